import { EnsembleSampler } from "ergodic";
import { describe, expect, it } from "vitest";
import { expectReference, loadPosterior, POSTERIOR_NAMES } from "../support/posteriors.js";

async function sample({ prior, logLike }, options) {
  const sampler = new EnsembleSampler({ prior, logLike, ...options });
  await sampler.run({ steps: 4000 });
  return sampler.backend;
}

describe("the ensemble sampler, with default moves,", () => {
  it.each(POSTERIOR_NAMES)("matches the reference posterior %s, with no warning", async (name) => {
    const posterior = loadPosterior(name);
    const backend = await sample(posterior, { start: posterior.start, seed: 1 });
    expectReference(backend, posterior);
    expect(backend.getSummary().warnings).toEqual([]);
  });

  it.each(["arma", "eight-schools"])("matches %s from its prior", async (name) => {
    const posterior = loadPosterior(name);
    expectReference(await sample(posterior, { seed: 1 }), posterior);
  });

  it("finds the right mode of lynx-hare from its prior, or warns, and mostly finds it", async () => {
    const posterior = loadPosterior("lynx-hare");
    let found = 0;
    for (let seed = 1; seed <= 10; seed++) {
      const backend = await sample(posterior, { seed });
      if (backend.getSummary().warnings.length > 0) continue;
      expectReference(backend, posterior);
      found++;
    }
    expect(found).toBeGreaterThanOrEqual(8);
  });
});
