// The scripts of docs/parallel.md, as they stand there, with stand-ins for Slurm's two commands.
import { chmodSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { EnsembleSampler, HDFBackend, logUniform, uniform } from "ergodic";
import { expect, test } from "vitest";
import { chainOf, freePort, ROOT, runNode, userProject } from "../../parallel/support.js";
import { contentsOf } from "../../support/contents.js";
import { eventually, launch } from "./support.js";

const page = readFileSync(join(ROOT, "docs/parallel.md"), "utf8");
const scripts = Object.fromEntries(
  [...page.matchAll(/```js\n\/\/ (\S+)\n(.*?)```/gs)].map(([, ...file]) => file),
);
const data = { values: [4.1, 5.3, 4.8, 5.9, 5.1] };

test.for([
  ["threads.js", /'mean' +│ (4\.9|5\.[01])/],
  ["chains.js", /across runs: (1\.00|0\.99)/],
])("%s runs", async ([script, output]) => {
  expect(await runNode([script], userProject(scripts))).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(output),
  });
});

test("the Slurm job survives its time limit and a kill, and gives the serial chain", async () => {
  const folder = userProject({
    ...scripts,
    "run.js": scripts["run.js"].replace("until: 2000", "until: 200"),
    "data.json": JSON.stringify(data),
    "job.sh": /```bash\n(.*?)```/s.exec(page)[1],
    srun: '#!/bin/bash\nshift 2; exec node node_modules/ergodic/dist/src/cli/main.js "$@"',
    scontrol: '#!/bin/bash\necho "scontrol $*"',
  });
  for (const name of ["srun", "scontrol"]) chmodSync(join(folder, name), 0o755);
  const file = join(folder, "fit.h5");
  async function submit() {
    const slurm = { SLURM_JOB_ID: "7", SLURM_CPUS_PER_TASK: "1", PATH: `${folder}:${process.env.PATH}` };
    const env = { ...process.env, ...slurm, REDIS_HOST: "127.0.0.1", REDIS_PORT: await freePort() };
    return launch("bash", ["job.sh"], { cwd: folder, env, detached: true });
  }
  async function read(action) {
    const backend = await HDFBackend.open(file, { readOnly: true });
    try {
      return action(backend);
    } finally {
      await backend.close();
    }
  }
  const steps = () => read((backend) => backend.iteration);

  const timedOut = await submit();
  await eventually(() => existsSync(file)).toBe(true);
  process.kill(timedOut.pid, "SIGUSR1");
  expect(await timedOut.ended).toEqual({ code: 75, output: expect.stringContaining("scontrol requeue 7") });

  const killed = await submit();
  await killed.says(/serving/);
  await eventually(() => existsSync(`${file}-wal`)).toBe(true);
  await killed.stop();
  expect(await steps()).toBeLessThan(200);

  expect(await (await submit()).ended).toEqual({ code: 0, output: expect.not.stringContaining("scontrol") });
  const { default: logLike } = await import(join(folder, "model.js"));
  const prior = { mean: uniform(0, 10), sd: logUniform(0.1, 10) };
  const serial = new EnsembleSampler({ prior, logLike: (x) => logLike(x, data), nWalkers: 256, seed: 1 });
  expect(await read(contentsOf)).toEqual(await chainOf(serial, { until: 200 }));
});
