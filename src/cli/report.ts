/** `ergodic report`: one HTML file about a run. */
import { basename, extname } from "node:path";
import type { Command } from "commander";
import { printable } from "../../backends/analysis/text.js";
import { type ReadOptions, withName, withRun, withSteps } from "./shared.js";

interface Options extends ReadOptions {
  output?: string;
  title?: string;
  parameters?: string[];
}

export function register(program: Command): void {
  withSteps(withName(program.command("report")))
    .description("write one HTML file with a verdict, the summary and plots")
    .argument("<file>", "the run's HDF5 file")
    .option("-o, --output <path>", "the .html file to write (default: the run's name, in this folder)")
    .option("--title <text>", "the heading of the page (default: the file's name)")
    .option("--parameters <names...>", "the parameters to plot (default: all, or the 12 least converged)")
    .action((file: string, { name, output = `${basename(file, extname(file))}.html`, ...options }: Options) =>
      withRun(file, { name }, async (backend) => {
        const { writeReport } = await import("../plots/report/report.js");
        const { converged } = await writeReport(backend, output, options);
        console.log(printable(`Wrote ${output}. The run has ${converged ? "converged" : "NOT converged"}.`));
      }),
    );
}
