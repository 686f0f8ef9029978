import { DelayedAcceptanceSampler, MetropolisSampler } from "ergodic";
import { describe, expect, it } from "vitest";
import { expectReference, loadPosterior } from "../support/posteriors.js";

describe("the lynx-hare posterior matches its reference", () => {
  const fine = loadPosterior("lynx-hare", { odeStep: 0.1 });
  const { prior, start } = fine;

  it("under delayed acceptance, with ODE steps of a year and of a tenth", async () => {
    const levels = [loadPosterior("lynx-hare", { odeStep: 1 }), fine].map(({ logLike }) => ({ logLike }));
    const options = { prior, start, levels, subchainLength: 30, nChains: 4, storeCoarse: false, seed: 1 };
    const sampler = new DelayedAcceptanceSampler(options);
    await sampler.run({ steps: 8000 });
    expectReference(sampler.backend, fine);
    // The coarse level really differs: the fine one turns down some of its candidates.
    expect(Math.max(...sampler.backend.getMoveInfo().level_1.acceptanceFraction.data)).toBeLessThan(0.97);
  });

  it("under the default proposal alone", async () => {
    const { logLike } = loadPosterior("lynx-hare");
    const sampler = new MetropolisSampler({ prior, start, logLike, nChains: 4, thinBy: 10, seed: 1 });
    await sampler.run({ steps: 10_000 });
    expectReference(sampler.backend, fine);
  });
});
