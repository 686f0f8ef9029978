// Fine steps a second on a linear model with 5 parameters, 20 data and subchains of 10, beside tinyDA's.
import { createRng, DelayedAcceptanceSampler, gaussianLikelihood, normal } from "ergodic";
import { fastest, figure, importable, python, row, unmeasured } from "../harness.js";

const [N_DIM, N_DATA, SUBCHAIN, SD, STEPS] = [5, 20, 10, 0.2, 100_000];

const rng = createRng(1);
const normals = (length) => Array.from({ length }, () => rng.normal());
const start = normals(N_DIM);
const fine = Array.from({ length: N_DATA }, () => normals(N_DIM));
const coarse = fine.map((slopes) => slopes.map((slope) => slope + 0.03 * rng.normal()));

function linearModel(matrix) {
  const slopes = Float64Array.from(matrix.flat());
  const output = new Float64Array(N_DATA);
  return (x) => {
    for (let k = 0, at = 0; k < N_DATA; k++) {
      let sum = 0;
      for (let i = 0; i < N_DIM; i++) sum += slopes[at++] * x[i];
      output[k] = sum;
    }
    return output;
  };
}

const data = Array.from(linearModel(fine)(start), (y) => y + SD * rng.normal());
const likelihood = gaussianLikelihood({ data, sd: SD });
const prior = Object.fromEntries(start.map((_, i) => [`x${i}`, normal(0, 1)]));
const levels = [coarse, fine].map((matrix) => ({ model: linearModel(matrix), likelihood }));

/** Both store their coarse chains. Ours has its default proposal, which adapts throughout. */
export default async function* () {
  for (const errorModel of [undefined, "state-independent"]) {
    const work = `Delayed-acceptance steps a second, linear model, ${errorModel ? "with" : "without"} the error model`;
    const options = { prior, levels, start, errorModel, subchainLength: SUBCHAIN, seed: 1 };
    const ours = STEPS / (await fastest(() => new DelayedAcceptanceSampler(options).run({ steps: STEPS })));
    if (!importable("tinyDA")) {
      yield unmeasured(work, `tinyDA is not importable; ours is ${figure(ours)} steps/s`);
      continue;
    }
    const job = { coarse, fine, data, start, errorModel, sd: SD, subchainLength: SUBCHAIN, steps: 800 };
    const theirs = python("peers/tinyda_steps.py", { ...job, stepVariance: SD ** 2 / N_DATA });
    yield row(work, ours / theirs, "× tinyDA", {
      atLeast: 50,
      detail: `${figure(ours)} against ${figure(theirs)} steps/s`,
    });
  }
}
