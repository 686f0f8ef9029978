/** Quantiles, and the rank normalisation of Vehtari et al. (2021), from one sort. */
import { normalQuantile } from "../math/normal.js";
import { type Chains, interpolate, rowsOf, split } from "./chains.js";
import { sortedOrder } from "./sort.js";

/** The normal score of a rank from 1 to `total`, with the offset of Blom (1958). */
export function normalScore(rank: number, total: number): number {
  return normalQuantile((rank - 3 / 8) / (total + 1 / 4));
}

/** Every parameter of a run has as many draws, and so needs the same scores. */
let latestScores: WeakRef<Float64Array> | undefined;

/** The scores of the lower half of the ranks, whole or tied, by twice the rank. Zero marks one not yet worked out. */
function scoreTable(total: number): Float64Array {
  let table = latestScores?.deref();
  if (table?.length !== total + 2) latestScores = new WeakRef((table = new Float64Array(total + 2)));
  return table;
}

/**
 * The order of the finite draws of some chains. A rejection repeats a draw, so each stretch of repeats is sorted as one
 * item. Scores are those of the split chains, in which the middle draw of an odd length has no place.
 */
export class Ranking {
  /** By stretch, in the order of the chains: its score, and its length, which is 0 for a middle draw. */
  private readonly byStretch: Float64Array;
  private readonly weights: Int32Array;
  private readonly order: Uint32Array;
  /** The values and weights in ascending order. */
  private readonly sorted: Float64Array;
  private readonly sortedWeights: Int32Array;
  /** What `scores` and `indicators` fill, so each result holds only until the next call. */
  private readonly draws: Float64Array;
  private readonly nDraws: number;
  private readonly nSplitDraws: number;

  constructor(private readonly chains: Chains) {
    const { length } = chains[0];
    const middle = length % 2 === 1 ? length >> 1 : -1;
    this.nDraws = chains.length * length;
    this.nSplitDraws = chains.length * (length - (length % 2));
    const values = new Float64Array(this.nDraws);
    const weights = new Int32Array(this.nDraws);
    let last = -1;
    for (const chain of chains) {
      for (let i = 0; i < length; i++) {
        last += Number(i === 0 || i === middle || i === middle + 1 || chain[i] !== chain[i - 1]);
        values[last] = chain[i];
        if (i !== middle) weights[last]++;
      }
    }
    this.byStretch = values.subarray(0, last + 1);
    this.draws = new Float64Array(this.nSplitDraws);
    this.weights = weights.subarray(0, last + 1);
    const order = (this.order = sortedOrder(this.byStretch));
    const sorted = (this.sorted = new Float64Array(order.length));
    const sortedWeights = (this.sortedWeights = new Int32Array(order.length));
    for (let i = 0; i < order.length; i++) {
      sorted[i] = values[order[i]];
      sortedWeights[i] = weights[order[i]];
    }
  }

  /** Of all the draws, as `quantileOf` defines it. */
  quantile(probability: number): number {
    const { sorted, sortedWeights } = this;
    const position = (this.nDraws - 1) * probability;
    let i = -1;
    let passed = 0;
    while (passed <= Math.floor(position)) passed += sortedWeights[++i] || 1;
    return interpolate(sorted[i], passed > Math.ceil(position) ? sorted[i] : sorted[i + 1], position % 1);
  }

  /**
   * The split chains, with each draw replaced by the normal score of its distance from `centre`. Ties share their
   * mean rank. With no centre, the score of the draw itself.
   */
  scores(centre?: number): Chains {
    const { sorted, sortedWeights, order, nSplitDraws } = this;
    const scores = this.byStretch;
    const table = scoreTable(nSplitDraws);
    const origin = centre ?? 0;
    let up = 0;
    if (centre !== undefined) while (up < sorted.length && sorted[up] < centre) up++;
    // The draws below the centre and those above it are each in order already, so they are merged.
    for (let down = up - 1, passed = 0; down >= 0 || up < sorted.length;) {
      const distance = Math.min(
        down >= 0 ? origin - sorted[down] : Infinity,
        up < sorted.length ? sorted[up] - origin : Infinity,
      );
      const firstDown = down;
      const firstUp = up;
      let tied = 0;
      while (down >= 0 && origin - sorted[down] === distance) tied += sortedWeights[down--];
      while (up < sorted.length && sorted[up] - origin === distance) tied += sortedWeights[up++];
      const twiceRank = 2 * passed + tied + 1;
      const lower = Math.min(twiceRank, 2 * nSplitDraws + 2 - twiceRank);
      const size = (table[lower] ||= normalScore(lower / 2, nSplitDraws));
      const score = lower < twiceRank ? -size : size;
      for (let i = firstDown; i > down; i--) scores[order[i]] = score;
      for (let i = firstUp; i < up; i++) scores[order[i]] = score;
      passed += tied;
    }
    const { weights, draws } = this;
    for (let i = 0, next = 0; i < weights.length; i++)
      for (let left = weights[i]; left > 0; left--) draws[next++] = scores[i];
    return rowsOf(draws, 2 * this.chains.length);
  }

  /** The split chains, with 1 for a draw that is at most `limit` and 0 for any other. */
  indicators(limit: number): Chains {
    const flags = rowsOf(this.draws, 2 * this.chains.length);
    split(this.chains).forEach((chain, c) => {
      const row = flags[c];
      for (let i = 0; i < chain.length; i++) row[i] = chain[i] <= limit ? 1 : 0;
    });
    return flags;
  }
}

/** Undefined if a draw is not finite. */
export function rank(chains: Chains): Ranking | undefined {
  for (const chain of chains)
    for (let i = 0; i < chain.length; i++) if (!Number.isFinite(chain[i])) return undefined;
  return new Ranking(chains);
}
