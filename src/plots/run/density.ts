/** The smoothed density of the samples of two parameters. */
import { quantileOf } from "../../diagnostics/chains.js";
import type { Marginal } from "./marginal.js";

/** The most samples that are used to place a contour. Its mass is then right to about 0.3%. */
const PROBES = 30_000;

export interface Density {
  /** Along each side of the grid. */
  readonly cells: number;
  /** [cells, cells], x fastest, at the centres of the cells. Its scale is arbitrary. */
  readonly grid: Float64Array;
  /** The density at every `stride`th sample; 0 for one that is off the grid. */
  readonly atSamples: Float64Array;
  readonly stride: number;
}

/** A Gaussian kernel estimate over the two ranges. `smooth` multiplies the width of the kernel. */
export function densityOf(x: Marginal, y: Marginal, smooth: number): Density {
  const { length } = x.values;
  // Fewer samples need a wider kernel, which a finer grid would only make slow.
  const cells = Math.round(Math.max(40, Math.min(80, 13 * length ** (1 / 6))));
  const [xs, ys] = [x, y].map(({ values, range: [low, high] }) => {
    const places = new Float64Array(length);
    for (let i = 0; i < length; i++) places[i] = ((values[i] - low) / (high - low)) * cells;
    return places;
  });
  const onGrid = (i: number) => xs[i] >= 0 && xs[i] <= cells && ys[i] >= 0 && ys[i] <= cells;
  const cellOf = (place: number) => Math.min(cells - 1, Math.floor(place));
  const counts = new Float64Array(cells * cells);
  let total = 0;
  for (let i = 0; i < length; i++) {
    if (!onGrid(i)) continue;
    counts[cellOf(ys[i]) * cells + cellOf(xs[i])]++;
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
  return { cells, grid, atSamples, stride };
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

/** As an integer, which keeps the loops that it bounds fast. */
const sideOf = (grid: Float64Array) => Math.sqrt(grid.length) | 0;

/** A covariance in cells, as [xx, xy, yy]. */
type Kernel = [number, number, number];

/** The least variance of a kernel. With less, the cells would show. */
const NARROWEST = 0.6 ** 2;

/**
 * Scott's rule, with the inverse of the density's Fisher information in place of the samples' covariance. The two are
 * equal for a normal, so a narrow ridge stays narrow; but for far-apart modes only the first tells their own widths.
 */
function kernelFor(counts: Float64Array, total: number): Kernel {
  const cells = sideOf(counts);
  // Draws of a chain are correlated, and outer contours rest on few of them, so fifty count as one.
  const scott = Math.min(0.3, (total / 50) ** (-1 / 3));
  // No density counts as wider than a normal that fills the grid, however flat it is.
  const widest = (cells / 7) ** 2;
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
  const cells = sideOf(grid);
  const total = grid.reduce((sum, density) => sum + density, 0) || 1;
  const root = grid.map((density) => Math.sqrt(density / total));
  const information: Kernel = [least, 0, least];
  for (let cell = cells + 1; cell < grid.length; cell++) {
    if (cell % cells === 0) continue;
    // Twice the slopes, at the corner where four cells meet.
    const rising = root[cell] - root[cell - cells - 1];
    const falling = root[cell - cells] - root[cell - 1];
    information[0] += (rising + falling) ** 2;
    information[1] += (rising + falling) * (rising - falling);
    information[2] += (rising - falling) ** 2;
  }
  return information;
}

/** Near an edge, the weights that fall off the grid are left out of the total, so that a hard bound loses no density. */
function blurred(counts: Float64Array, [xx, xy, yy]: Kernel): Float64Array {
  const cells = sideOf(counts);
  const sums = new Float64Array(counts.length);
  const weights = new Float64Array(counts.length);
  const [reachX, reachY] = [xx, yy].map((variance) =>
    Math.min(cells - 1, Math.ceil(3.5 * Math.sqrt(variance))),
  );
  for (let dy = -reachY; dy <= reachY; dy++) {
    for (let dx = -reachX; dx <= reachX; dx++) {
      const distance = (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / (xx * yy - xy * xy);
      if (distance > 3.5 ** 2) continue;
      const weight = Math.exp(-distance / 2);
      const shift = dy * cells + dx;
      for (let row = Math.max(0, -dy); row < Math.min(cells, cells - dy); row++) {
        const end = row * cells + Math.min(cells, cells - dx);
        for (let cell = row * cells + Math.max(0, -dx); cell < end; cell++) {
          sums[cell] += weight * counts[cell + shift];
          weights[cell] += weight;
        }
      }
    }
  }
  return sums.map((sum, cell) => sum / weights[cell]);
}

function interpolated(grid: Float64Array, atX: number, atY: number): number {
  const cells = sideOf(grid);
  const x = Math.max(0, Math.min(cells - 1.000001, atX));
  const y = Math.max(0, Math.min(cells - 1.000001, atY));
  const cell = Math.floor(y) * cells + Math.floor(x);
  const along = (from: number) => grid[from] + (x % 1) * (grid[from + 1] - grid[from]);
  return along(cell) + (y % 1) * (along(cell + cells) - along(cell));
}
