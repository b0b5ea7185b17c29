/** Which part of the plane the canvas shows. The picture's edges always lie on whole pixels. */

import { clamp, type Pair, pair, type Rect } from "./plane.ts";

/** From plane coordinates to the canvas's pixels. */
export interface Placement {
  scale: Pair;
  offset: Pair;
}

/** The visible part of the plane, and the pixels that it covers. */
export interface Viewport {
  rect: Rect;
  pixels: Pair;
}

export class Camera {
  /** The canvas, in its pixels. */
  box: Pair = [0, 0];
  /** As CSS's `object-fit`. */
  objectFit = "contain";
  #size: Pair = [1, 1];
  /** The most pixels for one unit of the plane. */
  #closest = 1;
  /** 1 fits the box. */
  #zoom = 1;
  /** As shares of the plane's sides, so that it outlasts a change of the box. */
  #centre: Pair = [0.5, 0.5];

  setPlane(size: Pair, closest: number): void {
    [this.#size, this.#closest] = [size, closest];
    this.fit();
  }

  fit(): void {
    [this.#zoom, this.#centre] = [1, [0.5, 0.5]];
  }

  get isFitted(): boolean {
    return this.#zoom <= 1;
  }

  /** The pixels for one unit of the plane. */
  get scale(): number {
    return this.#zoom * Math.min(...this.#fittedScale);
  }

  get centre(): Pair {
    return this.point(pair((i) => this.box[i] / 2));
  }

  get placement(): Placement {
    const sides = pair((i) => Math.max(Math.round(this.#size[i] * this.#fittedScale[i] * this.#zoom), 2));
    const offset = pair((i) => {
      const room = this.box[i] - sides[i];
      return Math.round(room > 0 ? room / 2 : clamp(this.box[i] / 2 - this.#centre[i] * sides[i], room, 0));
    });
    return { scale: pair((i) => sides[i] / this.#size[i]), offset };
  }

  /** None if there is no room for a picture. */
  get viewport(): Viewport | undefined {
    const { scale, offset } = this.placement;
    const start = pair((i) => Math.max(offset[i], 0));
    const end = pair((i) => Math.min(Math.round(offset[i] + this.#size[i] * scale[i]), this.box[i]));
    const pixels = pair((i) => end[i] - start[i]);
    return Math.min(...pixels) < 2 ? undefined : { rect: { from: this.point(start), to: this.point(end) }, pixels };
  }

  /** The point of the plane under a place on the canvas. */
  point(place: Pair): Pair {
    const { scale, offset } = this.placement;
    return pair((i) => (place[i] - offset[i]) / scale[i]);
  }

  moveTo(centre: Pair, scale: number): void {
    this.#zoom = this.#bounded(scale / Math.min(...this.#fittedScale));
    this.#setCentre(pair((i) => centre[i] / this.#size[i]));
  }

  /** Zooms by a factor, and moves what lay at one place of the canvas to another. */
  move(from: Pair, to: Pair, factor: number): void {
    const shareAt = (place: Pair, i: 0 | 1) =>
      (place[i] - this.box[i] / 2) / (this.#size[i] * this.#fittedScale[i] * this.#zoom);
    const held = pair((i) => this.#centre[i] + shareAt(from, i));
    this.#zoom = this.#bounded(this.#zoom * factor);
    this.#setCentre(pair((i) => held[i] - shareAt(to, i)));
  }

  get #fittedScale(): Pair {
    const filling = pair((i) => Math.max(this.box[i], 1) / this.#size[i]);
    if (this.objectFit === "fill") return filling;
    return pair(() => (this.objectFit === "cover" ? Math.max(...filling) : Math.min(...filling)));
  }

  /** A small picture may shrink to its natural size, and a large one until it fits. */
  #bounded(zoom: number): number {
    const fitted = Math.min(...this.#fittedScale);
    return clamp(zoom, Math.min(1, 1 / fitted), Math.max(4, this.#closest / fitted));
  }

  #setCentre(centre: Pair): void {
    this.#centre = pair((i) => {
      const half = Math.min(this.box[i] / (this.#size[i] * this.#fittedScale[i] * this.#zoom), 1) / 2;
      return clamp(centre[i], half, 1 - half);
    });
  }
}
