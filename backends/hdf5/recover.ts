/** Leaves a plain HDF5 file after a crash, for programs that know nothing of the log. */
import fs from "node:fs";
import { onFile, realPath } from "./disk/files.js";
import { logPath } from "./disk/log.js";
import { findRun, listRuns } from "./format/find.js";
import { readRun } from "./format/read.js";
import { loadLibrary } from "./library/load.js";
import { FileReader } from "./reader.js";
import { FileWriter } from "./writer.js";

export interface Recovery {
  /** Whether a writer had left its log behind. */
  readonly recovered: boolean;
  readonly runs: readonly { readonly name: string; readonly steps: number }[];
}

/** A file that is damaged, or that a writer has open, is refused and left untouched. */
export async function recoverFile(shown: string): Promise<Recovery> {
  const path = onFile(shown, () => realPath(shown));
  await loadLibrary();
  const reader = new FileReader(path, shown);
  const runs = reader.latest((file) => {
    const names = listRuns(file);
    // With none, this says so.
    if (names.length === 0) findRun(file, undefined);
    return names.map((name) => ({ name, steps: readRun(file, `/${name}`).tables.get("log_like")!.length }));
  });
  reader.close();
  const recovered = fs.existsSync(logPath(path));
  if (recovered) FileWriter.acquire(path, shown, "").release("");
  return { recovered, runs };
}
