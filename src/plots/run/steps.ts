/** The axis of steps that plots of a run's history share. */
import * as Plot from "@observablehq/plot";
import type { Selection } from "../../../backends/selection.js";
import { type Axis, countAxis, padded, rangeOf } from "../drawing/axis.js";
import { SHADE } from "../drawing/colours.js";
import type { LegendEntry } from "../drawing/legend.js";
import { across, type Size } from "../drawing/marks.js";

export function stepAxis(steps: Selection, size: Size): Axis {
  const [first, last] = rangeOf(steps.list ?? [steps.first, steps.at(steps.count - 1)]);
  return countAxis(
    "step",
    first < last ? padded([first, last], 0.01) : [first - 0.5, first + 0.5],
    across(size),
  );
}

/** Shades the steps before `discard`. */
export function shading(x: Axis, discard: number): Plot.Markish {
  return discard > 0 ? Plot.rectX([0], { x1: x.domain[0], x2: discard - 0.5, fill: SHADE }) : null;
}

export function shadingLegend(discard: number): LegendEntry[] {
  return discard > 0 ? [{ label: "discarded", colour: SHADE, shape: "area" }] : [];
}
