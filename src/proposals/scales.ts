/** First guesses of how far each parameter may move, and a user's own covariance in their place. */
import { type ArrayInput, toDense } from "../core/arrays.js";
import { ErgodicError } from "../core/errors.js";
import { anything } from "../core/options.js";
import { createRng } from "../core/random.js";
import { quantileOf } from "../diagnostics/chains.js";
import type { VectorPrior } from "../distributions/types.js";
import { toCovariance } from "../math/cholesky.js";
import { invalidProposal } from "./proposal.js";

/** A covariance: one variance for all the parameters, one for each, or a matrix [nDim, nDim]. */
export type Covariance = number | ArrayInput;
/** The same, checked and ready to store; null when there is none. */
export type StoredCovariance = null | number | number[] | number[][];

export const COVARIANCE_RULE = anything<Covariance>();

const DRAWS = 64;

/** Each parameter's spread under the prior, by its quartiles, or 1 where it cannot be drawn. It depends on no run. */
export function priorScales(prior: VectorPrior): Float64Array {
  const { width, marginals } = prior;
  const rng = createRng(0, "scales");
  const draws = new Float64Array(DRAWS * width);
  if (!prior.cannotSample) for (let k = 0; k < DRAWS; k++) prior.sample(rng, draws, k * width);
  return Float64Array.from({ length: width }, (_, i) => {
    const marginal = prior.cannotSample && marginals?.[i].proper !== false ? marginals?.[i] : undefined;
    const draw = (k: number) => marginal?.sample?.(rng) ?? draws[k * width + i];
    const sorted = Float64Array.from({ length: DRAWS }, (_, k) => draw(k)).sort();
    const spread = (quantileOf(sorted, 0.75) - quantileOf(sorted, 0.25)) / 1.349;
    return spread > 0 && spread < Infinity ? spread : Math.min(1, prior.upper[i] - prior.lower[i]);
  });
}

export function readCovariance(owner: string, cov: Covariance | undefined): StoredCovariance {
  if (cov === undefined) return null;
  const { data, shape } = toDense(typeof cov === "number" ? [cov] : cov, `${owner}: cov`);
  if (shape.length !== 1) {
    const { n } = toCovariance(cov, `${owner}: cov`);
    return Array.from({ length: n }, (_, i) => [...data.subarray(i * n, (i + 1) * n)]);
  }
  const bad = data.find((variance) => !(variance > 0 && variance < Infinity));
  if (bad === undefined) return typeof cov === "number" ? cov : [...data];
  throw new ErgodicError(
    "NOT_POSITIVE_DEFINITE",
    `${owner}: cov is not positive definite: it holds the variance ${bad}. Each must be positive and finite.`,
  );
}

/** The matrix [width, width]. */
export function expandCovariance(
  owner: string,
  cov: NonNullable<StoredCovariance>,
  width: number,
): Float64Array {
  if (typeof cov !== "number" && cov.length !== width)
    throw invalidProposal(owner, `cov is for ${cov.length} parameter(s), but the prior has ${width}.`);
  const matrix = new Float64Array(width * width);
  for (let i = 0; i < width; i++) {
    const row = typeof cov === "number" ? cov : cov[i];
    if (typeof row === "number") matrix[i * width + i] = row;
    else matrix.set(row, i * width);
  }
  return matrix;
}
