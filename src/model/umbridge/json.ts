/** Numbers as UM-Bridge servers write and read them, which is not quite JSON. */

/** Strings are matched too, so that words inside them are left alone. */
const TOKEN = /"(?:[^"\\]|\\.)*"|(-?)\b(?:(nan)|inf(?:inity)?)\b/gi;

/** Parses a reply. Python's bare `nan` becomes null, as the C++ server writes it, and `inf` becomes Infinity. */
export function parseReply(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return JSON.parse(
      text.replace(TOKEN, (token, sign?: string, nan?: string) =>
        sign === undefined ? token : nan ? "null" : `${sign}1e999`,
      ),
    );
  }
}

/** A finite number, exactly. `JSON.stringify` would lose the sign of −0, and Python would read 2 as an integer. */
export function writeNumber(value: number): string {
  const text = Object.is(value, -0) ? "-0" : String(value);
  return /[.e]/.test(text) ? text : `${text}.0`;
}
