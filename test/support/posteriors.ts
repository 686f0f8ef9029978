// The four reference posteriors, and the check of a run against their answers. Integration tests only.
import { expect } from "vitest";

export { loadPosterior, POSTERIOR_NAMES } from "../../bench/posteriors.js";

/** For each quantity of the reference: the run's mean less the reference's, in reference sds, and the ratio of the sds. */
export function compareWithReference(backend, { reference, blobNames }, { discard = "auto" } = {}) {
  const samples = backend.getSamples({ discard });
  const blobs = blobNames.length > 0 ? backend.getBlobs({ discard, flat: true }) : undefined;
  blobNames.forEach((name, k) => {
    samples[name] = Float64Array.from({ length: blobs.shape[0] }, (_, i) => blobs.get(i, k));
  });
  return Object.entries<{ mean: number; sd: number }>(reference).map(([name, expected]) => {
    const values = samples[name];
    const mean = values.reduce((sum, x) => sum + x, 0) / values.length;
    const sd = Math.sqrt(values.reduce((sum, x) => sum + (x - mean) ** 2, 0) / (values.length - 1));
    return { name, shift: (mean - expected.mean) / expected.sd, ratio: sd / expected.sd };
  });
}

/** Every mean is within 0.1 reference sd, and every sd within 10%. The one option is `discard`. */
export function expectReference(backend, posterior, options = {}) {
  for (const { name, shift, ratio } of compareWithReference(backend, posterior, options)) {
    expect(Math.abs(shift), `${posterior.name}: the mean of ${name}, in sds`).toBeLessThan(0.1);
    expect(Math.abs(ratio - 1), `${posterior.name}: the sd of ${name}`).toBeLessThan(0.1);
  }
}
