/** Small measures of a chain, and of a surrogate's predictions. */
import { Backend } from "../../backends/backend.js";
import type { StepOptions } from "../../backends/query.js";
import {
  type ArrayInput,
  type Dense,
  type NdArray,
  sameShape,
  showShape,
  toDense,
  toNdArray,
} from "../core/arrays.js";
import { ErgodicError, show } from "../core/errors.js";
import { anything, checkOptions, integer, nonNegative } from "../core/options.js";
import { invalidArgument } from "./table.js";

/** The share of `accepted` [steps] that is true, or 0 for no steps. One chain's stored series serves as it is. */
export function acceptanceRateFromAccepted(accepted: ArrayInput): number {
  return meanOf(
    readSeries(accepted, "acceptanceRateFromAccepted: accepted").map((flag) => Number(flag !== 0)),
  );
}

/** The share of the steps that called the model, from `usedHf` [steps], or 0 for no steps. */
export function hfCallFraction(usedHf: ArrayInput): number {
  return meanOf(readSeries(usedHf, "hfCallFraction: usedHf").map((flag) => Number(flag !== 0)));
}

/** The mean of `subchainLength` [steps], or 0 for no steps. */
export function meanSubchainLength(subchainLength: ArrayInput): number {
  return meanOf(readSeries(subchainLength, "meanSubchainLength: subchainLength"));
}

/** The share of the rows of `samples` [steps, nDim] that differ from the one before, or 0 for fewer than two. */
export function moveFractionFromSamples(samples: ArrayInput): number {
  const { data, steps, nDim } = readSamples(samples, "moveFractionFromSamples: samples");
  let moves = 0;
  for (let at = nDim; at < data.length; at += nDim) {
    // An inactive leaf is NaN, and has not moved if it stays so.
    const differs = (x: number, i: number) => x !== data[at - nDim + i] && !Object.is(x, data[at - nDim + i]);
    if (data.subarray(at, at + nDim).some(differs)) moves++;
  }
  return steps < 2 ? 0 : moves / (steps - 1);
}

/**
 * The mean Euclidean distance from the rows of `samples` [steps, nDim] to `truth` [nDim], after the first `burnIn`. It is
 * NaN when none are left.
 */
export function posteriorRmse(samples: ArrayInput, truth: ArrayInput, options?: { burnIn?: number }): number {
  const owner = "posteriorRmse";
  const { burnIn = 0 } = checkOptions(owner, options, { burnIn: integer(0) });
  const { data, steps, nDim } = readSamples(samples, `${owner}: samples`);
  const point = toDense(truth, `${owner}: truth`, 1).data;
  if (steps > 0 && point.length !== nDim) {
    throw invalidArgument(`${owner}: truth holds ${point.length} values, but each sample holds ${nDim}.`);
  }
  if (burnIn > steps) {
    throw new ErgodicError(
      "OUT_OF_RANGE",
      `${owner}: burnIn is ${burnIn}, but there are only ${steps} samples.`,
    );
  }
  let sum = 0;
  for (let step = burnIn; step < steps; step++) {
    sum += Math.sqrt(point.reduce((squares, x, i) => squares + (data[step * nDim + i] - x) ** 2, 0));
  }
  return sum / (steps - burnIn);
}

/** The share of the entries of `truth` within `z` times `sd` of `predicted`. The default `z` makes a 95% interval. */
export function coverage(
  truth: ArrayInput,
  predicted: ArrayInput,
  sd: ArrayInput,
  options?: { z?: number },
): number {
  const { z = 1.959963984540054 } = checkOptions("coverage", options, { z: nonNegative });
  const [actual, mean, spread] = readAlike("coverage", { truth, predicted, sd });
  const bad = spread.find((value) => !(value >= 0));
  if (bad !== undefined) throw invalidArgument(`coverage: sd must not be negative or NaN, but holds ${bad}.`);
  const inside = actual.filter(
    (value, i) => value >= mean[i] - z * spread[i] && value <= mean[i] + z * spread[i],
  );
  return inside.length / actual.length;
}

/** The root of the mean square difference between two arrays of one shape. */
export function rmse(predicted: ArrayInput, truth: ArrayInput): number {
  const [a, b] = readAlike("rmse", { predicted, truth });
  return Math.sqrt(a.reduce((sum, value, i) => sum + (value - b[i]) ** 2, 0) / a.length);
}

/**
 * One walker's cold chain, as [steps, nDim]. `walker` defaults to 0, and `level` to the finest. Nothing is discarded or
 * thinned unless that is asked for. Several branches or leaves stand side by side.
 */
export function extractSamples(
  backend: Backend,
  options?: StepOptions & { walker?: number; level?: number },
): NdArray<Float64Array> {
  const owner = "extractSamples";
  if (!(backend instanceof Backend)) {
    throw invalidArgument(`${owner} needs a backend, such as sampler.backend, but got ${show(backend)}.`);
  }
  const rules = {
    walker: integer(0),
    level: integer(0),
    discard: anything(),
    thin: anything(),
    slice: anything(),
  };
  const { walker = 0, level, ...selection } = checkOptions(owner, options, rules);
  const chain = level === undefined ? backend : backend.level(level);
  const branches = Object.values(chain.getChain({ ...(selection as StepOptions), flat: true }));
  const { nWalkers } = chain;
  if (walker >= nWalkers) {
    throw new ErgodicError(
      "OUT_OF_RANGE",
      `${owner}: there is no walker ${walker}. They are 0 to ${nWalkers - 1}.`,
    );
  }
  const steps = branches[0].shape[0] / nWalkers;
  const width = branches.reduce((sum, { shape }) => sum + shape[1], 0);
  const samples = new Float64Array(steps * width);
  for (let step = 0, at = 0; step < steps; step++) {
    const row = step * nWalkers + walker;
    for (const { data, shape } of branches) {
      samples.set(data.subarray(row * shape[1], (row + 1) * shape[1]), at);
      at += shape[1];
    }
  }
  return toNdArray(samples, [steps, width]);
}

function meanOf(values: Float64Array): number {
  return values.reduce((a, b) => a + b, 0) / (values.length || 1);
}

/** [steps], or [steps, 1, 1] as a backend stores the series of one chain. */
function readSeries(input: unknown, name: string): Float64Array {
  const { data, shape } = toDense(input, name);
  if (shape.length === 1 || sameShape(shape.slice(1), [1, 1])) return data;
  throw invalidArgument(
    `${name} must be a 1-dimensional array, but has the shape ${showShape(shape)}. ` +
      "To pool a run's walkers, read the series with { flat: true }.",
  );
}

function readSamples(input: unknown, name: string) {
  const { data, shape } =
    Array.isArray(input) && input.length === 0 ? toDense([], name) : toDense(input, name, 2);
  return { data, steps: shape[0], nDim: shape[1] ?? 0 };
}

function readAlike(owner: string, arrays: Record<string, unknown>): Float64Array[] {
  const names = Object.keys(arrays);
  const all: Dense[] = names.map((name) => toDense(arrays[name], `${owner}: ${name}`));
  const other = all.findIndex(({ shape }) => !sameShape(shape, all[0].shape));
  if (other < 0) return all.map(({ data }) => data);
  throw invalidArgument(
    `${owner}: ${names[0]} has the shape ${showShape(all[0].shape)}, but ${names[other]} has ${showShape(all[other].shape)}. They must be the same.`,
  );
}
