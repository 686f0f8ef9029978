import { join } from "node:path";
import { Backend, HDFBackend, MemoryBackend } from "ergodic";
import { describe, expect, it, onTestFinished } from "vitest";
import { ArrayStore } from "../support/array-store.js";
import { temporaryFolder } from "../support/environment.js";
import { backendContract } from "./contract.js";

describe("MemoryBackend", () => backendContract(async (options) => new MemoryBackend(options)));

describe.each([[{}], [{ compression: "gzip" }]])("HDFBackend with %j", (storage) =>
  backendContract(async (options) => {
    const backend = await HDFBackend.open(join(temporaryFolder(), "run.h5"), { ...storage, ...options });
    onTestFinished(() => backend.close());
    return backend;
  }),
);

describe("a backend on a user's own store", () =>
  backendContract(async (options) => new Backend(new ArrayStore(), options)));

it("refuses a read that is too large to hold, before reading any of it", () => {
  const store = new ArrayStore();
  const backend = new Backend(store);
  backend.reset({ nWalkers: 100, nDims: 100 });
  store.table = () => ({ length: 1e6, read: () => expect.unreachable() });
  expect(() => backend.getChain()).toThrow(/74\.5 GiB.*thin: \d+/);
  expect(() => backend.getSamples({ discard: 0 })).toThrow(expect.objectContaining({ code: "TOO_LARGE" }));
});
