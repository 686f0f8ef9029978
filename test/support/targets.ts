// Posteriors with exact answers. Each has `prior` and `logLike` for a sampler, `exact` (and `derived`) for
// `expectTarget`, and the log of its evidence, `logZ`. Use `const { prior, logLike } = target`.
import { readFileSync } from "node:fs";
import { exponential, logUniform, normal, uniform } from "ergodic";

const LOG_ROOT_TWO_PI = 0.5 * Math.log(2 * Math.PI);
const NORMAL_QUANTILES = [
  [0.05, -1.6448536269514722],
  [0.5, 0],
  [0.95, 1.6448536269514722],
];

export const logNormalPdf = (x, mean, sd) => -0.5 * ((x - mean) / sd) ** 2 - Math.log(sd) - LOG_ROOT_TWO_PI;

/** The `exact` entry of a normal marginal. */
export const exactNormal = (mean, sd) => ({
  mean,
  variance: sd * sd,
  quantiles: NORMAL_QUANTILES.map(([p, z]) => [p, mean + sd * z]),
});

/** Three parameters of unlike scales, with correlations of 0.9 and −0.6, well inside a uniform prior. */
export const correlatedGaussian = {
  prior: { a: uniform(-9, 11), b: uniform(-102, 98), c: uniform(-0.5, 1.5) },
  logLike(x) {
    const a = x[0] - 1;
    const b = (x[1] + 2) / 10;
    const c = (x[2] - 0.5) / 0.1;
    const squares = a * a + (b - 0.9 * a) ** 2 / 0.19 + (c + 0.6 * b) ** 2 / 0.64;
    return -0.5 * (squares + Math.log(0.19 * 0.64)) - 3 * LOG_ROOT_TWO_PI;
  },
  // The narrow direction, which the marginals say little about.
  derived: { across: (x) => (x[1] + 2) / 10 - 0.9 * (x[0] - 1) },
  exact: {
    a: exactNormal(1, 1),
    b: exactNormal(-2, 10),
    c: exactNormal(0.5, 0.1),
    across: exactNormal(0, Math.sqrt(0.19)),
  },
  logZ: -Math.log(20 * 200 * 2),
};

/** Exponential(3) and Beta(3, 1), each densest at an edge. The prior is not flat, so leaving it out shows. */
export const boundedSkewed = {
  prior: { rate: exponential(1), share: uniform(0, 1) },
  logLike: (x) => -2 * x[0] + 2 * Math.log(x[1]),
  exact: {
    rate: {
      mean: 1 / 3,
      variance: 1 / 9,
      quantiles: [0.05, 0.5, 0.95].map((p) => [p, -Math.log(1 - p) / 3]),
    },
    share: { mean: 3 / 4, variance: 3 / 80, quantiles: [0.05, 0.5, 0.95].map((p) => [p, Math.cbrt(p)]) },
  },
  logZ: -Math.log(9),
};

/** Modes at (−5, −5) with sd 0.5 and mass 0.25, and at (5, 5) with sd 0.25 and mass 0.75. */
export const twoModes = {
  prior: { x: uniform(-10, 10), y: uniform(-10, 10) },
  logLike(x) {
    const light = Math.log(0.25) + logNormalPdf(x[0], -5, 0.5) + logNormalPdf(x[1], -5, 0.5);
    const heavy = Math.log(0.75) + logNormalPdf(x[0], 5, 0.25) + logNormalPdf(x[1], 5, 0.25);
    return Math.max(light, heavy) + Math.log1p(Math.exp(-Math.abs(light - heavy)));
  },
  exact: Object.fromEntries(
    ["x", "y"].map((name) => [
      name,
      {
        mean: 2.5,
        variance: 18.75 + 0.25 * 0.5 ** 2 + 0.75 * 0.25 ** 2,
        quantiles: [
          [0.125, -5],
          [0.25, 0],
          [0.625, 5],
        ],
      },
    ]),
  ),
  logZ: -Math.log(400),
};

/** Prior N(priorMean, 1), datum 1, noise variance 0.25. */
export const conjugateNormal = (priorMean = 0) => ({
  prior: { x: normal(priorMean, 1) },
  logLike: (x) => logNormalPdf(1, x[0], 0.5),
  exact: { x: exactNormal((priorMean + 4) / 5, Math.sqrt(0.2)) },
  logZ: logNormalPdf(1, priorMean, Math.sqrt(1.25)),
});

const puromycin = readFileSync(new URL("../../examples/data/puromycin.csv", import.meta.url), "utf8")
  .trim()
  .split("\n")
  .slice(1)
  .map((line) => line.split(",").map(Number));
const [concentrations, rates] = [0, 1].map((column) => Float64Array.from(puromycin, (row) => row[column]));

/** Michaelis–Menten kinetics on the Puromycin data. The answers are by quadrature. */
export const enzyme = {
  prior: { vmax: uniform(0, 500), km: uniform(0, 1), sigma: logUniform(1, 100) },
  logLike(x) {
    let squares = 0;
    for (let i = 0; i < rates.length; i++)
      squares += (rates[i] - (x[0] * concentrations[i]) / (x[1] + concentrations[i])) ** 2;
    return (-0.5 * squares) / x[2] ** 2 - rates.length * (Math.log(x[2]) + LOG_ROOT_TWO_PI);
  },
  exact: {
    vmax: { mean: 213.797, variance: 8.1507 ** 2 },
    km: { mean: 0.066282, variance: 0.010302 ** 2 },
    sigma: { mean: 11.8712, variance: 3.027 ** 2 },
  },
  logZ: -54.428,
};
