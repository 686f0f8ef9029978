export { umbridgeModel, type UmbridgeModel, type UmbridgeOptions } from "../model/umbridge/model.js";
export { ChainManager, type ChainManagerOptions } from "./chains/manager.js";
export type { ChainContext } from "./chains/types.js";
export { ThreadPool, type ThreadPoolOptions } from "./threads/pool.js";
