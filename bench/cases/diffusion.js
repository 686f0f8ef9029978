// Fine model calls per effective sample on the diffusion example: adaptive Metropolis alone, and under delayed acceptance.
import { DelayedAcceptanceSampler, MetropolisSampler } from "ergodic";
import { diffusionProblem } from "../../examples/models/diffusion.js";
import { figure, row } from "../harness.js";

const { prior, coarse, fine } = diffusionProblem();

/** For the worst parameter. The first quarter of a run is its burn-in, and those calls are counted too. */
async function callsPerSample(sampler, steps) {
  await sampler.run({ steps });
  const { backend } = sampler;
  const { parameters } = backend.getSummary({ discard: 0.25 });
  return backend.evaluations.at(-1) / Math.min(...parameters.map(({ essBulk }) => essBulk));
}

function delayed(errorModel) {
  const options = { prior, levels: [coarse, fine], subchainLength: 60, storeCoarse: false, seed: 1 };
  return callsPerSample(new DelayedAcceptanceSampler({ ...options, errorModel }), 5000);
}

export default async function* () {
  const alone = await callsPerSample(new MetropolisSampler({ prior, ...fine, seed: 1 }), 60_000);
  const [plain, corrected] = [await delayed(), await delayed("state-independent")];
  const fewer = (work, ours, theirs, atLeast) =>
    row(work, theirs / ours, "× fewer", {
      atLeast,
      detail: `${figure(ours)} against ${figure(theirs)} calls`,
    });
  yield fewer("Fine calls per effective sample, diffusion, beside adaptive Metropolis", corrected, alone, 5);
  yield fewer("The same, without the error model", plain, alone);
  yield fewer("The error model's own gain", corrected, plain);
}
