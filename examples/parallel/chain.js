// One of the chains that parallel.js runs. It has its own seed, its own file and its own pool.
import { EnsembleSampler, HDFBackend, uniform } from "ergodic";

export default async function chain({ rank, data, signal, openPool }) {
  const path = `pendulum-${rank}.h5`;
  const backend = await HDFBackend.open(path);
  try {
    const sampler = new EnsembleSampler({
      prior: { length: uniform(0.8, 1.2), damping: uniform(0, 1) },
      logLike: await openPool({ module: new URL("model.js", import.meta.url), data }),
      nWalkers: 8,
      warmup: 200,
      seed: rank,
      backend,
    });
    await sampler.run({ until: 1000, signal, progress: false });
  } finally {
    await backend.close();
  }
  return path;
}
