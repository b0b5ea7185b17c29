/** Feeds a decoder the chunks of a file as they arrive, and steps over the tiles between them. */

import type { Bytes } from "./bytes.ts";
import type { Decoder } from "./decoder.ts";

/** The first request, which holds a small file whole and the coarse levels of a large one. */
const FIRST_BYTES = 1 << 15;

/** A request reaches beyond what is wanted by as much as was read in one run, within these bounds. */
const [LEAST_AHEAD, MOST_AHEAD] = [1 << 12, 1 << 17];

/** The decoder asks for single bytes until it knows a chunk's length. It is given at least so many. */
const LEAST_FED = 256;

/** The milliseconds that long work may keep other calls waiting, where it can be interrupted. */
const TIME_SLICE = 30;

/** Tells long work when it should yield to the event loop, so that other calls and aborts get through. */
export class Pacer {
  #start = performance.now();

  get isDue(): boolean {
    return performance.now() - this.#start > TIME_SLICE;
  }

  /** Lets the thread take its messages. */
  async rest(): Promise<void> {
    await new Promise((resolve) => setTimeout(resolve));
    this.#start = performance.now();
  }
}

/** Resolves after the last level, or at the end of the file. `onLevels` is called whenever levels were added. */
export async function scan(
  bytes: Bytes,
  decoder: Decoder,
  signal: AbortSignal,
  onLevels: () => Promise<void>,
): Promise<void> {
  const pacer = new Pacer();
  let [start, end, runStart, levels, reported] = [0, 1, 0, 0, 0];
  const report = async () => {
    if (levels > reported) await onLevels();
    reported = levels;
  };
  while (start < end) {
    const ahead = start === 0 ? FIRST_BYTES : Math.min(Math.max(start - runStart, LEAST_AHEAD), MOST_AHEAD);
    const [arrived, offset] = [await bytes.next(start, end + ahead, signal), start];
    if (arrived.length === 0) return;
    // One level at a time, so that the coarse ones can be shown while the fine ones are decoded.
    while (start < end && start < offset + arrived.length) {
      const piece = arrived.subarray(start - offset, Math.max(end, start + LEAST_FED) - offset);
      const afterPiece = start + piece.length;
      [start, end, levels] = new Float64Array(await decoder.call("feed", piece, signal));
      if (start > afterPiece) runStart = start;
      if (pacer.isDue) {
        await report();
        await pacer.rest();
      }
    }
    await report();
  }
}
