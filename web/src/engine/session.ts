/** One open file in the engine, with a method for each call that a page can make. */

import { type Failure, toFailure, VorolodError } from "../errors.ts";
import type { State } from "../protocol.ts";
import type {
  Description,
  Grid,
  LevelOptions,
  Painted,
  PaintOptions,
  Rendered,
  RenderOptions,
  Sites,
} from "../types.ts";
import { type Bytes, NO_BYTES } from "./bytes.ts";
import { Decoder } from "./decoder.ts";
import { KEPT_BYTES } from "./remote.ts";
import {
  blocksOf,
  checkLevel,
  gridNumbers,
  gridOf,
  levelNumbers,
  paintNumbers,
  place,
  product,
  refuse,
  wholeOf,
} from "./request.ts";
import type { Runtime } from "./runtime.ts";
import { Pacer, scan } from "./scan.ts";
import { parseJson, parseRanges } from "./wasm.ts";

export class Session {
  readonly bytes: Bytes;
  readonly #runtime: Runtime;
  readonly #decoder: Decoder;
  readonly #memory: number;
  #state: State | undefined;

  constructor(runtime: Runtime, bytes: Bytes, memory: number) {
    this.bytes = bytes;
    this.#runtime = runtime;
    this.#decoder = new Decoder(runtime, bytes, memory);
    this.#memory = memory;
  }

  /** Reads the table of levels, and reports each time that it has grown. It fails only if no level is complete. */
  async load(_: undefined, signal: AbortSignal, notify: (state: State) => void): Promise<State> {
    let problem: Failure | null = null;
    const attempt = (work: Promise<void>) =>
      work.catch((error) => {
        signal.throwIfAborted();
        problem ??= toFailure(error);
      });
    const onLevels = async () => {
      this.#state = await this.#describe(signal);
      if (this.#state) notify(this.#state);
    };
    await attempt(scan(this.bytes, this.#decoder, signal, onLevels));
    const found = this.bytes.received > 0 ? await this.#describe(signal) : undefined;
    await attempt(this.#findEnd(found, signal));
    const levels = found?.levels.filter((level) => level.bytes <= this.bytes.least) ?? [];
    if (!found || levels.length < found.plannedLevels) {
      const cut = found && `the file is cut short: ${levels.length} of its ${found.plannedLevels} levels are complete`;
      problem ??= { kind: "cut", message: cut ?? "the file ends before level 0 is complete", level: levels.length };
      if (!found || levels.length === 0) throw new VorolodError(problem.kind, problem.message, problem.level);
    }
    this.#state = { ...found, levels, problem };
    return this.#state;
  }

  async render(options: RenderOptions, signal: AbortSignal): Promise<Rendered> {
    const [grid, level] = await this.#choose(options, signal);
    const width = 8 * this.#source.channels.length;
    const values = new Float64Array(await this.#assemble("render", grid, level, options, [], width, signal));
    return { ...grid, level, values };
  }

  async paint(options: PaintOptions, signal: AbortSignal): Promise<Painted> {
    const [grid, level] = await this.#choose(options, signal);
    const more = paintNumbers(options, Object.keys(await this.palettes(undefined)));
    const pixels = new Uint8ClampedArray(await this.#assemble("paint", grid, level, options, more, 4, signal));
    const [width, height] = grid.size.length === 2 ? grid.size : grid.size.toSpliced(grid.size.lastIndexOf(1), 1);
    return { ...grid, level, width, height, pixels };
  }

  /** Requests all tiles of a grid at once, as far as they can be kept. */
  async prefetch(options: RenderOptions, signal: AbortSignal): Promise<void> {
    const [grid, level] = await this.#choose(options, signal);
    const input = Float64Array.from([...levelNumbers(level, options), ...gridNumbers(grid, wholeOf(grid))]);
    let room = KEPT_BYTES / 2;
    const fetches = parseRanges(await this.#decoder.call("bytes_for", input, signal)).map(([start, end]) => {
      room -= end - start;
      return room < 0 ? undefined : this.bytes.prefetch(start, end, signal);
    });
    await Promise.all(fetches);
  }

  async sample(
    options: LevelOptions & { positions: Float64Array },
    signal: AbortSignal,
  ): Promise<Float64Array<ArrayBuffer>> {
    const head = levelNumbers(this.#levelOrLast(options.level), options);
    const input = new Float64Array(head.length + this.#checkPositions(options.positions).length);
    input.set(head);
    input.set(options.positions, head.length);
    return new Float64Array(await this.#decoder.call("sample", input, signal));
  }

  async sites(options: LevelOptions, signal: AbortSignal): Promise<Sites> {
    const [level, { axes, channels, shape, grid }] = [this.#levelOrLast(options.level), this.#source];
    this.#checkRoom(`level ${level}`, 8 * (this.#state?.levels[level].points ?? 0) * (axes.length + channels.length));
    if (shape) await this.prefetch({ ...grid, level }, signal);
    const all = new Float64Array(await this.#decoder.call("sites", Float64Array.from(levelNumbers(level, {})), signal));
    const end = (all.length / (axes.length + channels.length)) * axes.length;
    return { coordinates: all.slice(0, end), values: all.slice(end) };
  }

  async toMap(positions: Float64Array, signal: AbortSignal): Promise<Float64Array<ArrayBuffer>> {
    return new Float64Array(await this.#decoder.call("to_map", this.#checkPositions(positions), signal));
  }

  async fromMap(positions: Float64Array, signal: AbortSignal): Promise<Float64Array<ArrayBuffer>> {
    return new Float64Array(await this.#decoder.call("from_map", this.#checkPositions(positions), signal));
  }

  async palettes(_: undefined): Promise<Record<string, number[][]>> {
    return this.#runtime.instance().palettes;
  }

  close(): void {
    this.bytes.close();
    this.#decoder.close();
  }

  get #source(): Description {
    return this.#state?.description ?? refuse("no level has arrived yet");
  }

  async #describe(signal: AbortSignal): Promise<State | undefined> {
    const state = parseJson<State | null>(await this.#decoder.call("describe", NO_BYTES, signal));
    return state ? { ...state, problem: null } : undefined;
  }

  /** A level is listed before its tiles are seen, so it takes its last byte to know that it is complete. */
  async #findEnd(state: State | undefined, signal: AbortSignal): Promise<void> {
    for (const { bytes } of state?.levels.toReversed() ?? []) {
      if (bytes > this.bytes.least) await this.bytes.next(bytes - 1, bytes, signal);
    }
  }

  #levelOrLast(level: number | undefined): number {
    const levels = this.#state?.levels ?? [];
    return checkLevel(level ?? levels.length - 1, levels);
  }

  async #choose(options: RenderOptions, signal: AbortSignal): Promise<[Grid, number]> {
    const grid = gridOf(options, this.#source);
    if (options.level !== undefined) return [grid, this.#levelOrLast(options.level)];
    const input = Float64Array.from(gridNumbers(grid, wholeOf(grid)));
    const [suited] = new Float64Array(await this.#decoder.call("level_for", input, signal));
    return [grid, Math.min(suited, this.#levelOrLast(undefined))];
  }

  #checkPositions(positions: Float64Array): Float64Array {
    const dimensions = this.#source.axes.length;
    if (positions.length % dimensions) refuse(`${positions.length} coordinates do not make positions of ${dimensions}`);
    return positions;
  }

  #checkRoom(what: string, bytes: number): void {
    const megabytes = (count: number) => `${Math.ceil(count / 1e6)} MB`;
    if (bytes > this.#memory) {
      refuse(`${what} needs ${megabytes(bytes)}, and the option \`memory\` allows ${megabytes(this.#memory)}`);
    }
  }

  /** Computes a grid block by block. Each node takes `width` bytes, and `more` are the operation's own numbers. */
  async #assemble(
    operation: "render" | "paint",
    grid: Grid,
    level: number,
    options: RenderOptions,
    more: number[],
    width: number,
    signal: AbortSignal,
  ): Promise<ArrayBuffer> {
    this.#checkRoom(`a grid of size ${grid.size.join("×")}`, product(grid.size) * width);
    const blocks = [...blocksOf(grid, (this.#state as State).levels[level], this.#source)];
    // The block that needs a tile reports why it cannot be had.
    if (blocks.length > 1) this.prefetch({ ...options, level }, signal).catch(() => {});
    const [whole, pacer] = [new Uint8Array(product(grid.size) * width), new Pacer()];
    for (const block of blocks) {
      if (pacer.isDue) await pacer.rest();
      const input = Float64Array.from([...levelNumbers(level, options), ...gridNumbers(grid, block), ...more]);
      await this.#decoder.callWith(operation, input, signal, (output) => place(block, grid, width, output, whole));
    }
    return whole.buffer;
  }
}
