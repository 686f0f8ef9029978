/** Reduces the log-likelihoods of one temperature to the few sums that the evidence needs, in bins of steps. */

/** Eryn stores −1e300 where it means −∞. */
const ZERO_LIKELIHOOD = -1e299;

/** Whether a stored log-likelihood stands for a positive likelihood. */
export const isPositive = (logLike: number) => logLike > ZERO_LIKELIHOOD && logLike < Infinity;

export class RungTally {
  /** For each bin: how many values there were, the total share of the finite ones, and the mean and scatter of those. */
  readonly count: Float64Array;
  readonly finite: Float64Array;
  readonly mean: Float64Array;
  readonly scatter: Float64Array;
  /** For each bin: the largest finite value, and the sums of w = share · exp(gap · (value − largest)) and of w². */
  readonly largest: Float64Array;
  readonly weights: Float64Array;
  readonly squaredWeights: Float64Array;

  /** `gap` is the rise in β to the next colder rung, or 0 for the coldest. `centre` is a typical value. */
  constructor(
    readonly beta: number,
    readonly gap: number,
    private readonly centre: number,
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

  /**
   * Adds `values[from]` to `values[to − 1]`, which were drawn at the inverse temperature `drawnAt`. A value's share is its
   * importance weight from there to this rung, and so 1 on a frozen ladder. Each step's weights lack a constant, but it
   * is common to both sums of every ratio that is taken, so only the precision depends on it, and on `centre`.
   */
  add(bin: number, values: Float64Array, from: number, to: number, drawnAt: number): void {
    const { gap, centre } = this;
    const shift = this.beta - drawnAt;
    let [finite, mean, scatter] = [this.finite[bin], this.mean[bin], this.scatter[bin]];
    let [largest, weights, squaredWeights] = [this.largest[bin], this.weights[bin], this.squaredWeights[bin]];
    for (let i = from; i < to; i++) {
      const value = values[i];
      const share = shift === 0 ? 1 : Math.exp(shift * (value - centre));
      if (!isPositive(value) || share === 0) continue;
      const deviation = value - mean;
      finite += share;
      mean += deviation * (share / finite);
      scatter += share * deviation * (value - mean);
      if (value > largest) {
        const shrink = largest > -Infinity ? Math.exp(gap * (largest - value)) : 0;
        weights *= shrink;
        squaredWeights *= shrink * shrink;
        largest = value;
      }
      const weight = share * Math.exp(gap * (value - largest));
      weights += weight;
      squaredWeights += weight * weight;
    }
    this.count[bin] += to - from;
    [this.finite[bin], this.mean[bin], this.scatter[bin]] = [finite, mean, scatter];
    [this.largest[bin], this.weights[bin], this.squaredWeights[bin]] = [largest, weights, squaredWeights];
  }
}
