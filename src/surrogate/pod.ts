/** Proper orthogonal decomposition (Sirovich 1987): the few shapes of which a set of outputs is made. */
import { type ArrayInput, type NdArray, toNdArray } from "../core/arrays.js";
import { checkOptions, flag, integer, rule } from "../core/options.js";
import { dot } from "../math/cholesky.js";
import { singularValues } from "../math/decompose.js";
import { columnMoments, fitted, readTable, readVector, rowsOf, type Table } from "./table.js";

/** How many modes a decomposition keeps. */
export interface PodOptions {
  /** Keep the fewest modes that hold this share of the energy. The default is 0.999. */
  energy?: number;
  /** Keep this many modes instead, or all that the snapshots have, if that is fewer. */
  rank?: number;
}

/** @internal */
export const POD_RULES = {
  energy: rule<number>("a number above 0 and at most 1", (x) => typeof x === "number" && x > 0 && x <= 1),
  rank: integer(1),
};

/** @internal Every mode of a set of snapshots. */
export class Spectrum {
  readonly size: number;
  readonly mean: Float64Array;
  /** The singular values, largest first. */
  readonly values: Float64Array;
  /** [values.length, size] */
  readonly modes: Float64Array;
  /** Each mode's share of the energy; all zero if there is none. */
  readonly shares: Float64Array;

  constructor(snapshots: Table, center: boolean) {
    const { data, rows, columns } = snapshots;
    this.size = columns;
    this.mean = center ? columnMoments(snapshots).mean : new Float64Array(columns);
    const centred = data.map((value, at) => value - this.mean[at % columns]);
    ({ values: this.values, vectors: this.modes } = singularValues(centred, rows, columns));
    const energies = this.values.map((value, _, [largest]) => (value / (largest || 1)) ** 2);
    const total = energies.reduce((a, b) => a + b) || 1;
    this.shares = energies.map((energy) => energy / total);
  }

  /** The number of modes to keep. Those that are only rounding never count. */
  rankFor({ energy = 0.999, rank }: PodOptions): number {
    const real = this.values.filter((value) => value > 1e-13 * this.values[0]).length;
    if (rank !== undefined) return Math.min(rank, real);
    let kept = real;
    for (let lost = 0; kept > 0 && (lost += this.shares[kept - 1]) <= 1 - energy;) kept--;
    return kept;
  }

  project(output: Float64Array, rank: number): Float64Array {
    const { size, mean, modes } = this;
    const centred = output.map((value, i) => value - mean[i]);
    return Float64Array.from({ length: rank }, (_, k) => dot(modes, k * size, centred, 0, size));
  }

  reconstruct(coefficients: Float64Array): Float64Array {
    const { size, modes } = this;
    const output = this.mean.slice();
    let k = 0;
    // Four modes at a pass, since this is most of the time that a prediction takes.
    for (; k + 4 <= coefficients.length; k += 4) {
      const a = coefficients[k];
      const b = coefficients[k + 1];
      const c = coefficients[k + 2];
      const d = coefficients[k + 3];
      for (let i = 0, at = k * size; i < size; i++, at++) {
        output[i] +=
          a * modes[at] + b * modes[at + size] + c * modes[at + 2 * size] + d * modes[at + 3 * size];
      }
    }
    for (; k < coefficients.length; k++) {
      for (let i = 0; i < size; i++) output[i] += coefficients[k] * modes[k * size + i];
    }
    return output;
  }

  /** Adds to `squares` [size] the square of what the first `rank` modes miss of an output, and gives its coefficients. */
  split(output: Float64Array, rank: number, squares: Float64Array): Float64Array {
    const coefficients = this.project(output, rank);
    this.reconstruct(coefficients).forEach((value, i) => (squares[i] += (output[i] - value) ** 2));
    return coefficients;
  }
}

/** Compresses outputs to a few coefficients, and back. */
export class Pod {
  readonly #options: PodOptions & { center?: boolean };
  #state: { spectrum: Spectrum; rank: number; truncation: Float64Array } | undefined;

  /** `center`, which is true by default, subtracts the mean snapshot first. */
  constructor(options?: PodOptions & { center?: boolean }) {
    this.#options = checkOptions("Pod", options, { ...POD_RULES, center: flag });
  }

  /** Finds the modes of `snapshots` [n, nOutputs], in place of any earlier ones. */
  fit(snapshots: ArrayInput): this {
    const table = readTable(snapshots, "Pod: snapshots");
    const spectrum = new Spectrum(table, this.#options.center ?? true);
    const rank = spectrum.rankFor(this.#options);
    const squares = new Float64Array(table.columns);
    for (const row of rowsOf(table)) spectrum.split(row, rank, squares);
    this.#state = { spectrum, rank, truncation: squares.map((sum) => sum / table.rows) };
    return this;
  }

  /** The number of modes kept. It is 0 when every snapshot is the same. */
  get rank(): number {
    return fitted("Pod", this.#state).rank;
  }

  /** The snapshot that was subtracted, [nOutputs]. */
  get mean(): Float64Array {
    return fitted("Pod", this.#state).spectrum.mean.slice();
  }

  /** The orthonormal modes, [rank, nOutputs]. */
  get modes(): NdArray<Float64Array> {
    const { spectrum, rank } = fitted("Pod", this.#state);
    return toNdArray(spectrum.modes.slice(0, rank * spectrum.size), [rank, spectrum.size]);
  }

  /** Every singular value, kept or not, largest first. */
  get singularValues(): Float64Array {
    return fitted("Pod", this.#state).spectrum.values.slice();
  }

  /** The mean square, over the snapshots, of what the kept modes miss of each output. */
  get truncationVariance(): Float64Array {
    return fitted("Pod", this.#state).truncation.slice();
  }

  /** The `rank` coefficients of an output. */
  project(output: ArrayInput): Float64Array {
    const { spectrum, rank } = fitted("Pod", this.#state);
    return spectrum.project(readVector(output, "Pod: output", spectrum.size), rank);
  }

  /** The output that has these coefficients. */
  reconstruct(coefficients: ArrayInput): Float64Array {
    const { spectrum, rank } = fitted("Pod", this.#state);
    return spectrum.reconstruct(readVector(coefficients, "Pod: coefficients", rank));
  }
}

/**
 * Each mode's share of the energy of `snapshots` [n, nOutputs], and the running total, for choosing a rank. Both are all
 * zero when the snapshots have no energy. `center`, which is true by default, subtracts the mean snapshot first.
 */
export function podEnergyFromSnapshots(
  snapshots: ArrayInput,
  options?: { center?: boolean },
): { energy: Float64Array; cumulative: Float64Array } {
  const owner = "podEnergyFromSnapshots";
  const { center = true } = checkOptions(owner, options, { center: flag });
  const energy = new Spectrum(readTable(snapshots, `${owner}: snapshots`), center).shares;
  let total = 0;
  const sums = energy.map((share) => (total += share));
  return { energy, cumulative: sums.map((sum) => sum / (total || 1)) };
}
