import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

/** A folder that is removed when the running test ends. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), "ergodic-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A path among the reference answers. Integration tests only. */
export function referencePath(...parts) {
  const root = process.env.ERGODIC_REFERENCE;
  if (!root || !existsSync(root))
    throw new Error("Set ERGODIC_REFERENCE to the folder of reference answers.");
  return join(root, ...parts);
}

export const readReference = (...parts) => JSON.parse(readFileSync(referencePath(...parts), "utf8"));

/** The interpreter that sees Debian's Python packages. */
export const PYTHON = process.env.ERGODIC_PYTHON ?? "/usr/bin/python3";

/** Runs Python code, and parses what it prints as JSON. Integration tests only. */
export function python(code, ...args) {
  return JSON.parse(execFileSync(PYTHON, ["-c", code, ...args], { encoding: "utf8", maxBuffer: 2 ** 28 }));
}

/** Runs `action`, and gives the messages of the process warnings that it emitted. */
export async function warningsOf(action) {
  const messages = [];
  const { emitWarning } = process;
  process.emitWarning = (message) => void messages.push(String(message));
  try {
    await action();
  } finally {
    process.emitWarning = emitWarning;
  }
  return messages;
}
