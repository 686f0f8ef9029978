/** Gaussian noise about data, and the same noise widened by a model's own error. */
import { logDeterminant, tryCholesky } from "../math/cholesky.js";
import { LOG_TWO_PI } from "../math/logarithms.js";

/** A normal density of a model's output, whose centre and covariance can be replaced in place. */
export class OutputDensity {
  /** [size] */
  readonly centre: Float64Array;
  /** [size]: one over each diagonal entry of the covariance's Cholesky factor. */
  private readonly precision: Float64Array;
  /** [size, size], or empty for a diagonal covariance. */
  private readonly factor: Float64Array;
  private readonly whitened: Float64Array;
  private constant = 0;

  constructor(
    readonly size: number,
    readonly dense: boolean,
  ) {
    this.centre = new Float64Array(size);
    this.precision = new Float64Array(size);
    this.whitened = new Float64Array(size);
    this.factor = new Float64Array(dense ? size * size : 0);
  }

  /** `cov` is [size, size] if the density is dense, and [size] if not. False if it is not positive definite. */
  setCovariance(cov: Float64Array): boolean {
    const { size, factor, precision } = this;
    let logSize = 0;
    if (this.dense) {
      if (!tryCholesky(cov, size, factor)) return false;
      for (let i = 0; i < size; i++) precision[i] = 1 / factor[i * size + i];
      logSize = logDeterminant(factor, size);
    } else {
      for (let i = 0; i < size; i++) {
        precision[i] = 1 / Math.sqrt(cov[i]);
        logSize += Math.log(cov[i]);
      }
    }
    this.constant = -0.5 * (size * LOG_TWO_PI + logSize);
    return Number.isFinite(logSize);
  }

  /** The normalised log-density of the output that starts at `values[offset]`: −∞ if that is not finite. */
  logPdf(values: Float64Array, offset: number): number {
    const squares = this.dense ? this.denseSquares(values, offset) : this.diagonalSquares(values, offset);
    return squares < Infinity ? this.constant - 0.5 * squares : -Infinity;
  }

  private diagonalSquares(values: Float64Array, offset: number): number {
    const { size, centre, precision } = this;
    let squares = 0;
    for (let i = 0; i < size; i++) {
      const z = (values[offset + i] - centre[i]) * precision[i];
      squares += z * z;
    }
    return squares;
  }

  /** Forward substitution, two rows at a time, so that each whitened value is loaded half as often. */
  private denseSquares(values: Float64Array, offset: number): number {
    const { size, centre, precision, factor, whitened } = this;
    let squares = 0;
    if (size % 2 === 1) squares = (whitened[0] = (values[offset] - centre[0]) * precision[0]) * whitened[0];
    for (let i = size % 2; i < size; i += 2) {
      let first = values[offset + i] - centre[i];
      let second = values[offset + i + 1] - centre[i + 1];
      for (let k = 0, at = i * size; k < i; k++, at++) {
        const z = whitened[k];
        first -= factor[at] * z;
        second -= factor[at + size] * z;
      }
      whitened[i] = first *= precision[i];
      whitened[i + 1] = second = (second - factor[(i + 1) * size + i] * first) * precision[i + 1];
      squares += first * first + second * second;
    }
    return squares;
  }
}

/** The data of a Gaussian likelihood, and the covariance of their noise. It holds no state of a run. */
export class Noise {
  readonly size: number;
  /** The likelihood itself. */
  readonly density: OutputDensity;
  private widened: OutputDensity | undefined;
  private sum = new Float64Array(0);

  /** `variance` is [size]; `cov` is [size, size] and positive definite, or undefined for independent noise. */
  constructor(
    readonly data: Float64Array,
    readonly variance: Float64Array,
    readonly cov?: Float64Array,
  ) {
    this.size = data.length;
    this.density = this.newDensity(false);
  }

  /** A copy of the likelihood for `widen` to change. `dense` says that what is added will have correlations. */
  newDensity(dense: boolean): OutputDensity {
    const density = new OutputDensity(this.size, dense || this.cov !== undefined);
    density.centre.set(this.data);
    this.widen(density, undefined);
    return density;
  }

  /**
   * Gives `density` this noise's covariance plus `extra`: variances [size], or the lower triangle of [size, size].
   * If rounding leaves that sum indefinite, only the diagonal of `extra` is added, and failing that, nothing.
   */
  widen(density: OutputDensity, extra: ArrayLike<number> | undefined): void {
    const { size, variance, cov } = this;
    const step = density.dense ? size + 1 : 1;
    const length = density.dense ? size * size : size;
    if (this.sum.length < length) this.sum = new Float64Array(length);
    const { sum } = this;
    const full = extra !== undefined && extra.length > size;
    for (let attempt = full ? 0 : extra ? 1 : 2; attempt < 3; attempt++) {
      if (cov) sum.set(cov);
      else {
        sum.fill(0, 0, length);
        for (let i = 0; i < size; i++) sum[i * step] = variance[i];
      }
      if (attempt === 0) {
        for (let i = 0; i < size; i++) for (let k = i * size; k <= i * step; k++) sum[k] += extra![k];
      } else if (attempt === 1) {
        for (let i = 0; i < size; i++) sum[i * step] += extra![full ? i * (size + 1) : i];
      }
      if (density.setCovariance(sum)) return;
    }
  }

  /** The log-likelihood of an output that has the variances `extra` [size] of its own, log-determinant included. */
  logLikeWith(output: Float64Array, extra: ArrayLike<number>, offset = 0): number {
    this.widened ??= this.newDensity(false);
    this.widen(this.widened, extra);
    return this.widened.logPdf(output, offset);
  }

  /** The root mean square of the differences between two outputs, each in units of its datum's noise. */
  distance(a: ArrayLike<number>, aOffset: number, b: ArrayLike<number>, bOffset: number): number {
    const { size, variance } = this;
    let squares = 0;
    for (let i = 0; i < size; i++) squares += (a[aOffset + i] - b[bOffset + i]) ** 2 / variance[i];
    return Math.sqrt(squares / size);
  }
}
