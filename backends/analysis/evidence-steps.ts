/** Chooses the steps whose ladder is steady enough to give the evidence. */
import { ErgodicError, warn } from "../../src/core/errors.js";
import type { Chain } from "../chain.js";
import type { Selection } from "../selection.js";

export const OWNER = "getEvidenceEstimate";
/** With fewer steps there is no telling their autocorrelation, and so no error. */
export const FEWEST_STEPS = 8;
/**
 * The factor by which a rung of a ladder that never froze may differ from its last value. Walkers lag behind a rung that
 * moves, which no weights can undo. Over many autocorrelation times, this much movement biases less than sampling errs.
 */
const MOST_DRIFT = 1.25;

export const unavailable = (message: string) => new ErgodicError("NOT_AVAILABLE", `${OWNER}: ${message}`);

/**
 * The steps must share one ladder or, in another program's run whose ladder never froze, nearly so. If they were chosen
 * automatically, the earlier ones that do not are left out.
 */
export function steadySteps(chain: Chain, steps: Selection, automatic: boolean): Selection {
  let moving = countMoving(chain, steps, 1);
  if (moving === 0) return steps;
  const problem = "the evidence needs a frozen ladder, but the temperatures change within these steps.";
  const neverFroze = steps.count - moving < FEWEST_STEPS;
  if (neverFroze && chain.warmup > 0 && steps.at(steps.count - FEWEST_STEPS) < chain.warmup) {
    throw unavailable(
      `${problem} They freeze when warm-up ends, at step ${chain.warmup}: run well past that, and use the later steps.`,
    );
  }
  if (neverFroze) moving = countMoving(chain, steps, MOST_DRIFT);
  if (steps.count - moving < FEWEST_STEPS) {
    throw unavailable(
      `${problem} Use steps after step ${steps.at(steps.count - 1)}. If there are none, add some with an ` +
        "EnsembleSampler and adaptLadder: false.",
    );
  }
  if (moving > 0 && !automatic)
    throw unavailable(`${problem} Use discard: ${steps.at(moving)} or more, or "auto".`);
  if (neverFroze) {
    warn(
      "EVIDENCE_LADDER_MOVING",
      `The ladder never froze, so the ${steps.count - moving} steps from step ${steps.at(moving)} were reweighted to one ladder. Walkers ` +
        "lag behind a ladder that moves, and the error leaves that out, which matters unless these steps span many " +
        "autocorrelation times. To be sure, add steps with an EnsembleSampler and adaptLadder: false.",
    );
  }
  return steps.part(moving, steps.count - moving);
}

/** Each rung's highest β in these steps. Weights toward a colder rung are bounded, as those toward a hotter are not. */
export function coldestLadder(chain: Chain, steps: Selection): number[] {
  const { nTemps } = chain.layout;
  const coldest = new Array<number>(nTemps).fill(-Infinity);
  for (const { values } of chain.blocks("betas", steps))
    values.forEach((beta, i) => (coldest[i % nTemps] = Math.max(coldest[i % nTemps], beta)));
  return coldest;
}

/** How many of the steps pass before every rung stays within a `factor` of its last value. */
function countMoving(chain: Chain, steps: Selection, factor: number): number {
  const { nTemps } = chain.layout;
  const last = chain.read("betas", steps.part(steps.count - 1, 1));
  const isFar = (beta: number, i: number) =>
    beta > factor * last[i % nTemps] || factor * beta < last[i % nTemps];
  let moving = 0;
  for (const { values, first } of chain.blocks("betas", steps)) {
    const i = values.findLastIndex(isFar);
    if (i >= 0) moving = first + Math.floor(i / nTemps) + 1;
  }
  return moving;
}
