//! From samples to a hierarchy.

mod best;
mod budget;
mod cells;
mod error_map;
mod fast;
mod fit;
mod goals;
mod greedy;
mod ledger;
mod memory;
mod newcomers;
mod options;
mod packed;
mod pass;
mod polish;
mod quantise;
mod ranking;
mod refiner;
mod search;
mod source;
mod store;
mod tolerance;
mod tree;

pub use options::{BuildOptions, Effort, Select, Target};
pub use refiner::Refiner;

pub(crate) use memory::check_memory;
pub(crate) use source::Source;

use crate::Result;
use crate::field::Samples;
use crate::hierarchy::Hierarchy;

/// Evaluates an expression that names the number of dimensions and their mesh.
macro_rules! in_dimensions {
    ($dimensions:expr, |$count:ident, $mesh:ident| $work:expr) => {
        if $dimensions == 2 {
            const $count: usize = 2;
            type $mesh = $crate::geometry::planar::Triangulation;
            $work
        } else {
            const $count: usize = 3;
            type $mesh = $crate::geometry::spatial::Tetrahedralisation;
            $work
        }
    };
}

#[cfg(feature = "cli")]
pub(crate) use in_dimensions;

/// Builds a hierarchy: the corners of the convex hull, and one more level for each target.
pub fn build(samples: &Samples, options: &BuildOptions) -> Result<Hierarchy> {
    build_progressively(samples, options, |_| {})
}

/// [`build`], with a look at the hierarchy each time that it has gained a level. Under
/// [`Effort::Best`], a later look may show other sites in the earlier levels.
pub fn build_progressively(
    samples: &Samples,
    options: &BuildOptions,
    mut on_level: impl FnMut(&Hierarchy) + Send,
) -> Result<Hierarchy> {
    check_memory(samples, options)?;
    // On a thread of the pool, the many small parallel steps need not wake another to start.
    rayon::scope(|_| {
        in_dimensions!(samples.description().dimensions(), |D, M| {
            Source::<D, M>::new(samples, options.limits)?.build(options, &mut on_level)
        })
    })
}
