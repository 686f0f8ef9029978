/** Judges from R̂, the ESS and τ whether a run is long enough, and how much longer it should be. */
import { RELIABLE_LENGTH } from "../../src/diagnostics/autocorr.js";
import { least } from "../../src/diagnostics/ess.js";
import type { Selection } from "../selection.js";
import type { Mixing } from "./survey.js";
import { counted, fixed, listed, whole } from "./text.js";
import type { Finding } from "./types.js";

/** The thresholds that Vehtari et al. (2021) advise. */
export const MOST_RHAT = 1.01;
export const LEAST_ESS = 400;
/** The advice is generous, since the estimates behind it are noisy. */
const MARGIN = 1.5;
/** Fewer steps than this say nothing of how many are needed. */
const FEWEST_STEPS = 20;

/** `explained` says that walkers were found to be stuck or apart, so that more steps are not the cure. */
export function mixingFindings(series: readonly Mixing[], steps: Selection, explained: boolean): Finding[] {
  const { count, stride } = steps;
  const problem = (code: Finding["code"], message: string): Finding => ({
    code,
    severity: "problem",
    message,
  });
  if (count < FEWEST_STEPS) {
    return [
      problem(
        "TOO_SHORT",
        `The run is too short to diagnose, with only ${counted(count, "step")} kept. Run at least ` +
          `${counted(1000 * stride, "more step")}.`,
      ),
    ];
  }
  const findings: Finding[] = [];
  const labels = (which: readonly Mixing[]) =>
    listed(
      which.map(({ label }) => label),
      6,
    );
  const broken = series.filter(({ variance }) => !Number.isFinite(variance));
  if (broken.length > 0) {
    findings.push(
      problem(
        "NOT_FINITE",
        `The draws of ${labels(broken)} are not all finite, so they cannot be diagnosed. If the walkers ran off to ` +
          "infinity, the posterior is improper: use a proper prior.",
      ),
    );
  }
  const constant = series.filter(({ variance }) => variance === 0);
  if (constant.length > 0) {
    findings.push({
      code: "CONSTANT_PARAMETER",
      severity: constant.length === series.length ? "problem" : "caution",
      message:
        `No walker ever changes ${labels(constant)}, and a constant has no R-hat or ESS. Unless that is meant, ` +
        "start the walkers from different values, and check that some move changes each parameter.",
    });
  }

  const moving = series.filter(({ variance }) => variance > 0 && variance < Infinity);
  // Walkers that sample one distribution have R̂² ≈ 1 + 2τ / n. Far above that, it is not length that they lack.
  const disagree = ({ rhat, tau }: Mixing) =>
    rhat > MOST_RHAT &&
    (explained || !(count < RELIABLE_LENGTH * tau || rhat ** 2 - 1 < (10 * Math.max(1, tau)) / count));
  const apart = moving.filter(disagree).sort((a, b) => b.rhat - a.rhat);
  if (apart.length > 0) {
    const advice = explained
      ? "Do not use these estimates until the walkers agree."
      : "They differ by more than a short run explains. Look at the traces: discard more if they drift, and add " +
        "temperatures with nTemps if they keep to different modes.";
    findings.push(
      problem(
        "HIGH_RHAT",
        `The walkers disagree on ${labels(apart)}: R-hat reaches ${fixed(apart[0].rhat, 3)}, and should be at most ` +
          `${MOST_RHAT}. ${advice}`,
      ),
    );
  }
  const [worst] = moving.flatMap((one) => shortfalls(one, count)).sort((a, b) => b.factor - a.factor);
  if (worst && !explained && apart.length === 0) {
    const more = roundUp((MARGIN * worst.factor - 1) * count * stride);
    // τ is too low in a short run, and so is all that follows from it.
    const sure = moving.every(({ tau }) => count >= RELIABLE_LENGTH * tau);
    findings.push(
      problem(
        "TOO_SHORT",
        `The run is too short: ${worst.why}. Run about ${counted(more, "more step")}${sure ? "" : ", and then check again"}.`,
      ),
    );
  }
  return findings;
}

/** Each test that a series fails, and how many times longer the run would have to be to pass it. */
function shortfalls({ label, rhat, essBulk, essTail, tau }: Mixing, count: number) {
  const ess = least([essBulk, essTail]);
  return [
    {
      factor: (rhat ** 2 - 1) / (MOST_RHAT ** 2 - 1),
      why: `R-hat for ${label} is ${fixed(rhat, 3)}, and should be at most ${MOST_RHAT}`,
    },
    {
      factor: LEAST_ESS / ess,
      why: `the effective sample size for ${label} is ${whole(Math.floor(ess))}, and should be at least ${LEAST_ESS}`,
    },
    {
      factor: (RELIABLE_LENGTH * tau) / count,
      why: `it spans ${whole(Math.floor(count / tau))} autocorrelation times of ${label}, and should span ${RELIABLE_LENGTH}`,
    },
  ].filter(({ factor }) => factor > 1 && factor < Infinity);
}

/** To two significant digits. */
function roundUp(value: number): number {
  const unit = 10 ** Math.max(0, Math.floor(Math.log10(value)) - 1);
  return Math.ceil(value / unit) * unit;
}
