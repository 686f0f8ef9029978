/** A chain's side of the exchanges, and its pools. */
import { availableParallelism } from "node:os";
import type { MessagePort } from "node:worker_threads";
import { ErgodicError, show } from "../../core/errors.js";
import type { Pool } from "../../model/types.js";
import { sending } from "../launch.js";
import { RedisPool } from "../redis/pool.js";
import { ThreadPool } from "../threads/pool.js";
import { revive } from "../revive.js";
import type { ChainContext, ChainSetup, Offer, ToChain } from "./types.js";

/** The pools that the chain opens are added to `pools`. */
export function createContext(port: MessagePort, setup: ChainSetup, pools: Promise<Pool>[]): ChainContext {
  const { rank, size } = setup;
  const controller = new AbortController();
  const waiting = new Map<number, { resolve(value: unknown): void; reject(error: unknown): void }>();
  let turns = 0;
  let failure: ErgodicError | undefined;

  port.on("message", (message: ToChain) => {
    if ("turn" in message) {
      waiting.get(message.turn)?.resolve(revive(message.value));
      waiting.delete(message.turn);
    } else {
      if (message.failure !== undefined) {
        failure = new ErgodicError("CHAIN_FAILED", message.failure);
        for (const { reject } of waiting.values()) reject(failure);
        waiting.clear();
      }
      controller.abort(failure);
    }
    if (waiting.size === 0) port.unref();
  });
  // The port holds the thread only during an exchange, so that a chain that awaits nothing real ends.
  port.unref();

  async function exchange<T>(operation: Offer["operation"], given: unknown, root = 0): Promise<T> {
    const refuse = (message: string) => new ErgodicError("INVALID_ARGUMENT", `${operation}: ${message}`);
    if (failure) throw failure;
    if (!Number.isInteger(root) || root < 0 || root >= size)
      throw refuse(`root must be a rank from 0 to ${size - 1}, but got ${show(root)}.`);
    if (operation === "scatter" && rank === root && !(Array.isArray(given) && given.length === size))
      throw refuse(
        `the root must give an array with one item for each of ${size} chains, but gave ${show(given)}.`,
      );
    const value = rank === root || operation === "gather" || operation === "allgather" ? given : undefined;
    const offer: Offer = { turn: turns, operation, root, value };
    sending(`The value given to ${operation}`, () => port.postMessage({ offer }), "INVALID_ARGUMENT");
    port.ref();
    return new Promise<T>((resolve, reject) => waiting.set(turns++, { resolve, reject }));
  }

  return {
    rank,
    size,
    data: revive(setup.data),
    signal: controller.signal,
    gather: (value, root) => exchange("gather", value, root),
    scatter: (values, root) => exchange("scatter", values, root),
    bcast: (value, root) => exchange("bcast", value, root),
    allgather: (value) => exchange("allgather", value),
    openPool(options) {
      const share = Math.max(1, Math.floor(availableParallelism() / size));
      const pool =
        typeof options === "object" && options !== null && "url" in options
          ? RedisPool.open(options)
          : ThreadPool.open({ ...options, size: options?.size ?? share });
      pools.push(pool);
      return pool;
    },
  };
}
