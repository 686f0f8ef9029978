/** What each chain's thread runs. */
import { parentPort, workerData } from "node:worker_threads";
import type { Pool } from "../../model/types.js";
import { sending } from "../launch.js";
import { loadFunction } from "../module.js";
import { packThrown } from "../thrown.js";
import { createContext } from "./context.js";
import type { ChainContext, ChainSetup, FromChain } from "./types.js";

const setup = workerData as ChainSetup;
const port = parentPort!;
const send = (message: FromChain) => port.postMessage(message);
const pools: Promise<Pool>[] = [];

try {
  const chain = await loadFunction<(context: ChainContext) => unknown>(setup.source);
  const result = await chain(createContext(port, setup, pools));
  sending("The chain's result", () => send({ result }), "INVALID_ARGUMENT");
} catch (error) {
  send({ thrown: packThrown(error) });
}
await Promise.allSettled(pools.map(async (pool) => (await pool).close()));
// This ends only the thread, whatever timers or sockets the chain has left.
process.exit();
