import { plotCorner } from "ergodic/plots";
import { describe, expect, it } from "vitest";
import { jumpingRun, madeUpRun } from "./runs.js";
import { panelsOf, textsOf } from "./svg.js";

const LARGE = { steps: 2000, nWalkers: 40 };
const CONTOURS = 'g[stroke-width="0.9"]';

/** The rings of the 95% contour and then the 68%, in the only joint panel. */
const contoursOf = (backend, options?) =>
  panelsOf(plotCorner(backend, { discard: 0, ...options }))[1].lines(CONTOURS);

function areaOf(ring) {
  const twice = ring.reduce((sum, [x, y], i) => sum + x * ring.at(i - 1)[1] - y * ring.at(i - 1)[0], 0);
  return Math.abs(twice) / 2;
}

/** The squared radius that holds `mass` of a standard normal in two dimensions. */
const squaredRadius = (mass) => -2 * Math.log(1 - mass);

function correlated(rho) {
  let first;
  return madeUpRun({ a: (z) => (first = z), b: (z) => rho * first + Math.sqrt(1 - rho * rho) * z }, LARGE);
}

describe("the contours", () => {
  // From 27,000 probes, the area of either has a standard error of 1%.
  it.each([0, 0.9, -0.99, 0.999])("enclose the exact areas of a normal with correlation %d", (rho) => {
    const rings = contoursOf(correlated(rho));
    const areas = rings.map(areaOf);
    for (const [x, y] of rings[1])
      expect(Math.abs(x * x + (y - rho * x) ** 2 / (1 - rho * rho) - squaredRadius(0.68))).toBeLessThan(0.4);
    [0.95, 0.68].forEach((mass, i) => {
      const exact = Math.PI * squaredRadius(mass) * Math.sqrt(1 - rho * rho);
      expect(Math.abs(areas[i] / exact - 1)).toBeLessThan(0.04);
    });
  });

  it("follow the levels that are asked for", () => {
    const rings = contoursOf(correlated(0), { levels: [0.393] });
    expect(rings).toHaveLength(1);
    for (const [x, y] of rings[0]) expect(Math.abs(Math.hypot(x, y) - 1)).toBeLessThan(0.1);
  });

  it("stay round about two round modes that lie along a diagonal", () => {
    const centre = (walker) => (walker % 2 ? 8 : -8);
    const at = (z, _, walker) => z + centre(walker);
    const radii = contoursOf(madeUpRun({ a: at, b: at }, LARGE))[1].map(([x, y]) =>
      Math.hypot(Math.abs(x) - 8, Math.abs(y) - 8),
    );
    for (const radius of radii) expect(Math.abs(radius - Math.sqrt(squaredRadius(0.68)))).toBeLessThan(0.12);
  });

  it("reach a hard bound where the density is greatest there, and do not cross it", () => {
    const [, inner] = contoursOf(madeUpRun({ a: Math.abs, b: (z) => z }, LARGE));
    const onBound = inner.filter(([x]) => x < 0.05).map(([, y]) => y);
    expect(Math.min(...inner.map(([x]) => x))).toBeCloseTo(0, 2);
    expect(Math.abs(Math.max(...onBound) - Math.sqrt(squaredRadius(0.68)))).toBeLessThan(0.1);
  });
});

describe("plotCorner", () => {
  const backend = madeUpRun(
    { a: (z) => 10 + 2 * z, b: (z) => z, c: (z) => 1 / z },
    { steps: 1000, nWalkers: 20 },
  );

  it("heads each histogram with the median and the 68% interval", () => {
    expect(textsOf(plotCorner(backend))).toEqual(expect.arrayContaining(["a = 10.0", "+2.0", "−2.0"]));
  });

  it("does not let a heavy tail squeeze the bulk", () => {
    const ticks = textsOf(plotCorner(backend, { parameters: ["c"] })).filter((text) => /^\d+$/.test(text));
    expect(Math.max(...ticks.map(Number))).toBeLessThan(100);
  });

  it("marks true values, by name or in order, and widens an axis to show one", () => {
    const options = { parameters: ["b", "a"], truths: { a: 40, b: -1 } };
    const figure = plotCorner(backend, options);
    expect(plotCorner(backend, { ...options, truths: [-1, 40] }).svg).toBe(figure.svg);
    expect(textsOf(figure)).toEqual(expect.arrayContaining(["40", "true value"]));
  });

  it("takes labels, ranges and a title, and can leave out the points", () => {
    const figure = plotCorner(backend, {
      labels: { a: "α" },
      ranges: { a: [-200, 200] },
      title: "Fit",
      points: false,
    });
    expect(textsOf(figure)).toEqual(expect.arrayContaining(["α", "−100", "Fit"]));
    expect(figure.svg).not.toContain("<circle");
    expect(plotCorner(backend).svg).toContain("<circle");
  });

  it("shows one branch at a time", async () => {
    const jumping = await jumpingRun(150);
    expect(() => plotCorner(jumping)).toThrow(/one branch at a time.*"base", "change"/);
    expect(() => plotCorner(jumping, { parameters: ["rate"] })).toThrow(/base\.rate, change\.rate/);
    expect(panelsOf(plotCorner(jumping, { branch: "change" }))).toHaveLength(3);
    expect(panelsOf(plotCorner(jumping, { parameters: ["time"] }))).toHaveLength(1);
  });

  it.each([
    [{ truths: [1] }, /truths has 1 values, but 3/],
    [{ truths: { d: 1 } }, /no parameter "d"/],
    [{ truths: { a: NaN } }, /truths must be/],
    [{ truth: [1] }, /Did you mean "truths"/],
    [{ levels: [68] }, /levels must be/],
    [{ ranges: { a: [2, 1] } }, /ranges must be/],
    [{ labels: { z: "ζ" } }, /no parameter "z"/],
    [{ parameters: [] }, /not empty/],
    [{ flat: true }, /unknown option/],
  ])("refuses %j", (options, message) => {
    expect(() => plotCorner(backend, options)).toThrow(message);
  });
});
