/** Carries what was thrown to another thread or machine. Cloning would lose an error's name and code. */
import { ErgodicError, type ErrorCode, show } from "../core/errors.js";

export type Thrown =
  | { text: string }
  | { name: string; message: string; stack?: string; fields: Record<string, unknown>; cause?: Thrown };

const BUILT_IN = [TypeError, RangeError, SyntaxError, ReferenceError, EvalError, URIError];
/** A chain of causes may be a loop. */
const MAX_CAUSES = 8;

export function packThrown(error: unknown, depth = 0): Thrown {
  if (!(error instanceof Error)) {
    try {
      return { text: String(error) };
    } catch {
      return { text: show(error) };
    }
  }
  const simple = Object.entries(error).filter(([, x]) => ["string", "number", "boolean"].includes(typeof x));
  return {
    name: String(error.name),
    message: String(error.message),
    stack: String(error.stack),
    fields: Object.fromEntries(simple),
    cause: error.cause !== undefined && depth < MAX_CAUSES ? packThrown(error.cause, depth + 1) : undefined,
  };
}

export function unpackThrown(thrown: Thrown): unknown {
  if ("text" in thrown) return thrown.text;
  const { name, message, stack, fields, cause } = thrown;
  const options = cause && { cause: unpackThrown(cause) };
  const error =
    name === "ErgodicError"
      ? new ErgodicError(fields.code as ErrorCode, message, options)
      : new (BUILT_IN.find((kind) => kind.name === name) ?? Error)(message, options);
  return Object.assign(error, fields, { stack }, error.name === name ? {} : { name });
}
