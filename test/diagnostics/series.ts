// Series whose diagnostics are known exactly.
import { createRng } from "ergodic";

/** Stationary AR(1) chains of unit variance. Their autocorrelation time is `timeOf(phi)`. */
export function autoregressive(nChains, length, phi, seed = 1) {
  const rng = createRng(seed);
  return Array.from({ length: nChains }, () => {
    let x = rng.normal();
    return Float64Array.from({ length }, () => (x = phi * x + Math.sqrt(1 - phi * phi) * rng.normal()));
  });
}

export const timeOf = (phi) => (1 + phi) / (1 - phi);

/** The relative standard error of a time that is summed over a window of 5 τ (Sokal 1997). */
export const timeError = (phi, draws) => Math.sqrt((2 * (10 * timeOf(phi) + 1)) / draws);

export const mapDraws = (chains, change) => chains.map((chain, c) => chain.map((x, i) => change(x, c, i)));
