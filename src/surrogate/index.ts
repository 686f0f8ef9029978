export type { GpKernel } from "./covariance.js";
export { GaussianProcess, type GaussianProcessOptions, type KernelOptions } from "./gaussian-process.js";
export {
  acceptanceRateFromAccepted,
  coverage,
  extractSamples,
  hfCallFraction,
  meanSubchainLength,
  moveFractionFromSamples,
  posteriorRmse,
  rmse,
} from "./metrics.js";
export { Pod, podEnergyFromSnapshots, type PodOptions } from "./pod.js";
export { type PodGpOptions, PodGpSurrogate } from "./pod-gp.js";
export type { FitOptions, Prediction, Snapshots, Surrogate } from "./types.js";
