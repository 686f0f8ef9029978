// Steps a second with parallel tempering and an adapting ladder, beside Eryn, or beside emcee where Eryn is missing.
import { fastest, figure, importable, python, row, unmeasured } from "../harness.js";
import { stretchSampler } from "../stretch.js";

const STEPS = 10_000;
const WORK = "Steps a second, 8 temperatures of 32 walkers";

export default async function* () {
  const ours = STEPS / (await fastest(() => stretchSampler({ nTemps: 8 }).run({ steps: STEPS }), 5));
  if (importable("eryn.ensemble")) {
    const eryn = python("peers/eryn_tempered.py", { steps: 1000 });
    yield row(WORK, ours / eryn, "× Eryn", {
      atLeast: 15,
      detail: `${figure(ours)} against ${figure(eryn)} steps/s`,
    });
    return;
  }
  yield unmeasured(`${WORK}, against Eryn`, "Eryn is not importable");
  const emcee = python("peers/emcee_steps.py", { model: "gaussian", steps: 5000 }) / 8;
  yield row(WORK, ours / emcee, "× emcee", {
    detail: `${figure(ours)} steps/s, against ${figure(emcee)} for eight untempered ensembles in turn`,
  });
}
