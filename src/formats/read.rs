//! The entry to all readers: detects the format of an input, runs its reader, and applies the common options.
//!
//! The first bytes decide. Only raw numbers and SRTM tiles, which have no header, go by the file's name or the options.

use std::io::Read;
use std::path::Path;

use super::angles::mark_angles;
use super::input::Input;
use super::longitudes::set_raster_period;
use super::points::{Points, counted};
use super::table::{self, Wanted};
use super::text::Text;
use super::unsupported::refuse_unsupported;
use super::volume::{nifti, nrrd, raw};
use super::{Opened, ReadAs, ReadOptions, ascii_grid, hgt, las, netcdf, npy, picture, tiff};
use crate::error::{bad_options, catch_panic};
use crate::field::{self, Remedies, Samples};
use crate::{Error, Result};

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

/// Reads a picture, a raster, a volume, a table, a GIS layer or lidar points, gzipped or not. The format is detected
/// from the content. The path `-` is standard input.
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

/// What messages call an input.
pub(super) fn name_of(path: &Path) -> &Path {
    if path == Path::new("-") { Path::new("standard input") } else { path }
}

/// Reads an input whole, or opens it as a stream of rows if the options allow that and it is large.
pub(super) fn read_input(input: Input, options: &ReadOptions) -> Result<Opened> {
    if options.streams_beyond.is_some() && !options.angles.is_empty() {
        // The range of angles must be known before they are marked.
        return read_input(input, &options.whole());
    }
    check_options(&input, options)?;
    apply_common_options(dispatch(input, options)?, options)
}

/// Whether the input is of a format of arrays that states their shape and type itself.
fn has_array_header(head: &[u8]) -> bool {
    netcdf::is_netcdf(head) || head.starts_with(npy::MAGIC) || head.starts_with(nrrd::MAGIC) || nifti::is_nifti(head)
}

fn is_raw(input: &Input, options: &ReadOptions) -> bool {
    raw::is_raw(input, options) && !has_array_header(input.head())
}

/// Refuses the options that this kind of input has no use for, so that none is ignored in silence.
fn check_options(input: &Input, options: &ReadOptions) -> Result<()> {
    let head = input.head();
    if !options.classes.is_empty() && !head.starts_with(las::MAGIC) {
        bad_options!("--classes filters lidar points, but this is not a LAS or LAZ file");
    }
    let is_netcdf = netcdf::is_netcdf(head);
    if !options.indices.is_empty() && !is_netcdf {
        bad_options!("--index slices a NetCDF variable, but this is not a NetCDF file");
    }
    let (has_header, is_raw) = (has_array_header(head), is_raw(input, options));
    if !is_raw && (!options.shape.is_empty() || options.raw_type.is_some() || options.big_endian) {
        bad_options!(
            "--shape, --raw-type and --big-endian are for a raw file with no header, which needs its shape and its type"
        );
    }
    if options.read_as == Some(ReadAs::Points) && !head.starts_with(npy::MAGIC) && !is_netcdf {
        bad_options!(
            "--read-as points is for the rows of a .npy array or a NetCDF variable, but this is neither; tables and lidar need no --read-as"
        );
    }
    if options.layer.is_some() && !table::is_layer(head) && !table::is_archive(head) {
        bad_options!("--layer chooses among the layers of a GeoPackage or of zipped shapefiles, but this is neither");
    }
    if options.auto_scale && !options.scale.is_empty() {
        bad_options!("--scale takes `auto` or factors, not both");
    }
    let is_array = head.starts_with(npy::MAGIC) && options.read_as == Some(ReadAs::Points);
    if is_raw || (has_header && !is_array && !is_netcdf) || tiff::is_tiff(head) || picture::is_picture(head) {
        refuse_filters(options)?;
    }
    Ok(())
}

/// Runs the reader of the input's format. Text has no signature, so it comes last.
fn dispatch(input: Input, options: &ReadOptions) -> Result<Opened> {
    let head = input.head();
    let finish = |points: Points| {
        let rows = counted(points.len(), points.noun());
        points.finish(rows, options).map(Opened::Whole)
    };
    Ok(if is_raw(&input, options) {
        raw::read(input, options)?
    } else if hgt::is_hgt(&input) {
        hgt::read(input, options)?
    } else if head.starts_with(npy::MAGIC) {
        npy::read(input, options)?
    } else if netcdf::is_netcdf(head) {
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
        // Different heights at one position are normal: a pulse returns from the canopy and from the ground.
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
        refuse_unsupported(head, input.path.as_deref())?;
        let (path, text) = (input.path.clone(), Text::new(input, options)?);
        if ascii_grid::is_grid(&text.head) {
            refuse_filters(options)?;
            ascii_grid::read(text.all, path.as_deref(), options)?
        } else {
            finish(table::read_text(text, Wanted::Samples, options)?)?
        }
    })
}

/// Applies what is the same for all formats: the scale, longitudes and angles, and the checks of plausibility.
fn apply_common_options(opened: Opened, options: &ReadOptions) -> Result<Opened> {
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
            set_raster_period(reading.samples.description_mut(), options.wrap, &mut reading.notes)?;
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
            set_raster_period(&mut rows.description, options.wrap, &mut rows.remarks.notes)?;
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

/// Runs another crate's decoder, which may panic on a damaged file. A panic becomes an error about `what`.
pub(super) fn catch_decoder_panic<T>(what: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_panic(decode).unwrap_or_else(|_| Err(Error::Input(format!("{what} is damaged; get a new copy of the file"))))
}
