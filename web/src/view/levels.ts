/** Which level suits the distance between two pixels, in samples. */

import type { Level } from "../types.ts";

/** Up to this many sites, the last level is shown at any zoom. */
const FEW_SITES = 1 << 20;

/** A lattice of this many nodes is one tile, which has arrived with the table of levels. */
const ONE_TILE = 1 << 16;

/** A preview's nodes are this many pixels apart, so it takes a small part of the bytes. */
const PREVIEW_STEP = 3;

/**
 * The most pixels from node to node. Lattices that hold means may be a little coarser than the screen, which saves
 * most of the bytes of a zoom. Others would alias, so each pixel shows the mean of several nodes.
 */
const [WIDEST_OF_MEANS, WIDEST_OF_SAMPLES] = [1.6, 0.7];

export function levelFor(levels: readonly Level[], step: number): number {
  const last = levels.length - 1;
  const widest = step * (levels.some((level) => level.hasMeans) ? WIDEST_OF_MEANS : WIDEST_OF_SAMPLES);
  const coarser = levels.findIndex(({ spacing }) => spacing !== null && spacing > 1 && spacing <= widest);
  return levels[last].points <= FEW_SITES || coarser < 0 ? last : coarser;
}

/** The level for a quick look before `level`, which may be that one. */
export function previewFor(levels: readonly Level[], level: number, step: number): number {
  const isQuick = ({ spacing, points }: Level, index: number) =>
    index <= level && (spacing === null || points <= ONE_TILE || spacing >= PREVIEW_STEP * step);
  const finest = Math.max(levels.findLastIndex(isQuick), 0);
  // Of several tolerances at one spacing, the first costs least.
  const { spacing } = levels[finest];
  return spacing === null ? finest : levels.findIndex((other) => other.spacing === spacing);
}
