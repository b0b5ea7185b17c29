// The files that the tests open. The native program makes them, and says what they hold.

import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
const TARGET = process.env.CARGO_TARGET_DIR ?? join(ROOT, "target");
export const FOLDER = join(TARGET, "web-test");
export const PROGRAM = process.env.VOROLOD ?? join(TARGET, "debug", "vorolod");

export const pathOf = (name) => join(FOLDER, name);
export const bytesOf = (name) => readFileSync(pathOf(name));

/** Runs the native program in the folder of the files, and returns what it prints. */
export function vorolod(...words) {
  mkdirSync(FOLDER, { recursive: true });
  return execFileSync(PROGRAM, [...words.map(String), "--quiet"], { cwd: FOLDER, encoding: "utf8" });
}

/** `shape` has x first. */
export function npyHeader(type, shape) {
  const header = `{'descr': '${type}', 'fortran_order': False, 'shape': (${shape.toReversed()}), }`.padEnd(117);
  return Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header}\n`, "latin1");
}

export function writeNpy(name, shape, numbers) {
  const type = { Float32Array: "<f4", Int16Array: "<i2", Uint8Array: "|u1" }[numbers.constructor.name];
  writeFileSync(pathOf(name), Buffer.concat([npyHeader(type, shape), new Uint8Array(numbers.buffer)]));
}

/** The doubles that `vorolod render` writes. */
export function renderNatively(path, ...options) {
  const name = `rendered-${process.pid}.npy`;
  vorolod("render", path, "-o", name, "--type", "float64", ...options);
  const bytes = bytesOf(name);
  return new Float64Array(new Uint8Array(bytes.subarray(10 + bytes.readUInt16LE(8))).buffer);
}

export const TERRAIN = [2200, 1700];

/** Whole metres. It is rough at every scale, so that each lattice has bytes. */
export function terrainAt(x, y) {
  const noise = (Math.imul(Math.imul(x, 0x9e3779b1) ^ Math.imul(y, 0x85ebca6b), 0xc2b2ae35) >>> 30) - 1;
  const hills = 900 * Math.sin(x / 310) * Math.cos(y / 230) + 200 * Math.sin(x / 47 + 2 * Math.sin(y / 61));
  return Math.round(1200 + hills + noise);
}

export const MARKUP = "<img src=x onerror=alert(1)>";
