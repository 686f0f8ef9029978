// What every benchmark case shares. A case is a file in cases/ whose default export is an async generator of rows.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const PYTHON = process.env.ERGODIC_PYTHON ?? "/usr/bin/python3";

/** A row of the table. Give `atLeast` or `atMost` where there is a target, and the raw figures as `detail`. */
export const row = (work, value, unit, { atLeast, atMost, detail } = {}) => ({
  work,
  value,
  unit,
  atLeast,
  atMost,
  detail,
});

/** A row for something that could not be measured here. */
export const unmeasured = (work, why) => ({ work, detail: why });

export const figure = (value) =>
  Number(value.toPrecision(3)).toLocaleString("en-US", { maximumFractionDigits: 12 });

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The seconds that `action` takes. */
export async function seconds(action) {
  const start = performance.now();
  await action();
  return (performance.now() - start) / 1000;
}

/** The shortest of several timings. */
export async function fastest(action, repeats = 3) {
  let best = Infinity;
  for (let i = 0; i < repeats; i++) best = Math.min(best, await seconds(action));
  return best;
}

function lastLineAsJson(command, args, env = process.env) {
  const output = execFileSync(command, args, { encoding: "utf8", env, stdio: ["ignore", "pipe", "pipe"] });
  return JSON.parse(output.trim().split("\n").at(-1));
}

/** Runs a script of `bench/` in a fresh Node process, with `input` as JSON for its argument. It prints JSON. */
export function node(script, input = {}) {
  const path = fileURLToPath(new URL(script, import.meta.url));
  return lastLineAsJson(process.execPath, [...process.execArgv, path, JSON.stringify(input)]);
}

/** The same for a Python script. OpenBLAS is left to choose the fastest kernels for this processor. */
export function python(script, input = {}) {
  const env = { ...process.env, OPENBLAS_CORETYPE: undefined, OPENBLAS_L2_SIZE: undefined };
  return lastLineAsJson(
    PYTHON,
    [fileURLToPath(new URL(script, import.meta.url)), JSON.stringify(input)],
    env,
  );
}

/** Whether Python can import a peer. Those that Debian does not package are found through PYTHONPATH. */
export function importable(module) {
  try {
    execFileSync(PYTHON, ["-c", `import ${module}`], { stdio: "ignore" });
    return true;
  } catch {
    return false;
  }
}

/** A folder that is removed when the process ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "ergodic-bench-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
