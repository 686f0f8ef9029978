import { setTimeout as sleep } from "node:timers/promises";
import { gaussianLikelihood, MetropolisSampler, normal } from "ergodic";
import { describe, expect, it } from "vitest";
import { contentsOf } from "../support/contents.js";
import { ToySampler, toyLogLike } from "../support/toy.js";

async function contents(options, steps = 40) {
  const sampler = new ToySampler({ seed: 1, ...options });
  await sampler.run({ steps });
  return contentsOf(sampler.backend);
}

const rowsOf = ({ data, shape }) =>
  Array.from({ length: shape[0] }, (_, i) => data.subarray(2 * i, 2 * i + 2));

/** Gives `value` at the 30th call. */
function failing(value, otherwise = toyLogLike) {
  let calls = 0;
  return (x) => (++calls === 30 ? value() : otherwise(x));
}

describe("every form of a model gives one chain", () => {
  const withBlobs = (x) => (x[0] > 1 ? -Infinity : { logLike: toyLogLike(x), blobs: [x[0] + x[1], 2] });
  let delay = 0;
  const pool = { map: async (inputs) => inputs.map((x) => ({ value: withBlobs(x) })), close: async () => {} };

  it.each([
    [
      "asynchronous, answering out of order",
      { logLike: async (x) => (await sleep(2 - (delay++ % 3)), withBlobs(x)) },
    ],
    ["asynchronous, one at a time", { logLike: async (x) => withBlobs(x), concurrency: 1 }],
    [
      "asynchronous only sometimes",
      { logLike: (x) => (x[1] > 0 ? sleep(1).then(() => withBlobs(x)) : withBlobs(x)) },
    ],
    ["vectorised", { logLike: (x) => rowsOf(x).map(withBlobs), vectorize: true }],
    ["vectorised and asynchronous", { logLike: async (x) => rowsOf(x).map(withBlobs), vectorize: true }],
    ["in a pool", { logLike: pool }],
    ["writing to its argument", { logLike: (x) => [withBlobs(x), x.fill(NaN)][0] }],
  ])("%s", async (_, options) => {
    expect(await contents(options)).toEqual(await contents({ logLike: withBlobs }));
  });

  it("stores each walker's own blobs", async () => {
    const { chain, blobs } = await contents({ logLike: withBlobs });
    const x = chain.model_0.data;
    expect(blobs.data).toEqual(x.map((_, i) => (i % 2 === 0 ? x[i] + x[i + 1] : 2)));
  });
});

it("keeps no more than `concurrency` calls pending", async () => {
  let [pending, most] = [0, 0];
  const logLike = async (x) => {
    most = Math.max(most, ++pending);
    await sleep(1);
    pending--;
    return toyLogLike(x);
  };
  await contents({ logLike, nWalkers: 10, concurrency: 3 }, 3);
  expect(most).toBe(3);
});

it("counts the calls that it made", async () => {
  let calls = 0;
  const { evaluations } = await contents({ logLike: (x) => (calls++, toyLogLike(x)) });
  expect(evaluations).toEqual([calls]);
});

describe("a bad result", () => {
  const withBlob = (x) => ({ logLike: toyLogLike(x), blobs: [1] });
  const cause = new Error("solver diverged");

  it.each([
    ["NaN", failing(() => NaN), /returned NaN at a = \S+, b = \S+\. .*onNaN/],
    ["+∞", failing(() => Infinity), /returned Infinity at a = /],
    ["undefined", failing(() => undefined), /returned undefined at a = /],
    ["a string", failing(() => "1"), /returned "1" at a = /],
    [
      "blobs that grow",
      failing(() => ({ logLike: 0, blobs: [1, 2] }), withBlob),
      /length 2 at a = .*stores 1/,
    ],
    ["blobs that vanish", failing(() => 0, withBlob), /length 0 at a = .*stores 1/],
    ["blobs that appear", failing(() => ({ logLike: 0, blobs: [1] })), /length 1 at a = .*stores 0/],
    ["a rejected promise", failing(() => Promise.reject(cause)), /threw at a = .*: solver diverged/],
  ])("of %s names the parameters, and loses no step", async (name, logLike, message) => {
    const sampler = new ToySampler({ seed: 1, logLike });
    await expect(sampler.run({ until: 40 })).rejects.toThrow(message);
    expect(sampler.backend.iteration).toBeGreaterThan(3);
    await new ToySampler({ backend: sampler.backend, logLike }).run({ until: 40 });
    expect(contentsOf(sampler.backend)).toEqual(
      await contents({ logLike: /grow|vanish/.test(name) ? withBlob : toyLogLike }),
    );
  });

  it("keeps what the model threw as the cause", async () => {
    await expect(contents({ logLike: failing(() => Promise.reject(cause)) })).rejects.toMatchObject({
      code: "MODEL_THREW",
      cause,
    });
  });

  it("is a counted rejection with onNaN", async () => {
    let bad = 0;
    const sampler = new ToySampler({
      seed: 1,
      onNaN: "reject",
      logLike: (x) => (x[0] > 1 ? (bad++, NaN) : toyLogLike(x)),
    });
    await sampler.run({ steps: 40 });
    expect(sampler.backend.nanRejections).toEqual([bad]);
    expect(bad).toBeGreaterThan(0);
    expect(contentsOf(sampler.backend)).toEqual(
      await contents({ logLike: (x) => (x[0] > 1 ? -Infinity : toyLogLike(x)) }),
    );
  });

  it("may be a bare NaN from a model with many outputs", async () => {
    const sampler = new MetropolisSampler({
      prior: { x: normal(0, 1) },
      model: ([x]) => (x > 0 ? NaN : [x, x]),
      likelihood: gaussianLikelihood({ data: [0, 0], sd: 1 }),
      onNaN: "reject",
      seed: 1,
    });
    await sampler.run({ steps: 50 });
    expect(sampler.backend.nanRejections[0]).toBeGreaterThan(0);
    expect(Math.max(...sampler.backend.getSamples().x)).toBeLessThanOrEqual(0);
  });

  it("from a vectorised model of the wrong length is refused", async () => {
    await expect(contents({ logLike: () => [0], vectorize: true })).rejects.toThrow(/must return 4 results/);
  });
});
