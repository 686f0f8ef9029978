/** What the commands that read a run have in common. */
import { type Command, InvalidArgumentError } from "commander";
import { printable, UNPRINTABLE } from "../../backends/analysis/text.js";
import { HDFBackend } from "../../backends/hdf5/backend.js";

/** The options below, as commander gives them. */
export interface ReadOptions {
  name?: string;
  discard?: number | "auto";
  thin?: number;
  json?: boolean;
}

/** A parser for a number option. `expected` completes the sentence "It must be …". */
export function numberParser(expected: string, test: (value: number) => boolean): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? NaN : Number(text);
    if (test(value)) return value;
    throw new InvalidArgumentError(`It must be ${expected}.`);
  };
}

const parseDiscard = numberParser(
  'a whole number of steps, a fraction between 0 and 1, or "auto"',
  (value) => value >= 0 && (value < 1 || Number.isSafeInteger(value)),
);
const parseThin = numberParser(
  "a whole number of at least 1",
  (value) => Number.isSafeInteger(value) && value > 0,
);

/** Adds `--name`. */
export function withName(command: Command): Command {
  return command.option("--name <group>", 'the run\'s group in the file (default: "mcmc", or the only run)');
}

/** Adds `--discard` and `--thin`. `fallback` is what the help gives as the default discard. */
export function withSteps(command: Command, fallback = "auto"): Command {
  return command
    .option(
      "--discard <steps>",
      `leave out the first steps: a number, a fraction, or "auto" (default: ${fallback})`,
      (text) => (text === "auto" ? text : parseDiscard(text)),
    )
    .option("--thin <steps>", "keep one step in this many (default: 1)", parseThin);
}

/** Adds `--json`. */
export function withJson(command: Command, description = "print the result as JSON"): Command {
  return command.option("--json", description);
}

/** Opens each file read-only for `action`, and closes it afterwards. */
export async function withRuns<T>(
  files: readonly string[],
  { name }: ReadOptions,
  action: (backends: HDFBackend[]) => T | Promise<T>,
): Promise<T> {
  const backends: HDFBackend[] = [];
  try {
    for (const file of files) backends.push(await HDFBackend.open(file, { name, readOnly: true }));
    return await action(backends);
  } finally {
    for (const backend of backends) await backend.close();
  }
}

export function withRun<T>(
  file: string,
  options: ReadOptions,
  action: (backend: HDFBackend) => T | Promise<T>,
): Promise<T> {
  return withRuns([file], options, ([backend]) => action(backend));
}

/**
 * JSON that is safe on a terminal. NaN becomes null. An infinity becomes 1e999, which JavaScript and Python read back as
 * one: as null, an infinite R̂ would pass a test such as `rhat < 1.01`.
 */
export function toJson(value: unknown, indent = 2): string {
  const plain = JSON.stringify(value);
  let mark = "infinity";
  while (plain.includes(mark)) mark += "_";
  const marked = (_: string, item: unknown) =>
    item === Infinity ? mark : item === -Infinity ? `-${mark}` : item;
  return JSON.stringify(value, marked, indent)
    .replace(new RegExp(`"(-?)${mark}"`, "g"), (_, sign: string) => `${sign}1e999`)
    .replace(UNPRINTABLE, (code) => (code === "\n" ? code : printable(code)));
}
