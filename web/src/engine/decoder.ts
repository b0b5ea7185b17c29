/**
 * One file within the WebAssembly module.
 *
 * The module never waits: a call that lacks bytes lists them, and is repeated here once they have been fetched. If a
 * trap has replaced the instance, the file is opened in the new one, and all that it was fed is replayed.
 */

import { VorolodError } from "../errors.ts";
import { type Bytes, readRange } from "./bytes.ts";
import type { Runtime } from "./runtime.ts";
import type { Instance, Operation, Outcome, Output, Part, Range } from "./wasm.ts";

type Input = Uint8Array | Float64Array;

export class Decoder {
  readonly #runtime: Runtime;
  readonly #bytes: Bytes;
  readonly #memory: number;
  /** All bytes that were fed, for that replay. They are few, since tiles are skipped. */
  readonly #fed: Uint8Array[] = [];
  #open: { instance: Instance; handle: number } | undefined;

  constructor(runtime: Runtime, bytes: Bytes, memory: number) {
    this.#runtime = runtime;
    this.#bytes = bytes;
    this.#memory = memory;
  }

  /** Resolves to a copy of the output. */
  call(operation: Operation, input: Input, signal: AbortSignal): Promise<ArrayBuffer> {
    return this.callWith(operation, input, signal, (output) => output.slice().buffer);
  }

  /** `take` gets the output in the module's memory. */
  async callWith<T>(operation: Operation, input: Input, signal: AbortSignal, take: (output: Output) => T): Promise<T> {
    const read = async ([start, end]: Range): Promise<Part> => {
      const bytes = await readRange(this.#bytes, start, end, signal);
      if (!bytes) throw new VorolodError("cut", `the file is cut short: it ends before byte ${end}`);
      return { start, bytes };
    };
    await this.#runtime.ready();
    for (let [parts, size]: [Part[], number] = [[], 0]; ; ) {
      signal.throwIfAborted();
      const instance = this.#runtime.instance();
      const outcome = this.#attempt(instance, operation, input, parts);
      if ("output" in outcome) return take(outcome.output);
      if ("failure" in outcome) throw outcome.failure;
      if ("trap" in outcome) {
        // The module is built without the messages of panics, and an allocation that fails has none anyway.
        const stopped = `the decoder has stopped (${outcome.trap}); most likely the memory has run out`;
        if (instance.isWhole) throw new VorolodError("input", stopped);
        await this.#runtime.complete();
        continue;
      }
      size += outcome.missing.reduce((sum, [start, end]) => sum + end - start, 0);
      if (size > this.#memory) {
        const remedy = "take a coarser level or a part of it";
        throw new VorolodError("input", `its tiles have more bytes than the option \`memory\` allows; ${remedy}`);
      }
      parts = parts.concat(await Promise.all(outcome.missing.map(read)));
    }
  }

  close(): void {
    this.#open?.instance.close(this.#open.handle);
    this.#open = undefined;
  }

  #attempt(instance: Instance, operation: Operation, input: Input, parts: Part[]): Outcome {
    if (this.#open?.instance !== instance) {
      this.#open = { instance, handle: instance.open(this.#memory) };
      for (const bytes of this.#fed) {
        // Damage was reported when these bytes first came.
        const outcome = instance.call("feed", this.#open.handle, bytes, []);
        if ("trap" in outcome) return outcome;
      }
    }
    const outcome = instance.call(operation, this.#open.handle, input, parts);
    // Bytes with damage may still have completed levels.
    if (operation === "feed" && !("trap" in outcome)) this.#fed.push(input as Uint8Array);
    return outcome;
  }
}
