import { ReplicaExchangeSampler } from "ergodic";
import { describe, it } from "vitest";
import { expectReference, loadPosterior, POSTERIOR_NAMES } from "../support/posteriors.js";

describe("the slice sampler, with its defaults", () => {
  it.each(POSTERIOR_NAMES)("matches the reference posterior %s", async (name) => {
    const posterior = loadPosterior(name);
    const { prior, logLike } = posterior;
    // Only an improper prior needs a start. The others, lynx-hare with its local modes among them, start from the prior.
    const start = name === "kid-iq" ? posterior.start : undefined;
    const sampler = new ReplicaExchangeSampler({ prior, logLike, start, seed: 1 });
    await sampler.run({ steps: 5000 });
    expectReference(sampler.backend, posterior);
  });
});
