/** The element's size: what it asks of the page's layout, and the pixels that it gets. */

import { clamp, type Pair, pair } from "./plane.ts";

/** Until a file tells its own, as for a `<video>`. */
const DEFAULT_SIZE: Pair = [300, 150];

/** What every browser grants a canvas. A larger box gets fewer pixels than its screen has. */
const [LONGEST_SIDE, MOST_PIXELS] = [8192, 1 << 24];

export class Box {
  /** Rules for the host, which give way to the page's own. */
  readonly sheet = new CSSStyleSheet();
  readonly #host: Element;
  readonly #canvas: HTMLCanvasElement;
  readonly #onResize: () => void;
  readonly #observer = new ResizeObserver(([entry]) => this.#observe(entry));
  /** What the browser last said of the canvas's box in the screen's pixels. */
  #exact: Pair | undefined;
  #density: MediaQueryList | undefined;
  #rules = "";

  constructor(host: Element, canvas: HTMLCanvasElement, onResize: () => void) {
    [this.#host, this.#canvas, this.#onResize] = [host, canvas, onResize];
  }

  /** As for an `<img>`, the attributes `width` and `height` hold the room until the natural size is known. */
  setNaturalSize(natural: Pair | undefined): void {
    const given = ["width", "height"].map((name) =>
      /^\s*(\d+(?:\.\d+)?)(%?)/.exec(this.#host.getAttribute(name) ?? ""),
    );
    const inPixels = pair((i) => (given[i] && !given[i][2] ? Number(given[i][1]) : 0));
    const [width, height] = natural ?? (Math.min(...inPixels) > 0 ? inPixels : DEFAULT_SIZE);
    const sides = given.map((side, i) => (side ? `${i ? "height" : "width"}:${side[1]}${side[2] || "px"};` : ""));
    const sizes = `--width:${Math.min(width, 1e6)}px;--ratio:${width / height};--roomy-ratio:${clamp(width / height, 0.6, 3)}`;
    const rules = `:host{${sides.join("")}${sizes}}`;
    if (rules !== this.#rules) this.sheet.replaceSync(rules);
    this.#rules = rules;
  }

  get hasSize(): boolean {
    return this.#rules !== "";
  }

  /** The pixels that the canvas should have. */
  measure(): Pair {
    const style = getComputedStyle(this.#canvas);
    const estimate = pair((i) => Number(/^(.*)px$/.exec(i ? style.height : style.width)?.[1] ?? 0) * devicePixelRatio);
    const isExact = this.#exact?.every((side, i) => Math.abs(side - estimate[i]) < 1.5);
    const sides = (isExact && this.#exact) || estimate;
    const factor = Math.min(1, LONGEST_SIDE / Math.max(...sides), Math.sqrt(MOST_PIXELS / (sides[0] * sides[1])));
    return pair((i) => Math.round(sides[i] * factor));
  }

  watch(): void {
    try {
      this.#observer.observe(this.#canvas, { box: "device-pixel-content-box" });
    } catch {
      this.#observer.observe(this.#canvas);
    }
    this.#watchDensity();
  }

  unwatch(): void {
    this.#observer.disconnect();
    this.#density?.removeEventListener("change", this.#onDensity);
  }

  #observe(entry: ResizeObserverEntry): void {
    const size: ResizeObserverSize | undefined = entry.devicePixelContentBoxSize?.[0];
    this.#exact = size && [size.inlineSize, size.blockSize];
    this.#onResize();
  }

  #watchDensity(): void {
    this.#density?.removeEventListener("change", this.#onDensity);
    this.#density = matchMedia(`(resolution: ${devicePixelRatio}dppx)`);
    this.#density.addEventListener("change", this.#onDensity);
  }

  readonly #onDensity = (): void => {
    this.#watchDensity();
    this.#onResize();
  };
}
