/** How often proposals and swaps were accepted, and how many model calls that took. */
import { meanOf } from "../../src/diagnostics/chains.js";
import { Chain } from "../chain.js";
import { EVALUATIONS, moveTotal, NAN_REJECTIONS, seriesTable } from "../schema.js";
import type { Selection } from "../selection.js";
import { spaced } from "./columns.js";
import type { LevelSummary } from "./types.js";

/** How many steps the swap rates are read at. */
const PROBES = 2000;

/** Over the whole run. NaN if there are no steps, or if whoever saved them gave no counts. */
export function acceptanceOf(chain: Chain, tempIndex = 0, total = "accepted"): number {
  const { nWalkers } = chain.layout;
  const counts = chain.total(total)!;
  if (chain.header.run === null && counts.every((count) => count === 0)) return NaN;
  return meanOf(counts.subarray(tempIndex * nWalkers, (tempIndex + 1) * nWalkers)) / chain.length;
}

/** Over `steps` if the run recorded them at each step, and otherwise over the whole run. */
export function swapRatesOf(chain: Chain, steps: Selection): number[] {
  const { nTemps, nWalkers, series } = chain.layout;
  const rows = series.swapRate && chain.read(seriesTable("swapRate"), spaced(steps, PROBES));
  const swaps = chain.total("swaps_accepted")!;
  const recorded = !Number.isNaN(acceptanceOf(chain)) || swaps.some((count) => count > 0);
  return Array.from(swaps, (count, gap) => {
    const kept = rows ? meanOf(rows.filter((_, i) => i % (nTemps - 1) === gap)) : NaN;
    return Number.isNaN(kept) && recorded ? count / (chain.length * nWalkers) : kept;
  });
}

/** Every level for the main chain, and only its own for a coarse one. */
export function levelsOf(chain: Chain): LevelSummary[] {
  const { run, header } = chain;
  const levelKeys = header.layout.moveKeys.filter((key) => /^level_\d+$/.test(key));
  const levels = Array.from({ length: header.nModels }, (_, level): LevelSummary => {
    const own = level === header.nModels - 1 ? new Chain(run) : header.levels[level] && new Chain(run, level);
    // Counted from the finest, since a surrogate has a key but no count of calls.
    const key = levelKeys.at(level - header.nModels);
    const judged = key && run.total(moveTotal(key));
    return {
      acceptance: own ? acceptanceOf(own) : NaN,
      judgedAcceptance: judged ? meanOf(judged) : NaN,
      evaluations: run.total(EVALUATIONS)![level],
      nanRejections: run.total(NAN_REJECTIONS)![level],
    };
  });
  return chain.level === undefined ? levels : [levels[chain.level]];
}
