/** Checks the options of a call, and writes them as the doubles that `web/wasm/src/request.rs` reads. */

import { VorolodError } from "../errors.ts";
import type { Description, Grid, Level, PaintOptions, RenderOptions } from "../types.ts";
import type { Range } from "./wasm.ts";

/** A box of a grid's nodes: a range along each axis. */
export type Block = readonly Range[];

/** The most numbers that are decoded or rendered for one block. Between two blocks a call can be aborted. */
const BLOCK_NUMBERS = 1 << 20;

/** However thin a block of a volume is, it decodes tiles of this side. */
const TILE_DEPTH = 64;

export function refuse(message: string): never {
  throw new VorolodError("options", message);
}

export function product(numbers: readonly number[]): number {
  return numbers.reduce((all, number) => all * number, 1);
}

export function checkLevel(level: number, levels: readonly Level[]): number {
  if (!Number.isInteger(level) || !levels[level]) {
    refuse(`there is no level ${level}; the levels are 0 to ${levels.length - 1}`);
  }
  return level;
}

export function gridOf(options: RenderOptions, { grid: own }: Description): Grid {
  const [size, first, last] = [options.size ?? own.size, options.first ?? own.first, options.last ?? own.last].map(
    (numbers) => Array.from(numbers),
  );
  for (const [name, numbers] of Object.entries({ size, first, last })) {
    if (numbers.length !== own.size.length || !numbers.every(Number.isFinite)) {
      refuse(`\`${name}\` must have ${own.size.length} finite numbers, not [${numbers}]`);
    }
  }
  if (!size.every((side) => Number.isInteger(side) && side > 0) || product(size) >= 2 ** 32) {
    refuse(`a grid cannot have the size [${size}]`);
  }
  return { size, first, last };
}

export function wholeOf(grid: Grid): Block {
  return grid.size.map((side) => [0, side]);
}

export function levelNumbers(level: number, { antialias, outside = "nodata" }: RenderOptions): number[] {
  if (outside !== "nodata" && outside !== "extend") refuse(`\`outside\` is "nodata" or "extend", not "${outside}"`);
  return [level, antialias ? 1 : 0, outside === "extend" ? 1 : 0];
}

export function gridNumbers(grid: Grid, block: Block): number[] {
  return [grid.size.length, ...grid.size, ...grid.first, ...grid.last, ...block.flat()];
}

export function paintNumbers({ channel, palette, range, cells }: PaintOptions, names: string[]): number[] {
  if (palette !== undefined && !names.includes(palette))
    refuse(`there is no palette "${palette}"; take one of ${names.join(", ")}`);
  if (channel !== undefined && !(Number.isInteger(channel) && channel >= 0)) refuse(`there is no channel ${channel}`);
  if (range && !(range.length === 2 && range.every(Number.isFinite))) {
    refuse(`\`range\` must have 2 finite numbers, not [${range}]`);
  }
  return [channel ?? NaN, palette ? names.indexOf(palette) : NaN, ...(range ?? [NaN, NaN]), cells ? 1 : 0];
}

/** Halves a grid until each block is quick and small. No side shrinks to one node, which would have no step. */
export function* blocksOf(grid: Grid, { spacing }: Level, source: Description): Generator<Block> {
  const [open, depth] = [[wholeOf(grid)], grid.size.length === 3 ? TILE_DEPTH : 1];
  const most = Math.max(BLOCK_NUMBERS / source.channels.length, 2 * depth ** 3);
  const step = (axis: number) => Math.abs(grid.last[axis] - grid.first[axis]) / Math.max(grid.size[axis] - 1, 1);
  for (let block = open.pop(); block; block = open.pop()) {
    const sides = block.map(([start, end]) => end - start);
    const nodes = sides.map((side, axis) =>
      spacing && source.shape ? Math.min(side * step(axis), source.shape[axis]) / spacing : 0,
    );
    const work = Math.max(product(sides), product(nodes.map((count) => Math.max(count, depth))));
    const lengths = sides.map((side, axis) => (side < 4 ? 0 : Math.max(side, nodes[axis])));
    const longest = lengths.lastIndexOf(Math.max(...lengths));
    if (work <= most || lengths[longest] === 0) {
      yield block;
      continue;
    }
    const [start, end] = block[longest];
    const middle = Math.floor((start + end) / 2);
    open.push(block.with(longest, [middle, end]), block.with(longest, [start, middle]));
  }
}

/** Copies the rows of a block into those of its grid. Each node has `width` items. */
export function place(block: Block, grid: Grid, width: number, from: Uint8Array, into: Uint8Array): void {
  const [[left, right], [top, bottom], [front, back] = [0, 1]] = block;
  const length = (right - left) * width;
  for (let [z, read] = [front, 0]; z < back; z++) {
    for (let y = top; y < bottom; y++, read += length) {
      into.set(from.subarray(read, read + length), ((z * grid.size[1] + y) * grid.size[0] + left) * width);
    }
  }
}
