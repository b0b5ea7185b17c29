//! The options for reading, which all formats share.

use super::{Decimal, Limits, ReadAs};
use crate::field::{Duplicates, NumberType, Wrap};

/// How to read a file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// A table's coordinate columns, by name or 1-based number. By default those named like x and
    /// y, lon and lat, or easting and northing; else a column of whole points, whose numbers are `NAME:1` to
    /// `NAME:3`; else the first two.
    pub coords: Vec<String>,
    /// A table's value columns, a raster's bands or NetCDF variables. By default the one numeric column left, or r, g
    /// and b; all bands; the height of lidar points.
    pub fields: Vec<String>,
    /// Pairs of a name and a value. They keep a table's rows with that value in that column, or a NetCDF variable's
    /// slice at that coordinate.
    pub filters: Vec<(String, String)>,
    /// Pairs of a NetCDF dimension and the index of the slice to read along it, from 0.
    pub indices: Vec<(String, usize)>,
    /// A no-data value: one that means "missing", beside empty cells, NaN, the infinities and the file's own marker.
    pub nodata: Option<f64>,
    /// Further values that mean the same.
    pub more_nodata: Vec<f64>,
    /// How samples with the same position are merged.
    pub duplicates: Duplicates,
    /// Stretches the axes before distances are taken, on top of a raster's cell size; empty for no stretch.
    pub scale: Vec<f64>,
    /// Whether all axes are stretched to the extent of the first, in place of a `scale`.
    pub auto_scale: bool,
    /// Whether x is a longitude, so that a region stays in one piece, global data is joined, and queries may be in
    /// either convention.
    pub wrap: Wrap,
    /// The values that are directions in degrees, by name, as `all`, or for bands and arrays by 1-based number.
    pub angles: Vec<String>,
    /// The column delimiter of a table; a space stands for any run of spaces and tabs. By default it is detected.
    pub delimiter: Option<char>,
    /// A table's decimal mark. By default it is detected.
    pub decimal: Option<Decimal>,
    /// The encoding of a text without a byte-order mark, such as `windows-1252`. By default it is detected.
    pub encoding: Option<String>,
    /// The line of a table's header, from 1, or 0 if it has none. By default it is detected.
    pub header: Option<usize>,
    /// A workbook's sheet, by name or 1-based number. By default the only one that holds a table.
    pub sheet: Option<String>,
    /// The layer of a GeoPackage or of zipped shapefiles, by name or 1-based number. By default the only one that holds
    /// points or lines.
    pub layer: Option<String>,
    /// Whether a row with a garbled number or the wrong number of cells is skipped, rather than an error.
    pub skip_bad_rows: bool,
    /// The classes of lidar points to keep; empty for all.
    pub classes: Vec<u8>,
    /// What a raster's numbers mean, or that a table's values are classes. By default the format says.
    pub read_as: Option<ReadAs>,
    /// The size of a raw file without a header, x first. By default it is in the file's name, like
    /// `tooth_103x94x161_uint8.raw`.
    pub shape: Vec<usize>,
    /// The type of such a file's numbers. By default it is in its name too.
    pub raw_type: Option<NumberType>,
    /// Whether such a file's numbers are big-endian, with their most significant byte first.
    pub big_endian: bool,
    /// How large the input may be.
    pub limits: Limits,
    /// Whether samples that lack some bands will be kept, as [`compress`](crate::compress()) keeps them. Their loss is
    /// then not warned of.
    pub keeps_partial_samples: bool,
    /// The bytes of numbers beyond which a raster is streamed. Only `stream::open_input` sets it.
    pub(crate) streams_beyond: Option<usize>,
}

impl ReadOptions {
    /// All values that the user says mean "missing".
    pub(crate) fn markers(&self) -> impl Iterator<Item = f64> {
        self.nodata.iter().chain(&self.more_nodata).copied()
    }

    #[inline]
    pub(super) fn is_nodata(&self, value: f64) -> bool {
        self.nodata == Some(value) || self.more_nodata.contains(&value)
    }

    /// The same options with streaming turned off, for a raster that must be held in memory.
    pub(super) fn whole(&self) -> Self {
        Self { streams_beyond: None, ..self.clone() }
    }
}
