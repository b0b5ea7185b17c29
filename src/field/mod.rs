//! The data that goes in and comes out: samples, sites, grids and error norms.

mod classes;
mod crs;
mod description;
mod grid;
mod labels;
mod lattice;
mod mask;
mod merge;
mod norms;
mod number_type;
mod packing;
mod plausibility;
mod samples;
mod sites;
mod slice;
mod sublattice;
mod transform;

pub use classes::Classes;
pub use crs::Crs;
pub use description::{Channel, Description, Kind};
pub use grid::Grid;
pub use lattice::Lattice;
pub use mask::Mask;
pub use merge::Duplicates;
pub use norms::{Errors, Norm};
pub use number_type::NumberType;
pub use samples::{Numbers, Samples};
pub use sites::Sites;
pub use transform::Transform;

pub(crate) use classes::check_labels;
pub(crate) use crs::{Definition, KeyValue};
pub(crate) use description::{Marker, premultiply};
pub(crate) use labels::{Attribute, Attributes, Labels, MOST_LABEL_NUMBERS, REFERENCES, Variable};
pub(crate) use norms::ErrorSums;
pub(crate) use packing::Packing;
pub(crate) use plausibility::{AxisChoice, Provenance, Remedies, Survey, axes_warning, marked_rows, warnings};
pub(crate) use samples::with_numbers;
pub(crate) use sites::{MAX_SITES, check_coordinates, check_scale, equalising_scale, swap_remove_row};
pub(crate) use slice::Slice;
pub(crate) use sublattice::{Region, Sublattice, Triple, index_in, points_of, shape_of, shared_rows, volume_of};
