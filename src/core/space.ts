/** What a sampler needs to know about its parameters, whether they are one vector or branches of leaves. */
import type { BranchLayout } from "./layout.js";
import type { Rng } from "./random.js";

/** The argument of a likelihood over branches: each branch's active leaves. */
export type Leaves = Readonly<Record<string, readonly Float64Array[]>>;

/** A prior over points (see `Steps`). Each method works on the point that starts at `points[offset]`. */
export interface Space {
  readonly branches: readonly BranchLayout[];
  /** Numbers per point. */
  readonly width: number;
  /** Whether the prior integrates to one. */
  readonly proper: boolean;
  /** Why `sample` cannot be used, such as `the prior of "slope" is improper`; undefined when it can. */
  readonly cannotSample: string | undefined;
  /** The log-density: −∞ outside the support, and never NaN. */
  logPrior(points: Float64Array, offset: number): number;
  sample(rng: Rng, points: Float64Array, offset: number): void;
  /** Folds periodic parameters into their range. */
  wrap(points: Float64Array, offset: number): void;
  /**
   * Only for branches. Takes a scratch point that is refilled before each model call, and returns a function that
   * gives the likelihood's argument for what the point then holds, as views of it.
   */
  leavesOf?(point: Float64Array): () => Leaves;
}

/** A point by parameter name, for messages: `vmax = 210, km = 0.06`. */
export function describePoint(
  branches: readonly BranchLayout[],
  points: ArrayLike<number>,
  offset: number,
): string {
  const plain = branches.length === 1 && branches[0].nLeavesMax === 1;
  const parts: string[] = [];
  for (const { name, nDim, nLeavesMax, parameterNames } of branches) {
    for (let leaf = 0; leaf < nLeavesMax; leaf++, offset += nDim) {
      const values = parameterNames.map((parameter, i) => `${parameter} = ${points[offset + i]}`).join(", ");
      if (plain) parts.push(values);
      else if (!Number.isNaN(points[offset])) parts.push(`${name}[${leaf}] (${values})`);
    }
  }
  return parts.join(", ") || "the empty model";
}
