// Infers a conductivity field of 16 parameters from 25 measurements, by delayed acceptance. An 8 × 8 grid screens the
// candidates, an error model corrects it, and the 24 × 24 grid is solved once a step. Run it again to take more steps.
import { DelayedAcceptanceSampler, findMap, formatSummary, HDFBackend } from "ergodic";
import { diffusionProblem } from "./models/diffusion.js";

const { prior, coarse, fine, truth } = diffusionProblem();
const backend = await HDFBackend.open("diffusion.h5");

const sampler = new DelayedAcceptanceSampler({
  prior,
  levels: [coarse, fine],
  subchainLength: 60,
  randomizeSubchain: true,
  errorModel: "state-independent",
  storeCoarse: false,
  start: (await findMap({ prior, ...coarse })).point,
  warmup: 500,
  seed: 1,
  backend,
});
await sampler.run({ steps: 5000 });

console.log(formatSummary(backend.getSummary()));
const [{ mean, error }] = backend.getQoiEstimate();
console.log(`\nMean outflow: ${mean.toFixed(3)} ± ${error.toFixed(3)} (Monte Carlo error).`);
console.log(`The field that made the data has ${truth.outflow.toFixed(3)}.`);
await backend.close();
