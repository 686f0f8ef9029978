/** Converts between the flat typed arrays used inside and the arrays that users give and get. */
import ndarray, { type NdArray } from "ndarray";
import ops from "ndarray-ops";
import { ErgodicError, show } from "./errors.js";

export type { NdArray };

/** Numbers as users may give them: an `ndarray`, a typed array, or nested arrays. Booleans count as 0 and 1. */
export type ArrayInput = NdArray | ArrayLike<number | boolean> | readonly ArrayInput[];

/** Row-major values and their shape. */
export interface Dense {
  data: Float64Array;
  shape: number[];
}

export function product(shape: readonly number[]): number {
  return shape.reduce((a, b) => a * b, 1);
}

export function sameShape(a: readonly number[], b: readonly number[]): boolean {
  return a.length === b.length && a.every((size, axis) => size === b[axis]);
}

export function showShape(shape: readonly number[]): string {
  return `[${shape.join(", ")}]`;
}

export function isNdArray(value: unknown): value is NdArray {
  return (
    typeof value === "object" && value !== null && "stride" in value && "shape" in value && "data" in value
  );
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

/** Wraps row-major values, without copying. */
export function toNdArray<T extends Float64Array | Uint8Array | Int32Array>(
  data: T,
  shape: readonly number[],
): NdArray<T> {
  return ndarray(data, [...shape]);
}

/** Copies a user's array. `name` is what an error calls it; `rank`, if given, is the number of axes it must have. */
export function toDense(input: unknown, name: string, rank?: number): Dense {
  const dense = isNdArray(input) ? fromNdArray(input) : fromNested(input, name);
  if (rank !== undefined && dense.shape.length !== rank) {
    throw new ErgodicError(
      "INVALID_ARGUMENT",
      `${name} must be a ${rank}-dimensional array, but has the shape ${showShape(dense.shape)}.`,
    );
  }
  return dense;
}

function fromNdArray({ data, shape, stride, offset }: NdArray): Dense {
  const copy = new Float64Array(product(shape));
  // Rebuilt, because an ndarray that was sent to another thread has lost its methods.
  const source = ndarray(data, shape, stride, offset);
  if (shape.length === 0) copy[0] = source.get();
  else if (copy.length > 0) ops.assign(ndarray(copy, shape), source);
  return { data: copy, shape: [...shape] };
}

function fromNested(input: unknown, name: string): Dense {
  const fail = (message: string) => new ErgodicError("INVALID_ARGUMENT", `${name} ${message}`);
  if (!isList(input)) throw fail(`must be an array of numbers, but is ${show(input)}.`);
  const unwrap = (item: unknown): unknown =>
    isNdArray(item) && item.shape.length === 1 ? fromNdArray(item).data : item;
  const shape: number[] = [];
  for (let item: unknown = input; isList(item); item = unwrap(item[0])) shape.push(item.length);
  const data = new Float64Array(product(shape));
  let next = 0;
  const visit = (item: unknown, axis: number): void => {
    if (!isList(item) || item.length !== shape[axis]) {
      throw fail(`must have rows of equal length: expected ${shape[axis]} values, but found ${show(item)}.`);
    }
    for (let i = 0; i < item.length; i++) {
      const value = item[i];
      if (axis + 1 < shape.length) visit(unwrap(value), axis + 1);
      else if (typeof value === "number" || typeof value === "boolean") data[next++] = Number(value);
      else throw fail(`must hold only numbers, but holds ${show(value)}.`);
    }
  };
  visit(input, 0);
  return { data, shape };
}

/** Copies a short run of values. Unlike `set(subarray())`, it allocates nothing. */
export function copyValues(
  source: ArrayLike<number>,
  from: number,
  target: Float64Array,
  to: number,
  count: number,
): void {
  for (let i = 0; i < count; i++) target[to + i] = source[from + i];
}
