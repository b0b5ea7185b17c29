//! The data that goes in and comes out. A *field* is one or more values, its *channels*, over a 2D or 3D domain.
//!
//! ```text
//! file or array ──▶ Samples ──choose──▶ Sites ──interpolate on a Lattice──▶ Grid
//!                      └──────── Description: stays the same throughout ────────┘
//! ```
//!
//! | module | holds |
//! | --- | --- |
//! | `samples`, `numbers`, `scan` | the source: all values, on a raster or at scattered positions; their ranges and gaps |
//! | `sites` | the points that an interpolant is built on |
//! | `lattice`, `grid` | the nodes of an output, and the values at them |
//! | `description`, `channel` | all that is known of a field apart from its values |
//! | `mask` | which samples of a raster have a value |
//! | `transform`, `crs` | where a raster lies on the map, and that map's reference system |
//! | `period`, `angles`, `classes` | longitudes that wrap, values that are directions, and values that are categories |
//! | `boundary`, `clip` | polygons outside which there is no value, and the test for being inside them |
//! | `labels`, `packing`, `number_type` | what a file said of its numbers, kept for the files that are written |
//! | `sublattice`, `slice` | every 2ᵏ-th sample of a raster; a plane through a volume |
//! | `coordinates`, `merge`, `plausibility` | limits, duplicates, and warnings about implausible input |
//! | `norms` | how errors are measured |
//!
//! There are three kinds of coordinates:
//!
//! - *Sample coordinates* are those of sites, lattices and queries. For a raster they are columns, rows and slices,
//!   from 0. For scattered data they are the data's own.
//! - *Map coordinates* are what a georeferenced raster's [`Transform`] turns those into. Only inputs and outputs use
//!   them.
//! - *Scaled coordinates* are sample coordinates times [`Description::scale`]. All distances are taken in these.
//!
//! The constructors validate, and the rest of the crate relies on what they ensure:
//!
//! - A field has 2 or 3 dimensions, and its coordinates are small enough for the exact predicates.
//! - Scattered samples have distinct positions and finite values. The values of sites are finite too.
//! - Arrays are interleaved: channels vary fastest, then x, then y, then z.
//! - In a result, NaN means "no value".

mod angles;
mod boundary;
mod channel;
mod classes;
mod clip;
mod coordinates;
mod crs;
mod description;
mod grid;
mod labels;
mod lattice;
mod mask;
mod merge;
mod norms;
mod number_type;
mod numbers;
mod packing;
mod period;
mod plausibility;
mod samples;
mod scan;
mod sites;
mod slice;
mod sublattice;
mod transform;

pub use boundary::Boundary;
pub use channel::Channel;
pub use classes::Classes;
pub use crs::Crs;
pub use description::{Description, Kind};
pub use grid::Grid;
pub use lattice::Lattice;
pub use mask::Mask;
pub use merge::Duplicates;
pub use norms::{Errors, Norm};
pub use number_type::NumberType;
pub use numbers::Numbers;
pub use period::{Period, Wrap};
pub use samples::Samples;
pub use sites::Sites;
pub use transform::Transform;

pub(crate) use angles::Angles;
pub(crate) use classes::check_labels;
pub(crate) use clip::Clip;
pub(crate) use coordinates::{check_coordinates, check_scale, equalising_scale};
pub(crate) use crs::{Definition, KeyValue};
pub(crate) use description::{Marker, premultiply};
pub(crate) use labels::{Attribute, Attributes, Labels, MOST_LABEL_NUMBERS, REFERENCES, Variable};
pub(crate) use norms::ErrorSums;
pub(crate) use numbers::with_numbers;
pub(crate) use packing::Packing;
pub(crate) use period::{TURN, fill_runs};
pub(crate) use plausibility::{AxisChoice, Provenance, Remedies, Survey, axes_warning, marked_rows, warnings};
pub(crate) use sites::{MAX_SITES, swap_remove_row};
pub(crate) use slice::Slice;
pub(crate) use sublattice::{Region, Sublattice, Triple, index_in, points_of, shape_of, shared_rows, volume_of};
