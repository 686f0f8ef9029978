export { type SurrogateOptions, SurrogateSampler } from "./sampler.js";
