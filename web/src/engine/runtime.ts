/**
 * The compiled module and its one instance, which all files of a thread share: a browser grants only about a hundred.
 *
 * The module arrives while the first files are requested, at first without its rare functions (see `../binary.ts`).
 */

import { type Failure, fromFailure } from "../errors.ts";
import type { Compiled } from "../protocol.ts";
import { Instance } from "./wasm.ts";

export class Runtime {
  readonly #askForRest: () => void;
  #compiled: Compiled | undefined;
  #instance: Instance | undefined;
  /** Those who wait for the next module. */
  #waiting: ((failure: Failure | undefined) => void)[] = [];
  #hasAsked = false;

  constructor(askForRest: () => void) {
    this.#askForRest = askForRest;
  }

  /** A failure says why the rest cannot be had. */
  provide(compiled: Compiled | Failure): void {
    if ("module" in compiled) {
      this.discard();
      this.#compiled = compiled;
    }
    this.#hasAsked = false;
    for (const wake of this.#waiting.splice(0)) wake("module" in compiled ? undefined : compiled);
  }

  async ready(): Promise<void> {
    if (!this.#compiled) await this.#next();
  }

  /** It is `ready`. */
  instance(): Instance {
    if (!this.#instance?.isUsable) this.#instance = new Instance(this.#compiled as Compiled);
    return this.#instance;
  }

  /** Resolves when new instances have all functions. */
  async complete(): Promise<void> {
    if (this.#compiled?.isWhole) return;
    const arrived = this.#next();
    if (!this.#hasAsked) this.#askForRest();
    this.#hasAsked = true;
    await arrived;
  }

  discard(): void {
    if (this.#instance) this.#instance.isUsable = false;
    this.#instance = undefined;
  }

  #next(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#waiting.push((failure) => (failure ? reject(fromFailure(failure)) : resolve()));
    });
  }
}
