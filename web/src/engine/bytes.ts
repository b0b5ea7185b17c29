/** The bytes of a file, wherever they are. */

import { messageOf, VorolodError } from "../errors.ts";

export interface Bytes {
  /** The file has at least this many. */
  readonly least: number;
  /** It has at most this many. */
  readonly most: number;
  /** How many were transferred so far. */
  readonly received: number;

  /**
   * Some bytes from `position` on, as soon as there are any; none at the end of the file. They may end before or after
   * `until`, which says how far a new request should reach.
   */
  next(position: number, until: number, signal: AbortSignal): Promise<Uint8Array>;

  /** Makes a range quick to read. */
  prefetch(start: number, end: number, signal: AbortSignal): Promise<void>;

  close(): void;
}

export const NO_BYTES = new Uint8Array();

/** The most bytes of a blob that are read at once. */
const PIECE = 1 << 24;

export class BlobBytes implements Bytes {
  readonly #blob: Blob;
  readonly least: number;
  readonly most: number;
  received = 0;

  constructor(blob: Blob) {
    this.#blob = blob;
    this.least = this.most = blob.size;
  }

  async next(position: number, until: number, signal: AbortSignal): Promise<Uint8Array> {
    if (position >= this.most) return NO_BYTES;
    const part = this.#blob.slice(position, Math.min(until, position + PIECE, this.most));
    const buffer = await part.arrayBuffer().catch((error) => {
      throw new VorolodError("missing", `the file cannot be read, or has changed (${messageOf(error)})`);
    });
    signal.throwIfAborted();
    this.received += buffer.byteLength;
    return new Uint8Array(buffer);
  }

  async prefetch(): Promise<void> {}

  close(): void {}
}

/** All of a range, or `undefined` if the file ends before. */
export async function readRange(
  bytes: Bytes,
  start: number,
  end: number,
  signal: AbortSignal,
): Promise<Uint8Array | undefined> {
  if (end > bytes.most) return undefined;
  const whole = new Uint8Array(end - start);
  for (let position = start; position < end; ) {
    const part = (await bytes.next(position, end, signal)).subarray(0, end - position);
    if (part.length === 0) return undefined;
    whole.set(part, position - start);
    position += part.length;
  }
  return whole;
}
