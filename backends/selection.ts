/** Which steps a getter reads. */
import { ErgodicError, show } from "../src/core/errors.js";
import { checkOptions, integer, rule } from "../src/core/options.js";

/** A range of steps, as in Python: `stop` is left out, and negative numbers count from the end. Or a list of steps. */
export type Slice = { start?: number; stop?: number; step?: number } | ArrayLike<number>;

/** A sequence of step numbers. */
export class Selection {
  /** `first` and `stride` mean nothing when there is a `list`. */
  constructor(
    readonly first: number,
    readonly stride: number,
    readonly count: number,
    readonly list?: readonly number[],
  ) {}

  /** From `start` up to, but not including, `stop`. */
  static range(start: number, stop: number, stride = 1): Selection {
    return new Selection(start, stride, Math.max(0, Math.ceil((stop - start) / stride)));
  }

  static of(list: readonly number[]): Selection {
    return new Selection(0, 1, list.length, list);
  }

  at(i: number): number {
    return this.list ? this.list[i] : this.first + i * this.stride;
  }

  /** `count` of its members, from the one at `from`. */
  part(from: number, count: number): Selection {
    return this.list
      ? Selection.of(this.list.slice(from, from + count))
      : new Selection(this.at(from), this.stride, count);
  }
}

/** The index of one of `length` steps. A negative one counts from the end. */
export function stepIndex(step: unknown, length: number): number {
  if (typeof step === "number" && Number.isInteger(step) && step >= -length && step < length) {
    return step < 0 ? step + length : step;
  }
  throw new ErgodicError(
    "OUT_OF_RANGE",
    `There is no step ${show(step)}: the run has the steps 0 to ${length - 1}.`,
  );
}

const whole = rule<number>("a whole number", Number.isSafeInteger);

export function sliceSteps(slice: Slice, length: number): Selection {
  if ("length" in slice) return Selection.of(Array.from(slice, (step) => stepIndex(step, length)));
  const {
    start = 0,
    stop = length,
    step,
  } = checkOptions("slice", slice, { start: whole, stop: whole, step: integer(1) });
  const clamp = (index: number) => (index < 0 ? Math.max(0, index + length) : Math.min(index, length));
  return Selection.range(clamp(start), clamp(stop), step);
}
