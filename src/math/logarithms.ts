/** Arithmetic on numbers that are held as their logarithms. */

export const LOG_TWO_PI = Math.log(2 * Math.PI);

/** ln Σ exp(values[i]), without overflow. It is −∞ for no values. */
export function logSumExp(values: ArrayLike<number>, start = 0, end = values.length): number {
  let largest = -Infinity;
  for (let i = start; i < end; i++) largest = Math.max(largest, values[i]);
  if (!Number.isFinite(largest)) return largest;
  let sum = 0;
  for (let i = start; i < end; i++) sum += Math.exp(values[i] - largest);
  return largest + Math.log(sum);
}

/** ln(exp(a) + exp(b)) */
export function logAddExp(a: number, b: number): number {
  const larger = Math.max(a, b);
  return Number.isFinite(larger) ? larger + Math.log1p(Math.exp(-Math.abs(a - b))) : larger;
}

/** ln(1 − exp(a)) for a ≤ 0, accurate at both ends (Mächler 2012). */
export function logOneMinusExp(a: number): number {
  if (a >= 0) return -Infinity;
  return a > -Math.LN2 ? Math.log(-Math.expm1(a)) : Math.log1p(-Math.exp(a));
}

/** ln(exp(a) − exp(b)) for a ≥ b. */
export function logDiffExp(a: number, b: number): number {
  return b === -Infinity ? a : a + logOneMinusExp(b - a);
}
