import { describe, expect, it } from "vitest";
import { ToySampler, toyLogLike } from "../support/toy.js";

/** The points that the model was called at before the first step. */
async function startOf(options, logLike = toyLogLike) {
  const points = [];
  await new ToySampler({ seed: 1, ...options, logLike: (x) => (points.push([...x]), logLike(x)) }).run({
    steps: 0,
  });
  return points;
}

const SQUARE = [
  [1, 1],
  [1, 2],
  [2, 1],
  [2, 2],
];

describe("start", () => {
  it.each([[[3, 0]], [{ b: 0, a: 3 }]])("scatters the walkers closely around %j", async (start) => {
    const points = await startOf({ start });
    expect(points[0]).toEqual([3, 0]);
    for (const i of [0, 1]) expect(new Set(points.map((x) => x[i])).size).toBe(4);
    for (const [a, b] of points) expect(Math.hypot(a - 3, b)).toBeLessThan(0.01);
  });

  it("scatters into the support from a corner of it", async () => {
    const points = await startOf({ start: [10, -10], nWalkers: 40 });
    expect(points.flat().every((x) => Math.abs(x) <= 10)).toBe(true);
    expect(new Set(points.map(String)).size).toBe(40);
  });

  it("takes each walker's point as it is", async () => {
    expect(await startOf({ start: SQUARE })).toEqual(SQUARE);
    expect(await startOf({ start: [SQUARE] })).toEqual(SQUARE);
  });

  it("takes a state from a run with fewer or more walkers", async () => {
    const old = new ToySampler({ seed: 1 });
    await old.run({ steps: 5 });
    const start = old.backend.getLastSample();
    const stored = [...start.coords.model_0.data];
    expect((await startOf({ start, nWalkers: 2 })).flat()).toEqual(stored.slice(0, 4));
    const more = await startOf({ start, nWalkers: 7 });
    expect(more.flat().slice(0, 8)).toEqual(stored);
    expect(new Set(more.map(String)).size).toBe(7);
  });

  it("calls no model when startLogLike gives the values", async () => {
    expect(await startOf({ start: SQUARE, startLogLike: SQUARE.map(toyLogLike) })).toEqual([]);
  });

  it("redraws from the prior where the likelihood is zero", async () => {
    const points = await startOf({}, (x) => (x[0] > 8 ? 0 : -Infinity));
    expect(points.length).toBeGreaterThan(4);
    expect(points.filter(([a]) => a > 8)).toHaveLength(4);
  });

  it.each([
    [{ start: [11, 0] }, /Walker 0 starts outside the prior's support, at a = 11, b = 0/],
    [{ start: [1, 2, 3] }, /shape \[2\]/],
    [{ start: SQUARE.slice(1) }, /3 walkers .* has 4/],
    [{ start: { a: 1, c: 2 } }, /name the parameters a, b/],
    [{ start: [1, 1], startLogLike: [0] }, /every walker's position/],
    [{ start: SQUARE, startLogLike: [0, NaN, 0, 0] }, /Walker 1 starts with a startLogLike of NaN/],
  ])("refuses %j", async (options, message) => {
    await expect(startOf(options)).rejects.toThrow(message);
  });

  it("refuses a likelihood that is zero at the start, or everywhere", async () => {
    await expect(startOf({ start: SQUARE }, () => -Infinity)).rejects.toThrow(
      /where the likelihood is zero, at a = 1, b = 1/,
    );
    await expect(startOf({}, () => -Infinity)).rejects.toThrow(/zero at 10000 starting points in a row/);
  });
});
