// Finds the evidence of a target with four narrow modes of unequal mass, and compares it and the masses with the truth.
import { ReplicaExchangeSampler, uniform } from "ergodic";

const SD = 0.2;
const modes = [
  { x: -6, y: -6, mass: 0.1 },
  { x: -6, y: 6, mass: 0.2 },
  { x: 6, y: -6, mass: 0.3 },
  { x: 6, y: 6, mass: 0.4 },
];

// A normalised mixture, summed relative to its largest term so that it does not underflow between the modes.
function logLike(point) {
  const terms = modes.map(
    ({ x, y, mass }) => Math.log(mass) - ((point[0] - x) ** 2 + (point[1] - y) ** 2) / (2 * SD ** 2),
  );
  const largest = Math.max(...terms);
  const sum = terms.reduce((total, term) => total + Math.exp(term - largest), 0);
  return largest + Math.log(sum / (2 * Math.PI * SD ** 2));
}

const sampler = new ReplicaExchangeSampler({
  prior: { x: uniform(-10, 10), y: uniform(-10, 10) },
  logLike,
  nTemps: 10,
  seed: 1,
});
await sampler.run({ steps: 5000 });
const { backend } = sampler;

const samples = backend.getSamples();
for (const { x, y, mass } of modes) {
  const inside = samples.x.filter((_, i) => samples.x[i] * x > 0 && samples.y[i] * y > 0);
  console.log(
    `The mode at (${x}, ${y}) has the mass ${(inside.length / samples.x.length).toFixed(3)}, of ${mass}.`,
  );
}

// The likelihood integrates to 1 inside the prior's square, so the evidence is one over its area.
console.log(`\nThe exact ln Z is ${(-Math.log(400)).toFixed(3)}.`);
for (const [name, options] of [
  ["Stepping stones", {}],
  ["The trapezoid rule", { method: "thermodynamic", correction: false }],
  ["The corrected trapezoid rule", { method: "thermodynamic" }],
]) {
  const { logZ, error } = backend.getEvidenceEstimate(options);
  console.log(`${name}: ${logZ.toFixed(3)} ± ${error.toFixed(3)}`);
}
