import { combine, EnsembleSampler, MemoryBackend } from "ergodic";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { autoregressive, mapDraws } from "../diagnostics/series.js";
import { warningsOf } from "../support/environment.js";
import { conjugateNormal } from "../support/targets.js";
import { ToySampler } from "../support/toy.js";
import { codesOf, failure, healthyDraws, leafRun, runOf, withRecord } from "./runs.js";

async function toyRun(seed, steps, options = {}) {
  const sampler = new ToySampler({ seed, warmup: 10, ...options });
  await sampler.run({ steps });
  return sampler.backend;
}

test("every getter reads the runs as one run with all their walkers", () => {
  const options = fc.record(
    { discard: fc.nat(20), thin: fc.integer({ min: 1, max: 5 }), tempIndex: fc.nat(2), flat: fc.boolean() },
    { requiredKeys: [] },
  );
  const all = { a: autoregressive(6, 30, 0.5), b: autoregressive(6, 30, 0.5, 2) };
  const part = (from, to) =>
    runOf({ a: all.a.slice(from, to), b: all.b.slice(from, to) }, { nTemps: 3, swaps: 0.5 });
  const [combined, whole] = [combine([part(0, 1), combine([part(1, 4), part(4, 6)])]), part(0, 6)];
  const plain = (value) => {
    const { shape, data } = value.model_0 ?? value;
    return [shape, [...data]];
  };
  fc.assert(
    fc.property(options, fc.constantFrom("chain", "inds", "logLike", "logPrior", "betas"), (given, name) => {
      expect(plain(combined.getValue(name, given))).toEqual(plain(whole.getValue(name, given)));
    }),
    { seed: 1 },
  );
  expect(combined.getSummary()).toEqual(whole.getSummary());
});

test("runs that each look converged are seen to disagree", () => {
  const { a } = healthyDraws();
  const runs = [a, mapDraws(a, (x) => x + 10)].map((x) => runOf({ x }, { logLike: () => 0 }));
  expect(runs.map((run) => run.getSummary().converged)).toEqual([true, true]);
  expect(codesOf(combine(runs).getSummary())).toEqual(["SEPARATED_WALKERS", "HIGH_RHAT"]);
});

test("it adds the model calls, takes the longest warm-up, and keeps the series that are by walker", async () => {
  const [a, b] = [await toyRun(1, 50), await toyRun(2, 50, { warmup: 20, nWalkers: 3 })];
  let combined;
  expect(await warningsOf(() => (combined = combine([a, b])))).toEqual([]);
  expect(combined).toMatchObject({
    nWalkers: 7,
    warmup: 20,
    seriesNames: ["accepted"],
    evaluations: [a.evaluations[0] + b.evaluations[0]],
  });
  expect([...combined.accepted.data]).toEqual([...a.accepted.data, ...b.accepted.data]);
  expect(combined.getValue("accepted").shape).toEqual([50, 1, 7]);
});

test("runs of unequal length are cut to the shortest, with a warning, and keep their rates", async () => {
  const runs = [100, 60].map((length) => runOf(healthyDraws(length)));
  let combined;
  expect(await warningsOf(() => (combined = combine(runs)))).toEqual([
    expect.stringMatching(/100 and 60 steps.*first 60/),
  ]);
  expect(combined.getSummary()).toMatchObject({ iteration: 60, acceptance: 0.5 });
  expect(combined.getLastSample().logLike.get(0, 0)).toBe(runs[0].getSample(59).logLike.get(0, 0));
});

test("it warns of identical seeds, and of a run that is given twice", async () => {
  const runs = [await toyRun(1, 5), await toyRun(7, 5), await toyRun("7", 5)];
  expect(await warningsOf(() => combine(runs))).toEqual([
    expect.stringContaining("runs 2 and 3 have the same seed, 7"),
  ]);
  const run = runOf(healthyDraws(5));
  expect(await warningsOf(() => combine([run, run]))).toEqual([expect.stringContaining("are the same run")]);
});

test("one approximate run makes the whole approximate", () => {
  const runs = ["exact", "approximate"].map((mode, i) =>
    withRecord(runOf(healthyDraws(50, i + 1)), { mode }, i),
  );
  expect(codesOf(combine(runs).getSummary())).toContain("APPROXIMATE");
});

test("a rung that the runs adapted differently has no β", async () => {
  const { prior, logLike } = conjugateNormal();
  const samplers = [1, 2].map(
    (seed) => new EnsembleSampler({ prior, logLike, nTemps: 3, warmup: 100, seed }),
  );
  for (const sampler of samplers) await sampler.run({ steps: 120 });
  expect([...combine(samplers.map(({ backend }) => backend)).getLastSample().betas.data]).toEqual([
    1,
    NaN,
    0,
  ]);
});

test("it is read-only, follows its runs on refresh, can be copied, and leaves them open", async () => {
  const runs = [await toyRun(1, 20), await toyRun(2, 20)];
  const combined = combine(runs);
  expect(() => combined.reset()).toThrow(failure("READ_ONLY", /Combined runs/));
  expect(() => new ToySampler({ backend: combined })).toThrow(failure("READ_ONLY", /Combined runs/));
  for (const backend of runs) await new ToySampler({ backend }).run({ steps: 5 });
  expect(combined.iteration).toBe(20);
  combined.refresh();
  const copy = new MemoryBackend();
  await combined.copyTo(copy);
  expect(copy.getSummary()).toEqual({ ...combined.getSummary(), iteration: 25 });
  await combined.close();
  expect(runs[0].iteration).toBe(25);
});

test("a run that is reset afterwards gives an error, not its new steps", () => {
  const runs = [1, 2].map((seed) => runOf(healthyDraws(20, seed)));
  const combined = combine(runs);
  runs[1].reset();
  expect(() => combined.getChain()).toThrow(failure("RUN_MISMATCH", /has been reset/));
});

describe("it refuses", () => {
  const { a, b } = healthyDraws(10);
  test.each([
    [
      "other parameters",
      runOf({ b, a }),
      /runs 1 and 2 differ in the parameters of "model_0": \["a","b"\] against \["b","a"\]/,
    ],
    ["another number of temperatures", runOf({ a, b }, { nTemps: 2 }), /number of temperatures: 1 against 2/],
    ["other branches", leafRun([0.5, 0.5], { steps: 10 }), /their branches/],
  ])("a run with %s", (_, other, pattern) => {
    expect(() => combine([runOf({ a, b }), other])).toThrow(failure("RUN_MISMATCH", pattern));
  });

  test("an empty run, and what is not a list of backends", () => {
    expect(() => combine([runOf({ a }), new MemoryBackend()])).toThrow(failure("EMPTY_BACKEND", /run 2/));
    for (const bad of [[], runOf({ a }), ["a.h5"]])
      expect(() => combine(bad)).toThrow(failure("INVALID_ARGUMENT", /backend/));
  });
});
