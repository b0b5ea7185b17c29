/**
 * The engine's end of the protocol: it keeps the open files, and runs each call with an abort signal of its own.
 *
 * A call goes down through the engine's files:
 *
 * - `session.ts` has its method. `request.ts` checks the options and cuts a grid into blocks, and `scan.ts` reads the
 *   table of levels.
 * - `decoder.ts` calls the module, fetches the bytes that it reports missing, and calls it again.
 * - `runtime.ts` and `wasm.ts` hold the module's instance.
 * - `bytes.ts` reads a blob, and `remote.ts` a URL or a stream, with `transfer.ts` for a request and `chunks.ts` as its
 *   cache.
 *
 * Calls interleave at every `await`, and a trap replaces the instance. So no call keeps a view of the module's memory
 * across an `await`.
 */

import { toFailure, VorolodError } from "../errors.ts";
import type { Origin, Reply, Request, State } from "../protocol.ts";
import { BlobBytes, type Bytes } from "./bytes.ts";
import { RemoteBytes } from "./remote.ts";
import { Runtime } from "./runtime.ts";
import { Session } from "./session.ts";

type Send = (reply: Reply, transfer: ArrayBuffer[]) => void;
type AnyMethod = (argument: unknown, signal: AbortSignal, notify: (state: State) => void) => Promise<unknown>;

export class Service {
  readonly #send: Send;
  readonly #runtime = new Runtime(() => this.#send({ type: "needsRest" }, []));
  readonly #sessions = new Map<number, Session>();
  readonly #streams = new Map<number, ReadableStreamDefaultController<Uint8Array>>();
  readonly #calls = new Map<number, { file: number; controller: AbortController }>();

  constructor(send: Send) {
    this.#send = send;
  }

  receive(request: Request): void {
    switch (request.type) {
      case "module":
        this.#runtime.provide(request.compiled);
        break;
      case "open": {
        const bytes = this.#bytesOf(request.file, request.origin, request.memory);
        this.#sessions.set(request.file, new Session(this.#runtime, bytes, request.memory));
        break;
      }
      case "push":
        this.#push(request.file, request.bytes);
        break;
      case "close":
        this.#close(request.file);
        break;
      case "call":
        void this.#call(request);
        break;
      case "abort":
        this.#calls.get(request.call)?.controller.abort();
        break;
    }
  }

  #bytesOf(file: number, origin: Origin, memory: number): Bytes {
    if ("blob" in origin) return new BlobBytes(origin.blob);
    if ("url" in origin) return RemoteBytes.ofUrl(origin.url, origin, memory);
    const stream = new ReadableStream<Uint8Array>({
      start: (controller) => void this.#streams.set(file, controller),
      cancel: () => void this.#streams.delete(file),
    });
    return new RemoteBytes("the stream", async () => new Response(stream), memory);
  }

  #push(file: number, bytes: Uint8Array | string | null): void {
    const stream = this.#streams.get(file);
    if (bytes !== null && typeof bytes !== "string") {
      stream?.enqueue(bytes);
      return;
    }
    this.#streams.delete(file);
    // An error discards what is queued, so the reader gets a turn first.
    if (bytes === null) stream?.close();
    else setTimeout(() => stream?.error(new Error(bytes)));
  }

  #close(file: number): void {
    for (const call of this.#calls.values()) if (call.file === file) call.controller.abort();
    this.#push(file, null);
    this.#sessions.get(file)?.close();
    this.#sessions.delete(file);
    // A module's memory never shrinks, so this is the way to give it back.
    if (this.#sessions.size === 0) this.#runtime.discard();
  }

  async #call({ file, call, method, argument }: Request & { type: "call" }): Promise<void> {
    const [session, controller] = [this.#sessions.get(file), new AbortController()];
    const head = () => ({ call, bytesRead: session?.bytes.received ?? 0 });
    this.#calls.set(call, { file, controller });
    try {
      if (!session) throw new VorolodError("options", "the hierarchy is closed");
      const notify = (state: State) => this.#send({ ...head(), type: "state", state }, []);
      const result = await (session[method] as AnyMethod).call(session, argument, controller.signal, notify);
      this.#send({ ...head(), type: "result", result }, buffersOf(result));
    } catch (error) {
      this.#send({ ...head(), type: "failure", failure: toFailure(error) }, []);
    } finally {
      this.#calls.delete(call);
      // It no longer keeps alive the requests that it has shared with other calls.
      controller.abort();
    }
  }
}

/** Those of a typed array, or of an object's typed arrays. */
function buffersOf(result: unknown): ArrayBuffer[] {
  const parts: unknown[] = ArrayBuffer.isView(result) ? [result] : Object.values(result ?? {});
  return parts.filter((part) => ArrayBuffer.isView(part)).map((part) => part.buffer as ArrayBuffer);
}
