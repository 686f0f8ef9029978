// Two independent runs at once, each with a pool of threads on its share of the cores, and one diagnosis of both.
import { ChainManager, combine, createRng, HDFBackend } from "ergodic";
import { swing } from "./parallel/model.js";

// Simulated measurements of a pendulum of length 1 m, with a damping of 0.3 per second.
const rng = createRng(1);
const sd = 0.05;
const times = Array.from({ length: 20 }, (_, i) => (i + 1) / 4);
const angles = swing([1, 0.3], times).map((angle) => angle + sd * rng.normal());

const module = new URL("parallel/chain.js", import.meta.url);
const paths = await new ChainManager({ module, nChains: 2, data: { times, angles, sd } }).run();

const runs = await Promise.all(paths.map((path) => HDFBackend.open(path, { readOnly: true })));
const { parameters, warnings } = combine(runs).getSummary();
console.table(parameters, ["name", "mean", "sd", "essBulk", "rhat"]);
for (const warning of warnings) console.warn(warning);
for (const run of runs) await run.close();
