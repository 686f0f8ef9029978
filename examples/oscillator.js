// Infers the stiffness and damping of an oscillator from 300 noisy positions, with a surrogate that is learned on the
// way, so that each effective sample costs about one run of the solver. Run it again to take more steps.
import { createRng, formatSummary, gaussianLikelihood, HDFBackend, normal, SurrogateSampler } from "ergodic";

/** Solves x″ + cx′ + kx = 0 from x = 1 at rest, at 300 times on [0, 4], by velocity Verlet. It stands for a slow model. */
function solve([k, c]) {
  const substeps = 50;
  const dt = 4 / 299 / substeps;
  let [x, v] = [1, 0];
  return Array.from({ length: 300 }, (_, time) => {
    for (let i = 0; time > 0 && i < substeps; i++) {
      const half = v - (dt / 2) * (k * x + c * v);
      x += dt * half;
      v = (half - (dt / 2) * k * x) / (1 + (dt / 2) * c);
    }
    return x;
  });
}

const [truth, sd] = [[62, 0.85], 0.022];
const rng = createRng("data");
const data = solve(truth).map((x) => x + sd * rng.normal());

const backend = await HDFBackend.open("oscillator.h5");
const sampler = new SurrogateSampler({
  prior: { k: normal(50, 20), c: normal(1, 0.25) },
  model: solve,
  likelihood: gaussianLikelihood({ data, sd }),
  seed: 1,
  backend,
});
await sampler.run({ steps: 2000 });

const summary = backend.getSummary();
const ess = Math.min(...summary.parameters.map(({ essBulk }) => essBulk));
const [calls] = backend.evaluations;
console.log(formatSummary(summary));
console.log(`\nThe data were made with k = ${truth[0]} and c = ${truth[1]}.`);
console.log(`The surrogate learned from ${sampler.surrogate.size} runs of the solver.`);
console.log(`In all it ran ${calls} times: ${(calls / ess).toFixed(2)} for each effective sample.`);
await backend.close();
