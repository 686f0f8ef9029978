/** Sums of one quantity, gathered in one pass over more draws than memory could hold. */
import { Bins } from "./bins.js";
import { averageOf, type Chains, type Moments, quantileOf, rowsOf } from "./chains.js";
import { TAILS } from "./ess.js";

/** What is summed: the draw, its normal score, whether it is below each tail quantile, and its folded score. */
export const Series = { draw: 0, score: 1, low: 2, high: 3, folded: 4 } as const;
/** The series before `folded` also have their sums kept by batch. */
export const BATCHED = 4;
/** For each half of a walker: the five sums, the five sums of squares, and its first draw. */
const SQUARES = 5;
const ORIGIN = 10;
const SLOTS = 11;
/** The most batches of the walkers' average. It is one series, so they can be many. */
const AVERAGE_BATCHES = 2 ** 14;

export class Tally {
  readonly bins: Bins;
  /** The draws in each half of a walker. */
  readonly half: number;
  readonly batchLength: number;
  /** In each half. The few draws left over count in the sums, but are in no batch. */
  readonly nBatches: number;
  /** Each walker's middle draw, which is in neither half when the length is odd. */
  readonly middles: Float64Array;
  /** Batch means of the average over the walkers, less the median. */
  readonly average: Float64Array;
  private readonly averageLength: number;
  private readonly scores: Float64Array;
  private readonly foldedScores: Float64Array;
  private readonly tails: number[];
  /** [2, nWalkers, SLOTS]. Draws are measured from the first of their half, which keeps precision. */
  private readonly sums: Float64Array;
  /** [2, nBatches, nWalkers, BATCHED], with draws in units of the bins' scale. */
  private readonly batchSums: Float32Array;

  /** `sample` is spread over the whole run, and sets the bins. `length` is the number of draws of each walker. */
  constructor(
    sample: Float64Array,
    readonly nWalkers: number,
    readonly length: number,
    mostBatches: number,
  ) {
    this.bins = new Bins(sample);
    this.scores = this.bins.scores(false);
    this.foldedScores = this.bins.scores(true);
    this.tails = TAILS.map((tail) => quantileOf(this.bins.sample, tail));
    this.half = length >> 1;
    this.batchLength = Math.ceil(this.half / mostBatches);
    this.nBatches = Math.floor(this.half / this.batchLength);
    this.middles = new Float64Array(nWalkers);
    this.averageLength = Math.ceil(length / AVERAGE_BATCHES);
    this.average = new Float64Array(Math.floor(length / this.averageLength));
    this.sums = new Float64Array(2 * nWalkers * SLOTS);
    this.batchSums = new Float32Array(2 * this.nBatches * nWalkers * BATCHED);
  }

  /** Adds the draws from number `first` on. `values` is [nWalkers, count]. */
  add(values: Float64Array, first: number): void {
    const { nWalkers, half, length, batchLength } = this;
    const count = values.length / nWalkers;
    for (let done = 0; done < count;) {
      const side = Number(first + done >= half);
      const position = first + done - side * (length - half);
      if (position < 0) {
        for (let w = 0; w < nWalkers; w++) this.bins.add((this.middles[w] = values[w * count + done]));
        done++;
        continue;
      }
      const rows = Math.min(count - done, half - position, batchLength - (position % batchLength));
      this.addBatch(values, done, rows, side, position);
      done += rows;
    }
    const { average, averageLength } = this;
    const means = averageOf(rowsOf(values, nWalkers));
    for (let i = 0; i < Math.min(count, average.length * averageLength - first); i++)
      average[Math.floor((first + i) / averageLength)] += (means[i] - this.bins.median) / averageLength;
  }

  /** Of the first and the second half of each walker, in turn. */
  halves(series: number): Moments[] {
    const { sums, half } = this;
    return this.eachHalf((slot) => {
      const sum = sums[slot + series];
      return {
        mean: (series === Series.draw ? sums[slot + ORIGIN] : 0) + sum / half,
        variance: Math.max(0, sums[slot + SQUARES + series] - (sum * sum) / half) / (half - 1),
      };
    });
  }

  /** The batch means of those halves. */
  batches(series: number): Chains {
    const { sums, batchSums, nBatches, nWalkers, batchLength } = this;
    const unit = (series === Series.draw ? this.bins.scale : 1) / batchLength;
    return this.eachHalf((slot, side, walker) => {
      const origin = series === Series.draw ? sums[slot + ORIGIN] : 0;
      const means = new Float64Array(nBatches);
      for (let k = 0; k < nBatches; k++)
        means[k] = origin + unit * batchSums[((side * nBatches + k) * nWalkers + walker) * BATCHED + series];
      return means;
    });
  }

  private eachHalf<T>(read: (slot: number, side: number, walker: number) => T): T[] {
    const { nWalkers } = this;
    return Array.from({ length: 2 * nWalkers }, (_, i) =>
      read(((i % 2) * nWalkers + (i >> 1)) * SLOTS, i % 2, i >> 1),
    );
  }

  /** Adds `rows` draws of each walker, from `at` on, all in one batch. `position` counts from the start of the half. */
  private addBatch(values: Float64Array, at: number, rows: number, side: number, position: number): void {
    const { bins, scores, foldedScores, sums, batchSums, nWalkers, nBatches } = this;
    const [lowTail, highTail] = this.tails;
    const batch = Math.floor(position / this.batchLength);
    const count = values.length / nWalkers;
    for (let walker = 0; walker < nWalkers; walker++) {
      const slot = (side * nWalkers + walker) * SLOTS;
      const start = at + walker * count;
      if (position === 0) sums[slot + ORIGIN] = values[start];
      const origin = sums[slot + ORIGIN];
      let draw = 0,
        drawSquared = 0,
        score = 0,
        scoreSquared = 0,
        folded = 0,
        foldedSquared = 0,
        low = 0,
        high = 0;
      for (let i = start; i < start + rows; i++) {
        const x = values[i];
        const bin = bins.add(x);
        draw += x - origin;
        drawSquared += (x - origin) * (x - origin);
        score += scores[bin];
        scoreSquared += scores[bin] * scores[bin];
        folded += foldedScores[bin];
        foldedSquared += foldedScores[bin] * foldedScores[bin];
        low += Number(x <= lowTail);
        high += Number(x <= highTail);
      }
      addMoments(sums, slot + Series.draw, draw, drawSquared);
      addMoments(sums, slot + Series.score, score, scoreSquared);
      addMoments(sums, slot + Series.low, low, low);
      addMoments(sums, slot + Series.high, high, high);
      addMoments(sums, slot + Series.folded, folded, foldedSquared);
      if (batch === nBatches) continue;
      const to = ((side * nBatches + batch) * nWalkers + walker) * BATCHED;
      batchSums[to + Series.draw] += draw / bins.scale;
      batchSums[to + Series.score] += score;
      batchSums[to + Series.low] += low;
      batchSums[to + Series.high] += high;
    }
  }
}

function addMoments(sums: Float64Array, at: number, sum: number, squares: number): void {
  sums[at] += sum;
  sums[at + SQUARES] += squares;
}
