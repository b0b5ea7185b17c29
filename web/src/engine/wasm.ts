/**
 * Calls into the WebAssembly module, whose side of this is described in `web/wasm/src/lib.rs`.
 *
 * A trap, as when the memory runs out or a function is left out, leaves an instance in an unknown state. It is never
 * used again.
 */

import { type Failure, fromFailure, messageOf, type VorolodError } from "../errors.ts";
import type { Compiled } from "../protocol.ts";

export type Operation =
  "feed" | "describe" | "level_for" | "bytes_for" | "render" | "paint" | "sample" | "sites" | "to_map" | "from_map";

type Exports = Record<`file_${Operation}`, (handle: number) => number> & {
  memory: WebAssembly.Memory;
  input(length: number): number;
  output_start(): number;
  output_length(): number;
  palettes(): void;
  file_open(memory: number): number;
  file_close(handle: number): void;
  file_stage(handle: number, start: number): void;
};

const [MISSING, FAILED] = [1, 2];

export type Output = Uint8Array<ArrayBuffer>;

/** From the first byte to the one after the last. */
export type Range = readonly [number, number];

/** Some bytes of a file. */
export interface Part {
  start: number;
  bytes: Uint8Array;
}

/** The output lies in the module's memory, and lasts until the next call. */
export type Outcome = { output: Output } | { missing: Range[] } | { failure: VorolodError } | { trap: string };

export function parseJson<T>(output: BufferSource): T {
  return JSON.parse(new TextDecoder().decode(output));
}

export function parseRanges(output: ArrayBuffer): Range[] {
  const ends = new Float64Array(output);
  return Array.from({ length: ends.length / 2 }, (_, index) => [ends[2 * index], ends[2 * index + 1]]);
}

export class Instance {
  readonly #exports: Exports;
  /** The RGB colours of each palette, in the order in which requests number them. */
  readonly palettes: Record<string, number[][]>;
  readonly isWhole: boolean;
  isUsable = true;

  constructor({ module, isWhole }: Compiled) {
    this.isWhole = isWhole;
    this.#exports = new WebAssembly.Instance(module).exports as unknown as Exports;
    this.#exports.palettes();
    this.palettes = parseJson(this.#output());
  }

  open(memory: number): number {
    return this.#exports.file_open(memory);
  }

  close(handle: number): void {
    if (this.isUsable) this.#exports.file_close(handle);
  }

  /** `parts` are the bytes of the file that the call may read. */
  call(operation: Operation, handle: number, input: ArrayBufferView, parts: readonly Part[]): Outcome {
    let status: number;
    try {
      for (const { start, bytes } of parts) {
        this.#write(bytes);
        this.#exports.file_stage(handle, start);
      }
      this.#write(input);
      status = this.#exports[`file_${operation}`](handle);
    } catch (error) {
      this.isUsable = false;
      return { trap: messageOf(error) };
    }
    const output = this.#output();
    if (status === FAILED) {
      const failure = parseJson<Failure>(output);
      return {
        failure: fromFailure({
          ...failure,
          message: failure.message.replaceAll("--max-memory", "the option `memory`"),
        }),
      };
    }
    return status === MISSING ? { missing: parseRanges(output.slice().buffer) } : { output };
  }

  #write({ buffer, byteOffset, byteLength }: ArrayBufferView): void {
    // The call may grow the memory, which replaces its buffer. Addresses come back as signed integers.
    const start = this.#exports.input(byteLength) >>> 0;
    new Uint8Array(this.#exports.memory.buffer).set(new Uint8Array(buffer, byteOffset, byteLength), start);
  }

  #output(): Output {
    const start = this.#exports.output_start() >>> 0;
    return new Uint8Array(this.#exports.memory.buffer, start, this.#exports.output_length() >>> 0);
  }
}
