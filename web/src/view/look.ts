/** How the field is drawn, as the element's attributes say. One that cannot be followed is reported and left out. */

import { VorolodError } from "../errors.ts";
import type { Hierarchy } from "../hierarchy.ts";
import type { Description, Palette } from "../types.ts";
import type { Slice } from "./plane.ts";

export const PALETTES: readonly Palette[] = ["viridis", "magma", "cividis", "grey", "blue-red", "cyclic"];

export interface Look {
  /** The finest that is shown. */
  level: number | undefined;
  /** None for a source's own colours. */
  channel: number | undefined;
  palette: Palette;
  range: readonly [number, number] | undefined;
  cells: boolean;
  slice: Slice | undefined;
}

export function lookOf(element: Element, hierarchy: Hierarchy, report: (error: VorolodError) => void): Look {
  const { description: source, plannedLevels } = hierarchy;
  const read = <T>(name: string, parse: (text: string) => T | undefined, hint: string): T | undefined => {
    const text = element.getAttribute(name)?.trim();
    const value = text ? parse(text) : undefined;
    if (text && value === undefined) report(new VorolodError("options", `${name}="${text}" is ignored; ${hint}`));
    return value;
  };
  const names = source.channels.map(({ name }) => name);
  const channel = (text: string) => (names.includes(text) ? names.indexOf(text) : indexBelow(text, names.length));
  const palette = (text: string) => PALETTES.find((name) => name === text);
  const shown = read("channel", channel, "give a name, or a number from 0") ?? (source.hasColours ? undefined : 0);
  const isVolume = source.axes.length === 3;
  const sliceHint = isVolume ? "write it like z=40 or z=25%, within the volume" : "the file is no volume";
  return {
    level: read("level", (text) => indexBelow(text, plannedLevels), `the levels are 0 to ${plannedLevels - 1}`),
    channel: shown,
    palette:
      read("palette", palette, `take one of ${PALETTES.join(", ")}`) ??
      (source.channels[shown ?? 0].isAngle ? "cyclic" : "viridis"),
    range: read("range", parseRange, "give two different numbers, like 0,2500"),
    cells: element.hasAttribute("cells"),
    slice: read("slice", (text) => parseSlice(text, source), sliceHint) ?? parseSlice("z=50%", source),
  };
}

/** The slices that a slider steps through along an axis. */
export function slicesOf({ grid }: Description, axis: number): { first: number; step: number; count: number } {
  const count = grid.size[axis];
  return { first: grid.first[axis], step: (grid.last[axis] - grid.first[axis]) / (count - 1), count };
}

/** The attribute for one of those. */
export function sliceAttribute(source: Description, axis: number, index: number): string {
  const share = (100 * index) / (slicesOf(source, axis).count - 1);
  return `${"xyz"[axis]}=${source.shape ? index : `${Number(share.toFixed(2))}%`}`;
}

function indexBelow(text: string, count: number): number | undefined {
  return /^\d+$/.test(text) && Number(text) < count ? Number(text) : undefined;
}

function parseRange(text: string): [number, number] | undefined {
  const [low, high, ...rest] = text.split(/\s*,\s*|\s+/).map((part) => Number(part || NaN));
  return Number.isFinite(high - low) && high !== low && rest.length === 0 ? [low, high] : undefined;
}

function parseSlice(text: string, source: Description): Slice | undefined {
  const [, name, number, percent] = /^(.+)=([^%]+)(%?)$/.exec(text) ?? [];
  const axis = ["x", "y", "z"].includes(name) ? "xyz".indexOf(name) : source.axes.indexOf(name);
  if (source.axes.length < 3 || axis < 0) return undefined;
  const [{ first, step, count }, last] = [slicesOf(source, axis), source.grid.last[axis]];
  const index = Math.round((Number(number) / 100) * (count - 1));
  const at = !percent ? Number(number) : index === count - 1 ? last : first + index * step;
  return at >= first && at <= last ? { axis, at } : undefined;
}
