//! Which level suits the distance between two pixels, in samples.
//!
//! A pixel shows the mean of the nodes under it. That removes a pattern too fine for the screen only if the level has
//! not aliased it already. Two kinds of lattice have not: those of all samples, and those that store filtered means.

use crate::{Hierarchy, Level};

/// The coarsest level that has all the detail that pixels `step` samples apart can show, without aliasing.
pub(super) fn level_for_pixels(hierarchy: &Hierarchy, step: f64) -> usize {
    coarsest_of_large(hierarchy.levels(), step, |level| level.has_means)
}

/// The same for the grid that rays go through. Each halving of the spacing costs eight times as much there, and a ray
/// blends many nodes, so it takes the nearest spacing, with means or without.
pub(super) fn level_for_rays(hierarchy: &Hierarchy, step: f64) -> usize {
    coarsest_of_large(hierarchy.levels(), step * std::f64::consts::SQRT_2, |level| level.spacing > Some(1))
}

/// The level for a preview of `level`: the coarsest lattice that is as fine as the pixels, or as that level.
pub(crate) fn preview_of(levels: &[Level], level: usize, step: f64) -> usize {
    let widest = step.max(levels[level].spacing.unwrap_or(0) as f64);
    first_within(&levels[..level], widest, |_| true).unwrap_or(level)
}

/// The first level that passes `test` and whose spacing is at most `widest`. Only a large raster stores means; any
/// other is quick enough to show from its last level.
fn coarsest_of_large(levels: &[Level], widest: f64, test: fn(&Level) -> bool) -> usize {
    let is_large = levels.iter().any(|level| level.has_means);
    first_within(levels, widest, test).filter(|_| is_large).unwrap_or(levels.len() - 1)
}

fn first_within(levels: &[Level], widest: f64, test: fn(&Level) -> bool) -> Option<usize> {
    let suits = |spacing: usize| spacing as f64 <= widest * (1.0 + 1e-9);
    levels.iter().position(|level| level.spacing.is_some_and(suits) && test(level))
}
