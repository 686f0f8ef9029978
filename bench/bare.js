// The limits on a sampler's speed: the likelihood calls alone, and a stretch move with no checks, seed or resuming.

export function callsAlone(logLike, nWalkers, nDim, steps) {
  const x = new Float64Array(nDim);
  let sum = 0;
  for (let call = 0; call < steps * nWalkers; call++) {
    x[call % nDim] = call / steps / nWalkers;
    sum += logLike(x);
  }
  return sum;
}

/** It stores the positions and log-likelihoods of every step. */
export function bareLoop(logLike, nWalkers, nDim, steps) {
  const chain = new Float64Array(steps * nWalkers * nDim);
  const logLikes = new Float64Array(steps * nWalkers);
  const x = Float64Array.from({ length: nWalkers * nDim }, () => Math.random() - 0.5);
  const current = Float64Array.from({ length: nWalkers }, (_, w) =>
    logLike(x.slice(w * nDim, (w + 1) * nDim)),
  );
  const y = new Float64Array(nDim);
  const half = nWalkers / 2;
  for (let step = 0; step < steps; step++) {
    for (let w = 0; w < nWalkers; w++) {
      const other = (w < half ? half : 0) + ((Math.random() * half) | 0);
      const z = (Math.random() + 1) ** 2 / 2;
      for (let i = 0; i < nDim; i++) y[i] = x[other * nDim + i] + z * (x[w * nDim + i] - x[other * nDim + i]);
      const proposed = logLike(y);
      if (Math.log(Math.random()) < (nDim - 1) * Math.log(z) + proposed - current[w]) {
        for (let i = 0; i < nDim; i++) x[w * nDim + i] = y[i];
        current[w] = proposed;
      }
    }
    chain.set(x, step * x.length);
    logLikes.set(current, step * nWalkers);
  }
  return { chain, logLikes };
}
