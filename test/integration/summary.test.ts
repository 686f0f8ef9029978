import { readdirSync } from "node:fs";
import { EnsembleSampler, formatSummary, HDFBackend, StretchMove } from "ergodic";
import { describe, expect, onTestFinished, test } from "vitest";
import { python, referencePath } from "../support/environment.js";
import { compareWithReference, loadPosterior } from "../support/posteriors.js";
import { correlatedGaussian, twoModes } from "../support/targets.js";

describe("over 60 seeds, the MCSE covers the truth as often as it should", () => {
  test.each([
    ["with the default moves", correlatedGaussian, {}],
    ["with the stretch move", correlatedGaussian, { moves: new StretchMove() }],
    ["on two tempered modes of unequal mass", twoModes, { nTemps: 4 }],
  ])("%s", async (_, { prior, logLike, exact }, options) => {
    const errors = [];
    for (let seed = 0; seed < 60; seed++) {
      const sampler = new EnsembleSampler({ prior, logLike, nWalkers: 12, warmup: 300, seed, ...options });
      await sampler.run({ until: 1800 });
      const [{ name, mean, mcse }] = sampler.backend.getSummary().parameters;
      errors.push((mean - exact[name].mean) / mcse);
    }
    const spread = Math.sqrt(errors.reduce((sum, z) => sum + z * z, 0) / errors.length);
    expect(Math.abs(spread - 1)).toBeLessThan(3 / Math.sqrt(2 * 60));
    expect(errors.filter((z) => Math.abs(z) < 2).length).toBeGreaterThanOrEqual(52);
  });
});

describe("lynx-hare, started from the prior,", () => {
  const posterior = loadPosterior("lynx-hare");
  const { prior, logLike } = posterior;
  async function run(options) {
    const sampler = new EnsembleSampler({ prior, logLike, ...options });
    await sampler.run({ until: 4000 });
    return sampler.backend;
  }

  test.each([1, 2, 3, 4, 5])("is right or warns with the default moves and the seed %i", async (seed) => {
    const backend = await run({ seed });
    const right = compareWithReference(backend, posterior).every(
      ({ shift, ratio }) => Math.abs(shift) < 0.1 && Math.abs(ratio - 1) < 0.1,
    );
    expect(right || !backend.getSummary().converged).toBe(true);
  });

  test("has just those walkers named that a plain stretch move leaves in poor modes", async () => {
    let found = 0;
    for (const seed of [1, 2, 3]) {
      const backend = await run({ seed, moves: new StretchMove(), warmup: 0, nWalkers: 20 });
      // In the main mode a single draw can be 10 below the best, but a mean of 500 steps is within 3 or so.
      const late = backend.getLogLike({ discard: 3500 }).data;
      const logLikes = Array.from({ length: 20 }, (_, walker) =>
        late.filter((_, i) => i % 20 === walker).reduce((sum, value) => sum + value / 500, 0),
      );
      const poor = [...logLikes.keys()].filter((walker) => logLikes[walker] < Math.max(...logLikes) - 10);
      const { converged, findings } = backend.getSummary();
      if (poor.length === 0 || poor.length > 12) continue;
      const named = findings.flatMap(
        ({ message }) => /^Walkers? ([\d, ]+(and \d+)?)/.exec(message)?.[1].match(/\d+/g) ?? [],
      );
      expect([converged, named.map(Number).sort((a, b) => a - b)]).toEqual([false, poor]);
      found++;
    }
    expect(found).toBeGreaterThan(0);
  });
});

describe.each(readdirSync(referencePath("files")).filter((file) => file.endsWith(".h5")))("%s", (file) => {
  test("is summarised as NumPy and emcee would", async () => {
    const path = referencePath("files", file);
    const [name, expected] = python(
      `
import json, sys, emcee, h5py, numpy as np
with h5py.File(sys.argv[1], "r") as f:
    name = sorted(f)[0]
    g, out = f[name], {}
    n = g.attrs["iteration"]
    if isinstance(g["chain"], h5py.Group):
        parts = {b: (g["chain"][b][:n, 0], g["inds"][b][:n, 0]) for b in g["chain"]}
    else:
        x = g["chain"][:n][:, :, None]
        parts = {"model_0": (x, np.ones(x.shape[:3], bool))}
    for b, (x, on) in parts.items():
        x = x.astype(float)
        sums = np.where(on[..., None], x, 0).sum(2)
        figures = [x[on].mean(0), x[on].std(0, ddof=1), np.quantile(x[on], 0.95, 0), emcee.autocorr.integrated_time(sums, tol=0)]
        out[b] = np.array(figures).T.tolist()
print(json.dumps([name, out]))`,
      path,
    );
    const backend = await HDFBackend.open(path, { name, readOnly: true });
    onTestFinished(() => backend.close());
    const { parameters } = backend.getSummary({ discard: 0 });
    for (const [branch, rows] of Object.entries(expected)) {
      const figures = parameters
        .filter((p) => p.branch === branch)
        .map(({ mean, sd, q95, tau }) => [mean, sd, q95, tau]);
      expect(figures).toEqual(rows.map((row) => row.map((value) => expect.closeTo(value, 8))));
    }
    expect(formatSummary(backend.getSummary())).toMatch(/NOT CONVERGED.*\nWarning: The run is too short/);
  });
});
