import { createRng, gaussianLikelihood, multivariateNormal } from "ergodic";
import { describe, expect, it } from "vitest";
import { noiseOf } from "../../src/model/gaussian.js";
import { logNormalPdf } from "../support/targets.js";

const rng = createRng(1);
const normals = (length) => Float64Array.from({ length }, () => rng.normal());
const covarianceOf = (size) =>
  Array.from({ length: size }, (_, i) =>
    Array.from({ length: size }, (_, j) => (i + 1) * (j + 1) * 0.6 ** Math.abs(i - j)),
  );

describe("gaussianLikelihood", () => {
  it("is the normalised density, with one sd or one for each datum", () => {
    const [first, second] = [logNormalPdf(1, 0.5, 2), logNormalPdf(-1, 3, 2)];
    expect(gaussianLikelihood({ data: [1, -1], sd: 2 }).logLike([0.5, 3])).toBeCloseTo(first + second, 12);
    const likelihood = gaussianLikelihood({ data: Float32Array.of(1, -1), sd: [2, 0.1] });
    expect(likelihood.logLike(Float64Array.of(0.5, 3))).toBeCloseTo(first + logNormalPdf(-1, 3, 0.1), 10);
    expect(likelihood.size).toBe(2);
  });

  it.each([1, 2, 5, 8])("is the multivariate normal density for a covariance of order %d", (size) => {
    const [data, output, cov] = [normals(size), normals(size), covarianceOf(size)];
    expect(gaussianLikelihood({ data, cov }).logLike(output)).toBeCloseTo(
      multivariateNormal(data, cov).logPdf(output),
      10,
    );
  });

  it("keeps its own copy of the data", () => {
    const data = Float64Array.of(1);
    const likelihood = gaussianLikelihood({ data, sd: 1 });
    data[0] = 5;
    expect(likelihood.logLike([1])).toBeCloseTo(logNormalPdf(0, 0, 1), 12);
  });

  it("gives -Infinity for an infinite output and NaN for NaN, and refuses another length", () => {
    const likelihood = gaussianLikelihood({ data: [0, 0], cov: covarianceOf(2) });
    expect(likelihood.logLike([Infinity, Infinity])).toBe(-Infinity);
    expect(likelihood.logLike([0, NaN])).toBeNaN();
    expect(() => likelihood.logLike([0])).toThrow(/length 1, but the length of the data is 2/);
  });

  it.each([
    [{ data: [1] }, /either sd or cov/],
    [{ data: [1], sd: 1, cov: [[1]] }, /either sd or cov/],
    [{ data: [1], sigma: 1 }, /unknown option "sigma"/],
    [{ sd: 1 }, /data is required/],
    [{ data: [], sd: 1 }, /data is empty/],
    [{ data: [1, NaN], sd: 1 }, /NaN at index 1/],
    [{ data: [1, 2], sd: [1] }, /sd has the length 1, but data has the length 2/],
    [{ data: [1, 2], sd: [1, 0] }, /sd must be positive.* at index 1/],
    [{ data: [1], sd: -1 }, /sd must be positive/],
    [{ data: [1, 2], cov: [[1]] }, /shape \[2, 2\]/],
    [{ data: [1, 2], cov: [1, 0].map((x) => [1, x]) }, /not positive definite/],
    [{ data: [1, 2], cov: [0.5, 2].map((x) => [1, x]) }, /symmetric/],
  ])("refuses %j", (options, message) => {
    expect(() => gaussianLikelihood(options)).toThrow(message);
  });
});

describe("widened noise", () => {
  it.each([
    ["independent", covarianceOf(3).map((row, i) => row.map((x, j) => (i === j ? x : 0)))],
    ["correlated", covarianceOf(3)],
  ])("adds variances to %s noise, log-determinant included", (_, cov) => {
    const [data, output, extra] = [normals(3), normals(3), [0.5, 0, 7]];
    const sum = cov.map((row, i) => row.with(i, row[i] + extra[i]));
    const noise = noiseOf(gaussianLikelihood({ data, cov }));
    expect(noise.logLikeWith(output, extra)).toBeCloseTo(multivariateNormal(data, sum).logPdf(output), 10);
  });

  it("falls back on the diagonal when rounding leaves the sum singular", () => {
    const noise = noiseOf(gaussianLikelihood({ data: [0, 0], sd: 1 }));
    const density = noise.newDensity(true);
    noise.widen(density, [1e20, 0, 1e20, 1e20]);
    expect(density.logPdf(Float64Array.of(1e10, 0), 0)).toBeCloseTo(2 * logNormalPdf(0, 0, 1e10) - 0.5, 10);
  });
});
