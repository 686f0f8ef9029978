/** What can be amiss with a run besides its mixing. Each check gives its findings, or none. */
import type { Json } from "../../src/core/layout.js";
import type { Chain } from "../chain.js";
import { counted, listed, percent, whole } from "./text.js";
import type { Finding, Summary } from "./types.js";

/** The summary, before it is judged. */
export type Figures = Omit<Summary, "converged" | "warnings" | "findings">;
type Check = (chain: Chain, figures: Figures) => Finding[];

/** Below this share of accepted swaps, hardly a replica crosses a gap. */
const LEAST_SWAP_RATE = 0.02;
/** A count at its limit is piled there if it is this much more probable than any other. */
const PILED = 1.2;
/** A tuned random walk accepts about this share of its proposals. */
const RANDOM_WALK_ACCEPTANCE = 0.23;
/** And it needs about this many model calls for each effective sample and dimension (Gelman et al. 1996). */
const RANDOM_WALK_COST = 3.3;

const setting = (chain: Chain, name: string): Json | undefined => chain.header.run?.settings[name];

const warmup: Check = ({ warmup: end }, { iteration, discard }) => {
  if (iteration <= end) {
    const message =
      `The run is still in warm-up, at step ${whole(iteration)} of ${whole(end)}, so the sampler is still being ` +
      `tuned and these figures are provisional. Run well beyond step ${whole(end)}.`;
    return [{ code: "IN_WARMUP", severity: "problem", message }];
  }
  if (discard >= end) return [];
  const message =
    `These figures include steps from warm-up, when the sampler was still being tuned. Discard at least ` +
    `${counted(end, "step")}, or leave discard at "auto".`;
  return [{ code: "WARMUP_INCLUDED", severity: "caution", message }];
};

const ladder: Check = (chain, { swapRates, steps, nWalkers }) => {
  const offered = Number(setting(chain, "swap") ?? 1);
  // With few offers, a low rate may be chance.
  if (LEAST_SWAP_RATE * offered * steps * nWalkers < 5) return [];
  const gaps = [...swapRates.keys()].filter((gap) => swapRates[gap] < LEAST_SWAP_RATE * offered);
  if (gaps.length === 0) return [];
  const pairs = listed(
    gaps.map((gap) => `${gap}–${gap + 1} (${percent(swapRates[gap] / offered)})`),
    6,
  );
  // The posterior can do without the hottest of many rungs, but the evidence cannot.
  const onlyHottest = gaps[0] === swapRates.length - 1 && gaps[0] > 1;
  const message =
    `Swaps have broken down between the temperatures ${pairs}, so the cold chain may miss modes and the evidence ` +
    "is unreliable. Use more temperatures, or a longer warm-up for the ladder to adapt.";
  return [{ code: "BROKEN_LADDER", severity: onlyHottest ? "caution" : "problem", message }];
};

const leafCounts: Check = (chain, { leaves }) =>
  Object.entries(leaves).flatMap(([branch, probabilities]): Finding[] => {
    if (probabilities[0] === 1) {
      const message = `The branch ${branch} never has a leaf, so its parameters have no figures.`;
      return [{ code: "EMPTY_BRANCH", severity: "note", message }];
    }
    const max = probabilities.length - 1;
    const min = (setting(chain, "leaves.min") as Record<string, number> | undefined)?.[branch];
    // Another program's file does not say whether the count is free to change.
    const free = chain.layout.rj && (min === undefined ? probabilities[max] < 1 : min < max);
    if (!free || max < 2 || probabilities[max] < PILED * Math.max(...probabilities.slice(0, max))) return [];
    const message =
      `The number of leaves of ${branch} is piled at its limit of ${max}, in ${percent(probabilities[max])} of the ` +
      "draws, so the data may call for more. Unless the limit is meant, raise leaves.max in a new run.";
    return [{ code: "LEAF_LIMIT", severity: "caution", message }];
  });

const nanRejections: Check = (_, { levels }) =>
  levels.flatMap(({ nanRejections: count, evaluations }, level): Finding[] => {
    if (count === 0) return [];
    const message =
      `The model${levels.length > 1 ? ` of level ${level}` : ""} gave NaN in ${whole(count)} of ` +
      `${counted(evaluations, "call")}, and those points were treated as impossible. If the posterior has mass ` +
      "there, these figures are biased. Mend the model, or narrow the prior.";
    return [{ code: "NAN_REJECTIONS", severity: "caution", message }];
  });

const approximate: Check = (chain) => {
  if (setting(chain, "mode") !== "approximate") return [];
  const message =
    "The run is in approximate mode: a surrogate stood in for the model at most steps, and nothing corrected its " +
    'error, which the MCSE does not include. For the true posterior, start a new run with mode: "exact".';
  return [{ code: "APPROXIMATE", severity: "caution", message }];
};

/** It does harm if the fine model rejects most of what it passes on, and a random walk would have been cheaper. */
const coarseModel: Check = (chain, { levels, parameters, iteration, steps, thin, nWalkers }) => {
  if (levels.length < 2 || iteration <= chain.warmup) return [];
  const { acceptance, evaluations } = levels.at(-1)!;
  const callsPerDraw = evaluations / (iteration * nWalkers);
  const passed = (acceptance * Number(setting(chain, "thinBy") ?? 1)) / callsPerDraw;
  const ess = Math.min(...parameters.map(({ essBulk }) => essBulk || 1));
  const cost = (callsPerDraw * steps * thin * nWalkers) / ess;
  if (!(passed < RANDOM_WALK_ACCEPTANCE && cost > RANDOM_WALK_COST * parameters.length)) return [];
  const message =
    `The coarse model is doing harm: the fine model accepts only ${percent(passed)} of what it proposes, and each ` +
    `effective sample costs about ${counted(Math.round(cost), "fine call")}. Use a closer coarse model, an ` +
    "errorModel, or a shorter subchain.";
  return [{ code: "POOR_COARSE_MODEL", severity: "caution", message }];
};

export function runFindings(chain: Chain, figures: Figures): Finding[] {
  return [warmup, ladder, approximate, leafCounts, nanRejections, coarseModel].flatMap((check) =>
    check(chain, figures),
  );
}
