export { combine } from "../combine.js";
export { converged, type ConvergedOptions } from "./converged.js";
export { formatSummary } from "./format.js";
export type { DiagnosticOptions } from "./request.js";
export type { AutocorrOptions, ByParameter, GelmanRubinOptions, RunInfo } from "./times.js";
export type { Finding, FindingCode, LevelSummary, ParameterSummary, Summary } from "./types.js";
export type { Evidence, EvidenceOptions } from "./evidence.js";
export type { QoiEstimate } from "./qoi.js";
