import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { createRng } from "../../src/core/random.js";
import { cholesky, multiplyLower } from "../../src/math/cholesky.js";
import { coverage, GaussianProcess } from "../../src/surrogate/index.js";
import { expectMean } from "../support/statistics.js";

const { inputs, outputs, queries, kernels, fixed } = JSON.parse(
  readFileSync(new URL("sklearn-values.json", import.meta.url), "utf8"),
);

describe.each(Object.entries(kernels))("with the kernel %s", (kernel, expected) => {
  test("it agrees with scikit-learn at fixed hyperparameters", () => {
    const gp = new GaussianProcess({ kernel, ...fixed }).fit(inputs, outputs);
    queries.forEach((x, i) => {
      expect(gp.predict(x).mean).toBeCloseTo(expected.mean[i], 9);
      expect(gp.predict(x).variance).toBeCloseTo(expected.variance[i], 9);
    });
    expect(gp.logMarginalLikelihood).toBeCloseTo(expected.logMarginalLikelihood, 8);
  });

  test("its fit reaches the marginal likelihood that scikit-learn's does", () => {
    const gp = new GaussianProcess({ kernel }).fit(inputs, outputs);
    expect(gp.logMarginalLikelihood).toBeCloseTo(expected.bestLogMarginalLikelihood, 1);
  });

  test("row updates equal a full refit at the same length scales", () => {
    const grown = new GaussianProcess({ kernel }).fit(inputs.slice(0, 8), outputs.slice(0, 8));
    inputs.slice(8).forEach((x, i) => grown.update(x, outputs[8 + i]));
    const { lengthScales, nugget } = grown.hyperparameters;
    const whole = new GaussianProcess({ kernel, lengthScales, nugget }).fit(inputs, outputs);
    expect(grown.size).toBe(25);
    expect(queries.map((x) => grown.predict(x))).toEqual(queries.map((x) => whole.predict(x)));
  });
});

test("95% intervals cover about 95% of held-out points of functions drawn from the process", () => {
  const rng = createRng(1);
  const [n, known] = [110, 70];
  const shares = Array.from({ length: 64 }, () => {
    const points = Array.from({ length: n }, () => [rng.uniform(), rng.uniform()]);
    const cov = Float64Array.from({ length: n * n }, (_, at) => {
      const [a, b] = [points[Math.floor(at / n)], points[at % n]];
      const r = Math.sqrt(5) * Math.hypot((a[0] - b[0]) / 0.3, (a[1] - b[1]) / 0.8);
      return (1 + r + (r * r) / 3) * Math.exp(-r) + (a === b ? 1e-3 : 0);
    });
    const values = Float64Array.from(points, () => rng.normal());
    multiplyLower(cholesky(cov, n, "cov"), n, values);
    const gp = new GaussianProcess().fit(points.slice(0, known), values.slice(0, known));
    const guesses = points.slice(known).map((x) => gp.predict(x));
    return coverage(
      values.slice(known),
      guesses.map(({ mean }) => mean),
      guesses.map(({ variance }) => Math.sqrt(variance)),
    );
  });
  expectMean(shares, 0.95, { maxError: 0.012 });
});

test("duplicate points work, and differing outputs at one point are taken as noise", () => {
  const x = [0, 1, 1, 1, 2, 3, 3];
  expect(new GaussianProcess().fit(x, x.map(Math.sin)).update(1, Math.sin(1)).predict(1).mean).toBeCloseTo(
    Math.sin(1),
    6,
  );
  const noisy = new GaussianProcess().fit(x, [0, 0.9, 1, 1.1, 2, 2.9, 3.1]).predict(1);
  expect(noisy.mean).toBeCloseTo(1, 1);
  expect(Math.sqrt(noisy.variance)).toBeGreaterThan(0.05);
});

test("constant outputs, a constant input and a single point all work", () => {
  expect(new GaussianProcess().fit([0, 1, 2], [0.1, 0.1, 0.1]).predict(7)).toEqual({
    mean: 0.1,
    variance: 0,
  });
  expect(new GaussianProcess().fit([4], [3]).predict(0).mean).toBe(3);
  const line = new GaussianProcess().fit(
    [0, 1, 2, 3, 4].map((x) => [5, x]),
    [0, 1, 2, 3, 4],
  );
  expect(line.predict([5, 2.5]).mean).toBeCloseTo(2.5, 3);
});

test("the units of the inputs and outputs do not matter", () => {
  const rescale = ([a, b]) => [1e-9 * a, 1e9 * b];
  const plain = new GaussianProcess().fit(inputs, outputs).predict(queries[0]);
  const scaled = new GaussianProcess()
    .fit(
      inputs.map(rescale),
      outputs.map((y) => 1e-30 * y),
    )
    .predict(rescale(queries[0]));
  expect(scaled.mean * 1e30).toBeCloseTo(plain.mean, 6);
  expect(scaled.variance * 1e60).toBeCloseTo(plain.variance, 6);
});

test.each([
  [() => new GaussianProcess({ kernel: "cubic" }), /kernel must be one of/],
  [() => new GaussianProcess({ lengthscales: 1 }), /Did you mean "lengthScales"/],
  [() => new GaussianProcess({ lengthScales: [1] }).fit(inputs, outputs), /lengthScales must hold 2 values/],
  [() => new GaussianProcess().predict([0]), /has not been fitted/],
  [() => new GaussianProcess().fit([], []), /must not be empty/],
  [() => new GaussianProcess().fit([0, 1], [0]), /2 inputs but 1 outputs/],
  [() => new GaussianProcess().fit([0, 1], [0, NaN]), /row 1 holds NaN/],
  [() => new GaussianProcess().fit([0], [[0, 1]]), /Use PodGpSurrogate/],
  [() => new GaussianProcess().fit([0, 1], [0, 1]).predict([0, 1]), /x must hold 1 values/],
  [() => new GaussianProcess().fit([0, 1], [0, 1]).update(2, Infinity), /only finite numbers/],
])("bad input is refused with its cause: %s", (call, message) => {
  expect(call).toThrow(message);
});
