/** Everything that a backend tells of its run, as plain values: equal for two runs only if they are the same run. */
export function contentsOf(backend) {
  const plain = (value) => {
    if (value === null) return null;
    if ("stride" in value) return { shape: value.shape, data: value.data };
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plain(item)]));
  };
  const ofChain = (chain) => ({
    ...Object.fromEntries(
      ["chain", "inds", "logLike", "logPrior", "betas", "blobs", ...chain.seriesNames].map((name) => [
        name,
        plain(chain.getValue(name)),
      ]),
    ),
    totals: plain({
      accepted: chain.accepted,
      rj: chain.rjAccepted,
      swaps: chain.swapsAccepted,
      moves: chain.getMoveInfo(),
    }),
    warmup: chain.warmup,
  });
  return {
    ...ofChain(backend),
    coarse: Array.from({ length: backend.nLevels - 1 }, (_, level) => ofChain(backend.level(level))),
    evaluations: backend.evaluations,
    randomState: backend.randomState,
  };
}
