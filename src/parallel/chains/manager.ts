/** Runs independent chains side by side, and lets them exchange values. */
import { Worker } from "node:worker_threads";
import { ErgodicError, messageOf } from "../../core/errors.js";
import { anything, checkOptions, integer, nonNegative, rule, text } from "../../core/options.js";
import { after } from "../../model/timer.js";
import { sending, threadFile } from "../launch.js";
import { findSource, moduleRule, type Source } from "../module.js";
import { unpackThrown } from "../thrown.js";
import { Exchange } from "./exchange.js";
import { revive } from "../revive.js";
import type { ChainSetup, FromChain, ToChain } from "./types.js";

/** Options of `ChainManager`. */
export interface ChainManagerOptions {
  /** A JavaScript or TypeScript file whose function runs one chain: a path or a file URL. */
  module: string | URL;
  /** The name of the exported function. The default is `"default"`. */
  export?: string;
  /** The number of chains, each on its own thread. The default is 1. */
  nChains?: number;
  /** Cloned for each chain, as the `data` of its context. */
  data?: unknown;
  /** Seconds that the other chains have to finish after one fails, before their threads are ended. The default is 5. */
  grace?: number;
}

const RULES = { module: moduleRule, export: text, nChains: integer(1), data: anything(), grace: nonNegative };
const RUN_RULES = { signal: rule<AbortSignal>("an AbortSignal", (x) => x instanceof AbortSignal) };

/** Calls a module's function once per chain, each on its own thread, with a `ChainContext`. */
export class ChainManager<Result = unknown> {
  /** The number of chains. */
  readonly nChains: number;
  readonly #source: Source;
  readonly #data: unknown;
  readonly #grace: number;

  constructor(options: ChainManagerOptions) {
    const given = checkOptions("ChainManager", options, RULES, ["module"]);
    this.nChains = given.nChains ?? 1;
    this.#source = findSource(given.module, given.export);
    this.#data = sending("data", () => structuredClone(given.data), "INVALID_OPTION");
    this.#grace = given.grace ?? 5;
  }

  /**
   * Gives what the chains return, by rank. If one fails, the others are stopped and the first error is thrown.
   * `signal` is passed on to the chains. When it settles, every thread has ended.
   */
  async run(options?: { signal?: AbortSignal }): Promise<Result[]> {
    const { signal } = checkOptions("ChainManager.run", options, RUN_RULES);
    const threads = Array.from({ length: this.nChains }, (_, rank) => this.#start(rank));
    const exchange = new Exchange(this.nChains);
    const results = new Map<number, unknown>();
    let failure: unknown;
    let cancelEnding: (() => void) | undefined;

    const send = (rank: number, message: ToChain) => threads[rank].postMessage(message);
    const stop = () => threads.forEach((_, rank) => send(rank, { stop: true }));
    const fail = (error: unknown) => {
      if (failure) return;
      failure = error;
      threads.forEach((_, rank) => send(rank, { stop: true, failure: messageOf(error) }));
      cancelEnding = after(this.#grace, () => threads.forEach((thread) => void thread.terminate()));
    };
    const receive = (rank: number, message: FromChain) => {
      if ("thrown" in message) throw chainFailed(rank, unpackThrown(message.thrown));
      if ("offer" in message) {
        const { offer } = message;
        exchange.offer(rank, offer)?.forEach((value, to) => send(to, { turn: offer.turn, value }));
      } else {
        results.set(rank, revive(message.result));
        exchange.finish(rank);
      }
    };
    const follow = async (thread: Worker, rank: number) => {
      thread.on("error", (error) => fail(chainFailed(rank, error)));
      thread.on("message", (message: FromChain) => {
        try {
          receive(rank, message);
        } catch (error) {
          fail(error);
        }
      });
      const code = await new Promise((exited) => thread.once("exit", exited));
      if (results.has(rank)) return;
      const reason = "It called process.exit, or awaited a promise that nothing could settle.";
      fail(
        new ErgodicError(
          "CHAIN_FAILED",
          `Chain ${rank} exited with code ${code} before it returned. ${reason}`,
        ),
      );
    };

    signal?.addEventListener("abort", stop);
    if (signal?.aborted) stop();
    await Promise.all(threads.map(follow));
    signal?.removeEventListener("abort", stop);
    cancelEnding?.();
    if (failure) throw failure;
    return threads.map((_, rank) => results.get(rank) as Result);
  }

  #start(rank: number): Worker {
    const { file, entry } = threadFile("chains/entry");
    const setup: ChainSetup = { source: this.#source, rank, size: this.nChains, data: this.#data };
    // A thread inherits `--input-type`, under which Node refuses to start one on a file.
    return new Worker(`import(${JSON.stringify(file)})`, { eval: true, workerData: { ...setup, entry } });
  }
}

function chainFailed(rank: number, cause: unknown): ErgodicError {
  if (cause instanceof ErgodicError && cause.code === "MODULE_FAILED") return cause;
  return new ErgodicError("CHAIN_FAILED", `Chain ${rank} failed: ${messageOf(cause)}`, { cause });
}
