/** Divides a batch into jobs. */

/** Seconds of work in a job: enough to outweigh the queue's overhead, and too little to keep others waiting long. */
const SHORTEST = 0.004;
const LONGEST = 0.05;

/**
 * The sizes of the jobs for `count` points, by factoring (Hummel, Schonberg and Flynn 1992): each round deals out
 * half of what is left, so that the small, late jobs even out the large ones. `seconds` is the time of a call. Slow
 * calls, and those of unknown cost, go one to a job.
 */
export function chunkSizes(count: number, workers: number, seconds = Infinity): number[] {
  const least = Math.min(Math.ceil(SHORTEST / seconds), Math.ceil(count / workers));
  const most = Math.floor(LONGEST / seconds);
  const sizes: number[] = [];
  for (let left = count; left > 0;) {
    const size = Math.max(1, least, Math.min(most, Math.ceil(left / (2 * workers))));
    for (let worker = 0; worker < workers && left > 0; worker++) {
      sizes.push(Math.min(size, left));
      left -= size;
    }
  }
  return sizes;
}
