// Every move that keeps the number of leaves, in each of its forms. Tests that must hold for all moves run over these.
import {
  DEMove,
  DESnookerMove,
  GaussianMove,
  GroupStretchMove,
  IndependenceMove,
  MultipleTryMove,
  PriorDrawMove,
  StretchMove,
  WalkMove,
} from "ergodic";

/** A lopsided step that tunes itself: its ratio, its `others` and its tuning all matter. */
export const driftMove = (limits = {}) => ({
  name: "Drift",
  ...limits,
  usesOthers: true,
  tuning: [0.5],
  propose(x, { rng, others, tuning }) {
    if (others.length < 2) return -Infinity;
    const [a, b] = [0, 1].map(() => others[Math.floor(rng.uniform() * others.length)]);
    const z = 0.5 + rng.normal();
    for (let i = 0; i < x.length; i++)
      x[i] += tuning[0] * z * Math.abs(a[i] - b[i]) * Math.sign((a[i] - b[i]) * (a[0] - b[0]));
    return -z;
  },
  tune(tuning, acceptance, round) {
    tuning[0] *= Math.exp((acceptance - 0.3) / Math.sqrt(round));
  },
});

/** These pick one active leaf at a time, so they are valid when leaves vary. */
export const LEAF_MOVES = {
  "a tuned GaussianMove": (limits = {}) => new GaussianMove(limits),
  "a tuned GaussianMove on one parameter": (limits = {}) =>
    new GaussianMove({ ...limits, mode: "random", factor: 3 }),
  GroupStretchMove: (limits = {}) => new GroupStretchMove(limits),
  "GroupStretchMove among near friends": (limits = {}) =>
    new GroupStretchMove({ ...limits, nFriends: 4, a: 3 }),
  PriorDrawMove: (limits = {}) => new PriorDrawMove(limits),
  MultipleTryMove: (limits = {}) => new MultipleTryMove({ ...limits, tries: 3 }),
  "MultipleTryMove of PriorDrawMove": (limits = {}) =>
    new MultipleTryMove({ ...limits, move: new PriorDrawMove(), tries: 2 }),
  "a custom move on one leaf": (limits = {}) => driftMove({ ...limits, perLeaf: true }),
};

/** These pair walkers slot by slot. */
export const VECTOR_MOVES = {
  StretchMove: (limits = {}) => new StretchMove(limits),
  DEMove: (limits = {}) => new DEMove(limits),
  DESnookerMove: (limits = {}) => new DESnookerMove(limits),
  WalkMove: (limits = {}) => new WalkMove(limits),
  "WalkMove with three helpers": (limits = {}) => new WalkMove({ ...limits, nHelpers: 3 }),
  "MultipleTryMove of StretchMove": (limits = {}) =>
    new MultipleTryMove({ move: new StretchMove({ ...limits, a: 3 }), tries: 2 }),
  IndependenceMove: (limits = {}) => new IndependenceMove(limits),
  "a custom move": driftMove,
};

export const EVERY_MOVE = { ...VECTOR_MOVES, ...LEAF_MOVES };
