/** Checks the arrays that users give to plots. */
import { type ArrayInput, isList, isNdArray, showShape, toDense } from "../../core/arrays.js";
import { ErgodicError } from "../../core/errors.js";
import { rule } from "../../core/options.js";

export const invalid = (owner: string, message: string) =>
  new ErgodicError("INVALID_ARGUMENT", `${owner}: ${message}`);

export const ARRAY_RULE = rule<ArrayInput>("an array of numbers", (x) => isList(x) || isNdArray(x));

export const namesRule = (count?: number) =>
  rule<readonly string[]>(
    count === undefined ? "a list of strings" : `a list of ${count} strings`,
    (x) =>
      Array.isArray(x) && x.every((name) => typeof name === "string") && x.length === (count ?? x.length),
  );

/** One series. Axes of length one may be there too, as they are when a getter reads a single chain. */
export function toSeries(owner: string, name: string, input: unknown, length?: number): Float64Array {
  const { data, shape } = toDense(input, `${owner}: ${name}`);
  if (shape.filter((size) => size > 1).length > 1) {
    throw invalid(owner, `${name} must be one series, but has the shape ${showShape(shape)}.`);
  }
  if (length !== undefined && data.length !== length) {
    throw invalid(owner, `${name} must have ${length} values, but has ${data.length}.`);
  }
  return data;
}

/** `expected` completes the sentence "x must be …". */
export function requireEvery(
  owner: string,
  name: string,
  values: Float64Array,
  expected: string,
  test: (value: number) => boolean,
): void {
  const index = values.findIndex((value) => !test(value));
  if (index >= 0)
    throw invalid(owner, `${name} must be ${expected}, but ${name}[${index}] is ${values[index]}.`);
}

export function toFlags(owner: string, name: string, input: unknown, length?: number): Float64Array {
  const flags = toSeries(owner, name, input, length);
  requireEvery(owner, name, flags, "true or false", (flag) => flag === 0 || flag === 1);
  return flags;
}
