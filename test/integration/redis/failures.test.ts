import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import awkward from "../../parallel/modules/models.js";
import {
  chainOf,
  modulePath,
  points,
  refusal,
  runNode,
  SAMPLERS,
  valuesOf,
  writeFiles,
} from "../../parallel/support.js";
import { temporaryFolder, warningsOf } from "../../support/environment.js";
import { eventually, heldModel, openPool, spawnWorker, startRedis, startWorker } from "./support.js";

const [, create] = SAMPLERS.ensemble;
const serial = () => chainOf(create(awkward));

/** Starts a run, and returns when a worker is held in mid-job after the fifth step. */
async function heldInMidRun(sampler, model) {
  model.release();
  await sampler.run({ until: 5 });
  model.hold();
  const before = model.calls().length;
  const running = chainOf(sampler).catch((error) => error);
  await eventually(() => model.calls().length).toBeGreaterThan(before);
  return { running };
}

describe("workers", () => {
  test("one that is killed in mid-job costs time and nothing else", async () => {
    const { url } = await startRedis();
    const model = heldModel();
    const first = await startWorker(url, { ...model.options, lock: 1 });
    const { running } = await heldInMidRun(create(await openPool(url)), model);
    await first.stop();
    model.release();
    const second = await startWorker(url, { ...model.options, lock: 1 });
    expect(await running).toEqual(await serial());
    expect(new Set(model.calls())).toEqual(new Set([first.pid, second.pid]));
  });

  test("one that is told to stop finishes its job first, and no call is made twice", async () => {
    const { url } = await startRedis();
    const model = heldModel();
    const first = await startWorker(url, model.options);
    const { running } = await heldInMidRun(create(await openPool(url)), model);
    const stopped = first.stop("SIGTERM");
    await Promise.all([first.says(/finishing/), startWorker(url, model.options)]);
    model.release();
    expect((await stopped).code).toBe(0);
    const chain = await running;
    expect(chain).toEqual(await serial());
    expect(model.calls()).toHaveLength(chain.evaluations[0]);
  });

  test("a call that lasts longer than the lock is not run twice", async () => {
    const { url } = await startRedis();
    const model = heldModel();
    await Promise.all([1, 2].map(() => startWorker(url, { ...model.options, lock: 3 })));
    const calling = (await openPool(url)).map(points(1));
    await eventually(model.calls).toHaveLength(1);
    await sleep(7000);
    model.release();
    expect(await calling).toMatchObject([{ value: { logLike: awkward(points(1)[0]).logLike } }]);
    expect(model.calls()).toHaveLength(1);
  });

  test("with none, the user is told what the run waits for, and it goes on when one joins", async () => {
    const { url } = await startRedis();
    const pool = await openPool(url, { queue: "fit" });
    const impatient = await openPool(url, { queue: "other", maxWait: 4 });
    let running;
    const warnings = await warningsOf(async () => {
      running = chainOf(create(pool));
      await expect(impatient.map(points(1))).rejects.toMatchObject(
        refusal("WORKER_FAILED", /No worker.*"other".* 4 s/),
      );
    });
    expect(warnings).toContain(
      `The run is waiting for a worker on the queue "fit" at ${url}. Start one with: ergodic worker MODULE --redis ${url} --queue fit`,
    );
    await startWorker(url, { queue: "fit" });
    expect(await running).toEqual(await serial());
  });

  test("a point that ends the model's thread stops the run, and the worker serves on", async () => {
    const { url } = await startRedis();
    await startWorker(url, { export: "exitAtSeven" });
    const pool = await openPool(url);
    await expect(pool.map(points(7))).rejects.toMatchObject(refusal("WORKER_FAILED", /at \[7, 0.5\]/));
    expect(valuesOf(await pool.map(points(8)))).toEqual([8]);
  });

  test("a point that crashes one worker after another is named before it takes them all", async () => {
    const { url } = await startRedis();
    const calling = (await openPool(url)).map(points(7)).catch((error) => error);
    const spawn = () => spawnWorker(url, { export: "crashAtSeven", lock: 0.3 });
    await warningsOf(async () => {
      for (let i = 0; i < 5; i++) expect((await spawn().ended).code).toBe(null);
      spawn();
      expect(await calling).toMatchObject(refusal("WORKER_FAILED", /5 workers in turn .* at \[7, 0.5\]/));
    });
  });

  test("they drop the jobs of a sampler that was killed", async () => {
    const server = await startRedis();
    const script = `
      import { RedisPool } from "ergodic/redis";
      const pool = await RedisPool.open({ url: "${server.url}" });
      process.on("warning", () => process.exit());
      await pool.map([Float64Array.of(1), Float64Array.of(2)]);`;
    await runNode(["--input-type=module", "-e", script]);
    expect(await server.command("LLEN", "ergodic:default:wait")).toBe(2);
    // As if it had been silent for a minute.
    const [dead] = await server.command("ZRANGE", "ergodic:default:pools", 0, -1);
    await server.command("ZINCRBY", "ergodic:default:pools", -60_000, dead);
    const model = heldModel();
    model.release();
    await startWorker(server.url, model.options);
    await (await openPool(server.url)).map(points(3));
    expect(model.calls()).toHaveLength(1);
  });
});

describe("different models on one queue", () => {
  const source = readFileSync(modulePath("models"), "utf8");
  const edited = () =>
    join(writeFiles(temporaryFolder(), { "other.mjs": `${source}\n// edited` }), "other.mjs");
  const refused = { code: 1, output: expect.stringMatching(/in use with models\.js on .* which differs/) };

  test("another file, export or data is refused, and a copy elsewhere is not", async () => {
    const { url } = await startRedis();
    await startWorker(url);
    const others = [{ module: edited() }, { export: "later" }, { data: { factor: 2 } }];
    for (const options of others) expect(await spawnWorker(url, options).ended).toEqual(refused);
    const module = join(temporaryFolder(), "copy.mjs");
    copyFileSync(modulePath("models"), module);
    await startWorker(url, { module });
    expect((await openPool(url)).size).toBe(2);
  });

  test("a pool holds the queue to its model when the workers have gone, until it closes", async () => {
    const { url } = await startRedis();
    const worker = await startWorker(url);
    const pool = await openPool(url);
    await pool.map(points(1));
    await worker.stop("SIGTERM");
    expect(await spawnWorker(url, { module: edited() }).ended).toEqual(refused);
    await pool.close();
    await startWorker(url, { module: edited() });
  });

  test("a pool takes no answer from another model that got in while Redis had forgotten the first", async () => {
    const server = await startRedis();
    const worker = await startWorker(server.url);
    const pool = await openPool(server.url);
    await pool.map(points(1));
    await worker.stop("SIGTERM");
    await startWorker(server.url, { module: edited(), queue: "other" });
    await server.command("COPY", "ergodic:other:model", "ergodic:default:model", "REPLACE");
    await server.command("PERSIST", "ergodic:default:model");
    await startWorker(server.url, { module: edited() });
    await expect(pool.map(points(1))).rejects.toMatchObject(
      refusal("WORKER_MISMATCH", /began with models\.js.*other\.mjs/),
    );
  });
});

describe("Redis", () => {
  test("may restart in mid-job and lose everything, and the run carries on", async () => {
    const server = await startRedis();
    const model = heldModel();
    await startWorker(server.url, model.options);
    const { running } = await heldInMidRun(create(await openPool(server.url)), model);
    await server.process.stop();
    model.release();
    await sleep(500);
    await server.start();
    expect(await running).toEqual(await serial());
  });

  test("if it stays away, the run and the worker stop with a clear error, and the run resumes later", async () => {
    const server = await startRedis();
    const model = heldModel();
    const worker = await startWorker(server.url, { ...model.options, timeout: 3 });
    const sampler = create(await openPool(server.url, { timeout: 3 }));
    const { running } = await heldInMidRun(sampler, model);
    await server.process.stop();
    expect(await running).toMatchObject(
      refusal("CONNECTION_FAILED", /out of reach for 3 s: .*ECONNREFUSED.*resumed/),
    );
    expect(sampler.backend.iteration).toBe(5);
    expect(await worker.ended).toEqual({ code: 1, output: expect.stringMatching(/out of reach for 3 s/) });
    model.release();
    await server.start();
    await startWorker(server.url, model.options);
    await eventually(() => server.command("ZCARD", "ergodic:default:pools")).toBe(1);
    expect(await chainOf(sampler)).toEqual(await serial());
  });

  test.for(["SIGSTOP", "SIGKILL"])(
    "after a %s to it, a pool and an idle worker can still exit",
    async (signal) => {
      const server = await startRedis();
      const worker = await startWorker(server.url);
      const script = `
      import { RedisPool } from "ergodic/redis";
      const pool = await RedisPool.open({ url: "${server.url}", timeout: 3 });
      process.kill(${server.process.pid}, "${signal}");
      console.log(await pool.map([Float64Array.of(1)]).catch((error) => error.code));
      await pool.close();`;
      const exited = await runNode(["--input-type=module", "-e", script]);
      expect(exited).toEqual({ code: 0, stdout: "CONNECTION_FAILED\n", stderr: "" });
      expect((await worker.stop("SIGTERM")).code).toBe(0);
    },
  );
});
