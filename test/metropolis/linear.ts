// Linear models with Gaussian priors and noise, whose posteriors are known in closed form.
import { gaussianLikelihood, multivariateNormal, normal } from "ergodic";
import { exactNormal } from "../support/targets.js";

/** Prior N(priorMean, 1), F(x) = x, datum 1, noise variance 0.25, and a poor coarse model. */
export function scalarProblem(priorMean = 0) {
  const likelihood = gaussianLikelihood({ data: [1], sd: 0.5 });
  return {
    prior: { x: normal(priorMean, 1) },
    coarse: { model: (x) => [0.3 * x[0] + 0.4], likelihood },
    fine: { model: (x) => [x[0]], likelihood },
    exact: { x: exactNormal((priorMean + 4) / 5, Math.sqrt(0.2)) },
  };
}

const priorMean = [2, -1];
const priorCov = [
  [1, 0.3],
  [0.3, 0.5],
];
const design = [
  [1, 0.5],
  [0.2, -1],
  [0.7, 0.7],
];
const data = [1.2, 0.3, 0.9];
const sds = [0.6, 0.8, 0.7];

const invert = ([[a, b], [, d]]) =>
  [
    [d, -b],
    [-b, a],
  ].map((row) => row.map((x) => x / (a * d - b * b)));
const times = (matrix, x) => matrix.map((row) => row[0] * x[0] + row[1] * x[1]);
const overData = (term) => design.reduce((sum, row, k) => sum + term(row, k) / sds[k] ** 2, 0);

const priorPrecision = invert(priorCov);
const cov = invert(priorPrecision.map((row, i) => row.map((p, j) => p + overData((a) => a[i] * a[j]))));
const mean = times(
  cov,
  times(priorPrecision, priorMean).map((p, i) => p + overData((a, k) => a[i] * data[k])),
);

const likelihood = gaussianLikelihood({ data, sd: sds });
/** The model with its slopes scaled and its outputs shifted. Its quantity of interest is its first output. */
const distorted = (scale, shift) => ({
  model(x) {
    const output = times(design, x).map((y, k) => scale * y + (k === 1 ? -shift : shift));
    return { output, qoi: [output[0]] };
  },
  likelihood,
});

/** Two correlated parameters with a prior mean far from zero, three data, and two poor coarse models. */
export const planeProblem = {
  prior: multivariateNormal(priorMean, priorCov),
  coarse: distorted(0.5, 0.4),
  middle: distorted(0.8, -0.2),
  fine: distorted(1, 0),
  distorted,
  /** Of the fine level's log-likelihood. */
  gradient: (x) => [0, 1].map((i) => overData((a, k) => a[i] * (data[k] - a[0] * x[0] - a[1] * x[1]))),
  mean,
  cov,
  qoi: times(design, mean)[0],
  derived: { sum: ([a, b]) => a + b },
  exact: {
    x0: exactNormal(mean[0], Math.sqrt(cov[0][0])),
    x1: exactNormal(mean[1], Math.sqrt(cov[1][1])),
    sum: exactNormal(mean[0] + mean[1], Math.sqrt(cov[0][0] + cov[1][1] + 2 * cov[0][1])),
  },
};
