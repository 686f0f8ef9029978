/** The lock that keeps a file to one writer. The operating system frees it when its holder ends, in whatever way. */
import fs from "node:fs";
import { createRequire } from "node:module";
import { ErgodicError, messageOf, warn } from "../../../src/core/errors.js";
import { codeOf, realPath } from "./files.js";
import { logPath } from "./log.js";

interface Locks {
  tryLock(fd: number, offset: number, length: number, options?: { shared: boolean }): boolean;
  unlock(fd: number, offset: number, length: number): void;
}

/** A byte far past any data is locked, because on Windows a lock also stops readers. */
const LOCKED_BYTE = 2 ** 52;
/** The most milliseconds that a writer waits for `hasWriter` to let go. */
const PATIENCE = 10_000;

const unlockable = new Set<string>();
const locks = () => createRequire(import.meta.url)("fs-native-extensions") as Locks;

export function locked(shown: string, holder = "another process or thread"): ErgodicError {
  return new ErgodicError(
    "FILE_LOCKED",
    `${shown} is being written by ${holder}, and a run takes one writer at a time. Close that one first, or open ` +
      "the file with readOnly: true.",
  );
}

/** Only a writer holds the lock alone, so being able to share it for a moment shows that there is none. */
function isHeld(fd: number): boolean {
  if (!locks().tryLock(fd, LOCKED_BYTE, 1, { shared: true })) return true;
  locks().unlock(fd, LOCKED_BYTE, 1);
  return false;
}

function take(fd: number): boolean {
  const deadline = performance.now() + PATIENCE;
  while (!locks().tryLock(fd, LOCKED_BYTE, 1)) {
    if (isHeld(fd) || performance.now() > deadline) return false;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
  }
  return true;
}

/** Locks an open file until it is closed. */
export function lock(fd: number, shown: string): void {
  try {
    if (take(fd)) return;
  } catch (error) {
    if (unlockable.has(shown)) return;
    unlockable.add(shown);
    return warn(
      "NO_LOCK",
      `${shown} cannot be locked on this system (${messageOf(error).split("\n")[0]}), so nothing stops a second ` +
        "writer from damaging it. Make sure that there is only one.",
    );
  }
  throw locked(shown);
}

/** Whether a live process has the file open for writing. Where there are no locks, a log is taken to mean so. */
export function hasWriter(path: string): boolean {
  let fd: number | undefined;
  try {
    return isHeld((fd = fs.openSync(logPath(realPath(path)), "r")));
  } catch (error) {
    return fd !== undefined || codeOf(error) === "EACCES";
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}
