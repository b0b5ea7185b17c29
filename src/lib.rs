//! Multiresolution Voronoi hierarchies and natural-neighbour interpolation, in 2D and 3D.
//!
//! [`build`] turns [`Samples`] into a [`Hierarchy`]: ever larger sets of sites, each of which
//! reconstructs the whole field within a known error. Its bytes are a progressive `.vlod` file.
//!
//! ```
//! use vorolod::{BuildOptions, Hierarchy, Norm, Numbers, RenderOptions, Samples, Target};
//!
//! let heights = (0..64 * 64).map(|at| f64::from(at % 64 - 20).hypot(f64::from(at / 64 - 30)));
//! let samples = Samples::raster(&[64, 64], 1, Numbers::F64(heights.collect()))?;
//!
//! let mut options = BuildOptions::default();
//! options.targets = vec![Target::Error(2.0), Target::Error(0.5)];
//! options.norm = Norm::Max;
//! let file = vorolod::build(&samples, &options)?.as_bytes().to_vec();
//!
//! let hierarchy = Hierarchy::from_bytes(&file)?;
//! let grid = hierarchy.render(2, &hierarchy.lattice()?, &RenderOptions::default())?;
//! assert!(hierarchy.levels()[2].points < 100 && grid.values()[30 * 64 + 20].abs() <= 0.5);
//! # Ok::<(), vorolod::Error>(())
//! ```
//!
//! [`compress()`] gives the fewest bytes instead of the fewest sites, up to every sample bit for bit, and
//! [`Hierarchy::open`] reads only the tiles of such a file that a region needs.
//!
//! An [`Interpolator`] also serves scattered measurements by itself.
//!
//! ```
//! use vorolod::{Interpolant, Interpolator, Sites};
//!
//! let corners = Sites::new(2, vec![0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 1.0], 1, vec![0.0, 0.0, 0.0, 8.0])?;
//! let values = Interpolator::new(corners, Interpolant::Sibson)?.sample(&[0.5, 0.5, 3.0, 3.0])?;
//! assert!((values[0] - 2.0).abs() < 1e-12 && values[1].is_nan());
//! # Ok::<(), vorolod::Error>(())
//! ```
//!
//! [`read`] takes files of many formats, [`Decoder`] a `.vlod` file as it arrives, and [`Refiner`]
//! inserts one site at a time. The Cargo features `gpu`, `viewer` and `cli` are on by default; without
//! them the library pulls in neither wgpu nor winit.
//!
//! For `wasm32` the library decodes, interpolates and renders by the exact method, on one thread. It has no readers,
//! writers, builder, discrete methods, C¹ interpolants or table of EPSG codes there.

#![cfg_attr(target_arch = "wasm32", allow(dead_code, unused_imports, reason = "parts serve the builder and the files"))]

mod choice;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod codec;
#[cfg(not(target_arch = "wasm32"))]
mod compress;
mod error;
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "parts serve the command line alone"))]
mod field;
#[cfg(not(target_arch = "wasm32"))]
#[cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports, reason = "parts serve the command line alone"))]
mod formats;
mod geometry;
mod hierarchy;
mod interpolate;
mod limits;
mod paint;
mod progress;
mod random;
mod rarely;
mod reconstruct;
#[cfg(not(target_arch = "wasm32"))]
mod refine;
#[cfg(target_arch = "wasm32")]
mod sequential;
mod simd;
#[cfg(feature = "cli")]
mod study;
#[cfg(feature = "viewer")]
#[doc(hidden)]
pub mod viewer;

#[cfg(target_arch = "wasm32")]
extern crate self as rayon;
#[cfg(target_arch = "wasm32")]
use sequential::{current_num_threads, join, prelude};

pub use codec::{Decoder, FORMAT_VERSION};
#[cfg(not(target_arch = "wasm32"))]
pub use compress::{CompressOptions, compress};
#[cfg(not(target_arch = "wasm32"))]
pub use error::OptionName;
pub use error::{Error, Result};
pub use field::{
    Boundary, Channel, Classes, Crs, Description, Duplicates, Errors, Grid, Kind, Lattice, Mask, Norm, NumberType,
    Numbers, Period, Samples, Sites, Transform, Wrap,
};
#[cfg(not(target_arch = "wasm32"))]
pub use formats::{
    Compressed, Decimal, ReadAs, ReadOptions, Reading, Remarks, WriteOptions, compress_file, read, read_from,
    read_points, write_grid,
};
pub use hierarchy::{Hierarchy, Level, PreparedLevel, Values};
pub use interpolate::{CrossValidation, Interpolant, Interpolator, Outside, Queries, Score, WeightMatrix};
pub use limits::Limits;
pub use paint::{PaintOptions, Palette};
pub use progress::Progress;
#[cfg(not(target_arch = "wasm32"))]
pub use reconstruct::DiscreteParts;
pub use reconstruct::{Device, Method, RenderOptions};
#[cfg(not(target_arch = "wasm32"))]
pub use refine::{BuildOptions, Effort, Refiner, Select, Target, build, build_progressively};

#[cfg(fuzzing)]
#[doc(hidden)]
pub use geometry::spatial::check::check_edits;
