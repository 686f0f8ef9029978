// Servers and workers that a test starts for itself, on 127.0.0.1. They end when it does.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { RedisPool } from "ergodic/redis";
import { Redis } from "ioredis";
import { expect, onTestFinished } from "vitest";
import { freePort, modulePath, ROOT } from "../../parallel/support.js";
import { temporaryFolder } from "../../support/environment.js";

export const eventually = (read) => expect.poll(read, { timeout: 120_000, interval: 20 });

/** A process that is `detached` is stopped with all that it started. */
export function launch(command, args, options) {
  const child = spawn(command, args, { ...options, stdio: ["ignore", "pipe", "pipe"] });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
  let running = true;
  const ended = once(child, "close").then(([code]) => ((running = false), { code, output }));
  function stop(signal = "SIGKILL") {
    if (!options.detached) child.kill(signal);
    else if (running) process.kill(-child.pid, signal);
    return ended;
  }
  onTestFinished(() => stop());
  return {
    pid: child.pid,
    ended,
    stop,
    output: () => output,
    /** Waits for `pattern` in the output, and fails if the process ends first. */
    async says(pattern) {
      const said = new Promise((resolve) => {
        const look = () => pattern.test(output) && resolve(true);
        for (const stream of [child.stdout, child.stderr]) stream.on("data", look);
        look();
      });
      if ((await Promise.race([said, ended])) !== true) throw new Error(`${command} ended: ${output}`);
    },
  };
}

/** `settings` gives further arguments, which override the usual ones. It keeps nothing over a restart. */
export async function startRedis(settings = (_port) => []) {
  const port = await freePort();
  const args = ["--bind", "127.0.0.1", "--port", port, "--save", "", ...settings(port)].map(String);
  const cwd = temporaryFolder();
  const server = {
    port,
    url: `redis://127.0.0.1:${port}`,
    process: undefined,
    start: () => (server.process = launch("redis-server", args, { cwd })).says(/Ready to accept/),
    async command(...words) {
      const client = new Redis({ host: "127.0.0.1", port });
      return client.call(...words).finally(() => client.disconnect());
    },
  };
  await server.start();
  return server;
}

/** Runs `ergodic worker` from the built package, with exactly these arguments. */
export const ergodicWorker = (args, env = {}) =>
  launch(process.execPath, [join(ROOT, "dist/src/cli/main.js"), "worker", ...args], {
    env: { ...process.env, ERGODIC_REDIS_URL: undefined, ...env },
  });

export function spawnWorker(url, { module = modulePath("models"), data = undefined, ...flags } = {}) {
  if (data) writeFileSync((flags.data = join(temporaryFolder(), "data.json")), JSON.stringify(data));
  const options = Object.entries({ redis: url, ...flags }).flatMap(([name, x]) => [`--${name}`, String(x)]);
  return ergodicWorker([module, ...options]);
}

export async function startWorker(url, options = {}) {
  const worker = spawnWorker(url, options);
  await worker.says(/serving/);
  return worker;
}

export async function openPool(url, options = {}) {
  const pool = await RedisPool.open({ url, ...options });
  onTestFinished(() => pool.close());
  return pool;
}

/** Worker options for the model `held`, whose calls block until `release`. `calls` gives each call's process id. */
export function heldModel() {
  const folder = temporaryFolder();
  const data = { hold: join(folder, "hold"), log: join(folder, "log") };
  for (const path of Object.values(data)) writeFileSync(path, "");
  return {
    options: { export: "held", data },
    hold: () => writeFileSync(data.hold, ""),
    release: () => rmSync(data.hold),
    calls: () => (readFileSync(data.log, "utf8").match(/^\d+/gm) ?? []).map(Number),
  };
}
