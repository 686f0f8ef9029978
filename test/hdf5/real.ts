// A real sampler, here or in another process.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { EnsembleSampler, uniform } from "ergodic";

export const realSampler = (backend) =>
  new EnsembleSampler({
    prior: { a: uniform(-10, 10), b: uniform(-10, 10) },
    logLike: (x) => ({ logLike: -0.5 * (x[0] ** 2 + x[1] ** 2), blobs: [x[0] + x[1]] }),
    nWalkers: 8,
    nTemps: 2,
    warmup: 200,
    seed: 1,
    backend,
  });

/** A sampler of the model in the reference files that have a single branch. */
export const referenceSampler = (backend) =>
  new EnsembleSampler({
    prior: { a: uniform(-10, 10), b: uniform(-10, 10), c: uniform(-10, 10) },
    logLike: (x) => -0.5 * ((x[0] - 1) ** 2 + (x[1] + 2) ** 2 + (x[2] - 0.5) ** 2),
    seed: 1,
    backend,
  });

/** Starts `child.ts`, under the shell's `ulimit` if that is given. `started` resolves once it has committed a step. */
export function startChild(job, ulimit) {
  const command = [
    process.execPath,
    "--import",
    "tsx",
    fileURLToPath(new URL("child.ts", import.meta.url)),
    JSON.stringify(job),
  ];
  const child = ulimit
    ? spawn("bash", ["-c", `ulimit ${ulimit}; exec "$@"`, "-", ...command])
    : spawn(command[0], command.slice(1));
  let stderr = "";
  child.stderr.on("data", (text) => (stderr += text));
  const ended = once(child, "close").then(([code, signal]) => ({ code, signal, stderr }));
  const started = Promise.race([once(child.stdout.resume(), "data"), ended]);
  return { started, ended, kill: () => (child.kill("SIGKILL"), ended) };
}
