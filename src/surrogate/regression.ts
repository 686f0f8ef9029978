/**
 * Gaussian-process regression at fixed hyperparameters, for several outputs that share one correlation and so one
 * Cholesky factor (Gu & Berger 2016). Each output has its own amplitude.
 */
import { dot, extendCholesky, logDeterminant, solveLower } from "../math/cholesky.js";
import { correlation, type GpKernel, scaledDistance } from "./covariance.js";

export interface Hyperparameters {
  kernel: GpKernel;
  /** In the inputs' own units. */
  lengthScales: Float64Array;
  /** The variance of the noise, as a share of the amplitude. */
  nugget: number;
}

/** The least nugget. It is well above the rounding of a factor of a few thousand rows, so points may coincide. */
export const LEAST_NUGGET = 1e-12;

export class Regression {
  readonly points: Float64Array[] = [];
  readonly inverseScales: Float64Array;
  nugget: number;
  /** [points.length, stride] */
  factor = new Float64Array(0);
  stride = 0;
  /** For each output, L⁻¹ times its values. */
  whitened: Float64Array[] = [];
  /** For each output, the variance of the process that makes its values most likely. */
  amplitudes: Float64Array = new Float64Array(0);
  private row = new Float64Array(0);

  constructor(
    readonly hyperparameters: Hyperparameters,
    points: readonly Float64Array[],
  ) {
    this.inverseScales = hyperparameters.lengthScales.map((scale) => 1 / scale);
    this.nugget = Math.max(hyperparameters.nugget, LEAST_NUGGET);
    this.reserve(points.length);
    for (const point of points) this.add(point);
  }

  /** Extends the factor by a row. Call `observe` before the next prediction. */
  add(point: Float64Array): void {
    const { points } = this;
    if (points.length === this.stride) this.reserve(Math.ceil(1.5 * points.length) + 1);
    points.push(point);
    for (let n = points.length - 1; n < points.length; n++) {
      this.correlate(points[n], n, this.factor, n * this.stride);
      this.factor[n * this.stride + n] = 1 + this.nugget;
      if (extendCholesky(this.factor, n, this.stride)) continue;
      // Rounding has won, so it starts again with more noise.
      this.nugget *= 10;
      n = -1;
    }
  }

  /** Takes each output's values at all of the points. Their prior mean is zero. */
  observe(outputs: readonly Float64Array[]): void {
    const n = this.points.length;
    this.whitened = outputs.map((values) => values.slice());
    for (const values of this.whitened) solveLower(this.factor, n, values, 0, this.stride);
    this.amplitudes = Float64Array.from(this.whitened, (values) => dot(values, 0, values, 0, n) / n);
  }

  /** Fills `means`, one for each output, and returns their variance as a share of the amplitude, noise included. */
  predict(x: Float64Array, means: Float64Array): number {
    const { row, whitened } = this;
    const n = this.points.length;
    this.correlate(x, n, row, 0);
    solveLower(this.factor, n, row, 0, this.stride);
    for (let k = 0; k < whitened.length; k++) means[k] = dot(whitened[k], 0, row, 0, n);
    return Math.max(1 - dot(row, 0, row, 0, n), 0) + this.nugget;
  }

  /** ln det of the correlation matrix, with its nugget. */
  logDeterminant(): number {
    return logDeterminant(this.factor, this.points.length, this.stride);
  }

  private correlate(x: Float64Array, count: number, target: Float64Array, offset: number): void {
    const { points, inverseScales } = this;
    const { kernel } = this.hyperparameters;
    for (let i = 0; i < count; i++)
      target[offset + i] = correlation(kernel, scaledDistance(x, points[i], inverseScales));
  }

  private reserve(capacity: number): void {
    const { factor, stride } = this;
    this.factor = new Float64Array(capacity * capacity);
    for (let i = 0; i < stride; i++)
      this.factor.set(factor.subarray(i * stride, (i + 1) * stride), i * capacity);
    this.stride = capacity;
    this.row = new Float64Array(capacity);
  }
}
