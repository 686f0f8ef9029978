/** The options of a sampler that tempers. */
import { type ArrayInput, isList, isNdArray, toDense } from "../core/arrays.js";
import { ErgodicError } from "../core/errors.js";
import { checkOptions, integer, positive, rule } from "../core/options.js";

/** Settings of the ladder rule of Vousden et al. (2016), whose gain at step t is t0 / (gamma · (t + t0)). */
export interface LadderAdaptation {
  /** The step by which the gain has halved. The default is 1,000. */
  t0?: number;
  /** The rule's time scale, in steps: larger is slower. The default is 1. */
  gamma?: number;
}

/** The temperatures of a sampler. The rung at the inverse temperature β samples prior · likelihood^β. */
export interface LadderOptions {
  /** How many temperatures there are. The ladder ends at β = 0 if the prior is proper. */
  nTemps?: number;
  /** The inverse temperatures themselves, falling from 1. */
  betas?: ArrayInput;
  /**
   * Whether the inner rungs move during warm-up, toward equal swap rates. The default is true, unless `betas` is
   * given. `true` needs no tuning; an object chooses the rule of Vousden et al. in its place.
   */
  adaptLadder?: boolean | LadderAdaptation;
}

/** @internal */
export const LADDER_RULES = {
  nTemps: integer(1),
  betas: rule<ArrayInput>("a list of inverse temperatures", (x) => isList(x) || isNdArray(x)),
  adaptLadder: rule<boolean | LadderAdaptation>(
    "true, false or { t0, gamma }",
    (x) => typeof x === "boolean" || (typeof x === "object" && x !== null && !isList(x)),
  ),
};

/** @internal Whether the values start at 1, fall, and end at or above 0. */
export function isLadder(betas: ArrayLike<number>): boolean {
  return (
    betas[0] === 1 && Array.from(betas).every((beta, k) => k === 0 || (beta >= 0 && beta < betas[k - 1]))
  );
}

/** @internal The option `betas`, checked against `nTemps` and the prior. */
export function checkBetas({ betas, nTemps }: LadderOptions, proper: boolean): number[] | undefined {
  if (betas === undefined) return undefined;
  const values = [...toDense(betas, "betas", 1).data];
  const fail = (message: string) => new ErgodicError("INVALID_OPTION", message);
  if (!isLadder(values)) {
    throw fail(
      `betas must start at 1 and fall, to no less than 0, such as [1, 0.3, 0.05, 0], but got [${values.join(", ")}].`,
    );
  }
  if (nTemps !== undefined && nTemps !== values.length)
    throw fail(`nTemps is ${nTemps}, but betas has ${values.length} values. Give only one of them.`);
  if (!proper && values.at(-1) === 0) {
    throw fail(
      "betas ends at 0, where the walkers sample the prior alone, but the prior is improper. Use a proper prior, or end above 0.",
    );
  }
  return values;
}

/** @internal The option `adaptLadder`, with the defaults of its rule filled in. */
export function checkAdaptation(
  given: LadderOptions["adaptLadder"],
): boolean | { t0: number; gamma: number } | undefined {
  if (typeof given !== "object") return given;
  const { t0 = 1000, gamma = 1 } = checkOptions("adaptLadder", given, { t0: positive, gamma: positive });
  return { t0, gamma };
}
