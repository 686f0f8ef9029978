/**
 * The log of the evidence from a ladder of temperatures, coldest first, by stepping stones or thermodynamic integration.
 *
 * Both are sums of terms, each a smooth function of one rung's means. To first order, a sum's error is the total of what
 * each bin of steps contributes to it. That one series holds the correlation between walkers and between rungs, and its
 * own autocorrelation accounts for the rest.
 */
import { errorOfMean } from "./ess.js";
import type { RungTally } from "./evidence-tally.js";

/** An estimate, and for each bin the first-order change in it that is due to that bin. */
interface Term {
  readonly value: number;
  readonly influence: Float64Array;
}

/** Of lnL at one rung. */
interface Moments {
  readonly mean: Term;
  readonly variance: Term;
}

/** The log of the evidence, and one standard error of it. */
export interface Evidence {
  logZ: number;
  error: number;
}

const total = (values: Float64Array) => values.reduce((a, b) => a + b, 0);

/** Stepping stones (Xie et al. 2011): each gap's ratio of evidences, by importance sampling from its hotter rung. */
export function steppingStone(rungs: readonly RungTally[]): Evidence {
  return finish(rungs, rungs.slice(1).map(stone));
}

/** The trapezoid rule over the mean of lnL, with the `correction` from its variance of Friel et al. (2014). */
export function thermodynamic(rungs: readonly RungTally[], correction: boolean): Evidence {
  const moments = rungs.map(momentsOf);
  const area = correction ? correctedTrapezoid : trapezoid;
  const terms = rungs.slice(1).flatMap(({ gap }, k) => area(gap, moments[k], moments[k + 1]));
  const { logZ, error } = finish(rungs, terms);
  // Stepping stones have no error of discretisation, so the difference from them measures the rule's.
  const stones = steppingStone(rungs);
  const whole = Math.hypot(Math.max(error, stones.error), logZ - stones.logZ);
  return { logZ, error: Number.isNaN(whole) ? Infinity : whole };
}

/** How many samples of a rung carry its stepping stone: the effective size of Kish (1965), before any autocorrelation. */
export function carriers(rung: RungTally): number {
  const factors = scaleOfBins(rung).factors;
  const sum = total(rung.weights.map((weight, bin) => weight * factors[bin]));
  return sum ** 2 / total(rung.squaredWeights.map((square, bin) => square * factors[bin] ** 2));
}

/**
 * The weighted mean of independent runs' estimates. Its error is never less than their scatter implies. A `biased`
 * estimate has an error that other runs share, and that averaging therefore does not shrink.
 */
export function pooled(runs: readonly (Evidence & { weight: number; biased: boolean })[]): Evidence {
  if (runs.length === 1) return { logZ: runs[0].logZ, error: runs[0].error };
  const average = (value: (run: (typeof runs)[number]) => number) =>
    runs.reduce((sum, run) => sum + run.weight * value(run), 0);
  const logZ = average((run) => run.logZ);
  const stated = runs.some(({ biased }) => biased)
    ? average(({ error }) => error)
    : Math.sqrt(average(({ weight, error }) => weight * error ** 2));
  const scatter = Math.sqrt(average((run) => (run.logZ - logZ) ** 2) / (runs.length - 1));
  return { logZ, error: Math.max(stated, scatter) };
}

/** Adds the part below the hottest rung, and finds the error. */
function finish(rungs: readonly RungTally[], terms: readonly Term[]): Evidence {
  const hottest = rungs.at(-1)!;
  const { beta } = hottest;
  let rest: Term[];
  let doubt = 0;
  if (beta === 0) {
    // Every other term is over the points of positive likelihood, which are this share of the prior.
    rest = [logRatio(hottest.finite, hottest.count)];
  } else {
    // The mean of lnL is continued to β = 0 along its slope, the variance. All that the slope adds is in doubt.
    const { mean, variance } = momentsOf(hottest);
    rest = [scaled(beta, mean), scaled(-(beta ** 2) / 2, variance)];
    doubt = rest[1].value;
  }
  const influence = new Float64Array(hottest.count.length);
  let logZ = 0;
  for (const term of [...terms, ...rest]) {
    logZ += term.value;
    term.influence.forEach((share, bin) => (influence[bin] += share));
  }
  const constant = influence.every((share) => share === influence[0]);
  return { logZ, error: Math.hypot(constant ? 0 : influence.length * errorOfMean([influence]), doubt) };
}

function trapezoid(gap: number, cold: Moments, hot: Moments): Term[] {
  return [scaled(gap / 2, cold.mean), scaled(gap / 2, hot.mean)];
}

/**
 * The variance is the slope of the mean. Where the prior reaches very bad fits it is vast at β = 0, and says nothing of
 * the rest of the gap. So the correction may go no further than the tangent at the flatter end, which bounds a curve
 * that bends one way. That keeps the area between the gap's two rectangles, where it must lie, as the mean only rises.
 */
function correctedTrapezoid(gap: number, cold: Moments, hot: Moments): Term[] {
  const [flat, steep, side] = hot.variance.value < cold.variance.value ? [hot, cold, 1] : [cold, hot, -1];
  const room = (gap / 2) * (cold.mean.value - hot.mean.value - gap * flat.variance.value);
  const plain = trapezoid(gap, cold, hot);
  if (!(room > 0)) return plain;
  const factor = gap ** 2 / 12;
  if (factor * (steep.variance.value - flat.variance.value) <= room)
    return [...plain, scaled(-factor, cold.variance), scaled(factor, hot.variance)];
  return [scaled(gap, flat.mean), scaled((side * gap ** 2) / 2, flat.variance)];
}

/** ln mean exp(gap · lnL) */
function stone(rung: RungTally): Term {
  const { largest, factors } = scaleOfBins(rung);
  const weights = rung.weights.map((weight, bin) => weight * factors[bin]);
  const { value, influence } = logRatio(weights, rung.finite);
  return { value: rung.gap * largest + value, influence };
}

/** What each bin's weights must be multiplied by, to be relative to the largest value of all. */
function scaleOfBins(rung: RungTally): { largest: number; factors: Float64Array } {
  const largest = rung.largest.reduce((a, b) => Math.max(a, b));
  return { largest, factors: rung.largest.map((own) => Math.exp(rung.gap * (own - largest))) };
}

/** ln(Σ above / Σ below) */
function logRatio(above: Float64Array, below: Float64Array): Term {
  const [top, bottom] = [total(above), total(below)];
  return {
    value: Math.log(top / bottom),
    influence: above.map((part, bin) => part / top - below[bin] / bottom),
  };
}

/** Of the finite values. */
function momentsOf({ finite, mean: means, scatter }: RungTally): Moments {
  const count = total(finite);
  const average = (values: Float64Array): Term => {
    const value = total(values.map((own, bin) => own * (finite[bin] / count)));
    return { value, influence: values.map((own, bin) => (own - value) * (finite[bin] / count)) };
  };
  const mean = average(means);
  const squares = scatter.map(
    (own, bin) => finite[bin] && own / finite[bin] + (means[bin] - mean.value) ** 2,
  );
  return { mean, variance: average(squares) };
}

function scaled(factor: number, { value, influence }: Term): Term {
  return { value: factor * value, influence: influence.map((share) => factor * share) };
}
