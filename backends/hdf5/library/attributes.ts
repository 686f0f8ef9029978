/** Reads and writes HDF5 attributes as plain values. */
import { type Handle, type TypeName, writeMetadata } from "./handle.js";
import { h5 } from "./load.js";
import { CLASS, decode, type Metadata, numberType } from "./numbers.js";

export type Scalar = string | number | boolean;
export type Attribute = Scalar | readonly Attribute[];

/** An attribute holds under 64 KiB, and each string of a list takes 16 bytes of that. */
export const LONGEST_LIST = 4000;

/** There are none if there is no such object. */
export function attributeNames(file: Handle, path: string): string[] {
  return file.kind(path) ? file.call(() => h5.get_attribute_names(file.id, path)) : [];
}

/** Undefined if it is absent, or is not made of numbers, booleans or strings. */
export function readAttribute(file: Handle, path: string, name: string): Attribute | undefined {
  return attributeNames(file, path).includes(name) ? readExisting(file, path, name) : undefined;
}

/** Every attribute that can be read. */
export function readAttributes(file: Handle, path: string): Map<string, Attribute> {
  const entries = attributeNames(file, path).map((name) => [name, readExisting(file, path, name)] as const);
  return new Map(entries.filter((entry): entry is [string, Attribute] => entry[1] !== undefined));
}

/** Adds or replaces a scalar, or a list of one type that is not empty. Whole numbers become int64. */
export function writeAttribute(
  file: Handle,
  path: string,
  name: string,
  value: Scalar | readonly Scalar[],
): void {
  deleteAttribute(file, path, name);
  const items = [value].flat();
  const shape = Array.isArray(value) ? [items.length] : [];
  const create = (type: TypeName, values: ArrayBufferView) =>
    file.withCopy(values, (address) =>
      h5.create_attribute(file.id, path, name, address, writeMetadata(type, shape)),
    );
  if (typeof items[0] === "string")
    file.call(() => h5.create_vlen_str_attribute(file.id, path, name, items, writeMetadata("string", shape)));
  else if (typeof items[0] === "boolean") create("bool", Uint8Array.from(items, Number));
  else if (items.every(Number.isSafeInteger)) create("int64", BigInt64Array.from(items, BigInt));
  else create("float64", Float64Array.from(items, Number));
}

export function deleteAttribute(file: Handle, path: string, name: string): void {
  if (attributeNames(file, path).includes(name)) file.call(() => h5.delete_attribute(file.id, path, name));
}

function readExisting(file: Handle, path: string, name: string): Attribute | undefined {
  const metadata = file.call(() => h5.get_attribute_metadata(file.id, path, name));
  const { shape, size, total_size: count, vlen } = metadata;
  const type = numberType(metadata);
  if (!shape || (metadata.type !== CLASS.string && type?.fields.length !== 1)) return undefined;
  if (count === 0) return [];
  const items = file.withMemory(size * count, (address): Scalar[] => {
    file.call(() => h5.get_attribute_data(file.id, path, name, BigInt(address)));
    const bytes = h5.HEAPU8.slice(address, address + size * count);
    if (!type) {
      const strings = stringsOf(metadata, bytes);
      if (vlen) file.call(() => h5.reclaim_vlen_memory(file.id, path, name, BigInt(address)));
      return strings;
    }
    const numbers = new Float64Array(count);
    decode(type, bytes, numbers);
    return metadata.enum_type?.members.TRUE === 1 ? Array.from(numbers, Boolean) : [...numbers];
  });
  return nest(items, shape);
}

function stringsOf({ vlen, size, total_size: count }: Metadata, bytes: Uint8Array): string[] {
  if (vlen) return Array.from(new Uint32Array(bytes.buffer), (address) => h5.UTF8ToString(address));
  return Array.from(
    { length: count },
    (_, i) =>
      Buffer.from(bytes.buffer, i * size, size)
        .toString()
        .split("\0")[0],
  );
}

function nest(items: Scalar[], shape: readonly number[]): Attribute {
  if (shape.length === 0) return items[0];
  const size = items.length / shape[0];
  return Array.from({ length: shape[0] }, (_, i) =>
    nest(items.slice(i * size, (i + 1) * size), shape.slice(1)),
  );
}
