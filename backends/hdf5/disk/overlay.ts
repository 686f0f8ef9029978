/** Ranges of bytes that are held in memory in place of a file's own. */

export interface Extent {
  readonly position: number;
  readonly bytes: Buffer;
  /** Extents reach the file in order of rank. */
  readonly rank: number;
}

const endOf = ({ position, bytes }: Extent) => position + bytes.length;

export class Overlay {
  /** In order of position, and never overlapping. */
  extents: Extent[] = [];

  /** Keeps `bytes`, which replace whatever was held for their range. */
  put(position: number, bytes: Buffer, rank = 0): void {
    const { extents } = this;
    const end = position + bytes.length;
    const first = this.firstEndingAfter(position);
    let next = first;
    while (next < extents.length && extents[next].position < end) next++;
    const pieces = [{ position, bytes, rank }];
    if (next > first) {
      const [head, tail] = [extents[first], extents[next - 1]];
      if (head.position < position)
        pieces.unshift({ ...head, bytes: head.bytes.subarray(0, position - head.position) });
      if (endOf(tail) > end)
        pieces.push({ ...tail, position: end, bytes: tail.bytes.subarray(end - tail.position) });
    }
    extents.splice(first, next - first, ...pieces);
  }

  /** Keeps `bytes` only where nothing is held yet. */
  putBeneath(position: number, bytes: Buffer): void {
    const merged = Buffer.from(bytes);
    this.cover(merged, position);
    this.put(position, merged);
  }

  /** Lays what is held over `target`, which was read from the file at `position`. */
  cover(target: Uint8Array, position: number): void {
    const { extents } = this;
    const end = position + target.length;
    for (let i = this.firstEndingAfter(position); i < extents.length && extents[i].position < end; i++) {
      const extent = extents[i];
      const from = Math.max(position, extent.position);
      extent.bytes.copy(target, from - position, from - extent.position);
    }
  }

  private firstEndingAfter(position: number): number {
    let [low, high] = [0, this.extents.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (endOf(this.extents[middle]) > position) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
