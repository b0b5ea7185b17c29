//! Which level suits the distance between two pixels, in samples.
//!
//! A pixel shows the mean of the nodes under it. That removes a pattern too fine for the screen only if the level has
//! not aliased it already. Two kinds of lattice have not: those of all samples, and those that store filtered means.

use crate::{Hierarchy, Level};

/// `compress` stores means for a raster of more samples than this, at this spacing and above.
const MOST_SAMPLES_WITHOUT_MEANS: usize = 1 << 25;
const LEAST_SPACING_OF_MEANS: usize = 4;

/// The coarsest level that shows all that pixels `step` samples apart can show, and nothing else.
pub(super) fn level_for_pixels(hierarchy: &Hierarchy, step: f64) -> usize {
    coarsest_of_large(hierarchy, step, LEAST_SPACING_OF_MEANS)
}

/// The same for the grid that rays go through. Each halving of the spacing costs eight times as much there, and a ray
/// blends many nodes, so it takes the nearest spacing, with means or without.
pub(super) fn level_for_rays(hierarchy: &Hierarchy, step: f64) -> usize {
    coarsest_of_large(hierarchy, step * std::f64::consts::SQRT_2, 2)
}

/// For a quick look before a lattice level: the first lattice that is as fine as the pixels or as that level.
pub(crate) fn preview_of(levels: &[Level], level: usize, step: f64) -> usize {
    let widest = step.max(levels[level].spacing.unwrap_or(0) as f64);
    first_within(&levels[..level], widest, 1).unwrap_or(level)
}

fn coarsest_of_large(hierarchy: &Hierarchy, widest: f64, least: usize) -> usize {
    let (levels, sides) = (hierarchy.levels(), hierarchy.description().shape.iter().flatten());
    let is_large = sides.fold(1_usize, |samples, &side| samples.saturating_mul(side)) > MOST_SAMPLES_WITHOUT_MEANS;
    first_within(levels, widest, least).filter(|_| is_large).unwrap_or(levels.len() - 1)
}

fn first_within(levels: &[Level], widest: f64, least: usize) -> Option<usize> {
    let suits = |spacing: usize| spacing >= least && spacing as f64 <= widest * (1.0 + 1e-9);
    levels.iter().position(|level| level.spacing.is_some_and(suits))
}
