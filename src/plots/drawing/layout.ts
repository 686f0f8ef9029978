/** Puts drawings beside and above each other. */
import { pixels } from "./text.js";

/**
 * SVG, and the box that it needs, in pixels. A panel's origin is its frame's top left corner, so its labels make
 * `left` negative.
 */
export interface Drawing {
  readonly body: string;
  readonly left: number;
  readonly top: number;
  readonly right: number;
  readonly bottom: number;
}

export const widthOf = (drawing: Drawing) => drawing.right - drawing.left;

export function moved({ body, left, top, right, bottom }: Drawing, x: number, y: number): Drawing {
  return {
    body: `<g transform="translate(${pixels(x)},${pixels(y)})">${body}</g>`,
    left: left + x,
    top: top + y,
    right: right + x,
    bottom: bottom + y,
  };
}

/** Drawings that share an origin, as one. */
export function overlay(drawings: readonly Drawing[]): Drawing {
  return drawings.reduce((all, one) => ({
    body: all.body + one.body,
    left: Math.min(all.left, one.left),
    top: Math.min(all.top, one.top),
    right: Math.max(all.right, one.right),
    bottom: Math.max(all.bottom, one.bottom),
  }));
}

/** Rows of `columns` drawings, with their origins in line and at least `gap` pixels between them. */
export function grid(drawings: readonly Drawing[], columns: number, gap = 12): Drawing {
  const offsets = (laneOf: (i: number) => number, start: "left" | "top", end: "right" | "bottom") => {
    const origins: number[] = [];
    let edge = 0;
    for (let lane = 0; ; lane++) {
      const members = drawings.filter((_, i) => laneOf(i) === lane);
      if (members.length === 0) return origins;
      origins.push(lane === 0 ? 0 : Math.ceil(edge + gap - Math.min(...members.map((one) => one[start]))));
      edge = origins[lane] + Math.max(...members.map((one) => one[end]));
    }
  };
  const columnOf = (i: number) => i % columns;
  const rowOf = (i: number) => Math.floor(i / columns);
  const [xs, ys] = [offsets(columnOf, "left", "right"), offsets(rowOf, "top", "bottom")];
  return overlay(drawings.map((one, i) => moved(one, xs[columnOf(i)], ys[rowOf(i)])));
}
