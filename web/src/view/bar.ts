/** The sliders and menus under the picture. They only write the element's attributes, and show what those say. */

import type { Description } from "../types.ts";
import { icon, make, setAttribute } from "./dom.ts";
import { brief, resolved } from "./format.ts";
import { Legend } from "./legend.ts";
import { PALETTES, sliceAttribute, slicesOf } from "./look.ts";
import type { Scene } from "./pass.ts";
import { clamp } from "./plane.ts";

const CELLS_ICON = "M1.5 1.5h13v13h-13zM6 1.5l1 4.5-5.5 2.5M7 6l3.5 3 4-2M10.5 9l-1.5 5.5";

export class Bar {
  readonly element: HTMLElement;
  readonly #host: Element;
  readonly #legend = new Legend();
  readonly #level = make("input", { type: "range", min: "0", "aria-label": "Level" });
  readonly #levelText = make("span", { class: "figures" });
  readonly #slice = make("input", { type: "range", min: "0", "aria-label": "Slice" });
  readonly #sliceText = make("span", { class: "figures" });
  readonly #axis = make("select", { "aria-label": "Axis of the slice" });
  readonly #sliceRow = make("div", { class: "slider" }, this.#axis, this.#slice, this.#sliceText);
  readonly #channel = make("select", { "aria-label": "Channel" });
  readonly #palette = make("select", { "aria-label": "Palette" }, ...PALETTES.map((name) => new Option(name)));
  readonly #cells = make(
    "button",
    { type: "button", "aria-label": "Cells" },
    icon(CELLS_ICON),
    make("span", {}, "Cells"),
  );
  #scene: Scene | undefined;

  constructor(host: Element) {
    this.#host = host;
    const levelRow = make(
      "div",
      { class: "slider" },
      make("span", { class: "label" }, "Level"),
      this.#level,
      this.#levelText,
    );
    const menus = make("div", { class: "menus" }, this.#channel, this.#palette, this.#cells);
    const rows = [levelRow, this.#sliceRow, make("div", { class: "look" }, this.#legend.element, menus)];
    this.element = make("div", { class: "bar", part: "bar", hidden: "" }, ...rows);
    this.#level.oninput = () => this.#setLevel(this.#level.valueAsNumber);
    this.#slice.oninput = () => this.#setSlice(this.#slice.valueAsNumber);
    this.#axis.onchange = () => host.setAttribute("slice", `${"xyz"[this.#axis.selectedIndex]}=50%`);
    this.#channel.onchange = () => this.#setChannel();
    this.#palette.onchange = () => host.setAttribute("palette", this.#palette.value);
    this.#cells.onclick = () => host.toggleAttribute("cells");
  }

  /** `shown` is the level on the screen. */
  show(scene: Scene | undefined, shown: number | undefined): void {
    const isNew = scene?.hierarchy !== this.#scene?.hierarchy;
    this.#scene = scene;
    this.element.hidden = !scene;
    if (!scene) return;
    const { hierarchy, look, plane } = scene;
    if (isNew) this.#fillMenus(plane.source);
    this.#level.max = String(hierarchy.plannedLevels - 1);
    this.#level.disabled = hierarchy.plannedLevels === 1;
    const number = Math.min(shown ?? 0, hierarchy.levels.length - 1);
    const { points, errors, isEstimated } = hierarchy.levels[number];
    const figure = plane.source.classes
      ? `${(100 * errors.l1).toFixed(1)}% wrong`
      : `${(-20 * Math.log10(errors.l2)).toFixed(1)} dB`;
    const quality = errors.max === 0 && !isEstimated ? "exact" : errors.l2 > 0 && `${isEstimated ? "≈" : ""}${figure}`;
    const figures = [`${brief(points)} sites`, quality].filter(Boolean).join(" · ");
    this.#levelText.replaceChildren(make("b", {}, `${number}/${hierarchy.plannedLevels - 1}`), ` ${figures}`);
    setSlider(this.#level, look.level ?? hierarchy.plannedLevels - 1, `level ${number}, ${figures}`);
    this.#sliceRow.hidden = !look.slice;
    if (look.slice) {
      const { first, step, count } = slicesOf(plane.source, look.slice.axis);
      const at = resolved(look.slice.at, plane.source.shape ? 0.01 : step);
      this.#axis.selectedIndex = look.slice.axis;
      this.#slice.max = String(count - 1);
      this.#sliceText.replaceChildren(make("b", {}, plane.source.shape ? `${at}/${count - 1}` : at));
      setSlider(
        this.#slice,
        Math.round((look.slice.at - first) / step),
        `${plane.source.axes[look.slice.axis]} = ${at}`,
      );
    }
    this.#channel.value = String(look.channel ?? "");
    this.#palette.value = look.palette;
    this.#palette.hidden = look.channel === undefined;
    this.#cells.setAttribute("aria-pressed", String(look.cells));
    void this.#legend.show(scene);
  }

  /** Returns whether it took the key. `shown` is the level that the view aims at. */
  pressKey(key: string, shown: number): boolean {
    const next = (menu: HTMLSelectElement) => {
      if (menu.hidden) return;
      menu.selectedIndex = (menu.selectedIndex + 1) % menu.length;
      menu.dispatchEvent(new Event("change"));
    };
    const actions = new Map<string, () => unknown>([
      ["[", () => this.#setLevel(shown - 1)],
      ["]", () => this.#setLevel((this.#scene?.look.level ?? Infinity) + 1)],
      ["a", () => this.#setLevel(Infinity)],
      ["v", () => this.#cells.click()],
      ["c", () => next(this.#palette)],
      ["n", () => next(this.#channel)],
    ]);
    if (this.#scene?.look.slice) {
      actions.set("pageup", () => this.#setSlice(this.#slice.valueAsNumber + 1));
      actions.set("pagedown", () => this.#setSlice(this.#slice.valueAsNumber - 1));
    }
    const action = this.#scene && actions.get(key.toLowerCase());
    action?.();
    return action !== undefined;
  }

  #fillMenus({ axes, channels, classes, hasColours }: Description): void {
    this.#axis.replaceChildren(...axes.map((name) => new Option(name)));
    const single = channels.map(({ name }, index) => new Option(name, String(index)));
    this.#channel.replaceChildren(...(hasColours ? [new Option("colours", "")] : []), ...(classes ? [] : single));
    this.#channel.hidden = this.#channel.length < 2;
  }

  /** The last one is no limit. */
  #setLevel(level: number): void {
    setAttribute(this.#host, "level", level < Number(this.#level.max) ? Math.max(level, 0) : null);
  }

  #setSlice(index: number): void {
    if (!this.#scene?.look.slice) return;
    const { plane, look } = this.#scene;
    this.#host.setAttribute(
      "slice",
      sliceAttribute(plane.source, look.slice?.axis ?? 2, clamp(index, 0, Number(this.#slice.max))),
    );
  }

  /** A range belongs to one channel. A name is taken before a number, so it must not be that of another. */
  #setChannel(): void {
    const [index, names] = [this.#channel.value, this.#scene?.plane.source.channels.map(({ name }) => name) ?? []];
    const name = names[Number(index)];
    this.#host.removeAttribute("range");
    setAttribute(
      this.#host,
      "channel",
      index === "" ? null : name?.trim() && names.indexOf(name.trim()) === Number(index) ? name : index,
    );
  }
}

function setSlider(slider: HTMLInputElement, value: number, text: string): void {
  slider.value = String(value);
  slider.setAttribute("aria-valuetext", text);
}
