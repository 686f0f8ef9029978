/** Reduces the log-likelihoods of one temperature to the few sums that the evidence needs, in bins of steps. */

/** Eryn stores −1e300 where it means −∞. */
const ZERO_LIKELIHOOD = -1e299;

export class RungTally {
  /** For each bin: how many values there were, how many of them were finite, and the mean and scatter of those. */
  readonly count: Float64Array;
  readonly finite: Float64Array;
  readonly mean: Float64Array;
  readonly scatter: Float64Array;
  /** For each bin: the largest finite value, and the sums of w = exp(gap · (value − largest)) and of w². */
  readonly largest: Float64Array;
  readonly weights: Float64Array;
  readonly squaredWeights: Float64Array;

  /** `gap` is the rise in β to the next colder rung, or 0 for the coldest. */
  constructor(
    readonly beta: number,
    readonly gap: number,
    nBins: number,
  ) {
    this.count = new Float64Array(nBins);
    this.finite = new Float64Array(nBins);
    this.mean = new Float64Array(nBins);
    this.scatter = new Float64Array(nBins);
    this.largest = new Float64Array(nBins).fill(-Infinity);
    this.weights = new Float64Array(nBins);
    this.squaredWeights = new Float64Array(nBins);
  }

  /** Adds `values[from]` to `values[to − 1]`. */
  add(bin: number, values: Float64Array, from: number, to: number): void {
    const { gap } = this;
    let [finite, mean, scatter] = [this.finite[bin], this.mean[bin], this.scatter[bin]];
    let [largest, weights, squaredWeights] = [this.largest[bin], this.weights[bin], this.squaredWeights[bin]];
    for (let i = from; i < to; i++) {
      const value = values[i];
      if (!(value > ZERO_LIKELIHOOD && value < Infinity)) continue;
      const deviation = value - mean;
      mean += deviation / ++finite;
      scatter += deviation * (value - mean);
      if (value > largest) {
        const shrink = finite > 1 ? Math.exp(gap * (largest - value)) : 0;
        weights *= shrink;
        squaredWeights *= shrink * shrink;
        largest = value;
      }
      const weight = Math.exp(gap * (value - largest));
      weights += weight;
      squaredWeights += weight * weight;
    }
    this.count[bin] += to - from;
    [this.finite[bin], this.mean[bin], this.scatter[bin]] = [finite, mean, scatter];
    [this.largest[bin], this.weights[bin], this.squaredWeights[bin]] = [largest, weights, squaredWeights];
  }
}
