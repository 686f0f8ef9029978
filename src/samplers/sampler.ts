/** What all samplers have in common. Each adds only its options and its kernel. */
import { type Backend, writable } from "../../backends/backend.js";
import { MemoryBackend } from "../../backends/memory.js";
import { ErgodicError } from "../core/errors.js";
import type { State } from "../core/layout.js";
import { checkOptions } from "../core/options.js";
import type { Seed } from "../core/random.js";
import { Driver } from "./driver.js";
import type { Kernel, KernelKind } from "./kernel.js";
import { Loop } from "./loop.js";
import { RUN_RULES, type RunOptions, type RunResult, type SamplerOptions } from "./options.js";

/** A sampler: it appends steps to its backend, and continues those that are there. */
export abstract class Sampler {
  /** Where the steps go, and where every result is read. */
  readonly backend: Backend;
  readonly #kind: KernelKind;
  readonly #options: SamplerOptions;
  #driver: Driver;

  /** @internal The subclass has checked `options`. The kernel is built at once, so that it can refuse them too. */
  constructor(kind: KernelKind, options: SamplerOptions) {
    this.backend = options.backend ?? new MemoryBackend();
    this.#kind = kind;
    this.#options = options;
    const run = writable(this.backend);
    run.requireWritable();
    this.#driver = new Driver(kind, options, run);
  }

  /** The seed that was given, stored or drawn. */
  get seed(): Seed {
    return this.#driver.seed;
  }

  /** @internal The kernel, as of the backend's last step. */
  protected get kernel(): Kernel {
    if (!this.#driver.current) this.#driver = new Driver(this.#kind, this.#options, writable(this.backend));
    return this.#driver.kernel;
  }

  /** Takes steps until a limit is reached. When it settles, in any way, every whole step is stored. */
  async run(options: RunOptions): Promise<RunResult> {
    const { value } = await this.#states("run", options).next();
    return value as RunResult;
  }

  /** The same as `run`, but it yields the state after each step, and needs no limit. */
  async *sample(options?: RunOptions): AsyncGenerator<State, RunResult, void> {
    return yield* this.#states("sample", options);
  }

  #states(method: "run" | "sample", given: unknown): AsyncGenerator<State, RunResult, void> {
    const options = checkOptions(method, given, RUN_RULES);
    const { steps, until, stopWhen, maxSeconds, signal } = options;
    if (steps !== undefined && until !== undefined) {
      throw new ErgodicError(
        "INVALID_OPTION",
        `${method}: give steps (how many to add) or until (the total to reach), not both.`,
      );
    }
    if (method === "run" && (steps ?? until ?? stopWhen ?? maxSeconds ?? signal) === undefined) {
      throw new ErgodicError(
        "INVALID_OPTION",
        "run: it would never end. Give steps, until, stopWhen, maxSeconds or signal.",
      );
    }
    const run = writable(this.backend);
    run.requireWritable();
    run.requireIdle();
    if (!this.#driver.current) this.#driver = new Driver(this.#kind, this.#options, run);
    return new Loop(this.#driver, this.backend, options, method === "sample").states();
  }
}
