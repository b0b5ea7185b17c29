/** The function interface: open a file, list its levels, and render, paint or sample them. */

import { Connection } from "./connection.ts";
import { fromFailure, messageOf, VorolodError } from "./errors.ts";
import { locate } from "./platform.ts";
import type { Argument, Method, Origin, Result, State } from "./protocol.ts";
import type {
  Cancellable,
  Description,
  Level,
  LevelOptions,
  Painted,
  PaintOptions,
  Palette,
  Rendered,
  RenderOptions,
  Sites,
  Source,
} from "./types.ts";

const DEFAULT_MEMORY = 512e6;

/** A module's memory ends at 2 GiB. */
const MOST_MEMORY = 2e9;

export interface OpenOptions extends Cancellable {
  /** Hears each time that more levels have arrived. The hierarchy can be used from the first time on. */
  onLevels?: ((hierarchy: Hierarchy) => void) | undefined;
  /** The bytes that one step may need: a grid, a triangulation, a file that comes whole. By default 512 million. */
  memory?: number | undefined;
  /** More headers for each request. */
  headers?: Record<string, string> | undefined;
  /** As for `fetch`. */
  credentials?: RequestCredentials | undefined;
}

/**
 * Opens a `.vlod` file and reads its table of levels. Tiles stay where they are until a region needs them.
 *
 * It rejects with a `VorolodError` if no level is complete. A file that is cut short or damaged later on gives its
 * complete levels, and has a `problem`.
 */
export function open(source: Source, options: OpenOptions = {}): Promise<Hierarchy> {
  return Hierarchy.open(source, options);
}

/** An open file. Call `close` when it is no longer needed. */
export class Hierarchy {
  readonly #connection: Connection;
  readonly #file: number;
  #state!: State;
  #bytesRead = 0;
  #stream: ReadableStreamDefaultReader<Uint8Array> | undefined;

  private constructor(origin: Origin, memory: number) {
    [this.#connection, this.#file] = Connection.open(origin, memory);
  }

  /** @internal */
  static async open(source: Source, options: OpenOptions): Promise<Hierarchy> {
    const { signal, onLevels, memory = DEFAULT_MEMORY } = options;
    if (!(memory > 0 && memory <= MOST_MEMORY)) {
      throw new VorolodError("options", `\`memory\` must be above 0 and at most ${MOST_MEMORY}, not ${memory}`);
    }
    const origin = await originOf(source, options);
    signal?.throwIfAborted();
    const hierarchy = new Hierarchy(origin, memory);
    try {
      if (source instanceof ReadableStream) void hierarchy.#forward(source.getReader());
      hierarchy.#state = await hierarchy.#call("load", undefined, signal, (state) => {
        hierarchy.#state = state;
        // What the callback throws is the caller's, and must not pass for a fault of the file.
        queueMicrotask(() => signal?.aborted || onLevels?.(hierarchy));
      });
      signal?.throwIfAborted();
      return hierarchy;
    } catch (error) {
      hierarchy.close();
      throw error;
    }
  }

  get description(): Description {
    return this.#state.description;
  }

  /** Coarse to fine. There is at least one. */
  get levels(): readonly Level[] {
    return this.#state.levels;
  }

  /** How many levels the whole file has: more than `levels` if it is still arriving, cut short or damaged. */
  get plannedLevels(): number {
    return this.#state.plannedLevels;
  }

  /** Why the last levels are missing for good, if they are. */
  get problem(): VorolodError | null {
    return this.#state.problem && fromFailure(this.#state.problem);
  }

  /** How many bytes of the file had been transferred when the last call ended. */
  get bytesRead(): number {
    return this.#bytesRead;
  }

  /** The values of a level at the nodes of a grid. */
  render({ signal, ...options }: RenderOptions = {}): Promise<Rendered> {
    return this.#call("render", options, signal);
  }

  /** The same as pixels. No value is transparent. */
  paint({ signal, ...options }: PaintOptions = {}): Promise<Painted> {
    return this.#call("paint", options, signal);
  }

  /** Requests the tiles that a grid needs, all at once and up to 32 MB, and decodes nothing. */
  prefetch({ signal, ...options }: RenderOptions = {}): Promise<void> {
    return this.#call("prefetch", options, signal);
  }

  /** The values at positions that follow each other as x, y, x, y. NaN stands for no value. */
  sample(positions: ArrayLike<number>, { signal, ...options }: LevelOptions = {}): Promise<Float64Array<ArrayBuffer>> {
    return this.#call("sample", { ...options, positions: Float64Array.from(positions) }, signal);
  }

  /** The sites of a level and their stored values. Those of a lattice level are its nodes that have a value. */
  sites({ signal, level }: Omit<LevelOptions, "outside"> = {}): Promise<Sites> {
    return this.#call("sites", { level }, signal);
  }

  /** Turns a raster's columns and rows into map coordinates. Without a map they stay as they are. */
  toMap(positions: ArrayLike<number>): Promise<Float64Array<ArrayBuffer>> {
    return this.#call("toMap", Float64Array.from(positions));
  }

  /** The reverse of `toMap`. */
  fromMap(positions: ArrayLike<number>): Promise<Float64Array<ArrayBuffer>> {
    return this.#call("fromMap", Float64Array.from(positions));
  }

  /** For legends: evenly spaced RGB colours of each palette, from its low end to its high one. */
  palettes(): Promise<Record<Palette, number[][]>> {
    return this.#call("palettes", undefined);
  }

  /** Cancels its requests and frees its memory. Calls that have not ended reject. */
  close(): void {
    this.#connection.close(this.#file);
    this.#stream?.cancel().catch(() => {});
  }

  #call<M extends Method>(
    method: M,
    argument: Argument<M>,
    signal?: AbortSignal,
    onState?: (state: State) => void,
  ): Promise<Result<M>> {
    return this.#connection.call(this.#file, method, argument, signal, (reply) => {
      this.#bytesRead = Math.max(this.#bytesRead, reply.bytesRead);
      if (reply.type === "state") onState?.(reply.state);
    });
  }

  /** Not every browser can hand a stream to a worker, so its pieces are sent one by one. */
  async #forward(stream: ReadableStreamDefaultReader<Uint8Array>): Promise<void> {
    const push = (bytes: Uint8Array | string | null) =>
      this.#connection.send({ type: "push", file: this.#file, bytes });
    this.#stream = stream;
    try {
      // A copy, or all of the buffer behind a piece would be sent.
      for (let read = await stream.read(); !read.done; read = await stream.read()) push(new Uint8Array(read.value));
      push(null);
    } catch (error) {
      push(messageOf(error));
    }
  }
}

async function originOf(source: Source, { headers = {}, credentials = "same-origin" }: OpenOptions): Promise<Origin> {
  if (source instanceof ReadableStream) return { stream: true };
  if (source instanceof Blob) return { blob: source };
  if (source instanceof ArrayBuffer || ArrayBuffer.isView(source)) return { blob: new Blob([source as BufferSource]) };
  if (typeof source !== "string" && !(source instanceof URL)) {
    throw new VorolodError("options", "a source is a URL, bytes, a Blob or a ReadableStream");
  }
  const place = await locate(source);
  return place instanceof Blob ? { blob: place } : { url: place, headers, credentials };
}
