//! Multiresolution Voronoi hierarchies and natural-neighbour interpolation.

mod choice;
mod error;
mod field;
mod geometry;
mod interpolate;
mod progress;
mod random;
mod reconstruct;

pub use error::{Error, Result};
pub use field::{Channel, Description, Duplicates, Errors, Grid, Kind, Lattice, Norm, Numbers, Samples, Sites};
pub use interpolate::{Interpolant, Interpolator, Outside};
pub use progress::Progress;
pub use reconstruct::{Method, RenderOptions};
