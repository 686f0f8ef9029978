/** Histograms and smoothed densities of samples, for the corner plot. */
import { quantileOf } from "../../diagnostics/chains.js";
import { padded, type Range } from "../drawing/axis.js";

/** One parameter's samples. */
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

/** The cells along each side of a density's grid. */
export const CELLS = 80;
/** The most samples that are used to place a contour. Its mass is then right to about 0.3%. */
const PROBES = 30_000;

export interface Density {
  /** [CELLS, CELLS], x fastest, at the centres of the cells. Its scale is arbitrary. */
  readonly grid: Float64Array;
  /** The density at every `stride`th sample; 0 for one that is off the grid. */
  readonly atSamples: Float64Array;
  readonly stride: number;
}

/** A Gaussian kernel estimate over the two ranges. `smooth` multiplies the width of the kernel. */
export function densityOf(x: Marginal, y: Marginal, smooth: number): Density {
  const { length } = x.values;
  const [xs, ys] = [x, y].map(({ values, range: [low, high] }) => {
    const cells = new Float64Array(length);
    for (let i = 0; i < length; i++) cells[i] = ((values[i] - low) / (high - low)) * CELLS;
    return cells;
  });
  const onGrid = (i: number) => xs[i] >= 0 && xs[i] <= CELLS && ys[i] >= 0 && ys[i] <= CELLS;
  const cellOf = (place: number) => Math.min(CELLS - 1, Math.floor(place));
  const counts = new Float64Array(CELLS * CELLS);
  let total = 0;
  for (let i = 0; i < length; i++) {
    if (!onGrid(i)) continue;
    counts[cellOf(ys[i]) * CELLS + cellOf(xs[i])]++;
    total++;
  }
  const [xx, xy, yy] = kernelFor(counts, total);
  const grid = blurred(counts, [smooth ** 2 * xx, smooth ** 2 * xy, smooth ** 2 * yy]);
  // An odd stride does not fall into step with the walkers, whose number is usually even.
  const stride = Math.ceil(length / PROBES) | 1;
  const atSamples = Float64Array.from({ length: Math.ceil(length / stride) }, (_, probe) => {
    const i = probe * stride;
    return onGrid(i) ? interpolated(grid, xs[i] - 0.5, ys[i] - 0.5) : 0;
  });
  return { grid, atSamples, stride };
}

/**
 * For each of `masses`, the density of the contour that has that share of the samples inside it. Counting samples,
 * and not the smoothed density, keeps the smoothing from widening the contours.
 */
export function thresholdsOf({ atSamples }: Density, masses: readonly number[]): number[] {
  const sorted = atSamples.toSorted();
  const least = sorted.find((density) => density > 0) ?? Infinity;
  return masses.map((mass) => Math.max(least, quantileOf(sorted, 1 - mass)) * (1 - 1e-9));
}

/** A covariance in cells, as [xx, xy, yy]. */
type Kernel = [number, number, number];

/** The least variance of a kernel. With less, the cells would show. */
const NARROWEST = 0.6 ** 2;

/**
 * Scott's rule, with the inverse of the density's Fisher information in place of the samples' covariance. The two are
 * equal for a normal, so a narrow ridge stays narrow; but for far-apart modes only the first tells their own widths.
 */
function kernelFor(counts: Float64Array, total: number): Kernel {
  // Draws of a chain are correlated, and outer contours rest on few of them, so fifty count as one.
  const scott = Math.min(0.3, (total / 50) ** (-1 / 3));
  // No density counts as wider than a normal that fills the grid, however flat it is.
  const widest = (CELLS / 7) ** 2;
  let kernel: Kernel = [scott * widest, 0, scott * widest];
  for (let round = 0; round < 2; round++) {
    const [xx, xy, yy] = informationOf(blurred(counts, kernel), 0.25 / widest);
    const factor = Math.min(1 / (xx * yy - xy * xy), widest / Math.max(xx, yy)) * scott;
    kernel = [factor * yy + NARROWEST, -factor * xy, factor * xx + NARROWEST];
  }
  return kernel;
}

/** The mean of ∇ln f ∇ln fᵀ under f, which is 4 ∫ ∇√f ∇√fᵀ, with `least` added along the diagonal. */
function informationOf(grid: Float64Array, least: number): Kernel {
  const total = grid.reduce((sum, density) => sum + density, 0) || 1;
  const root = grid.map((density) => Math.sqrt(density / total));
  const information: Kernel = [least, 0, least];
  for (let cell = CELLS + 1; cell < grid.length; cell++) {
    if (cell % CELLS === 0) continue;
    // Twice the slopes, at the corner where four cells meet.
    const rising = root[cell] - root[cell - CELLS - 1];
    const falling = root[cell - CELLS] - root[cell - 1];
    information[0] += (rising + falling) ** 2;
    information[1] += (rising + falling) * (rising - falling);
    information[2] += (rising - falling) ** 2;
  }
  return information;
}

/** Near an edge, the weights that fall off the grid are left out of the total, so that a hard bound loses no density. */
function blurred(counts: Float64Array, [xx, xy, yy]: Kernel): Float64Array {
  const [sums, weights] = [new Float64Array(counts.length), new Float64Array(counts.length)];
  const [reachX, reachY] = [xx, yy].map((variance) =>
    Math.min(CELLS - 1, Math.ceil(3.5 * Math.sqrt(variance))),
  );
  for (let dy = -reachY; dy <= reachY; dy++) {
    for (let dx = -reachX; dx <= reachX; dx++) {
      const distance = (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / (xx * yy - xy * xy);
      if (distance > 3.5 ** 2) continue;
      const weight = Math.exp(-distance / 2);
      const shift = dy * CELLS + dx;
      for (let row = Math.max(0, -dy); row < Math.min(CELLS, CELLS - dy); row++) {
        const end = row * CELLS + Math.min(CELLS, CELLS - dx);
        for (let cell = row * CELLS + Math.max(0, -dx); cell < end; cell++) {
          sums[cell] += weight * counts[cell + shift];
          weights[cell] += weight;
        }
      }
    }
  }
  return sums.map((sum, cell) => sum / weights[cell]);
}

function interpolated(grid: Float64Array, atX: number, atY: number): number {
  const x = Math.max(0, Math.min(CELLS - 1.000001, atX));
  const y = Math.max(0, Math.min(CELLS - 1.000001, atY));
  const cell = Math.floor(y) * CELLS + Math.floor(x);
  const along = (from: number) => grid[from] + (x % 1) * (grid[from + 1] - grid[from]);
  return along(cell) + (y % 1) * (along(cell + CELLS) - along(cell));
}
