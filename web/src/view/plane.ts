/**
 * The plane that is shown: a whole 2D field, or a slice of a volume.
 *
 * *Plane coordinates* run right and down from the picture's corner, in pixels of its natural size. A raster's samples
 * are areas there. They keep their order unless the source runs from the bottom up, as scattered data does.
 */

import type { Description, Grid, Level } from "../types.ts";

export type Pair = readonly [number, number];

export interface Rect {
  from: Pair;
  to: Pair;
}

export interface Slice {
  axis: number;
  /** In the data's coordinates. */
  at: number;
}

/** The longer side of scattered data at its natural size. */
const SCATTERED_SIDE = 768;

export function pair(of: (axis: 0 | 1) => number): Pair {
  return [of(0), of(1)];
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

export class Plane {
  readonly source: Description;
  readonly slice: Slice | undefined;
  /** The data's axes that run across and down. */
  readonly axes: Pair;
  readonly size: Pair;
  /** The data's coordinates at the corner, and their change over one unit of the plane. */
  readonly #origin: Pair;
  readonly #unit: Pair;

  constructor(source: Description, slice: Slice | undefined) {
    const { shape, scale, grid } = source;
    const axes: Pair = [slice?.axis === 0 ? 1 : 0, !slice || slice.axis === 2 ? 1 : 2];
    const extent = pair((i) => (shape ? shape[axes[i]] : grid.last[axes[i]] - grid.first[axes[i]]));
    const lengths = pair((i) => extent[i] * scale[axes[i]]);
    const pixel = shape ? Math.min(scale[axes[0]], scale[axes[1]]) : Math.max(...lengths) / SCATTERED_SIDE;
    [this.source, this.slice, this.axes] = [source, slice, axes];
    this.size = pair((i) => Math.max(lengths[i] / pixel, 2));
    const [signs, rim] = [[1, source.isBottomUp[axes[1]] ? -1 : 1], shape ? 0.5 : 0];
    this.#origin = pair((i) => (signs[i] > 0 ? grid.first[axes[i]] - rim : grid.last[axes[i]] + rim));
    this.#unit = pair((i) => (signs[i] * extent[i]) / this.size[i]);
  }

  /** The data's coordinates of a point. */
  position(point: Pair): number[] {
    const position = [0, 1].map((i) => this.#origin[i] + point[i] * this.#unit[i]);
    return this.slice ? position.toSpliced(this.slice.axis, 0, this.slice.at) : position;
  }

  /** The reverse of `position`. */
  point(position: readonly number[]): Pair {
    return pair((i) => (position[this.axes[i]] - this.#origin[i]) / this.#unit[i]);
  }

  /** The centres of the pixels that divide a rectangle. */
  grid({ from, to }: Rect, pixels: Pair): Grid {
    const half = pair((i) => (to[i] - from[i]) / pixels[i] / 2);
    return {
      size: this.slice ? pixels.toSpliced(this.slice.axis, 0, 1) : pixels,
      first: this.position(pair((i) => from[i] + half[i])),
      last: this.position(pair((i) => to[i] - half[i])),
    };
  }

  /** The most of a raster's samples that one unit of the plane spans. */
  get density(): number {
    return Math.max(...this.#unit.map(Math.abs));
  }

  /** About how far apart the sites of a level lie. */
  spacingOf({ spacing, points }: Level): number {
    const { shape, samples, axes } = this.source;
    if (!shape) return SCATTERED_SIDE / points ** (1 / axes.length);
    return (spacing ?? (samples / points) ** (1 / axes.length)) / this.density;
  }
}
