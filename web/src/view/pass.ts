/**
 * One view, from a quick look to full detail: a preview, then finer ones for as long as the tiles take to arrive, and
 * then the level itself in blocks, from the middle outwards. It can be aborted between any two of these.
 */

import { VorolodError } from "../errors.ts";
import type { Hierarchy } from "../hierarchy.ts";
import type { Level, Painted, PaintOptions } from "../types.ts";
import type { Viewport } from "./camera.ts";
import { Frame, type Frames } from "./frames.ts";
import { levelFor, previewFor } from "./levels.ts";
import type { Look } from "./look.ts";
import { type Plane, pair, type Rect } from "./plane.ts";

export interface Scene {
  hierarchy: Hierarchy;
  plane: Plane;
  look: Look;
}

export interface Output {
  frames: Frames;
  /** The frames have changed, and the latest shows this level. */
  show(level: number): void;
  report(error: VorolodError): void;
}

const PREVIEW_PIXELS = 1 << 16;
const BLOCK_SIDE = 384;

/** Work that takes fewer milliseconds than this is shown only when it is complete, without a preview. */
export const SLOW_MILLISECONDS = 150;

export function sleep(milliseconds: number): Promise<false> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds, false));
}

export class Pass {
  readonly level: number;
  readonly key: string;
  readonly #scene: Scene;
  readonly #view: Viewport;
  readonly #output: Output;
  readonly #signal: AbortSignal;
  /** As they were at its start. The list grows while a file arrives, and shrinks if that proves cut short. */
  readonly #levels: readonly Level[];
  readonly #previewLevel: number;

  constructor(scene: Scene, view: Viewport, output: Output, signal: AbortSignal) {
    [this.#scene, this.#view, this.#output, this.#signal] = [scene, view, output, signal];
    this.#levels = scene.hierarchy.levels;
    [this.level, this.#previewLevel] = this.#levelsFor(view);
    this.key = JSON.stringify(scene.look);
  }

  async preview(): Promise<void> {
    const view = shrunk(this.#view, PREVIEW_PIXELS);
    if (view !== this.#view || this.#previewLevel < this.level) await this.#showCoarsely(view, this.#previewLevel);
  }

  /** Ends when the tiles are there, or when no finer preview is left. */
  async awaitTiles(): Promise<void> {
    const { hierarchy, plane } = this.#scene;
    if (this.#levels[this.level].spacing === null) return;
    const options = this.#options(this.#view, this.level);
    // The block that needs a tile reports why it cannot be had.
    const arrived = hierarchy.prefetch(options).then(
      () => true,
      () => true,
    );
    for (let level = this.#previewLevel; level < this.level; level++) {
      if (await Promise.race([arrived, sleep(SLOW_MILLISECONDS)])) return;
      const { from, to } = this.#view.rect;
      const nodes = ((to[0] - from[0]) * (to[1] - from[1])) / plane.spacingOf(this.#levels[level]) ** 2;
      await this.#showCoarsely(shrunk(this.#view, Math.max(2 * nodes, PREVIEW_PIXELS)), level);
    }
  }

  async paintFinely(): Promise<void> {
    const [frame, start] = [this.#frame(this.#view, this.level), performance.now()];
    for (const block of blocksOf(this.#view)) {
      await this.#fill(frame, block, this.level);
      if (frame.isComplete || performance.now() - start > SLOW_MILLISECONDS) {
        this.#output.frames.add(frame, true);
        this.#output.show(this.level);
      }
    }
  }

  async paintOverview(): Promise<void> {
    const { size } = this.#scene.plane;
    const factor = Math.sqrt(PREVIEW_PIXELS / (size[0] * size[1]));
    const view: Viewport = { rect: { from: [0, 0], to: size }, pixels: sidesOf(size, factor) };
    const [finest, quick] = this.#levelsFor(view);
    const level = Math.min(finest, quick);
    const frame = this.#frame(view, level);
    if (this.#output.frames.hasOverview(this.key, frame.grain)) return;
    await this.#fill(frame, { from: [0, 0], to: view.pixels }, level, false);
    this.#output.frames.setOverview(frame);
  }

  /** The level that a view ends with, and that of its preview. */
  #levelsFor({ rect, pixels }: Viewport): [number, number] {
    const { plane, look } = this.#scene;
    const step = (plane.density * (rect.to[0] - rect.from[0])) / pixels[0];
    const level = Math.min(look.level ?? Infinity, levelFor(this.#levels, step));
    return [level, previewFor(this.#levels, level, step)];
  }

  async #showCoarsely(view: Viewport, level: number): Promise<void> {
    const frame = this.#frame(view, level);
    if (this.#output.frames.shows(view.rect, this.key, frame.grain)) return;
    // Lines that are magnified, or those of another level, would mislead.
    await this.#fill(frame, { from: [0, 0], to: view.pixels }, level, false);
    this.#output.frames.add(frame, false);
    this.#output.show(level);
  }

  #frame(view: Viewport, level: number): Frame {
    this.#signal.throwIfAborted();
    return new Frame(view, this.key, this.#scene.plane.spacingOf(this.#levels[level]));
  }

  #options({ rect, pixels }: Viewport, level: number): PaintOptions {
    const { plane, look } = this.#scene;
    // A raster's outermost half samples lie beyond its hull.
    const outside = plane.source.shape ? "extend" : "nodata";
    const { channel, palette, range, cells } = look;
    return {
      ...plane.grid(rect, pixels),
      level,
      outside,
      antialias: true,
      channel,
      palette,
      range,
      cells,
      signal: this.#signal,
    };
  }

  async #fill(frame: Frame, block: Rect, level: number, mayDrawCells = true): Promise<void> {
    const view = { rect: frame.inPlane(block), pixels: pair((i) => block.to[i] - block.from[i]) };
    const options = this.#options(view, level);
    frame.put(block, await this.#paint({ ...options, cells: options.cells && mayDrawCells }, level));
  }

  /** Where a level cannot be had, the one before stands in. */
  async #paint(options: PaintOptions, level: number): Promise<Painted> {
    const { hierarchy } = this.#scene;
    try {
      return await hierarchy.paint({ ...options, level: Math.min(level, hierarchy.levels.length - 1) });
    } catch (error) {
      if (this.#signal.aborted || !(error instanceof VorolodError) || error.kind === "options") throw error;
      const before = Math.min(level, error.level ?? level) - 1;
      if (before < 0 || error.kind === "unavailable") throw error;
      this.#output.report(error);
      return this.#paint(options, before);
    }
  }
}

function sidesOf(sides: readonly number[], factor: number): Viewport["pixels"] {
  return pair((i) => Math.min(Math.max(Math.round(sides[i] * factor), 2), 4096));
}

function shrunk(view: Viewport, mostPixels: number): Viewport {
  const factor = Math.sqrt(mostPixels / (view.pixels[0] * view.pixels[1]));
  return factor >= 1 ? view : { rect: view.rect, pixels: sidesOf(view.pixels, factor) };
}

/** Of nearly equal size, the middle ones first. */
function blocksOf({ pixels }: Viewport): Rect[] {
  const counts = pair((i) => Math.ceil(pixels[i] / BLOCK_SIDE));
  const blocks = Array.from({ length: counts[0] * counts[1] }, (_, index): Rect => {
    const place = [index % counts[0], Math.floor(index / counts[0])];
    const corner = (beyond: number) => pair((i) => Math.round(((place[i] + beyond) * pixels[i]) / counts[i]));
    return { from: corner(0), to: corner(1) };
  });
  const distance = ({ from, to }: Rect) => Math.hypot(...pair((i) => from[i] + to[i] - pixels[i]));
  return blocks.sort((a, b) => distance(a) - distance(b));
}
