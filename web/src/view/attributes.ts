/** The attributes of `<vorolod-view>`, each as a property too. */

import { setAttribute } from "./dom.ts";

/** Node has no elements, and still imports this module. */
const Base = (globalThis.HTMLElement ?? class {}) as typeof HTMLElement;

const TEXTS = ["src", "alt", "placeholder", "loading", "crossOrigin", "channel", "palette", "range", "slice"];
const NUMBERS = ["level", "width", "height"];
const FLAGS = ["controls", "cells"];

export class WithAttributes extends Base {
  static readonly observedAttributes: readonly string[] = [...TEXTS, ...NUMBERS, ...FLAGS].map((name) =>
    name.toLowerCase(),
  );

  /** The URL of a `.vlod` file. */
  declare src: string | null;
  /** What the picture shows, for those who cannot see it. */
  declare alt: string | null;
  /** The URL of a small file that is shown until `src` has as much, such as a `data:` URL. */
  declare placeholder: string | null;
  /** With `lazy`, nothing is requested until the element comes near the viewport. */
  declare loading: string | null;
  /** With `use-credentials`, cookies go to other origins too. */
  declare crossOrigin: string | null;
  /** The channel that goes through the palette, by name or by number from 0. */
  declare channel: string | null;
  /** One of `viridis`, `magma`, `cividis`, `grey`, `blue-red` and `cyclic`. */
  declare palette: string | null;
  /** The stored numbers at the ends of the palette, like `0,2500`. */
  declare range: string | null;
  /** The plane of a volume, like `z=40` or `x=25%`. */
  declare slice: string | null;
  /** The finest level that is shown. */
  declare level: number | null;
  declare width: number | null;
  declare height: number | null;
  /** Whether it pans and zooms, and has sliders, a legend and the values under the pointer. */
  declare controls: boolean;
  /** Whether the Voronoi cells are drawn. */
  declare cells: boolean;

  /** A property that was set before the element was defined hides the accessor, until it is set again. */
  protected adoptProperties(...others: string[]): void {
    for (const name of [...TEXTS, ...NUMBERS, ...FLAGS, ...others].filter((name) => Object.hasOwn(this, name))) {
      const value: unknown = Reflect.get(this, name);
      Reflect.deleteProperty(this, name);
      Reflect.set(this, name, value);
    }
  }
}

for (const name of [...TEXTS, ...NUMBERS, ...FLAGS]) {
  const attribute = name.toLowerCase();
  Object.defineProperty(WithAttributes.prototype, name, {
    get(this: Element) {
      const text = this.getAttribute(attribute);
      if (FLAGS.includes(name)) return text !== null;
      return NUMBERS.includes(name) && text !== null ? Number.parseFloat(text) : text;
    },
    set(this: Element, value: string | number | null) {
      // Frameworks hand on a bare attribute as an empty string.
      if (FLAGS.includes(name)) this.toggleAttribute(attribute, Boolean(value) || value === "");
      else setAttribute(this, attribute, value);
    },
  });
}
