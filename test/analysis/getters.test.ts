import { autocorrTime, Backend, MemoryBackend, rhat } from "ergodic";
import { describe, expect, test, vi } from "vitest";
import { MemoryStore } from "../../backends/memory.js";
import { autoregressive, mapDraws } from "../diagnostics/series.js";
import { warningsOf } from "../support/environment.js";
import { failure, healthyDraws, runOf } from "./runs.js";

const draws = healthyDraws();
const backend = runOf(draws, { nTemps: 2, warmup: 100 });
const each = (measure, keep = (_) => true) => ({
  model_0: Object.values(draws).map((chains) =>
    measure(chains.map((chain) => chain.filter((_, i) => keep(i)))),
  ),
});

describe("getAutocorrTime", () => {
  test("gives each parameter's time over every step of the cold chain", () =>
    expect(backend.getAutocorrTime()).toEqual(each(autocorrTime)));

  test("gives it in steps when thinned, unless multiplyThin is false", () => {
    const thinned = each(
      (chains) => autocorrTime(chains, { c: 3 }),
      (i) => i >= 10 && i % 2 === 1,
    );
    const options = { discard: 10, thin: 2, c: 3 };
    expect(backend.getAutocorrTime({ ...options, multiplyThin: false })).toEqual(thinned);
    expect(backend.getAutocorrTime(options).model_0).toEqual(thinned.model_0.map((time) => 2 * time));
  });

  test("gives a list for each temperature with allTemps", () => {
    const byTemp = [0, 1].map((tempIndex) => backend.getAutocorrTime({ tempIndex }).model_0);
    expect(backend.getAutocorrTime({ allTemps: true })).toEqual({ model_0: byTemp });
    expect(() => backend.getAutocorrTime({ allTemps: true, tempIndex: 0 })).toThrow(
      failure("INVALID_OPTION", /not both/),
    );
  });

  test("warns of a chain shorter than tol times, unless quiet", async () => {
    const warningsWith = (options) => warningsOf(() => backend.getAutocorrTime(options));
    expect(await warningsWith({})).toEqual([]);
    expect(await warningsWith({ discard: 3800 })).toEqual([
      expect.stringContaining("shorter than 50 autocorrelation times"),
    ]);
    expect(await warningsWith({ discard: 3997 })).toHaveLength(1);
    expect(await warningsWith({ tol: 1000 })).toHaveLength(1);
    expect(await warningsWith({ discard: 3800, quiet: true })).toEqual([]);
  });
});

describe("getGelmanRubin", () => {
  test.each([undefined, "rank", "split", "classic"])(
    "is rhat of each parameter by the method %s",
    (method) => {
      const expected = each((chains) => rhat(chains, { method }));
      expect(backend.getGelmanRubin({ method })).toEqual(expected);
      expect(backend.getGelmanRubin({ method, allTemps: true }).model_0).toEqual([
        expected.model_0,
        expected.model_0,
      ]);
    },
  );

  test("splits a single walker, and explains why the classic method cannot", () => {
    const single = runOf({ a: draws.a.slice(0, 1) });
    expect(single.getGelmanRubin().model_0[0]).toBeCloseTo(1, 2);
    expect(() => single.getGelmanRubin({ method: "classic" })).toThrow(failure("NOT_AVAILABLE", /only one/));
  });
});

test.each(["getAutocorrTime", "getGelmanRubin"])("%s names a constant parameter", async (getter) => {
  const run = runOf({ a: draws.a, fixed: mapDraws(draws.b, () => 1) });
  const warnings = await warningsOf(() => expect(run[getter]().model_0[1]).toBeNaN());
  expect(warnings).toEqual([expect.stringContaining("NaN for fixed")]);
});

test("getAutocorrThinBurn gives twice the longest time and half the shortest, and at least 1", async () => {
  const slow = runOf({ a: autoregressive(8, 4000, 0.8), b: autoregressive(8, 4000, 0.9, 2) });
  const [shortest, longest] = slow.getAutocorrTime().model_0;
  expect(slow.getAutocorrThinBurn()).toEqual({
    discard: Math.floor(2 * longest),
    thin: Math.floor(shortest / 2),
  });
  expect(runOf({ a: autoregressive(8, 500, 0) }).getAutocorrThinBurn().thin).toBe(1);
  await warningsOf(() =>
    expect(runOf({ a: [[1], [2]] }).getAutocorrThinBurn()).toEqual({ discard: 0, thin: 1 }),
  );
});

test("getInfo gathers what the other getters give", () => {
  const options = { discard: 10, thin: 4 };
  const { discard: acBurn, thin: acThin } = backend.getAutocorrThinBurn(options);
  const { samples, inds, logLike, betas, ...rest } = backend.getInfo(options);
  const expected = [
    backend.getChain(options).model_0,
    backend.getInds(options).model_0,
    backend.getLogLike(options),
    backend.getBetas(options),
  ];
  [samples.model_0, inds.model_0, logLike, betas].forEach(({ shape, data }, i) => {
    expect(shape).toEqual(expected[i].shape);
    expect(data.every((value, k) => value === expected[i].data[k])).toBe(true);
  });
  expect(rest).toEqual({
    burn: 10,
    thin: 4,
    shapes: backend.shape,
    nTemps: 2,
    nWalkers: 8,
    nBranches: 1,
    branchNames: ["model_0"],
    nDims: { model_0: 2 },
    tau: backend.getAutocorrTime(options),
    acBurn,
    acThin,
  });
});

test.each(["getAutocorrTime", "getGelmanRubin", "getAutocorrThinBurn", "getInfo"])(
  "%s refuses bad input",
  (getter) => {
    expect(() => new MemoryBackend()[getter]()).toThrow(failure("EMPTY_BACKEND", /no steps/));
    expect(() => backend[getter]({ discard: 9999 })).toThrow(failure("OUT_OF_RANGE", getter));
    expect(() => backend[getter]({ thinn: 2 })).toThrow(failure("INVALID_OPTION", /"thin"/));
  },
);

describe('discard: "auto"', () => {
  const { a, b } = draws;
  const discardOf = (run) => run.iteration - run.getBetas({ discard: "auto" }).shape[0];
  const drifting = mapDraws(b, (x, _, i) => x + 50 * Math.exp(-i / 100));

  test("is the end of warm-up in nearly every run that has settled by then", () => {
    const discards = Array.from({ length: 20 }, (_, seed) =>
      discardOf(runOf(healthyDraws(1000, seed), { warmup: 200 })),
    );
    expect(discards.filter((discard) => discard === 200).length).toBeGreaterThanOrEqual(18);
    expect(Math.max(...discards)).toBeLessThan(300);
  });

  test.each([
    ["a common drift", drifting, 500],
    ["a tight start", mapDraws(autoregressive(64, 4000, 0.5), (x, _, i) => x * Math.min(1, i / 600)), 450],
    ["a start in a tiny ball", mapDraws(a, (x, _, i) => x * Math.min(1, 10 ** (i / 75 - 8))), 550],
  ])("passes over %s, from the parameters alone", (_, chains, end) => {
    const discard = discardOf(runOf({ x: chains }, { warmup: 100, logLike: () => 0 }));
    expect(discard).toBeGreaterThanOrEqual(end);
    expect(discard).toBeLessThan(2 * end);
  });

  test.each([1, 4, 8])(
    "passes over a stay in a poor mode, but not in as good a one, with %i walkers",
    (n) => {
      const x = mapDraws(a.slice(0, n), (x, w, i) => x + 30 * (w === 0 && i < 900));
      const runWith = (depth) =>
        runOf(
          { x },
          { warmup: 100, logLike: ([x]) => (x > 15 ? -0.5 * (x - 30) ** 2 - depth : -0.5 * x * x) },
        );
      expect(discardOf(runWith(6))).toBeGreaterThanOrEqual(900);
      expect(discardOf(runWith(6))).toBeLessThan(1800);
      expect(runWith(0).getSummary()).toMatchObject({ discard: 100, converged: false });
    },
  );

  test("passes over a climb in the log-posterior alone", () => {
    expect(
      discardOf(runOf({ a }, { logLike: ([x], _, step) => x - Math.max(0, 700 - step) })),
    ).toBeGreaterThanOrEqual(700);
  });

  test("keeps half of a run that never settles, so that the summary sees the drift", () => {
    const run = runOf({ b: mapDraws(b, (x, _, i) => x + Math.sqrt(i)) }, { warmup: 1000 });
    expect(run.getSummary()).toMatchObject({ discard: 2500, converged: false });
  });

  test("reads no positions when asked again, and is worked out afresh after a reset", () => {
    const store = new MemoryStore();
    const run = runOf({ b: drifting }, { backend: new Backend(store) });
    const discard = discardOf(run);
    const read = vi.spyOn(store.table("chain/model_0"), "read");
    expect(discardOf(run)).toBe(discard);
    expect(read).not.toHaveBeenCalled();
    expect(discardOf(runOf({ b }, { backend: run }))).toBeLessThan(discard);
  });
});
