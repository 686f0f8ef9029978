import { PodGpSurrogate } from "ergodic";
import * as plots from "ergodic/plots";
import ndarray from "ndarray";
import { describe, expect, it } from "vitest";
import { BLUE, ORANGE, tint, VERMILION } from "../../src/plots/drawing/colours.js";
import { expectSound, panelsOf, textsOf } from "./svg.js";

const lineOf = (figure, colour = BLUE) => panelsOf(figure)[0].lines(`g[stroke="${colour}"]`)[0].flat();
const about = (values) => values.flat().map((value) => expect.closeTo(value, 2));
const countOf = (figure, selector) => panelsOf(figure)[0].frame.querySelectorAll(selector).length;

describe("plotChain2d", () => {
  const samples = [
    [0, 0],
    [1, 2],
    [2, 1],
    [3, 3],
  ];

  it("marks the high-fidelity steps apart, and the true value", () => {
    const figure = plots.plotChain2d(samples, {
      usedHf: [true, false, false, false],
      thetaTrue: [9, 1],
      title: "T",
    });
    expect([countOf(figure, "circle"), countOf(figure, `g[fill="${VERMILION}"] > path`)]).toEqual([3, 1]);
    expect(textsOf(figure)).toEqual(
      expect.arrayContaining(["θ₁", "θ₂", "T", "8", "high fidelity", "true value"]),
    );
  });

  it("takes an ndarray, and names", () => {
    const figure = plots.plotChain2d(ndarray(Float64Array.from(samples.flat()), [4, 2]), {
      names: ["<k>", "c"],
    });
    expectSound(figure);
    expect(textsOf(figure)).toContain("<k>");
    expect(countOf(figure, "circle")).toBe(4);
  });

  it("keeps a lone outlier among more points than it draws", () => {
    const many = Array.from({ length: 50_000 }, (_, i) =>
      i === 31_415 ? [100, 100] : [Math.sin(i), Math.cos(3 * i)],
    );
    const circles = [...panelsOf(plots.plotChain2d(many))[0].frame.querySelectorAll("circle")];
    expect(circles.length).toBeLessThan(100);
    expect(circles.filter((circle) => circle.getAttribute("cx") > 300)).toHaveLength(1);
  });

  it("refuses wrong shapes", () => {
    expect(() => plots.plotChain2d([[1, 2, 3]])).toThrow(/\[steps, 2\], but has \[1, 3\]/);
    expect(() => plots.plotChain2d(samples, { usedHf: [true] })).toThrow(/usedHf must have 4 values/);
    expect(() => plots.plotChain2d(samples, { thetaTrue: [1] })).toThrow(/thetaTrue must have 2 values/);
    expect(() => plots.plotChain2d(samples, { names: ["a"] })).toThrow(/a list of 2 strings/);
  });
});

describe("plotCumulativeHfFraction", () => {
  const plot = plots.plotCumulativeHfFraction;

  it("draws the share so far, counted from the burn-in", () => {
    expect(lineOf(plot([true, true, false, true, false], { burnIn: 1 }))).toEqual(
      about([
        [1, 1],
        [2, 1 / 2],
        [3, 2 / 3],
        [4, 1 / 2],
      ]),
    );
  });

  it("draws several series of any lengths, and skips one that has no steps left", () => {
    const figure = plot([[1], Uint8Array.of(1, 0, 1), [0, 0]], { burnIn: 1, labels: ["gone", "a", "b"] });
    expect(lineOf(figure, ORANGE)).toEqual(
      about([
        [1, 0],
        [2, 0.5],
      ]),
    );
    expect(textsOf(figure).filter((text) => /^(gone|a|b)$/.test(text))).toEqual(["a", "b"]);
  });

  it("gives null when nothing is left", () => {
    expect([plot([]), plot([true], { burnIn: 1 }), plot([[], []])]).toEqual([null, null, null]);
  });

  it("refuses a negative burn-in, the wrong number of labels, and values that are not flags", () => {
    expect(() => plot([true], { burnIn: -1 })).toThrow(/burnIn must be/);
    expect(() => plot([[true], [false]], { labels: ["a"] })).toThrow(/each of 2 series/);
    expect(() => plot([0, 2])).toThrow(/usedHf\[1\] is 2/);
  });
});

describe("plotSubchainLengthHistory", () => {
  const plot = plots.plotSubchainLengthHistory;

  it("draws the lengths as steps", () => {
    expect(lineOf(plot([2, 8]))).toEqual(
      about([
        [0, 2],
        [1, 2],
        [1, 8],
      ]),
    );
  });

  it("gives null for none, and refuses one that is not positive", () => {
    expect(plot([])).toBeNull();
    expect(() => plot([3, 0])).toThrow(/positive, but subchainLength\[1\] is 0/);
    expect(() =>
      plot([
        [1, 2],
        [3, 4],
      ]),
    ).toThrow(/one series/);
  });
});

describe("plotSurrogateErrorHistory", () => {
  const plot = plots.plotSurrogateErrorHistory;

  it("draws the errors that were measured, and the target", () => {
    const figure = plot(ndarray(Float64Array.of(0.5, NaN, 0, 0.25), [4, 1, 1]), { target: 0.1 });
    expect(lineOf(figure)).toEqual(
      about([
        [0, 0.5],
        [1, 0],
        [2, 0.25],
      ]),
    );
    expect(textsOf(figure)).toContain("target, 0.1");
  });

  it("turns to a log scale when they span decades", () => {
    expect(textsOf(plot([1, 1e-3]))).toContain("10⁻²");
  });

  it("gives null for none, and refuses a negative error or target", () => {
    expect([plot([]), plot([NaN])]).toEqual([null, null]);
    expect(() => plot([1, -1])).toThrow(/errors\[1\] is -1/);
    expect(() => plot([1], { target: -1 })).toThrow(/target must be/);
  });
});

describe("plotPodEnergy", () => {
  // Three modes, with 80%, 15% and 5% of the energy.
  const snapshots = [16, 3, 1].flatMap((energy, mode) =>
    [-1, 1].map((sign) => [0, 0, 0].with(mode, sign * Math.sqrt(energy))),
  );

  it("draws the running total, and the rank that reaches each threshold", () => {
    const { energy, cumulative } = plots.plotPodEnergy(snapshots, { thresholds: [0.5, 0.9, 1] });
    expectSound(energy);
    expect(lineOf(cumulative)).toEqual(
      about([
        [1, 0.8],
        [2, 0.95],
        [3, 1],
      ]),
    );
    expect(textsOf(cumulative)).toEqual(
      expect.arrayContaining(["50%: 1 mode", "90%: 2 modes", "100%: 3 modes"]),
    );
  });

  it("shows at most rMax modes, but finds ranks beyond them", () => {
    const { energy, cumulative } = plots.plotPodEnergy(snapshots, { rMax: 2 });
    expect(countOf(energy, "circle")).toBe(2);
    expect(textsOf(cumulative)).toContain("99%: 3 modes");
  });

  it("centres the snapshots unless told not to", () => {
    const same = [
      [1, 2],
      [1, 2],
    ];
    expect(textsOf(plots.plotPodEnergy(same).energy)).toContain("the snapshots do not vary");
    expect(textsOf(plots.plotPodEnergy(same, { center: false }).cumulative)).toContain("99%: 1 mode");
  });

  it("refuses a bad rMax, threshold or shape", () => {
    expect(() => plots.plotPodEnergy(snapshots, { rMax: 0 })).toThrow(/rMax must be/);
    expect(() => plots.plotPodEnergy(snapshots, { thresholds: [0] })).toThrow(/thresholds must be/);
    expect(() => plots.plotPodEnergy([1, 2, 3])).toThrow(/snapshots/);
  });
});

it("plotErrorVsUncertainty draws a point for each test, and refuses series of different lengths", () => {
  expect(countOf(plots.plotErrorVsUncertainty([1, 2, 3], [2, 1, 4]), "circle")).toBe(3);
  expect(() => plots.plotErrorVsUncertainty([1, 2], [1])).toThrow(/rmse must have 2 values/);
});

describe("plotPredictionAtTheta", () => {
  const plot = plots.plotPredictionAtTheta;
  const model = { predict: ([height]) => ({ mean: [height, 0], variance: [4, 1] }) };

  it("draws the mean in order of t, in a band of z standard deviations", () => {
    const figure = plot(model, [5], [1, 0], [4, 1], { z: 3, yTrue: [6, 0] });
    expect(lineOf(figure)).toEqual(
      about([
        [0, 0],
        [1, 5],
      ]),
    );
    expect(lineOf(figure, VERMILION)).toEqual(
      about([
        [0, 0],
        [1, 6],
      ]),
    );
    expect(panelsOf(figure)[0].heights(`g[fill="${tint(BLUE, 0.25)}"]`)).toEqual(about([3, 11, -1, -3]));
  });

  it("takes a surrogate, or a pair in place of the record", () => {
    const surrogate = new PodGpSurrogate().fit(
      [[0], [1], [2]],
      [
        [0, 1],
        [1, 2],
        [2, 5],
      ],
    );
    expectSound(plot(surrogate, [0.5], [0, 1], [0, 1]));
    expect(
      plot(
        {
          predict: () => [
            [5, 0],
            [4, 1],
          ],
        },
        [],
        [0, 1],
        [0, 0],
      ).svg,
    ).toBe(plot(model, [5], [0, 1], [0, 0]).svg);
  });

  it("refuses lengths that differ, a negative variance, and a model that predicts neither", () => {
    expect(() => plot(model, [5], [0, 1], [0])).toThrow(/yObs must have 2 values/);
    expect(() => plot(model, [5], [0], [0])).toThrow(/predicted mean must have 1 values/);
    expect(() => plot({ predict: () => [[0], [-1]] }, [], [0], [0])).toThrow(/variance\[0\] is -1/);
    expect(() => plot({ predict: async () => ({}) }, [], [0], [0])).toThrow(
      /must return \{ mean, variance \}/,
    );
    expect(() => plot(() => 0, [], [0], [0])).toThrow(/a method predict/);
  });
});
