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
//! # Where to start
//!
//! | task | start at |
//! | --- | --- |
//! | read a picture, a raster, a volume or a table | [`read`]; from memory, [`Samples::raster`] and [`Samples::scattered`] |
//! | find the fewest sites for a tolerance | [`build`]; one site at a time, [`Refiner`] |
//! | store a field in the fewest bytes | [`compress()`]; from file to file, [`compress_file`] |
//! | store sites of your own as levels | [`Hierarchy::from_positions`], [`Hierarchy::from_sites`] |
//! | open a `.vlod` file | [`Hierarchy::load`]; a large one, [`Hierarchy::open`]; as it arrives, [`Decoder`] |
//! | render or sample a level many times | [`Hierarchy::prepare`]; as `u8` or `f32`, [`PreparedLevel::render_as`] |
//! | interpolate scattered points | [`Interpolator`] |
//! | write a GeoTIFF, a PNG or another grid | [`Grid::save`]; larger than memory, [`write_grid`] |
//! | get triangles, neighbours, Voronoi cells or a mesh file | [`Diagram`] |
//!
//! # Conventions
//!
//! - A *sample* is a measurement, a *site* is a point that a level or an interpolator holds, and a *node* is a point of
//!   a grid.
//! - Positions and values are flat slices, point after point. A grid has its channels fastest, then x, y and z.
//! - NaN stands for no value.
//! - A raster's positions are its columns and rows, from 0. [`Description::samples_to_map`] places them on the map.
//! - Stated [`Errors`] are shares of each channel's range.
//! - Options are structs that may gain fields: take their `default()`, and set what differs.
//! - Work runs on rayon's thread pool, and no result depends on the number of threads.
//!
//! # Features and targets
//!
//! The Cargo features `gpu`, `viewer` and `cli` are on by default; without them the library pulls in neither wgpu nor
//! winit.
//!
//! For `wasm32` the library decodes, interpolates and renders by the exact method, on one thread. It has no readers,
//! writers, builder, diagrams, `render_as`, discrete methods, C¹ interpolants or table of EPSG codes there.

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
pub use formats::export::{DelaunayMesh, Diagram, DiagramOptions, VoronoiCell};
#[cfg(not(target_arch = "wasm32"))]
pub use formats::{
    Compressed, Decimal, ReadAs, ReadOptions, Reading, Remarks, WriteOptions, compress_file, read, read_from,
    read_points, write_grid,
};
#[cfg(not(target_arch = "wasm32"))]
pub use hierarchy::GridNumber;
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

/// The programs of the manual, so that the tests compile them.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

#[cfg(fuzzing)]
#[doc(hidden)]
pub use geometry::spatial::check::check_edits;
