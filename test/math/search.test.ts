import { describe, expect, test } from "vitest";
import { lbfgs } from "../../src/math/lbfgs.js";
import { logAddExp, logDiffExp, logSumExp } from "../../src/math/logarithms.js";
import { nelderMead } from "../../src/math/nelder-mead.js";
import { minimize } from "../../src/math/search.js";

function rosenbrock(x) {
  const gradient = new Float64Array(x.length);
  let value = 0;
  for (let i = 0; i + 1 < x.length; i++) {
    const gap = x[i + 1] - x[i] ** 2;
    value += 100 * gap ** 2 + (1 - x[i]) ** 2;
    gradient[i] -= 400 * x[i] * gap + 2 * (1 - x[i]);
    gradient[i + 1] += 200 * gap;
  }
  return { value, gradient };
}

describe.each([
  ["Nelder–Mead", (f, start, settings) => minimize(nelderMead(start, settings), (x) => f(x).value)],
  ["L-BFGS", (f, start, settings) => minimize(lbfgs(start, settings), f)],
])("%s", (_, search) => {
  test.each([2, 6])("finds the end of Rosenbrock's valley in %i dimensions", (n) => {
    const { point, converged } = search(rosenbrock, Array(n).fill(0).with(0, -1.2));
    expect(converged).toBe(true);
    for (const x of point) expect(x).toBeCloseTo(1, 3);
  });

  test("keeps out of where the function is NaN", () => {
    const { point } = search(([x]) => ({ value: 100 * x - Math.log(x), gradient: [100 - 1 / x] }), [5]);
    expect(point[0]).toBeCloseTo(0.01, 6);
  });

  test("keeps to its budget, and says that it has not converged", () => {
    let calls = 0;
    const counted = (x) => (calls++, rosenbrock(x));
    expect(search(counted, [-1.2, 1], { maxEvaluations: 10 })).toMatchObject({
      converged: false,
      evaluations: 10,
    });
    expect(calls).toBe(10);
  });

  test("gives up when it finds no finite value", () => {
    expect(search(() => ({ value: Infinity, gradient: [0] }), [1]).converged).toBe(false);
  });
});

test("sums and differences of logarithms neither overflow nor lose a zero", () => {
  expect(logSumExp([1000, 1000, -Infinity])).toBeCloseTo(1000 + Math.LN2, 12);
  expect(logSumExp([5, -2000, 5], 1, 2)).toBe(-2000);
  expect([logSumExp([]), logSumExp([-Infinity]), logAddExp(-Infinity, -Infinity)]).toEqual(
    Array(3).fill(-Infinity),
  );
  expect(logAddExp(-1000, -1000)).toBeCloseTo(Math.LN2 - 1000, 12);
  expect(logDiffExp(0, -1e-20)).toBeCloseTo(Math.log(1e-20), 12);
});
