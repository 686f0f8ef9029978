/** Matches the chains' offers, and works out what each gets. The operations are MPI's collectives. */
import { ErgodicError } from "../../core/errors.js";
import type { Offer } from "./types.js";

const RULE = "Every chain must make the same exchanges, in the same order.";

function describe({ operation, root }: Offer): string {
  return operation === "allgather" ? operation : `${operation} with root ${root}`;
}

export class Exchange {
  /** By turn, and then by rank: the offers of exchanges that not every chain has joined. */
  private readonly open = new Map<number, Map<number, Offer>>();
  private readonly finished = new Set<number>();

  constructor(private readonly size: number) {}

  /** If this completes an exchange, it gives what each rank receives. It throws if the exchange never can complete. */
  offer(rank: number, offer: Offer): unknown[] | undefined {
    const { turn, operation, root } = offer;
    const offers = this.open.get(turn) ?? new Map<number, Offer>();
    const [[firstRank, first] = [rank, offer]] = offers;
    if (describe(first) !== describe(offer)) {
      throw new ErgodicError(
        "CHAIN_FAILED",
        `Chain ${rank} called ${describe(offer)} where chain ${firstRank} called ${describe(first)}. ${RULE}`,
      );
    }
    this.open.set(turn, offers.set(rank, offer));
    this.requireAttainable();
    if (offers.size < this.size) return undefined;
    this.open.delete(turn);
    const values = Array.from({ length: this.size }, (_, from) => offers.get(from)!.value);
    if (operation === "scatter") return values[root] as unknown[];
    if (operation === "bcast") return values.map(() => values[root]);
    return values.map((_, to) => (operation === "allgather" || to === root ? values : null));
  }

  /** Notes that a chain has returned. It throws if others are waiting for it. */
  finish(rank: number): void {
    this.finished.add(rank);
    this.requireAttainable();
  }

  private requireAttainable(): void {
    for (const offers of this.open.values()) {
      const absent = [...this.finished].find((rank) => !offers.has(rank));
      if (absent === undefined) continue;
      const [[rank, offer]] = offers;
      throw new ErgodicError(
        "CHAIN_FAILED",
        `Chain ${rank} waits in ${describe(offer)} for chain ${absent}, which has returned. ${RULE}`,
      );
    }
  }
}
