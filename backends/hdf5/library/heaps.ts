/**
 * Checks the heaps in which HDF5 keeps strings. It walks each from object to object by their sizes, and never returns
 * if damage has made one of those zero. See "Global Heap" in the HDF5 file format specification.
 */
import { type Device, readDevice } from "../disk/device.js";

const SIGNATURE = Buffer.from("GCOL\x01\0\0\0", "latin1");
/** A heap and each object in it begin with this many bytes, which hold its size at `SIZE_AT`. */
const HEAD = 16;
const SIZE_AT = 8;

/** Whether `bytes`, which were read at `position`, begin a heap whose sizes do not add up. */
export function isBrokenHeap(device: Device, bytes: Uint8Array, position: number): boolean {
  if (!SIGNATURE.equals(bytes.subarray(0, SIGNATURE.length))) return false;
  const size = readDevice(device, position + SIZE_AT, 4).readInt32LE();
  if (size < HEAD || position + size > device.size) return true;
  const heap = readDevice(device, position, size);
  for (let at = HEAD, length; at + HEAD <= size; at += length) {
    length = heap.readUInt32LE(at + SIZE_AT);
    // Object 0 is the free room, whose size counts its own head. The others are padded to eight bytes.
    if (heap.readUInt16LE(at) > 0) length = HEAD + 8 * Math.ceil(length / 8);
    if (length === 0 || at + length > size) return true;
  }
  return false;
}
