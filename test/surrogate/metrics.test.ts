import { expect, test } from "vitest";
import {
  acceptanceRateFromAccepted,
  coverage,
  extractSamples,
  hfCallFraction,
} from "../../src/surrogate/index.js";
import {
  meanSubchainLength,
  moveFractionFromSamples,
  posteriorRmse,
  rmse,
} from "../../src/surrogate/index.js";
import { ToySampler } from "../support/toy.js";

const samples = [
  [0, 0],
  [0, 0],
  [3, 4],
  [3, 5],
];

test("the means of a series take booleans or numbers, and are 0 for no steps", () => {
  expect(acceptanceRateFromAccepted([true, false, true, true])).toBe(0.75);
  expect(hfCallFraction(Uint8Array.of(1, 0, 0, 0))).toBe(0.25);
  expect(meanSubchainLength([2, 4, 12])).toBe(6);
  expect([acceptanceRateFromAccepted([]), hfCallFraction([]), meanSubchainLength([])]).toEqual([0, 0, 0]);
});

test("moveFractionFromSamples counts the rows that differ from the one before", () => {
  expect(moveFractionFromSamples(samples)).toBe(2 / 3);
  expect([moveFractionFromSamples([[1, 2]]), moveFractionFromSamples([])]).toEqual([0, 0]);
  expect(
    moveFractionFromSamples([
      [1, NaN],
      [1, NaN],
    ]),
  ).toBe(0);
});

test("posteriorRmse is the mean distance after the burn-in, and NaN when that is all", () => {
  expect(posteriorRmse(samples, [3, 4])).toBe(11 / 4);
  expect(posteriorRmse(samples, [3, 4], { burnIn: 2 })).toBe(0.5);
  expect(posteriorRmse(samples, [3, 4], { burnIn: 4 })).toBeNaN();
});

test("coverage counts the ends of an interval as inside, over all entries", () => {
  expect(
    coverage(
      [
        [0, 2],
        [-2, 3],
      ],
      [
        [0, 0],
        [0, 0],
      ],
      [
        [0, 1],
        [1, 1],
      ],
      { z: 2 },
    ),
  ).toBe(0.75);
  expect(coverage([1.95, 1.97], [0, 0], [1, 1])).toBe(0.5);
});

test("rmse averages over all entries", () => {
  expect(
    rmse(
      [
        [1, 1],
        [1, 1],
      ],
      [
        [1, 1],
        [1, 5],
      ],
    ),
  ).toBe(2);
});

test("extractSamples gives one walker's chain, whole unless told otherwise", async () => {
  const sampler = new ToySampler({ seed: 1 });
  await sampler.run({ steps: 12 });
  const { backend } = sampler;
  const chain = backend.getChain().model_0;
  const walker = extractSamples(backend, { walker: 2, level: 0 });
  expect(walker.shape).toEqual([12, 2]);
  for (let step = 0; step < 12; step++) expect(walker.get(step, 1)).toBe(chain.get(step, 0, 2, 0, 1));
  expect(extractSamples(backend, { discard: 4, thin: 2 }).get(0, 0)).toBe(chain.get(5, 0, 0, 0, 0));
  expect(() => extractSamples(backend, { walker: 4 })).toThrow(/no walker 4/);
  expect(() => extractSamples(backend, { level: 1 })).toThrow(/no chain for level 1/);
  expect(() => extractSamples(sampler)).toThrow(/needs a backend/);
});

test.each([
  [() => acceptanceRateFromAccepted(samples), /1-dimensional/],
  [() => hfCallFraction(samples), /1-dimensional/],
  [() => meanSubchainLength(samples), /1-dimensional/],
  [() => moveFractionFromSamples([1, 2]), /2-dimensional/],
  [() => posteriorRmse(samples, [1]), /truth holds 1 values, but each sample holds 2/],
  [() => posteriorRmse(samples, [1, 2], { burnIn: 5 }), /only 4 samples/],
  [() => posteriorRmse(samples, [1, 2], { burnIn: -1 }), /burnIn must be a whole number/],
  [() => coverage([1], [1], [-1]), /sd must not be negative/],
  [() => coverage([1], [1], [1], { z: -1 }), /z must be zero or a positive/],
  [() => coverage([1], [1], [1, 1]), /truth has the shape \[1\], but sd has \[2\]/],
  [() => rmse([1, 2], [[1, 2]]), /must be the same/],
])("bad input is refused with its cause: %s", (call, message) => {
  expect(call).toThrow(message);
});
