/**
 * The page's end of the protocol, and the pool of workers.
 *
 * A file stays with one worker, which has its tiles. A worker starts from a `blob:` URL, so it belongs to the page's
 * origin wherever the script came from. Where there is no page to keep responsive, as in Node or in a worker of the
 * caller's, the engine runs in the same thread.
 */

import { onAbort } from "./abort.ts";
import { Service } from "./engine/service.ts";
import { type Failure, fromFailure, toFailure, VorolodError } from "./errors.ts";
import { firstModule, wholeModule } from "./platform.ts";
import type { Answer, Argument, Compiled, Method, Origin, Reply, Request, Result } from "./protocol.ts";

/** The text of `worker.ts` as the build has bundled it. */
declare const WORKER_SCRIPT: string;

const MOST_WORKERS = 4;

/** A worker without files ends after this many milliseconds. */
const IDLE_TIME = 3000;

const pool = new Set<Connection>();
let workerUrl: string | undefined;
let lastNumber = 0;

export class Connection {
  readonly #files = new Set<number>();
  readonly #calls = new Map<number, (reply: Answer) => void>();
  readonly #worker: Worker | undefined;
  readonly send: (request: Request) => void;
  #failure: VorolodError | undefined;
  #idleTimer: ReturnType<typeof setTimeout> | undefined;

  /** Opens a file with the worker that has the fewest, or with a new one. */
  static open(origin: Origin, memory: number): [Connection, number] {
    const most = hasPage() ? Math.min(Math.max((navigator.hardwareConcurrency || 2) - 1, 1), MOST_WORKERS) : 1;
    const least: Connection | undefined = [...pool].sort((a, b) => a.#files.size - b.#files.size)[0];
    const connection = least && (least.#files.size === 0 || pool.size >= most) ? least : new Connection();
    const file = ++lastNumber;
    clearTimeout(connection.#idleTimer);
    connection.#files.add(file);
    connection.send({ type: "open", file, origin, memory });
    return [connection, file];
  }

  private constructor() {
    const provide = (compiled: Compiled | Failure) => this.send({ type: "module", compiled });
    const receive = (reply: Reply) => {
      if (reply.type !== "needsRest") this.#calls.get(reply.call)?.(reply);
      else wholeModule().then(provide, (error) => provide(toFailure(error)));
    };
    if (hasPage()) {
      const worker = startWorker();
      worker.onmessage = (event: MessageEvent<Reply>) => receive(event.data);
      worker.onerror = (event) => this.#fail(noWorker(event.message));
      [this.#worker, this.send] = [worker, (request) => worker.postMessage(request)];
    } else {
      const service = new Service(receive);
      this.send = (request) => service.receive(request);
    }
    pool.add(this);
    firstModule().then(provide, (error: VorolodError) => this.#fail(error));
  }

  /** An aborted call ends when the engine has heard of it, with its result if it had one by then. */
  call<M extends Method>(
    file: number,
    method: M,
    argument: Argument<M>,
    signal: AbortSignal | undefined,
    onReply: (reply: Answer) => void,
  ): Promise<Result<M>> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      if (this.#failure) throw this.#failure;
      const call = ++lastNumber;
      const forget = signal && onAbort(signal, () => this.send({ type: "abort", call }));
      this.#calls.set(call, (reply) => {
        onReply(reply);
        if (reply.type === "state") return;
        this.#calls.delete(call);
        forget?.();
        if (reply.type === "result") resolve(reply.result as Result<M>);
        else if (signal?.aborted) reject(signal.reason);
        else reject(this.#files.has(file) ? fromFailure(reply.failure) : closed());
      });
      this.send({ type: "call", file, call, method, argument });
    });
  }

  close(file: number): void {
    if (!this.#files.delete(file)) return;
    this.send({ type: "close", file });
    if (this.#worker && this.#files.size === 0) this.#idleTimer = setTimeout(() => this.#fail(closed()), IDLE_TIME);
  }

  /** Ends the worker and all its calls. */
  #fail(error: VorolodError): void {
    this.#failure = error;
    pool.delete(this);
    this.#worker?.terminate();
    for (const [call, settle] of this.#calls)
      settle({ call, bytesRead: 0, type: "failure", failure: toFailure(error) });
  }
}

function hasPage(): boolean {
  return typeof document !== "undefined" && typeof Worker !== "undefined";
}

function startWorker(): Worker {
  try {
    workerUrl ??= URL.createObjectURL(new Blob([WORKER_SCRIPT], { type: "text/javascript" }));
    return new Worker(workerUrl, { name: "vorolod" });
  } catch (error) {
    throw noWorker(toFailure(error).message);
  }
}

function noWorker(cause: string | undefined): VorolodError {
  const remedy = "a Content Security Policy must allow `worker-src blob:`";
  return new VorolodError("unavailable", `the worker cannot run (${cause || remedy})`);
}

function closed(): VorolodError {
  return new VorolodError("options", "the hierarchy is closed");
}
