// Two threads against serial calls. It needs two idle cores.
import { ThreadPool } from "ergodic";
import { BUSY, speedupRows } from "../parallel/speedup.js";

export default () =>
  speedupRows("2 threads", (data) => ThreadPool.open({ module: BUSY, size: 2, data }), 0.001);
