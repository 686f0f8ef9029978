/** What a sampler needs of a stand-in for a slow model. */
import type { ArrayInput } from "../core/arrays.js";

/** A surrogate's guess at the model's output. */
export interface Prediction {
  mean: ArrayLike<number>;
  /** The variance of each value's error. If it is left out, the surrogate is taken at its word. */
  variance?: ArrayLike<number>;
}

/** Model calls that were made before: `inputs` [n, nDim] and `outputs` [n, nOutputs]. */
export interface Snapshots {
  inputs: ArrayInput;
  outputs: ArrayInput;
}

/** What a sampler tells a surrogate of its needs. */
export interface FitOptions {
  /** For each output, an error that is small enough not to matter. */
  accuracy?: ArrayLike<number>;
}

/**
 * A cheap, synchronous stand-in for a model. A resumed run rebuilds it by calling `fit` and then `update` on the stored
 * training set, so the same calls must give the same predictions. With no `fit`, it is used as it is.
 */
export interface Surrogate {
  /** `x` is scratch. */
  predict(x: Float64Array): Prediction;
  /** Learns from these model calls, one per row, and forgets all others. */
  fit?(inputs: Float64Array[], outputs: Float64Array[], options: FitOptions): unknown;
  /** Learns from one more call. Without it, `fit` is called again. */
  update?(x: Float64Array, output: Float64Array): unknown;
}
