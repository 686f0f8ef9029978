import { autocorrTime, essBulk, essMean, essTail, mcseMean, rhat } from "ergodic";
import fc from "fast-check";
import ndarray from "ndarray";
import { describe, expect, test } from "vitest";
import { meanAutocovariance } from "../../src/diagnostics/autocovariance.js";
import { meanOf, quantileOf, split } from "../../src/diagnostics/chains.js";
import { normalScore, Ranking } from "../../src/diagnostics/ranks.js";
import { sortedOrder } from "../../src/diagnostics/sort.js";
import { autoregressive, mapDraws, timeError, timeOf } from "./series.js";

const ALL = { rhat, essBulk, essTail, essMean, mcseMean, autocorrTime };
const PROPERTY = { seed: 1, numRuns: 200 };

describe.each([0, 0.5, 0.9, 0.99])("on AR(1) chains with a coefficient of %s", (phi) => {
  const chains = autoregressive(8, phi > 0.9 ? 50_000 : 10_000, phi);
  const draws = 8 * chains[0].length;
  const expectRatio = (value, exact) =>
    expect(Math.abs(value / exact - 1)).toBeLessThan(3 * timeError(phi, draws));

  test("autocorrTime is (1 + φ) / (1 − φ)", () => expectRatio(autocorrTime(chains), timeOf(phi)));
  test("essMean is the draws over that time", () => expectRatio(essMean(chains), draws / timeOf(phi)));
  test("essBulk is too, under any increasing change of variable", () =>
    expectRatio(essBulk(mapDraws(chains, (x) => Math.exp(5 * x))), draws / timeOf(phi)));
  test("mcseMean is the exact error of the mean", () =>
    expectRatio(mcseMean(chains) ** 2, timeOf(phi) / draws));
});

test("essTail is the number of draws when they are independent, and far less when a tail is sticky", () => {
  const chains = autoregressive(4, 5000, 0);
  expect(Math.abs(essTail(chains) / 20_000 - 1)).toBeLessThan(3 * timeError(0, 20_000));
  const sticky = mapDraws(chains, (x, _, i) => (i % 1000 < 50 ? -10 - Math.abs(x) : x));
  expect(essTail(sticky)).toBeLessThan(1000);
});

test("antithetic chains have more effective draws than draws, but no more than n log₁₀ n", () => {
  expect(essMean(autoregressive(4, 5000, -0.3)) / 20_000).toBeCloseTo(1 / timeOf(-0.3), 0);
  expect(essMean(autoregressive(4, 5000, -0.95))).toBeCloseTo(20_000 * Math.log10(20_000), 6);
});

describe("rhat", () => {
  const chains = autoregressive(4, 2000, 0.3);
  const byMethod = (given) => ["classic", "split", "rank"].map((method) => rhat(given, { method }) > 1.01);

  test("is the textbook value on a small case", () => {
    const value = rhat(
      [
        [1, 2, 3],
        [3, 4, 5],
      ],
      { method: "classic" },
    );
    expect(value).toBeCloseTo(Math.sqrt(2 / 3 + 2), 12);
  });
  test("passes chains that agree", () => expect(byMethod(chains)).toEqual([false, false, false]));
  test("notices a chain that is elsewhere", () =>
    expect(byMethod(mapDraws(chains, (x, c) => x + (c === 0 ? 100 : 0)))).toEqual([true, true, true]));
  test("notices a common drift once it splits the chains", () =>
    expect(byMethod(mapDraws(chains, (x, _, i) => x + i / 1000))).toEqual([false, true, true]));
  test("notices a wider chain only by ranks", () =>
    expect(byMethod(mapDraws(chains, (x, c) => x * (c === 0 ? 3 : 1)))).toEqual([false, false, true]));
  test("is infinite for chains that differ and never move", () =>
    expect(rhat(mapDraws(chains, (_, c) => c / 10))).toBe(Infinity));
  test("is defined for draws that take two values equally often", () =>
    expect(rhat(mapDraws(chains, (_, __, i) => i % 2))).toBeCloseTo(1, 2));
});

test("autocorrTime leaves out a chain that never moves, and widens its window with c", () => {
  const chains = autoregressive(3, 2000, 0.8);
  expect(autocorrTime([...chains, new Float64Array(2000).fill(0.1)])).toBeCloseTo(autocorrTime(chains), 9);
  expect(autocorrTime(chains, { c: 1 })).toBeLessThan(0.95 * autocorrTime(chains));
});

describe.each(Object.entries(ALL))("%s", (name, diagnostic) => {
  const chains = autoregressive(2, 101, 0.5);

  test("takes typed arrays, plain arrays, an ndarray or one series, and changes none", () => {
    const copy = structuredClone(chains);
    const value = diagnostic(chains);
    const byStep = ndarray(
      Float64Array.from({ length: 202 }, (_, i) => chains[i % 2][i >> 1]),
      [101, 2],
    );
    expect(diagnostic(chains.map((chain) => [...chain]))).toBe(value);
    expect(diagnostic(byStep.transpose(1, 0))).toBe(value);
    expect(diagnostic(chains[0])).toBe(diagnostic([chains[0]]));
    expect(chains).toEqual(copy);
  });

  test("is NaN for constant, infinite or too few draws", () => {
    expect(diagnostic(mapDraws(chains, () => 0.1))).toBeNaN();
    for (const bad of [-Infinity, NaN])
      expect(diagnostic(mapDraws(chains, (x, _, i) => (i === 7 ? bad : x)))).toBeNaN();
    expect(diagnostic([[1], [2]])).toBeNaN();
  });

  test("gives a number at every short length", () => {
    for (let length = 2; length < 40; length++) {
      const value = diagnostic(autoregressive(2, length, 0.9, length));
      expect(value).toBeTypeOf("number");
      if (length >= 6) expect(value).not.toBeNaN();
    }
  });

  test.each([[[]], [[[]]], [[[1, 2], [3]]], [[[[1]]]], [[["1"]]], [undefined]])(
    "refuses %j by name",
    (bad) => {
      expect(() => diagnostic(bad)).toThrow(
        expect.objectContaining({ code: "INVALID_ARGUMENT", message: expect.stringContaining(name) }),
      );
    },
  );
});

test("a misspelt option or method is refused", () => {
  expect(() => rhat([[1, 2]], { method: "ranked" })).toThrow(/one of "rank", "split", "classic"/);
  expect(() => autocorrTime([[1, 2]], { C: 5 })).toThrow(/Did you mean "c"/);
});

describe("the fast parts agree with their definitions", () => {
  const draw = fc.oneof(fc.integer({ min: -2, max: 2 }), fc.double({ min: -1e3, max: 1e3, noNaN: true }));
  const someChains = fc
    .integer({ min: 2, max: 40 })
    .chain((n) => fc.array(fc.array(draw, { minLength: n, maxLength: n }), { minLength: 1, maxLength: 5 }))
    .map((chains) => chains.map((chain) => Float64Array.from(chain)));

  test("the sort, also for values that float32 cannot tell apart", () => {
    const close = fc.integer({ min: 0, max: 1000 }).map((k) => 1e9 + k * 1e-6);
    const lists = fc.array(fc.oneof(close, fc.double({ noNaN: true, noDefaultInfinity: true })), {
      size: "large",
    });
    fc.assert(
      fc.property(lists, (list) => {
        const order = [...sortedOrder(Float64Array.from(list))];
        expect(order.map((i) => list[i] + 0)).toEqual(list.map((x) => x + 0).sort((a, b) => a - b));
        expect(new Set(order).size).toBe(list.length);
      }),
      { ...PROPERTY, numRuns: 50 },
    );
  });

  test("ranks with ties, folded ranks and quantiles", () => {
    const scoresOf = (chains) => {
      const all = chains.flatMap((chain) => [...chain]);
      const rankOf = (x) => all.filter((y) => y < x).length + (all.filter((y) => y === x).length + 1) / 2;
      return mapDraws(chains, (x) => normalScore(rankOf(x), all.length));
    };
    fc.assert(
      fc.property(someChains, fc.double({ min: 0, max: 1, noNaN: true }), (chains, p) => {
        const ranking = new Ranking(chains);
        const quantile = quantileOf(Float64Array.from(chains.flatMap((chain) => [...chain])).sort(), p);
        expect(ranking.quantile(p) + 0).toBe(quantile + 0);
        const expectScores = (got, draws) => {
          const errors = mapDraws(scoresOf(draws), (score, c, i) => Math.abs(score - got[c][i]));
          expect(Math.max(...errors.flatMap((row) => [...row]))).toBeLessThan(1e-12);
        };
        expectScores(ranking.scores(), split(chains));
        expectScores(
          ranking.scores(quantile),
          mapDraws(split(chains), (x) => Math.abs(x - quantile)),
        );
      }),
      PROPERTY,
    );
  });

  test("the mean autocovariance, at every lag that it gives", () => {
    fc.assert(
      fc.property(someChains, fc.integer({ min: 1, max: 40 }), (chains, lags) => {
        const result = meanAutocovariance(chains, lags);
        expect(result.length).toBeGreaterThanOrEqual(Math.min(lags, chains[0].length));
        const direct = (chain, lag) => {
          const mean = meanOf(chain);
          return (
            chain.subarray(lag).reduce((sum, x, i) => sum + (x - mean) * (chain[i] - mean), 0) / chain.length
          );
        };
        result.forEach((value, lag) =>
          expect(value).toBeCloseTo(meanOf(chains.map((chain) => direct(chain, lag))), 6),
        );
      }),
      PROPERTY,
    );
  });
});
