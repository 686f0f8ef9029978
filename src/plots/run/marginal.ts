/** One parameter's samples: where they lie, and their histogram. */
import { quantileOf } from "../../diagnostics/chains.js";
import { padded, type Range } from "../drawing/axis.js";

export interface Marginal {
  readonly values: Float64Array;
  /** The 15.9%, 50% and 84.1% quantiles of the finite values: one standard deviation either way, for a normal. */
  readonly quantiles: readonly number[];
  /** Where nearly all of them lie. It ends at a hard bound, so that smoothing leaves that sharp. */
  readonly range: Range;
  /** Whether there is anything to bin. */
  readonly varies: boolean;
}

export function marginalOf(values: Float64Array, range?: Range): Marginal {
  const sorted = (values.every(Number.isFinite) ? values.slice() : values.filter(Number.isFinite)).sort();
  if (sorted.length === 0) return { values, quantiles: [], range: range ?? [0, 1], varies: false };
  const at = (probability: number) => quantileOf(sorted, probability);
  // A heavy tail is cut, or it would squeeze the bulk into one bin.
  const reach = 0.75 * (at(0.975) - at(0.025)) || Infinity;
  const bulk: Range = [Math.max(at(0.0005), at(0.025) - reach), Math.min(at(0.9995), at(0.975) + reach)];
  const margin = 0.06 * (bulk[1] - bulk[0]);
  // Samples crowd against a hard bound, and thin out in a tail.
  const held: Range = [
    at(0.02) - at(0) < 0.25 * (at(0.2) - at(0.02)) ? at(0) : bulk[0] - margin,
    at(1) - at(0.98) < 0.25 * (at(0.98) - at(0.8)) ? at(1) : bulk[1] + margin,
  ];
  const quantiles = [0.158655, 0.5, 0.841345].map(at);
  return { values, quantiles, range: range ?? padded(held, 0), varies: bulk[0] < bulk[1] };
}

/** The samples in each of `bins` equal parts of the range. */
export function histogram({ values, range: [low, high] }: Marginal, bins: number): Float64Array {
  const counts = new Float64Array(bins);
  for (let i = 0; i < values.length; i++) {
    const place = (values[i] - low) / (high - low);
    if (place >= 0 && place <= 1) counts[Math.min(bins - 1, Math.floor(place * bins))]++;
  }
  return counts;
}
