/** Tells the modes of a model's outputs from those of its roughness, such as a solver's error, which nothing can predict. */
import { scaledDistance } from "./covariance.js";
import type { Spectrum } from "./pod.js";
import { columnMoments, stack } from "./table.js";

/** Fewer singular values than this do not show whether they level off. */
const FEWEST_VALUES = 32;
/** For white noise, the lower quartile of the singular values is at least 0.49 of their median. */
const PLATEAU = 0.3;
/** The coefficients of noise at neighbouring points are correlated by less than this. */
const MOST_CORRELATION = 0.25;

/**
 * How many modes stand above the roughness of `outputs`, by the threshold of Gavish & Donoho (2014). It is all of them,
 * unless the singular values level off, and the middle modes are also unrelated at neighbouring `points`.
 */
export function modesAboveRoughness(
  spectrum: Spectrum,
  points: readonly Float64Array[],
  outputs: readonly Float64Array[],
): number {
  const { values, size } = spectrum;
  const { length } = values;
  const middle = length >> 1;
  if (length < FEWEST_VALUES || !(values[(3 * length) >> 2] > PLATEAU * values[middle])) return length;
  const coefficients = outputs.map((output) => spectrum.project(output, middle + 8).subarray(middle));
  if (!(neighbourCorrelation(points, coefficients) < MOST_CORRELATION)) return length;
  const aspect = length / Math.max(points.length, size);
  const threshold = (1.43 + aspect * (1.82 + aspect * (0.56 * aspect - 0.95))) * values[middle];
  return values.filter((value) => value > threshold).length;
}

/** Of the centred `values` at each point with those at the nearest other point. */
function neighbourCorrelation(points: readonly Float64Array[], values: readonly Float64Array[]): number {
  const inverseScales = columnMoments(stack(points)).sd.map((sd) => 1 / (sd || 1));
  let [products, squares] = [0, 0];
  points.forEach((point, i) => {
    const distances = points.map((other, j) =>
      i === j ? Infinity : scaledDistance(point, other, inverseScales),
    );
    const nearest = values[distances.indexOf(distances.reduce((a, b) => Math.min(a, b)))];
    values[i].forEach((value, k) => {
      products += value * nearest[k];
      squares += value * value;
    });
  });
  return products / squares;
}
