//! Files of other programs, in and out.

mod animation;
mod archive;
mod ascii_grid;
mod bands;
pub(crate) mod binary;
mod boundary;
mod bytes;
mod carried;
mod circular;
pub(crate) mod csv;
pub(crate) mod date;
pub(crate) mod export;
mod hgt;
mod indexed_png;
mod input;
mod jpeg;
mod large;
mod las;
pub(crate) mod netcdf;
mod npy;
pub(crate) mod output;
mod packed;
mod picture;
mod png;
mod points;
mod queries;
pub(crate) mod raster;
mod read;
mod sidecars;
mod storage;
pub(crate) mod stream;
mod table;
mod terrain_tiles;
mod text;
mod tiff;
mod volume;
mod write;
mod xml;

pub use circular::read_points;
pub use large::{Compressed, compress_file};
#[cfg(feature = "cli")]
pub(crate) use large::{build_large, open_for_build};
pub use raster::ReadAs;
pub use read::{ReadOptions, Reading, read, read_from};
pub use table::Decimal;
pub use write::{Remarks, WriteOptions, write_grid};

pub(crate) use bands::{Bands, Frames};
pub(crate) use carried::stored_numbers_warning;
pub(crate) use input::open;
pub(crate) use png::save_painting;
pub(crate) use queries::Queries;
pub(crate) use table::read_polygons;
pub(crate) use write::{GridFile, GridFormat};

use crate::limits::{Limits, sides};
use read::{guarded, refuse_filters};
pub(crate) use stream::Opened;
