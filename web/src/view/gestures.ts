/** Pans and zooms by mouse, touch and keys. */

import type { Camera } from "./camera.ts";
import { clamp, type Pair, pair } from "./plane.ts";

/** The zoom of a key, a button or a double click, and the milliseconds that it takes. */
const [ZOOM_STEP, GLIDE] = [2, 160];

/** An arrow key pans by this share of the box's shorter side. */
const PAN_STEP = 0.15;

const ARROWS: Record<string, Pair> = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export interface Handlers {
  onMove(): void;
  /** With a place on the canvas, or none if the pointer has left. */
  onPoint(place: Pair | undefined, isByKey: boolean): void;
  /** For the keys that do not move the camera. It returns whether it took the key. */
  onKey(key: string): boolean;
}

export class Gestures {
  readonly #stage: HTMLElement;
  readonly #camera: Camera;
  readonly #handlers: Handlers;
  /** The places of the pointers that are down. */
  readonly #pointers = new Map<number, Pair>();
  /** What is left of a zoom that is under way. */
  #glide: { place: Pair; factor: number; end: number; last: number } | undefined;

  /** It listens until the signal aborts. */
  constructor(stage: HTMLElement, camera: Camera, handlers: Handlers, signal: AbortSignal) {
    [this.#stage, this.#camera, this.#handlers] = [stage, camera, handlers];
    const on = <K extends keyof HTMLElementEventMap>(type: K, listener: (event: HTMLElementEventMap[K]) => void) =>
      stage.addEventListener(type, listener, { signal, passive: false });
    on("pointerdown", (event) => this.#press(event));
    on("pointermove", (event) => this.#drag(event));
    on("lostpointercapture", (event) => this.#release(event));
    on("pointerleave", (event) => event.pointerType === "touch" || handlers.onPoint(undefined, false));
    on("blur", () => handlers.onPoint(undefined, false));
    on("wheel", (event) => this.#turnWheel(event));
    on("dblclick", (event) => this.zoom(event.shiftKey ? -1 : 1, this.#placeOf(event)));
    on("keydown", (event) => this.#pressKey(event));
  }

  get isGliding(): boolean {
    return this.#glide !== undefined;
  }

  /** By a number of steps, about a place on the canvas. */
  zoom(steps: number, place = this.#middle): void {
    if (matchMedia("(prefers-reduced-motion: reduce)").matches) {
      this.#move(place, place, ZOOM_STEP ** steps);
      return;
    }
    const [before, now] = [this.#glide, performance.now()];
    this.#glide = { place, factor: (before?.factor ?? 1) * ZOOM_STEP ** steps, end: now + GLIDE, last: now };
    this.#handlers.onMove();
    if (!before) requestAnimationFrame(this.#advance);
  }

  fit(): void {
    this.#glide = undefined;
    this.#camera.fit();
    this.#handlers.onMove();
  }

  readonly #advance = (): void => {
    const [glide, now] = [this.#glide, performance.now()];
    if (!glide) return;
    const factor = now < glide.end ? glide.factor ** ((now - glide.last) / (glide.end - glide.last)) : glide.factor;
    this.#glide = now < glide.end ? { ...glide, factor: glide.factor / factor, last: now } : undefined;
    this.#move(glide.place, glide.place, factor);
    if (this.#glide) requestAnimationFrame(this.#advance);
  };

  get #middle(): Pair {
    return pair((i) => this.#camera.box[i] / 2);
  }

  #placeOf({ clientX, clientY }: MouseEvent): Pair {
    const [{ left, top, width, height }, { box }] = [this.#stage.getBoundingClientRect(), this.#camera];
    return [((clientX - left) / width) * box[0], ((clientY - top) / height) * box[1]];
  }

  #move(from: Pair, to: Pair, factor: number): void {
    this.#camera.move(from, to, factor);
    this.#handlers.onMove();
  }

  #press(event: PointerEvent): void {
    if (event.button !== 0) return;
    this.#stage.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, this.#placeOf(event));
    this.#stage.classList.add("held");
    this.#handlers.onPoint(this.#pointers.size === 1 ? this.#placeOf(event) : undefined, false);
  }

  /** What lies midway between the pointers stays there, and grows with their distance. */
  #drag(event: PointerEvent): void {
    if (!this.#pointers.has(event.pointerId)) {
      this.#handlers.onPoint(this.#placeOf(event), false);
      return;
    }
    const grip = () => {
      const [first, second = first] = this.#pointers.values();
      const span = Math.hypot(...pair((i) => first[i] - second[i]));
      return { middle: pair((i) => (first[i] + second[i]) / 2), span: Math.max(span, 1) };
    };
    const before = grip();
    this.#pointers.set(event.pointerId, this.#placeOf(event));
    const after = grip();
    this.#move(before.middle, after.middle, after.span / before.span);
    if (this.#pointers.size === 1) this.#handlers.onPoint(after.middle, false);
  }

  #release(event: PointerEvent): void {
    this.#pointers.delete(event.pointerId);
    this.#stage.classList.toggle("held", this.#pointers.size > 0);
  }

  #turnWheel(event: WheelEvent): void {
    event.preventDefault();
    // A pinch on a touchpad comes as a wheel with the control key, in small steps.
    const pixels = event.deltaY * [1, 33, 400][event.deltaMode] * (event.ctrlKey ? 4 : 1);
    const place = this.#placeOf(event);
    this.#move(place, place, 2 ** clamp(-pixels / 300, -1, 1));
    this.#handlers.onPoint(place, false);
  }

  #pressKey(event: KeyboardEvent): void {
    // The browser's own shortcuts stay its own. Some layouts need AltGr for plain signs.
    if ((event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph")) return;
    const [{ key }, middle] = [event, this.#middle];
    if (Object.hasOwn(ARROWS, key)) {
      const length = event.shiftKey ? 1 : Math.round(PAN_STEP * Math.min(...this.#camera.box));
      this.#move(
        middle,
        pair((i) => middle[i] + ARROWS[key][i] * length),
        1,
      );
    } else if (key === "+" || key === "=" || key === "-") {
      this.zoom(key === "-" ? -1 : 1);
    } else if (key === "0" || key.toLowerCase() === "f") {
      this.fit();
    } else if (key === "1") {
      this.#move(middle, middle, 1 / this.#camera.scale);
    } else if (!this.#handlers.onKey(key)) {
      return;
    }
    event.preventDefault();
    this.#handlers.onPoint(middle, true);
  }
}
