/** What differs between a browser and Node: where the module comes from, and files by their paths. */

import { joined } from "./binary.ts";
import { messageOf, VorolodError } from "./errors.ts";
import type { Compiled } from "./protocol.ts";

interface Files {
  openAsBlob(path: string | URL): Promise<Blob>;
  promises: { stat(path: string | URL): Promise<unknown> };
}

/** Node's, taken without an import that a bundler would try to follow. */
const files = (globalThis as { process?: { getBuiltinModule?(name: string): unknown } }).process?.getBuiltinModule?.(
  "node:fs",
) as Files | undefined;

let urls: readonly [string | URL, string | URL] | undefined;
let first: Promise<Compiled & { bytes: Uint8Array }> | undefined;
let whole: Promise<Compiled> | undefined;

/** Says where `vorolod.wasm` and `vorolod-rest.wasm` lie, if not beside the script. Call it before a file is opened. */
export function setWasmUrls(firstUrl: string | URL, restUrl: string | URL): void {
  [urls, first, whole] = [[firstUrl, restUrl], undefined, undefined];
}

/** The module to start with. A failure is not kept, so the next file tries again. */
export async function firstModule(): Promise<Compiled> {
  const { module, isWhole } = await (whole?.catch(firstPart) ?? firstPart());
  return { module, isWhole };
}

export function wholeModule(): Promise<Compiled> {
  whole ??= Promise.all([firstPart(), download(urls?.[1] ?? new URL("./vorolod-rest.wasm", import.meta.url))])
    .then(async ([{ bytes }, rest]) => ({ module: await WebAssembly.compile(joined(bytes, rest)), isWhole: true }))
    .catch((error) => {
      whole = undefined;
      throw new VorolodError("unavailable", `vorolod-rest.wasm cannot be loaded (${messageOf(error)})`);
    });
  return whole;
}

function firstPart(): Promise<Compiled & { bytes: Uint8Array }> {
  // Bundlers know this very expression, and copy the file.
  first ??= download(urls?.[0] ?? new URL("./vorolod.wasm", import.meta.url))
    .then(async (bytes) => ({ module: await WebAssembly.compile(bytes), isWhole: false, bytes }))
    .catch((error) => {
      first = undefined;
      throw new VorolodError("unavailable", `vorolod.wasm cannot be loaded (${messageOf(error)})`);
    });
  return first;
}

async function download(url: string | URL): Promise<Uint8Array<ArrayBuffer>> {
  const place = await locate(url);
  const found = place instanceof Blob ? place : await fetch(place);
  if ("ok" in found && !found.ok) throw new Error(`HTTP status ${found.status} for ${place}`);
  return new Uint8Array(await found.arrayBuffer());
}

/** An absolute URL, or in Node the file at a path or a `file:` URL. */
export async function locate(source: string | URL): Promise<string | Blob> {
  // A scheme has two letters at least, which tells it from a drive.
  const isPath = typeof source === "string" && !/^[a-z][a-z\d+.-]+:/i.test(source);
  const isFile = files && (isPath ? typeof document === "undefined" : String(source).startsWith("file:"));
  try {
    if (!isFile) return new URL(source, globalThis.document?.baseURI ?? globalThis.location?.href).href;
    const path = isPath ? source : new URL(source);
    // It names the cause, which `openAsBlob` does not.
    await files.promises.stat(path);
    return await files.openAsBlob(path);
  } catch (error) {
    throw new VorolodError("missing", `${source} cannot be read (${messageOf(error)})`);
  }
}
