/** One table of a run in a file. New rows gather in memory, and go to HDF5 as whole chunks. */
import { product } from "../../src/core/arrays.js";
import type { Table } from "../store.js";
import type { StoredTable } from "./format/stored.js";
import { type Dataset, readBlock, rowsOf } from "./library/dataset.js";
import type { Handle } from "./library/handle.js";
import type { NumberArray } from "./library/numbers.js";

/** How a table reaches its file. */
export interface FileAccess {
  use(action: (file: Handle) => void): void;
  change(action: (file: Handle) => void): void;
}

/** A call to HDF5 costs as much as copying some hundred thousand bytes, so about this many are gathered for each. */
const BUFFER_BYTES = 2 ** 19;
/** Rows are not gathered into whole chunks, nor are chunks kept unpacked, if those are larger than this. */
const MOST_CHUNK_BYTES = 2 ** 24;
/** The most numbers in one read, unless a single row is larger, since h5wasm's memory never shrinks. */
const READ_SIZE = 2 ** 19;

/** A table that another program's file has no need of, since all of its values are the same. */
export function constantTable({ length, shape }: StoredTable, value: number): Table {
  return {
    length,
    append() {},
    read: (_start, count, target) => void target.fill(value, 0, count * product(shape)),
  };
}

export class FileTable implements Table {
  length: number;
  /** The length as of the last commit. */
  committed: number;
  private readonly size: number;
  /** The rows that HDF5 has been given, and the rows that its dataset has room for. */
  private written: number;
  private extent: number;
  private buffer: NumberArray | undefined;
  /** The rows that the buffer takes before it is written. */
  private room = 0;
  private readonly chunkRows: number;
  /** The last compressed chunk that a short read unpacked. */
  private unpacked: { first: number; end: number; index?: number; values: Float64Array } | undefined;

  constructor(
    private readonly access: FileAccess,
    private readonly stored: StoredTable,
    private readonly dataset: Dataset,
  ) {
    this.length = this.committed = this.written = stored.length;
    this.extent = dataset.shape[0];
    this.size = product(stored.shape);
    const { chunkRows = 1, type } = dataset;
    this.chunkRows = chunkRows * this.size * type.size <= MOST_CHUNK_BYTES ? chunkRows : 1;
  }

  append(values: Float64Array | Uint8Array, count: number): void {
    const { size } = this;
    for (let done = 0; done < count;) {
      if (this.room === 0) this.makeRoom();
      const rows = Math.min(this.room, count - done);
      const part =
        values.length === rows * size ? values : values.subarray(done * size, (done + rows) * size);
      this.buffer!.set(part, (this.length - this.written) * size);
      this.length += rows;
      this.room -= rows;
      done += rows;
    }
  }

  read(start: number, count: number, target: Float64Array, index?: number): void {
    const { size, written, stored } = this;
    const width = index === undefined ? size : size / stored.shape[0];
    const part = width === size ? undefined : index;
    const end = start + count;
    let row = start;
    while (row < Math.min(end, written))
      row += this.readWritten(
        row,
        Math.min(end, written),
        target.subarray((row - start) * width),
        width,
        part,
      );
    for (let rows; row < end; row += rows) {
      rows = part === undefined ? end - row : 1;
      const from = (row - written) * size + (part ?? 0) * width;
      target.set(this.buffer!.subarray(from, from + rows * width), (row - start) * width);
    }
    if (stored.zeroMeansOne) for (let i = 0; i < count; i++) target[i] ||= 1;
  }

  /** Gives HDF5 every row that it does not have yet. */
  flush(): void {
    const { length, written } = this;
    if (length === written) return;
    const { path, shape } = this.dataset;
    this.access.change((file) => {
      if (length > this.extent) file.resize(path, shape.with(0, (this.extent = length)));
      const rows = length - written;
      file.write(path, rowsOf(shape, written, rows), this.buffer!.subarray(0, rows * this.size));
    });
    this.written = length;
    this.room = 0;
  }

  /** The buffer is written next when it reaches the end of a chunk. */
  private makeRoom(): void {
    this.flush();
    const { size, chunkRows } = this;
    const { type } = this.dataset;
    const rows =
      chunkRows * Math.max(1, Math.floor(BUFFER_BYTES / (chunkRows * Math.max(1, size) * type.size)));
    this.buffer ??= new type.array!(rows * size);
    this.room = rows - (this.written % chunkRows);
  }

  /** Reads some of the rows from `row` to `end`, and says how many. Each gives `width` numbers. */
  private readWritten(row: number, end: number, target: Float64Array, width: number, index?: number): number {
    const { chunkRows } = this;
    if (!this.dataset.filtered || end - row >= chunkRows) {
      const rows = Math.min(end - row, Math.ceil(READ_SIZE / width));
      this.readRows(row, rows, target, index);
      return rows;
    }
    // A thinned read comes back to the same chunk many times.
    let chunk = this.unpacked;
    if (!chunk || row < chunk.first || row >= chunk.end || index !== chunk.index) {
      const first = row - (row % chunkRows);
      const rows = Math.min(chunkRows, this.written - first);
      chunk = { first, end: first + rows, index, values: new Float64Array(rows * width) };
      this.readRows(first, rows, chunk.values, index);
      this.unpacked = chunk;
    }
    const rows = Math.min(end, chunk.end) - row;
    target.set(chunk.values.subarray((row - chunk.first) * width, (row - chunk.first + rows) * width));
    return rows;
  }

  private readRows(first: number, rows: number, target: Float64Array, index?: number): void {
    const { start, count } = rowsOf(this.dataset.shape, first, rows);
    if (index !== undefined) [start[1], count[1]] = [index, 1];
    this.access.use((file) => readBlock(file, this.dataset, { start, count }, target));
  }
}
