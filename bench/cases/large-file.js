// A file of over 4 GiB is written, opened again and summarised, each in a process of its own.
import { join } from "node:path";
import { figure, node, row, scratchFolder } from "../harness.js";

export default async function* () {
  const path = join(scratchFolder(), "large.h5");
  const written = node("stored-run.js", { path, steps: 2_400_000 });
  const size = `${figure(written.bytes / 2 ** 30)} GiB`;
  if (written.bytes <= 2 ** 32) throw new Error(`The file has only ${size}.`);
  const peak = (work, { megabytes, seconds }) =>
    row(`Peak memory to ${work} a file of ${size}`, megabytes, "MB", {
      atMost: 600,
      detail: `${figure(seconds)} s`,
    });
  yield peak("write", written);

  const read = node("stored-run.js", { path, summarise: true });
  const right = read.summary.parameters.every(
    ({ mean, sd }) => Math.abs(mean) < 0.01 && Math.abs(sd - 1) < 0.01,
  );
  if (!right || read.iteration !== written.iteration)
    throw new Error("The summary is not that of a standard Gaussian.");
  yield peak("reopen and summarise", read);
}
