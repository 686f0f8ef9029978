/** The potential scale reduction R̂: Gelman & Rubin (1992), and Vehtari et al. (2021) for the split and rank forms. */
import type { ArrayInput } from "../core/arrays.js";
import { checkOptions, oneOf } from "../core/options.js";
import { type Chains, type Moments, momentsOf, split, spreadOf, toChains } from "./chains.js";
import { rank, type Ranking } from "./ranks.js";

/**
 * "classic" compares whole chains. "split" compares their halves, and so notices drift. "rank" compares the halves'
 * ranks, and those of their distances from the median, and so notices unequal spread and copes with heavy tails.
 */
export type RhatMethod = "rank" | "split" | "classic";

export const RHAT_METHOD = oneOf("rank", "split", "classic");

/**
 * R̂ of `chains`, [chains, draws]. It is near 1 when they agree; above 1.01, they do not yet. The default method is
 * "rank". It is NaN if the draws are constant, not finite or too few, and Infinity if chains differ but none moves.
 */
export function rhat(chains: ArrayInput, options?: { method?: RhatMethod }): number {
  const { method = "rank" } = checkOptions("rhat", options, { method: RHAT_METHOD });
  const series = toChains("rhat", chains);
  if (method !== "rank") return scaleReductionOf(method === "split" ? split(series) : series);
  const ranking = rank(series);
  return ranking ? worse(scaleReductionOf(ranking.scores()), foldedReduction(ranking)) : NaN;
}

export function foldedReduction(ranking: Ranking): number {
  return scaleReductionOf(ranking.scores(ranking.quantile(0.5)));
}

export function scaleReductionOf(chains: Chains): number {
  return scaleReduction(chains.map(momentsOf), chains[0].length);
}

/** From the moments of chains that have `length` draws each. */
export function scaleReduction(chains: readonly Moments[], length: number): number {
  if (chains.length < 2 || length < 2) return NaN;
  const { within, between } = spreadOf(chains);
  return Math.sqrt((length - 1) / length + between / within);
}

/** Draws that take two values may all be equally far from their median, which leaves `folded` undefined. */
export function worse(bulk: number, folded: number): number {
  return folded > bulk ? folded : bulk;
}
