// Samples into a file, or summarises one, in a process of its own so that its peak memory can be told.
import { statSync } from "node:fs";
import { HDFBackend } from "ergodic";
import { seconds } from "./harness.js";
import { stretchSampler } from "./stretch.js";

const { path, steps, sampler, summarise } = JSON.parse(process.argv[2]);
const backend = await HDFBackend.open(path, { readOnly: !steps });
const result = {};
if (steps) {
  const running = stretchSampler({ ...sampler, backend });
  // The first steps are not timed, since they include compiling the code and making the file.
  await running.run({ steps: Math.min(steps, 20_000) });
  result.seconds = await seconds(() => running.run({ steps }));
}
if (summarise) result.seconds = await seconds(() => (result.summary = backend.getSummary()));
result.iteration = backend.iteration;
await backend.close();
const megabytes = process.resourceUsage().maxRSS / 1000;
console.log(JSON.stringify({ ...result, megabytes, bytes: statSync(path).size }));
