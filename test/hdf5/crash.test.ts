import { join } from "node:path";
import { expect, it } from "vitest";
import { temporaryFolder } from "../support/environment.js";
import { record } from "./disk.js";
import { checkEveryCrash, expectResumes, FILE, openFinely, runInStages, undisturbed } from "./runs.js";

it("resumes exactly after a kill or a power cut at any write of creation, a commit or closing", async () => {
  const folder = temporaryFolder();
  const recording = await record(folder, (promise) =>
    runInStages(openFinely(join(folder, FILE)), [2], promise),
  );
  const whole = await undisturbed(4);
  const count = await checkEveryCrash(recording, (crashed, promised) =>
    expectResumes(crashed, whole, promised),
  );
  expect(count).toBeGreaterThan(80);
});
