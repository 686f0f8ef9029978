/** `ergodic summary`: the posterior and the diagnostics of one run, or of several side by side. */
import type { Command } from "commander";
import { formatSummary } from "../../backends/analysis/format.js";
import { printable } from "../../backends/analysis/text.js";
import { combine } from "../../backends/combine.js";
import { type ReadOptions, toJson, withJson, withName, withRuns, withSteps } from "./shared.js";

export function register(program: Command): void {
  withJson(withSteps(withName(program.command("summary"))))
    .description("print each parameter's posterior and diagnostics, and say whether the run has converged")
    .argument("<files...>", "the run's HDF5 file; several are read as one run, side by side")
    .action((files: string[], options: ReadOptions) =>
      withRuns(files, options, (backends) => {
        const { discard, thin, json } = options;
        const summary = (backends.length > 1 ? combine(backends) : backends[0]).getSummary({ discard, thin });
        if (json) return console.log(toJson(summary));
        let first = 0;
        for (const { path, nWalkers } of backends.length > 1 ? backends : []) {
          const walkers = nWalkers > 1 ? `Walkers ${first} to ${first + nWalkers - 1}` : `Walker ${first}`;
          console.log(printable(`${walkers}: ${path}`));
          first += nWalkers;
        }
        console.log(formatSummary(summary));
      }),
    );
}
