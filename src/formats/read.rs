//! Tells the format of an input by its content, and hands it to its reader.

use std::io::Read;
use std::path::Path;

use super::circular::{mark_angles, place_raster};
use super::input::Input;
use super::output::extension_of;
use super::points::{Points, counted};
use super::table::{self, Wanted};
use super::text::Text;
use super::volume::{nifti, nrrd, raw};
use super::{Decimal, Limits, Opened, ReadAs, ascii_grid, hgt, las, netcdf, npy, picture, tiff};
use crate::error::{bad_input, bad_options, catch_panic};
use crate::field::{self, Duplicates, NumberType, Remedies, Samples, Wrap};
use crate::{Error, Result};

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
    /// A value that means "missing", beside empty cells, NaN, the infinities and the file's own marker.
    pub nodata: Option<f64>,
    /// Further values that mean the same.
    pub more_nodata: Vec<f64>,
    /// What becomes of several samples at one position.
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
    /// What parts a table's columns; a space stands for any run of spaces and tabs. By default it is detected.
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
    /// The sides of a file with no header, x first. By default they are in its name, like `tooth_103x94x161_uint8.raw`.
    pub shape: Vec<usize>,
    /// The type of such a file's numbers. By default it is in its name too.
    pub raw_type: Option<NumberType>,
    /// Whether such a file's numbers start with their highest byte.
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

    /// The same options, for a raster that cannot be streamed.
    pub(super) fn whole(&self) -> Self {
        Self { streams_beyond: None, ..self.clone() }
    }
}

/// What a file held.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reading {
    /// The samples.
    pub samples: Samples,
    /// Sentences for the user: what was read, merged and skipped.
    pub notes: Vec<String>,
    /// Sentences on what was lost, or may not be what the user meant.
    pub warnings: Vec<String>,
}

/// Reads a picture, a raster, a volume, a table, a GIS layer or lidar points, gzipped or not. The format is told by the
/// content. The path `-` is standard input.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Reading> {
    let path = path.as_ref();
    Input::open(path).and_then(|input| read_whole(input, options)).map_err(|error| error.in_file(name_of(path)))
}

/// [`read`] from a stream.
pub fn read_from(stream: impl Read, options: &ReadOptions) -> Result<Reading> {
    read_whole(Input::of_stream(stream)?, options)
}

fn read_whole(input: Input, options: &ReadOptions) -> Result<Reading> {
    match read_input(input, &options.whole())? {
        Opened::Whole(reading) => Ok(reading),
        Opened::Rows(_) => unreachable!("these options ask for no stream"),
    }
}

pub(super) fn name_of(path: &Path) -> &Path {
    if path == Path::new("-") { Path::new("standard input") } else { path }
}

pub(super) fn read_input(input: Input, options: &ReadOptions) -> Result<Opened> {
    if options.streams_beyond.is_some() && !options.angles.is_empty() {
        // The range of angles must be known before they are marked.
        return read_input(input, &options.whole());
    }
    let head = input.head();
    let finish = |points: Points| {
        let rows = counted(points.len(), points.noun());
        points.finish(rows, options).map(Opened::Whole)
    };
    if !options.classes.is_empty() && !head.starts_with(las::MAGIC) {
        bad_options!("--classes filters lidar points, but this is no LAS or LAZ file");
    }
    let is_netcdf = netcdf::is_netcdf(head);
    if !options.indices.is_empty() && !is_netcdf {
        bad_options!("--index slices a NetCDF variable, but this is no NetCDF file");
    }
    let has_header =
        is_netcdf || head.starts_with(npy::MAGIC) || head.starts_with(nrrd::MAGIC) || nifti::is_nifti(head);
    let is_raw = raw::is_raw(&input, options) && !has_header;
    if !is_raw && (!options.shape.is_empty() || options.raw_type.is_some() || options.big_endian) {
        bad_options!("--shape, --raw-type and --big-endian are for a file with no header, which needs the first two");
    }
    if options.read_as == Some(ReadAs::Points) && !head.starts_with(npy::MAGIC) && !is_netcdf {
        bad_options!(
            "--read-as points is for the rows of a .npy array or a NetCDF variable, and this is none; tables and lidar need no --read-as"
        );
    }
    if options.layer.is_some() && !table::is_layer(head) && !table::is_archive(head) {
        bad_options!("--layer chooses among those of a GeoPackage or of zipped shapefiles, but this is neither");
    }
    if options.auto_scale && !options.scale.is_empty() {
        bad_options!("--scale takes `auto` or factors, not both");
    }
    let is_array = head.starts_with(npy::MAGIC) && options.read_as == Some(ReadAs::Points);
    if is_raw || (has_header && !is_array && !is_netcdf) || tiff::is_tiff(head) || picture::is_picture(head) {
        refuse_filters(options)?;
    }
    let opened = if is_raw {
        raw::read(input, options)?
    } else if hgt::is_hgt(&input) {
        hgt::read(input, options)?
    } else if head.starts_with(npy::MAGIC) {
        npy::read(input, options)?
    } else if is_netcdf {
        netcdf::read(input, options)?
    } else if head.starts_with(nrrd::MAGIC) {
        nrrd::read(input, options)?
    } else if nifti::is_nifti(head) {
        nifti::read(input, options)?
    } else if tiff::is_tiff(head) {
        tiff::read(input, options)?
    } else if picture::is_picture(head) {
        picture::read(input, options)?
    } else if head.starts_with(las::MAGIC) {
        // A pulse returns from the canopy and from the ground below it.
        let mut cloud = las::read(input, options)?;
        cloud.samples.allow_disagreements();
        Opened::Whole(cloud)
    } else if table::is_layer(head) {
        finish(table::read_layer(input, Wanted::Samples, options)?)?
    } else if table::is_archive(head) {
        let mut file = input.into_seekable(&options.limits)?;
        match hgt::read_zipped(&mut file, options)? {
            Some(tile) => tile,
            None => finish(table::read_archive(file, Wanted::Samples, options)?)?,
        }
    } else {
        refuse_known(head, input.path.as_deref())?;
        let (path, text) = (input.path.clone(), Text::new(input, options)?);
        if ascii_grid::is_grid(&text.head) {
            refuse_filters(options)?;
            ascii_grid::read(text.all, path.as_deref(), options)?
        } else {
            finish(table::read_text(text, Wanted::Samples, options)?)?
        }
    };
    let description = match &opened {
        Opened::Whole(reading) => reading.samples.description(),
        Opened::Rows(rows) => rows.description(),
    };
    if description.shape.is_none() && !matches!(options.read_as, None | Some(ReadAs::Points | ReadAs::Classes)) {
        bad_options!("--read-as is for rasters, but this is a table");
    }
    if description.dimensions() == 2 && options.read_as == Some(ReadAs::Volume) {
        bad_options!("--read-as volume needs three axes that are longer than 1, but this is 2D");
    }
    let mut scale = None;
    if !options.scale.is_empty() {
        field::check_scale(description.dimensions(), &options.scale)?;
        scale = Some(description.scale.iter().zip(&options.scale).map(|(own, asked)| own * asked).collect::<Vec<_>>());
    }
    match opened {
        Opened::Whole(mut reading) => {
            if let Some(scale) = scale {
                reading.samples = reading.samples.with_scale(&scale)?;
            }
            if options.auto_scale {
                reading.samples = reading.samples.with_auto_scale()?;
                reading.notes.push(auto_scale_note(&reading.samples.description().scale));
            }
            place_raster(reading.samples.description_mut(), options.wrap, &mut reading.notes)?;
            let mut reading = mark_angles(reading, options)?;
            reading.warnings.extend(field::warnings(&reading.samples, Remedies::Options));
            Ok(Opened::Whole(reading))
        }
        Opened::Rows(mut rows) => {
            scale.map_or(Ok(()), |scale| rows.description.set_scale(&scale))?;
            if options.auto_scale {
                let extents = rows.description.shape.iter().flatten().map(|side| (side - 1) as f64);
                let scale = field::equalising_scale(&extents.collect::<Vec<_>>());
                rows.description.set_scale(&scale)?;
                rows.remarks.notes.push(auto_scale_note(&scale));
            }
            place_raster(&mut rows.description, options.wrap, &mut rows.remarks.notes)?;
            Ok(Opened::Rows(rows))
        }
    }
}

fn auto_scale_note(scale: &[f64]) -> String {
    let factors: Vec<String> = scale.iter().map(|&factor| (factor as f32).to_string()).collect();
    format!("the axes are stretched by {} to have the same extent", factors.join(", "))
}

/// For the inputs that have no rows and no named slices.
pub(super) fn refuse_filters(options: &ReadOptions) -> Result<()> {
    if !options.filters.is_empty() {
        bad_options!("--where chooses the rows of a table or a slice of a NetCDF variable, but this is a plain raster");
    }
    Ok(())
}

/// The line of Python that makes a table of a Parquet file. The metadata of GeoParquet are at its end, so only the line
/// itself can tell them apart: it writes any binary geometry as hexadecimal, which is read as a position.
fn parquet_remedy(path: Option<&Path>) -> String {
    let name = path.and_then(Path::to_str).filter(|name| !name.contains(['\'', '"', '\\', '$', '`', '!']));
    format!(
        "with pandas and pyarrow, this makes a table of it, also of GeoParquet: python -c \"import pandas; \
         pandas.read_parquet('{}').map(lambda v: v.hex() if isinstance(v, bytes) else v).to_csv('table.csv')\"",
        name.unwrap_or("FILE")
    )
}

/// Names the formats that users may well bring, and that are not read.
pub(super) fn refuse_known(head: &[u8], path: Option<&Path>) -> Result<()> {
    if path.is_some_and(|path| extension_of(path) == "dbf" && path.with_extension("shp").is_file()) {
        bad_input!("these are the attributes of a shapefile; name the .shp beside them");
    }
    const UNPACK: &str = "unpack it first";
    const RASTER: &str = "convert it to GeoTIFF or .npy";
    let known: [(usize, &[u8], &str, &str); _] = [
        (0, b"VLOD", "a .vlod file", "`vorolod render` and `vorolod export` read it"),
        (0, b"\xfd7zXZ", "compressed with xz", UNPACK),
        (4, b"1AY&SY", "compressed with bzip2", UNPACK),
        (0, b"\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK),
        (0, b"\x1f\x8b", "gzipped twice", UNPACK),
        (257, b"ustar", "a tar archive", UNPACK),
        (4, b"jP  \r\n", "JPEG 2000", RASTER),
        (4, b"ftyp", "HEIF, AVIF or a video", "convert it to PNG"),
        (0, b"PAR1\x15", "Parquet", &parquet_remedy(path)),
        (0, b"%PDF-", "a PDF", "convert it to PNG"),
    ];
    match known.iter().find(|(at, magic, ..)| head.get(*at..).is_some_and(|rest| rest.starts_with(magic))) {
        Some((.., name, remedy)) => bad_input!("this is {name}, which is not read as an input; {remedy}"),
        None => Ok(()),
    }
}

/// Runs another crate's decoder, for which a damaged file may be a reason to panic.
pub(super) fn guarded<T>(what: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_panic(decode).unwrap_or_else(|_| Err(Error::Input(format!("{what} is damaged; get a new copy of the file"))))
}
