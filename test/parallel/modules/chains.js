// Functions for ChainManager to run.
import { writeFileSync } from "node:fs";
import { threadId } from "node:worker_threads";
import ndarray from "ndarray";

export default ({ rank, size, data }) => ({ rank, size, data, threadId });

export async function exchanges({ rank, gather, scatter, bcast, allgather }) {
  const early = allgather(-rank);
  return {
    gathered: await gather(10 * rank, 1),
    atZero: await gather(rank),
    scattered: await scatter(rank === 2 ? ["a", "b", "c"] : null, 2),
    broadcast: await bcast(rank === 1 ? Float64Array.of(-Infinity, NaN) : Math.sin, 1),
    corners: (await allgather({ array: ndarray([0, 1, rank, 3], [2, 2]) })).map(({ array }) =>
      array.get(1, 0),
    ),
    early: await early,
    array: ndarray([1, 2, 3, 4], [2, 2]).transpose(1, 0),
  };
}

/** Chain 0 fails once the others are ready: 1 waits in an exchange, and 2 on its signal. */
export async function failure({ rank, data, signal, allgather }) {
  await allgather();
  if (rank === 0) throw new RangeError("out of fuel");
  setInterval(() => {}, 1000);
  const error = await (rank === 1 ? allgather().catch((error) => error) : aborted(signal));
  writeFileSync(`${data}/${rank}`, `${error.code}: ${error.message}`);
}

const aborted = (signal) =>
  signal.aborted ? signal.reason : new Promise((resolve) => (signal.onabort = () => resolve(signal.reason)));

export async function untilAborted({ rank, signal, allgather }) {
  setInterval(() => {}, 1000);
  await aborted(signal);
  return allgather(rank);
}

const MISTAKES = {
  spin({ rank }) {
    while (rank === 1);
    throw new Error("gave up");
  },
  exit: ({ rank, allgather }) => (rank === 1 ? process.exit(4) : allgather()),
  stray: ({ rank, allgather }) =>
    rank === 0 ? allgather() : new Promise(() => setTimeout(() => JSON.parse("{"))),
  forever: ({ rank }) => (rank === 1 ? new Promise(() => {}) : 0),
  leave: ({ rank, bcast }) => (rank === 1 ? 0 : bcast(1)),
  disagree: ({ rank, gather }) => gather(1, rank),
  root: ({ gather }) => gather(1, 2),
  short: ({ scatter }) => scatter([1]),
  uncloneable: ({ allgather }) => allgather(Math.sin),
  result: () => ({ method() {} }),
};

export const mistake = (context) => MISTAKES[context.data](context);
