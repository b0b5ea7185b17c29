/** The position and the values under the pointer. One question is under way at a time, and only the latest waits. */

import { make } from "./dom.ts";
import { inUnit, resolved } from "./format.ts";
import type { Scene } from "./pass.ts";
import { clamp, type Pair, pair } from "./plane.ts";

const MOST_CHANNELS = 4;

export interface Probe {
  scene: Scene;
  level: number;
  /** In the plane, with the size of a pixel there. */
  point: Pair;
  pixel: number;
}

export class Readout {
  readonly element = make("dl", { class: "readout", part: "readout", "aria-atomic": "true", hidden: "" });
  #latest: Probe | undefined;
  #asking: AbortController | undefined;

  /** A screen reader speaks it if `isSpoken`. */
  show(probe: Probe | undefined, isSpoken = false): void {
    const isInside = probe?.point.every((along, i) => along >= 0 && along <= probe.scene.plane.size[i]);
    this.#latest = isInside ? probe : undefined;
    this.element.setAttribute("aria-live", isSpoken ? "polite" : "off");
    if (!this.#latest) this.element.hidden = true;
    if (this.#asking) this.#asking.abort();
    else void this.#ask();
  }

  async #ask(): Promise<void> {
    for (let probe: Probe | undefined; this.#latest && this.#latest !== probe; ) {
      [probe, this.#asking] = [this.#latest, new AbortController()];
      // The painter reports the tiles that cannot be had.
      const rows = await rowsOf(probe, this.#asking.signal).catch(() => undefined);
      if (rows)
        this.element.replaceChildren(
          ...rows.map(([name, text]) => make("div", {}, make("dt", {}, name), make("dd", {}, text))),
        );
      if (rows || this.#latest === probe) this.element.hidden = !rows || !this.#latest;
    }
    this.#asking = undefined;
  }
}

/** In a raster, those of the nearest sample. */
async function rowsOf({ scene, level, point, pixel }: Probe, signal: AbortSignal): Promise<[string, string][]> {
  const { hierarchy, plane, look } = scene;
  const { shape, axes, channels, classes } = plane.source;
  const position = plane
    .position(point)
    .map((along, axis) => (shape ? clamp(Math.round(along), 0, shape[axis] - 1) : along));
  const beside = shape
    ? position.map((along, axis) => (along + 1 < shape[axis] ? along + 1 : along - 1))
    : plane.position(pair((i) => point[i] + pixel));
  const [values, onMap] = await Promise.all([
    hierarchy.sample(position, { level, signal }),
    hierarchy.toMap([...position, ...beside]),
  ]);
  const steps = axes.map((_, axis) => Math.abs(onMap[axes.length + axis] - onMap[axis]));
  // A digit more than the step shows the middle of a cell, and tells two apart when the step is not round.
  const coordinates = axes.map((name, axis): [string, string] => [
    name,
    resolved(onMap[axis], (steps[axis] || Math.max(...steps)) / (shape ? 10 : 1)),
  ]);
  const isRough = level < hierarchy.plannedLevels - 1;
  const first = Math.floor((look.channel ?? 0) / MOST_CHANNELS) * MOST_CHANNELS;
  const rows = channels.slice(first, first + MOST_CHANNELS).map((channel, index): [string, string] => {
    const value = values[first + index];
    if (Number.isNaN(value)) return [channel.name, "no value"];
    if (classes) return [channel.name, `${value} ${classes.find(({ label }) => label === value)?.name ?? ""}`.trim()];
    const digits = plane.source.kind === "measurement" ? 4 : Math.floor(Math.log10(channel.max));
    return [channel.name, `${isRough ? "≈" : ""}${inUnit(value, channel, digits)} ${channel.unit}`.trim()];
  });
  return [...coordinates, ...rows];
}
