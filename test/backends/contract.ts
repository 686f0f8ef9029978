// What every backend must do. `make(options)` gives a new, empty one.
import fc from "fast-check";
import { createRng, MemoryBackend } from "ergodic";
import { describe, expect, it } from "vitest";
import { contentsOf } from "../support/contents.js";
import { ToySampler } from "../support/toy.js";

const range = (length) => Array.from({ length }, (_, i) => i);
const nested = ([size, ...rest], fill) =>
  range(size).map(() => (rest.length > 0 ? nested(rest, fill) : fill()));
const flatten = (array) => array.flat(Infinity);
const values = (array) => [...array.data];

const LAYOUT = {
  nWalkers: 3,
  nTemps: 2,
  nDims: { base: 2, "θ bump": 3 },
  nLeavesMax: [1, 2],
  rj: true,
  moveKeys: ["Move_0"],
};

/** Saves random steps, and gives them as nested arrays for the getters to be checked against. */
function fill(backend, count, { nTemps, nWalkers, nDims, nLeavesMax } = LAYOUT) {
  const rng = createRng(count);
  const normal = () => rng.normal();
  const coin = () => Number(rng.uniform() < 0.6);
  const byBranch = (make) =>
    Object.fromEntries(Object.keys(nDims).map((name, b) => [name, make(nLeavesMax[b], nDims[name])]));
  const walkers = [nTemps, nWalkers];
  return range(count).map(() => {
    const step = {
      coords: byBranch((leaves, nDim) => nested([...walkers, leaves, nDim], normal)),
      inds: byBranch((leaves) => nested([...walkers, leaves], coin)),
      logLike: nested(walkers, normal),
      logPrior: nested(walkers, normal),
      betas: nested([nTemps], () => rng.uniform()),
      blobs: nested([...walkers, 2], normal),
      accepted: nested(walkers, coin),
      rjAccepted: nested(walkers, coin),
      swapsAccepted: nested([nTemps - 1], coin),
    };
    backend.saveStep(step);
    return step;
  });
}

const masked = ({ coords, inds }, name, missing = NaN) =>
  coords[name].map((rung, t) =>
    rung.map((walker, w) => walker.map((leaf, k) => (inds[name][t][w][k] ? leaf : leaf.map(() => missing)))),
  );

function expectSteps(backend, steps, options, kept) {
  const { flat, tempIndex = flat ? 0 : undefined } = options;
  const check = (actual, pick, tail, byWalker = true) => {
    const rows = kept.map((i) => (tempIndex === undefined ? pick(steps[i]) : pick(steps[i])[tempIndex]));
    expect(values(actual)).toEqual(flatten(rows));
    const temps = tempIndex === undefined ? [backend.nTemps] : [];
    const merged = [
      kept.length * backend.nWalkers,
      ...(tail.length > 0 ? [tail.reduce((a, b) => a * b)] : []),
    ];
    if (!byWalker) expect(actual.shape).toEqual([kept.length, ...temps]);
    else expect(actual.shape).toEqual(flat ? merged : [kept.length, ...temps, backend.nWalkers, ...tail]);
  };
  for (const [name, [, , leaves, nDim]] of Object.entries(backend.shape)) {
    check(backend.getChain(options)[name], (step) => masked(step, name), [leaves, nDim]);
    check(backend.getInds(options)[name], (step) => step.inds[name], [leaves]);
    const counts = (step) => step.inds[name].map((rung) => rung.map((flags) => flags.filter(Boolean).length));
    check(backend.getNLeaves(options)[name], counts, []);
  }
  check(backend.getLogLike(options), (step) => step.logLike, []);
  check(backend.getLogPrior(options), (step) => step.logPrior, []);
  check(backend.getBlobs(options), (step) => step.blobs, [2]);
  check(backend.getBetas(options), (step) => step.betas, [], false);
  for (const temper of [false, true]) {
    const posterior = ({ logLike, logPrior, betas }) =>
      logLike.map((rung, t) => rung.map((value, w) => logPrior[t][w] + (temper ? betas[t] : 1) * value));
    check(backend.getLogPosterior({ ...options, temper }), posterior, []);
  }
}

const refusal = (code, message = /./) =>
  expect.objectContaining({ code, message: expect.stringMatching(message) });

export function backendContract(make) {
  async function filled(count, options = {}) {
    const backend = await make(options);
    backend.reset(LAYOUT);
    return { backend, steps: fill(backend, count) };
  }

  describe("indexing", () => {
    const view = fc.record({ tempIndex: fc.nat(1), flat: fc.boolean() }, { requiredKeys: [] });
    const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 1, numRuns: 60 });

    it("keeps every thin-th step from discard + thin − 1", async () => {
      const { backend, steps } = await filled(23);
      holds(fc.nat(22), fc.integer({ min: 1, max: 25 }), view, (discard, thin, rest) => {
        const kept = range(23).filter((i) => i >= discard && (i - discard + 1) % thin === 0);
        expectSteps(backend, steps, { discard, thin, ...rest }, kept);
      });
    });

    it("slices as Python does, in place of discard and thin", async () => {
      const { backend, steps } = await filled(23);
      const bound = fc.integer({ min: -30, max: 30 });
      const slices = fc.record(
        { start: bound, stop: bound, step: fc.integer({ min: 1, max: 9 }) },
        { requiredKeys: [] },
      );
      holds(slices, view, (slice, rest) => {
        const kept = range(23)
          .slice(slice.start, slice.stop)
          .filter((_, i) => i % (slice.step ?? 1) === 0);
        expectSteps(backend, steps, { slice, discard: 5, thin: 2, ...rest }, kept);
      });
    });

    it("takes a list of steps in any order, with repeats", async () => {
      const { backend, steps } = await filled(23);
      holds(fc.array(fc.integer({ min: -23, max: 22 })), view, (slice, rest) => {
        expectSteps(
          backend,
          steps,
          { slice, ...rest },
          slice.map((i) => (i + 23) % 23),
        );
      });
    });

    it("reads across pages, chunks and commits", async () => {
      const backend = await make();
      backend.reset({ nWalkers: 50, nTemps: 2, nDims: 40 });
      const row = (step) => Float64Array.from({ length: 4000 }, (_, i) => step * 4000 + i);
      for (let step = 0; step < 300; step++) {
        const coords = { data: row(step), shape: [2, 50, 40], stride: [2000, 40, 1], offset: 0 };
        backend.saveStep({ coords, logLike: nested([2, 50], () => step), betas: [1, 0] });
        if (step % 97 === 0) backend.flush();
      }
      holds(fc.nat(299), fc.integer({ min: 1, max: 40 }), fc.nat(1), (discard, thin, tempIndex) => {
        const { data } = backend.getChain({ discard, thin, tempIndex }).model_0;
        const expected = (i) =>
          (discard + thin - 1 + thin * Math.floor(i / 2000)) * 4000 + tempIndex * 2000 + (i % 2000);
        expect(data.length).toBe(2000 * Math.floor((300 - discard) / thin));
        expect(data.findIndex((value, i) => value !== expected(i))).toBe(-1);
      });
    });

    it("reads steps that repeat, and those that follow them", async () => {
      const { backend, steps } = await filled(1);
      for (let i = 0; i < 5; i++) backend.saveStep(steps[0]);
      const all = [...range(6).map(() => steps[0]), ...fill(backend, 3)];
      holds(fc.nat(8), view, (discard, rest) =>
        expectSteps(backend, all, { discard, ...rest }, range(9).slice(discard)),
      );
    });

    it("reads a discard below 1 as a fraction", async () => {
      const { backend, steps } = await filled(10);
      expectSteps(backend, steps, { discard: 0.75 }, [7, 8, 9]);
    });

    it("gives only the branches that are named", async () => {
      const { backend } = await filled(2);
      expect(Object.keys(backend.getChain({ branchNames: "θ bump" }))).toEqual(["θ bump"]);
      expect(() => backend.getChain({ branchNames: ["bse"] })).toThrow(/Did you mean "base"/);
    });

    it("gives the cold chain's active leaves by parameter", async () => {
      const { backend, steps } = await filled(9);
      const leaves = steps
        .slice(2)
        .flatMap((step) => masked(step, "θ bump")[0].flat())
        .filter(([x]) => !Number.isNaN(x));
      expect([...backend.getSamples({ branch: "θ bump", discard: 2 }).x2]).toEqual(
        leaves.map((leaf) => leaf[2]),
      );
      expect(() => backend.getSamples()).toThrow(/several branches/);
    });

    it("gives a step as a state that can be saved again", async () => {
      const { backend, steps } = await filled(5);
      expect(values(backend.getSample(1).coords["θ bump"])).toEqual(flatten(masked(steps[1], "θ bump")));
      backend.saveStep(backend.getSample(1));
      expect(backend.getLastSample()).toEqual(backend.getSample(1));
    });

    it("gives arrays that the caller may change", async () => {
      const { backend, steps } = await filled(4);
      for (const array of [backend.getChain().base, backend.getLogLike(), backend.getLastSample().logPrior])
        array.data.fill(7);
      expectSteps(backend, steps, {}, range(4));
    });
  });

  describe("what is stored", () => {
    it("describes its layout", async () => {
      const { backend } = await filled(3);
      const { initialized, iteration, shape, nDims, nLeavesMax, branchNames, parameterNames, rj, moveKeys } =
        backend;
      expect({
        initialized,
        iteration,
        shape,
        nDims,
        nLeavesMax,
        branchNames,
        parameterNames,
        rj,
        moveKeys,
      }).toEqual({
        initialized: true,
        iteration: 3,
        shape: { base: [2, 3, 1, 2], "θ bump": [2, 3, 2, 3] },
        nDims: LAYOUT.nDims,
        nLeavesMax: { base: 1, "θ bump": 2 },
        branchNames: ["base", "θ bump"],
        parameterNames: { base: ["x0", "x1"], "θ bump": ["x0", "x1", "x2"] },
        rj: true,
        moveKeys: ["Move_0"],
      });
      expect(backend.hasBlobs()).toBe(true);
    });

    it("adds up acceptances", async () => {
      const { backend, steps } = await filled(12);
      for (const name of ["accepted", "rjAccepted", "swapsAccepted"]) {
        const rows = steps.map((step) => flatten(step[name]));
        expect(values(backend[name])).toEqual(rows[0].map((_, i) => rows.filter((row) => row[i]).length));
      }
      const shares = [
        [0.1, 0.2, 0.3],
        [0.4, 0.5, 0.6],
      ];
      backend.saveStep({ ...steps[0], moveAcceptance: { Move_0: shares } });
      expect(values(backend.getMoveInfo().Move_0.acceptanceFraction)).toEqual(flatten(shares));
    });

    it("rounds the chain and blobs to float32, and nothing else", async () => {
      const { backend, steps } = await filled(2, { dtype: "float32", storeMissingLeaves: -99 });
      expect(values(backend.getChain()["θ bump"])).toEqual(
        flatten(steps.map((step) => masked(step, "θ bump", -99))).map(Math.fround),
      );
      expect(values(backend.getBlobs())).toEqual(flatten(steps.map((step) => step.blobs)).map(Math.fround));
      expect(values(backend.getLogLike())).toEqual(flatten(steps.map((step) => step.logLike)));
    });

    it("leaves a zero likelihood out of the tempered posterior at β = 0", async () => {
      const backend = await make();
      backend.reset({ nWalkers: 1, nTemps: 2, nDims: 1 });
      backend.saveStep({ coords: [1, 2], logLike: [-1, -Infinity], logPrior: [-2, -3], betas: [1, 0] });
      expect(values(backend.getLogPosterior({ temper: true }))).toEqual([-3, -3]);
      expect(values(backend.getLogPosterior())).toEqual([-3, -Infinity]);
    });

    it("keeps metadata, given before or after the first step", async () => {
      const backend = await make();
      backend.info = { before: [1, { two: null }] };
      await new ToySampler({ backend, seed: 1 }).run({ steps: 3 });
      backend.info = { ...backend.info, after: "θ" };
      expect(backend.info).toEqual({ before: [1, { two: null }], after: "θ" });
      expect(() => (backend.info = { when: new Date() })).toThrow(/info.when/);
      expect(backend.iteration).toBe(3);
    });

    it("deletes steps on reset, and keeps the layout unless given one", async () => {
      const { backend } = await filled(4);
      backend.resetBase();
      expect([backend.iteration, backend.nWalkers, ...values(backend.accepted)]).toEqual([
        0, 3, 0, 0, 0, 0, 0, 0,
      ]);
      expectSteps(backend, fill(backend, 2), {}, [0, 1]);
      backend.reset({ nWalkers: 5, nDims: [1, 2], info: { a: 1 } });
      expect([backend.iteration, backend.branchNames, backend.info]).toEqual([
        0,
        ["model_0", "model_1"],
        { a: 1 },
      ]);
    });
  });

  describe("with a sampler", () => {
    const sample = async (backend, until) => (
      await new ToySampler({ backend, seed: 2, warmup: 50 }).run({ until }),
      backend
    );

    it("holds the same run as memory does, however it was split", async () => {
      const backend = await make();
      for (const until of [1, 30, 31, 120]) await sample(backend, until);
      expect(contentsOf(backend)).toEqual(contentsOf(await sample(new MemoryBackend(), 120)));
    });

    it("takes a whole copy that resumes exactly", async () => {
      const copy = await make();
      await (await sample(new MemoryBackend(), 40)).copyTo(copy);
      expect(contentsOf(await sample(copy, 90))).toEqual(contentsOf(await sample(new MemoryBackend(), 90)));
    });

    it("gives a thinned copy, with warm-up renumbered and no checkpoint", async () => {
      const [backend, copy] = [await sample(await make(), 100), await make()];
      await backend.copyTo(copy, { discard: 10, thin: 4 });
      expect(copy.getChain()).toEqual(backend.getChain({ discard: 10, thin: 4 }));
      expect(copy.getValue("accepted")).toEqual(backend.getValue("accepted", { discard: 10, thin: 4 }));
      expect([copy.warmup, copy.randomState]).toEqual([10, null]);
      await expect(backend.copyTo(copy)).rejects.toEqual(refusal("RUN_MISMATCH", /empty backend/));
    });
  });

  describe("bad input", () => {
    it("refuses getters while it is empty", async () => {
      const backend = await make();
      expect([backend.initialized, backend.iteration, backend.hasBlobs()]).toEqual([false, 0, false]);
      for (const getter of ["getChain", "getLastSample", "getSamples", "getLogPosterior"]) {
        expect(() => backend[getter]()).toThrow(refusal("EMPTY_BACKEND"));
      }
    });

    it.each([
      [{ discard: 4 }, "OUT_OF_RANGE", /only 4 steps/],
      [{ discard: -1 }, "INVALID_OPTION", /discard must be/],
      [{ discard: 1.5 }, "INVALID_OPTION", /discard must be/],
      [{ thin: 0 }, "INVALID_OPTION", /thin must be/],
      [{ tempIndex: 2 }, "OUT_OF_RANGE", /below 2/],
      [{ slice: [4] }, "OUT_OF_RANGE", /no step 4/],
      [{ temp_index: 0 }, "INVALID_OPTION", /Did you mean "tempIndex"/],
    ])("refuses %j", async (options, code, message) => {
      const { backend } = await filled(4);
      expect(() => backend.getChain(options)).toThrow(refusal(code, message));
    });

    it("refuses a step that does not fit, and keeps none of it", async () => {
      const { backend, steps } = await filled(2);
      const wrong = [
        { logPrior: [1, 2] },
        { blobs: nested([2, 3, 3], () => 0) },
        { blobs: null },
        { coords: { base: steps[0].coords.base } },
      ];
      for (const change of wrong)
        expect(() => backend.saveStep({ ...steps[0], ...change })).toThrow(refusal("INVALID_ARGUMENT"));
      expectSteps(backend, steps, {}, [0, 1]);
    });

    it("refuses a bad layout before it deletes anything", async () => {
      const { backend } = await filled(2);
      for (const change of [
        { nWalkers: 0 },
        { nDims: { "a/b": 1 }, nLeavesMax: 1 },
        { nLeavesMax: [1] },
        { info: { x: NaN } },
      ]) {
        expect(() => backend.reset({ ...LAYOUT, ...change })).toThrow(
          expect.objectContaining({ name: "ErgodicError" }),
        );
      }
      expect(backend.iteration).toBe(2);
    });

    it("says when it has been closed", async () => {
      const { backend } = await filled(2);
      await backend.close();
      await backend.close();
      expect(() => backend.getChain()).toThrow(refusal("CLOSED"));
    });
  });
}
