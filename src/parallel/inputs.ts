/** The points that a pool is given. */
import { isList } from "../core/arrays.js";
import { ErgodicError, show } from "../core/errors.js";
import type { Leaves } from "../core/space.js";

export type Input = Float64Array | Leaves;

/** The names of the branches, or null where the inputs are plain vectors. It checks that they are all alike. */
export function branchesOf(inputs: readonly Input[]): string[] | null {
  const refuse = (what: string) =>
    new ErgodicError(
      "INVALID_ARGUMENT",
      `A pool maps over an array of Float64Arrays, or of records of lists of them, but ${what}.`,
    );
  if (!Array.isArray(inputs)) throw refuse(`got ${show(inputs)}`);
  const names = isList(inputs[0]) ? null : Object.keys(inputs[0] ?? {});
  const fits = (input: Input) =>
    names
      ? names.length > 0 &&
        names.every((name) => {
          const leaves = (input as Leaves | null)?.[name];
          return Array.isArray(leaves) && leaves.every(isList);
        })
      : isList(input);
  const misfit = inputs.findIndex((input) => !fits(input));
  if (misfit >= 0) throw refuse(`input ${misfit} is ${show(inputs[misfit])}`);
  return names;
}

/** For messages. A pool does not know the parameters' names. */
export function describeInput(input: Input): string {
  const vector = (x: Float64Array) => `[${x.join(", ")}]`;
  if (isList(input)) return vector(input as Float64Array);
  const branches = Object.entries(input).map(
    ([name, leaves]) => `${name}: [${leaves.map(vector).join(", ")}]`,
  );
  return `{ ${branches.join(", ")} }`;
}

export function poolClosed(): ErgodicError {
  return new ErgodicError("CLOSED", "The pool has been closed. Open a new one, and close it after the run.");
}
