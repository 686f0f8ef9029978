// Files of over 4 GiB that are wide, not long, are summarised in a process of their own.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { figure, node, row, scratchFolder } from "../harness.js";

export default async function* () {
  const path = join(scratchFolder(), "wide.h5");
  for (const [nDim, nWalkers, steps] of [
    [100, 1000, 2700],
    [5, 1000, 58_000],
  ]) {
    const { bytes } = node("stored-run.js", { path, steps, sampler: { nDim, nWalkers, warmup: 0 } });
    const size = `${figure(bytes / 2 ** 30)} GiB`;
    if (bytes <= 2 ** 32) throw new Error(`The file has only ${size}.`);
    const { megabytes, seconds } = node("stored-run.js", { path, summarise: true });
    rmSync(path);
    yield row(
      `Peak memory to summarise ${size} of ${nDim} parameters and ${figure(nWalkers)} walkers`,
      megabytes,
      "MB",
      {
        atMost: 600,
        detail: `${figure(seconds)} s`,
      },
    );
  }
}
