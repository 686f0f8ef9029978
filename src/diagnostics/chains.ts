/** Series of equal length, as the diagnostics take them, and their moments. */
import { type ArrayInput, showShape, toDense } from "../core/arrays.js";
import { ErgodicError } from "../core/errors.js";

/** One series for each chain or walker, all of one length. */
export type Chains = readonly Float64Array[];

export interface Moments {
  readonly mean: number;
  /** With n − 1 as its divisor. It is exactly zero for a constant series. */
  readonly variance: number;
}

/** A user's [chains, draws], or a single series. `owner` is what an error calls the function. */
export function toChains(owner: string, input: ArrayInput): Chains {
  const isTyped = (rows: unknown[]) =>
    rows.every((row) => row instanceof Float64Array && row.length === (rows[0] as Float64Array).length);
  if (Array.isArray(input) && input[0]?.length > 0 && isTyped(input)) return input;
  const { data, shape } = toDense(input, `${owner}: chains`);
  if (shape.length > 2 || data.length === 0) {
    throw new ErgodicError(
      "INVALID_ARGUMENT",
      `${owner}: chains must be an array of series of equal length, [chains, draws], but has the shape ${showShape(shape)}.`,
    );
  }
  return rowsOf(data, shape.length === 2 ? shape[0] : 1);
}

/** Views of `count` equal, consecutive parts. */
export function rowsOf(values: Float64Array, count: number): Float64Array[] {
  const length = values.length / count;
  return Array.from({ length: count }, (_, i) => values.subarray(i * length, (i + 1) * length));
}

/** Views of the two halves of each chain, in turn. The middle draw of an odd length is left out. */
export function split(chains: Chains): Chains {
  const half = chains[0].length >> 1;
  return chains.flatMap((chain) => [chain.subarray(0, half), chain.subarray(chain.length - half)]);
}

/** Summed from the first value, so that a large offset costs no precision. */
export function meanOf(values: ArrayLike<number>): number {
  const origin = values[0];
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i] - origin;
  return origin + sum / values.length;
}

export function momentsOf(values: ArrayLike<number>): Moments {
  const mean = meanOf(values);
  let squares = 0;
  for (let i = 0; i < values.length; i++) squares += (values[i] - mean) * (values[i] - mean);
  return { mean, variance: squares / (values.length - 1) };
}

/** The mean variance within chains, and the variance of their means. */
export function spreadOf(chains: readonly Moments[]): { within: number; between: number } {
  return {
    within: meanOf(chains.map(({ variance }) => variance)),
    between: chains.length > 1 ? momentsOf(chains.map(({ mean }) => mean)).variance : 0,
  };
}

/** The moments of all the draws of chains that have `length` each. */
export function pool(chains: readonly Moments[], length: number): Moments {
  const { within, between } = spreadOf(chains);
  const count = chains.length;
  const squares = (length > 1 ? count * (length - 1) * within : 0) + length * (count - 1) * between;
  return { mean: meanOf(chains.map(({ mean }) => mean)), variance: squares / (count * length - 1) };
}

/** The mean over the chains at each draw. */
export function averageOf(chains: Chains): Float64Array {
  const average = new Float64Array(chains[0].length);
  for (const chain of chains) for (let i = 0; i < average.length; i++) average[i] += chain[i];
  for (let i = 0; i < average.length; i++) average[i] /= chains.length;
  return average;
}

/** Interpolates between sorted values: definition 7 of Hyndman & Fan (1996), as in R and NumPy. */
export function quantileOf(sorted: ArrayLike<number>, probability: number): number {
  const position = (sorted.length - 1) * probability;
  return interpolate(sorted[Math.floor(position)], sorted[Math.ceil(position)], position % 1);
}

export function interpolate(low: number, high: number, share: number): number {
  return low === high ? low : (1 - share) * low + share * high;
}

export function medianOf(values: ArrayLike<number>): number {
  return quantileOf(Float64Array.from(values).sort(), 0.5);
}
