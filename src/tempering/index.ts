export type { LadderAdaptation, LadderOptions } from "./options.js";
