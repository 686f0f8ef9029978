// The log on its own, over plain bytes, where many more crashes can be tried than through HDF5.
import fs from "node:fs";
import { dirname } from "node:path";
import { createRng } from "ergodic";
import { expect, it } from "vitest";
import { readDevice } from "../../backends/hdf5/disk/device.js";
import { Journal } from "../../backends/hdf5/disk/journal.js";
import { LogWriter } from "../../backends/hdf5/disk/log-writer.js";
import { Snapshot } from "../../backends/hdf5/disk/snapshot.js";
import { crashImages, record, restore } from "./disk.js";
import { newPath } from "./runs.js";

it("leaves one commit or the next after any crash, also while the log begins again", async () => {
  const rng = createRng(1);
  const below = (limit) => Math.floor(limit * rng.uniform());
  const path = newPath();
  const states = [Buffer.alloc(4000)];
  fs.writeFileSync(path, states[0]);
  const recording = await record(dirname(path), (promise) => {
    const real = fs.realpathSync(path);
    const log = new LogWriter(real, path);
    const journal = new Journal(fs.openSync(real, "r+"), real, states[0].length);
    for (let commit = 0; commit < 60; commit++) {
      promise(commit);
      // A long record overwrites the short ones of the round before, which often still fit the file: it has two values.
      const restarts = commit % 5 === 4;
      const span = restarts ? 1500 : 30;
      for (let write = 0; write < 3; write++)
        journal.write(Buffer.alloc(1 + below(span), below(2)), below(span));
      journal.write(Buffer.alloc(100, 9), journal.size);
      states.push(readDevice(journal, 0, journal.size));
      if (restarts) log.restart();
      journal.commit(log);
    }
    log.close();
    fs.closeSync(journal.fd);
  });
  let count = 0;
  for (const { files, promised = 0, where } of crashImages(recording, [
    "kill",
    "all lost",
    ...Array(4).fill("half lost"),
  ])) {
    restore(dirname(path), files);
    const snapshot = new Snapshot(path, path);
    const matches = (state) =>
      snapshot.size >= state.length && readDevice(snapshot, 0, state.length).equals(state);
    expect(states.slice(promised, promised + 2).some(matches), where).toBe(true);
    snapshot.close();
    count++;
  }
  expect(count).toBeGreaterThan(200);
});
