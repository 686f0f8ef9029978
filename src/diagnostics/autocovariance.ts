/** The autocovariance averaged over chains, by the Wiener–Khinchin theorem. */
import FFT from "fft.js";
import { type Chains, momentsOf } from "./chains.js";

interface Plan {
  readonly fft: FFT;
  /** Complex numbers, interleaved. */
  readonly input: Float64Array;
  readonly output: Float64Array;
}

/** Making a plan costs several transforms. They are held weakly, because a long chain's plan is large. */
const plans = new Map<number, WeakRef<Plan>>();

function planFor(size: number): Plan {
  let plan = plans.get(size)?.deref();
  if (!plan) {
    plan = { fft: new FFT(size), input: new Float64Array(2 * size), output: new Float64Array(2 * size) };
    plans.set(size, new WeakRef(plan));
  }
  return plan;
}

/**
 * The mean of the chains' autocovariances, each about its own mean and with n as its divisor, at `lags` lags or more.
 * With `normalise`, the mean of their autocorrelations, leaving out any chain that is constant.
 *
 * Only the mean is wanted, so two chains share each complex transform, and one inverse serves them all.
 */
export function meanAutocovariance(chains: Chains, lags: number, normalise = false): Float64Array {
  const { length } = chains[0];
  const size = Math.max(4, 2 ** Math.ceil(Math.log2(length + lags)));
  const { fft, input, output } = planFor(size);
  const power = new Float64Array(size);
  const moving = chains
    .map((chain) => ({ chain, ...momentsOf(chain) }))
    .filter(({ variance }) => variance !== 0);
  for (let first = 0; first < moving.length; first += 2) {
    input.fill(0);
    moving.slice(first, first + 2).forEach(({ chain, mean, variance }, part) => {
      const scale = 1 / Math.sqrt(normalise ? variance * (length - 1) : length);
      for (let i = 0; i < length; i++) input[2 * i + part] = (chain[i] - mean) * scale;
    });
    fft.transform(output, input);
    for (let k = 0; k < size; k++)
      power[k] += output[2 * k] * output[2 * k] + output[2 * k + 1] * output[2 * k + 1];
  }
  input.fill(0);
  for (let k = 0; k < size; k++) input[2 * k] = power[k];
  // The real part of a forward transform is that of the inverse, times the size.
  fft.transform(output, input);
  const divisor = size * (normalise ? moving.length : chains.length);
  const result = power.subarray(0, Math.min(length, size - length + 1));
  for (let lag = 0; lag < result.length; lag++) result[lag] = output[2 * lag] / divisor;
  return result;
}

/**
 * Gives `sum` the first lags, which usually need half the padding, and then all of them if it returns undefined.
 * It must give a number when it has them all.
 */
export function overLags(
  chains: Chains,
  normalise: boolean,
  sum: (autocovariance: Float64Array) => number | undefined,
): number {
  const { length } = chains[0];
  return (
    sum(meanAutocovariance(chains, Math.ceil(length / 16), normalise)) ??
    sum(meanAutocovariance(chains, length, normalise))!
  );
}
