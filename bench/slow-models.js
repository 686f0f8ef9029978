// The forward models on which the surrogate sampler is measured and tested, with data made from known parameters.
import { createRng, logUniform, normal, uniform } from "ergodic";

function problem({ prior, model, truth, sd }) {
  const rng = createRng("data");
  return { prior, model, truth, sd, data: model(truth).map((value) => value + sd * rng.normal()) };
}

const times = (count, last) => Float64Array.from({ length: count }, (_, i) => (last * i) / (count - 1));

const OSCILLATOR_TIMES = times(300, 4);

/** x″ + cx′ + kx = 0 from x(0) = 1, x′(0) = 0, at 300 times. */
export const oscillator = problem({
  prior: { k: normal(50, 20), c: normal(1, 0.25) },
  model([k, c]) {
    const square = k - (c * c) / 4;
    const w = Math.sqrt(Math.abs(square)) || 1e-9;
    const [even, odd] = square >= 0 ? [Math.cos, Math.sin] : [Math.cosh, Math.sinh];
    return OSCILLATOR_TIMES.map((t) => Math.exp((-c * t) / 2) * (even(w * t) + (c / (2 * w)) * odd(w * t)));
  },
  truth: [62, 0.85],
  sd: 0.022,
});

const GROWTH_TIMES = times(40, 20);

/** Richards' growth curve over a drifting baseline, at 40 times: five parameters, skewed and strongly correlated. */
export const growth = problem({
  prior: {
    capacity: uniform(5, 20),
    rate: logUniform(0.2, 2),
    midpoint: uniform(4, 14),
    shape: logUniform(0.3, 3),
    drift: normal(0, 0.1),
  },
  model: ([capacity, rate, midpoint, shape, drift]) =>
    GROWTH_TIMES.map(
      (t) => capacity * (1 + shape * Math.exp(-rate * (t - midpoint))) ** (-1 / shape) + drift * t,
    ),
  truth: [11, 0.7, 8, 1.2, 0.05],
  sd: 0.15,
});
