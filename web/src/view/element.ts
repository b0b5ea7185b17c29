/**
 * `<vorolod-view>`: which file is open, and the events.
 *
 * Whatever changes, be it an attribute or the element's place, ends in one `#sync` a microtask later. So setting
 * several attributes opens a file once, and moving the element keeps it open.
 *
 * `display.ts` holds the rest of this folder together:
 *
 * - What to show: `attributes.ts` and `look.ts` read the attributes, `plane.ts` lays the field or its slice out flat,
 *   `box.ts` sizes the canvas, and `camera.ts` picks the visible part.
 * - Painting it: `painter.ts` runs one `pass.ts` for each view, at the levels that `levels.ts` picks. `frames.ts` keeps
 *   the results, so that the canvas follows a move before anything is decoded.
 * - With `controls`: `controls.ts` adds `gestures.ts`, `bar.ts`, `legend.ts` and `readout.ts`.
 */

import { fromFailure, toFailure, type VorolodError } from "../errors.ts";
import { type Hierarchy, open } from "../hierarchy.ts";
import type { Source } from "../types.ts";
import { WithAttributes } from "./attributes.ts";
import { Display } from "./display.ts";

/** How far from the viewport a lazy element starts to load. */
const LAZY_MARGIN = "600px";

/** Where the camera stands. */
export interface Viewpoint {
  /** The position in the middle of the box, in the data's coordinates. */
  centre: readonly number[];
  /** The screen's pixels for one pixel of the natural size. At 1, a raster has one pixel for each sample. */
  scale: number;
}

/** One attempt to show a source. */
interface Load {
  source: Source;
  controller: AbortController;
  hierarchy?: Hierarchy;
  isOpening: boolean;
  /** Whether it has had its `load` event, or an error in its place. */
  isAnnounced: boolean;
  /** The causes of the errors that were raised. */
  reported: Set<string>;
}

/**
 * Shows a `.vlod` file like an `<img>`, and sharpens as its bytes arrive.
 *
 * Its events do not bubble: `progress` when levels have arrived, `load` when the first view is complete, `idle` each time
 * that a view is, and `error`, an `ErrorEvent` whose `error` is a `VorolodError`.
 */
export class VorolodView extends WithAttributes {
  readonly #display = new Display(this, {
    onShown: (level) => this.#dropPlaceholder(level),
    onError: (error) => this.#report(error),
    onIdle: () => this.#checkIdle(),
  });
  #srcObject: Source | null = null;
  #load: Load | undefined;
  #placeholder: VorolodView | undefined;
  #nearness: IntersectionObserver | undefined;
  #isNear = false;
  #isSyncDue = false;

  /** Bytes, a `File` or a stream to show. It goes before `src`. */
  get srcObject(): Source | null {
    return this.#srcObject;
  }

  set srcObject(source: Source | null) {
    this.#srcObject = source;
    this.#syncSoon();
  }

  /** The open file, once its first level has arrived. The element closes it. */
  get hierarchy(): Hierarchy | null {
    return this.#load?.hierarchy ?? null;
  }

  /** The width and the height that it asks for, once there is a `hierarchy`. A raster's are its samples. */
  get naturalSize(): readonly [number, number] | null {
    return this.#display.naturalSize ?? null;
  }

  /** The level that was painted last. */
  get shownLevel(): number | null {
    return this.#display.shown ?? null;
  }

  /** Whether nothing is left to load or to paint. */
  get complete(): boolean {
    return !this.#isSyncDue && !this.#load?.isOpening && !this.#display.isBusy;
  }

  /** Null until there is a `hierarchy`. Setting null fits the picture to the box. */
  get viewpoint(): Viewpoint | null {
    const { scene, camera } = this.#display;
    return scene ? { centre: scene.plane.position(camera.centre), scale: camera.scale } : null;
  }

  set viewpoint(viewpoint: Viewpoint | null) {
    const { scene, camera } = this.#display;
    if (!scene) return;
    const centre = viewpoint && scene.plane.point(viewpoint.centre);
    if (!centre) camera.fit();
    else if (centre.every(Number.isFinite) && viewpoint.scale > 0) camera.moveTo(centre, viewpoint.scale);
    else throw new RangeError("a viewpoint needs a centre with a number for each axis, and a scale above 0");
    this.#display.move(false);
  }

  /** Resolves when it is `complete`, with errors or without. */
  async whenIdle(): Promise<void> {
    while (!this.complete) await new Promise((resolve) => this.addEventListener("idle", resolve, { once: true }));
  }

  /** @internal */
  connectedCallback(): void {
    this.adoptProperties("srcObject");
    this.#display.box.watch();
    this.#syncSoon();
  }

  /** @internal */
  disconnectedCallback(): void {
    this.#display.box.unwatch();
    this.#syncSoon();
  }

  /** @internal */
  attributeChangedCallback(name: string, before: string | null, after: string | null): void {
    // Setting `src` again tries again.
    if (name === "src" && before === after && this.#load?.reported.size) this.#load.source = "";
    this.#syncSoon();
  }

  #syncSoon(): void {
    if (!this.#isSyncDue) queueMicrotask(() => this.#sync());
    this.#isSyncDue = true;
  }

  #sync(): void {
    this.#isSyncDue = false;
    const source =
      this.isConnected && !this.#waitsForViewport() ? (this.#srcObject ?? (this.src || undefined)) : undefined;
    if (source !== this.#load?.source) {
      this.#load?.controller.abort();
      this.#load?.hierarchy?.close();
      this.#load = undefined;
      // As with an `<img>`, the old picture stays until there is a new one.
      this.#display.reset(source === undefined);
      if (source !== undefined) void this.#open(source);
    }
    this.#syncPlaceholder();
    this.#display.update(this.#load?.hierarchy);
    this.#checkIdle();
  }

  #waitsForViewport(): boolean {
    const waits = this.loading === "lazy" && !this.#isNear;
    if (waits) {
      const onChange = (entries: IntersectionObserverEntry[]) => {
        this.#isNear ||= entries.some((entry) => entry.isIntersecting);
        if (this.#isNear) this.#syncSoon();
      };
      this.#nearness ??= new IntersectionObserver(onChange, { rootMargin: LAZY_MARGIN });
      this.#nearness.observe(this);
    } else {
      this.#nearness?.disconnect();
    }
    return waits;
  }

  async #open(source: Source): Promise<void> {
    const load: Load = {
      source,
      controller: new AbortController(),
      isOpening: true,
      isAnnounced: false,
      reported: new Set(),
    };
    const onLevels = (hierarchy: Hierarchy) => {
      if (load !== this.#load) return;
      load.hierarchy = hierarchy;
      this.#display.update(hierarchy);
      this.dispatchEvent(new Event("progress"));
    };
    const credentials = this.crossOrigin === "use-credentials" ? "include" : "same-origin";
    this.#load = load;
    try {
      const hierarchy = await open(source, { signal: load.controller.signal, credentials, onLevels });
      if (load !== this.#load) return hierarchy.close();
      onLevels(hierarchy);
      if (hierarchy.problem) this.#report(hierarchy.problem);
    } catch (error) {
      if (load !== this.#load) return;
      delete load.hierarchy;
      this.#display.reset(true);
      this.#report(fromFailure(toFailure(error)));
    }
    load.isOpening = false;
    this.#checkIdle();
  }

  #report(error: VorolodError): void {
    const load = this.#load;
    // A cut is met by the table of levels and by each tile beyond it.
    const cause = error.kind === "cut" ? error.kind : error.message;
    if (!load || load.reported.has(cause)) return;
    load.reported.add(cause);
    // An attribute that is ignored is for the page's author to hear of, and leaves the picture whole.
    if (error.kind !== "options" || !load.hierarchy) {
      load.isAnnounced = true;
      this.#display.showNotice(error.message);
    }
    this.dispatchEvent(new ErrorEvent("error", { error, message: error.message }));
  }

  #checkIdle(): void {
    if (!this.complete) return;
    if (this.#load && !this.#load.isAnnounced) {
      this.#load.isAnnounced = true;
      this.dispatchEvent(new Event("load"));
    }
    if (this.shownLevel !== null) this.#dropPlaceholder();
    this.dispatchEvent(new Event("idle"));
  }

  /** The placeholder is an element of this kind, which lies over the canvas. It gives the size until the file does. */
  #syncPlaceholder(): void {
    const followSize = () => {
      const size = this.naturalSize ?? this.#placeholder?.naturalSize ?? undefined;
      if (size || !this.#load?.isOpening || !this.#display.box.hasSize) this.#display.box.setNaturalSize(size);
    };
    if (this.placeholder && this.shownLevel === null) {
      if (!this.#placeholder) {
        this.#placeholder = Object.assign(new VorolodView(), { alt: "" });
        this.#placeholder.addEventListener("progress", followSize);
        this.#display.stage.prepend(this.#placeholder);
      }
      const { placeholder: src, palette, range, channel } = this;
      Object.assign(this.#placeholder, { palette, range, channel }, src !== this.#placeholder.src && { src });
    } else if (!this.placeholder) {
      this.#dropPlaceholder();
    }
    followSize();
  }

  /** With a level, only if that has as many sites. */
  #dropPlaceholder(level?: number): void {
    const own = level === undefined ? Infinity : (this.hierarchy?.levels[level]?.points ?? 0);
    if (own < (this.#placeholder?.hierarchy?.levels.at(-1)?.points ?? 0)) return;
    this.#placeholder?.remove();
    this.#placeholder = undefined;
  }
}
