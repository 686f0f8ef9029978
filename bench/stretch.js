// The problem that the speed cases share: a standard Gaussian in a wide box, sampled with the stretch move.
import { EnsembleSampler, StretchMove, uniform } from "ergodic";

export function gaussian(x) {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += x[i] * x[i];
  return -0.5 * sum;
}

export function stretchSampler({ nDim = 5, ...options } = {}) {
  const prior = Object.fromEntries(Array.from({ length: nDim }, (_, i) => [`x${i}`, uniform(-10, 10)]));
  return new EnsembleSampler({
    prior,
    logLike: gaussian,
    moves: new StretchMove(),
    nWalkers: 32,
    seed: 1,
    ...options,
  });
}
