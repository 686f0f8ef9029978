/** The public face of a stored run. Each member only hands on to the module that does its work. */
import { type NdArray, toNdArray } from "../src/core/arrays.js";
import { ErgodicError, show } from "../src/core/errors.js";
import type { BranchLayout, Json, State } from "../src/core/layout.js";
import { STREAM_PREFIX } from "../src/core/memory.js";
import { checkOptions, oneOf, rule } from "../src/core/options.js";
import { type Evidence, type EvidenceOptions, estimateEvidence } from "./analysis/evidence.js";
import { estimateQoi, type QoiEstimate } from "./analysis/qoi.js";
import { Chain } from "./chain.js";
import { copyChain } from "./copy.js";
import { readLogPosterior, readSamples, readState, readValue, type Values } from "./getters.js";
import { checkInfo, type ResetOptions, resetRun, saveStep, type StepInput } from "./manual.js";
import { type GetterOptions, query, type StepOptions } from "./query.js";
import { type FormatOptions, Run } from "./run.js";
import { EVALUATIONS, moveTotal, NAN_REJECTIONS } from "./schema.js";
import type { Dtype, RunRecord, Store } from "./store.js";

/** @internal */
export const FORMAT_RULES = {
  dtype: oneOf("float64", "float32"),
  storeMissingLeaves: rule<number>("a finite number or NaN", (x) => Number.isFinite(x) || Number.isNaN(x)),
};

const chains = new WeakMap<object, Chain>();

/** @internal The chain behind a backend. */
export function chainOf(backend: Backend): Chain {
  const chain = chains.get(backend);
  if (chain) return chain;
  const advice = backend instanceof Promise ? " Await HDFBackend.open() first." : "";
  throw new ErgodicError("INVALID_ARGUMENT", `Expected a backend, but got ${show(backend)}.${advice}`);
}

/** A stored run. To keep one somewhere new, implement `Store` and pass it here: every getter then works. */
export class Backend {
  constructor(store: Store, options?: FormatOptions) {
    // `level` passes a chain of this module's making in place of a store.
    chains.set(
      this,
      store instanceof Chain
        ? store
        : new Chain(new Run(store, checkOptions("Backend", options, FORMAT_RULES))),
    );
  }

  /** Whether the run has a layout yet. */
  get initialized(): boolean {
    return chainOf(this).run.store.header !== null;
  }

  /** The number of steps stored. */
  get iteration(): number {
    return chainOf(this).length;
  }

  /** The step at which warm-up ended, or will. */
  get warmup(): number {
    return chainOf(this).warmup;
  }

  /** By branch: [nTemps, nWalkers, nLeavesMax, nDim]. */
  get shape(): Record<string, number[]> {
    return byBranch(this, (branch) => [this.nTemps, this.nWalkers, branch.nLeavesMax, branch.nDim]);
  }

  get nWalkers(): number {
    return chainOf(this).layout.nWalkers;
  }

  get nTemps(): number {
    return chainOf(this).layout.nTemps;
  }

  get nDims(): Record<string, number> {
    return byBranch(this, (branch) => branch.nDim);
  }

  get nLeavesMax(): Record<string, number> {
    return byBranch(this, (branch) => branch.nLeavesMax);
  }

  get branchNames(): string[] {
    return chainOf(this).layout.branches.map((branch) => branch.name);
  }

  /** By branch. */
  get parameterNames(): Record<string, string[]> {
    return byBranch(this, (branch) => [...branch.parameterNames]);
  }

  /** Whether the number of leaves can change. */
  get rj(): boolean {
    return chainOf(this).layout.rj;
  }

  get moveKeys(): string[] {
    return [...chainOf(this).layout.moveKeys];
  }

  /** The names of the sampler's own series, for `getValue`. */
  get seriesNames(): string[] {
    return Object.keys(chainOf(this).layout.series);
  }

  get dtype(): Dtype {
    return chainOf(this).header.dtype;
  }

  get storeMissingLeaves(): number {
    return chainOf(this).header.missingLeaves ?? NaN;
  }

  /** [nTemps, nWalkers]: the steps whose last within-model proposal was accepted. */
  get accepted(): NdArray<Float64Array> {
    return totalOf(this, "accepted");
  }

  /** The same for between-model proposals; null without them. */
  get rjAccepted(): NdArray<Float64Array> | null {
    return this.rj ? totalOf(this, "rj_accepted") : null;
  }

  /** [nTemps − 1]: swaps accepted between each rung and the next hotter, out of nWalkers at each step. */
  get swapsAccepted(): NdArray<Float64Array> {
    return totalOf(this, "swaps_accepted", [this.nTemps - 1]);
  }

  /** Model calls for each level, cheapest first. */
  get evaluations(): number[] {
    return [...(chainOf(this).run.total(EVALUATIONS) ?? [])];
  }

  /** For each level, the calls that `onNaN: "reject"` counted as rejections. */
  get nanRejections(): number[] {
    return [...(chainOf(this).run.total(NAN_REJECTIONS) ?? [])];
  }

  /** The sampler that made the run, with its seed and settings; null if it was another program. */
  get sampler(): RunRecord | null {
    return structuredClone(chainOf(this).run.store.header?.run ?? null);
  }

  /** The position of each random stream after the last step; null if there is no checkpoint of it. */
  get randomState(): Record<string, number[]> | null {
    const saved = chainOf(this).run.checkpoint()?.saved;
    const streams = [...(saved ?? [])].filter(([name]) => name.startsWith(STREAM_PREFIX));
    return saved
      ? Object.fromEntries(streams.map(([name, values]) => [name.slice(STREAM_PREFIX.length), [...values]]))
      : null;
  }

  /** Your own metadata. To change it, assign a new record: `backend.info = { ...backend.info, note: "…" }`. */
  get info(): Readonly<Record<string, Json>> {
    return Object.freeze(structuredClone(chainOf(this).run.info));
  }

  set info(info: Readonly<Record<string, Json>>) {
    writable(this).info = checkInfo(info);
  }

  /** How many chains `level` can give: the stored coarse ones, and this one. */
  get nLevels(): number {
    return chainOf(this).header.levels.length + 1;
  }

  hasBlobs(): boolean {
    return this.initialized && chainOf(this).layout.nBlobs > 0;
  }

  /** By branch: [steps, nTemps, nWalkers, nLeavesMax, nDim]; with `flat`, [n, nLeavesMax · nDim]. */
  getChain(options?: GetterOptions): Record<string, NdArray<Float64Array>> {
    return valueOf(this, "getChain", "chain", options);
  }

  /** By branch: [steps, nTemps, nWalkers, nLeavesMax], 1 where the leaf is active. */
  getInds(options?: GetterOptions): Record<string, NdArray<Uint8Array>> {
    return valueOf(this, "getInds", "inds", options);
  }

  /** By branch: [steps, nTemps, nWalkers], the number of active leaves. */
  getNLeaves(options?: GetterOptions): Record<string, NdArray<Int32Array>> {
    return valueOf(this, "getNLeaves", "nLeaves", options);
  }

  /** [steps, nTemps, nWalkers] */
  getLogLike(options?: GetterOptions): NdArray<Float64Array> {
    return valueOf(this, "getLogLike", "logLike", options);
  }

  /** [steps, nTemps, nWalkers] */
  getLogPrior(options?: GetterOptions): NdArray<Float64Array> {
    return valueOf(this, "getLogPrior", "logPrior", options);
  }

  /** [steps, nTemps, nWalkers]. With `temper`, the log-likelihood is multiplied by β. */
  getLogPosterior(options?: GetterOptions & { temper?: boolean }): NdArray<Float64Array> {
    return readLogPosterior(chainOf(this), options);
  }

  /** [steps, nTemps] */
  getBetas(options?: GetterOptions): NdArray<Float64Array> {
    return valueOf(this, "getBetas", "betas", options);
  }

  /** [steps, nTemps, nWalkers, nBlobs], or null if there are none. */
  getBlobs(options?: GetterOptions): NdArray<Float64Array> | null {
    return valueOf(this, "getBlobs", "blobs", options);
  }

  /** What one of the getters above gives, by name, or one of `seriesNames`. */
  getValue<Name extends string>(
    name: Name,
    options?: GetterOptions & { temper?: boolean },
  ): Name extends keyof Values ? Values[Name] : NdArray<Float64Array>;
  getValue(name: string, options?: GetterOptions): Values[keyof Values] {
    return readValue(chainOf(this), "getValue", name, options);
  }

  /** By parameter: the cold chain's active leaves. `branch` is needed when there are several. It discards "auto". */
  getSamples(options?: GetterOptions & { branch?: string }): Record<string, Float64Array> {
    return readSamples(chainOf(this), options);
  }

  /** Every walker at one step. A negative step counts from the end. */
  getSample(step: number): State {
    return readState(chainOf(this), step);
  }

  getLastSample(): State {
    return this.getSample(-1);
  }

  /** The log of the evidence, with one standard error, from a tempered run. It discards "auto". */
  getEvidenceEstimate(options?: EvidenceOptions): Evidence {
    return estimateEvidence(chainOf(this), options);
  }

  /** The posterior mean of each quantity of interest, variance-reduced where the run allows. It discards "auto". */
  getQoiEstimate(options?: StepOptions): QoiEstimate {
    return estimateQoi(chainOf(this), options);
  }

  /** By move key: [nTemps, nWalkers], the share of its proposals that were accepted. */
  getMoveInfo(): Record<string, { acceptanceFraction: NdArray<Float64Array> }> {
    return Object.fromEntries(
      this.moveKeys.map((key) => [key, { acceptanceFraction: totalOf(this, moveTotal(key)) }]),
    );
  }

  /** The chain of one level, cheapest first. A coarse one is read-only, and counted in its own steps. */
  level(index: number): Backend {
    const { run, header } = chainOf(this);
    const finest = header.nModels - 1;
    if (index === Math.max(finest, header.levels.length))
      return new Backend(new Chain(run) as unknown as Store);
    if (header.levels[index]) return new Backend(new Chain(run, index) as unknown as Store);
    const why =
      header.levels.length < finest
        ? "its coarse chains were not stored"
        : `its levels are 0 to ${header.levels.length}`;
    throw new ErgodicError("OUT_OF_RANGE", `The run has no chain for level ${show(index)}: ${why}.`);
  }

  /** Deletes every step. With no layout, the run keeps the one that it has. */
  reset(layout?: ResetOptions): void {
    resetRun(writable(this), layout);
  }

  /** Deletes every step, and keeps the layout. */
  resetBase(): void {
    this.reset();
  }

  /** Checks that `steps` more steps may be saved. Storage grows by itself, so there is never a need to call it. */
  grow(steps: number): void {
    writable(this).requireWritable();
    if (Number.isSafeInteger(steps) && steps >= 0) return;
    throw new ErgodicError("INVALID_ARGUMENT", `grow needs a whole number of steps, but got ${show(steps)}.`);
  }

  /** Adds one step. A step that does not fit the layout is refused whole. */
  saveStep(step: StepInput): void {
    saveStep(writable(this), step);
  }

  /** Commits every saved step now. */
  flush(): void {
    chainOf(this).run.commit();
  }

  /** Catches a reader up with the writer. */
  refresh(): void {
    chainOf(this).run.refresh();
  }

  /** Copies the run into an empty backend. A whole copy resumes exactly; a thinned one goes on from its last step. */
  async copyTo(other: Backend, options?: StepOptions): Promise<void> {
    const { steps, tempIndex, branches } = query(chainOf(this), "copyTo", options, {});
    if (tempIndex !== undefined || branches.length < this.branchNames.length) {
      throw new ErgodicError(
        "INVALID_OPTION",
        "copyTo copies whole steps: it takes only discard, thin and slice.",
      );
    }
    await copyChain(chainOf(this), writable(other), steps);
  }

  /** Commits, and releases the storage. Closing a coarse chain does nothing. */
  async close(): Promise<void> {
    const { run, level } = chainOf(this);
    if (level === undefined) await run.close();
  }
}

/** @internal The run behind a backend that is to be written to. */
export function writable(backend: Backend): Run {
  const { run, level } = chainOf(backend);
  if (level === undefined) return run;
  throw new ErgodicError(
    "READ_ONLY",
    "A coarse chain is read-only. To change or continue it, copy it with copyTo.",
  );
}

function byBranch<T>(backend: Backend, read: (branch: BranchLayout) => T): Record<string, T> {
  return Object.fromEntries(chainOf(backend).layout.branches.map((branch) => [branch.name, read(branch)]));
}

function totalOf(
  backend: Backend,
  name: string,
  shape = [backend.nTemps, backend.nWalkers],
): NdArray<Float64Array> {
  return toNdArray(chainOf(backend).total(name)!.slice(), shape);
}

function valueOf<Name extends keyof Values>(
  backend: Backend,
  getter: string,
  name: Name,
  options: unknown,
): Values[Name] {
  return readValue(chainOf(backend), getter, name, options) as Values[Name];
}
