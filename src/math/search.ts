/** What the minimisers share. Each is a generator, so that a model which answers later can drive it too. */

/** The best point that a search found. */
export interface Minimum {
  point: Float64Array;
  value: number;
  evaluations: number;
  /** False when it ran out of evaluations, or could not start. */
  converged: boolean;
}

/** Yields each point that it wants evaluated, which must not be changed, and takes the answer back through `next`. */
export type Search<Answer> = Generator<Float64Array, Minimum, Answer>;

/** Runs a search to its end on a synchronous function. */
export function minimize<Answer>(
  search: Search<Answer>,
  objective: (point: Float64Array) => Answer,
): Minimum {
  let next = search.next();
  while (!next.done) next = search.next(objective(next.value));
  return next.value;
}
