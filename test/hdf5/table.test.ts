import fc from "fast-check";
import { expect, it } from "vitest";
import { Overlay } from "../../backends/hdf5/disk/overlay.js";
import { openStore } from "../../backends/hdf5/open.js";
import { MemoryStore } from "../../backends/memory.js";
import { schemaOf } from "../../backends/schema.js";
import { withoutSyncs } from "./disk.js";
import { newPath } from "./runs.js";

const NAME = "ergodic/archives/rows";
const N_TEMPS = 3;

function schemaFor(nWalkers, dtype, archives = {}) {
  const branches = [{ name: "b", nDim: 1, nLeavesMax: 1, parameterNames: ["x"] }];
  const layout = { nTemps: N_TEMPS, nWalkers, branches, rj: false, nBlobs: 0, moveKeys: [], series: {} };
  return schemaOf({
    layout,
    levels: [],
    nModels: 1,
    archives,
    dtype,
    missingLeaves: null,
    run: null,
    info: {},
  });
}

const nothing = { totals: new Map(), checkpoint: null };

it("reads what a table in memory reads, through any appends, commits and reopenings", async () => {
  const action = fc.record({
    count: fc.integer({ min: 1, max: 40 }),
    then: fc.constantFrom("nothing", "nothing", "commit", "reopen"),
    from: fc.nat(),
    rows: fc.nat(),
    index: fc.option(fc.nat(N_TEMPS - 1), { nil: undefined, freq: 2 }),
  });
  const options = fc.record({
    gzip: fc.constantFrom(undefined, 1),
    chunkRows: fc.constantFrom(undefined, 1, 7),
  });
  const property = fc.asyncProperty(
    fc.constantFrom(1, 900),
    fc.constantFrom("float64", "float32"),
    options,
    fc.array(action, { minLength: 2, maxLength: 6 }),
    async (nWalkers, dtype, packing, actions) => {
      const path = newPath();
      const schema = schemaFor(nWalkers, dtype);
      const memory = new MemoryStore();
      let { store } = await openStore(path, packing);
      for (const each of [memory, store]) each.create(schema);
      for (const { count, then, from, rows, index } of actions) {
        const first = memory.table("betas").length;
        const values = Float64Array.from(
          { length: (count + 1) * N_TEMPS * nWalkers },
          (_, i) => first + (i % 101) / 3,
        );
        for (const { name, type } of schema.tables)
          for (const each of [memory, store])
            each.table(name).append(type === "bool" ? Uint8Array.from(values, (x) => x % 2) : values, count);
        if (then !== "nothing") store.commit(nothing);
        if (then === "reopen") {
          store.close();
          ({ store } = await openStore(path, {}));
        }
        const start = from % (first + count);
        const length = 1 + (rows % (first + count - start));
        for (const { name } of schema.tables) {
          const [expected, found] = [memory, store].map((each) => {
            const target = new Float64Array(length * N_TEMPS * nWalkers + 1).fill(-1);
            each.table(name).read(start, length, target, index);
            return Buffer.from(target.buffer);
          });
          expect(found.equals(expected), name).toBe(true);
        }
      }
      store.close();
    },
  );
  await withoutSyncs(() => fc.assert(property, { seed: 1, numRuns: 15 }));
});

it("keeps uncommitted rows, and does not commit them, when the header is amended", async () => {
  const path = newPath();
  const { store } = await openStore(path, {});
  const archives = { rows: 1 };
  store.create(schemaFor(1, "float64", archives));
  store.commit({ totals: new Map(), checkpoint: Uint8Array.of(1) });
  store.table(NAME).append(new Float64Array(1e5).fill(2), 1e5);
  store.amend(schemaFor(1, "float64", { ...archives, more: 2 }));
  const { store: reader } = await openStore(path, { readOnly: true });
  expect([reader.header.archives, reader.table(NAME).length, [...reader.readCheckpoint()]]).toEqual([
    { rows: 1, more: 2 },
    0,
    [1],
  ]);
  store.commit(nothing);
  reader.refresh();
  const last = new Float64Array(1);
  reader.table(NAME).read(1e5 - 1, 1, last);
  expect([reader.table(NAME).length, last[0], reader.readCheckpoint()]).toEqual([1e5, 2, null]);
  for (const each of [store, reader]) each.close();
});

it("drops the checkpoint along with the version of the kernel that made it", async () => {
  const { store } = await openStore(newPath(), {});
  const withVersion = (version) =>
    schemaOf({ ...schemaFor(1, "float64").header, run: { sampler: "S", version, seed: 1, settings: {} } });
  store.create(withVersion(1));
  store.commit({ totals: new Map(), checkpoint: Uint8Array.of(1) });
  store.amend(withVersion(2));
  expect(store.readCheckpoint()).toBe(null);
  store.close();
});

it("lays held ranges over a read as an array of bytes would", () => {
  const range = fc.record({
    position: fc.nat(60),
    length: fc.integer({ min: 1, max: 20 }),
    beneath: fc.boolean(),
  });
  const property = fc.property(fc.array(range, { maxLength: 20 }), range, (writes, read) => {
    const overlay = new Overlay();
    const model = Buffer.alloc(80);
    writes.forEach(({ position, length, beneath }, i) => {
      const bytes = Buffer.from(Array.from({ length }, (_, k) => 1 + ((20 * i + k) % 255)));
      bytes.forEach((byte, k) => (model[position + k] = (beneath && model[position + k]) || byte));
      if (beneath) overlay.putBeneath(position, bytes);
      else overlay.put(position, bytes);
    });
    const target = Buffer.alloc(read.length);
    overlay.cover(target, read.position);
    expect(target).toEqual(model.subarray(read.position, read.position + read.length));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
