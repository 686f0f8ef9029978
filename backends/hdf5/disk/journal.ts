/**
 * Makes a set of writes to a file last all together or not at all.
 *
 * Writes past the committed size go straight to the file, where nothing committed points to them. Overwrites wait in
 * memory until the commit has put them in the log.
 */
import fs from "node:fs";
import { ErgodicError } from "../../../src/core/errors.js";
import type { Device } from "./device.js";
import { readBytes, readInto, writeBytes } from "./files.js";
import type { Patch } from "./log.js";
import type { LogWriter } from "./log-writer.js";
import { type Extent, Overlay } from "./overlay.js";

/**
 * The order in which overwrites are made. It does not matter to us, but it keeps an uncompressed file whole at every
 * moment for programs that know nothing of the log: first the size, then each B-tree node before its children, and
 * the counts of rows last.
 */
const RANK = { superblock: 0, node: 256, other: 257, count: 258 };
const NODE_SIGNATURE = "TREE";
const NODE_LEVEL = 5;
/** After this many bytes the disk is set to work, so that the commit finds little left to wait for. */
const SYNC_AHEAD = 2 ** 23;
/** Bytes are compared in blocks of this size before they are compared singly. */
const BLOCK = 1024;

export class Journal implements Device {
  size: number;
  /** Set while the counts of rows are being written. */
  counting = false;
  /** Why the file can take no more. Later writes stay in memory, so that what was written can still be read. */
  failure: unknown;
  private overlay = new Overlay();
  private unsynced = 0;
  private syncingAhead = false;

  /** `fd` is open for writing at `path`, and holds `committed` bytes. */
  constructor(
    readonly fd: number,
    public path: string,
    private committed: number,
  ) {
    this.size = committed;
  }

  read(target: Uint8Array, position: number): void {
    readInto(this.fd, target, position);
    this.overlay.cover(target, position);
  }

  write(bytes: Uint8Array, position: number): void {
    const split = Math.max(0, Math.min(bytes.length, this.committed - position));
    const fresh = bytes.subarray(split);
    const written = fresh.length === 0 || this.attempt(() => writeBytes(this.fd, fresh, position + split));
    if (split > 0 || !written) this.hold(Buffer.from(written ? bytes.subarray(0, split) : bytes), position);
    this.size = Math.max(this.size, position + bytes.length);
    this.unsynced += fresh.length;
    if (this.unsynced >= SYNC_AHEAD && !this.syncingAhead) this.syncAhead();
  }

  extend(size: number): void {
    if (size <= this.size) return;
    this.attempt(() => fs.ftruncateSync(this.fd, size));
    this.size = size;
  }

  /** A file that nobody else can see yet has no overwrites, and needs no log. */
  commit(log?: LogWriter): void {
    this.attempt(() => {
      const patches = this.overlay.extents
        .toSorted((a, b) => a.rank - b.rank)
        .flatMap((extent) => this.patchOf(extent) ?? []);
      if (this.size > this.committed) fs.fdatasyncSync(this.fd);
      if (patches.length > 0) {
        log!.append(this.size, patches);
        applyPatches(this.fd, patches);
        log!.settled = true;
      }
      this.overlay = new Overlay();
      this.committed = this.size;
      this.unsynced = 0;
    });
    if (this.failure) throw this.failure;
  }

  /** Gives back the room that uncommitted writes took. */
  discard(): void {
    if (fs.fstatSync(this.fd).size > this.committed) fs.ftruncateSync(this.fd, this.committed);
  }

  private attempt(action: () => void): boolean {
    try {
      if (this.failure) return false;
      // HDF5 in another program cuts a file to the size that it last saw, if it has opened it for writing.
      if (fs.fstatSync(this.fd).size < this.size) {
        throw new ErgodicError(
          "IO_FAILED",
          `Another program cut ${this.path} short while it was being written. While a run goes on, let others open its file only for reading.`,
        );
      }
      action();
    } catch (error) {
      this.failure = error;
    }
    return !this.failure;
  }

  /** HDF5 joins neighbouring structures into one write, so it is cut apart at each B-tree node. */
  private hold(bytes: Buffer, position: number): void {
    for (let from = 0, to; from < bytes.length; from = to) {
      to = bytes.indexOf(NODE_SIGNATURE, from + 1);
      if (to < 0) to = bytes.length;
      const piece = bytes.subarray(from, to);
      const isNode = piece.length > NODE_LEVEL && piece.indexOf(NODE_SIGNATURE) === 0;
      let rank = isNode ? RANK.node - piece[NODE_LEVEL] : RANK.other;
      if (this.counting) rank = RANK.count;
      this.overlay.put(position + from, piece, position + from === 0 ? RANK.superblock : rank);
    }
  }

  /** The part of an overwrite that changes anything. */
  private patchOf({ position, bytes }: Extent): Patch | undefined {
    const before = readBytes(this.fd, position, bytes.length);
    const same = (from: number) => bytes.compare(before, from, from + BLOCK, from, from + BLOCK) === 0;
    let [from, to] = [0, bytes.length];
    while (to - from > BLOCK && same(from)) from += BLOCK;
    while (to - from > BLOCK && same(to - BLOCK)) to -= BLOCK;
    while (from < to && bytes[from] === before[from]) from++;
    while (from < to && bytes[to - 1] === before[to - 1]) to--;
    if (from === to) return undefined;
    return { position: position + from, before: before.subarray(from, to), after: bytes.subarray(from, to) };
  }

  /** It has a descriptor of its own, because a failed write is reported only once to each, and the commit must see it. */
  private syncAhead(): void {
    this.unsynced = 0;
    this.syncingAhead = true;
    try {
      const fd = fs.openSync(this.path, "r+");
      fs.fdatasync(fd, () => {
        this.syncingAhead = false;
        fs.close(fd, () => {});
      });
    } catch {
      // The file was moved. Commits then do all of their own syncing.
    }
  }
}

export function applyPatches(fd: number, patches: readonly Patch[]): void {
  for (const { position, after } of patches) writeBytes(fd, after, position);
  fs.fdatasyncSync(fd);
}
