import type { Chain } from "../chain.js";
import type { StepOptions } from "../query.js";

export type EvidenceOptions = StepOptions;
export interface Evidence {
  logZ: number;
  error: number;
}

export function estimateEvidence(_chain: Chain, _options?: EvidenceOptions): Evidence {
  throw new Error("not implemented");
}
