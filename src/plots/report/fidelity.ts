/** How a run with a coarse model or a surrogate spent its calls of the high-fidelity model. */
import { seriesTable } from "../../../backends/schema.js";
import { Selection } from "../../../backends/selection.js";
import type { Chain } from "../../../backends/chain.js";
import { errorAxis } from "../arrays/history.js";
import { type Axis, countAxis, linearAxis, rangeOf } from "../drawing/axis.js";
import { BLUE } from "../drawing/colours.js";
import { line, type Size, upward } from "../drawing/marks.js";
import type { PanelSpec } from "../drawing/panel.js";
import { Extremes, type Point } from "../drawing/reduce.js";
import { shading, stepAxis } from "../run/steps.js";

/** How many stretches of the run a share is measured over. */
const STRETCHES = 50;

/** A panel for each such series that the run stores. Steps before `discard` are shaded. */
export function fidelityPanels(chain: Chain, discard: number, size: Size): PanelSpec[] {
  const { series, nWalkers } = chain.layout;
  if (!series.usedHf) return [];
  const steps = Selection.range(0, chain.length);
  const x = stepAxis(steps, size);
  const panels: PanelSpec[] = [];
  const add = (title: string, y: Axis, all: Point[]) => {
    const points = all.filter(([, value]) => !Number.isNaN(value));
    if (points.length > 0)
      panels.push({ ...size, title, x, y, marks: [shading(x, discard), line(points, BLUE)] });
  };
  const extremesOf = (name: string) => {
    const extremes = new Extremes(steps.count, size.width);
    for (const { values, first, count } of series[name] ? chain.blocks(seriesTable(name), steps) : [])
      values.forEach((value, i) => extremes.add(first + Math.floor((i * count) / values.length), value));
    return { points: extremes.line(), range: rangeOf(extremes.low, extremes.high) };
  };

  const length = Math.ceil(steps.count / STRETCHES);
  const stretches = Array.from({ length: Math.ceil(steps.count / length) }, () => ({
    all: 0,
    called: 0,
    accepted: 0,
  }));
  for (const { values, first, count } of chain.blocks(seriesTable("usedHf"), steps)) {
    const accepted = series.accepted && chain.read(seriesTable("accepted"), steps.part(first, count));
    values.forEach((called, i) => {
      const stretch = stretches[Math.floor((first + i / nWalkers) / length)];
      stretch.all++;
      stretch.called += called;
      stretch.accepted += called * (accepted?.[i] ?? NaN);
    });
  }
  const middles = stretches.map(({ all }, i) => i * length + (all / nWalkers - 1) / 2);
  const share = linearAxis("share", [-0.04, 1.04], upward(size));
  add(
    "Steps that called the fine model",
    share,
    stretches.map(({ called, all }, i) => [middles[i], called / all]),
  );
  add(
    "Of those, steps that were accepted",
    share,
    stretches.map(({ accepted, called }, i) => [middles[i], accepted / called]),
  );

  const subchain = extremesOf("subchainLength");
  add(
    "Subchain length",
    countAxis("coarse steps", [0, 1.1 * Math.max(1, subchain.range[1])], upward(size)),
    subchain.points,
  );
  const error = extremesOf("surrogateError");
  add("Error of the surrogate", errorAxis("in units of the noise", error.range, size), error.points);
  return panels;
}
