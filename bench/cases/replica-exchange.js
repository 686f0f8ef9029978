// The slice sampler's steps a second with 8 temperatures of 32 walkers on the 5-D Gaussian, beside arianna's.
import { ReplicaExchangeSampler, uniform } from "ergodic";
import { fastest, figure, importable, python, row, unmeasured } from "../harness.js";
import { gaussian } from "../stretch.js";

const STEPS = 5000;
const WORK = "Slice steps a second, 8 temperatures of 32 walkers";
const prior = Object.fromEntries(Array.from({ length: 5 }, (_, i) => [`x${i}`, uniform(-10, 10)]));

/** Warm-up is timed too. */
async function measure(options) {
  let sampler;
  const time = await fastest(() => {
    sampler = new ReplicaExchangeSampler({
      prior,
      logLike: gaussian,
      nTemps: 8,
      nWalkers: 32,
      seed: 1,
      ...options,
    });
    return sampler.run({ steps: STEPS });
  });
  return { rate: STEPS / time, sampler };
}

/** arianna starts from our last step, so it has a tuned ladder and walkers that have spread. */
function beside(work, { rate, sampler }, settings, atLeast) {
  const start = [...sampler.getLastSample().data];
  const betas = [...sampler.backend.getLastSample().betas.data];
  const theirs = python("peers/arianna_steps.py", { start, betas, settings, steps: 200 });
  return row(work, rate / theirs, "× arianna", {
    atLeast,
    detail: `${figure(rate)} against ${figure(theirs)} steps/s`,
  });
}

export default async function* () {
  const ours = await measure({});
  if (importable("arianna")) {
    yield beside(WORK, ours, {}, 40);
    yield beside("The same, with no stepping out in either", await measure({ lightMode: true }), {
      maxsteps: 1,
    });
    return;
  }
  yield unmeasured(`${WORK}, beside arianna`, "arianna is not importable, so emcee stands in");
  // A step of emcee is one call for each of 32 walkers, and ours is many more, so calls are what can be compared.
  const theirs = 32 * python("peers/emcee_steps.py", { model: "gaussian", steps: 5000 });
  const calls = (ours.rate * ours.sampler.backend.evaluations[0]) / STEPS;
  yield row(
    "Slice sampler's likelihood calls a second, 8 temperatures of 32 walkers",
    calls / theirs,
    "× emcee",
    {
      detail: `${figure(calls)} against ${figure(theirs)} calls/s; ${figure(ours.rate)} steps/s`,
    },
  );
}
