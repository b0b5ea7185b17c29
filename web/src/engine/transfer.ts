/** One request that is under way, and the calls that wait for it. */

import { onAbort } from "../abort.ts";
import type { VorolodError } from "../errors.ts";

/** A request that nobody needs lives this many milliseconds more, since the next view often needs the same bytes. */
const GRACE = 50;

export class Transfer {
  /** The next byte that will arrive, and the one after the last. */
  position: number;
  end: number;
  failure: VorolodError | undefined;
  readonly controller = new AbortController();
  /** The signals of the calls that use it, each with the function that unsubscribes from it. */
  readonly #users = new Map<AbortSignal, () => void>();
  readonly #waiting = new Set<() => void>();
  readonly #onUnused: () => void;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(start: number, end: number, onUnused: () => void) {
    this.position = start;
    this.end = end;
    this.#onUnused = onUnused;
  }

  /**
   * Waits until bytes arrive, the request ends or the signal aborts. The request counts as used until the signal
   * aborts.
   */
  change(signal: AbortSignal): Promise<void> {
    clearTimeout(this.#timer);
    if (!this.#users.has(signal))
      this.#users.set(
        signal,
        onAbort(signal, () => this.#leave(signal)),
      );
    return new Promise((resolve) => this.#waiting.add(resolve));
  }

  wake(): void {
    for (const resolve of this.#waiting) resolve();
    this.#waiting.clear();
  }

  finish(): void {
    clearTimeout(this.#timer);
    for (const forget of this.#users.values()) forget();
    this.controller.abort();
    this.wake();
  }

  #leave(signal: AbortSignal): void {
    this.#users.delete(signal);
    if (this.#users.size === 0) this.#timer = setTimeout(this.#onUnused, GRACE);
    this.wake();
  }
}
