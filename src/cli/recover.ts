/** `ergodic recover`: leaves a plain HDF5 file after a crash. */
import type { Command } from "commander";

export function register(program: Command): void {
  program
    .command("recover")
    .description("finish a crashed run's last commit, so that other programs can read its file")
    .argument("<file>", "the run's HDF5 file")
    .option("--json", "print the result as JSON")
    .action(async (file: string, { json }: { json?: boolean }) => {
      const { recoverFile } = await import("../../backends/hdf5/recover.js");
      const recovery = await recoverFile(file);
      if (json) return console.log(JSON.stringify(recovery, null, 2));
      console.log(recovery.recovered ? `Recovered ${file}.` : `${file} needs no recovery.`);
      for (const { name, steps } of recovery.runs)
        console.log(`The run ${JSON.stringify(name)} holds ${steps} ${steps === 1 ? "step" : "steps"}.`);
    });
}
