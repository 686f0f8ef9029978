/** What is drawn inside the panels of a corner plot. */
import * as Plot from "@observablehq/plot";
import { meanOf } from "../../diagnostics/chains.js";
import { type Axis, rangeOf } from "../drawing/axis.js";
import { BLUE, tint, VERMILION } from "../drawing/colours.js";
import { message, scatter } from "../drawing/marks.js";
import type { Element } from "../drawing/panel.js";
import type { Point } from "../drawing/reduce.js";
import { densityOf, thresholdsOf } from "./density.js";
import { histogram, type Marginal, marginalOf } from "./marginal.js";

/** One row, and one column, of the triangle. */
export interface Column extends Marginal {
  readonly axis: Axis;
  /** The true value, if there is one. */
  readonly truth: readonly number[];
}

/** With fewer samples, contours would be noise, so the samples themselves are drawn. */
const FEWEST_FOR_CONTOURS = 200;
/** How many samples are looked at for the points. */
const POINTS = 5000;
/** Beyond this correlation, samples form a ridge that is too narrow for the cells of a grid. */
const RIDGE = 0.95;
const TRUTH = { stroke: VERMILION, strokeWidth: 1.2 };

/** Level 0 is the outermost. */
export const fillOf = (level: number, count: number) =>
  tint(BLUE, 0.28 + (0.4 * level) / Math.max(1, count - 1));

export const hasContours = (x: Column, y: Column) =>
  x.varies && y.varies && x.values.length >= FEWEST_FOR_CONTOURS;

/** The y axis goes from 0 to a little over 1. */
export function diagonalMarks(column: Column, bins?: number): Plot.Markish[] {
  const { values, range, quantiles, varies, truth } = column;
  if (quantiles.length === 0) return [message("no samples")];
  if (!varies)
    return [
      Plot.ruleX([quantiles[1]], { y1: 0, y2: 1, stroke: BLUE, strokeWidth: 3 }),
      Plot.ruleX(truth, TRUTH),
    ];
  const counts = histogram(
    column,
    bins ?? Math.max(5, Math.min(40, Math.round(1.7 * Math.cbrt(values.length)))),
  );
  const tallest = rangeOf(counts, [1])[1];
  const edge = (bin: number) => range[0] + (bin / counts.length) * (range[1] - range[0]);
  const outline = [
    [edge(0), 0],
    ...Array.from(counts, (count, bin) => [edge(bin), count / tallest]),
    [range[1], 0],
  ];
  return [
    Plot.line(outline, {
      curve: "step-after",
      fill: tint(BLUE, 0.2),
      stroke: BLUE,
      strokeWidth: 1.3,
      strokeLinejoin: "miter",
    }),
    Plot.ruleX(quantiles, { stroke: BLUE, strokeWidth: 0.8, strokeDasharray: "4 3" }),
    Plot.ruleX(truth, TRUTH),
  ];
}

/** `levels` are in descending order, and `side` is in pixels. */
export function pairMarks(
  x: Column,
  y: Column,
  side: number,
  levels: readonly number[],
  { smooth = 1, points = true }: { smooth?: number; points?: boolean },
): Plot.Markish[] {
  const frame = { width: side, height: side, x: x.axis, y: y.axis };
  const pointAt = (i: number): Point => [x.values[i], y.values[i]];
  const truths = [
    Plot.ruleX(x.truth, TRUTH),
    Plot.ruleY(y.truth, TRUTH),
    Plot.dot(
      x.truth.flatMap((a) => y.truth.map((b) => [a, b])),
      { symbol: "square", r: 3, fill: VERMILION },
    ),
  ];
  const ridge = hasContours(x, y) && levels.length > 0 ? levelled(x, y) : undefined;
  if (!ridge?.rest.varies) {
    return [
      scatter(someOf(x.values.length).map(pointAt), frame, { r: 2, fill: BLUE, fillOpacity: 0.6 }),
      truths,
    ];
  }
  const density = densityOf(x, ridge.rest, smooth);
  const thresholds = thresholdsOf(density, levels);
  const outside = someOf(points ? density.atSamples.length : 0)
    .filter((probe) => density.atSamples[probe] < thresholds[0])
    .map((probe) => pointAt(probe * density.stride));
  const [[x1, x2], [y1, y2]] = [x.range, ridge.rest.range];
  const pixelsPer = ({ domain }: Axis) => side / (domain[1] - domain[0]);
  const render = sheared((ridge.slope * pixelsPer(y.axis)) / pixelsPer(x.axis), x.quantiles[1]);
  const grid = {
    width: density.cells,
    height: density.cells,
    x1,
    x2,
    y1,
    y2,
    render,
    interpolate: "none" as const,
  };
  const contours = thresholds.map((threshold, level) =>
    Plot.contour(density.grid, {
      ...grid,
      thresholds: [threshold],
      fill: fillOf(level, levels.length),
      stroke: BLUE,
      strokeWidth: 0.9,
    }),
  );
  return [scatter(outside, frame, { r: 0.7, fill: BLUE, fillOpacity: 0.5 }), contours, truths];
}

/** Evenly spread indices below `length`. */
function someOf(length: number): number[] {
  const count = Math.min(length, POINTS);
  return Array.from({ length: count }, (_, i) => Math.floor((i * length) / count));
}

/** For a ridge, y less the line that it follows, which is zero at x's median. Otherwise y itself. */
function levelled(x: Marginal, y: Marginal): { slope: number; rest: Marginal } {
  const within = ({ values, range }: Marginal, i: number) => values[i] >= range[0] && values[i] <= range[1];
  const probes = someOf(x.values.length).filter((i) => within(x, i) && within(y, i));
  const [width, height] = [x, y].map(({ range }) => range[1] - range[0]);
  const [xs, ys] = [x, y].map(({ values, range }) => {
    const places = probes.map((i) => (values[i] - range[0]) / (range[1] - range[0]));
    const mean = meanOf(places);
    return places.map((place) => place - mean);
  });
  const dot = (a: number[], b: number[]) => a.reduce((sum, value, i) => sum + value * b[i], 0);
  if (!(Math.abs(dot(xs, ys)) > RIDGE * Math.sqrt(dot(xs, xs) * dot(ys, ys)))) return { slope: 0, rest: y };
  const slope = (dot(xs, ys) / dot(xs, xs)) * (height / width);
  return {
    slope,
    rest: marginalOf(y.values.map((value, i) => value - slope * (x.values[i] - x.quantiles[1]))),
  };
}

/** Puts the line back, with `slope` in pixels. A transform would shear the stroke too, so the path's points are moved. */
function sheared(slope: number, pivot: number): Plot.RenderFunction {
  return (index, scales, values, dimensions, context, next) => {
    const group = next!(index, scales, values, dimensions, context);
    const move = (_: string, x: string, y: string) =>
      `${x},${(Number(y) - slope * (Number(x) - scales.x!(pivot))).toFixed(2)}`;
    for (const path of (group as Element).children)
      path.setAttribute("d", (path.getAttribute("d") ?? "").replace(/(-?[\d.]+),(-?[\d.]+)/g, move));
    return group;
  };
}
