/** What a chain's function is given, and what passes between its thread and the manager. */
import type { Pool } from "../../model/types.js";
import type { Source } from "../module.js";
import type { RedisPoolOptions } from "../redis/pool.js";
import type { ThreadPoolOptions } from "../threads/pool.js";
import type { Thrown } from "../thrown.js";

/**
 * The argument of a chain's function. Every chain must make the same exchanges in the same order, and each exchange
 * settles when all have made it. Values are cloned; `root` is a rank, by default 0.
 */
export interface ChainContext<Data = unknown> {
  /** This chain's number, from 0 to `size` − 1. */
  readonly rank: number;
  /** The number of chains. */
  readonly size: number;
  /** A copy of the manager's `data`. */
  readonly data: Data;
  /** Aborts when another chain has failed, or the manager's own signal aborts. Pass it to `sampler.run`. */
  readonly signal: AbortSignal;
  /** Gives `root` every chain's value, by rank. The others get null. */
  gather<T>(value: T, root?: number): Promise<T[] | null>;
  /** Gives each chain its own item of the list that `root` passes. What the others pass is ignored. */
  scatter<T>(values: readonly T[] | null | undefined, root?: number): Promise<T>;
  /** Gives every chain the value that `root` passes. What the others pass is ignored. */
  bcast<T>(value: T | null | undefined, root?: number): Promise<T>;
  /** Gives every chain all the values, by rank. */
  allgather<T>(value: T): Promise<T[]>;
  /**
   * Opens a pool that is closed when this chain ends: on Redis if there is a `url`, and otherwise of threads, by
   * default on this chain's share of the cores.
   */
  openPool(options: ThreadPoolOptions | RedisPoolOptions): Promise<Pool>;
}

export interface ChainSetup {
  source: Source;
  rank: number;
  size: number;
  data: unknown;
}

/** One chain's part in an exchange. `turn` counts the exchanges that it made before. */
export interface Offer {
  turn: number;
  operation: "gather" | "scatter" | "bcast" | "allgather";
  root: number;
  value: unknown;
}

export type FromChain = { offer: Offer } | { result: unknown } | { thrown: Thrown };

/** `stop` aborts the chain's signal. With `failure`, which says what failed, it also ends all exchanges. */
export type ToChain = { turn: number; value: unknown } | { stop: true; failure?: string };
