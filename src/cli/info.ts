/** `ergodic info`: what a file holds. It reads only the last step, so it is quick at any size. */
import type { Command } from "commander";
import { levelsOf } from "../../backends/analysis/rates.js";
import { counted, listed, percent, printable, whole } from "../../backends/analysis/text.js";
import { chainOf } from "../../backends/backend.js";
import type { HDFBackend } from "../../backends/hdf5/backend.js";
import { hasWriter } from "../../backends/hdf5/disk/lock.js";
import { TARGET } from "../../backends/schema.js";
import { type ReadOptions, toJson, withJson, withName, withRun } from "./shared.js";

export function register(program: Command): void {
  withJson(withName(program.command("info")))
    .description("describe a run: its sampler, sizes, settings and metadata")
    .argument("<file>", "the run's HDF5 file")
    .action((file: string, options: ReadOptions) =>
      withRun(file, options, (backend) => {
        const facts = factsOf(backend);
        console.log(options.json ? toJson(facts) : describe(facts));
      }),
    );
}

function factsOf(backend: HDFBackend) {
  const chain = chainOf(backend);
  const { path, name, iteration, warmup, sampler, dtype, info } = backend;
  const { nWalkers, nTemps, branches, rj, nBlobs, moveKeys } = chain.layout;
  return {
    path,
    name,
    sampler,
    iteration,
    warmup,
    target: chain.run.total(TARGET)![0] || null,
    writing: hasWriter(path),
    nWalkers,
    nTemps,
    betas: iteration > 0 ? [...backend.getBetas({ slice: [-1] }).data] : null,
    branches,
    rj,
    nBlobs,
    dtype,
    moveKeys,
    seriesNames: backend.seriesNames,
    levels: levelsOf(chain),
    info,
  };
}

function describe(facts: ReturnType<typeof factsOf>): string {
  const { sampler, iteration, warmup, target, betas, levels } = facts;
  const pairs = (record: object) =>
    Object.entries(record).map(([key, value]) => `${key} = ${JSON.stringify(value)}`);
  const progress = [
    whole(iteration) + (target && target > iteration ? ` of ${whole(target)}` : ""),
    ...(warmup > 0 ? [`warm-up ${iteration < warmup ? "ends" : "ended"} at ${whole(warmup)}`] : []),
    ...(facts.writing ? ["open for writing now"] : []),
  ];
  const ladder =
    facts.nTemps > 1 && betas ? ` (β = ${betas.map((beta) => Number(beta.toPrecision(3))).join(", ")})` : "";
  const rows: [string, readonly string[]][] = [
    ["File", [`${facts.path}, group ${facts.name}, ${facts.dtype}`]],
    ["Sampler", [sampler ? `${sampler.sampler}, seed ${sampler.seed}` : "not recorded"]],
    ["Steps", [progress.join("; ")]],
    ["Walkers", [whole(facts.nWalkers)]],
    ["Temperatures", [whole(facts.nTemps) + ladder]],
    [
      "Parameters",
      facts.branches.map(({ name, nLeavesMax, parameterNames }) => {
        const leaves = nLeavesMax > 1 ? ` (${facts.rj ? "up to " : ""}${nLeavesMax} leaves)` : "";
        return (facts.branches.length > 1 || leaves ? `${name}${leaves}: ` : "") + listed(parameterNames, 30);
      }),
    ],
    ["Blobs", facts.nBlobs > 0 ? [whole(facts.nBlobs)] : []],
    ["Moves", facts.moveKeys.length > 0 ? [facts.moveKeys.join(", ")] : []],
    ["Series", facts.seriesNames.length > 0 ? [facts.seriesNames.join(", ")] : []],
    [
      "Acceptance",
      levels.map(
        ({ acceptance, evaluations }, level) =>
          (levels.length > 1 ? `level ${level}: ` : "") +
          (Number.isNaN(acceptance) ? "not recorded" : percent(acceptance)) +
          (evaluations > 0 ? `, with ${counted(evaluations, "model call")}` : ""),
      ),
    ],
    ["Settings", pairs(sampler?.settings ?? {}).map(shorten)],
    ["Metadata", pairs(facts.info).map(shorten)],
  ];
  return rows
    .flatMap(([label, lines]) => lines.map((line, i) => (i === 0 ? label : "").padEnd(14) + printable(line)))
    .join("\n");
}

/** A setting can be a whole matrix. `--json` gives it in full. */
function shorten(line: string): string {
  return line.length > 200 ? `${line.slice(0, 199)}…` : line;
}
