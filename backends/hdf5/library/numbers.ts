/** Converts between HDF5's number types and float64. */
import type { Module } from "./load.js";

export type Metadata = ReturnType<Module["get_dataset_metadata"]>;

/** HDF5's classes of type. */
export const CLASS = { integer: 0, float: 1, string: 3, compound: 6, enum: 8, array: 10 };

export type NumberArray = Float64Array | Float32Array | Uint8Array | Int8Array;

/** One number within an element, which h5wasm hands over little-endian. */
interface Field {
  readonly offset: number;
  readonly get: (view: DataView, offset: number) => number;
}

/** The type of a dataset's or attribute's elements. A compound or an array holds several numbers in each. */
export interface NumberType {
  /** The bytes in one element. */
  readonly size: number;
  readonly fields: readonly Field[];
  /** The typed array with just this layout, for the types that can also be written. */
  readonly array?: {
    new (length: number): NumberArray;
    new (buffer: ArrayBuffer, offset: number, length: number): NumberArray;
  };
}

const GETTERS: Record<string, Field["get"] | undefined> = {
  f8: (view, at) => view.getFloat64(at, true),
  f4: (view, at) => view.getFloat32(at, true),
  i8: (view, at) => Number(view.getBigInt64(at, true)),
  u8: (view, at) => Number(view.getBigUint64(at, true)),
  i4: (view, at) => view.getInt32(at, true),
  u4: (view, at) => view.getUint32(at, true),
  i2: (view, at) => view.getInt16(at, true),
  u2: (view, at) => view.getUint16(at, true),
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
};
const ARRAYS: Record<string, NumberType["array"]> = {
  f8: Float64Array,
  f4: Float32Array,
  i1: Int8Array,
  u1: Uint8Array,
};
/** An array type with more numbers than this is taken for damage. */
const MOST_FIELDS = 2 ** 24;

function codeOf({ type, size, signed }: Metadata): string {
  if (type === CLASS.float) return `f${size}`;
  return type === CLASS.integer || type === CLASS.enum ? `${signed ? "i" : "u"}${size}` : "";
}

function fieldsOf(metadata: Metadata, offset: number): Field[] | undefined {
  const { compound_type: compound, array_type: item } = metadata;
  let parts: (Field[] | undefined)[];
  if (compound) {
    // h5wasm puts the bytes in order only if every member has the same order.
    const orders = compound.members.filter(({ size }) => size > 1).map(({ littleEndian }) => littleEndian);
    if (orders.includes(false) && compound.members.some(({ littleEndian }) => littleEndian)) return undefined;
    parts = compound.members.map((member) => fieldsOf(member, offset + member.offset));
  } else if (item) {
    if (item.total_size > MOST_FIELDS) return undefined;
    parts = Array.from({ length: item.total_size }, (_, i) => fieldsOf(item, offset + i * item.size));
  } else {
    const get = GETTERS[codeOf(metadata)];
    return get && [{ offset, get }];
  }
  return parts.includes(undefined) ? undefined : (parts as Field[][]).flat();
}

/** Undefined for a type that is not made of numbers that we can read. */
export function numberType(metadata: Metadata): NumberType | undefined {
  const fields = fieldsOf(metadata, 0);
  return fields && { size: metadata.size, fields, array: ARRAYS[codeOf(metadata)] };
}

/** Puts the numbers of the elements in `bytes`, which must be aligned, at the front of `target`. */
export function decode({ size, fields, array }: NumberType, bytes: Uint8Array, target: Float64Array): void {
  if (array) return target.set(new array(bytes.buffer as ArrayBuffer, bytes.byteOffset, bytes.length / size));
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let at = 0, next = 0; at < bytes.length; at += size)
    for (const { offset, get } of fields) target[next++] = get(view, at + offset);
}

export const bytesOf = (values: ArrayBufferView) =>
  new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
