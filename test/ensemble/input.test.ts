import {
  BirthDeathMove,
  DEMove,
  DESnookerMove,
  EnsembleSampler,
  ErgodicError,
  flat,
  GaussianMove,
  MultipleTryMove,
  multivariateNormal,
  normal,
  PriorDrawMove,
  StretchMove,
  uniform,
} from "ergodic";
import { describe, expect, it } from "vitest";
import { VECTOR_MOVES } from "../moves/every.js";
import { warningsOf } from "../support/environment.js";

const prior = { a: uniform(-1, 1), b: normal(0, 1), c: normal(0, 1) };
const make = (options) => new EnsembleSampler({ prior, logLike: () => 0, seed: 1, ...options });
const peaks = (peak, options = {}) =>
  make({
    prior: undefined,
    branches: { base: { prior }, peak: { prior, leaves: { max: 3 }, ...peak } },
    ...options,
  });
const rows = (row) => Array.from({ length: 8 }, (_, i) => row(i));
const custom = (propose, rest = {}) => ({ name: "Mine", propose, ...rest });
const joint = multivariateNormal(
  [0, 0],
  [
    [1, 0],
    [0, 1],
  ],
);

async function expectRefusal(action, code, message) {
  const error = await (async () => action())().then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(ErgodicError);
  expect(error.message).toMatch(message);
  expect(error.code).toBe(code);
}

describe("the constructors refuse", () => {
  it.each([
    ["a misspelt option", () => make({ nwalkers: 8 }), /Did you mean "nWalkers"/],
    ["a misspelt option of a move", () => new DEMove({ gama0: 1 }), /Did you mean "gamma0"/],
    ["a misspelt option of a branch", () => peaks({ leafs: 2 }), /"peak".*unknown option "leafs"/],
    [
      "a misspelt member of a custom move",
      () => make({ moves: custom(() => 0, { perleaf: true }) }),
      /Did you mean "perLeaf"/,
    ],
    ["no likelihood", () => make({ logLike: undefined }), /logLike is required/],
    ["no prior", () => make({ prior: undefined }), /give the option prior, or branches/],
    ["both a prior and branches", () => peaks({}, { prior }), /not both/],
    ["no branches", () => make({ prior: undefined, branches: {} }), /at least one branch/],
    ["too few walkers", () => make({ nWalkers: 5 }), /too few walkers.*at least 6, twice the 3/],
    [
      "too few walkers for a move's helpers",
      () => make({ nWalkers: 4, moves: new DESnookerMove({ parameters: "a" }) }),
      /DESnookerMove needs at least 6/,
    ],
    [
      "min above max",
      () => peaks({ leaves: { min: 4, max: 3 } }),
      /leaves\.min \(4\) is above leaves\.max \(3\)/,
    ],
    ["leaves with no max", () => peaks({ leaves: { min: 1 } }), /max is required/],
    [
      "vectorize with branches",
      () => peaks({}, { vectorize: true }),
      /vectorize cannot be used with branches/,
    ],
    ["a move's class in place of a move", () => make({ moves: StretchMove }), /such as new StretchMove\(\)/],
    ["an empty list of moves", () => make({ moves: [] }), /moves is empty/],
    ["a negative weight", () => make({ moves: [[new DEMove(), -1]] }), /weight of DEMove/],
    ["weights that are all zero", () => make({ moves: [[new DEMove(), 0]] }), /positive weight/],
    ["a stretch that cannot move", () => new StretchMove({ a: 1 }), /a must be a number above 1/],
    ["a variance of zero", () => new GaussianMove({ cov: [1, 0] }), /positive variances/],
    [
      "several tries of a jump",
      () => new MultipleTryMove({ move: new BirthDeathMove() }),
      /its own option tries/,
    ],
  ])("%s", (_, action, message) => expectRefusal(action, "INVALID_OPTION", message));

  it.each([
    [
      "an improper prior on a variable branch",
      { prior: { x: flat() } },
      /"peak": its number of leaves varies, but its prior is improper/,
    ],
    [
      "a prior on the count that gives NaN",
      { leaves: { max: 2, logPrior: (k) => k * Math.log(k) } },
      /logPrior\(0\) returned NaN/,
    ],
    [
      "a prior on the count with a gap",
      { leaves: { max: 2, logPrior: (k) => (k === 1 ? -Infinity : 0) } },
      /unbroken range/,
    ],
  ])("%s", (_, peak, message) => expectRefusal(() => peaks(peak), "INVALID_PRIOR", message));

  it.each([
    [
      "an unknown branch",
      () => peaks({}, { moves: new GaussianMove({ branches: "peek" }) }),
      /no branch "peek". Did you mean "peak"/,
    ],
    ["an unknown parameter", () => make({ moves: new DEMove({ parameters: ["d"] }) }), /no parameter "d"/],
    [
      "jumps where no leaves vary",
      () => make({ moves: new BirthDeathMove() }),
      /every branch has a fixed number/,
    ],
    [
      "jumps on a fixed branch",
      () => peaks({}, { moves: new BirthDeathMove({ branches: "base" }) }),
      /"base" has a fixed number/,
    ],
    [
      "births from a prior that cannot be drawn",
      () => peaks({ prior: { x: { logPdf: () => 0 } } }),
      /Give it the option proposal/,
    ],
    [
      "births over other parameters",
      () => peaks({}, { moves: new BirthDeathMove({ proposal: { z: normal(0, 1) } }) }),
      /must be over a, b, c/,
    ],
    ["an improper proposal", () => new BirthDeathMove({ proposal: { a: flat() } }), /cannot be drawn from/],
    [
      "draws from an improper prior",
      () => make({ prior: { a: flat() }, moves: new PriorDrawMove() }),
      /"a" is improper/,
    ],
    [
      "draws of part of a joint prior",
      () => make({ prior: joint, moves: new PriorDrawMove({ parameters: "x0" }) }),
      /drawn in part/,
    ],
    [
      "a covariance of the wrong size",
      () => make({ moves: new GaussianMove({ cov: [1, 1] }) }),
      /cov is for 2 parameter/,
    ],
  ])("%s", (_, action, message) => expectRefusal(action, "INVALID_MOVE", message));

  it("a covariance that is not positive definite", () =>
    expectRefusal(
      () =>
        new GaussianMove({
          cov: [
            [1, 2],
            [2, 1],
          ],
        }),
      "NOT_POSITIVE_DEFINITE",
      /GaussianMove: cov/,
    ));

  it.each(Object.entries(VECTOR_MOVES))(
    "%s where leaves vary, unless it is limited to a fixed branch",
    async (_, move) => {
      await expectRefusal(
        () => peaks({}, { moves: move() }),
        "INVALID_MOVE",
        /not valid for the branch "peak"/,
      );
      await peaks({}, { moves: [move({ branches: "base" }), new GaussianMove()] }).run({ steps: 5 });
    },
  );
});

describe("a run refuses", () => {
  it.each([
    ["identical starting points", { start: rows(() => [0.5, 1, 1]) }, /identical in a/],
    [
      "starting points in a plane",
      { start: rows((i) => [i / 10, i * i, i - i * i]) },
      /c follows from the other/,
    ],
    [
      "a start outside the prior",
      { start: rows((i) => [i / 4, i * i, i ** 3]) },
      /Walker 5 starts outside the prior/,
    ],
    ["an improper prior with no start", { prior: { a: flat() } }, /"a" is improper. Give the option start/],
    ["a start of the wrong shape", { start: [1, 2] }, /must have the shape \[3\]/],
  ])("%s", (_, options, message) =>
    expectRefusal(() => make(options).run({ steps: 1 }), "INVALID_START", message),
  );

  it("a start with too few leaves", () =>
    expectRefusal(
      () =>
        peaks({ leaves: { min: 1, max: 2 } }, { start: [0, 0, 0, ...Array(6).fill(NaN)] }).run({ steps: 1 }),
      "INVALID_START",
      /outside the prior's support/,
    ));

  it.each([
    ["NaN from the likelihood", NaN, /returned NaN at a = /],
    ["undefined from the likelihood", undefined, /returned undefined at a = /],
    ["blobs that change length", { logLike: 0, blobs: [1, 2] }, /blobs of length 2/],
  ])("%s, and keeps the steps before it", async (_, result, message) => {
    let broken = false;
    const sampler = make({ logLike: () => (broken ? result : { logLike: 0, blobs: [1] }) });
    const onStep = (_, iteration) => (broken = iteration === 10);
    await expectRefusal(() => sampler.run({ steps: 20, onStep }), "MODEL_RESULT", message);
    expect(sampler.backend.iteration).toBe(10);
  });

  it.each([
    ["returns no ratio", () => undefined, /Mine: propose returned undefined/],
    ["proposes NaN", (x) => ((x[1] = NaN), 0), /NaN in x\[1\]/],
    ["throws", () => JSON.parse("{"), /Mine: propose threw/],
  ])("a custom move that %s", (_, propose, message) =>
    expectRefusal(() => make({ moves: custom(propose) }).run({ steps: 1 }), "INVALID_MOVE", message),
  );
});

describe("a run warns", () => {
  it("of a parameter that no move changes", async () => {
    const sampler = make({ moves: new DEMove({ parameters: ["a", "c"] }) });
    expect(await warningsOf(() => sampler.run({ steps: 1 }))).toEqual([
      expect.stringMatching(/^No move changes b,/),
    ]);
  });

  it("of a variable branch that no move jumps in", async () => {
    const branch = { prior, leaves: { max: 1 } };
    const sampler = make({
      prior: undefined,
      branches: { p: branch, q: branch },
      moves: new BirthDeathMove({ branches: "p" }),
    });
    expect(await warningsOf(() => sampler.run({ steps: 1 }))).toEqual([
      expect.stringMatching(/the number of leaves of "q"/),
    ]);
  });
});
