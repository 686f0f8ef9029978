/** A run kept in memory. */
import { product } from "../src/core/arrays.js";
import { checkOptions } from "../src/core/options.js";
import { Backend, FORMAT_RULES } from "./backend.js";
import type { FormatOptions } from "./run.js";
import type { Commit, Header, Schema, Store, Table, TableSpec } from "./store.js";

const ARRAYS = { float64: Float64Array, float32: Float32Array, bool: Uint8Array };
/** The numbers in a page. Rows are kept in pages so that growing never copies them. */
const PAGE_SIZE = 2 ** 16;

class MemoryTable implements Table {
  length = 0;
  private readonly pages: (Float64Array | Float32Array | Uint8Array)[] = [];
  private readonly size: number;
  private readonly pageRows: number;
  /** The rows that the last page still has room for. */
  private room = 0;

  constructor(private readonly spec: TableSpec) {
    this.size = product(spec.shape);
    this.pageRows = Math.ceil(PAGE_SIZE / Math.max(1, this.size));
  }

  append(values: Float64Array | Uint8Array, count: number): void {
    const { pages, size, pageRows } = this;
    for (let done = 0; done < count;) {
      if (this.room === 0) {
        pages.push(new ARRAYS[this.spec.type](pageRows * size));
        this.room = pageRows;
      }
      const rows = Math.min(this.room, count - done);
      const part =
        values.length === rows * size ? values : values.subarray(done * size, (done + rows) * size);
      pages[pages.length - 1].set(part, (pageRows - this.room) * size);
      this.room -= rows;
      done += rows;
    }
    this.length += count;
  }

  read(start: number, count: number, target: Float64Array, index?: number): void {
    const { pages, size, pageRows } = this;
    const width = index === undefined ? size : size / this.spec.shape[0];
    for (let done = 0; done < count;) {
      const row = (start + done) % pageRows;
      const rows = width === size ? Math.min(pageRows - row, count - done) : 1;
      const from = row * size + (index ?? 0) * width;
      target.set(pages[(start + done - row) / pageRows].subarray(from, from + rows * width), done * width);
      done += rows;
    }
  }
}

export class MemoryStore implements Store {
  header: Header | null = null;
  private readonly tables = new Map<string, MemoryTable>();
  private totals = new Map<string, Float64Array>();
  private checkpoint: Uint8Array | null = null;

  create(schema: Schema): void {
    this.tables.clear();
    this.totals.clear();
    this.checkpoint = null;
    this.amend(schema);
  }

  amend({ header, tables, totals }: Schema): void {
    this.header = header;
    for (const spec of tables)
      if (!this.tables.has(spec.name)) this.tables.set(spec.name, new MemoryTable(spec));
    for (const { name, shape } of totals)
      if (!this.totals.has(name)) this.totals.set(name, new Float64Array(product(shape)));
  }

  table(name: string): Table {
    return this.tables.get(name)!;
  }

  readTotal(name: string): Float64Array | undefined {
    return this.totals.get(name);
  }

  readCheckpoint(): Uint8Array | null {
    return this.checkpoint;
  }

  commit({ totals, checkpoint }: Commit): void {
    this.totals = new Map([...totals].map(([name, values]) => [name, values.slice()]));
    this.checkpoint = checkpoint;
  }
}

/** Keeps a run in memory. It is the default backend, and is lost when the process ends. */
export class MemoryBackend extends Backend {
  constructor(options?: FormatOptions) {
    super(new MemoryStore(), checkOptions("MemoryBackend", options, FORMAT_RULES));
  }
}
