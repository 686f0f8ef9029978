/** The lock that keeps a file to one writer. The operating system frees it when its holder ends, in whatever way. */
import { createRequire } from "node:module";
import { ErgodicError, messageOf, warn } from "../../../src/core/errors.js";

/** A byte far past any data is locked, because on Windows a lock also stops readers. */
const LOCKED_BYTE = 2 ** 52;

const unlockable = new Set<string>();

export function locked(shown: string, holder = "another process or thread"): ErgodicError {
  return new ErgodicError(
    "FILE_LOCKED",
    `${shown} is being written by ${holder}, and a run takes one writer at a time. Close that one first, or open ` +
      "the file with readOnly: true.",
  );
}

/** Locks an open file until it is closed. */
export function lock(fd: number, shown: string): void {
  let taken = true;
  try {
    const { tryLock } = createRequire(import.meta.url)("fs-native-extensions") as {
      tryLock(fd: number, offset: number, length: number): boolean;
    };
    taken = tryLock(fd, LOCKED_BYTE, 1);
  } catch (error) {
    if (unlockable.has(shown)) return;
    unlockable.add(shown);
    warn(
      "NO_LOCK",
      `${shown} cannot be locked on this system (${messageOf(error).split("\n")[0]}), so nothing stops a second ` +
        "writer from damaging it. Make sure that there is only one.",
    );
  }
  if (!taken) throw locked(shown);
}
