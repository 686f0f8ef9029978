/** Writes numbers as a journal would. */

const withMinus = (text: string) => text.replace(/^-(?=.*[1-9])/, "−").replace(/^-/, "");

/** Such as 10⁻⁶. */
export function powerOfTen(exponent: number): string {
  return `10${String(exponent).replace(/./g, (digit) => (digit === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)]))}`;
}

/** The power of ten of the first digit. Zero has none, and gives 0. */
export function exponentOf(value: number): number {
  return Number(value.toExponential(14).split("e")[1]);
}

/** `value` in units of 10^`exponent`, down to the digit worth 10^`last`. */
export function fixed(value: number, last: number, exponent = 0): string {
  return withMinus((value / 10 ** exponent).toFixed(Math.min(20, Math.max(0, exponent - last))));
}

/** At most `digits` significant digits, with a power of ten only where it is shorter. */
export function significant(value: number, digits = 3): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "–" : value > 0 ? "∞" : "−∞";
  const [mantissa, exponent] = value
    .toExponential(digits - 1)
    .split("e")
    .map(Number);
  const plain = String(Number(value.toPrecision(digits)));
  if (exponent >= -4 && exponent < Math.max(6, String(Math.abs(mantissa)).length + 3))
    return withMinus(plain);
  return `${withMinus(String(mantissa))}×${powerOfTen(exponent)}`;
}

/** The power of ten to take out of numbers as large as `value`: none, unless they would be long. */
export function commonExponent(value: number): number {
  const exponent = exponentOf(value);
  return exponent >= 5 || exponent < -3 ? exponent : 0;
}
