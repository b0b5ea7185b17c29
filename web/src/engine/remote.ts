/**
 * A file on a server, read by range requests. No byte is requested while it is at hand or under way.
 *
 * A server that ignores ranges answers with the whole file. That one answer then serves all reads as it arrives, and is
 * kept. Nothing depends on a header that a server of another origin would have to expose.
 */

import { messageOf, VorolodError } from "../errors.ts";
import { type Bytes, NO_BYTES } from "./bytes.ts";
import { Chunks } from "./chunks.ts";
import { Transfer } from "./transfer.ts";

/** The bytes of ranges that are kept. */
export const KEPT_BYTES = 1 << 26;

type Fetch = (start: number, end: number, signal: AbortSignal) => Promise<Response>;

export class RemoteBytes implements Bytes {
  least = 0;
  most = Infinity;
  received = 0;
  readonly #name: string;
  readonly #fetch: Fetch;
  readonly #memory: number;
  readonly #transfers = new Set<Transfer>();
  #chunks = new Chunks();
  /** The answer with the whole file. */
  #whole: Transfer | undefined;
  /** The length that the server has stated. */
  #length: number | undefined;

  /** `memory` bounds a file that comes whole. */
  constructor(name: string, fetch: Fetch, memory: number) {
    this.#name = name;
    this.#fetch = fetch;
    this.#memory = memory;
  }

  static ofUrl(
    url: string,
    init: { headers: Record<string, string>; credentials: RequestCredentials },
    memory: number,
  ) {
    const request: Fetch = (start, end, signal) => {
      const headers = { ...init.headers, Range: `bytes=${start}-${end - 1}` };
      // Chromium's cache lets only one request for a URL run at a time.
      const cache = remote.#transfers.size > 1 ? "no-store" : "default";
      return fetch(url, { headers, credentials: init.credentials, signal, cache });
    };
    const remote: RemoteBytes = new RemoteBytes(url.startsWith("data:") ? "the data: URL" : url, request, memory);
    return remote;
  }

  async next(position: number, until: number, signal: AbortSignal): Promise<Uint8Array> {
    for (let transfer: Transfer | undefined; ; ) {
      signal.throwIfAborted();
      const bytes = this.#chunks.from(position);
      if (bytes) return bytes;
      if (transfer?.failure) throw transfer.failure;
      if (position >= this.most) return NO_BYTES;
      const brings = (other: Transfer) => other.position <= position && position < other.end;
      transfer = this.#whole ?? [...this.#transfers].find(brings) ?? this.#start(position, until);
      if (!transfer.failure) await transfer.change(signal);
    }
  }

  async prefetch(start: number, end: number, signal: AbortSignal): Promise<void> {
    for (let position = start; position < Math.min(end, this.most); ) {
      position += (await this.next(position, end, signal)).length;
    }
  }

  close(): void {
    for (const transfer of this.#transfers) this.#finish(transfer);
  }

  #start(start: number, until: number): Transfer {
    const later = [...this.#transfers].map((other) => other.position).filter((position) => position > start);
    const end = Math.min(until, this.most, this.#chunks.startAfter(start), ...later);
    const transfer: Transfer = new Transfer(start, end, () => transfer === this.#whole || this.#finish(transfer));
    this.#transfers.add(transfer);
    this.#receive(transfer)
      .catch((error) => {
        if (transfer.controller.signal.aborted) return;
        const failed = `${this.#name} cannot be read (${messageOf(error)}); if it lies on another origin, check its CORS headers`;
        transfer.failure = error instanceof VorolodError ? error : new VorolodError("network", failed);
      })
      .finally(() => this.#finish(transfer));
    return transfer;
  }

  #finish(transfer: Transfer): void {
    this.#transfers.delete(transfer);
    transfer.finish();
  }

  async #receive(transfer: Transfer): Promise<void> {
    const { signal } = transfer.controller;
    const response = await this.#fetch(transfer.position, transfer.end, signal);
    signal.throwIfAborted();
    if (response.status === 206) {
      this.#checkRange(response.headers.get("Content-Range"), transfer.position);
    } else if (response.ok) {
      this.#becomeWhole(transfer);
    } else if (response.status !== 416) {
      const kind = response.status === 404 || response.status === 410 ? "missing" : "network";
      throw new VorolodError(kind, `${this.#name} cannot be read (HTTP status ${response.status})`);
    }
    const start = transfer.position;
    if (response.ok && response.body) await this.#keep(response.body.getReader(), transfer);
    // A server may send less of a range than was asked for, so only an empty one shows the end.
    if (transfer === this.#whole || transfer.position === start) this.most = Math.min(this.most, transfer.position);
  }

  async #keep(reader: ReadableStreamDefaultReader<Uint8Array>, transfer: Transfer): Promise<void> {
    while (transfer.position < transfer.end) {
      const { value } = await reader.read().catch((error) => {
        throw new VorolodError("network", `${this.#name} broke off at byte ${transfer.position} (${messageOf(error)})`);
      });
      transfer.controller.signal.throwIfAborted();
      if (!value) return;
      const bytes = value.subarray(0, transfer.end - transfer.position);
      if (bytes.length > 0) this.#chunks.add(transfer.position, bytes);
      transfer.position += bytes.length;
      this.received += bytes.length;
      this.least = Math.max(this.least, transfer.position);
      if (transfer !== this.#whole) {
        if (this.#chunks.size > KEPT_BYTES) this.#chunks.shrinkTo(0.75 * KEPT_BYTES);
      } else if (this.#chunks.size > this.#memory) {
        await reader.cancel();
        const remedy = "serve it with range requests, or raise the option `memory`";
        throw new VorolodError("input", `${this.#name} comes whole, and is too large to be kept; ${remedy}`);
      }
      transfer.wake();
    }
    // Reading the end keeps the connection for the next request, where aborting would close it.
    await reader.read();
  }

  /** `header` is null unless the server is of this origin or exposes it. */
  #checkRange(header: string | null, start: number): void {
    const [, first, length] = /^bytes (\d+)-\d+\/(\d+)?/.exec(header ?? "") ?? [];
    if (first !== undefined && Number(first) !== start) {
      throw new VorolodError("network", `the server of ${this.#name} sent another range than was asked for`);
    }
    if (length === undefined) return;
    this.#length ??= Number(length);
    if (this.#length !== Number(length)) {
      throw new VorolodError("network", `${this.#name} has changed since it was opened; open it again`);
    }
    this.least = this.most = this.#length;
  }

  #becomeWhole(transfer: Transfer): void {
    for (const other of this.#transfers) if (other !== transfer) this.#finish(other);
    [transfer.position, transfer.end] = [0, Infinity];
    [this.#whole, this.#chunks] = [transfer, new Chunks()];
  }
}
