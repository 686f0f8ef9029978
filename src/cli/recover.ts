/** `ergodic recover`: leaves a plain HDF5 file after a crash. */
import type { Command } from "commander";
import { counted, printable } from "../../backends/analysis/text.js";
import { toJson, withJson } from "./shared.js";

export function register(program: Command): void {
  withJson(program.command("recover"))
    .description("finish a crashed run's last commit, so that other programs can read its file")
    .argument("<file>", "the run's HDF5 file")
    .action(async (file: string, { json }: { json?: boolean }) => {
      const { recoverFile } = await import("../../backends/hdf5/recover.js");
      const recovery = await recoverFile(file);
      if (json) return console.log(toJson(recovery));
      console.log(recovery.recovered ? `Recovered ${file}.` : `${file} needs no recovery.`);
      for (const { name, steps } of recovery.runs)
        console.log(printable(`The run "${name}" holds ${counted(steps, "step")}.`));
    });
}
