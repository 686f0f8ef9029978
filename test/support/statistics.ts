// Holds a chain to exact answers, with tolerances from its own Monte Carlo error. It uses none of the library's
// diagnostics, so that a fault in those cannot hide one in a sampler.
//
// `samples` is one parameter in step order, walker fastest, as `backend.getSamples()` gives it. The error comes from
// the means of consecutive batches, each of which spans all the walkers, so it allows for their correlation too.
import { expect } from "vitest";

const BATCHES = 32;
/** With 31 degrees of freedom, a right answer misses by this many errors about once in 10,000 times. */
const SIGMAS = 4.5;

/** The mean of a series, and its standard error by batch means. */
export function batchMeans(values, batches = BATCHES) {
  const means = Array.from({ length: batches }, (_, b) => {
    const [from, to] = [b, b + 1].map((k) => Math.floor((k * values.length) / batches));
    let sum = 0;
    for (let i = from; i < to; i++) sum += values[i];
    return sum / (to - from);
  });
  const mean = means.reduce((a, b) => a + b) / batches;
  const squares = means.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  return { mean, error: Math.sqrt(squares / (batches - 1) / batches) };
}

/** The mean of `values` is `exact`, and is known to within `maxError`: a chain that wanders slowly cannot pass. */
export function expectMean(values, exact, { maxError, label = "the mean" }) {
  const { mean, error } = batchMeans(values);
  const found = `${label} is ${mean} ± ${error}, and should be ${exact}`;
  expect(error, `${found}: the error is too large to tell`).toBeLessThanOrEqual(maxError);
  expect(Math.abs(mean - exact), found).toBeLessThanOrEqual(SIGMAS * error + 1e-12 * Math.abs(exact));
}

/** `maxError` is a share of the exact variance. */
export function expectVariance(samples, exact, { maxError = 0.05, label = "the variance" } = {}) {
  const { mean } = batchMeans(samples);
  const squares = Float64Array.from(samples, (x: number) => (x - mean) ** 2);
  expectMean(squares, exact, { maxError: maxError * exact, label });
}

/** `event(x)` holds for the share `exact` of the samples. */
export function expectProbability(
  samples,
  event,
  exact,
  { maxError = 0.02, label = "the probability" } = {},
) {
  const hits = Float64Array.from(samples, (x) => Number(event(x)));
  expectMean(hits, exact, { maxError, label });
}

/** The share `p` of the samples lies below `exact`. `maxError` is on that share. */
export function expectQuantile(
  samples,
  p,
  exact,
  { maxError = 0.05 * Math.sqrt(p * (1 - p)), label = "x" } = {},
) {
  expectProbability(samples, (x) => x <= exact, p, { maxError, label: `P(${label} ≤ ${exact})` });
}

/**
 * Holds `samples`, by name, to a target's `exact`: by name `{ mean, variance, quantiles: [[p, x], …] }`, each optional.
 * `precision` caps the errors, in units of each quantity's own sd: 0.05 asks for 400 effective samples.
 */
export function expectExact(samples, exact, { precision = 0.05 } = {}) {
  for (const [name, { mean, variance, quantiles = [] }] of Object.entries<Record<string, never>>(exact)) {
    const values = samples[name];
    expect(values?.length, `samples of ${name}`).toBeGreaterThan(BATCHES);
    if (mean !== undefined)
      expectMean(values, mean, { maxError: precision * Math.sqrt(variance), label: `the mean of ${name}` });
    if (variance !== undefined)
      expectVariance(values, variance, { maxError: 2 * precision, label: `the variance of ${name}` });
    for (const [p, x] of quantiles)
      expectQuantile(values, p, x, { maxError: precision * Math.sqrt(p * (1 - p)), label: name });
  }
}

/** Holds a backend to a target of `targets.ts`: its marginals, and any of its `derived` quantities. */
export function expectTarget(backend, target, { discard = backend.warmup, precision = 0.05 } = {}) {
  const samples = backend.getSamples({ discard });
  const columns = Object.values<Float64Array>(samples);
  for (const [name, derive] of Object.entries<(x: number[]) => number>(target.derived ?? {}))
    samples[name] = columns[0].map((_, i) => derive(columns.map((column) => column[i])));
  expectExact(samples, target.exact, { precision });
}
