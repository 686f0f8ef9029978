// Every image that a kill or a power cut could leave, at every write and sync.
import fs from "node:fs";
import { join } from "node:path";
import { HDFBackend, MemoryBackend } from "ergodic";
import { describe, expect, it } from "vitest";
import { recoverFile } from "../../backends/hdf5/recover.js";
import { crashImages, filesIn, record, restore } from "../hdf5/disk.js";
import { referenceSampler } from "../hdf5/real.js";
import {
  checkEveryCrash,
  expectResumes,
  FILE,
  openFinely,
  runInStages,
  stepsFound,
  toy,
  undisturbed,
  using,
} from "../hdf5/runs.js";
import { python, referencePath, temporaryFolder, warningsOf } from "../support/environment.js";

/** Records `action(path, promise)` on a file that holds `steps` steps. */
async function recordFrom(steps, action, options) {
  const folder = temporaryFolder();
  const path = join(folder, FILE);
  await runInStages(openFinely(path, options), [steps], () => {});
  return record(folder, (promise) => {
    promise(steps);
    return action(path, promise);
  });
}

const recordStages = (steps, targets, options) =>
  recordFrom(steps, (path, promise) => runInStages(openFinely(path), targets, promise), options);

const countNodes = (bytes) => bytes.toString("latin1").split("TREE").length - 1;

async function expectAllResume(recording, until, least, options) {
  const whole = await undisturbed(until);
  const count = await checkEveryCrash(recording, (folder, promised) =>
    expectResumes(folder, whole, promised, options),
  );
  expect(count).toBeGreaterThan(least);
}

describe("after a crash at any write or sync, a file resumes to the undisturbed chain", () => {
  it("during creation, the first commit and closing", async () => {
    const folder = temporaryFolder();
    const recording = await record(folder, (promise) =>
      runInStages(openFinely(join(folder, FILE)), [2], promise),
    );
    await expectAllResume(recording, 4, 80);
  });

  it("across the split of a B-tree's root", async () => {
    const recording = await recordStages(64, [65]);
    const { files } = [...crashImages(recording, ["kill"])].at(-1);
    expect(countNodes(files.get(FILE))).toBeGreaterThan(countNodes(recording.before.get(FILE)) + 10);
    await expectAllResume(recording, 66, 40);
  });

  it("across the split of a leaf, and with several records in the log", async () => {
    const recording = await recordStages(120, [121, 122]);
    const { files } = [...crashImages(recording, ["kill"])].at(-1);
    expect(countNodes(files.get(FILE))).toBeGreaterThan(countNodes(recording.before.get(FILE)) + 5);
    await expectAllResume(recording, 123, 80);
  });

  it("with gzip, where a commit moves the last chunks and reuses their room", async () => {
    await expectAllResume(await recordStages(3, [4, 5], { gzip: 1, chunkRows: 16 }), 6, 60);
  });

  it("during recovery from an earlier crash", async () => {
    const first = await recordStages(2, [3]);
    // The first image of a power cut in which the commit has happened: it is in the log alone.
    const folder = temporaryFolder();
    const path = join(folder, FILE);
    const whole = await undisturbed(4);
    for (const { files } of crashImages(first, ["all lost"])) {
      restore(folder, files);
      if ((await stepsFound(path, whole)) === 3) break;
    }
    const recording = await record(folder, (promise) => (promise(3), recoverFile(path)));
    expect([...filesIn(folder).keys()]).toEqual([FILE]);
    await expectAllResume(recording, 4, 15);
  });

  it("while metadata is changed", async () => {
    const info = { note: "kept", flag: true };
    const recording = await recordFrom(2, (path) =>
      using(openFinely(path), (backend) => (backend.info = info)),
    );
    const whole = await undisturbed(3);
    await checkEveryCrash(recording, async (folder, promised) => {
      await expectResumes(folder, whole, promised);
      expect([{}, info]).toContainEqual(
        await using(openFinely(join(folder, FILE)), (backend) => backend.info),
      );
    });
  });

  it("while a second run is added, and the first is unharmed", async () => {
    const name = "second";
    const recording = await recordFrom(2, (path, promise) => {
      promise(undefined);
      return runInStages(openFinely(path, { name }), [1], promise);
    });
    const whole = await undisturbed(2);
    // The first promise is about the other run.
    recording.events.shift();
    await checkEveryCrash(recording, async (folder, promised) => {
      await expectResumes(folder, whole, promised, { name });
      expect(await stepsFound(join(folder, FILE), whole)).toBe(2);
    });
  });

  it.each([
    ["alone in its file", false],
    ["beside another", true],
  ])("while a run %s is reset, which leaves it whole or empty", async (_, shared) => {
    const folder = temporaryFolder();
    const path = join(folder, FILE);
    for (const name of shared ? ["mcmc", "other"] : ["mcmc"])
      await runInStages(openFinely(path, { name }), [2], () => {});
    const recording = await record(folder, (promise) =>
      using(openFinely(path), async (backend) => {
        // This leaves a record in the log, which must never be applied to the new run.
        await toy(backend).run({ until: 3 });
        promise([3, 0]);
        backend.reset();
        promise([0]);
      }),
    );
    const whole = await undisturbed(4);
    await checkEveryCrash(recording, async (crashed, allowed) => {
      if (!allowed) return;
      expect(allowed).toContain(await stepsFound(join(crashed, FILE), whole));
      await expectResumes(crashed, whole, 0);
      if (shared) expect(await stepsFound(join(crashed, FILE), whole, "other")).toBe(2);
    });
  });

  it("when Eryn made the file", async () => {
    const folder = temporaryFolder();
    const path = join(folder, FILE);
    fs.writeFileSync(path, fs.readFileSync(referencePath("files", "eryn-interrupted.h5")));
    const sampler = referenceSampler;
    await warningsOf(async () => {
      const whole = new MemoryBackend();
      await using(HDFBackend.open(path, { readOnly: true }), (eryn) => eryn.copyTo(whole));
      await sampler(whole).run({ until: 25 });
      const recording = await record(folder, (promise) => {
        promise(23);
        return runInStages(openFinely(path), [24], promise, sampler);
      });
      const count = await checkEveryCrash(recording, (crashed, promised) =>
        expectResumes(crashed, whole, promised, { sampler }),
      );
      expect(count).toBeGreaterThan(60);
    });
  });
});

it("leaves an uncompressed chain whole for h5py at every moment of a kill, with no recovery", async () => {
  const recording = await recordStages(64, [65]);
  const folder = temporaryFolder();
  const paths = [...crashImages(recording, ["kill"])].map(({ files }, i) => {
    fs.writeFileSync(join(folder, `${i}.h5`), files.get(FILE));
    return join(folder, `${i}.h5`);
  });
  const chains = python(
    `import h5py, json, sys
def chain(path):
    with h5py.File(path, "r") as f:
        return f["mcmc/chain/model_0"][: f["mcmc"].attrs["iteration"]].ravel().tolist()
print(json.dumps([chain(path) for path in sys.argv[1:]]))`,
    ...paths,
  );
  const whole = [...(await undisturbed(65)).getChain().model_0.data];
  expect(new Set(chains.map((chain) => chain.length / 8))).toEqual(new Set([64, 65]));
  for (const chain of chains) expect(chain).toEqual(whole.slice(0, chain.length));
});
