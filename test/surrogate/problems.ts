// Small forward problems for the surrogate sampler, with their posteriors by quadrature.
import { gaussianLikelihood, normal, SurrogateSampler, uniform } from "../../src/index.js";

const TIMES = [0.2, 0.5, 1, 1.5, 2, 3, 4, 6];
export const DATA = [4.6, 3.5, 2.9, 1.6, 1.5, 0.4, 0.6, -0.1];

/** Exponential decay, whose posterior is skewed and correlated. */
export const decay = {
  prior: { size: uniform(0, 20), rate: uniform(0, 3) },
  model: ([size, rate]) => TIMES.map((t) => size * Math.exp(-rate * t)),
  likelihood: gaussianLikelihood({ data: DATA, sd: 0.3 }),
};

/** The posterior has the variance 0.2, and the mean (priorMean + 4) / 5. */
export const linear = (priorMean = 0) => ({
  prior: { x: normal(priorMean, 1) },
  model: ([x]) => [x],
  likelihood: gaussianLikelihood({ data: [1], sd: 0.5 }),
});

/** The moments of a problem in two parameters, by the midpoint rule over a box that holds its posterior. */
export function quadrature(
  { prior, model, likelihood },
  box = [
    [2, 9],
    [0, 2],
  ],
  n = 200,
) {
  const marginals = Object.values(prior);
  const points = [];
  for (let cell = 0; cell < n * n; cell++) {
    const x = [cell % n, Math.floor(cell / n)].map(
      (k, i) => box[i][0] + ((k + 0.5) * (box[i][1] - box[i][0])) / n,
    );
    const log =
      likelihood.logLike(Float64Array.from(model(x))) + marginals[0].logPdf(x[0]) + marginals[1].logPdf(x[1]);
    if (log > -Infinity) points.push({ x, log });
  }
  const top = points.reduce((most, { log }) => Math.max(most, log), -Infinity);
  const sum = (f) => points.reduce((total, { x, log }) => total + f(x) * Math.exp(log - top), 0);
  const total = sum(() => 1);
  return Object.fromEntries(
    Object.keys(prior).map((name, i) => {
      const mean = sum((x) => x[i]) / total;
      return [name, { mean, variance: sum((x) => (x[i] - mean) ** 2) / total }];
    }),
  );
}

/** Runs the warm-up and `steps` more. `calls` holds every point at which the model was called. */
export async function sampled(options, steps) {
  const calls = [];
  const model = (x) => (calls.push([...x]), options.model(x));
  const sampler = new SurrogateSampler({ seed: 1, ...options, model });
  const { backend } = sampler;
  await sampler.run({ stopWhen: () => backend.iteration >= backend.warmup });
  await sampler.run({ steps });
  const after = (name) => backend.getValue(name, { discard: backend.warmup }).data;
  return { sampler, backend, calls, after, samples: backend.getSamples({ discard: backend.warmup }) };
}
