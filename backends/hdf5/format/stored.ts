/** What opening a run finds, whichever program wrote it. */
import { show } from "../../../src/core/errors.js";
import type { Header } from "../../store.js";
import { readAttribute } from "../library/attributes.js";
import { type Dataset, openDataset } from "../library/dataset.js";
import { damaged, type Handle } from "../library/handle.js";

export interface StoredTable {
  readonly length: number;
  /** The shape of one row, as the schema has it. */
  readonly shape: readonly number[];
  /** Where its rows are, or the one value that they all hold when the file has no such table. */
  readonly source: Dataset | number;
  /** Eryn stores β = 0 for a run with no tempering. */
  readonly zeroMeansOne?: boolean;
}

export interface StoredRun {
  readonly header: Header;
  readonly tables: ReadonlyMap<string, StoredTable>;
  readonly totals: ReadonlyMap<string, Float64Array>;
  readonly checkpoint: Uint8Array | null;
  /** Drawn when one of our runs is created, so that a reader can tell when it has been replaced. */
  readonly id?: string;
  /** Whether the run has our own group yet. */
  readonly adopted: boolean;
  /** Why it cannot be continued in place, as the start of a sentence. */
  readonly obstacle?: string;
  /** Of something that the run holds and we leave out. */
  readonly warning?: string;
}

/** An attribute that must be a whole number of at least `least`. */
export function readCount(file: Handle, path: string, name: string, least = 1): number {
  const value = readAttribute(file, path, name);
  if (Number.isSafeInteger(value) && (value as number) >= least) return value as number;
  const found = value === undefined ? "missing" : show(value);
  throw damaged(file.shown, `the attribute ${name} of ${path} should be a count, but is ${found}`);
}

/** A dataset with at least `length` rows. It may have more, since other programs grow theirs in advance. */
export function openRows(file: Handle, path: string, length: number): Dataset {
  const dataset = openDataset(file, path);
  const [rows = 0] = dataset.shape;
  if (rows >= length) return dataset;
  throw damaged(
    file.shown,
    `its sizes contradict each other, as ${path} has ${rows} rows but should have ${length}`,
  );
}
