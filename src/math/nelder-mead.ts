/** The simplex method of Nelder & Mead (1965), with the coefficients of Gao & Han (2012), which suit many dimensions. */
import type { Search } from "./search.js";

interface Settings {
  /** The first simplex's extent along each axis, which should be about the scale of that parameter. */
  steps?: ArrayLike<number>;
  maxEvaluations?: number;
  /** It stops when the simplex's values are this close, and a fresh simplex gains no more than this. */
  tolerance?: number;
}

interface Vertex {
  point: Float64Array;
  value: number;
}

/** Minimises without gradients. A value of +∞ or NaN marks a point as forbidden. */
export function* nelderMead(start: ArrayLike<number>, settings: Settings = {}): Search<number> {
  const n = start.length;
  const { maxEvaluations = 2000 * n, tolerance = 1e-10 } = settings;
  const steps = settings.steps ?? Array.from(start, (x) => 0.1 * Math.abs(x) || 0.1);
  const size = Math.max(n, 2);
  const [expansion, contraction, shrinkage] = [1 + 2 / size, 0.75 - 0.5 / size, 1 - 1 / size];
  let evaluations = 0;

  function* vertex(point: Float64Array): Generator<Float64Array, Vertex, number> {
    if (evaluations >= maxEvaluations) return { point, value: Infinity };
    evaluations++;
    const value = yield point;
    return { point, value: Number.isNaN(value) ? Infinity : value };
  }
  const along = (from: Float64Array, to: Float64Array, share: number) =>
    vertex(from.map((x, i) => x + share * (to[i] - x)));

  function* descend(first: Vertex, direction: number): Generator<Float64Array, Vertex, number> {
    const simplex = [first];
    for (let i = 0; i < n; i++) {
      simplex.push(yield* vertex(first.point.with(i, first.point[i] + direction * steps[i])));
    }
    for (;;) {
      simplex.sort((a, b) => Number(a.value > b.value) - Number(a.value < b.value));
      const [best, worst] = [simplex[0], simplex[n]];
      const spread = worst.value - best.value;
      if (evaluations >= maxEvaluations || !Number.isFinite(best.value)) return best;
      if (spread <= tolerance + 4 * Number.EPSILON * Math.abs(best.value)) return best;
      const centre = new Float64Array(n);
      for (let k = 0; k < n; k++) for (let i = 0; i < n; i++) centre[i] += simplex[k].point[i] / n;
      const reflected = yield* along(centre, worst.point, -1);
      if (reflected.value < best.value) {
        const expanded = yield* along(centre, worst.point, -expansion);
        simplex[n] = expanded.value < reflected.value ? expanded : reflected;
      } else if (reflected.value < simplex[n - 1].value) {
        simplex[n] = reflected;
      } else {
        const nearer = reflected.value < worst.value ? reflected : worst;
        const contracted = yield* along(centre, nearer.point, contraction);
        if (contracted.value < nearer.value) simplex[n] = contracted;
        else for (let k = 1; k <= n; k++) simplex[k] = yield* along(best.point, simplex[k].point, shrinkage);
      }
    }
  }

  // A simplex can collapse, or straddle the minimum, so the search starts afresh until that gains nothing.
  let best = yield* vertex(Float64Array.from(start));
  for (let round = 0; ; round++) {
    const before = best.value;
    best = yield* descend(best, round % 2 === 0 ? 1 : -0.5);
    const stuck = evaluations >= maxEvaluations || !Number.isFinite(best.value);
    if (stuck || (round > 0 && before - best.value <= tolerance))
      return { ...best, evaluations, converged: !stuck };
  }
}
