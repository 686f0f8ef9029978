/** The likelihood of a surrogate's prediction, and the units of the noise, in which its errors are measured. */
import { cholesky, dot, solveLower } from "../../math/cholesky.js";
import { noiseOf } from "../../model/gaussian.js";
import type { Noise } from "../../model/noise.js";
import type { Likelihood } from "../../model/types.js";

/** With more correlated data than this, a factor for each prediction is too slow, and the first one is reused. */
const MOST_DENSE = 48;

export class Score {
  /** Each output's noise. Where that is correlated, it is the part that the earlier outputs do not explain. */
  readonly sd: Float64Array;
  private readonly precision: Float64Array;
  /** What whitens each residual, unless the factor does. */
  private readonly weights: Float64Array;
  private readonly noise: Noise | undefined;
  private readonly factor: Float64Array | undefined;
  /** The log-likelihood of a perfect fit, for Gaussian noise. */
  private readonly peak: number;
  private readonly residual: Float64Array;

  /** A likelihood that is not Gaussian shows its noise by its curvature about `best`, an output that fits well. */
  constructor(
    private readonly likelihood: Likelihood,
    best: Float64Array,
  ) {
    const { length } = best;
    const noise = (this.noise = noiseOf(likelihood));
    const factor = (this.factor = noise?.cov && cholesky(noise.cov, length, "The noise's cov"));
    this.residual = new Float64Array(length);
    this.peak = noise ? likelihood.logLike(noise.data) : NaN;
    if (factor) this.sd = best.map((_, i) => factor[i * length + i]);
    else this.sd = noise ? noise.variance.map(Math.sqrt) : best.map((_, i) => this.curvatureScale(best, i));
    this.weights = this.sd.map((sd) => (factor ? 1 : 1 / sd));
    this.precision = this.sd.map((sd) => 1 / (sd * sd));
  }

  /** The log-likelihood with the prediction's variance added to the noise's. It is NaN where there is none. */
  logLike(mean: Float64Array, variance: Float64Array): number {
    const { noise, factor, precision, residual } = this;
    if (noise && factor && noise.size <= MOST_DENSE) return noise.logLikeWith(mean, variance);
    if (noise) this.whiten(mean, noise.data);
    let squares = 0;
    let logWidening = 0;
    // One logarithm of a running product serves many outputs.
    let product = 1;
    for (let i = 0; i < mean.length; i++) {
      const widening = 1 + variance[i] * precision[i];
      squares += (residual[i] * residual[i]) / widening;
      if ((product *= widening) < 1e100) continue;
      logWidening += Math.log(product);
      product = 1;
    }
    logWidening += Math.log(product);
    return (noise ? this.peak - 0.5 * squares : this.plain(mean)) - 0.5 * logWidening;
  }

  /** The root mean square difference of two outputs, in units of the noise. */
  distance(a: Float64Array, b: Float64Array): number {
    this.whiten(a, b);
    return Math.sqrt(dot(this.residual, 0, this.residual, 0, a.length) / a.length);
  }

  /** The distance from the truth that a prediction with these variances expects. */
  expectedDistance(variance: Float64Array): number {
    return Math.sqrt(dot(variance, 0, this.precision, 0, variance.length) / variance.length);
  }

  private whiten(a: Float64Array, b: Float64Array): void {
    const { residual, factor, weights } = this;
    for (let i = 0; i < a.length; i++) residual[i] = (a[i] - b[i]) * weights[i];
    if (factor) solveLower(factor, a.length, residual);
  }

  /** A prediction can be something that the model never gives, such as a negative rate, so a failure is no error. */
  private plain(output: Float64Array): number {
    try {
      const value = this.likelihood.logLike(output.slice());
      return Number.isFinite(value) ? value : NaN;
    } catch {
      return NaN;
    }
  }

  /** The step in one output whose second difference of the log-likelihood is one. For Gaussian noise, that is its sd. */
  private curvatureScale(output: Float64Array, i: number): number {
    const centre = this.plain(output);
    const at = (shift: number) => this.plain(output.with(i, output[i] + shift));
    let step = 0.01 * Math.abs(output[i]) || 0.01;
    for (let round = 0; round < 16; round++) {
      const [up, down] = [at(step) - centre, at(-step) - centre];
      // At an edge of what the likelihood allows, only one side can tell.
      const bend = Math.abs(Number.isNaN(down) ? up : Number.isNaN(up) ? down : up + down);
      if (bend > 0.8 && bend < 1.25) break;
      step *= Number.isNaN(bend) ? 0.25 : Math.min(Math.max(1 / Math.sqrt(bend), 0.01), 100);
    }
    return step;
  }
}
