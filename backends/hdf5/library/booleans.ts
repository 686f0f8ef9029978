/**
 * NumPy's booleans are an HDF5 enum, which h5wasm cannot create; with int8 in its place, `chain[inds]` would be silently
 * wrong in Python. So a placeholder type of the same size is created, and its description is swapped on the way to the
 * file. That works because the oldest kind of object header has no checksum.
 */
import { CLASS } from "./numbers.js";

const MEMBER = "ergodic-boolean-placeholder";

/** What to create in place of a boolean. */
export const BOOLEAN_PLACEHOLDER = {
  type: CLASS.compound,
  size: 1,
  compound_type: {
    nmembers: 1,
    members: [{ name: MEMBER, offset: 0, type: CLASS.integer, size: 1, signed: true }],
  },
};

/** How the placeholder's datatype message starts: a compound of one member and one byte, then the member's name. */
const PLACEHOLDER = Buffer.concat([Buffer.from("1601000001000000", "hex"), Buffer.from(`${MEMBER}\0`)]);

const ENUM = Buffer.concat([
  Buffer.from("1802000001000000", "hex"), // An enum of two members and one byte,
  Buffer.from("100800000100000000000800", "hex"), // over a signed integer of 8 bits,
  Buffer.from("FALSE\0\0\0TRUE\0\0\0\0\x00\x01", "latin1"), // with these names and values.
]);

/** A copy of `bytes` with every placeholder made a boolean. */
export function withRealBooleans(bytes: Uint8Array): Buffer {
  const copy = Buffer.from(bytes);
  for (let at = 0; (at = copy.indexOf(PLACEHOLDER, at)) >= 0;) ENUM.copy(copy, at);
  return copy;
}
