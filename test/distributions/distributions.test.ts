import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { createRng } from "../../src/core/random.js";
import * as all from "../../src/distributions/index.js";

const { beta, cauchy, exponential, flat, gamma, logNormal, logUniform, normal } = all;
const { multivariateNormal, periodic, studentT, truncated, uniform } = all;
const { cases } = JSON.parse(readFileSync(new URL("scipy-values.json", import.meta.url), "utf8"));

const make = ([name, ...values]) => all[name](...values.map((x) => (Array.isArray(x) ? make(x) : x)));

function expectClose(actual, expected, tolerance = 1e-9) {
  expect(Math.abs(actual - expected), `${actual} for ${expected}`).toBeLessThanOrEqual(
    tolerance * Math.abs(expected),
  );
}

/** Kolmogorov's statistic times √n, which passes 2.2 once in 8,000 times. */
function kolmogorov(distribution, n) {
  const rng = createRng(1);
  const draws = Float64Array.from({ length: n }, () => distribution.sample(rng)).sort();
  expect(draws.every((x) => Number.isFinite(distribution.logPdf(x)))).toBe(true);
  const gaps = draws.map((x, i) => Math.abs(Math.exp(distribution.logCdf(x)) - (i + 0.5) / n));
  return Math.max(...gaps) * Math.sqrt(n);
}

describe.each(cases.map(({ call, points }) => [JSON.stringify(call), make(call), points]))(
  "%s",
  (_, d, points) => {
    test("has SciPy's log-density and log-probabilities, far into both tails", () => {
      expect(points.length).toBeGreaterThanOrEqual(6);
      for (const [x, logPdf, logCdf, logSf] of points) {
        expect(Math.abs(d.logPdf(x) - logPdf)).toBeLessThan(1e-9 * Math.max(1, Math.abs(logPdf)));
        expectClose(d.logCdf(x), logCdf, 2e-8);
        expectClose(d.logSf(x), logSf, 2e-8);
      }
    });

    test("has quantiles that invert SciPy's probabilities", () => {
      for (const [x, , logCdf, logSf] of points) {
        if (logSf > -10) expectClose(d.quantile(Math.exp(logCdf)), x, 1e-8);
      }
      expect([d.quantile(0), d.quantile(1)]).toEqual([d.support.min, d.support.max]);
    });

    test("draws from its distribution function", () => {
      expect(kolmogorov(d, 10_000)).toBeLessThan(2.2);
    });

    test("has no density outside its support, or at NaN", () => {
      const { min, max } = d.support;
      for (const x of [min - 1, max + 1, -Infinity, Infinity, NaN]) expect(d.logPdf(x)).toBe(-Infinity);
      expect([d.logCdf(min - 1), d.logCdf(max + 1), d.logSf(min - 1), d.logSf(max + 1)]).toEqual([
        -Infinity,
        0,
        0,
        -Infinity,
      ]);
      for (const x of [min, max, 1e308, -1e308, 5e-324]) expect(d.logPdf(x)).toBeLessThan(Infinity);
    });
  },
);

describe("beyond where a probability underflows", () => {
  test("the logarithms follow their closed forms", () => {
    expectClose(gamma(2, 1).logSf(5000), Math.log(5001) - 5000);
    expectClose(gamma(3, 1).logCdf(1e-200), 3 * Math.log(1e-200) - Math.log(6));
    expectClose(beta(2000, 2).logCdf(0.25), 2000 * Math.log(0.25) + Math.log(2001 - 2000 * 0.25));
    expectClose(beta(2, 2000).logSf(0.75), 2000 * Math.log(0.25) + Math.log(2001 - 2000 * 0.25));
    expectClose(studentT(2).logCdf(-1e200), -Math.LN2 - 2 * Math.log(1e200));
    expectClose(cauchy(0, 1).logPdf(1e200), -Math.log(Math.PI) - 2 * Math.log(1e200));
  });

  test("the normal has the values of SciPy's log_ndtr", () => {
    expectClose(normal(0, 1).logCdf(-40), -804.6084420137539, 1e-14);
    expectClose(normal(0, 1).logSf(1000), -500007.8266948122, 1e-14);
  });
});

describe("truncated", () => {
  test.each([
    ["gamma", truncated(gamma(2, 1), { min: 2000 })],
    ["Cauchy", truncated(cauchy(0, 1), { min: 1e9, max: 1e10 })],
    ["t", truncated(studentT(3), { max: -1e4 })],
  ])("draws from a far tail of the %s", (_, d) => {
    expect(kolmogorov(d, 1000)).toBeLessThan(2.2);
  });

  test("normalises a far tail", () => {
    expectClose(truncated(gamma(2, 1), { min: 2000 }).logPdf(2001), -1);
  });

  test("doubles the density of a half-Cauchy, and is no longer normal when it cuts a normal", () => {
    expectClose(truncated(cauchy(0, 5), { min: 0 }).logPdf(3), cauchy(0, 5).logPdf(3) + Math.LN2);
    expect(truncated(normal(0, 1), { min: 0 }).gaussian).toBeUndefined();
  });

  test("makes a flat prior uniform between two bounds, and leaves it improper with one", () => {
    expect(truncated(flat(), { min: 0, max: 4 }).logPdf(1)).toBe(-Math.log(4));
    const half = truncated(flat(), { min: 0 });
    expect([half.proper, half.logPdf(5), half.logPdf(-5)]).toEqual([false, 0, -Infinity]);
  });

  test("needs only logPdf and logCdf of a user's distribution", () => {
    const logistic = {
      logPdf: (x) => -x - 2 * Math.log1p(Math.exp(-x)),
      logCdf: (x) => -Math.log1p(Math.exp(-x)),
    };
    const d = truncated(logistic, { min: 0 });
    expectClose(d.logPdf(0), -Math.LN2);
    expectClose(d.quantile(0.5), Math.log(3));
  });
});

test("periodic marks a bounded distribution and keeps its methods, also those of a class", () => {
  class Ramp {
    #slope = 2;
    support = { min: 0, max: 1 };
    logPdf(x) {
      return Math.log(this.#slope * x);
    }
  }
  expect(periodic(uniform(0, 4)).quantile(0.25)).toBe(1);
  expect(periodic(new Ramp()).periodic).toBe(true);
  expect(periodic(new Ramp()).logPdf(0.5)).toBe(0);
});

describe("multivariateNormal", () => {
  const cov = [
    [4, 1.2],
    [1.2, 1],
  ];
  const d = multivariateNormal([1, -2], cov);

  test("has the normalised density", () => {
    // The determinant is 2.56, and the residual [1, 1] has the squared length 2.6 / 2.56.
    expectClose(d.logPdf([2, -1]), -Math.log(2 * Math.PI * 1.6) - 1.3 / 2.56);
    expect(d.logPdf([NaN, 0])).toBe(-Infinity);
  });

  test("draws with its covariance", () => {
    const rng = createRng(1);
    const n = 20_000;
    const draws = Array.from({ length: n }, () => d.sample(rng).map((x, i) => x - [1, -2][i]));
    for (const i of [0, 1]) {
      for (const j of [0, 1]) {
        const found = draws.reduce((sum, x) => sum + x[i] * x[j], 0) / n;
        expect(Math.abs(found - cov[i][j])).toBeLessThan(
          4 * Math.sqrt((cov[i][i] * cov[j][j] + cov[i][j] ** 2) / n),
        );
      }
    }
  });
});

test.each([
  [() => uniform(2, 1), /min must be less than max/],
  [() => uniform(0, Infinity), /max must be a finite number/],
  [() => uniform("0", 1), /min must be a finite number, but got "0"/],
  [() => logUniform(0, 1), /min must be positive/],
  [() => normal(0), /sd must be a finite number, but got undefined/],
  [() => logNormal(0, -1), /sigma must be positive/],
  [() => studentT(0, 0, 1), /df must be positive/],
  [() => gamma(1, 0), /rate must be positive/],
  [() => beta(NaN, 1), /a must be a finite number/],
  [() => exponential(-1), /rate must be positive/],
  [() => normal(0, 1).quantile(1.5), /from 0 to 1/],
  [() => truncated(normal(0, 1), { min: 1, max: 1 }), /min must be less than max/],
  [() => truncated(gamma(2, 1), { max: -1 }), /misses the support/],
  [() => truncated(normal(0, 1), { mn: 0 }), /unknown option "mn"/],
  [() => truncated({ logPdf: () => 0 }, { min: 0 }), /needs a logCdf/],
  [() => periodic(normal(0, 1)), /bounded support/],
  [() => multivariateNormal([0, 0], [[1]]), /must have the shape \[2, 2\]/],
  [() => multivariateNormal([0], [[-1]]), /not positive definite/],
])("bad arguments are refused with their cause: %s", (call, message) => {
  expect(call).toThrow(message);
});
