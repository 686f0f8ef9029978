// Effective samples for each evaluation on the four reference posteriors: what the default moves and walkers rest on.
import { DEMove, DESnookerMove, EnsembleSampler, GaussianMove, StretchMove, WalkMove } from "ergodic";
import { effectiveSamplesOf } from "../efficiency.js";
import { figure, row, unmeasured } from "../harness.js";
import { hasPosteriors, loadPosterior, POSTERIOR_NAMES } from "../posteriors.js";

const EVALUATIONS = 250_000;
const MIXES = {
  stretch: new StretchMove(),
  DE: new DEMove(),
  "DE with snooker": [
    [new DEMove(), 0.8],
    [new DESnookerMove(), 0.2],
  ],
  walk: new WalkMove(),
  Gaussian: new GaussianMove(),
};

/** After warm-up. */
async function efficiency({ prior, logLike, start }, options) {
  const sampler = new EnsembleSampler({ prior, logLike, start, seed: 1, ...options });
  const { backend } = sampler;
  await sampler.run({ steps: 1000 });
  const [spent] = backend.evaluations;
  await sampler.run({ steps: Math.round(EVALUATIONS / backend.nWalkers) });
  return effectiveSamplesOf(backend) / (backend.evaluations[0] - spent);
}

export default async function* () {
  if (!hasPosteriors())
    return yield unmeasured("Effective samples per evaluation", "ERGODIC_REFERENCE is not set");
  for (const name of POSTERIOR_NAMES) {
    const posterior = loadPosterior(name);
    const others = [];
    for (const [label, moves] of Object.entries(MIXES))
      others.push(`${label} ${figure(await efficiency(posterior, { moves }))}`);
    for (const nWalkers of [2 * posterior.start.length, 128]) {
      others.push(`defaults with ${nWalkers} walkers ${figure(await efficiency(posterior, { nWalkers }))}`);
    }
    yield row(`Effective samples per evaluation, ${name}, defaults`, await efficiency(posterior, {}), "", {
      detail: others.join("; "),
    });
  }
}
