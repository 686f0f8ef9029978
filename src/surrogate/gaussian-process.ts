/** Gaussian-process regression of one output (Rasmussen & Williams 2006). */
import { type ArrayInput, isList } from "../core/arrays.js";
import { checkOptions, finite, oneOf, positive, rule } from "../core/options.js";
import { LOG_TWO_PI } from "../math/logarithms.js";
import type { GpKernel } from "./covariance.js";
import { Regression } from "./regression.js";
import { columnMoments, fitted, invalidArgument, readPairs, readVector, rowsOf } from "./table.js";
import { tune } from "./tune.js";

/** The correlation of a Gaussian process. What is left out is fitted by marginal likelihood. */
export interface KernelOptions {
  /** The default is "matern52". */
  kernel?: GpKernel;
  /** One for all inputs or one for each, in the inputs' own units. */
  lengthScales?: number | ArrayLike<number>;
  /** The variance of the noise on each output, as a share of the process's variance. At least 1e-12 is used. */
  nugget?: number;
}

/** The hyperparameters of a Gaussian process. What is left out is fitted. */
export interface GaussianProcessOptions extends KernelOptions {
  /** The variance of the process far from any data, in the output's units squared. */
  variance?: number;
  /** Its mean there. The default is the mean of the outputs. */
  mean?: number;
}

const isPositive = (x: unknown) => Number.isFinite(x) && (x as number) > 0;

/** @internal */
export const KERNEL_RULES = {
  kernel: oneOf("matern32", "matern52", "rbf"),
  lengthScales: rule<number | ArrayLike<number>>("a positive number, or an array of them", (x) =>
    isList(x) ? Array.from(x).every(isPositive) : isPositive(x),
  ),
  nugget: rule<number>("zero or a positive number", (x) => x === 0 || isPositive(x)),
};

/** @internal The hyperparameters that the options fix, for `nDim` inputs. */
export function fixedBy(
  owner: string,
  { kernel = "matern52", lengthScales, nugget }: KernelOptions,
  nDim: number,
) {
  const scales = typeof lengthScales === "number" ? Array(nDim).fill(lengthScales) : lengthScales;
  return {
    kernel,
    nugget,
    lengthScales: scales && readVector(scales, `${owner}: lengthScales`, nDim).slice(),
  };
}

const OWNER = "GaussianProcess";

/** Predicts one number from a few inputs, with a variance. */
export class GaussianProcess {
  readonly #options: GaussianProcessOptions;
  #regression: Regression | undefined;
  #values: number[] = [];
  /** The regression sees (value − mean) / scale. */
  #mean = 0;
  #scale = 1;

  constructor(options?: GaussianProcessOptions) {
    this.#options = checkOptions(OWNER, options, { ...KERNEL_RULES, variance: positive, mean: finite });
  }

  /** Learns from `inputs` [n, nDim] (or [n]) and `outputs` [n], in place of any earlier ones. */
  fit(inputs: ArrayInput, outputs: ArrayInput): this {
    const [x, y] = readPairs(OWNER, inputs, outputs);
    if (y.columns !== 1) {
      throw invalidArgument(
        `${OWNER} predicts one number, but each output holds ${y.columns}. Use PodGpSurrogate.`,
      );
    }
    const fixed = fixedBy(OWNER, this.#options, x.columns);
    const points = rowsOf(x);
    this.#values = [...y.data];
    const values = [this.#standardise()];
    const { variance } = this.#options;
    const amplitude = variance && variance / this.#scale ** 2;
    this.#regression = new Regression(
      tune({ ...fixed, points, outputs: values, weights: [1], amplitude }),
      points,
    );
    this.#regression.observe(values);
    return this;
  }

  /** Learns from one more point, in time of order n². The length scales and the nugget stay as they are. */
  update(x: ArrayInput | number, output: number): this {
    const regression = fitted(OWNER, this.#regression);
    const point = readVector(x, `${OWNER}: x`, regression.inverseScales.length).slice();
    this.#values.push(readVector(output, `${OWNER}: output`, 1)[0]);
    regression.add(point);
    regression.observe([this.#standardise()]);
    return this;
  }

  /** The mean and variance of a new output at `x`, noise included. */
  predict(x: ArrayInput | number): { mean: number; variance: number } {
    const regression = fitted(OWNER, this.#regression);
    const mean = new Float64Array(1);
    const share = regression.predict(readVector(x, `${OWNER}: x`, regression.inverseScales.length), mean);
    return { mean: this.#mean + this.#scale * mean[0], variance: share * this.#variance(regression) };
  }

  /** The number of training points. */
  get size(): number {
    return this.#values.length;
  }

  /** The hyperparameters in use, whether given or fitted. They can be the options of another process. */
  get hyperparameters(): Required<GaussianProcessOptions> & { lengthScales: Float64Array } {
    const regression = fitted(OWNER, this.#regression);
    const { kernel, lengthScales } = regression.hyperparameters;
    const variance = this.#variance(regression) || Number.MIN_VALUE;
    return {
      kernel,
      lengthScales: lengthScales.slice(),
      nugget: regression.nugget,
      variance,
      mean: this.#mean,
    };
  }

  /** The log-density of the training outputs under the process. */
  get logMarginalLikelihood(): number {
    const regression = fitted(OWNER, this.#regression);
    const { variance } = this.hyperparameters;
    const squares = (regression.amplitudes[0] * this.#scale ** 2) / variance;
    return -0.5 * (this.size * (squares + Math.log(variance) + LOG_TWO_PI) + regression.logDeterminant());
  }

  #variance({ amplitudes }: Regression): number {
    return this.#options.variance ?? amplitudes[0] * this.#scale ** 2;
  }

  #standardise(): Float64Array {
    const data = Float64Array.from(this.#values);
    const { mean, sd } = columnMoments({ data, rows: data.length, columns: 1 });
    this.#mean = this.#options.mean ?? mean[0];
    this.#scale = sd[0] || 1;
    return data.map((value) => (value - this.#mean) / this.#scale);
  }
}
