/** What HDF5 is given in place of a file, so that every byte that it reads or writes passes through our hands. */

export interface Device {
  readonly size: number;
  /** Fills `target`, with zeros past the end. */
  read(target: Uint8Array, position: number): void;
  /** A device without it is read-only. `bytes` is reused afterwards. */
  write?(bytes: Uint8Array, position: number): void;
  /** Makes the device at least this long. */
  extend?(size: number): void;
}

export function readDevice(device: Device, position: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  device.read(bytes, position);
  return bytes;
}
