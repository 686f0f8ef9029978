/** Carries what one call came to, so that the evaluator takes or refuses it just as it would the original. */
import { isList, isNdArray, toDense } from "../core/arrays.js";
import type { Outcome } from "../model/types.js";
import { type Thrown, unpackThrown } from "./thrown.js";

/** A copy of a result that can be cloned. Only the last two cannot stand for themselves. */
type Packed =
  | number
  | { plain: unknown }
  | { items: Packed[] }
  | { fields: [string, Packed][] }
  | { symbol: string | undefined }
  | { function: true };

export type Answer = Packed | { thrown: Thrown };

/** The fields of a result that a sampler reads. */
const FIELDS = ["logLike", "blobs", "output", "qoi"];
/** A sampler looks no deeper than the elements of a field. */
const MAX_DEPTH = 2;

export function isThrown(answer: Answer | undefined): answer is { thrown: Thrown } {
  return typeof answer === "object" && "thrown" in answer;
}

/** Copies at once, since the model may reuse its buffers in the next call. */
export function packResult(value: unknown, depth = 0): Packed {
  if (typeof value === "number") return value;
  if (typeof value === "function") return { function: true };
  if (typeof value === "symbol") return { symbol: value.description };
  if (typeof value !== "object" || value === null) return { plain: value };
  if (Array.isArray(value) && depth <= MAX_DEPTH)
    return { items: Array.from(value, (item) => packResult(item, depth + 1)) };
  // Not the array's own slice, which for a Buffer is a view.
  if (isList(value) && !Array.isArray(value)) return { plain: Uint8Array.prototype.slice.call(value) };
  if (isNdArray(value)) return { plain: packNdArray(value) };
  const known = depth === 0 ? FIELDS.filter((name) => name in value) : [];
  if (known.length > 0) {
    return { fields: known.map((name) => [name, packResult((value as Record<string, unknown>)[name], 1)]) };
  }
  try {
    return { plain: structuredClone(value) };
  } catch {
    return { plain: {} };
  }
}

function packNdArray(value: unknown) {
  const { data, shape } = toDense(value, "The result");
  const stride = shape.map((_, axis) => shape.slice(axis + 1).reduce((a, b) => a * b, 1));
  return { data, shape, stride, offset: 0 };
}

function unpackResult(packed: Packed): unknown {
  if (typeof packed === "number") return packed;
  if ("plain" in packed) return packed.plain;
  if ("items" in packed) return packed.items.map(unpackResult);
  if ("fields" in packed)
    return Object.fromEntries(packed.fields.map(([name, item]) => [name, unpackResult(item)]));
  return "symbol" in packed ? Symbol(packed.symbol) : () => undefined;
}

/** The places, among the first `count`, that still need an answer. None after the first error does. */
export function unanswered(answers: readonly (Answer | undefined)[], count: number): number[] {
  const places = [];
  for (let i = 0; i < count && !isThrown(answers[i]); i++) if (answers[i] === undefined) places.push(i);
  return places;
}

/** The outcomes, up to and including the first error. */
export function toOutcomes(answers: readonly Answer[]): Outcome[] {
  const outcomes: Outcome[] = [];
  for (const answer of answers) {
    if (isThrown(answer)) return [...outcomes, { error: unpackThrown(answer.thrown) }];
    outcomes.push({ value: unpackResult(answer) });
  }
  return outcomes;
}
