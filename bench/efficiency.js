// Effective samples of a run, counted the same way whoever made it.
import { essMean } from "ergodic";

/** The least over the parameters. `chain` is [steps, nWalkers, nDim], flat. */
export function effectiveSamples(chain, nWalkers, nDim) {
  const steps = chain.length / (nWalkers * nDim);
  const ofParameter = (i) => {
    const walkers = Array.from({ length: nWalkers }, () => new Float64Array(steps));
    for (let row = 0; row < steps * nWalkers; row++)
      walkers[row % nWalkers][Math.floor(row / nWalkers)] = chain[row * nDim + i];
    return essMean(walkers);
  };
  return Math.min(...Array.from({ length: nDim }, (_, i) => ofParameter(i)));
}

/** Those of an untempered run, after its warm-up. */
export function effectiveSamplesOf(backend) {
  const { data, shape } = backend.getChain({ discard: backend.warmup }).model_0;
  return effectiveSamples(data, backend.nWalkers, shape.at(-1));
}
