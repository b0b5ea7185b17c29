/** What the colours mean: a palette's gradient with its ends, or the list of classes. */

import type { Class, Palette } from "../types.ts";
import { make } from "./dom.ts";
import { inUnit } from "./format.ts";
import type { Scene } from "./pass.ts";

let palettes: Record<Palette, number[][]> | undefined;

export class Legend {
  readonly element = make("div", { class: "legend", part: "legend", role: "group", "aria-label": "Legend" });
  #shown = "";

  async show({ hierarchy, look, plane }: Scene): Promise<void> {
    const { channels, classes } = plane.source;
    const channel = look.channel === undefined ? undefined : channels[look.channel];
    const what = JSON.stringify(channel ? [channel, look.palette, look.range] : classes);
    this.element.hidden = !channel && !classes?.length;
    if (what === this.#shown) return;
    this.#shown = what;
    if (!channel) {
      this.element.replaceChildren(make("ul", { tabindex: "0" }, ...(classes ?? []).map(entryOf)));
      return;
    }
    const ends = (look.range ?? [channel.min, channel.max]).map((end) => make("span", {}, inUnit(end, channel, 3)));
    const ramp = make("span", { class: "ramp" });
    const title = make("span", { class: "name" }, channel.unit ? `${channel.name} (${channel.unit})` : channel.name);
    this.element.replaceChildren(title, ends[0], ramp, ends[1]);
    // It fails only if the file was closed meanwhile.
    palettes ??= await hierarchy.palettes().catch(() => undefined);
    if (!palettes) this.#shown = "";
    const stops = palettes?.[look.palette].map((colour) => `rgb(${colour})`);
    ramp.style.background = `linear-gradient(to right, ${stops})`;
  }
}

function entryOf({ label, name, colour: [red, green, blue, alpha] }: Class): HTMLElement {
  const swatch = make("span", { class: "swatch" });
  swatch.style.background = `rgb(${red} ${green} ${blue} / ${alpha / 255})`;
  return make("li", {}, swatch, name ?? String(label));
}
