/** A surrogate of a model with many outputs: Gaussian processes on the coefficients of their modes (Higdon et al. 2008). */
import type { ArrayInput } from "../core/arrays.js";
import { anything, checkOptions, integer } from "../core/options.js";
import { fixedBy, KERNEL_RULES, type KernelOptions } from "./gaussian-process.js";
import { POD_RULES, type PodOptions, Spectrum } from "./pod.js";
import { Regression } from "./regression.js";
import { modesAboveRoughness } from "./roughness.js";
import { columnMoments, fitted, invalidArgument, readPairs, readVector, rowsOf, stack } from "./table.js";
import { tune } from "./tune.js";
import type { FitOptions, Surrogate } from "./types.js";

/** The options of `PodGpSurrogate`. */
export interface PodGpOptions extends PodOptions, KernelOptions {
  /** The most training points that are kept; the oldest go first. The default is 300. */
  maxPoints?: number;
}

const OWNER = "PodGpSurrogate";
/** `update` fits everything afresh once the training set has grown by this factor. */
const GROWTH = 1.5;
/** The most modes that are added for the sake of accuracy. More would only cost time. */
const MOST_EXTRA_MODES = 64;

/** What a fit makes. The modes are those of the outputs divided by `scales`. */
interface State {
  scales: Float64Array;
  spectrum: Spectrum;
  regression: Regression;
  /** [points][rank] */
  coefficients: Float64Array[];
  /** For each output, the sum over the points of the square of what the modes miss. */
  missed: Float64Array;
  /** An output's variance is `floor` plus `ceiling` times the share that the regression gives. */
  floor: Float64Array;
  ceiling: Float64Array;
  means: Float64Array;
  refitAt: number;
}

/** Predicts a model's whole output from its parameters, with a variance. It is `SurrogateSampler`'s default. */
export class PodGpSurrogate implements Surrogate {
  /** @internal */
  readonly options: PodGpOptions;
  /** @internal The training set, oldest first. */
  inputs: Float64Array[] = [];
  /** @internal */
  outputs: Float64Array[] = [];
  #accuracy: Float64Array | undefined;
  #state: State | undefined;

  constructor(options?: PodGpOptions) {
    this.options = checkOptions(OWNER, options, { ...POD_RULES, ...KERNEL_RULES, maxPoints: integer(2) });
  }

  /**
   * Learns from `inputs` [n, nDim] and `outputs` [n, nOutputs], in place of any earlier ones. Given an `accuracy`, it keeps
   * as many modes as that needs, but none that is only roughness, unless the option `energy` or `rank` was set.
   */
  fit(inputs: ArrayInput, outputs: ArrayInput, options?: FitOptions): this {
    const [x, y] = readPairs(OWNER, inputs, outputs);
    const given = checkOptions(`${OWNER}.fit`, options, { accuracy: anything() }).accuracy;
    const accuracy =
      given === undefined ? undefined : readVector(given, `${OWNER}: accuracy`, y.columns).slice();
    if (accuracy?.some((value) => value <= 0)) throw invalidArgument(`${OWNER}: accuracy must be positive.`);
    fixedBy(OWNER, this.options, x.columns);
    this.#accuracy = accuracy;
    this.inputs = [];
    this.outputs = [];
    const rows = rowsOf(y);
    for (const [i, point] of [...rowsOf(x).entries()].reverse()) {
      if (this.size === this.#maxPoints || this.#holds(point, rows[i])) continue;
      this.inputs.unshift(point.slice());
      this.outputs.unshift(rows[i].slice());
    }
    this.#refit();
    return this;
  }

  /** Learns from one more call. Mostly that adds a row to a factor; at growing intervals it fits everything afresh. */
  update(x: ArrayInput | number, output: ArrayInput | number): this {
    const state = fitted(OWNER, this.#state);
    const point = readVector(x, `${OWNER}: x`, this.inputs[0].length).slice();
    const values = readVector(output, `${OWNER}: output`, state.scales.length).slice();
    if (this.#holds(point, values)) return this;
    this.inputs.push(point);
    this.outputs.push(values);
    if (this.size > this.#maxPoints) {
      for (const rows of [this.inputs, this.outputs]) rows.splice(0, Math.ceil(this.#maxPoints / 4));
      this.#refit();
    } else if (this.size >= state.refitAt) {
      this.#refit();
    } else {
      const scaled = values.map((value, i) => value / state.scales[i]);
      state.coefficients.push(state.spectrum.split(scaled, this.rank, state.missed));
      state.regression.add(point);
      condition(state);
    }
    return this;
  }

  /** The mean and variance of each output at `x`. The variance includes what the modes that were dropped hold. */
  predict(x: ArrayInput | number): { mean: Float64Array; variance: Float64Array } {
    const { regression, spectrum, scales, floor, ceiling, means } = fitted(OWNER, this.#state);
    const share = regression.predict(readVector(x, `${OWNER}: x`, this.inputs[0].length), means);
    const mean = spectrum.reconstruct(means);
    const variance = floor.slice();
    for (let i = 0; i < mean.length; i++) {
      mean[i] *= scales[i];
      variance[i] += share * ceiling[i];
    }
    return { mean, variance };
  }

  /** The number of training points that it holds. An exact repeat is not counted. */
  get size(): number {
    return this.inputs.length;
  }

  /** The number of modes kept. */
  get rank(): number {
    return fitted(OWNER, this.#state).means.length;
  }

  get #maxPoints(): number {
    return this.options.maxPoints ?? 300;
  }

  /** A repeat tells nothing, but would make the process look smoother than it is. */
  #holds(point: Float64Array, values: Float64Array): boolean {
    const same = (a: Float64Array, b: Float64Array) => a.every((value, i) => value === b[i]);
    return this.inputs.some((held, i) => same(held, point) && same(this.outputs[i], values));
  }

  #refit(): void {
    const { inputs: points, options } = this;
    const accuracy = this.#accuracy;
    const { mean, sd } = columnMoments(stack(this.outputs));
    // Each output counts alike, whatever its units. One that varies only by rounding is not magnified.
    const scales =
      accuracy ?? sd.map((spread, i) => powerOfTwo(Math.max(spread, 1e-10 * Math.abs(mean[i])) || 1));
    const scaled = this.outputs.map((values) => values.map((value, i) => value / scales[i]));
    const spectrum = new Spectrum(stack(scaled), true);
    let rank = spectrum.rankFor(options);
    if (accuracy && options.rank === undefined && options.energy === undefined) {
      const allowed = 0.01 * points.length * scales.length;
      const lost = (kept: number) =>
        spectrum.values.subarray(kept).reduce((sum, value) => sum + value * value, 0);
      const most = spectrum.rankFor({ rank: rank + MOST_EXTRA_MODES });
      while (rank < most && lost(rank) > allowed) rank++;
      rank = Math.min(rank, modesAboveRoughness(spectrum, points, scaled));
    }
    const missed = new Float64Array(scales.length);
    const coefficients = scaled.map((values) => spectrum.split(values, rank, missed));
    // The modes share their length scales, and each has a say in them by its size.
    const sizes = spectrum.values.slice(0, rank);
    const total = sizes.reduce((a, b) => a + b, 0);
    const weights = sizes.map((size) => size / total);
    const fixed = fixedBy(OWNER, options, points[0].length);
    const regression = new Regression(
      tune({ ...fixed, points, outputs: byMode(coefficients), weights }),
      points,
    );
    const [floor, ceiling] = [missed.slice(), missed.slice()];
    const means = new Float64Array(rank);
    const refitAt = Math.ceil(GROWTH * points.length);
    this.#state = { scales, spectrum, regression, coefficients, missed, floor, ceiling, means, refitAt };
    condition(this.#state);
  }
}

/** Gives the regression the coefficients of all its points, and works out the variances. */
function condition({ regression, coefficients, spectrum, scales, missed, floor, ceiling }: State): void {
  regression.observe(byMode(coefficients));
  const { modes, size } = spectrum;
  // The modes were chosen to suit these points, and miss more of a new one: the final prediction error of Akaike (1970).
  const [n, terms] = [coefficients.length, regression.amplitudes.length + 1];
  const perPoint = (n + terms) / Math.max(n - terms, 1) / n;
  scales.forEach((scale, i) => {
    const sum = regression.amplitudes.reduce(
      (total, amplitude, k) => total + amplitude * modes[k * size + i] ** 2,
      0,
    );
    ceiling[i] = sum * scale * scale;
    floor[i] = missed[i] * perPoint * scale * scale;
  });
}

function byMode(coefficients: readonly Float64Array[]): Float64Array[] {
  return Array.from(coefficients[0], (_, k) => Float64Array.from(coefficients, (row) => row[k]));
}

/** The nearest power of two, since scaling by one is exact. */
function powerOfTwo(x: number): number {
  return 2 ** Math.round(Math.log2(x));
}
