/** The ladder rule of Vousden, Farr & Mandel (2016): after each step, widen the gaps that swap more than the next. */

/** Each gap in temperature, 1/β, times exp(gain · (its swap rate − the next gap's)). The ends stay. */
export function nudge(betas: Float64Array, rates: Float64Array, gain: number): Float64Array {
  const last = betas.length - 1;
  const gaps = rates.map((rate, k) => {
    const gap = 1 / betas[k + 1] - 1 / betas[k];
    return k + 1 < last ? gap * Math.exp(gain * (rate - rates[k + 1])) : gap;
  });
  // Under a hottest rung of finite temperature the gaps must keep their sum, or the inner rungs could pass it.
  const scale = betas[last] > 0 ? (1 / betas[last] - 1) / gaps.reduce((a, b) => a + b) : 1;
  const result = betas.slice();
  for (let k = 1, temperature = 1; k < last; k++) result[k] = 1 / (temperature += scale * gaps[k - 1]);
  return result;
}
