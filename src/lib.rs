//! Multiresolution Voronoi hierarchies and natural-neighbour interpolation.

mod choice;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod codec;
mod error;
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "parts serve the command line alone"))]
mod field;
#[cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports, reason = "parts serve the command line alone"))]
mod formats;
mod geometry;
mod hierarchy;
mod interpolate;
mod paint;
mod progress;
mod random;
mod reconstruct;
mod refine;
mod simd;
#[cfg(feature = "cli")]
mod study;
#[cfg(feature = "viewer")]
#[doc(hidden)]
pub mod viewer;

pub use codec::{Decoder, FORMAT_VERSION};
pub use error::{Error, Result};
pub use field::{
    Channel, Crs, Description, Duplicates, Errors, Grid, Kind, Lattice, Mask, Norm, NumberType, Numbers, Samples,
    Sites, Transform,
};
pub use formats::{Decimal, Limits, ReadAs, ReadOptions, Reading, WriteOptions, read, read_from, write_grid};
pub use hierarchy::{Hierarchy, Level, Values};
pub use interpolate::{CrossValidation, Interpolant, Interpolator, Outside, Queries, Score, WeightMatrix};
pub use progress::Progress;
pub use reconstruct::{Device, DiscreteParts, Method, RenderOptions};
pub use refine::{BuildOptions, Effort, Refiner, Select, Target, build, build_progressively};

#[cfg(fuzzing)]
#[doc(hidden)]
pub use geometry::spatial::check::check_edits;
