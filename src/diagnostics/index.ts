export { autocorrTime } from "./autocorr.js";
export { essBulk, essMean, essTail, mcseMean } from "./ess.js";
export { rhat, type RhatMethod } from "./rhat.js";
