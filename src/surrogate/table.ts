/** Reads users' snapshots and points, which must be finite and of matching sizes. */
import { showShape, toDense } from "../core/arrays.js";
import { ErgodicError } from "../core/errors.js";

/** A matrix [rows, columns], flat and row-major. */
export interface Table {
  data: Float64Array;
  rows: number;
  columns: number;
}

export const invalidArgument = (message: string) => new ErgodicError("INVALID_ARGUMENT", message);

/** With `column`, a plain list counts as one column. */
export function readTable(input: unknown, name: string, column = false): Table {
  const { data, shape } = toDense(input, name);
  const [rows, columns = 1] = shape;
  if (data.length === 0) throw invalidArgument(`${name} must not be empty.`);
  if (shape.length !== 2 && !(column && shape.length === 1)) {
    throw invalidArgument(`${name} must be a 2-dimensional array, but has the shape ${showShape(shape)}.`);
  }
  const bad = data.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0) {
    throw invalidArgument(
      `${name} must hold only finite numbers, but row ${Math.floor(bad / columns)} holds ${data[bad]}. Leave that row out.`,
    );
  }
  return { data, rows, columns };
}

/** Inputs and outputs, with one row for each model call. */
export function readPairs(owner: string, inputs: unknown, outputs: unknown): [Table, Table] {
  const [x, y] = [readTable(inputs, `${owner}: inputs`, true), readTable(outputs, `${owner}: outputs`, true)];
  if (x.rows === y.rows) return [x, y];
  throw invalidArgument(
    `${owner}: there are ${x.rows} inputs but ${y.rows} outputs. Give one output for each input.`,
  );
}

/** `length` finite numbers. A `Float64Array` is not copied. */
export function readVector(input: unknown, name: string, length: number): Float64Array {
  const values =
    input instanceof Float64Array
      ? input
      : toDense(typeof input === "number" ? [input] : input, name, 1).data;
  if (values.length !== length)
    throw invalidArgument(`${name} must hold ${length} values, but holds ${values.length}.`);
  for (let i = 0; i < length; i++) {
    if (!Number.isFinite(values[i]))
      throw invalidArgument(`${name} must hold only finite numbers, but holds ${values[i]}.`);
  }
  return values;
}

export function rowOf({ data, columns }: Table, row: number): Float64Array {
  return data.subarray(row * columns, (row + 1) * columns);
}

export function rowsOf(table: Table): Float64Array[] {
  return Array.from({ length: table.rows }, (_, row) => rowOf(table, row));
}

export function stack(rows: readonly Float64Array[]): Table {
  const columns = rows[0].length;
  const data = new Float64Array(rows.length * columns);
  rows.forEach((row, i) => data.set(row, i * columns));
  return { data, rows: rows.length, columns };
}

/** Each column's mean and standard deviation (over n). A constant column gets exactly its value, and zero. */
export function columnMoments({ data, rows, columns }: Table): { mean: Float64Array; sd: Float64Array } {
  const mean = new Float64Array(columns);
  const sd = new Float64Array(columns);
  for (let j = 0; j < columns; j++) {
    let shift = 0;
    let largest = 0;
    for (let at = j; at < rows * columns; at += columns) {
      shift += (data[at] - data[j]) / rows;
      largest = Math.max(largest, Math.abs(data[at] - data[j]));
    }
    mean[j] = data[j] + shift;
    if (largest === 0) continue;
    // Scaled, so that the squares neither overflow nor underflow.
    let squares = 0;
    for (let at = j; at < rows * columns; at += columns) squares += ((data[at] - mean[j]) / largest) ** 2;
    sd[j] = largest * Math.sqrt(squares / rows);
  }
  return { mean, sd };
}

/** The fitted state of a model, or an error that says how to get one. */
export function fitted<T>(owner: string, state: T | undefined): T {
  if (state !== undefined) return state;
  throw new ErgodicError("NOT_AVAILABLE", `${owner} has not been fitted yet. Call its fit method first.`);
}
