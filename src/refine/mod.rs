//! From samples to a hierarchy.
//!
//! ```text
//! Samples ─pack→ Packed ─greedy→ sites ─(polish)→ sites ─fit, round, measure→ MeasuredLevel ─encode→ level
//! ```
//!
//! | step | modules |
//! | --- | --- |
//! | What is asked | [`options`]; [`goals`] sorts the targets, [`tolerance`] leaves room for rounding, and [`memory`] refuses what would not fit |
//! | The samples | [`packed`] holds them in packets, in the order of [`layout`] and under a [`tree`]. A [`pass`] weighs them all, and [`residual`] gives one packet's errors |
//! | Choosing sites | [`greedy`], which is [`batched`] on a pyramid or [`stepwise`] on every sample; [`refiner`] is the latter in public |
//! | Better sites | [`best`] grows too many, and [`polish`] removes, moves and exchanges them |
//! | Values | [`store`] tries the ways to code a set of sites: [`fit`] solves for the values and [`quantise`] rounds them |
//! | One level | a [`job`] finds the prefix that meets a count or a tolerance, and [`budget`] the level for a number of bytes, both by [`search`] |
//! | All levels | [`builder`], and [`nested`] for the best of several budgets; those that keep every sample are left to [`all_samples`], and `streamed` builds from a raster that is not in memory |
//! | The caller's sites | [`given`] stores and measures them, and chooses nothing |
//! | Around a circle | [`seam`] adds to level 0 of global points, and [`angles`] makes the levels of directions |
//!
//! # Terms
//!
//! A *sample* is a measurement, named by its index in [`Samples`]. A *site* is a sample that a level holds. A *packet*
//! is 16 near samples, one in each SIMD *lane*, and a *share* is one site's weights in a packet. Values and errors are
//! *normalised*: shares of each channel's range. A *residual* is a sample less its reconstruction.
//!
//! A *target* is what the caller asks of a level, a *goal* is the same once it is checked and sorted, and an *aim*
//! tells a greedy sequence where to stop. The *frozen* sites are those of the level before, which stay. A *stride* of n
//! keeps one sample in n along each axis. A *baseline* is a level of the fast build, which the best one must not fall
//! behind.
//!
//! # Invariants
//!
//! - Each level's list of sites starts with that of the level before, and level 0 is the corners of the hull. So
//!   every sample lies within every level's hull.
//! - Sites may be chosen on filtered or thinned-out samples, but a level is always measured on all of them, with
//!   the values that a decoder gets. Its stated errors and its tolerance rest on that pass alone.
//! - No result depends on the number of threads: tasks have fixed sizes, sums are taken in their order, and chance is
//!   a hash of the seed. No result depends on time either.

mod all_samples;
mod angles;
mod batched;
mod best;
mod budget;
mod builder;
mod fit;
mod given;
mod goals;
mod greedy;
mod job;
mod layout;
mod memory;
mod nested;
mod options;
mod packed;
mod pass;
mod polish;
mod quantise;
mod refiner;
mod residual;
mod seam;
mod search;
mod stepwise;
mod store;
#[cfg(feature = "cli")]
mod streamed;
mod tolerance;
mod tree;

pub use options::{BuildOptions, Effort, Select, Target};
pub use refiner::Refiner;

pub(crate) use builder::Builder;
pub(crate) use memory::check_memory;
pub(crate) use search::Search;
#[cfg(feature = "cli")]
pub(crate) use streamed::build_streamed;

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
    check_memory(samples.description(), 0, options)?;
    // On a thread of the pool, the many small parallel steps need not wake another to start.
    rayon::scope(|_| {
        in_dimensions!(samples.description().dimensions(), |D, M| {
            Builder::<D, M>::new(samples, options.limits)?.build(options, &mut on_level)
        })
    })
}

/// The samples at the corners of the convex hull. Fails if they span no area, or in 3D no volume.
pub(crate) fn hull_of(samples: &Samples) -> Result<Vec<usize>> {
    in_dimensions!(samples.description().dimensions(), |D, M| packed::hull_samples::<D, M>(samples))
}
