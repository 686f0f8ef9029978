/** Gives back their methods to the `ndarray`s in a value that came from another thread. */
import ndarray from "ndarray";
import { isNdArray } from "../core/arrays.js";

/** It changes `value`, which is the receiver's own copy. */
export function revive(value: unknown, seen = new Set<unknown>()): unknown {
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return value;
  if (isNdArray(value) && "offset" in value && Object.keys(value).length === 4)
    return ndarray(value.data, value.shape, value.stride, value.offset);
  if (seen.has(value)) return value;
  seen.add(value);
  if (value instanceof Map) for (const [key, item] of value) value.set(key, revive(item, seen));
  const fields = value as Record<string | number, unknown>;
  // The keys of a long array are not worth making into strings.
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    if (typeof fields[key] === "object") fields[key] = revive(fields[key], seen);
  }
  return value;
}
