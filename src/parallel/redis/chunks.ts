/** Divides a batch into jobs: few, since each costs the queue time, but enough to even out the workers. */

/** Seconds of work in a job: enough to outweigh the queue's overhead, and too little to keep others waiting long. */
const SHORTEST = 0.008;
const LONGEST = 0.25;
/** The weight of each new job in the running moments. */
const WEIGHT = 0.05;

export class Chunker {
  /** Of the time of a call, in seconds. Slower machines add to the variance, as they should. */
  private mean: number | undefined;
  private variance = 0;

  /** Notes that a job of `calls` calls took `seconds`. */
  observe(calls: number, seconds: number): void {
    const each = Math.max(seconds / calls, 1e-9);
    if (this.mean === undefined) {
      // Calls count as uneven until they have proved otherwise.
      [this.mean, this.variance] = [each, each ** 2];
      return;
    }
    this.variance += WEIGHT * (calls * (each - this.mean) ** 2 - this.variance);
    this.mean += WEIGHT * (each - this.mean);
  }

  /**
   * The sizes of the jobs for `count` points, by factoring (Hummel, Schonberg and Flynn 1992). Each round gives every
   * worker one job, and holds back more for later rounds the more the calls vary. Slow calls, and those of unknown
   * cost, go one to a job.
   */
  sizes(count: number, workers: number): number[] {
    const { mean = Infinity, variance } = this;
    const least = Math.min(Math.ceil(SHORTEST / mean), Math.ceil(count / workers));
    const most = Math.floor(LONGEST / mean);
    const sizes: number[] = [];
    for (let left = count; left > 0;) {
      const spread = (workers * Math.sqrt(variance / left)) / (2 * mean);
      const base = left === count ? 1 : 2;
      const divisor = base + spread ** 2 + spread * Math.sqrt(spread ** 2 + 2 * base);
      const size = Math.max(1, least, Math.min(most, Math.ceil(left / (divisor * workers))));
      for (let worker = 0; worker < workers && left > 0; worker++) {
        sizes.push(Math.min(size, left));
        left -= size;
      }
    }
    return sizes;
  }
}
