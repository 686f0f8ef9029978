// A chain with its own file and its own pool.
import { EnsembleSampler, HDFBackend, uniform } from "ergodic";

export const settings = (rank) => ({
  prior: { a: uniform(-5, 5), b: uniform(-5, 5) },
  nWalkers: 8,
  seed: rank,
});

export default async function ({ rank, data, openPool, allgather }) {
  const backend = await HDFBackend.open(`${data.folder}/chain-${rank}.h5`);
  const logLike = await openPool(data.pool);
  await new EnsembleSampler({ ...settings(rank), logLike, backend }).run({ until: data.until });
  await allgather();
  // One chain fails, and the other never returns. Neither closes its file.
  while (data.fail) if (rank === 0) throw new Error("gave up");
  const { iteration } = backend;
  await backend.close();
  return iteration;
}
