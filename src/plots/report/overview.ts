/** The top of the report: what the run is, whether it can be trusted, and its figures. */
import { levelRows, parameterRows, rateLines } from "../../../backends/analysis/format.js";
import { LEAST_ESS, MOST_RHAT } from "../../../backends/analysis/mixing.js";
import { counted, whole } from "../../../backends/analysis/text.js";
import type { ParameterSummary, Summary } from "../../../backends/analysis/types.js";
import type { Chain } from "../../../backends/chain.js";
import { TARGET } from "../../../backends/schema.js";
import { type Html, markup, section, table } from "./html.js";

export function heading(title: string, chain: Chain, { iteration, nWalkers, discard, thin }: Summary): Html {
  const { nTemps } = chain.layout;
  const sampler = chain.header.run?.sampler;
  const target = chain.total(TARGET)?.[0] ?? 0;
  const sentences = [
    `${counted(iteration, "step")} of ${counted(nWalkers, "walker")}`,
    nTemps > 1 && ` at ${nTemps} temperatures`,
    sampler ? `, by ${sampler}. ` : ". ",
    discard > 0 ? `The first ${whole(discard)} are discarded` : "None is discarded",
    thin > 1 ? `, and 1 in ${whole(thin)} of the rest is kept.` : ".",
    target > iteration && ` The run is still going, or stopped short of its ${counted(target, "step")}.`,
  ];
  return markup`<header><h1>${title}</h1><p class="help">${sentences}</p></header>\n`;
}

export function verdict({ converged, findings, warnings }: Summary): Html {
  const [words, advice] = !converged
    ? ["Not converged", "Do not rely on the figures below yet."]
    : warnings.length > 0
      ? [
          "Converged, with a caution",
          "The walkers agree and the run is long enough, but read this before using it.",
        ]
      : ["Converged", "The diagnostics found no problem: the walkers agree, and the run is long enough."];
  const items = findings.map(
    ({ severity, message }) => markup`<li>${severity === "note" && "Note: "}${message}</li>`,
  );
  return markup`<section class="verdict${converged && " converged"}"><h2>${words}</h2><p>${advice}</p>${
    items.length > 0 && markup`<ul>${items}</ul>`
  }</section>\n`;
}

/** More rows than this would push the plots out of sight. */
const MOST_ROWS = 25;

function parameterTable(summary: Summary): Html {
  return table(parameterRows(summary), (row, column) => {
    const { rhat, essBulk, essTail } = summary.parameters[row];
    const poor = {
      "R-hat": rhat > MOST_RHAT,
      "bulk ESS": essBulk < LEAST_ESS,
      "tail ESS": essTail < LEAST_ESS,
    };
    return poor[column as keyof typeof poor] === true;
  });
}

/** With many parameters, only those that are `plotted` are in view, and the whole table opens on a click. */
export function summarySection(summary: Summary, plotted: ParameterSummary[], note: string): Html {
  const { length } = summary.parameters;
  const tables =
    length > MOST_ROWS && plotted.length < length
      ? [
          parameterTable({ ...summary, parameters: plotted }),
          markup`<details><summary>All ${String(length)} parameters</summary>${parameterTable(summary)}</details>`,
        ]
      : [parameterTable(summary)];
  const hint = markup`<p class="help narrow">The table scrolls sideways.</p>`;
  const levels = summary.levels.length > 1 && table(levelRows(summary));
  const rates = markup`<p>${rateLines(summary).map((line) => markup`${line}<br>`)}</p>`;
  return section(
    "Summary",
    "MCSE is the Monte Carlo error of the mean, and tau the autocorrelation time in steps. ESS counts effective " +
      `samples, and should be at least ${LEAST_ESS}. R-hat compares the walkers, and should be at most ${MOST_RHAT}.` +
      (tables.length > 1 ? ` ${note}` : ""),
    [hint, tables, levels, rates],
  );
}
