// A likelihood that does a set amount of arithmetic. Spinning on the clock instead would hide any contention for cores.

/** 0.5 for nine points in ten and 5.5 for the tenth, so 1 on average. */
export const unevenness = (x) => (Math.abs(x[0] * 1e6) % 1 < 0.1 ? 5.5 : 0.5);

export default function busy(x, { rounds, uneven }) {
  let waste = 0.5;
  for (let i = Math.round(rounds * (uneven ? unevenness(x) : 1)); i > 0; i--)
    waste = 3.9 * waste * (1 - waste);
  return -0.5 * (x[0] ** 2 + x[1] ** 2) + 1e-300 * waste;
}
