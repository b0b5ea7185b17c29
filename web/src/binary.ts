/**
 * The two parts of the WebAssembly module, and how they are joined.
 *
 * `vorolod.wasm` is a whole module in which the functions that few files need have only a trap for a body.
 * `vorolod-rest.wasm` has just a code section, with those bodies, and traps for all others.
 */

export interface Section {
  id: number;
  bytes: Uint8Array;
}

export const CODE_SECTION = 10;

/** The magic and the version. */
const PREAMBLE = [0, 97, 115, 109, 1, 0, 0, 0];

/** Reads an unsigned LEB128 number. Returns it and the position after it. */
export function readNumber(bytes: Uint8Array, start: number): [number, number] {
  let [number, end] = [0, start];
  do number += (bytes[end] & 127) * 128 ** (end - start);
  while (bytes[end++] > 127);
  return [number, end];
}

/** Reads bytes that are prefixed by their length. Returns them and the position after them. */
export function readSized(bytes: Uint8Array, start: number): [Uint8Array, number] {
  const [length, first] = readNumber(bytes, start);
  return [bytes.subarray(first, first + length), first + length];
}

/** The sections from `start` on, which by default is after a module's preamble. */
export function sectionsOf(module: Uint8Array, start = PREAMBLE.length): Section[] {
  const sections: Section[] = [];
  for (let at = start; at < module.length; ) {
    const [bytes, end] = readSized(module, at + 1);
    sections.push({ id: module[at], bytes });
    at = end;
  }
  return sections;
}

export function bodiesOf(sections: readonly Section[]): Uint8Array[] {
  const code = sections.find(({ id }) => id === CODE_SECTION)?.bytes ?? new Uint8Array(1);
  let [count, at] = readNumber(code, 0);
  return Array.from({ length: count }, () => {
    const [body, end] = readSized(code, at);
    at = end;
    return body;
  });
}

/** A module of these sections, with these bodies as its code. */
export function moduleOf(sections: readonly Section[], bodies: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const code = concatenated([numberBytes(bodies.length), ...bodies.flatMap(sized)]);
  const parts = sections.flatMap(({ id, bytes }) => [[id], ...sized(id === CODE_SECTION ? code : bytes)]);
  return concatenated([PREAMBLE, ...parts]);
}

/**
 * Both parts end with a custom section that names their build. Bodies of another build might still be valid code, and
 * would compute something else.
 */
export function joined(first: Uint8Array, rest: Uint8Array): Uint8Array<ArrayBuffer> {
  const parts = [sectionsOf(first), sectionsOf(rest)];
  const [own, others] = parts.map(bodiesOf);
  const [build, otherBuild] = parts.map((sections) => sections.at(-1)?.bytes.join());
  if (build !== otherBuild) throw new Error("it is not of the same build as vorolod.wasm");
  return moduleOf(
    parts[0],
    own.map((body, index) => (others[index].length > body.length ? others[index] : body)),
  );
}

function numberBytes(number: number): number[] {
  return number < 128 ? [number] : [(number & 127) | 128, ...numberBytes(number >>> 7)];
}

function sized(bytes: Uint8Array): ArrayLike<number>[] {
  return [numberBytes(bytes.length), bytes];
}

function concatenated(parts: readonly ArrayLike<number>[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}
