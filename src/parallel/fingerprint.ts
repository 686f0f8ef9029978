/** Tells whether two workers have the same model, wherever each keeps its files. */
import { createHash } from "node:crypto";
import { readFileSync, realpathSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { isFile } from "./module.js";

const RELATIVE_IMPORT = /\b(?:from|import|require)\s*\(?\s*["'](\.\.?\/[^"'\n]+)["']/g;
const ENDINGS = ["", ".ts", ".js", ".json", "/index.ts", "/index.js"];

/** A hash of a module and of all that it imports by relative paths. Packages, and files that it reads, are not seen. */
export function fingerprint(module: string): string {
  const hash = createHash("sha256");
  const files = new Set([realpathSync(module)]);
  for (const file of files) {
    // Git may change line endings between machines.
    const text = readFileSync(file, "latin1").replaceAll("\r\n", "\n");
    hash.update(`${text.length}:${text}`);
    for (const [, specifier] of text.matchAll(RELATIVE_IMPORT)) {
      const path = resolve(dirname(file), specifier);
      const found = [...ENDINGS.map((ending) => path + ending), path.replace(/js$/, "ts")].find(isFile);
      if (found) files.add(realpathSync(found));
    }
  }
  return hash.digest("hex");
}
