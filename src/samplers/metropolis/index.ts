export {
  type GaussianLikelihood,
  gaussianLikelihood,
  type GaussianLikelihoodOptions,
} from "../../model/gaussian.js";
export { findMap, type FindMapOptions, type MapResult } from "../../model/map.js";
export { type DelayedAcceptanceOptions, DelayedAcceptanceSampler } from "./delayed-acceptance.js";
export { type MetropolisOptions, MetropolisSampler } from "./metropolis.js";
export { AdaptiveSubchain, type AdaptiveSubchainOptions, type SubchainLength } from "./subchain.js";
