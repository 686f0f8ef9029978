import type { Chain } from "../chain.js";
import type { StepOptions } from "../query.js";

export type QoiEstimate = unknown;

export function estimateQoi(_chain: Chain, _options?: StepOptions): QoiEstimate {
  throw new Error("not implemented");
}
