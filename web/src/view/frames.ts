/**
 * The pictures that were painted for recent views. They lie in the plane, so the canvas follows a move at once, with
 * the finest that there is for each place.
 */

import type { Painted } from "../types.ts";
import type { Placement, Viewport } from "./camera.ts";
import { type Pair, pair, type Rect } from "./plane.ts";

/** The most frames that are kept, apart from the overview. */
const MOST_FRAMES = 6;

export class Frame {
  readonly rect: Rect;
  readonly pixels: Pair;
  /** Frames with the same key differ only in their detail. */
  readonly key: string;
  /** The size of the smallest thing that it shows, in the plane. */
  readonly grain: number;
  readonly #context: CanvasRenderingContext2D;
  /** Those that are painted, in its pixels. */
  #parts: Rect[] = [];
  #missing: number;

  /** `spacing` is that of the level's sites. */
  constructor({ rect, pixels }: Viewport, key: string, spacing: number) {
    [this.rect, this.pixels, this.key] = [rect, pixels, key];
    this.grain = Math.max(spacing, (rect.to[0] - rect.from[0]) / pixels[0]);
    this.#missing = pixels[0] * pixels[1];
    const canvas = Object.assign(document.createElement("canvas"), { width: pixels[0], height: pixels[1] });
    this.#context = canvas.getContext("2d") as CanvasRenderingContext2D;
  }

  get isComplete(): boolean {
    return this.#missing === 0;
  }

  /** From a rectangle of its pixels to one of the plane. */
  inPlane({ from, to }: Rect): Rect {
    const { rect, pixels } = this;
    const point = (place: Pair) => pair((i) => rect.from[i] + (place[i] / pixels[i]) * (rect.to[i] - rect.from[i]));
    return { from: point(from), to: point(to) };
  }

  put(part: Rect, { pixels, width, height }: Painted): void {
    this.#context.putImageData(new ImageData(pixels, width, height), ...part.from);
    this.#missing -= width * height;
    this.#parts = this.isComplete ? [{ from: [0, 0], to: this.pixels }] : [...this.#parts, part];
  }

  covers({ from, to }: Rect): boolean {
    const slack = this.grain * 1e-6;
    return (
      this.isComplete && [0, 1].every((i) => this.rect.from[i] <= from[i] + slack && this.rect.to[i] >= to[i] - slack)
    );
  }

  draw(context: CanvasRenderingContext2D, { scale, offset }: Placement): void {
    for (const part of this.#parts) {
      const { from, to } = this.inPlane(part);
      const [start, end] = [from, to].map((point) => pair((i) => Math.round(offset[i] + point[i] * scale[i])));
      const [sides, ownSides] = [pair((i) => end[i] - start[i]), pair((i) => part.to[i] - part.from[i])];
      // Where there is no value, nothing coarser may show through.
      context.clearRect(...start, ...sides);
      context.drawImage(this.#context.canvas, ...part.from, ...ownSides, ...start, ...sides);
    }
  }
}

export class Frames {
  /** The latest last. */
  #frames: Frame[] = [];
  /** One of the whole plane, for what a move brings into view. */
  #overview: Frame | undefined;

  get isEmpty(): boolean {
    return this.#frames.length === 0 && !this.#overview;
  }

  clear(): void {
    [this.#frames, this.#overview] = [[], undefined];
  }

  /** A complete frame replaces those with other keys, and a final one all others but the overview. */
  add(frame: Frame, isFinal: boolean): void {
    const stays = (other: Frame) => !frame.isComplete || (other.key === frame.key && !isFinal);
    this.#frames = [...this.#frames.filter((other) => other !== frame && stays(other)), frame].slice(-MOST_FRAMES);
    if (frame.isComplete && this.#overview?.key !== frame.key) this.#overview = undefined;
  }

  setOverview(frame: Frame): void {
    this.#overview = frame;
  }

  hasOverview(key: string, grain: number): boolean {
    return this.#overview?.key === key && this.#overview.grain <= grain;
  }

  /** Whether a rectangle is already shown at least this finely. */
  shows(rect: Rect, key: string, grain: number): boolean {
    return this.#all.some((frame) => frame.key === key && frame.grain <= grain && frame.covers(rect));
  }

  /** Coarse ones first. Among those as fine as the pixels, the later ones go on top. */
  draw(context: CanvasRenderingContext2D, placement: Placement): void {
    const key = this.#frames.at(-1)?.key;
    const rank = (frame: Frame) => (frame.key === key ? 1 / Math.max(frame.grain, 1.01 / placement.scale[0]) : 0);
    context.clearRect(0, 0, context.canvas.width, context.canvas.height);
    for (const frame of this.#all.sort((a, b) => rank(a) - rank(b))) frame.draw(context, placement);
  }

  get #all(): Frame[] {
    return [...(this.#overview ? [this.#overview] : []), ...this.#frames];
  }
}
