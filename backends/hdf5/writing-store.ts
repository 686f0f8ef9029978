/** A run in a file that is written. */
import { randomUUID } from "node:crypto";
import { schemaOf } from "../schema.js";
import type { Commit, Header, Schema, Store, Table } from "../store.js";
import { CHECKPOINT, counterOf, OURS } from "./format/names.js";
import { readRun } from "./format/read.js";
import type { StoredRun } from "./format/stored.js";
import { type Packing, writeRun } from "./format/write.js";
import { writeAttribute } from "./library/attributes.js";
import { type Dataset, openDataset, wholeOf, writeByteList } from "./library/dataset.js";
import type { Handle } from "./library/handle.js";
import { bytesOf } from "./library/numbers.js";
import { FileTable } from "./table.js";
import type { FileWriter } from "./writer.js";

export class WritingStore implements Store {
  header: Header | null = null;
  private readonly tables = new Map<string, FileTable>();
  /** As last committed. */
  private readonly totals = new Map<string, { dataset: Dataset; values: Float64Array }>();
  private checkpoint: Uint8Array | null = null;
  private adopted = false;

  /** `run` is what the file holds at `root`, if anything. `writer` has been acquired for that group. */
  constructor(
    private readonly writer: FileWriter,
    private readonly root: string,
    run: StoredRun | undefined,
    private packing: Packing,
    readonly commitInterval: number,
  ) {
    if (!run) return;
    this.take(run);
    const { gzip } = run.tables.get("log_like")!.source as Dataset;
    this.packing = { ...packing, gzip: packing.gzip ?? gzip };
  }

  create(schema: Schema): void {
    const { root } = this;
    this.writer.create(root, (file) => {
      writeRun(file, root, schema, this.packing);
      writeAttribute(file, `${root}/${OURS}`, "id", randomUUID());
    });
    this.tables.clear();
    this.totals.clear();
    this.reload(schema.header);
  }

  /** Rows that are not committed stay so, since this leaves every count of rows as it is. */
  amend(schema: Schema): void {
    const { root, writer } = this;
    const previous = this.header!;
    writer.change((file) =>
      file.build(() => {
        writeRun(file, root, schema, this.packing, previous);
        // After a crash, the old kernel's checkpoint must not pass for the new one's.
        if (previous.run?.version !== schema.header.run?.version) this.writeCheckpoint(file, null);
      }),
    );
    writer.commit();
    this.reload(schema.header);
  }

  table(name: string): Table {
    return this.tables.get(name)!;
  }

  readTotal(name: string): Float64Array | undefined {
    return this.totals.get(name)?.values;
  }

  readCheckpoint(): Uint8Array | null {
    return this.checkpoint;
  }

  commit({ totals, checkpoint }: Commit): void {
    const { root, writer } = this;
    if (!this.adopted) this.amend(schemaOf(this.header!));
    const grown = [...this.tables].filter(([, table]) => table.length > table.committed);
    for (const [, table] of grown) table.flush();
    writer.change((file) => {
      for (const [name, values] of totals) this.writeTotal(file, name, values);
      this.writeCheckpoint(file, checkpoint);
    });
    writer.commit((file) => {
      for (const [name, { length }] of grown) {
        const { path, attribute } = counterOf(root, name);
        if (attribute === "rows" || `${root}/${name}` === `${path}/log_like`)
          writeAttribute(file, path, attribute, length);
      }
    });
    for (const [, table] of grown) table.committed = table.length;
    for (const [name, values] of totals) this.totals.get(name)!.values.set(values);
    this.checkpoint = checkpoint;
  }

  close(): void {
    this.writer.release(this.root);
  }

  private writeTotal(file: Handle, name: string, values: Float64Array): void {
    const { dataset, values: committed } = this.totals.get(name)!;
    if (Buffer.compare(bytesOf(values), bytesOf(committed)) === 0) return;
    const converted = new dataset.type.array!(values.length);
    converted.set(values);
    file.write(dataset.path, wholeOf(dataset.shape), converted);
  }

  private writeCheckpoint(file: Handle, checkpoint: Uint8Array | null): void {
    writeByteList(file, `${this.root}/${CHECKPOINT}`, checkpoint ?? new Uint8Array(0));
  }

  private reload(header: Header): void {
    this.take({ ...this.writer.use((file) => readRun(file, this.root)), header });
  }

  /** Tables that are known already are kept, with the rows that they hold in memory. */
  private take(run: StoredRun): void {
    const { writer, root } = this;
    ({ header: this.header, checkpoint: this.checkpoint, adopted: this.adopted } = run);
    for (const [name, table] of run.tables)
      if (!this.tables.has(name))
        this.tables.set(name, new FileTable(writer, table, table.source as Dataset));
    for (const [name, values] of run.totals)
      this.totals.set(name, { values, dataset: writer.use((file) => openDataset(file, `${root}/${name}`)) });
  }
}
