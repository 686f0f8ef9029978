// Starts a thread when Ergodic runs from its TypeScript source. The built package has no need of it.
import { workerData } from "node:worker_threads";
import { register } from "tsx/esm/api";

register();
export default (await import(workerData.entry)).default;
