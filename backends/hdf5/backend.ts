/** A run kept in an HDF5 file. */
import { fileURLToPath } from "node:url";
import { ErgodicError, show } from "../../src/core/errors.js";
import { checkOptions, flag, nonNegative, oneOf, rule } from "../../src/core/options.js";
import { Backend, chainOf, FORMAT_RULES } from "../backend.js";
import type { FormatOptions } from "../run.js";
import type { Store } from "../store.js";

/** The options of `HDFBackend.open`. */
export interface HDFBackendOptions extends FormatOptions {
  /** The group that holds the run. The default is "mcmc"; with `readOnly`, a file's only run is found by any name. */
  name?: string;
  /** Only read. It changes no byte, and works while another process is writing. */
  readOnly?: boolean;
  /** How a new run's tables are compressed. The default is not at all, which is much the fastest. */
  compression?: "gzip";
  /** From 1, the fastest, to 9, the smallest; 0 only stores. The default is 4. */
  compressionLevel?: number;
  /** The most seconds of steps that a crash can lose. The default is 1; with 0, every step is committed. */
  commitInterval?: number;
}

const RULES = {
  ...FORMAT_RULES,
  name: rule<string>(
    'the name of a group, such as "mcmc" or "runs/first"',
    (x) =>
      typeof x === "string" &&
      x
        .replace(/^\//, "")
        .split("/")
        .every((part) => /^(?!\.$)[^\0\p{Surrogate}]+$/u.test(part)),
  ),
  readOnly: flag,
  compression: oneOf("gzip"),
  compressionLevel: rule<number>(
    "a whole number from 0 to 9",
    (x) => Number.isInteger(x) && (x as number) >= 0 && (x as number) <= 9,
  ),
  commitInterval: nonNegative,
};

const DEFAULT_LEVEL = 4;

/** Backends that are open for writing. */
const unclosed = new Set<HDFBackend>();
let watchingExit = false;

/**
 * Keeps a run in an HDF5 file, in Eryn's layout. A crash at any moment leaves whole steps, from which the run resumes
 * exactly. It also reads Eryn's and emcee's files.
 */
export class HDFBackend extends Backend {
  /** The file, as it was given to `open`. */
  readonly path: string;
  /** The group that holds the run. */
  readonly name: string;

  private constructor(store: Store, format: FormatOptions, path: string, name: string) {
    if (typeof store !== "object" || name === undefined)
      throw new ErgodicError(
        "INVALID_ARGUMENT",
        "An HDFBackend is made with await HDFBackend.open(path), not with new.",
      );
    super(store, format);
    this.path = path;
    this.name = name;
  }

  /** Opens the run in a file. Unless it is `readOnly`, a missing file or run is made when the run is laid out. */
  static async open(path: string | URL, options?: HDFBackendOptions): Promise<HDFBackend> {
    const shown = path instanceof URL && path.protocol === "file:" ? fileURLToPath(path) : path;
    if (typeof shown !== "string" || shown === "" || shown.includes("\0"))
      throw new ErgodicError(
        "INVALID_ARGUMENT",
        `HDFBackend.open needs the path of a file, but got ${show(path)}.`,
      );
    const { dtype, storeMissingLeaves, compression, compressionLevel, ...rest } = checkOptions(
      "HDFBackend.open",
      options,
      RULES,
    );
    if (compressionLevel !== undefined && !compression)
      throw new ErgodicError(
        "INVALID_OPTION",
        'HDFBackend.open: compressionLevel needs compression: "gzip".',
      );
    if (/\/ergodic\/levels\/\d+$/.test(rest.name ?? "")) {
      throw new ErgodicError(
        "INVALID_OPTION",
        `HDFBackend.open: ${show(rest.name)} is a coarse chain of another run. Open that run, and call its level().`,
      );
    }
    const { openStore } = await import("./open.js");
    const { store, name } = await openStore(shown, {
      ...rest,
      name: rest.name?.replace(/^\//, ""),
      gzip: compression && (compressionLevel ?? DEFAULT_LEVEL),
    });
    const backend = new HDFBackend(store, { dtype, storeMissingLeaves }, shown, name);
    if (store.readOnly === undefined) await closeAtExit(backend);
    return backend;
  }

  /** Whether steps cannot be added: it was opened with `readOnly`, or its file is of a kind that is only read. */
  get readOnly(): boolean {
    return chainOf(this).run.store.readOnly !== undefined;
  }

  /** Commits, removes the log, and lets another writer have the file. */
  override async close(): Promise<void> {
    unclosed.delete(this);
    await super.close();
  }
}

/** A script that forgets `close` still leaves a plain file, with every step that it saved. */
async function closeAtExit(backend: HDFBackend): Promise<void> {
  unclosed.add(backend);
  if (watchingExit) return;
  watchingExit = true;
  const { FileWriter } = await import("./writer.js");
  const flushes = () =>
    [...unclosed].filter((open) => !chainOf(open).run.busy).map((open) => () => open.flush());
  process.on("exit", () => {
    for (const action of [...flushes(), FileWriter.tidyAll]) {
      try {
        action();
      } catch {
        // Nobody is left to tell, and the file holds its last commit, as after a crash.
      }
    }
  });
}
