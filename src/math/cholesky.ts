/**
 * The Cholesky factor L of a matrix A = L·Lᵀ, and what is done with it. Matrices are flat and row-major, and only their
 * lower triangles are read. `stride` is the length of a stored row, so that a factor can grow inside a larger array.
 */
import { showShape, toDense } from "../core/arrays.js";
import { ErgodicError } from "../core/errors.js";

/** Factors `matrix` [n, n] into `factor`, which may be the same array. False if it is not positive definite. */
export function tryCholesky(matrix: Float64Array, n: number, factor: Float64Array, stride = n): boolean {
  for (let row = 0; row < n; row++) {
    const at = row * stride;
    for (let column = 0; column < n; column++) factor[at + column] = column <= row ? matrix[at + column] : 0;
    if (!extendCholesky(factor, row, stride)) return false;
  }
  return true;
}

/** The factor of `matrix` [n, n], as a new array. `name` is what an error calls the matrix. */
export function cholesky(matrix: Float64Array, n: number, name: string): Float64Array {
  const factor = new Float64Array(n * n);
  if (tryCholesky(matrix, n, factor)) return factor;
  let row = 0;
  while (factor[row * n + row] > 0) row++;
  const variance = matrix[row * n + row];
  const cause =
    variance > 0 && variance < Infinity
      ? `its row ${row} implies a correlation of 1 or more with the rows before it`
      : `its diagonal holds ${variance} in row ${row}`;
  throw new ErgodicError(
    "NOT_POSITIVE_DEFINITE",
    `${name} is not positive definite: ${cause}. Check its entries, or add a small number to its diagonal.`,
  );
}

/**
 * Grows a factor of n rows by one, in place. On entry, row n holds the first n + 1 entries of the matrix's new row.
 * False if the larger matrix is not positive definite; the first n rows are never changed.
 */
export function extendCholesky(factor: Float64Array, n: number, stride: number): boolean {
  const at = n * stride;
  solveLower(factor, n, factor, at, stride);
  const diagonal = factor[at + n];
  const pivot = diagonal - dot(factor, at, factor, at, n);
  // A pivot within rounding of zero is what a singular matrix leaves.
  const definite = pivot > 4 * Number.EPSILON * Math.abs(diagonal);
  factor[at + n] = definite ? Math.sqrt(pivot) : 0;
  return definite;
}

/** Replaces the n values from `values[offset]` by L⁻¹ times them. */
export function solveLower(
  factor: Float64Array,
  n: number,
  values: Float64Array,
  offset = 0,
  stride = n,
): void {
  for (let row = 0, at = 0; row < n; row++, at += stride) {
    values[offset + row] = (values[offset + row] - dot(factor, at, values, offset, row)) / factor[at + row];
  }
}

/** Replaces the n values from `values[offset]` by L⁻ᵀ times them. After `solveLower`, that makes A⁻¹ times them. */
export function solveUpper(
  factor: Float64Array,
  n: number,
  values: Float64Array,
  offset = 0,
  stride = n,
): void {
  for (let row = n - 1; row >= 0; row--) {
    const at = row * stride;
    const solved = (values[offset + row] /= factor[at + row]);
    for (let column = 0; column < row; column++) values[offset + column] -= factor[at + column] * solved;
  }
}

/** Replaces the n values from `values[offset]` by L times them, which turns standard normals into a draw from N(0, A). */
export function multiplyLower(
  factor: Float64Array,
  n: number,
  values: Float64Array,
  offset = 0,
  stride = n,
): void {
  for (let row = n - 1; row >= 0; row--)
    values[offset + row] = dot(factor, row * stride, values, offset, row + 1);
}

/** ln det A */
export function logDeterminant(factor: Float64Array, n: number, stride = n): number {
  let sum = 0;
  for (let row = 0; row < n; row++) sum += Math.log(factor[row * stride + row]);
  return 2 * sum;
}

/** The dot product of `count` values from `a[aAt]` and `b[bAt]`. */
export function dot(a: Float64Array, aAt: number, b: Float64Array, bAt: number, count: number): number {
  // Two sums, so that an addition need not wait for the one before.
  let even = 0;
  let odd = 0;
  let i = 1;
  for (; i < count; i += 2) {
    even += a[aAt + i - 1] * b[bAt + i - 1];
    odd += a[aAt + i] * b[bAt + i];
  }
  return i === count ? even + odd + a[aAt + i - 1] * b[bAt + i - 1] : even + odd;
}

/** A user's covariance matrix [n, n], checked, and its factor. `name` is what an error calls it. */
export function toCovariance(
  input: unknown,
  name: string,
  size?: number,
): { n: number; cov: Float64Array; factor: Float64Array } {
  const fail = (message: string) => new ErgodicError("INVALID_ARGUMENT", `${name} must ${message}.`);
  const { data: cov, shape } = toDense(input, name, 2);
  const n = size ?? shape[0];
  if (shape[0] !== n || shape[1] !== n)
    throw fail(`have the shape [${n}, ${n}], but has ${showShape(shape)}`);
  if (!cov.every(Number.isFinite)) throw fail("hold only finite numbers");
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < i; j++) {
      const [lower, upper] = [cov[i * n + j], cov[j * n + i]];
      if (Math.abs(lower - upper) > 1e-8 * Math.sqrt(Math.abs(cov[i * n + i] * cov[j * n + j]))) {
        throw fail(`be symmetric, but holds ${lower} at [${i}, ${j}] and ${upper} at [${j}, ${i}]`);
      }
    }
  }
  return { n, cov, factor: cholesky(cov, n, name) };
}
