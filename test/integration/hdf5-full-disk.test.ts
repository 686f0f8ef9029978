import { dirname } from "node:path";
import { HDFBackend } from "ergodic";
import { describe, expect, it } from "vitest";
import { withFs, withoutSyncs } from "../hdf5/disk.js";
import {
  expectResumes,
  isPrefix,
  newPath,
  open,
  openFinely,
  runInStages,
  toy,
  undisturbed,
} from "../hdf5/runs.js";

const failure = (code) => Object.assign(new Error(`${code}: made up`), { code, syscall: "write" });

/** Lets `count` operations through. The next write is cut short, and everything after it fails. */
function failingAfter(count, code, names) {
  let left = count;
  const wrapper =
    (name) =>
    (original, fd, ...args) => {
      if (fd <= 2 || left-- > 0) return name.includes("syncSync") ? undefined : original(fd, ...args);
      if (name === "writeSync" && left === -1 && args[2] > 1)
        return original(fd, args[0], args[1], args[2] >> 1, args[3]);
      throw failure(code);
    };
  return Object.fromEntries(names.map((name) => [name, wrapper(name)]));
}

describe.each([
  ["a full disk", "ENOSPC", "DISK_FULL", ["writeSync", "ftruncateSync"], 40],
  ["a sync that fails", "EIO", "IO_FAILED", ["fdatasyncSync", "fsyncSync"], 8],
])("%s", (_, cause, code, names, least) => {
  it("is a clear error at whichever operation it strikes, and the run then resumes exactly", async () => {
    const whole = await undisturbed(3);
    let count = 0;
    for (let failed = true; failed; count++) {
      const path = newPath();
      let promised;
      failed = await withoutSyncs(() =>
        withFs(failingAfter(count, cause, names), () =>
          runInStages(openFinely(path), [2], (steps) => (promised = steps)),
        ),
      ).then(
        () => false,
        (error) => (expect(error).toMatchObject({ code, message: expect.stringContaining(path) }), true),
      );
      await withoutSyncs(() => expectResumes(dirname(path), whole, promised));
    }
    expect(count).toBeGreaterThan(least);
  });
});

it("after the disk has filled between commits, the steps so far can still be read and copied elsewhere", async () => {
  const backend = await open(newPath(), { commitInterval: Infinity });
  const sampler = toy(backend);
  await sampler.run({ until: 10 });
  await expect(
    withFs(failingAfter(0, "ENOSPC", ["writeSync"]), () => sampler.run({ until: 1e6 })),
  ).rejects.toMatchObject({ code: "DISK_FULL" });
  await expect(async () => sampler.run({ until: 1e6 })).rejects.toMatchObject({ code: "DISK_FULL" });
  const copy = await HDFBackend.open(newPath());
  await backend.copyTo(copy);
  expect(copy.iteration).toBeGreaterThan(1000);
  expect(isPrefix(copy, await undisturbed(copy.iteration))).toBe(true);
  await copy.close();
});
