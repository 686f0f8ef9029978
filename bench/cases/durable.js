// Steps a second into a file that survives a crash, beside emcee's HDFBackend and a plain write of the same bytes.
import { closeSync, fdatasyncSync, openSync, rmSync, statSync, writeSync } from "node:fs";
import { join } from "node:path";
import { HDFBackend } from "ergodic";
import { fastest, figure, node, python, row, scratchFolder, seconds } from "../harness.js";
import { stretchSampler } from "../stretch.js";

const STEPS = 200_000;
const folder = scratchFolder();
const path = join(folder, "run.h5");

/** The best steps a second of a whole run, from opening the file to closing it, and the file's size. */
async function ourRate(steps, options) {
  let best = Infinity;
  for (let i = 0; i < 3; i++) {
    rmSync(path, { force: true });
    const time = await seconds(async () => {
      const backend = await HDFBackend.open(path, options);
      await stretchSampler({ backend }).run({ steps });
      await backend.close();
    });
    best = Math.min(best, time);
  }
  return { rate: steps / best, bytes: statSync(path).size };
}

function writePlainly(bytes, name) {
  const block = Buffer.alloc(2 ** 19, 1);
  const fd = openSync(join(folder, name), "w");
  for (let done = 0; done < bytes;) done += writeSync(fd, block);
  fdatasyncSync(fd);
  closeSync(fd);
}

function inNewProcess(steps) {
  rmSync(path, { force: true });
  const { seconds, megabytes } = node("stored-run.js", { path, steps });
  return { microseconds: (1e6 * seconds) / steps, megabytes };
}

export default async function* () {
  const emcee = python("peers/emcee_hdf.py", { folder, steps: 500 });
  const against = (rate) => `${figure(rate)} against ${figure(emcee)} steps/s`;
  const { rate, bytes } = await ourRate(STEPS);
  yield row(
    "Steps a second to HDF5, durably: 5-D Gaussian, 32 walkers",
    rate / emcee,
    "× emcee's HDFBackend",
    { atLeast: 250, detail: against(rate) },
  );

  let files = 0;
  const limit = STEPS / (await fastest(() => writePlainly(bytes, `plain-${files++}`)));
  yield row("The limit: a plain synced write of the same bytes", limit / emcee, "× emcee's HDFBackend", {
    detail: `${figure((limit * bytes) / STEPS / 1e6)} MB/s; we reach ${figure((100 * rate) / limit)}% of it`,
  });

  for (const [work, steps, options] of [
    ["The same, with gzip", 10_000, { compression: "gzip" }],
    ["The same, committing every step", 500, { commitInterval: 0 }],
  ]) {
    const { rate } = await ourRate(steps, options);
    yield row(work, rate / emcee, "× emcee's HDFBackend", { detail: against(rate) });
  }

  const [short, long] = [inNewProcess(STEPS), inNewProcess(10 * STEPS)];
  yield row("A run to HDF5 ten times longer: cost per step", long.microseconds / short.microseconds, "×", {
    atMost: 1.1,
    detail: `${figure(long.microseconds)} against ${figure(short.microseconds)} µs`,
  });
  yield row("A run to HDF5 ten times longer: peak memory", long.megabytes / short.megabytes, "×", {
    atMost: 1.2,
    detail: `${figure(long.megabytes)} against ${figure(short.megabytes)} MB`,
  });
}
