// SurrogateSampler's model calls for each effective sample, design and warm-up included, and its own time for each step.
import { essBulk, gaussianLikelihood, MetropolisSampler, SurrogateSampler } from "ergodic";
import { figure, row } from "../harness.js";
import { growth, oscillator } from "../slow-models.js";

const SEEDS = [1, 2, 3, 4, 5];
const ESS = 2000;

const optionsOf = ({ prior, model, data, sd }) => ({
  prior,
  model,
  likelihood: gaussianLikelihood({ data, sd }),
});
const meanOf = (values) => values.reduce((a, b) => a + b) / values.length;
const columnsOf = (backend) => Object.values(backend.getSamples({ discard: backend.warmup }));
const leastEss = (backend) => Math.min(...columnsOf(backend).map((values) => essBulk([values])));
const worst = (work, values, unit, atMost) =>
  row(work, Math.max(...values), unit, {
    atMost,
    detail: `worst of five seeds: ${values.map(figure).join(", ")}`,
  });

async function warmedUp(options) {
  const sampler = new SurrogateSampler(options);
  await sampler.run({ stopWhen: ({ iteration, warmup }) => iteration >= warmup });
  return sampler;
}

/** Runs until every parameter has the bulk ESS, and counts the calls itself. */
async function untilEnough(problem, mode, seed) {
  let calls = 0;
  const model = (x) => (calls++, problem.model(x));
  const sampler = await warmedUp({ ...optionsOf(problem), model, mode, seed });
  await sampler.run({ steps: ESS });
  while (leastEss(sampler.backend) < ESS) await sampler.run({ steps: 50 });
  return { cost: calls / leastEss(sampler.backend), means: columnsOf(sampler.backend).map(meanOf) };
}

/** A long chain on the model alone gives the posterior's moments, and what a sample costs with no surrogate. */
async function reference(problem) {
  const sampler = new MetropolisSampler({
    ...optionsOf(problem),
    start: problem.truth,
    warmup: 5000,
    seed: 1,
  });
  await sampler.run({ steps: 300_000 });
  const { backend } = sampler;
  const moments = columnsOf(backend).map((values) => {
    const mean = meanOf(values);
    return { mean, sd: Math.sqrt(meanOf(values.map((x) => (x - mean) ** 2))) };
  });
  return { moments, cost: backend.evaluations[0] / leastEss(backend) };
}

/** The processor time of a step, in milliseconds, over the last 500 of 1,000 steps and of 10,000. */
async function timePerStep(mode) {
  const sampler = await warmedUp({ ...optionsOf(oscillator), mode, seed: 1 });
  const times = [];
  for (const skipped of [500, 8500]) {
    await sampler.run({ steps: skipped });
    const before = process.cpuUsage();
    await sampler.run({ steps: 500 });
    const { user, system } = process.cpuUsage(before);
    times.push((user + system) / 1000 / 500);
  }
  return times;
}

export default async function* () {
  for (const [name, problem, atMost] of [
    ["oscillator", oscillator, 1.25],
    ["growth curve of 5 parameters", growth, 1.5],
  ]) {
    const { moments, cost } = await reference(problem);
    yield row(`Model calls per effective sample, ${name}, no surrogate`, cost, "calls");
    const missOf = ({ means }) =>
      Math.max(...moments.map(({ mean, sd }, i) => Math.abs(means[i] - mean) / sd));
    for (const mode of ["exact", "approximate"]) {
      const runs = [];
      for (const seed of SEEDS) runs.push(await untilEnough(problem, mode, seed));
      const costs = runs.map((run) => run.cost);
      yield worst(`The same, ${mode} mode`, costs, "calls", mode === "exact" ? atMost : 0.2);
      yield worst(`Largest error of a mean, ${name}, ${mode} mode`, runs.map(missOf), "sd", 0.1);
    }
  }
  for (const mode of ["exact", "approximate"]) {
    const [early, late] = await timePerStep(mode);
    yield row(`The surrogate's time per step in a run ten times as long, ${mode} mode`, late / early, "×", {
      atMost: 1.2,
      detail: `${figure(early)} ms, then ${figure(late)} ms`,
    });
  }
}
