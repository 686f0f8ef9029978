/** The default ladder rule: rounds of growing length, each ended by spacing the rungs evenly (Syed et al. 2022). */

/** The share of warm-up in which the rungs move. In the rest, the walkers settle on the final ladder. */
const MOVING_SHARE = 0.9;
const MOST_ROUNDS = 24;
/** The most that one round may stretch the hottest gap's scale, in ln β. */
const LONGEST_REACH = 12;

/** The numbers of steps after which a round ends. Early rounds are short, since the ladder may have far to go. */
export function roundEnds(warmup: number): Set<number> {
  const steps = MOVING_SHARE * warmup;
  const count = Math.min(MOST_ROUNDS, Math.floor(Math.sqrt(steps / 2)));
  return new Set(Array.from({ length: count }, (_, k) => Math.ceil(steps * ((k + 1) / count) ** 2)));
}

/**
 * The length of a gap that swaps at this rate: about erfc⁻¹(rate), which adds up over gaps where lnL is normal. For
 * high rates it is in proportion to the rejection rate that Syed et al. use, but it does not level off at low ones,
 * so a ladder that is wrong by many orders of magnitude is mended in a few rounds.
 */
function lengthOf(rate: number): number {
  return Math.sqrt(1 / Math.PI - Math.log(Math.max(rate, 1e-30))) - Math.sqrt(1 / Math.PI) + 1e-4;
}

/** The inner rungs moved so that the swap `rates` [nTemps − 1] would be equal. The ends stay. */
export function respace(betas: Float64Array, rates: Float64Array): Float64Array {
  const last = betas.length - 1;
  const lengths = rates.map(lengthOf);
  // Length grows with ln β where the likelihood rules, and with β where the prior does, so rungs are interpolated
  // in ln(β + offset). The offset gives a gap that ends at 0 the same length per unit as the gap before it.
  let offset = 0;
  if (betas[last] === 0) {
    const reach = (Math.log(betas[last - 2] / betas[last - 1]) * lengths[last - 1]) / lengths[last - 2];
    offset = betas[last - 1] / Math.expm1(Math.min(reach, LONGEST_REACH));
  }
  const each = lengths.reduce((a, b) => a + b) / last;
  const result = betas.slice();
  for (let k = 1, gap = 0, passed = 0; k < last; k++) {
    while (passed + lengths[gap] < k * each) passed += lengths[gap++];
    const [cold, hot] = [betas[gap], betas[gap + 1]];
    const share = 1 - (k * each - passed) / lengths[gap];
    result[k] = hot + (hot + offset) * Math.expm1(share * Math.log1p((cold - hot) / (hot + offset)));
  }
  return result;
}
