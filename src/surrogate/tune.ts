/** Finds the hyperparameters of greatest marginal likelihood (Rasmussen & Williams 2006, section 5.4.1). */
import { dot, solveUpper } from "../math/cholesky.js";
import { lbfgs, type Slope } from "../math/lbfgs.js";
import { minimize } from "../math/search.js";
import { correlationSlope, type GpKernel, scaledDistance } from "./covariance.js";
import { type Hyperparameters, LEAST_NUGGET, Regression } from "./regression.js";
import { columnMoments, stack } from "./table.js";

/** What is fitted, and the hyperparameters that are fixed. */
export interface Problem {
  kernel: GpKernel;
  points: readonly Float64Array[];
  /** Each output's values at the points, centred, and its weight in the likelihood. The weights sum to one. */
  outputs: readonly Float64Array[];
  weights: ArrayLike<number>;
  lengthScales?: Float64Array;
  nugget?: number;
  amplitude?: number;
}

/** A length scale is held softly within e^±5 of its input's standard deviation. */
const SCALE_RANGE = 5;

/** It always starts from the same few guesses, so that the result depends on nothing but the problem. */
export function tune(problem: Problem): Hyperparameters {
  const { kernel, points, outputs, lengthScales, nugget } = problem;
  const spread = columnMoments(stack(points)).sd.map((sd) => sd || 1);
  const nDim = spread.length;
  // The search is over the logarithms of the standardised length scales, and then of the nugget.
  const decode = (logs: Float64Array): Hyperparameters => ({
    kernel,
    lengthScales: lengthScales ?? spread.map((sd, i) => sd * Math.exp(logs[i])),
    nugget: nugget ?? LEAST_NUGGET + Math.exp(logs[nDim]),
  });
  const guess = (scale: number, noise: number) =>
    new Float64Array(nDim + 1).fill(Math.log(scale)).with(nDim, Math.log(noise));
  const flat = outputs.every((values) => values.every((value) => value === 0));
  if (flat || points.length < 3 || (lengthScales && nugget !== undefined))
    return decode(guess(1, LEAST_NUGGET));

  const objective = (logs: Float64Array): Slope => {
    const gradient = new Float64Array(nDim + 1);
    if (logs.some((log) => Math.abs(log) > 60)) return { value: Infinity, gradient };
    const regression = new Regression(decode(logs), points);
    let value = misfit(regression, problem);
    addGradient(regression, problem, gradient);
    gradient[nDim] *= nugget === undefined ? Math.exp(logs[nDim]) : 0;
    if (lengthScales) gradient.fill(0, 0, nDim);
    for (let i = 0; i < nDim; i++) {
      const excess = Math.sign(logs[i]) * Math.max(Math.abs(logs[i]) - SCALE_RANGE, 0);
      value += 5 * excess * excess;
      gradient[i] += 10 * excess;
    }
    return { value, gradient };
  };
  const bestGuess = (noises: number[]) =>
    [0.3, 1, 3, 10]
      .flatMap((scale) => noises.map((noise) => guess(scale, noise)))
      .map((logs) => ({ logs, value: misfit(new Regression(decode(logs), points), problem) }))
      .reduce(lower);
  // A tiny nugget has no gradient to grow by, so a noisy start is tried too, unless one of the two is hopeless.
  const starts = nugget === undefined ? [bestGuess([1e-11, 1e-6]), bestGuess([1e-2])] : [bestGuess([1])];
  const hopeless = starts.reduce(lower).value + points.length;
  const settings = { tolerance: 0.01, maxEvaluations: 40 + 4 * nDim };
  const found = starts
    .filter(({ value }) => !(value > hopeless))
    .map(({ logs }) => minimize(lbfgs(logs, settings), objective));
  return decode(found.reduce(lower).point);
}

function lower<T extends { value: number }>(a: T, b: T): T {
  return b.value < a.value ? b : a;
}

/** Minus the log marginal likelihood, less its constant. Unless it is fixed, each amplitude is at its best value. */
function misfit(regression: Regression, { outputs, weights, amplitude }: Problem): number {
  regression.observe(outputs);
  const n = regression.points.length;
  const term = (best: number) => (amplitude ? best / amplitude : Math.log(best));
  return (
    0.5 *
    regression.amplitudes.reduce(
      (sum, best, k) => sum + n * weights[k] * term(best),
      regression.logDeterminant(),
    )
  );
}

/** The misfit's derivative is ½ tr(W ∂R), with W = R⁻¹ − Σ weight · ααᵀ / amplitude and α = R⁻¹y. The last is in the nugget. */
function addGradient(
  regression: Regression,
  { kernel, weights, amplitude }: Problem,
  gradient: Float64Array,
): void {
  const { points, factor, stride, inverseScales, whitened, amplitudes } = regression;
  const [n, nDim, nOutputs] = [points.length, inverseScales.length, whitened.length];
  const alphas = new Float64Array(n * nOutputs);
  whitened.forEach((values, k) => {
    const alpha = values.slice();
    solveUpper(factor, n, alpha, 0, stride);
    const scale = Math.sqrt(weights[k] / (amplitude ?? amplitudes[k]));
    for (let i = 0; i < n; i++) alphas[i * nOutputs + k] = scale * alpha[i];
  });
  // Row i is column i of L⁻¹, which is zero before its entry i.
  const inverse = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = i; j < n; j++) {
      const known = dot(factor, j * stride + i, inverse, i * n + i, j - i);
      inverse[i * n + j] = (Number(i === j) - known) / factor[j * stride + j];
    }
  }
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      const w =
        dot(inverse, i * n + i, inverse, j * n + i, n - i) -
        dot(alphas, i * nOutputs, alphas, j * nOutputs, nOutputs);
      if (i === j) gradient[nDim] += 0.5 * w;
      const slope = w * correlationSlope(kernel, scaledDistance(points[i], points[j], inverseScales));
      for (let k = 0; k < nDim; k++)
        gradient[k] += slope * ((points[i][k] - points[j][k]) * inverseScales[k]) ** 2;
    }
  }
}
