/**
 * Empties a group, which h5wasm cannot do, since it has no call that deletes a link.
 *
 * A new group is made inside the old one, and the old one's entry in its parent is overwritten with the new one's.
 * Nothing then leads to the old group, and the new one has the single link that its header counts.
 */
import { ErgodicError } from "../../../src/core/errors.js";
import { type Device, readDevice } from "../disk/device.js";
import { Handle } from "./handle.js";

/** A node of a group's symbol table: "SNOD", a version, a count, and entries. Each is a name, then the link proper. */
const NODE = { signature: "SNOD", countAt: 6, entriesAt: 8, entrySize: 40, linkAt: 8, linkSize: 32 };

export function emptyGroup(file: Handle, path: string): void {
  const successor = `${path}/ergodic-successor`;
  file.makeGroup(successor);
  const address = file.address(successor);
  file.reopen((device) => {
    const [from, to] = [successor, path].map((object) => findLink(device, file.shown, object));
    if (from && to) device.write!(readDevice(device, from, NODE.linkSize), to);
  });
  if (file.address(path).equals(address)) return;
  throw new ErgodicError(
    "FILE_UNSUPPORTED",
    `The run cannot be removed from ${file.shown}, whose groups are of a kind that Ergodic can only add to. Use ` +
      "another name, or another file.",
  );
}

/** The position of the link that leads to `path`. It is looked for in the nodes that HDF5 reads on its way there. */
function findLink(device: Device, shown: string, path: string): number | undefined {
  const nodes: number[] = [];
  const read = (target: Uint8Array, position: number) => {
    device.read(target, position);
    // HDF5 reads ahead, so a node may begin anywhere in what it reads.
    const bytes = readDevice(device, position, target.length + NODE.signature.length - 1);
    for (let at = -1; (at = bytes.indexOf(NODE.signature, at + 1)) >= 0;) nodes.push(position + at);
  };
  const watched = new Handle({ size: device.size, read }, shown);
  let address;
  try {
    address = watched.address(path);
  } finally {
    watched.close();
  }
  for (const node of nodes.reverse()) {
    const count = readDevice(device, node + NODE.countAt, 2).readUInt16LE();
    for (let entry = 0; entry < count; entry++) {
      const link = node + NODE.entriesAt + entry * NODE.entrySize + NODE.linkAt;
      if (readDevice(device, link, address.length).equals(address)) return link;
    }
  }
  return undefined;
}
