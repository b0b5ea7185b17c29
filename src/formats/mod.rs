//! Files of other programs, in and out: docs/files.md.
//!
//! ```text
//! file → Input → a format's reader → Raster → Reading, or RowStream if it is large
//!                                  → Points → Reading
//! Frames → Bands → a format's writer → write_whole → file, and its sidecars
//! ```
//!
//! | part | modules |
//! | --- | --- |
//! | the entry to reading | `read` detects the format; `options`; `unsupported` names what is not read |
//! | bytes and text | `input`, `bytes`, `archive`, `text`, `xml`, `date`; `binary` and `packed` for arrays of numbers |
//! | what readers fill in | `raster` and `points`, which apply the options; `longitudes`, `angles`, `terrain_tiles` |
//! | larger than memory | `stream` gives rows; `large` compresses or builds from them |
//! | other things to read | `queries` for positions, and `boundary` for polygons |
//! | the entry to writing | `write` for grids, and `export` for sites, meshes and cells |
//! | what writers draw on | `bands` for values, `storage` for their numbers, `output` for the file |
//! | beside a raster | `sidecars`; `carried` decides what goes there, and reports what is lost |
//! | formats, both ways | `tiff`, `netcdf`, `volume`, `npy`, `ascii_grid`, `indexed_png` |
//! | formats, in | `table`, `las`, `picture`, `hgt` |
//! | formats, out | `png`, `jpeg`, `animation`, `csv` |
//!
//! These hold throughout:
//!
//! - A file is untrusted. What it claims is checked against its length or the [`Limits`] before it sizes an allocation,
//!   and other crates' decoders run under [`catch_decoder_panic`]. The samples that come out need no further check.
//! - "No value" is NaN. No-data markers and masks exist only in files.
//! - A guess is announced in a note or a warning, and so is whatever an input or an output loses. Nothing here prints.
//! - An output appears whole or not at all.

mod angles;
mod animation;
mod archive;
mod ascii_grid;
mod bands;
pub(crate) mod binary;
mod boundary;
mod bytes;
mod carried;
pub(crate) mod csv;
pub(crate) mod date;
pub(crate) mod export;
mod hgt;
mod indexed_png;
mod input;
mod jpeg;
mod large;
mod las;
mod longitudes;
pub(crate) mod netcdf;
mod npy;
mod options;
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
mod unsupported;
mod volume;
mod write;
mod xml;

pub use large::{Compressed, compress_file};
#[cfg(feature = "cli")]
pub(crate) use large::{build_large, open_for_build};
pub use options::ReadOptions;
pub use points::read_points;
pub use raster::ReadAs;
pub use read::{Reading, read, read_from};
pub use table::Decimal;
pub use write::{Remarks, WriteOptions, write_grid};

pub(crate) use bands::{Bands, Frames};
pub(crate) use carried::stored_numbers_warning;
pub(crate) use input::open;
pub(crate) use png::save_painting;
pub(crate) use queries::QueryTable;
pub(crate) use table::read_polygons;
pub(crate) use write::{GridFile, GridFormat};

use crate::limits::{Limits, sides};
use bands::WriteResult;
use read::{catch_decoder_panic, refuse_filters};
pub(crate) use stream::Opened;
