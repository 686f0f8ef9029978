// How many times did the rate of British coal-mine explosions change between 1851 and 1963? Reversible jump samples
// the number of change points together with their times and rates, and tempering gives the evidence.
import { readFileSync } from "node:fs";
import { EnsembleSampler, gamma, uniform } from "ergodic";

const [FIRST, LAST] = [1851, 1963];
const csv = readFileSync(new URL("data/coal.csv", import.meta.url), "utf8");
const dates = csv.trim().split("\n").slice(1).map(Number);

/** A Poisson process whose yearly rate is constant between the change points. */
function logLike({ base, change }) {
  const changes = change.toSorted((a, b) => a[0] - b[0]);
  let sum = 0;
  let event = 0;
  for (let k = 0; k <= changes.length; k++) {
    const from = k === 0 ? FIRST : changes[k - 1][0];
    const rate = k === 0 ? base[0][0] : changes[k - 1][1];
    const to = k < changes.length ? changes[k][0] : LAST;
    const before = event;
    while (event < dates.length && dates[event] < to) event++;
    sum += (event - before) * Math.log(rate) - rate * (to - from);
  }
  return sum;
}

const rate = gamma(1, 0.5);
const sampler = new EnsembleSampler({
  branches: {
    base: { prior: { rate } },
    change: { prior: { time: uniform(FIRST, LAST), rate }, leaves: { min: 0, max: 6 } },
  },
  logLike,
  nTemps: 6,
  thinBy: 3,
  seed: 1,
});
await sampler.run({ steps: 4000 });

const { leaves, warnings } = sampler.backend.getSummary();
console.table(
  leaves.change.map((probability, count) => ({
    "change points": count,
    probability: Number(probability.toFixed(3)),
  })),
);
const { logZ, error } = sampler.backend.getEvidenceEstimate();
console.log(`ln evidence: ${logZ.toFixed(2)} ± ${error.toFixed(2)}`);
for (const warning of warnings) console.warn(warning);
