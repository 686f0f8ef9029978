// Two workers on a local Redis against serial calls. It needs redis-server and two idle cores.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { RedisPool } from "ergodic/redis";
import { Redis } from "ioredis";
import { figure, row, scratchFolder, unmeasured } from "../harness.js";
import { BUSY, speedupRows } from "../parallel/speedup.js";

const library = import.meta.resolve("ergodic");
const MAIN = fileURLToPath(library.replace(/index(\.[jt]s)$/, "cli/main$1"));

/** Starts a process, waits until it prints `ready`, and gives the way to end it. */
async function launch(command, args, ready) {
  const child = spawn(command, args, { stdio: ["ignore", "pipe", "pipe"] });
  const kill = () => child.kill("SIGKILL");
  process.on("exit", kill);
  await new Promise((resolve, reject) => {
    let output = "";
    for (const stream of [child.stdout, child.stderr])
      stream.on("data", (text) => (output += text).includes(ready) && resolve());
    child.on("close", () => reject(new Error(`${command} ended: ${output}`)));
  });
  return async () => {
    process.off("exit", kill);
    child.kill();
    await once(child, "close");
  };
}

/** The processor time that the sampler and the server spend on a job. It is what limits the number of workers. */
async function costOfJob(pool, url) {
  const redis = new Redis(url);
  const serverSeconds = async () =>
    [...(await redis.info("cpu")).matchAll(/used_cpu_(?:sys|user):(.*)/g)].reduce(
      (sum, [, x]) => sum + Number(x),
      0,
    );
  const jobs = 1000;
  const round = () => Promise.all(Array.from({ length: jobs }, () => pool.map([new Float64Array(2)])));
  for (let i = 0; i < 3; i++) await round();
  const before = [process.cpuUsage(), await serverSeconds()];
  await round();
  const { user, system } = process.cpuUsage(before[0]);
  const [sampler, server] = [(user + system) / jobs, (1e6 * ((await serverSeconds()) - before[1])) / jobs];
  redis.disconnect();
  return row("Redis, processor time of a job in the sampler or the server", Math.max(sampler, server), "µs", {
    detail: `the greater of ${figure(sampler)} µs and ${figure(server)} µs`,
  });
}

export default async function* () {
  if (spawnSync("redis-server", ["--version"]).error)
    return yield unmeasured("2 Redis workers", "redis-server is not installed");
  const folder = scratchFolder();
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const port = String(probe.address().port);
  await once(probe.close(), "close");
  const url = `redis://127.0.0.1:${port}`;
  const settings = ["--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", folder];
  const stopServer = await launch("redis-server", settings, "Ready to accept");

  async function open(data) {
    const file = join(folder, "data.json");
    writeFileSync(file, JSON.stringify(data));
    const args = [...process.execArgv, MAIN, "worker", fileURLToPath(BUSY), "--redis", url, "--data", file];
    const stops = await Promise.all([1, 2].map(() => launch(process.execPath, args, "serving")));
    const pool = await RedisPool.open({ url });
    const close = () => Promise.all([pool.close(), ...stops.map((stop) => stop())]);
    return { map: (inputs) => pool.map(inputs), close };
  }

  yield* speedupRows("2 Redis workers", open, 0.01);
  const pool = await open({ rounds: 0 });
  yield await costOfJob(pool, url);
  await pool.close();
  await stopServer();
}
