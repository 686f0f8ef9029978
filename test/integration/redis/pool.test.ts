import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { inspect } from "node:util";
import { ChainManager, EnsembleSampler, HDFBackend } from "ergodic";
import { describe, expect, onTestFinished, test } from "vitest";
import * as models from "../../parallel/modules/models.js";
import { settings } from "../../parallel/modules/sampling.js";
import {
  chainOf,
  freePort,
  modulePath,
  points,
  readingsOf,
  refusal,
  runNode,
  SAMPLERS,
  valuesOf,
} from "../../parallel/support.js";
import { contentsOf } from "../../support/contents.js";
import { temporaryFolder } from "../../support/environment.js";
import {
  ergodicWorker,
  eventually,
  heldModel,
  openPool,
  spawnWorker,
  startRedis,
  startWorker,
} from "./support.js";

describe("a Redis pool gives what a serial call gives", () => {
  test.for(Object.keys(SAMPLERS))("the %s sampler has the serial chain on two workers", async (kind) => {
    const [name, create] = SAMPLERS[kind];
    const { url } = await startRedis();
    await Promise.all([1, 2].map((threads) => startWorker(url, { queue: kind, export: name, threads })));
    const pool = await openPool(url, { queue: kind });
    expect(pool.size).toBe(3);
    expect(await chainOf(create(pool))).toEqual(await chainOf(create(models[name])));
  });

  test("every kind of result, sound or not, has the same effect or the same message", async () => {
    const { url } = await startRedis();
    await startWorker(url, { module: modulePath("oddities") });
    expect(await readingsOf(await openPool(url))).toEqual(await readingsOf());
  });

  test("the first error ends a batch, and keeps its message and stack", async () => {
    const { url } = await startRedis();
    await startWorker(url, { export: "diverge", threads: 2 });
    const outcomes = await (await openPool(url)).map(points(1, 10, 11, 2));
    const stack = expect.stringMatching(/diverge .*models\.js:\d+/);
    expect(outcomes).toMatchObject([{ value: -0.125 }, { error: { message: "diverged near 10", stack } }]);
  });

  test("chains that share a queue each get their own answers", async () => {
    const { url } = await startRedis();
    await startWorker(url);
    const data = { folder: temporaryFolder(), pool: { url }, until: 20 };
    await new ChainManager({ module: modulePath("sampling"), nChains: 2, data }).run();
    for (const rank of [0, 1]) {
      const stored = await HDFBackend.open(join(data.folder, `chain-${rank}.h5`), { readOnly: true });
      onTestFinished(() => stored.close());
      const serial = new EnsembleSampler({ ...settings(rank), logLike: models.default });
      expect(contentsOf(stored)).toEqual(await chainOf(serial));
    }
  });
});

describe("nothing is left behind", () => {
  test("by finished jobs, and the process exits by itself", async () => {
    const server = await startRedis();
    const worker = await startWorker(server.url, { export: "echo", data: { factor: 2 } });
    const script = `
      import { RedisPool } from "ergodic/redis";
      const pool = await RedisPool.open({ url: "${server.url}" });
      console.log((await pool.map(Array.from({ length: 50 }, (_, i) => Float64Array.of(i)))).at(-1));
      await pool.close();`;
    const exited = await runNode(["--input-type=module", "-e", script]);
    expect(exited).toEqual({ code: 0, stdout: "{ value: [ 98 ] }\n", stderr: "" });
    const fixed = /^ergodic:default:(meta|id|marker|model|workers|stalled|stalled-check)$/;
    await eventually(async () =>
      (await server.command("KEYS", "*")).filter((key) => !fixed.test(key)),
    ).toEqual([]);
    expect((await worker.stop("SIGTERM")).code).toBe(0);
    expect(await server.command("KEYS", "*")).toEqual([]);
  });

  test("by jobs that were aborted, or waiting when the pool closed", async () => {
    const server = await startRedis();
    const model = heldModel();
    const worker = await startWorker(server.url, model.options);
    const pool = await openPool(server.url);
    const controller = new AbortController();
    const aborted = expect(pool.map(points(1, 2, 3), controller.signal)).rejects.toThrow(/aborted/);
    const closed = expect(pool.map(points(4, 5))).rejects.toMatchObject(refusal("CLOSED", /closed/));
    await eventually(model.calls).toHaveLength(1);
    controller.abort();
    await Promise.all([aborted, closed, pool.close()]);
    expect(await server.command("LLEN", "ergodic:default:wait")).toBe(0);
    model.release();
    await worker.stop("SIGTERM");
    expect(model.calls()).toHaveLength(1);
    expect(await server.command("KEYS", "*")).toEqual([]);
    await expect(pool.map(points(1))).rejects.toMatchObject(refusal("CLOSED", /closed/));
  });
});

describe("passwords and TLS", () => {
  const password = "hunter2@/#";
  const withPassword = (url, given = password) => url.replace("//", `//:${encodeURIComponent(given)}@`);

  test("work through the URL, and the password is not printed, listed or stored", async () => {
    const folder = temporaryFolder();
    const [cert, key] = [join(folder, "cert.pem"), join(folder, "key.pem")];
    const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=test";
    const files = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", cert, "-keyout", key];
    execFileSync("openssl", [...request.split(" "), ...files], { stdio: "ignore" });
    const { port } = await startRedis((port) => [
      ...["--port", 0, "--tls-port", port, "--requirepass", password],
      ...["--tls-cert-file", cert, "--tls-key-file", key, "--tls-ca-cert-file", cert],
      ...["--dir", folder, "--appendonly", "yes", "--appendfsync", "always"],
    ]);
    const untrusted = withPassword(`rediss://127.0.0.1:${port}/2`);
    await expect(openPool(untrusted)).rejects.toMatchObject(refusal("CONNECTION_FAILED", /self.signed/));
    const url = `${untrusted}?ca=${cert}&cert=${cert}&key=${key}`;
    const worker = await startWorker(url, { export: "exitAtSeven" });
    const pool = await openPool(url);
    expect(valuesOf(await pool.map(points(1, 2)))).toEqual([1, 2]);
    const stored = readFileSync(join(folder, "appendonlydir/appendonly.aof.1.incr.aof"), "latin1");
    expect(stored).toContain("ergodic:default:replies");
    const listed = readFileSync(`/proc/${worker.pid}/cmdline`, "utf8");
    for (const text of [stored, listed, worker.output(), inspect(pool, { depth: 9, showHidden: true })])
      expect(text).not.toContain("hunter2");
  });

  test("a wrong or missing password, or database, is refused without showing it", async () => {
    const { url } = await startRedis(() => ["--requirepass", password]);
    const wrong = withPassword(url, "hunter2!");
    const error = await openPool(wrong).catch((error) => error);
    expect(error).toMatchObject(refusal("CONNECTION_FAILED", /WRONGPASS/));
    expect(inspect(error, { depth: 9 })).not.toContain("hunter2");
    await expect(openPool(url)).rejects.toThrow(/NOAUTH/);
    await expect(openPool(`${withPassword(url)}/99`)).rejects.toThrow(/DB index/);
    const module = modulePath("models");
    const workers = [
      ergodicWorker([module], { ERGODIC_REDIS_URL: wrong }),
      ergodicWorker([module, "--redis", url, `--reddis=${wrong}`]),
    ];
    expect(await Promise.all(workers.map(({ ended }) => ended))).toEqual([
      { code: 1, output: expect.stringMatching(/^(?!.*hunter2)ergodic: Redis at .*WRONGPASS.*\n$/) },
      { code: 1, output: expect.stringMatching(/^(?!.*hunter2).*unknown option/s) },
    ]);
  });
});

describe("bad input is refused", () => {
  test("a server that is down, or silent", async () => {
    const url = `redis://127.0.0.1:${await freePort()}`;
    await expect(openPool(url)).rejects.toMatchObject(refusal("CONNECTION_FAILED", /ECONNREFUSED/));
    expect(await spawnWorker(url).ended).toEqual({ code: 1, output: expect.stringMatching(/ECONNREFUSED/) });
    const silent = createServer((socket) => socket.resume()).listen(0, "127.0.0.1");
    onTestFinished(() => void silent.close());
    await once(silent, "listening");
    const opening = openPool(`redis://127.0.0.1:${silent.address().port}`, { timeout: 0.3 });
    await expect(opening).rejects.toMatchObject(refusal("CONNECTION_FAILED", /no answer in 0.3 s/));
  });

  test("a server that has no room for jobs", async () => {
    const server = await startRedis();
    const pool = await openPool(server.url);
    await server.command("CONFIG", "SET", "maxmemory", "1");
    await expect(pool.map(points(1))).rejects.toMatchObject(
      refusal("CONNECTION_FAILED", /refused a job: .*OOM/),
    );
  });

  test("bad options of the pool and of the worker", async () => {
    const { url } = await startRedis();
    await expect(openPool(undefined)).rejects.toThrow(/url is required/);
    await expect(openPool(url, { queue: "a:b" })).rejects.toThrow(/queue must be a name/);
    await expect(openPool(url, { maxwait: 1 })).rejects.toThrow(/Did you mean "maxWait"/);
    for (const [worker, message] of [
      [() => ergodicWorker([modulePath("models")]), /--redis/],
      [() => spawnWorker(url, { module: "absent.js" }), /no module file/],
      [() => spawnWorker(url, { export: "absent" }), /no export "absent"/],
      [() => spawnWorker(url, { threads: "many" }), /many.*must be a number/],
      [() => spawnWorker(url, { threads: 0 }), /threads must be a whole number/],
      [
        () => ergodicWorker([modulePath("models"), "--redis", url, "--data", modulePath("models")]),
        /JSON file/,
      ],
    ]) {
      const { code, output } = await worker().ended;
      expect({ code, lines: output.trim().split("\n") }).toEqual({
        code: 1,
        lines: [expect.stringMatching(message)],
      });
    }
  });
});
