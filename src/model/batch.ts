/** A batch of points for one model, and the checked results of calling it on them. */
import { copyValues, isList, isNdArray, toDense } from "../core/arrays.js";
import { ErgodicError, messageOf, show } from "../core/errors.js";
import { describePoint, type Space } from "../core/space.js";
import type { Likelihood } from "./types.js";

const EMPTY = new Float64Array(0);

export class Batch {
  /** [count, space.width], to be filled after a call of `reserve`. The model gets a copy. */
  points = EMPTY;
  count = 0;
  /** [count]: finite or −∞. */
  logLike = EMPTY;
  /** [count, nOutputs]. A row is NaN throughout where the call was rejected. */
  outputs = EMPTY;
  /** [count, nBlobs]. A row is NaN where a rejected call gave none. */
  blobs = EMPTY;
  /** −1 until a call with a positive likelihood has shown it. `outputs` and `blobs` are then replaced. */
  nBlobs = -1;
  /** −1 until it is known; always 0 for a `logLike`. */
  nOutputs: number;
  /** Set it to false when only the outputs are wanted. `logLike` is then 0, or −∞ where the call was rejected. */
  scoring = true;
  /** The calls of this batch that gave NaN and were rejected. */
  protected rejections = 0;
  private scored = EMPTY;

  /** `label` is what messages call the function. A `likelihood` makes it a model. */
  constructor(
    readonly space: Space,
    readonly label: string,
    readonly likelihood: Likelihood | undefined,
    private readonly rejectNaN: boolean,
  ) {
    this.nOutputs = likelihood ? (likelihood.size ?? -1) : 0;
  }

  /** Makes room for `capacity` points. If there was less, every array is replaced. */
  reserve(capacity: number): void {
    if (capacity <= this.logLike.length) return;
    this.points = new Float64Array(capacity * this.space.width);
    this.logLike = new Float64Array(capacity);
    this.outputs = this.rows(this.nOutputs);
    this.blobs = this.rows(this.nBlobs);
  }

  /** The likelihood of an output, which it cannot harm. The result is not checked. */
  protected score(outputs: Float64Array, offset: number): unknown {
    if (this.scored.length !== this.nOutputs) this.scored = new Float64Array(this.nOutputs);
    copyValues(outputs, offset, this.scored, 0, this.nOutputs);
    return this.likelihood!.logLike(this.scored);
  }

  /** Checks and keeps what the call for point `i` returned. */
  protected take(i: number, result: unknown): void {
    if (this.nBlobs === 0 && result instanceof Float64Array && this.takeFinite(i, result)) return;
    const fields = (typeof result === "object" && result !== null ? result : {}) as Record<string, unknown>;
    let extras: unknown;
    if (!this.likelihood) {
      this.takeLogLike(i, "logLike" in fields ? fields.logLike : result);
      extras = fields.blobs;
    } else if (isList(result)) {
      this.takeOutput(i, result);
    } else {
      this.takeOutput(i, "output" in fields ? fields.output : result);
      extras = fields.qoi;
    }
    if (extras !== undefined || this.nBlobs !== 0) this.takeBlobs(i, extras);
  }

  protected threw(i: number | undefined, cause: unknown, label = this.label): ErgodicError {
    const where =
      i === undefined ? `on a batch of ${this.count} points, the first ${this.at(0)}` : this.at(i);
    return new ErgodicError("MODEL_THREW", `${label} threw ${where}: ${messageOf(cause)}`, { cause });
  }

  private takeLogLike(i: number, value: unknown, label = this.label): void {
    if (typeof value === "number" && value < Infinity) this.logLike[i] = value;
    else
      this.reject(
        i,
        `${label} returned ${show(value)}`,
        "It must return a number, or -Infinity where the likelihood is zero.",
      );
  }

  private takeOutput(i: number, given: unknown): void {
    // A model of any size may fail by returning a bare NaN or infinity.
    if (given === Infinity || given === -Infinity) return this.exclude(i);
    const output = Number.isNaN(given) ? undefined : asList(given);
    if (!output)
      return this.reject(
        i,
        `${this.label} returned ${show(given)}`,
        "It must return an array of numbers, or { output, qoi }.",
      );
    if (this.nOutputs < 0) this.outputs = this.rows((this.nOutputs = output.length));
    const { nOutputs, outputs } = this;
    if (output.length !== nOutputs) {
      const expected = this.likelihood!.size === undefined ? "it returned" : "the length of the data is";
      throw this.refuse(
        `${this.label} returned an output of length ${output.length} ${this.at(i)}, but ${expected} ${nOutputs}.`,
      );
    }
    let finite = true;
    for (let k = 0; k < nOutputs; k++) {
      const value = output[k];
      if (typeof value !== "number" || Number.isNaN(value)) {
        return this.reject(
          i,
          `${this.label} returned ${show(value)} at index ${k} of its output,`,
          "An output must hold only numbers.",
        );
      }
      outputs[i * nOutputs + k] = value;
      finite &&= Number.isFinite(value);
    }
    // An output that overflowed is infinitely far from the data.
    if (!finite) return this.exclude(i);
    this.takeScore(i);
  }

  /** The usual output, checked in one pass. It is false for any other, which `takeOutput` then looks at closely. */
  private takeFinite(i: number, output: Float64Array): boolean {
    const { nOutputs, outputs } = this;
    if (!this.likelihood || output.length !== nOutputs) return false;
    let zero = 0;
    for (let k = 0, at = i * nOutputs; k < nOutputs; k++) zero += 0 * (outputs[at + k] = output[k]);
    if (zero === 0) this.takeScore(i);
    return zero === 0;
  }

  private takeScore(i: number): void {
    let value: unknown = 0;
    try {
      if (this.scoring) value = this.score(this.outputs, i * this.nOutputs);
    } catch (error) {
      throw this.threw(i, error, "The likelihood");
    }
    this.takeLogLike(i, value, "The likelihood");
  }

  private takeBlobs(i: number, given: unknown): void {
    const name = this.likelihood ? "qoi" : "blobs";
    const blobs = given === undefined || given === null ? EMPTY : asList(given);
    if (!blobs)
      throw this.refuse(
        `${this.label} returned ${show(given)} as its ${name} ${this.at(i)}. They must be an array of numbers.`,
      );
    if (this.logLike[i] === -Infinity && blobs.length === 0) {
      if (this.nBlobs > 0) this.blobs.fill(NaN, i * this.nBlobs, (i + 1) * this.nBlobs);
      return;
    }
    if (this.nBlobs < 0) this.blobs = this.rows((this.nBlobs = blobs.length));
    if (blobs.length !== this.nBlobs) {
      throw this.refuse(
        `${this.label} returned ${name} of length ${blobs.length} ${this.at(i)}, but the run stores ${this.nBlobs}. ` +
          `The length must never change${this.nBlobs === 0 ? ", and a run has none if its first points gave none, or were given by startLogLike" : ""}.`,
      );
    }
    for (let k = 0; k < blobs.length; k++) {
      const value = blobs[k];
      if (typeof value !== "number" && typeof value !== "boolean") {
        throw this.refuse(
          `${this.label} returned ${show(value)} in its ${name} ${this.at(i)}. Only numbers can be stored.`,
        );
      }
      this.blobs[i * this.nBlobs + k] = Number(value);
    }
  }

  private reject(i: number, what: string, rule: string): void {
    if (!this.rejectNaN)
      throw this.refuse(
        `${what} ${this.at(i)}. ${rule} To count such calls as rejections, set onNaN: "reject".`,
      );
    this.rejections++;
    this.exclude(i);
  }

  private exclude(i: number): void {
    this.logLike[i] = -Infinity;
    if (this.nOutputs > 0) this.outputs.fill(NaN, i * this.nOutputs, (i + 1) * this.nOutputs);
  }

  private rows(width: number): Float64Array<ArrayBuffer> {
    return width > 0 ? new Float64Array(this.logLike.length * width).fill(NaN) : EMPTY;
  }

  private refuse(message: string): ErgodicError {
    return new ErgodicError("MODEL_RESULT", message);
  }

  private at(i: number): string {
    return `at ${describePoint(this.space.branches, this.points, i * this.space.width)}`;
  }
}

function asList(value: unknown): ArrayLike<unknown> | undefined {
  if (isList(value)) return value;
  if (typeof value === "number") return [value];
  return isNdArray(value) ? toDense(value, "The result").data : undefined;
}
