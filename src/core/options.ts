/** Checks an options object at once, with messages that name the option and suggest the right spelling. */
import * as v from "valibot";
import { ErgodicError, show } from "./errors.js";

/** A rule for one option. `expected` completes the sentence "x must be …". */
export function rule<T>(expected: string, test: (value: unknown) => boolean): v.GenericSchema<T> {
  return v.custom<T>(test, expected);
}

export const integer = (min: number) =>
  rule<number>(`a whole number of at least ${min}`, (x) => Number.isSafeInteger(x) && (x as number) >= min);
export const finite = rule<number>("a finite number", Number.isFinite);
export const positive = rule<number>("a positive number", (x) => Number.isFinite(x) && (x as number) > 0);
export const nonNegative = rule<number>("zero or a positive number", (x) => typeof x === "number" && x >= 0);
export const probability = rule<number>(
  "a number from 0 to 1",
  (x) => typeof x === "number" && x >= 0 && x <= 1,
);
export const flag = rule<boolean>("true or false", (x) => typeof x === "boolean");
export const text = rule<string>("a string that is not empty", (x) => typeof x === "string" && x !== "");
export const callback = <F>() => rule<F>("a function", (x) => typeof x === "function");
export const oneOf = <const T extends string>(...choices: T[]) =>
  rule<T>(`one of ${choices.map(show).join(", ")}`, (x) => choices.includes(x as T));
/** For a value that its user checks more closely than a rule can. */
export const anything = <T>() => rule<T>("given", () => true);

type Rules = Record<string, v.GenericSchema>;

/** The checked options: those named in `Needed` are present, the rest may be undefined. */
export type Checked<R extends Rules, Needed extends keyof R = never> = {
  [K in Needed]: v.InferOutput<R[K]>;
} & { [K in Exclude<keyof R, Needed>]?: v.InferOutput<R[K]> };

/** Checks `given` against `rules`. An option set to `undefined` counts as omitted. */
export function checkOptions<R extends Rules, Needed extends keyof R & string = never>(
  owner: string,
  given: unknown,
  rules: R,
  needed: readonly Needed[] = [],
): Checked<R, Needed> {
  const fail = (message: string) => new ErgodicError("INVALID_OPTION", `${owner}: ${message}`);
  const options = (given === undefined ? {} : given) as Record<string, unknown>;
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw fail(`the options must be an object, but got ${show(given)}.`);
  }
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name)) {
      throw fail(`unknown option ${show(name)}. ${suggest(name, Object.keys(rules))}`);
    }
    if (value === undefined) continue;
    const { issues } = v.safeParse(rules[name], value);
    if (issues) throw fail(`${name} must be ${issues[0].message}, but got ${show(value)}.`);
  }
  for (const name of needed) if (options[name] === undefined) throw fail(`the option ${name} is required.`);
  return { ...options } as Checked<R, Needed>;
}

/** A sentence that offers the nearest of `known`, or lists them all. */
export function suggest(name: string, known: readonly string[]): string {
  const plain = (word: string) => word.toLowerCase().replace(/[_-]/g, "");
  const distances = known.map((word) => editDistance(plain(name), plain(word)));
  const least = Math.min(...distances);
  if (least <= Math.min(2, name.length / 3)) return `Did you mean ${show(known[distances.indexOf(least)])}?`;
  return known.length > 0 ? `The choices are: ${known.join(", ")}.` : "There are none to choose from.";
}

/** Levenshtein distance, with a swap of neighbours counted as one edit. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = (rows[i] = [i]);
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(
        rows[i - 1][j] + 1,
        row[j - 1] + 1,
        rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]),
      );
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
      }
    }
  }
  return rows[a.length][b.length];
}
