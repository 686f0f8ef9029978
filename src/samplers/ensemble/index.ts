export type { BranchOptions, LeafCount } from "./branches.js";
export { EnsembleSampler, type EnsembleSamplerOptions, type Moves } from "./sampler.js";
