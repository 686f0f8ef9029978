/** Parameters such as angles, whose range closes on itself. */
import { show } from "../core/errors.js";
import { invalidPrior, isDistribution, QUADRATICS, WHOLE_LINE } from "./define.js";
import type { Distribution } from "./types.js";

/**
 * Marks the two ends of a bounded distribution as the same place, as in `periodic(uniform(0, 2 * Math.PI))`. A move that
 * leaves by one end comes back by the other. The density within the range is unchanged.
 */
export function periodic<D extends Distribution>(distribution: D): D {
  if (!isDistribution(distribution)) {
    throw invalidPrior("periodic", `the argument must be a distribution, but got ${show(distribution)}.`);
  }
  const { min, max } = distribution.support ?? WHOLE_LINE;
  if (!Number.isFinite(max - min)) {
    throw invalidPrior(
      "periodic",
      "the distribution needs a bounded support, which is its period. Use uniform(min, max) or truncated(d, { min, max }).",
    );
  }
  const marked: Record<string, unknown> = {
    ...(distribution as object),
    support: { min, max },
    periodic: true,
  };
  // The methods are bound, because those of a class are not copied and may use private fields.
  for (const name of ["logPdf", "sample", "quantile", "logCdf", "logSf"] as const) {
    if (distribution[name]) marked[name] = distribution[name].bind(distribution);
  }
  if (distribution.proper === false) marked.proper = false;
  const result = Object.freeze(marked) as D;
  const quadratic = QUADRATICS.get(distribution);
  if (quadratic) QUADRATICS.set(result, quadratic);
  return result;
}
