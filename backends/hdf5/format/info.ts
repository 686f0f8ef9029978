/** The user's metadata as attributes of the group `info`, which is where Python looks for it. */
import { isDeepStrictEqual } from "node:util";
import type { Json } from "../../../src/core/layout.js";
import type { Header } from "../../store.js";
import {
  type Attribute,
  deleteAttribute,
  LONGEST_LIST,
  readAttributes,
  type Scalar,
  writeAttribute,
} from "../library/attributes.js";
import type { Handle } from "../library/handle.js";

type Info = Header["info"];

/** In bytes. A key shares the 64 KiB of an attribute with its value. */
const LONGEST_KEY = 1000;

/** HDF5's strings are UTF-8, and end at a zero. */
export const isPlainText = (text: string) => !/[\0\p{Surrogate}]/u.test(text);
const isPlainKey = (key: string) => key !== "" && Buffer.byteLength(key) <= LONGEST_KEY && isPlainText(key);

/** A value as an attribute can hold it: as itself if possible, and otherwise as JSON text. */
function toAttribute(value: Json): Scalar | Scalar[] {
  const items = Array.isArray(value) ? (value as Json[]) : [value];
  const fits = (item: Json) =>
    typeof item === typeof items[0] && typeof item !== "object" && isPlainText(String(item));
  const plain = items.length > 0 && items.length <= LONGEST_LIST && items.every(fits);
  return plain ? (value as Scalar | Scalar[]) : JSON.stringify(value);
}

function toJson(value: Attribute): Json {
  if (Array.isArray(value)) return value.map(toJson);
  return typeof value === "number" && !Number.isFinite(value) ? String(value) : value;
}

/** The metadata in our own header, `known`, with whatever another program has added, changed or removed since. */
export function readInfo(file: Handle, root: string, known: Info = {}): Info {
  const attributes = readAttributes(file, `${root}/info`);
  const info = new Map(Object.entries(known).filter(([key]) => attributes.has(key) || !isPlainKey(key)));
  for (const [key, value] of attributes) {
    const unchanged = info.has(key) && JSON.stringify(toAttribute(info.get(key)!)) === JSON.stringify(value);
    if (!unchanged) info.set(key, toJson(value));
  }
  return Object.fromEntries(info);
}

/** Only what differs from `previous` is written, since HDF5 never reuses the room of a string. */
export function writeInfo(file: Handle, root: string, info: Info, previous: Info): void {
  const path = `${root}/info`;
  for (const key of Object.keys(previous)) if (!Object.hasOwn(info, key)) deleteAttribute(file, path, key);
  for (const [key, value] of Object.entries(info)) {
    if (isPlainKey(key) && !(Object.hasOwn(previous, key) && isDeepStrictEqual(previous[key], value)))
      writeAttribute(file, path, key, toAttribute(value));
  }
}
