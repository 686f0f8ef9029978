import { execFileSync } from "node:child_process";
import { chmodSync, copyFileSync } from "node:fs";
import { join } from "node:path";
import { EnsembleSampler, HDFBackend, uniform } from "ergodic";
import { expect, it, onTestFinished } from "vitest";
import { contentsOf } from "../support/contents.js";
import { referencePath, temporaryFolder, warningsOf } from "../support/environment.js";
import { expectExact } from "../support/statistics.js";
import { exactNormal } from "../support/targets.js";

async function open(path) {
  const backend = await HDFBackend.open(path);
  onTestFinished(() => backend.close());
  return backend;
}

function copyOf(name) {
  const path = join(temporaryFolder(), name);
  copyFileSync(referencePath("files", name), path);
  chmodSync(path, 0o644);
  return path;
}

const box = (names) => Object.fromEntries(names.map((name) => [name, uniform(-10, 10)]));

it.each(["eryn-plain.h5", "eryn-tempered-gzip.h5"])(
  "continues %s in place, with its sizes and its ladder",
  async (name) => {
    const backend = await open(copyOf(name));
    const before = backend.getChain().model_0.data;
    const logLike = (x) => -0.5 * ((x[0] - 1) ** 2 + (x[1] + 2) ** 2 + (x[2] - 0.5) ** 2);
    const sampler = new EnsembleSampler({
      prior: box(backend.parameterNames.model_0),
      logLike,
      backend,
      seed: 1,
    });
    expect(await warningsOf(() => sampler.run({ until: 3000 }))).toEqual([
      expect.stringMatching(/goes on from step 40/),
    ]);
    expect(backend.getChain({ slice: { stop: 40 } }).model_0.data).toEqual(before);
    const [last, next] = [39, 40].map((step) => backend.getSample(step).betas.data);
    expect(next).toEqual(last);
    const exact = Object.fromEntries(
      backend.parameterNames.model_0.map((name, i) => [name, exactNormal([1, -2, 0.5][i], 1)]),
    );
    expectExact(backend.getSamples({ discard: 1000 }), exact);
  },
);

it("continues Eryn's reversible-jump file from the leaves of its last step", async () => {
  const backend = await open(copyOf("eryn-reversible-jump.h5"));
  const counts = [...backend.getNLeaves({ slice: [39] }).pulse.data];
  const { level, pulse } = backend.parameterNames;
  const seen = [];
  const sampler = new EnsembleSampler({
    branches: { pulse: { prior: box(pulse), leaves: { max: 3 } }, level: { prior: box(level) } },
    logLike: (leaves) => (seen.push(leaves.pulse.length), 0),
    backend,
    checkModel: false,
  });
  await warningsOf(() => sampler.run({ steps: 20 }));
  expect(seen.slice(0, counts.length)).toEqual(counts);
  expect(backend.getNLeaves().pulse.shape).toEqual([60, 2, 8]);
});

it("gives the same float32 file in one process and in two, split inside warm-up", async () => {
  const script = `
    import { EnsembleSampler, HDFBackend } from "./src/index.ts";
    import { enzyme } from "./test/support/targets.ts";
    const backend = await HDFBackend.open(process.argv[1], { dtype: "float32" });
    const sampler = new EnsembleSampler({ prior: enzyme.prior, logLike: enzyme.logLike, nTemps: 3, seed: 1, backend });
    await sampler.run({ steps: Number(process.argv[2]) });
    await backend.close();`;
  const [whole, split] = [[1100], [350, 750]].map((parts) => {
    const path = join(temporaryFolder(), "run.h5");
    for (const steps of parts) {
      const args = ["--import", "tsx", "--input-type=module", "--eval", script, path, String(steps)];
      execFileSync(process.execPath, args, { cwd: new URL("../..", import.meta.url) });
    }
    return path;
  });
  expect(contentsOf(await open(split))).toEqual(contentsOf(await open(whole)));
});
