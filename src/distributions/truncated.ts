/** A distribution confined to a range. */
import { show } from "../core/errors.js";
import { checkOptions, rule } from "../core/options.js";
import type { Rng } from "../core/random.js";
import { logDiffExp, logOneMinusExp } from "../math/logarithms.js";
import {
  checkOrder,
  define,
  invalidPrior,
  invert,
  isDistribution,
  logPdfInside,
  QUADRATICS,
  WHOLE_LINE,
} from "./define.js";
import type { FullDistribution } from "./define.js";
import type { Distribution } from "./types.js";
import { flatOn, uniform } from "./uniform.js";

const bound = rule<number>("a number", (x) => typeof x === "number" && !Number.isNaN(x));

/**
 * `distribution` confined to the range from `min` to `max`, and normalised again. Either bound may be left out. The range
 * may lie far in a tail. A distribution of your own needs `logCdf`, unless it is improper.
 */
export function truncated(
  distribution: FullDistribution,
  range: { min?: number; max?: number },
): FullDistribution;
export function truncated(distribution: Distribution, range: { min?: number; max?: number }): Distribution;
export function truncated(base: Distribution, range: { min?: number; max?: number }): Distribution {
  const fail = (message: string) => invalidPrior("truncated", message);
  if (!isDistribution(base)) throw fail(`the first argument must be a distribution, but got ${show(base)}.`);
  const asked = checkOptions("truncated", range, { min: bound, max: bound });
  checkOrder("truncated", asked.min ?? -Infinity, asked.max ?? Infinity);
  const whole = base.support ?? WHOLE_LINE;
  const min = Math.max(asked.min ?? -Infinity, whole.min);
  const max = Math.min(asked.max ?? Infinity, whole.max);
  if (!(min < max)) throw fail(`the range misses the support, which is from ${whole.min} to ${whole.max}.`);
  const support = Object.freeze({ min, max });
  const quadratic = QUADRATICS.get(base);
  if (quadratic?.sd === Infinity) return Number.isFinite(max - min) ? uniform(min, max) : flatOn(support);
  if (base.proper === false) {
    return { logPdf: (x) => (x >= min && x <= max ? base.logPdf(x) : -Infinity), support, proper: false };
  }
  if (!base.logCdf) throw fail("the distribution needs a logCdf method, to be normalised on the range.");

  const below = (x: number) => (x <= whole.min ? -Infinity : x >= whole.max ? 0 : base.logCdf!(x));
  const above = (x: number) =>
    base.logSf && x > whole.min && x < whole.max ? base.logSf(x) : logOneMinusExp(below(x));
  // Each difference is taken in the tail where its terms are small, and so keep their digits.
  const logMass = (from: number, to: number) => {
    const start = below(from);
    return start < -Math.LN2 ? logDiffExp(below(to), start) : logDiffExp(above(from), above(to));
  };
  const logTotal = logMass(min, max);
  if (!Number.isFinite(logTotal)) throw fail(`the distribution has no probability from ${min} to ${max}.`);

  const [start, total] = [Math.exp(below(min)), Math.exp(logTotal)];
  const logPdf = logPdfInside(base);
  const result: FullDistribution = define(
    {
      support,
      logPdf: (x) => logPdf(x) - logTotal,
      logCdf: (x) => Math.min(logMass(min, x) - logTotal, 0),
      logSf: (x) => Math.min(logMass(x, max) - logTotal, 0),
      // The base's own quantile is quicker, while its argument keeps enough digits of p.
      quantile: (p) =>
        base.quantile && total * Math.min(p, 1 - p) > 1e-4
          ? base.quantile(start + p * total)
          : invert(result, p),
      sample: base.sample && total > 0.1 ? redraw : undefined,
    },
    quadratic && { ...quadratic, constant: quadratic.constant - logTotal },
  );
  return result;

  function redraw(rng: Rng): number {
    for (let attempt = 0; attempt < 1000; attempt++) {
      const x = base.sample!(rng);
      if (x >= min && x <= max) return x;
    }
    throw fail(
      `the distribution's sample never falls from ${min} to ${max}, though its logCdf says that it should.`,
    );
  }
}
