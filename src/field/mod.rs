//! The data that goes in and comes out: samples, sites, grids and error norms.

mod description;
mod grid;
mod lattice;
mod norms;
mod samples;
mod sites;

pub use description::{Channel, Description, Kind};
pub use grid::Grid;
pub use lattice::Lattice;
pub use norms::{Errors, Norm};
pub use samples::{Duplicates, Numbers, Samples};
pub use sites::Sites;

pub(crate) use norms::ErrorSums;
pub(crate) use sites::{MAX_SITES, check_coordinates, check_scale, swap_remove_row};
