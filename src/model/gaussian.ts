/** The likelihood of data that are a model's output plus Gaussian noise. */
import { type ArrayInput, toDense } from "../core/arrays.js";
import { ErgodicError, show } from "../core/errors.js";
import { anything, checkOptions } from "../core/options.js";
import { toCovariance } from "../math/cholesky.js";
import { Noise } from "./noise.js";
import type { Likelihood } from "./types.js";

/** The data, with either `sd` or `cov`. */
export type GaussianLikelihoodOptions =
  | {
      data: ArrayInput;
      /** The standard deviation of independent noise: one number, or one for each datum. */
      sd: number | ArrayInput;
    }
  | {
      data: ArrayInput;
      /** The covariance of the noise, [nData, nData]. */
      cov: ArrayInput;
    };

/** What `gaussianLikelihood` gives. Error models and surrogates need one, since they widen its noise. */
export interface GaussianLikelihood extends Likelihood {
  /** The number of data. */
  readonly size: number;
  /** The normalised log-density of the data, given a model's output. */
  logLike(output: ArrayLike<number>): number;
}

const OWNER = "gaussianLikelihood";
const RULES = {
  data: anything<ArrayInput>(),
  sd: anything<number | ArrayInput>(),
  cov: anything<ArrayInput>(),
};

const noises = new WeakMap<object, Noise>();

const invalid = (message: string) => new ErgodicError("INVALID_OPTION", `${OWNER}: ${message}`);

/** Scores a model's output against `data` with Gaussian noise. The density is normalised. */
export function gaussianLikelihood(options: GaussianLikelihoodOptions): GaussianLikelihood {
  const noise = readNoise(options);
  const { size, density } = noise;
  const likelihood = {
    size,
    logLike(output: ArrayLike<number>): number {
      const values = output instanceof Float64Array ? output : toDense(output, "The output").data;
      if (values.length !== size) {
        throw new ErgodicError(
          "INVALID_ARGUMENT",
          `The output has the length ${values.length}, but the length of the data is ${size}.`,
        );
      }
      const value = density.logPdf(values, 0);
      return value === -Infinity && values.some(Number.isNaN) ? NaN : value;
    },
  };
  noises.set(likelihood, noise);
  return Object.freeze(likelihood);
}

/** The noise of a likelihood, if `gaussianLikelihood` made it. */
export function noiseOf(likelihood: Likelihood | undefined): Noise | undefined {
  return likelihood && noises.get(likelihood);
}

function readNoise(options: unknown): Noise {
  const { data: given, sd, cov } = checkOptions(OWNER, options, RULES, ["data"]);
  const { data } = toDense(given, `${OWNER}: data`, 1);
  const size = data.length;
  if (size === 0) throw invalid("data is empty. Give at least one datum.");
  const missing = data.findIndex((x) => !Number.isFinite(x));
  if (missing >= 0) {
    throw invalid(
      `data holds ${data[missing]} at index ${missing}. Leave a missing datum out of both the data and the output.`,
    );
  }
  if ((sd === undefined) === (cov === undefined)) throw invalid("give the noise as either sd or cov.");
  if (cov !== undefined) {
    const matrix = toCovariance(cov, `${OWNER}: cov`, size).cov;
    const diagonal = matrix.every((x, k) => x === 0 || k % (size + 1) === 0);
    const variance = data.map((_, i) => matrix[i * (size + 1)]);
    return new Noise(data, variance, diagonal ? undefined : matrix);
  }
  const sds = typeof sd === "number" ? data.map(() => sd) : toDense(sd, `${OWNER}: sd`, 1).data;
  if (sds.length !== size) throw invalid(`sd has the length ${sds.length}, but data has the length ${size}.`);
  const bad = sds.findIndex((x) => !(x > 0 && x * x > 0 && x * x < Infinity));
  if (bad >= 0) {
    const where = typeof sd === "number" ? "" : ` at index ${bad}`;
    throw invalid(
      `sd must be positive and finite, and so must its square, but is ${show(sds[bad])}${where}.`,
    );
  }
  return new Noise(
    data,
    sds.map((x) => x * x),
  );
}
