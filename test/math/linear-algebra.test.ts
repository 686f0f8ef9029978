import fc from "fast-check";
import { expect, test } from "vitest";
import { createRng } from "../../src/core/random.js";
import { cholesky, dot, extendCholesky, logDeterminant, multiplyLower } from "../../src/math/cholesky.js";
import { solveLower, solveUpper, toCovariance, tryCholesky } from "../../src/math/cholesky.js";
import { singularValues, symmetricEigen } from "../../src/math/decompose.js";

const normals = (count, seed) => {
  const rng = createRng(seed);
  return Float64Array.from({ length: count }, () => rng.normal());
};
/** A·Aᵀ for A [rows, columns]. */
const gram = (a, rows, columns) =>
  Float64Array.from({ length: rows * rows }, (_, at) =>
    dot(a, Math.floor(at / rows) * columns, a, (at % rows) * columns, columns),
  );
const times = (a, x) =>
  Float64Array.from({ length: a.length / x.length }, (_, i) => dot(a, i * x.length, x, 0, x.length));
const expectNear = (a, b) => expect(Math.max(...a.map((x, i) => Math.abs(x - b[i])))).toBeLessThan(1e-9);
const identity = (n) => Float64Array.from({ length: n * n }, (_, at) => Number(at % (n + 1) === 0));

function forMatrices(check) {
  const each = (n, seed) => check(gram(normals(n * (n + 3), seed), n, n + 3), n, normals(n, -seed));
  fc.assert(fc.property(fc.integer({ min: 1, max: 12 }), fc.nat(), each), { seed: 1, numRuns: 40 });
}

test("a factor times its transpose is the matrix, also when it is made in place", () => {
  forMatrices((matrix, n) => {
    const factor = cholesky(matrix, n, "cov");
    expectNear(gram(factor, n, n), matrix);
    expect(tryCholesky(matrix, n, matrix)).toBe(true);
    expect(matrix).toEqual(factor);
  });
});

test("the two solves invert the matrix, and multiplyLower multiplies by the factor", () => {
  forMatrices((matrix, n, x) => {
    const factor = cholesky(matrix, n, "cov");
    const values = Float64Array.of(0, ...times(matrix, x));
    solveLower(factor, n, values, 1);
    solveUpper(factor, n, values, 1);
    expectNear(values.subarray(1), x);
    multiplyLower(factor, n, values, 1);
    expectNear(values.subarray(1), times(factor, x));
  });
});

test("a factor grown row by row in a wider array is the whole factor", () => {
  forMatrices((matrix, n) => {
    const whole = cholesky(matrix, n, "cov");
    const grown = new Float64Array(n * 20);
    for (let row = 0; row < n; row++) {
      grown.set(matrix.subarray(row * n, row * n + row + 1), row * 20);
      expect(extendCholesky(grown, row, 20)).toBe(true);
      expect(grown.subarray(row * 20, row * 20 + n)).toEqual(whole.subarray(row * n, (row + 1) * n));
    }
  });
});

test("eigenvalues come largest first, with unit vectors, and multiply to the determinant", () => {
  forMatrices((matrix, n) => {
    const { values, vectors } = symmetricEigen(matrix, n);
    expect(values).toEqual(values.toSorted().reverse());
    expectNear(gram(vectors, n, n), identity(n));
    values.forEach((value, k) => {
      const vector = vectors.slice(k * n, (k + 1) * n);
      expectNear(
        times(matrix, vector),
        vector.map((x) => value * x),
      );
    });
    expectNear(
      [logDeterminant(cholesky(matrix, n, "cov"), n)],
      [values.reduce((sum, x) => sum + Math.log(x), 0)],
    );
  });
});

test.each([
  [7, 3],
  [3, 7],
  [4, 4],
  [1, 5],
  [5, 1],
])("the singular vectors of a %i × %i matrix have their values", (rows, columns) => {
  const matrix = normals(rows * columns, 1);
  const { values, vectors } = singularValues(matrix, rows, columns);
  expectNear(
    values.map((x) => x * x),
    symmetricEigen(gram(matrix, rows, columns), rows).values,
  );
  expectNear(gram(vectors, Math.min(rows, columns), columns), identity(values.length));
  expectNear(
    values,
    values.map((_, k) => Math.hypot(...times(matrix, vectors.slice(k * columns, (k + 1) * columns)))),
  );
});

test("scales that differ by 1e12 are no obstacle", () => {
  expect(cholesky(Float64Array.of(1e12, 0.5, 0.5, 1e-12), 2, "cov")[3] / 1e-6).toBeCloseTo(
    Math.sqrt(0.75),
    12,
  );
});

test.each([
  [[1, 2, 2, 1], "NOT_POSITIVE_DEFINITE", /cov is not positive definite: its row 1 implies a correlation/],
  [[2, 2, 2, 2], "NOT_POSITIVE_DEFINITE", /row 1 implies/],
  [[0, 0, 0, 1], "NOT_POSITIVE_DEFINITE", /diagonal holds 0 in row 0/],
  [[1, 0.5, 0.1, 1], "INVALID_ARGUMENT", /symmetric/],
  [[1, 0, 0, NaN], "INVALID_ARGUMENT", /finite/],
])("the covariance %j is refused", (values, code, message) => {
  expect(() => toCovariance([values.slice(0, 2), values.slice(2)], "cov")).toThrow(
    expect.objectContaining({ code, message: expect.stringMatching(message) }),
  );
});
