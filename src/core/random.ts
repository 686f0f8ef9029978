/** Seeded random streams whose position can be saved and restored exactly. */
import { createHash } from "node:crypto";
import xor4096 from "seedrandom/lib/xor4096.js";
import { ErgodicError, show } from "./errors.js";

/** A source of random numbers. */
export interface Rng {
  /** Uniform on [0, 1), with 53 random bits. */
  uniform(): number;
  /** Standard normal. */
  normal(): number;
}

/** What seeds a run or a stream. `1` and `"1"` are the same seed. */
export type Seed = number | string;

export function isSeed(value: unknown): value is Seed {
  return Number.isFinite(value) || typeof value === "string";
}

/** A reproducible stream of random numbers. Different seeds, and different `stream` names, are independent. */
export function createRng(seed: Seed, stream = "user"): Rng {
  if (!isSeed(seed)) {
    throw new ErgodicError(
      "INVALID_ARGUMENT",
      `A seed must be a finite number or a string, but got ${show(seed)}.`,
    );
  }
  return new RandomStream(seed, stream);
}

type GeneratorState = ReturnType<ReturnType<typeof xor4096>["state"]>;

const BLOCK = 2048;

/**
 * Draws uniforms a block at a time. A position is then the generator's state at the start of the block and an index,
 * so marking one before every step costs two assignments.
 */
export class RandomStream implements Rng {
  private generator: ReturnType<typeof xor4096>;
  private readonly block = new Float64Array(BLOCK);
  private blockStart!: GeneratorState;
  private index = 0;
  private markedStart: GeneratorState;
  private markedIndex = 0;

  constructor(seed: Seed, stream: string) {
    // Seeds that are not hashed give correlated, or even equal, streams.
    this.generator = xor4096(createHash("sha256").update(`${seed}:${stream}`).digest("hex"), { state: true });
    this.refill();
    this.markedStart = this.blockStart;
  }

  uniform(): number {
    if (this.index === BLOCK) this.refill();
    return this.block[this.index++];
  }

  /** A whole number from 0 to `count − 1`. */
  integer(count: number): number {
    return (this.uniform() * count) | 0;
  }

  /** Ratio of uniforms with the quadratic bounds of Leva (1992). It keeps no spare value, so it adds no state. */
  normal(): number {
    for (;;) {
      const u = 1 - this.uniform();
      const v = 1.7156 * (this.uniform() - 0.5);
      const x = u - 0.449871;
      const y = Math.abs(v) + 0.386595;
      const q = x * x + y * (0.196 * y - 0.25472 * x);
      if (q < 0.27597 || (q <= 0.27846 && v * v <= -4 * u * u * Math.log(u))) return v / u;
    }
  }

  mark(): void {
    this.markedStart = this.blockStart;
    this.markedIndex = this.index;
  }

  rollBack(): void {
    this.seek(this.markedStart, this.markedIndex);
  }

  /** The marked position. */
  save(): Float64Array {
    const { X, w, i } = this.markedStart;
    return Float64Array.of(this.markedIndex, w, i, ...X);
  }

  restore([index, w, i, ...X]: Float64Array): void {
    // Kept as 32-bit integers, which the generator's arithmetic is much faster on.
    this.seek({ X: X.map((word) => word | 0), w: w | 0, i: i | 0 }, index | 0);
    this.mark();
  }

  private seek(blockStart: GeneratorState, index: number): void {
    this.generator = xor4096("", { state: blockStart });
    this.refill();
    this.index = index;
  }

  private refill(): void {
    const { generator, block } = this;
    this.blockStart = generator.state();
    for (let i = 0; i < BLOCK; i++) block[i] = generator.double();
    this.index = 0;
  }
}
