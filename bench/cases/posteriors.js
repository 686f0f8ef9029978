// Effective samples a second on the four reference posteriors: our defaults, against the best of emcee's moves and of
// four sizes of ensemble. Our time includes warm-up. emcee starts from draws of the posterior, and so needs none.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { EnsembleSampler } from "ergodic";
import { effectiveSamples, effectiveSamplesOf } from "../efficiency.js";
import { fastest, figure, python, row, scratchFolder, unmeasured } from "../harness.js";
import { hasPosteriors, loadPosterior, POSTERIOR_NAMES } from "../posteriors.js";

const STEPS = 20_000;
const SIZES = [32, 128, 256, 512];

/** Its runs, best first. */
function runEmcee({ name, data, prior, logLike }, backend) {
  const nDim = Object.keys(prior).length;
  const draws = backend.getChain({ discard: backend.warmup, thin: 500, flat: true }).model_0.data;
  const start = Array.from({ length: SIZES.at(-1) }, (_, w) => [...draws.subarray(w * nDim, (w + 1) * nDim)]);
  const folder = scratchFolder();
  const job = {
    name,
    data,
    start: start.map((x) => x.map((v) => Number(v.toPrecision(7)))),
    sizes: SIZES,
    seconds: 1.25,
    folder,
  };
  const { runs, logPosteriors } = python("peers/emcee_posteriors.py", job);
  // The two must sample the same density, up to a constant.
  const gaps = logPosteriors.map((theirs, w) => {
    const x = job.start[w];
    const result = logLike(x);
    return (
      Object.values(prior).reduce(
        (sum, marginal, i) => sum + marginal.logPdf(x[i]),
        result.logLike ?? result,
      ) - theirs
    );
  });
  if (!(Math.max(...gaps) - Math.min(...gaps) < 1e-6))
    throw new Error(`emcee's model of ${name} is not ours.`);
  const rates = runs.map(({ move, nWalkers, seconds, file }) => {
    const chain = new Float64Array(new Uint8Array(readFileSync(join(folder, file))).buffer);
    return { move, nWalkers, rate: effectiveSamples(chain, nWalkers, nDim) / seconds || 0 };
  });
  return rates.sort((a, b) => b.rate - a.rate);
}

export default async function* () {
  if (!hasPosteriors()) return yield unmeasured("Effective samples a second", "ERGODIC_REFERENCE is not set");
  for (const name of POSTERIOR_NAMES) {
    // emcee's models give no blobs either.
    const posterior = loadPosterior(name, { blobs: false });
    const { prior, logLike, start } = posterior;
    let sampler;
    const time = await fastest(
      () => (sampler = new EnsembleSampler({ prior, logLike, start, seed: 1 })).run({ steps: STEPS }),
      2,
    );
    const ours = effectiveSamplesOf(sampler.backend) / time;
    const runs = runEmcee(posterior, sampler.backend);
    const [best, next] = [runs[0], runs.find(({ move }) => move !== runs[0].move)].map(
      ({ move, nWalkers, rate }) => `${figure(rate)} (${move}, ${nWalkers} walkers)`,
    );
    yield row(`Effective samples a second, ${name}`, ours / runs[0].rate, "× emcee", {
      atLeast: 25,
      detail: `${figure(ours)} against ${best}; its next best move gives ${next}`,
    });
  }
}
