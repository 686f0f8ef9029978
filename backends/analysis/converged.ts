/** The rule that stops a run once it has converged. */
import { ErgodicError } from "../../src/core/errors.js";
import { checkOptions, positive, rule } from "../../src/core/options.js";
import { pool } from "../../src/diagnostics/chains.js";
import { type Diagnosis, rhatOf } from "../../src/diagnostics/diagnosis.js";
import { Backend, chainOf } from "../backend.js";
import type { Chain } from "../chain.js";
import { Selection } from "../selection.js";
import { branchColumns, spaced } from "./columns.js";
import { autoDiscard } from "./discard.js";
import { examine, LIMITS } from "./examine.js";
import { LEAST_ESS, MOST_RHAT } from "./mixing.js";
import type { Trace } from "./survey.js";
import { walkerFindings } from "./walkers.js";

/** What every parameter must reach. */
export interface ConvergedOptions {
  /** The highest R̂. The default is 1.01; `Infinity` leaves it untested. */
  rhat?: number;
  /** The lowest bulk and tail effective sample size. The default is 400. */
  ess?: number;
}

/** The fewest steps after warm-up that are tested. */
const FEWEST_STEPS = 100;
/** The first look is at about this many draws for each effective one that the limits call for. */
const GLANCE = 5;

/**
 * A `stopWhen` that ends a run once R̂ and the effective sample sizes of `getSummary()` are good enough, and no walker is
 * stuck or stranded. It tests only at fixed step counts after warm-up, about 9% apart, so where a run stops does not depend
 * on how it was split. A run may never converge, so give `until` or `maxSeconds` as well.
 */
export function converged(options?: ConvergedOptions): (backend: Backend) => boolean {
  // Used as the rule itself, it would return a function, which counts as true and so stops the run at once.
  if (options instanceof Backend)
    throw new ErgodicError("INVALID_OPTION", "converged makes the rule, so call it: stopWhen: converged().");
  const { rhat = MOST_RHAT, ess = LEAST_ESS } = checkOptions("converged", options, {
    rhat: rule<number>("a number above 1", (x) => typeof x === "number" && x > 1),
    ess: positive,
  });
  return (backend) => {
    const chain = chainOf(backend);
    const { length } = chain;
    if (!isScheduled(length) || length < chain.warmup + FEWEST_STEPS) return false;
    const steps = Selection.range(autoDiscard(chain), length);
    // Most tests fail on a thinned chain already, which costs the same however long the run is.
    const most = GLANCE * Math.max(1 / (Math.min(rhat, MOST_RHAT) - 1), ess / chain.layout.nWalkers);
    const glance = spaced(steps, most);
    // Thinning lowers R̂² by the change in 1 / n, for halves of n steps, and otherwise changes it little.
    const stricter = Math.sqrt(rhat ** 2 - 2 / glance.count + 2 / steps.count);
    return (glance === steps || passes(chain, glance, stricter, ess)) && passes(chain, steps, rhat, ess);
  };
}

/** Whether a count has at most four significant bits: there are eight such in each doubling. */
export function isScheduled(count: number): boolean {
  return count > 0 && count % 2 ** Math.max(0, 28 - Math.clz32(count)) === 0;
}

function passes(chain: Chain, steps: Selection, rhat: number, ess: number): boolean {
  const traces: Trace[] = [];
  for (const branch of chain.layout.branches) {
    const columns = branchColumns(chain, branch, 0);
    const all = examine(columns, steps);
    // The worst is the likeliest to fail, and so to spare the rest. To order them is to hold them all at once.
    const small = steps.count * columns.nWalkers * columns.width <= LIMITS.values;
    for (const diagnosis of small ? worstFirst([...all]) : all) {
      if (pool(diagnosis.wholes(), steps.count).variance === 0) continue;
      const ranked = diagnosis.ranked();
      if (!(ranked.rhat() <= rhat && ranked.essBulk() >= ess) || ranked.essTail() < ess) return false;
      traces.push({ label: "", halves: diagnosis.halves() });
    }
  }
  return traces.length > 0 && walkerFindings(chain, steps, 0, traces).length === 0;
}

function worstFirst(diagnoses: Diagnosis[]): Diagnosis[] {
  return diagnoses
    .map((diagnosis) => ({ diagnosis, rhat: rhatOf(diagnosis, "split") || 0 }))
    .sort((a, b) => b.rhat - a.rhat)
    .map(({ diagnosis }) => diagnosis);
}
