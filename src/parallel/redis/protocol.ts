/** What pools and workers send each other. It is only ever data: a worker takes no code or path from the queue. */
import { deserialize, serialize } from "node:v8";
import { rule } from "../../core/options.js";
import type { Answer } from "../answer.js";
import type { Thrown } from "../thrown.js";

/** Every key is `ergodic:QUEUE:…`. */
export const PREFIX = "ergodic";
export const DEFAULT_QUEUE = "default";
/** The name of every job. It changes when the messages do. */
export const PROTOCOL = "evaluate-1";

export const queueRule = rule<string>(
  "a name of letters, digits, dots, dashes and underscores",
  (x) => typeof x === "string" && /^[\w.-]+$/.test(x),
);

export interface JobData {
  /** Who wants the reply. */
  pool: string;
  /** A list of inputs, encoded, in base64. */
  inputs: string;
}

/** The model that a worker computes. Only the fingerprints are compared. */
export interface Identity {
  fingerprint: string;
  label: string;
}

/** `seconds` is how long the calls took together. */
export type Reply = { job: string; model: Identity } & (
  { answers: Answer[]; seconds: number } | { failure: Thrown }
);

/** As bytes, because JSON would turn −∞ and NaN into null. */
export const encode: (value: unknown) => Buffer = serialize;
export const decode = <T>(bytes: Buffer) => deserialize(bytes) as T;
