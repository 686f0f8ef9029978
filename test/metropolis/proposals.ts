// Every proposal, for the tests that each must pass.
import {
  AdaptiveCrankNicolson,
  AdaptiveMetropolis,
  CrankNicolson,
  DreamZ,
  Independence,
  Mala,
  MultipleTry,
  multivariateNormal,
  RandomWalk,
} from "ergodic";
import { planeProblem } from "./linear.js";

/** A user's proposal that is not symmetric, and that tunes itself. */
export const lopsidedWalk = {
  name: "lopsided",
  state: [1],
  propose: (x, rng, [size]) => x.map((value) => value + size * (0.3 + rng.normal())),
  logDensity: (from, to, [size]) =>
    to.reduce((sum, y, i) => sum - 0.5 * ((y - from[i]) / size - 0.3) ** 2, 0),
  adapt(state, { acceptance }) {
    state[0] *= Math.exp(0.1 * (acceptance - 0.35));
  },
};

const wide = multivariateNormal(
  [1.2, -0.4],
  [
    [0.8, 0],
    [0, 0.6],
  ],
);

/** Those that a file can rebuild. */
export const STORABLE = {
  RandomWalk: new RandomWalk(),
  CrankNicolson: new CrankNicolson(),
  AdaptiveCrankNicolson: new AdaptiveCrankNicolson(),
  AdaptiveMetropolis: new AdaptiveMetropolis(),
  "AdaptiveMetropolis with Haario's settings": new AdaptiveMetropolis({
    cov: 0.1,
    t0: 30,
    sd: 2,
    epsilon: 1e-6,
  }),
  DreamZ: new DreamZ(),
  "DreamZ by snooker jumps": new DreamZ({ snooker: 0.9 }),
  "Mala by differences": new Mala(),
  Independence: new Independence(),
  MultipleTry: new MultipleTry(),
  "MultipleTry of CrankNicolson": new MultipleTry({ proposal: new CrankNicolson(), tries: 2 }),
  "MultipleTry of Mala": new MultipleTry({ proposal: new Mala(), tries: 2 }),
};

export const PROPOSALS = {
  ...STORABLE,
  "Mala with a gradient": new Mala({ gradient: planeProblem.gradient }),
  "Independence from a given distribution": new Independence({ distribution: wide }),
  "a user's own": lopsidedWalk,
};
