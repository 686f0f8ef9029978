/** A store as a user might write one, from the public interface alone. It notes the length of the run at each commit. */
export class ArrayStore {
  header = null;
  commits = [];
  #tables = new Map();
  #committed = { totals: new Map(), checkpoint: null };

  constructor(commitInterval?) {
    this.commitInterval = commitInterval;
  }

  create(schema) {
    this.#tables.clear();
    this.#committed = { totals: new Map(), checkpoint: null };
    this.amend(schema);
  }

  amend({ header, tables }) {
    this.header = header;
    for (const spec of tables)
      if (!this.#tables.has(spec.name)) this.#tables.set(spec.name, arrayTable(spec));
  }

  table(name) {
    return this.#tables.get(name);
  }

  readTotal(name) {
    return this.#committed.totals.get(name);
  }

  readCheckpoint() {
    return this.#committed.checkpoint;
  }

  commit(commit) {
    this.#committed = structuredClone(commit);
    this.commits.push(this.table("log_like").length);
  }
}

function arrayTable({ shape, type }) {
  const size = shape.reduce((a, b) => a * b, 1);
  const rows = [];
  return {
    get length() {
      return rows.length;
    },
    append(values, count) {
      const Row = type === "float32" ? Float32Array : Float64Array;
      for (let i = 0; i < count; i++) rows.push(new Row(values.subarray(i * size, (i + 1) * size)));
    },
    read(start, count, target, index) {
      const width = index === undefined ? size : size / shape[0];
      const from = (index ?? 0) * width;
      for (let i = 0; i < count; i++) target.set(rows[start + i].subarray(from, from + width), i * width);
    },
  };
}
