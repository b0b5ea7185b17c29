//! From samples to a hierarchy: for each level, chooses which samples become its sites, and what values they store.
//!
//! ```text
//! Samples ─pack→ Packed ─greedy→ sites ─(polish)→ sites ─(fit, round), encode, measure→ MeasuredLevel → Encoder
//! ```
//!
//! Greedy insertion starts from the corners of the convex hull, and keeps adding a sample of high error to the cells
//! whose errors are worst. That gives a *sequence* of sites, of which a level takes a prefix. [`Effort::Best`] then
//! improves the sites by local search. They keep their samples' values, or get rounded least-squares ones. The level is
//! encoded, measured at all samples, and only then added to the file.
//!
//! # Modules
//!
//! - **What is asked.** [`options`] holds it, and [`goals`] checks the targets and sorts them from coarse to fine.
//!   [`tolerance`] tightens a tolerance so that it still holds once a rendering is rounded and written. [`memory`]
//!   refuses a build that would not fit.
//! - **The samples.** [`packed`] holds them in packets, in the order of [`layout`]. A [`tree`] finds the packets that a
//!   site can change. A [`pass`] weighs all packets, and [`residual`] gives the errors in one.
//! - **Choosing sites.** [`greedy`] picks one of two methods. [`batched`] inserts many sites at a time, and serves the
//!   two default rules on large inputs. [`stepwise`] inserts one at a time and serves the rest, including the public
//!   [`Refiner`].
//! - **Better sites.** [`best`] grows too many, and [`polish`] removes, moves and exchanges them.
//! - **Values.** [`proposal`] has the ways to encode a set of sites. [`fit`] solves for least-squares values, and
//!   [`quantise`] rounds them.
//! - **One level.** A [`job`] finds the prefix that meets a count or a tolerance, and [`budget`] the level for a number
//!   of bytes. [`search`] is the root finder that they share.
//! - **All levels.** [`builder`] runs a build; start there. Under [`Effort::Best`], [`nested`] searches the levels of
//!   several budgets together. [`all_samples`] appends the levels that keep every sample, and `streamed` builds from a
//!   raster that is not in memory.
//! - **Special inputs.** [`given`] stores and measures sites that the caller has chosen. [`seam`] adds sites to level 0
//!   of a table whose longitudes go round the globe. [`angles`] makes the levels of a field with angles.
//!
//! # Terms
//!
//! A *sample* is a measurement, named by its index in [`Samples`]. A *site* is a sample that a level holds, so a list
//! of sites is a list of such indices. A site's *cell* is its Voronoi cell, and the *rule* is the [`Select`] that picks
//! the cell to refine. Sites are *free* where the refiner has chosen them, unlike those of the codec's *dense* levels.
//!
//! A *packet* is up to 16 near samples, one in each *active* SIMD *lane*. To *weigh* it is to find the interpolation
//! weights of the sites at its samples. A [`Share`](crate::interpolate::Share) is one site's weights in a packet; other
//! than for that type, a *share* is a fraction of a whole. Values and errors are *normalised*: a channel's range counts
//! as 1, and the labels of classes become their ranks. A *residual* is a sample less its reconstruction.
//!
//! A *target* is what the caller asks of a level, a *goal* is the same once it is checked and sorted, and an *aim*
//! tells a greedy sequence where to stop. The *frozen* sites are those of the level before, which stay. A *baseline* is
//! a level of the fast build, which the best one must not fall behind.
//!
//! A *stride* of n keeps one sample in n along each axis. Of a raster, those form a *lattice*. Strides serve two ends:
//! candidates are judged more quickly on such *thinned-out* samples, and sites that keep to a lattice take fewer bits.
//!
//! # Invariants
//!
//! - Each level's list of sites starts with that of the level before, and level 0 holds the corners of the hull. So
//!   every sample lies within every level's hull.
//! - Sites may be chosen on filtered or thinned-out samples, but a level is always measured on all of them, with the
//!   values that a decoder gets. Its stated errors and its tolerance rest on that pass alone.
//! - No result depends on the number of threads: tasks have fixed sizes, sums are taken in their order, and chance is a
//!   hash of the seed. Nor does one depend on the machine's speed, since searches count their work and not their time.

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
mod proposal;
mod quantise;
mod refiner;
mod residual;
mod seam;
mod search;
mod stepwise;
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
