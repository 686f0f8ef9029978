// What the tests of ladders, evidence and the slice sampler share.
import { EnsembleSampler, ReplicaExchangeSampler, uniform } from "ergodic";

export const TEMPERED_SAMPLERS = [
  ["EnsembleSampler", EnsembleSampler],
  ["ReplicaExchangeSampler", ReplicaExchangeSampler],
];

/** A standard normal likelihood under a uniform prior of ±`reach`. */
export const boxedGaussian = (nDim, reach) => ({
  prior: Object.fromEntries(Array.from({ length: nDim }, (_, i) => [`x${i}`, uniform(-reach, reach)])),
  logLike: (x) => -0.5 * x.reduce((sum, value) => sum + value * value, 0),
  logZ: nDim * Math.log(Math.sqrt(2 * Math.PI) / (2 * reach)),
});

/** The likelihood is zero on nine tenths of the prior. */
export const mostlyZero = {
  prior: { x: uniform(-50, 50) },
  logLike: ([x]) => (Math.abs(x) < 5 ? -2 * x * x : -Infinity),
  logZ: Math.log(Math.sqrt(Math.PI / 2) / 100),
};

/** A sampler of the class `Sampler` on a target, run up to the step `until`. */
export async function ran(Sampler, { prior, logLike }, until, options = {}) {
  const sampler = new Sampler({ prior, logLike, seed: 1, ...options });
  await sampler.run({ until });
  return sampler;
}

export const lastBetas = (backend) => [...backend.getLastSample().betas.data];

/** Each gap's mean swap rate after warm-up. */
export function swapRates(backend) {
  const { data, shape } = backend.getValue("swapRate", { discard: backend.warmup });
  const rates = new Array(shape[1]).fill(0);
  data.forEach((rate, i) => (rates[i % shape[1]] += rate / shape[0]));
  return rates;
}

/** The options of each way to estimate the evidence. */
export const METHODS = [{}, { method: "thermodynamic", correction: false }, { method: "thermodynamic" }];

/** How far each estimate of the evidence is from `exact`, in its own errors. */
export const scoresOf = (estimates, exact) => estimates.map(({ logZ, error }) => (logZ - exact) / error);

export const rootMeanSquare = (scores) =>
  Math.sqrt(scores.reduce((sum, z) => sum + z * z, 0) / scores.length);
