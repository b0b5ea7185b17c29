/** All that the `controls` attribute adds to an element. */

import { Bar } from "./bar.ts";
import type { Camera } from "./camera.ts";
import { icon, make } from "./dom.ts";
import { Gestures } from "./gestures.ts";
import type { Scene } from "./pass.ts";
import type { Pair } from "./plane.ts";
import { Readout } from "./readout.ts";

export const KEYS =
  "Arrows pan. Plus and minus zoom, F fits. Square brackets change the level, Page Up and Down the slice. V shows the cells, C changes the palette, N the channel.";

export class Controls {
  readonly #camera: Camera;
  readonly #bar: Bar;
  readonly #readout = new Readout();
  readonly #gestures: Gestures;
  readonly #buttons: HTMLElement;
  readonly #listening = new AbortController();
  #scene: Scene | undefined;
  /** The level that the view aims at. */
  #level = 0;
  #pointer: { place: Pair; isByKey: boolean } | undefined;

  /** `picture` takes the gestures, and lies in `stage`. */
  constructor(host: Element, stage: HTMLElement, picture: HTMLElement, camera: Camera, onMove: () => void) {
    this.#camera = camera;
    this.#bar = new Bar(host);
    const onPoint = (place: Pair | undefined, isByKey: boolean) => {
      this.#pointer = place && { place, isByKey };
      stage.classList.toggle("by-key", isByKey);
      this.#probe();
    };
    const onKey = (key: string) => this.#bar.pressKey(key, this.#level);
    this.#gestures = new Gestures(picture, camera, { onMove, onPoint, onKey }, this.#listening.signal);
    const button = (label: string, outline: string, onclick: () => void) =>
      Object.assign(make("button", { type: "button", "aria-label": label, title: label }, icon(outline)), { onclick });
    this.#buttons = make(
      "div",
      { class: "zoom", part: "zoom" },
      button("Zoom in", "M3 8h10M8 3v10", () => this.#gestures.zoom(1)),
      button("Zoom out", "M3 8h10", () => this.#gestures.zoom(-1)),
      button("Fit", "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10", () => this.#gestures.fit()),
    );
    stage.append(this.#readout.element, this.#buttons);
    stage.after(this.#bar.element);
  }

  /** Whether the camera is about to move by itself. */
  get isMoving(): boolean {
    return this.#gestures.isGliding;
  }

  /** The view aims at `level`, and the screen has `shown`. */
  show(scene: Scene | undefined, level: number | undefined, shown: number | undefined): void {
    [this.#scene, this.#level] = [scene, level ?? 0];
    this.#buttons.hidden = !scene;
    this.#bar.show(scene, shown);
    this.#probe();
  }

  remove(): void {
    this.#listening.abort();
    this.#readout.show(undefined);
    for (const element of [this.#readout.element, this.#buttons, this.#bar.element]) element.remove();
  }

  #probe(): void {
    const [scene, pointer, camera] = [this.#scene, this.#pointer, this.#camera];
    const probe = scene &&
      pointer && { scene, level: this.#level, point: camera.point(pointer.place), pixel: 1 / camera.scale };
    this.#readout.show(probe, pointer?.isByKey);
  }
}
