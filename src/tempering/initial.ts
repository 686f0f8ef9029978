/** The ladder that a run begins with. */
import { logIncompleteBeta } from "../math/special.js";

/**
 * With a proper prior, the power law of Xie et al. (2011), which ends at β = 0. With an improper one, a geometric
 * ladder, which cannot.
 */
export function initialBetas(nTemps: number, nDim: number, proper: boolean): Float64Array {
  if (nTemps === 1) return Float64Array.of(1);
  const ratio = proper ? NaN : geometricRatio(nDim);
  return Float64Array.from({ length: nTemps }, (_, k) =>
    proper ? (1 - k / (nTemps - 1)) ** (10 / 3) : ratio ** -k,
  );
}

/** The ratio γ between neighbouring rungs that swaps a quarter of the time on a Gaussian: 2·I_{1/(1+γ)}(d/2, d/2) = ¼. */
export function geometricRatio(nDim: number): number {
  let [low, high] = [0, 0.5];
  for (let i = 0; i < 50; i++) {
    const middle = (low + high) / 2;
    if (logIncompleteBeta(middle, nDim / 2, nDim / 2) < Math.log(1 / 8)) low = middle;
    else high = middle;
  }
  return 1 / high - 1;
}
