import { autocorrTime, essBulk, essMean, essTail, mcseMean, rhat } from "ergodic";
import { describe, expect, test } from "vitest";
import { readReference } from "../support/environment.js";

const DIAGNOSTICS = {
  rhatRank: (chains) => rhat(chains),
  rhatSplit: (chains) => rhat(chains, { method: "split" }),
  rhatClassic: (chains) => rhat(chains, { method: "classic" }),
  essBulk,
  essTail,
  essMean,
  mcseMean,
  autocorrTime,
};

describe.each(Object.entries(readReference("diagnostics.json")))(
  "the chains %s",
  (_, { chains, expected }) => {
    test.each(Object.keys(expected))("have the %s that R's posterior or emcee gives, to 1e-6", (name) => {
      expect(Math.abs(DIAGNOSTICS[name](chains) / expected[name] - 1)).toBeLessThan(1e-6);
    });
  },
);
