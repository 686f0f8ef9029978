/** Every parameter's histogram, and every pair's contours. */
import type { Backend } from "../../../backends/backend.js";
import { readSamples } from "../../../backends/getters.js";
import { isList } from "../../core/arrays.js";
import { ErgodicError, show } from "../../core/errors.js";
import { flag, positive, rule } from "../../core/options.js";
import {
  blankAxis,
  linearAxis,
  padded,
  type Range,
  rangeOf,
  someTicks,
  unlabelled,
} from "../drawing/axis.js";
import { BLUE, VERMILION } from "../drawing/colours.js";
import { type Drawing, moved, overlay } from "../drawing/layout.js";
import { legend, type LegendEntry } from "../drawing/legend.js";
import { significant } from "../drawing/numbers.js";
import { labelWidth, panel, slantedHeight } from "../drawing/panel.js";
import type { Sheet } from "../drawing/sheet.js";
import { type Figure, toFigure } from "../figure.js";
import { type Column, diagonalMarks, fillOf, hasContours, pairMarks } from "./corner-marks.js";
import { estimateHeading, estimateOf } from "./estimate.js";
import { marginalOf } from "./marginal.js";
import { affordableSteps, lastSteps, type Source } from "./quantities.js";
import {
  chooseParameters,
  findParameter,
  type Parameter,
  PARAMETER_RULES,
  type ParameterPlotOptions,
  request,
} from "./request.js";

/** The options of `plotCorner`. */
export interface CornerOptions extends ParameterPlotOptions {
  /** Values to mark with lines: by parameter name, or a list with one for each parameter shown. */
  truths?: Readonly<Record<string, number>> | ArrayLike<number>;
  /** The ends of a parameter's axis, by its name. The default holds nearly all of its samples. */
  ranges?: Readonly<Record<string, readonly [number, number]>>;
  /** The share of the samples inside each contour. The default is 0.68 and 0.95. */
  levels?: readonly number[];
  /** How many bins each histogram has. The default grows with the number of samples, up to 40. */
  bins?: number;
  /** Multiplies the width of the kernel that smooths the contours. The default is 1. */
  smooth?: number;
  /** Whether to draw some of the samples that lie outside the contours. The default is true. */
  points?: boolean;
}

const OWNER = "plotCorner";
const GAP = 7;

const valuesOf = (x: unknown): unknown[] =>
  typeof x === "object" && x !== null ? Object.values(x) : [undefined];
const isRange = (x: unknown) => Array.isArray(x) && x.length === 2 && x.every(Number.isFinite) && x[0] < x[1];
const RULES = {
  ...PARAMETER_RULES,
  truths: rule<CornerOptions["truths"]>("a record or a list of finite numbers", (x) =>
    valuesOf(x).every(Number.isFinite),
  ),
  ranges: rule<CornerOptions["ranges"]>("a record of [low, high] by parameter name", (x) =>
    valuesOf(x).every(isRange),
  ),
  levels: rule<readonly number[]>(
    "a list of numbers between 0 and 1",
    (x) => Array.isArray(x) && x.every((level) => typeof level === "number" && level > 0 && level < 1),
  ),
  bins: rule<number>(
    "a whole number from 1 to 1000",
    (x) => Number.isInteger(x) && Number(x) >= 1 && Number(x) <= 1000,
  ),
  smooth: positive,
  points: flag,
};

/** The options, with the true values and ranges in the order of the parameters. */
export interface CornerStyle extends Pick<CornerOptions, "levels" | "bins" | "smooth" | "points"> {
  readonly truths?: readonly (number | undefined)[];
  readonly ranges?: readonly (Range | undefined)[];
}

function readColumns(
  source: Source,
  parameters: readonly Parameter[],
  side: number,
  style: CornerStyle,
): Column[] {
  const { chain, tempIndex } = source;
  const { name: branch, nDim, nLeavesMax, parameterNames } = parameters[0].branch;
  const steps = lastSteps(source.steps, affordableSteps(chain.layout.nWalkers * nLeavesMax, nDim));
  const slice = steps.list ?? { start: steps.first, stop: steps.at(steps.count - 1) + 1, step: steps.stride };
  const samples = readSamples(chain, { slice, tempIndex, branch });
  return parameters.map(({ index, label }, i) => {
    const [given, value] = [style.ranges?.[i], style.truths?.[i]];
    const marginal = marginalOf(samples[parameterNames[index]], given);
    const truth = value === undefined ? [] : [value];
    const domain = given ?? padded(rangeOf(marginal.range, truth), 0.025);
    // Labels at the very ends would meet those of the next panel.
    const [low, high] = padded(domain, -4 / side);
    const axis = someTicks(linearAxis(label, domain, side / 27), (tick) => tick >= low && tick <= high);
    return { ...marginal, axis, truth };
  });
}

/** `parameters` are all of one branch. */
export function cornerSheet(
  source: Source,
  parameters: readonly Parameter[],
  style: CornerStyle = {},
): Sheet {
  const count = parameters.length;
  const side = [220, 200, 170, 150, 135][count - 1] ?? 120;
  const levels = (style.levels ?? [0.68, 0.95]).toSorted((a, b) => b - a);
  const columns = readColumns(source, parameters, side, style);
  const labelRoom = {
    x: Math.max(...columns.map(({ axis }) => slantedHeight(axis))),
    y: Math.max(0, ...columns.slice(1).map(({ axis }) => labelWidth(axis))),
  };
  const cell = (row: number, place: number): Drawing => {
    const [x, y] = [columns[place], columns[row]];
    const frame = {
      width: side,
      height: side,
      slant: true,
      labelRoom,
      x: row === count - 1 ? x.axis : unlabelled(x.axis),
    };
    if (row > place) {
      return panel({
        ...frame,
        y: place === 0 ? y.axis : unlabelled(y.axis),
        marks: pairMarks(x, y, side, levels, style),
      });
    }
    const drawn = panel({ ...frame, y: blankAxis([0, 1.08]), marks: diagonalMarks(x, style.bins) });
    return x.quantiles.length > 0
      ? overlay([drawn, estimateHeading(x.axis.title, estimateOf(x.quantiles), side)])
      : drawn;
  };
  const parts = columns.flatMap((_, row) =>
    columns
      .slice(0, row + 1)
      .map((_, place) => moved(cell(row, place), place * (side + GAP), row * (side + GAP))),
  );

  const contoured = columns.some((x, i) => columns.slice(i + 1).some((y) => hasContours(x, y)));
  const entries = (contoured ? levels : [])
    .map((mass, level): LegendEntry => ({
      label: `${significant(100 * mass, 4)}% of samples`,
      colour: fillOf(level, levels.length),
      shape: "area",
    }))
    .reverse();
  if (columns.some(({ varies }) => varies))
    entries.push({ label: "16%, 50%, 84%", colour: BLUE, shape: "line", dash: "4 3" });
  if (columns.some(({ truth }) => truth.length > 0))
    entries.push({ label: "true value", colour: VERMILION, shape: "line" });
  // The key goes in the empty triangle, unless it would reach the heading of the panel below.
  const key = entries.length > 0 && legend(entries, 150, true);
  const inside = key && key.bottom < (count - 1) * side - 45;
  if (inside) parts.push(moved(key, count * (side + GAP) - GAP - key.right, 0));
  return {
    description: `Histograms and joint contours of ${parameters.map(({ label }) => label).join(", ")}`,
    content: overlay(parts),
    legend: inside ? [] : entries,
  };
}

/**
 * A triangle of plots: each parameter's histogram, under its median and 68% interval, and for each pair the contours
 * that hold 68% and 95% of the samples. It shows one branch, and pools its active leaves. It discards "auto".
 */
export function plotCorner(backend: Backend, options?: CornerOptions): Figure {
  const { source, options: checked } = request(backend, OWNER, options, RULES);
  const { candidates, parameters, note } = chooseParameters(OWNER, source.chain, checked, 10);
  const fail = (problem: string) => new ErgodicError("INVALID_OPTION", `${OWNER}: ${problem}`);
  const branches = new Set(
    (checked.parameters ? parameters : candidates).map(({ branch }) => show(branch.name)),
  );
  if (branches.size > 1)
    throw fail(`it shows one branch at a time. Set branch to one of ${[...branches].join(", ")}.`);
  const inOrder = <Value>(record: Readonly<Record<string, Value>> = {}) => {
    const entries = Object.entries(record).map(
      ([name, value]) => [findParameter(OWNER, candidates, name).name, value] as const,
    );
    return parameters.map(({ name }) => new Map(entries).get(name));
  };
  const { truths } = checked;
  const listed = isList(truths) ? Array.from(truths as ArrayLike<number>) : undefined;
  if (listed && listed.length !== parameters.length) {
    throw fail(
      `truths has ${listed.length} values, but ${parameters.length} parameters are shown. Give them by name.`,
    );
  }
  const style = {
    ...checked,
    truths: listed ?? inOrder(truths as Record<string, number>),
    ranges: inOrder(checked.ranges),
  };
  return toFigure({ ...cornerSheet(source, parameters, style), title: checked.title, notes: [note] });
}
