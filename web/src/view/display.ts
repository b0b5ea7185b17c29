/** What an element shows of its file: the shadow tree, and the camera, the painter and the controls behind it. */

import type { VorolodError } from "../errors.ts";
import type { Hierarchy } from "../hierarchy.ts";
import { Box } from "./box.ts";
import { Camera } from "./camera.ts";
import { Controls, KEYS } from "./controls.ts";
import { make, setAttribute } from "./dom.ts";
import { lookOf } from "./look.ts";
import { type Listener, Painter } from "./painter.ts";
import type { Scene } from "./pass.ts";
import { type Pair, Plane } from "./plane.ts";

/** The text of `style.css`, which the build puts here. */
declare const STYLE: string;

/** The most pixels for a raster's sample, and for a pixel of scattered data at its natural size. */
const [CLOSEST_IN_RASTER, CLOSEST_IN_SCATTERED] = [128, 4096];

let sharedSheet: CSSStyleSheet | undefined;

export class Display {
  readonly camera = new Camera();
  readonly box: Box;
  readonly stage: HTMLElement;
  scene: Scene | undefined;
  /** The level that was painted last. */
  shown: number | undefined;
  readonly #host: HTMLElement;
  readonly #listener: Listener;
  readonly #canvas = make("canvas", { part: "picture", width: "0", height: "0" });
  readonly #notice = make("p", { class: "notice", part: "notice", role: "status", hidden: "" });
  readonly #painter: Painter;
  #controls: Controls | undefined;

  constructor(host: HTMLElement, listener: Listener) {
    [this.#host, this.#listener] = [host, listener];
    this.box = new Box(host, this.#canvas, () => this.#fitCanvas() && this.#painter.move(false));
    this.stage = make("div", { class: "stage" }, this.#canvas, this.#notice);
    const onShown = (level: number) => {
      this.shown = level;
      this.#showControls();
      listener.onShown(level);
    };
    this.#painter = new Painter(this.#canvas, this.camera, { ...listener, onShown });
    if (!sharedSheet) {
      sharedSheet = new CSSStyleSheet();
      sharedSheet.replaceSync(STYLE);
    }
    const root = host.attachShadow({ mode: "open" });
    root.adoptedStyleSheets = [sharedSheet, this.box.sheet];
    root.append(make("div", { class: "frame" }, this.stage));
  }

  get isBusy(): boolean {
    return this.#painter.isBusy || (this.#controls?.isMoving ?? false);
  }

  /** A volume's is that of a slice across z, so that the page stands still when the axis changes. */
  get naturalSize(): Pair | undefined {
    const plane = this.scene?.plane;
    return plane && new Plane(plane.source, plane.slice && { axis: 2, at: 0 }).size;
  }

  /** Lets go of the file. The canvas keeps its picture unless `erases`. */
  reset(erases: boolean): void {
    [this.scene, this.shown, this.#notice.hidden] = [undefined, undefined, true];
    this.#painter.reset();
    this.#showControls();
    if (erases) this.#painter.draw();
  }

  /** Follows the host's attributes, and the levels that have arrived. */
  update(hierarchy: Hierarchy | undefined): void {
    this.#followHost();
    if (!hierarchy) return;
    const look = lookOf(this.#host, hierarchy, (error: VorolodError) => this.#listener.onError(error));
    const plane = new Plane(hierarchy.description, look.slice);
    if (this.scene?.plane.axes.join() !== plane.axes.join()) {
      this.#painter.reset();
      this.camera.setPlane(plane.size, plane.source.shape ? CLOSEST_IN_RASTER : CLOSEST_IN_SCATTERED);
    }
    this.scene = { hierarchy, plane, look };
    this.box.setNaturalSize(this.naturalSize);
    this.#showControls();
    if (this.#fitCanvas()) this.#painter.draw();
    this.#painter.setScene(this.scene);
  }

  move(isGesture: boolean): void {
    this.#painter.move(isGesture);
  }

  /** Without a picture it stands in for one, as an `<img>`'s `alt` does. Over a picture it needs `controls`. */
  showNotice(message: string): void {
    const isAlone = !this.scene || (this.shown === undefined && !this.#painter.isBusy);
    const sentence = `${message[0].toUpperCase()}${message.slice(1)}.`.replace(/^Http/, "http");
    const alt = isAlone ? this.#host.getAttribute("alt") : null;
    this.#notice.replaceChildren(...(alt ? [make("b", { "aria-hidden": "true" }, alt)] : []), sentence);
    this.#notice.classList.toggle("alone", isAlone);
    this.#notice.hidden = !isAlone && !this.#controls;
  }

  #followHost(): void {
    const [hasControls, alt] = [this.#host.hasAttribute("controls"), this.#host.getAttribute("alt")];
    if (hasControls) {
      this.#controls ??= new Controls(this.#host, this.stage, this.#canvas, this.camera, () => this.move(true));
    } else {
      this.#controls?.remove();
      this.#controls = undefined;
    }
    this.#painter.keepsOverview = hasControls;
    // A screen reader passes the keys on only within an application.
    const attributes = {
      role: hasControls ? "application" : "img",
      tabindex: hasControls ? 0 : null,
      "aria-label": alt || (hasControls ? "Picture" : null),
      "aria-hidden": alt === "" && !hasControls ? "true" : null,
      "aria-roledescription": hasControls ? "zoomable picture" : null,
      "aria-description": hasControls ? KEYS : null,
    };
    for (const [name, value] of Object.entries(attributes)) setAttribute(this.#canvas, name, value);
    this.#showControls();
  }

  #showControls(): void {
    this.#controls?.show(this.scene, this.#painter.level, this.shown);
  }

  /** Gives the canvas the pixels of its box, and returns whether anything has changed. */
  #fitCanvas(): boolean {
    if (!this.scene) return false;
    const [box, objectFit] = [this.box.measure(), getComputedStyle(this.#host).objectFit];
    if (box.join() === this.camera.box.join() && objectFit === this.camera.objectFit) return false;
    [this.camera.box, this.camera.objectFit] = [box, objectFit];
    [this.#canvas.width, this.#canvas.height] = box;
    this.#painter.draw();
    return true;
  }
}
