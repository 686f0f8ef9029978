import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";

export const ROOT = join(import.meta.dirname, "../..");

export const read = (path) => readFileSync(join(ROOT, path), "utf8");

/** The paths, from the root, of the files under a folder that end in `extension`. */
export const filesIn = (folder, extension) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => name.endsWith(extension))
    .map((name) => posix.join(folder, name.replaceAll("\\", "/")))
    .sort();

export const SOURCES = [...filesIn("src", ".ts"), ...filesIn("backends", ".ts")];
