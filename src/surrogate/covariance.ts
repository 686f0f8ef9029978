/** Stationary correlation functions (Rasmussen & Williams 2006, section 4.2), of the squared scaled distance q. */

/** The kinds of Gaussian process, from the roughest to the smoothest. */
export type GpKernel = "matern32" | "matern52" | "rbf";

export function correlation(kernel: GpKernel, q: number): number {
  if (kernel === "rbf") return Math.exp(-0.5 * q);
  // Capped where the result is zero anyway, so that an infinite distance gives no NaN.
  const r = Math.min(Math.sqrt((kernel === "matern52" ? 5 : 3) * q), 1000);
  return (kernel === "matern52" ? 1 + r + (r * r) / 3 : 1 + r) * Math.exp(-r);
}

/** −2 times the derivative in q. Times one input's share of q, it is the derivative in that input's log length scale. */
export function correlationSlope(kernel: GpKernel, q: number): number {
  if (kernel === "rbf") return Math.exp(-0.5 * q);
  const r = Math.sqrt((kernel === "matern52" ? 5 : 3) * q);
  return (kernel === "matern52" ? (5 / 3) * (1 + r) : 3) * Math.exp(-r);
}

/** The squared distance between two points, with input i divided by its length scale, 1 / `inverseScales[i]`. */
export function scaledDistance(a: Float64Array, b: Float64Array, inverseScales: Float64Array): number {
  let q = 0;
  for (let i = 0; i < inverseScales.length; i++) {
    const difference = (a[i] - b[i]) * inverseScales[i];
    q += difference * difference;
  }
  return q;
}
