/** What a prior is, to users and to samplers. */
import type { Rng } from "../core/random.js";
import type { Space } from "../core/space.js";

/** The prior of one parameter. Only `logPdf` is required; a feature that needs another member says so. */
export interface Distribution {
  logPdf(x: number): number;
  sample?(rng: Rng): number;
  quantile?(p: number): number;
  logCdf?(x: number): number;
  /** The log of the probability above `x`. */
  logSf?(x: number): number;
  /** Where the density is positive. The default is the whole line. */
  readonly support?: { readonly min: number; readonly max: number };
  /** False when the density does not integrate to one. The default is true. */
  readonly proper?: boolean;
  /** The moments, when the distribution is normal. */
  readonly gaussian?: { readonly mean: number; readonly sd: number };
  /** True when the ends of the support are the same place. */
  readonly periodic?: boolean;
}

/** A prior over all the parameters at once. */
export interface JointDistribution {
  readonly nDim: number;
  readonly names?: readonly string[];
  logPdf(x: Float64Array): number;
  sample?(rng: Rng): ArrayLike<number>;
  /** False when the density does not integrate to one. The default is true. */
  readonly proper?: boolean;
  /** The moments, when the distribution is normal. */
  readonly gaussian?: { readonly mean: ArrayLike<number>; readonly cov: readonly ArrayLike<number>[] };
}

/** Named distributions in parameter order, or one joint distribution. */
export type Prior = Readonly<Record<string, Distribution>> | JointDistribution;

/** A checked prior over one vector: the whole space of a plain prior, or one leaf of a branch. */
export interface VectorPrior extends Space {
  readonly names: readonly string[];
  /** Each parameter's support; infinite where it is unbounded or unknown. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** Each parameter's period, or 0. */
  readonly periods: Float64Array;
  /** `cov` is [width, width]. Undefined unless the whole prior is normal. */
  readonly gaussian: { readonly mean: Float64Array; readonly cov: Float64Array } | undefined;
  /** Each parameter's own distribution, unless the prior is joint. */
  readonly marginals: readonly Distribution[] | undefined;
}
