/** Plain file operations, and their failures as our errors. */
import fs from "node:fs";
import { basename, dirname, isAbsolute, join, sep } from "node:path";
import { ErgodicError, messageOf } from "../../../src/core/errors.js";

export const codeOf = (error: unknown) => (error as NodeJS.ErrnoException | undefined)?.code;

/** What the operating system said of `path`, as one of our errors. */
export function fileError(path: string, cause: unknown): ErgodicError {
  if (cause instanceof ErgodicError) return cause;
  const fail = (code: ErgodicError["code"], message: string) => new ErgodicError(code, message, { cause });
  switch (codeOf(cause)) {
    case "ENOENT":
    case "ENOTDIR":
      return fs.existsSync(dirname(path) + sep)
        ? fail("FILE_NOT_FOUND", `There is no file ${path}. Check the path.`)
        : fail("FILE_NOT_FOUND", `The folder of ${path} does not exist. Check the path, or make the folder.`);
    case "ELOOP":
      return fail("FILE_NOT_FOUND", `${path} leads into a loop of symbolic links. Check the path.`);
    case "ENAMETOOLONG":
      return fail(
        "INVALID_ARGUMENT",
        `The name of ${path} is too long for it or for the log beside it. Use a shorter one.`,
      );
    case "EISDIR":
      return fail("FILE_IS_FOLDER", `${path} is a folder. Give the path of a file.`);
    case "EACCES":
    case "EPERM":
    case "EROFS":
      return fail(
        "FILE_PERMISSION",
        `There is no permission to use ${path} (${messageOf(cause)}). Writing needs permission for both the file ` +
          "and its folder; reading, with readOnly: true, only for the file.",
      );
    case "ENOSPC":
    case "EDQUOT":
    case "EFBIG":
      return fail(
        "DISK_FULL",
        `There is no room to write ${path} (${messageOf(cause)}). All that was committed is safe: close the backend, make ` +
          "room, and open the file again to carry on.",
      );
    default:
      return fail(
        "IO_FAILED",
        `Could not use ${path} (${messageOf(cause)}). Check the disk, then open the file again.`,
      );
  }
}

/** Runs file operations that concern `path`. */
export function onFile<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw (error as NodeJS.ErrnoException).syscall ? fileError(path, error) : error;
  }
}

/** The absolute path with no symbolic link in it, of a file that need not exist yet. */
export function realPath(path: string): string {
  try {
    return fs.realpathSync.native(path);
  } catch (error) {
    if (codeOf(error) !== "ENOENT" || path.endsWith(sep)) throw error;
  }
  const folder = fs.realpathSync.native(dirname(path));
  const whole = join(folder, basename(path));
  if (!fs.lstatSync(whole, { throwIfNoEntry: false })?.isSymbolicLink()) return whole;
  const target = fs.readlinkSync(whole);
  return realPath(isAbsolute(target) ? target : folder + sep + target);
}

/** Refuses a folder, and a pipe or device, on which a read could wait for ever. It says whether the file exists. */
export function checkKind(path: string, shown: string): boolean {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory()) throw fileError(shown, { code: "EISDIR" });
  if (!stats || stats.isFile()) return stats !== undefined;
  throw new ErgodicError("FILE_NOT_HDF5", `${shown} is not an ordinary file. Give the path of an HDF5 file.`);
}

/** Whether `path` still leads to the open file. */
export function isAt(fd: number, path: string): boolean {
  const there = fs.statSync(path, { bigint: true, throwIfNoEntry: false });
  const own = fs.fstatSync(fd, { bigint: true });
  return there?.ino === own.ino && there.dev === own.dev;
}

/** Fills `target`, with zeros past the end of the file. */
export function readInto(fd: number, target: Uint8Array, position: number): void {
  for (let done = 0; done < target.length;) {
    const count = fs.readSync(fd, target, done, target.length - done, position + done);
    if (count === 0) return void target.fill(0, done);
    done += count;
  }
}

export function readBytes(fd: number, position: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  readInto(fd, bytes, position);
  return bytes;
}

export function writeBytes(fd: number, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length;)
    done += fs.writeSync(fd, bytes, done, bytes.length - done, position + done);
}

/** Makes the names in the folder of `path` last. */
export function syncFolder(path: string): void {
  let fd: number | undefined;
  try {
    fs.fsyncSync((fd = fs.openSync(dirname(path), "r")));
  } catch (error) {
    // Windows and some network file systems cannot sync a folder, and a folder may be writable but not readable.
    if (!["EISDIR", "EPERM", "EACCES", "EINVAL", "ENOTSUP"].includes(codeOf(error)!)) throw error;
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}
