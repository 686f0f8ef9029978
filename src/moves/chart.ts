/** Coordinates in which a posterior looks more nearly normal: a nearby bound is sent to infinity, and a circle is cut open. */
import { overshoots, shortest } from "./periodic.js";

export class Chart {
  /**
   * `lower` and `upper` [d] are the bounds that it removes, and are infinite where it removes none. A periodic
   * parameter is measured from its entry in `centres`.
   */
  constructor(
    readonly lower: Float64Array,
    readonly upper: Float64Array,
    readonly centres: Float64Array,
    private readonly periods: Float64Array,
  ) {}

  /** Replaces the d values from `values[at]` by their coordinates u, and gives ln |dx / du|. */
  enter(values: Float64Array, at: number): number {
    const { lower, upper, centres, periods } = this;
    let logSlope = 0;
    for (let i = 0; i < lower.length; i++) {
      const x = values[at + i];
      if (periods[i] !== 0) values[at + i] = shortest(x - centres[i], periods[i]);
      else if (lower[i] > -Infinity && upper[i] < Infinity) {
        values[at + i] = Math.log((x - lower[i]) / (upper[i] - x));
        logSlope += Math.log(((x - lower[i]) / (upper[i] - lower[i])) * (upper[i] - x));
      } else if (lower[i] > -Infinity) logSlope += values[at + i] = Math.log(x - lower[i]);
      else if (upper[i] < Infinity) logSlope += values[at + i] = Math.log(upper[i] - x);
    }
    return logSlope;
  }

  /** The inverse of `enter`. False for coordinates that no point has. */
  leave(values: Float64Array): boolean {
    const { lower, upper, centres, periods } = this;
    for (let i = 0; i < lower.length; i++) {
      const u = values[i];
      if (overshoots(u, periods[i])) return false;
      if (periods[i] !== 0) values[i] = centres[i] + u;
      else if (lower[i] > -Infinity && upper[i] < Infinity)
        values[i] = lower[i] + (upper[i] - lower[i]) / (1 + Math.exp(-u));
      else if (lower[i] > -Infinity) values[i] = lower[i] + Math.exp(u);
      else if (upper[i] < Infinity) values[i] = upper[i] - Math.exp(u);
    }
    return true;
  }
}

/** A bound this many standard deviations away does not bend the posterior, and removing it would only cost precision. */
const FAR = 30;

/** The chart of some samples [n, d]. It removes those of the given bounds that are near them. */
export function chartOf(
  samples: Float64Array,
  periods: Float64Array,
  lower: Float64Array,
  upper: Float64Array,
): Chart {
  const d = periods.length;
  const chart = new Chart(new Float64Array(d), new Float64Array(d), new Float64Array(d), periods);
  periods.forEach((period, i) => {
    const average = (value: (x: number) => number) => {
      let sum = 0;
      for (let at = i; at < samples.length; at += d) sum += value(samples[at]);
      return (sum * d) / samples.length;
    };
    const mean = average((x) => x);
    const reach = period === 0 ? FAR * Math.sqrt(average((x) => (x - mean) ** 2)) : -Infinity;
    chart.lower[i] = mean - lower[i] < reach ? lower[i] : -Infinity;
    chart.upper[i] = upper[i] - mean < reach ? upper[i] : Infinity;
    if (period === 0) return;
    const turn = (2 * Math.PI) / period;
    chart.centres[i] =
      Math.atan2(
        average((x) => Math.sin(turn * x)),
        average((x) => Math.cos(turn * x)),
      ) / turn;
  });
  return chart;
}
