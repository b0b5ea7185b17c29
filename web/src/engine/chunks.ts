/** The pieces of a file that have arrived. They never overlap. */

interface Chunk {
  start: number;
  bytes: Uint8Array;
  lastUse: number;
}

export class Chunks {
  /** In the order of the file. */
  #chunks: Chunk[] = [];
  #time = 0;
  /** Their bytes together. */
  size = 0;

  add(start: number, bytes: Uint8Array): void {
    this.#chunks.splice(this.#firstAfter(start), 0, { start, bytes, lastUse: this.#time++ });
    this.size += bytes.length;
  }

  /** The rest of the piece that holds a position. */
  from(position: number): Uint8Array | undefined {
    const chunk: Chunk | undefined = this.#chunks[this.#firstAfter(position) - 1];
    if (!chunk || position >= chunk.start + chunk.bytes.length) return undefined;
    chunk.lastUse = this.#time++;
    return chunk.bytes.subarray(position - chunk.start);
  }

  /** Where the next piece starts. */
  startAfter(position: number): number {
    return this.#chunks[this.#firstAfter(position)]?.start ?? Infinity;
  }

  /** Drops those that were used longest ago. */
  shrinkTo(size: number): void {
    const byUse = this.#chunks.sort((a, b) => b.lastUse - a.lastUse);
    while (this.size > size) this.size -= byUse.pop()?.bytes.length ?? this.size;
    this.#chunks = byUse.sort((a, b) => a.start - b.start);
  }

  #firstAfter(position: number): number {
    let [low, high] = [0, this.#chunks.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#chunks[middle].start <= position) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
