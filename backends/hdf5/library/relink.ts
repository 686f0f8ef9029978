/**
 * Empties a group, which h5wasm cannot do, since it has no call that deletes a link.
 *
 * A new group is made inside the old one, and the old one's entry in its parent is overwritten with the new one's.
 * Nothing then leads to the old group, and the new one has the single link that its header counts.
 */
import { ErgodicError } from "../../../src/core/errors.js";
import type { Device } from "../disk/device.js";
import { Handle } from "./handle.js";

/** A node of a group's symbol table: "SNOD", a version, a count, and entries. Each is a name, then the link proper. */
const NODE = { signature: "SNOD", countAt: 6, entriesAt: 8, entrySize: 40, linkAt: 8 };

export function emptyGroup(file: Handle, path: string): void {
  const successor = `${path}/ergodic-successor`;
  file.makeGroup(successor);
  file.reopen((device) => {
    const [from, to] = [successor, path].map((object) => findLink(device, file.shown, object));
    device.write!(from.bytes, to.position);
  });
}

/** Finds the entry that leads to `path` among the nodes that HDF5 reads on its way there. */
function findLink(device: Device, shown: string, path: string): { position: number; bytes: Buffer } {
  const nodes: { position: number; bytes: Buffer }[] = [];
  const read = (target: Uint8Array, position: number) => {
    device.read(target, position);
    const bytes = Buffer.from(target);
    if (bytes.indexOf(NODE.signature) === 0) nodes.push({ position, bytes });
  };
  const watched = new Handle({ size: device.size, read }, shown);
  let address;
  try {
    address = watched.address(path);
  } finally {
    watched.close();
  }
  for (const { position, bytes } of nodes.reverse()) {
    for (let entry = 0; entry < bytes.readUInt16LE(NODE.countAt); entry++) {
      const at = NODE.entriesAt + entry * NODE.entrySize;
      const link = bytes.subarray(at + NODE.linkAt, at + NODE.entrySize);
      if (link.indexOf(address) === 0) return { position: position + at + NODE.linkAt, bytes: link };
    }
  }
  throw new ErgodicError(
    "FILE_UNSUPPORTED",
    `The run cannot be removed from ${shown}, whose groups are of a kind that Ergodic can only add to. Use another ` +
      "name, or another file.",
  );
}
