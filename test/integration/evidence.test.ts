import { chmodSync, copyFileSync } from "node:fs";
import { join } from "node:path";
import { HDFBackend, ReplicaExchangeSampler } from "ergodic";
import { describe, expect, it, onTestFinished } from "vitest";
import { python, referencePath, temporaryFolder, warningsOf } from "../support/environment.js";
import { enzyme } from "../support/targets.js";
import { METHODS, ran, rootMeanSquare, scoresOf, TEMPERED_SAMPLERS } from "../tempering/problems.js";

describe("the stated error", () => {
  it.each(TEMPERED_SAMPLERS)(
    "covers the enzyme evidence as it should over 20 seeds of %s",
    async (_, Sampler) => {
      const estimates = [];
      for (let seed = 1; seed <= 20; seed++) {
        const { backend } = await ran(Sampler, enzyme, 2500, { nTemps: 8, nWalkers: 16, warmup: 500, seed });
        estimates.push(METHODS.map((options) => backend.getEvidenceEstimate({ ...options, discard: 500 })));
      }
      METHODS.forEach((_, method) => {
        const scores = scoresOf(
          estimates.map((own) => own[method]),
          enzyme.logZ,
        );
        // For normal scores, each of these fails less than one time in a hundred.
        expect(scores.filter((z) => Math.abs(z) < 2).length).toBeGreaterThanOrEqual(16);
        expect(rootMeanSquare(scores)).toBeGreaterThan(0.55);
        expect(rootMeanSquare(scores)).toBeLessThan(1.5);
      });
    },
  );
});

describe("the evidence of a file written by Eryn", () => {
  async function open(name) {
    const backend = await HDFBackend.open(referencePath("files", name), { readOnly: true });
    onTestFinished(() => backend.close());
    return backend;
  }

  it.each(["eryn-reversible-jump.h5", "eryn-interrupted.h5"])(
    "%s is what NumPy finds, with a warning",
    async (name) => {
      const expected = python(
        `
import json, sys, h5py, numpy as np
from scipy.special import logsumexp
run = h5py.File(sys.argv[1])["mcmc"]
values, beta = run["log_like"][5 : run.attrs["iteration"]], run["betas"][0, 1]
cold, hot = values[:, 0].ravel(), values[:, 1].ravel()
rest = beta * hot.mean() - beta**2 * hot.var() / 2
stones = logsumexp((1 - beta) * hot) - np.log(hot.size)
print(json.dumps([rest + stones, rest + (1 - beta) * (cold.mean() + hot.mean()) / 2]))`,
        referencePath("files", name),
      );
      const backend = await open(name);
      const warnings = await warningsOf(() => {
        ["stepping-stone", "thermodynamic"].forEach((method, i) => {
          const { logZ, error } = backend.getEvidenceEstimate({ method, correction: false, discard: 5 });
          expect(logZ).toBeCloseTo(expected[i], 8);
          expect(error).toBeGreaterThan(0);
        });
      });
      expect(warnings[0]).toMatch(/extrapolated/);
    },
  );

  it("comes with a warning while Eryn's ladder still moves, and is refused with one temperature", async () => {
    const [moving, plain] = [await open("eryn-tempered-gzip.h5"), await open("eryn-plain.h5")];
    const warnings = await warningsOf(() => expect(moving.getEvidenceEstimate().logZ).toBeLessThan(0));
    expect(warnings[0]).toMatch(/never froze.*adaptLadder: false/);
    expect(() => plain.getEvidenceEstimate()).toThrow(/one temperature/);
  });

  it("is given once the run has been continued on its last ladder", async () => {
    const path = join(temporaryFolder(), "run.h5");
    copyFileSync(referencePath("files", "eryn-tempered-gzip.h5"), path);
    chmodSync(path, 0o644);
    const backend = await HDFBackend.open(path);
    onTestFinished(() => backend.close());
    const { betas } = backend.getLastSample();
    const nDim = backend.nDims.model_0;
    const logLike = (x) => -0.5 * x.reduce((sum, value) => sum + value * value, 0);
    const prior = {
      nDim,
      logPdf: (x) => (x.every((value) => Math.abs(value) < 10) ? -nDim * Math.log(20) : -Infinity),
    };
    await warningsOf(async () => {
      const options = {
        prior,
        logLike,
        backend,
        adaptLadder: false,
        checkModel: false,
        warmup: 100,
        seed: 1,
      };
      await new ReplicaExchangeSampler(options).run({ steps: 3000 });
      expect(backend.getLastSample().betas.data).toEqual(betas.data);
      const { logZ, error } = backend.getEvidenceEstimate();
      expect(error).toBeLessThan(0.1);
      expect(Math.abs(logZ - nDim * Math.log(Math.sqrt(2 * Math.PI) / 20))).toBeLessThan(4 * error);
    });
  });
});
