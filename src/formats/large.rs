//! Compressing a file, or building from it, whatever its size.
//!
//! A large raster is copied into a temporary file beside the output, from which the encoder reads tiles in any order.

use std::io::{Seek, Write};
use std::path::{Path, PathBuf};

use super::output::{folder_of, write_whole};
use super::read::name_of;
use super::stream::{Opened, RowStream, open_input};
use super::{ReadOptions, Remarks};
use crate::codec::Outline;
use crate::codec::lattice::{RasterSamples, Scratch, Spool, Storage};
use crate::compress::{Input, compress_into, compress_raster};
use crate::field::{Description, Kind, Norm, NumberType, Numbers, Sublattice};
use crate::hierarchy::{Level, OpenFile};
use crate::refine::Target;
use crate::{CompressOptions, Error, Progress, Result};

/// A raster of more bytes than this is streamed. Free sites need it in memory, so where they may be tried it is the second.
const MOST_BYTES_IN_MEMORY: [usize; 2] = [64 << 20, 256 << 20];

/// The share of the time that copying takes, for reports of progress.
const COPY_SHARE: f64 = 0.12;

/// What [`compress_file`] has written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compressed {
    /// The layout and the channels of the input.
    pub description: Description,
    /// The levels, coarse to fine.
    pub levels: Vec<Level>,
    /// Sentences for the user: what was read, merged and skipped.
    pub notes: Vec<String>,
    /// Sentences on what was lost, or may not be what the user meant.
    pub warnings: Vec<String>,
}

/// Reads a file, [compresses](crate::compress()) it and writes the `.vlod` file, whole or not at all.
///
/// A GeoTIFF, NetCDF, `.npy`, raw, NRRD or NIfTI file may be of any size. The work then takes some 400 MB of memory, or what
/// [`Limits::memory`](crate::Limits::memory) allows, and the room of the raw numbers in the output's folder.
pub fn compress_file(
    input: impl AsRef<Path>,
    output: impl AsRef<Path>,
    reading: &ReadOptions,
    options: &CompressOptions,
) -> Result<Compressed> {
    let (input, output) = (input.as_ref(), output.as_ref());
    let may_take_sites =
        options.norm != Norm::Max || options.targets.iter().any(|target| matches!(target, Target::Bytes(_)));
    let most_bytes = MOST_BYTES_IN_MEMORY[usize::from(may_take_sites)]
        .min(options.limits.memory.map_or(usize::MAX, |most| most / 8));
    let opened = open_input(input, &ReadOptions { keeps_partial_samples: true, ..reading.clone() }, most_bytes)?;
    let mut result = None;
    write_whole(output, |file| {
        // Writing may fail too, and then it is the output that is named.
        let of_input = |error: Error| if matches!(error, Error::Io(_)) { error } else { error.in_file(name_of(input)) };
        let Remarks { notes, warnings } = match opened {
            Opened::Whole(reading) => {
                let warnings = compress_into(&reading.samples, options, file).map_err(of_input)?;
                Remarks { notes: reading.notes, warnings: [reading.warnings, warnings].concat() }
            }
            Opened::Rows(rows) => {
                rayon::scope(|_| compress_stream(rows, &temporary_folder(output), options, file)).map_err(of_input)?
            }
        };
        file.flush()?;
        let mut written = file.get_ref().try_clone()?;
        written.rewind()?;
        let Outline { description, levels, .. } = Outline::read(&OpenFile::new(written)?)?;
        result = Some(Compressed { description, levels, notes, warnings });
        Ok(())
    })?;
    Ok(result.expect("the file was written"))
}

/// That of the output, which has room for a file of the input's order of size, unless the output is a device or a pipe.
fn temporary_folder(output: &Path) -> PathBuf {
    if output.exists() && !output.is_file() { std::env::temp_dir() } else { folder_of(output).to_owned() }
}

fn compress_stream(rows: RowStream, folder: &Path, options: &CompressOptions, file: &mut dyn Write) -> Result<Remarks> {
    let copy = Copied::of(rows, folder, &options.progress.part(0.0, COPY_SHARE))?;
    let (description, is_straight) = (copy.description.clone(), copy.is_straight);
    let options = CompressOptions { progress: options.progress.part(COPY_SHARE, 1.0), ..options.clone() };
    let warnings = compress_raster(
        Input { source: copy.source(), description, is_straight, samples: None, folder: Some(folder) },
        &options,
        file,
    )?;
    Ok(Remarks { warnings: [copy.remarks.warnings, warnings].concat(), ..copy.remarks })
}

/// The samples of an input, or its rows if it is a raster from which a build in memory would not fit.
#[cfg(feature = "cli")]
pub(crate) fn open_for_build(input: &Path, reading: &ReadOptions, options: &crate::BuildOptions) -> Result<Opened> {
    // A pipe cannot be read again. A build takes up to sixteen times the bytes of its samples.
    let most_bytes = options.limits.memory.map_or(MOST_BYTES_IN_MEMORY[0], |most| most / 16);
    let opened = if input.is_file() {
        open_input(input, reading, most_bytes)?
    } else {
        Opened::Whole(super::read(input, reading)?)
    };
    let Opened::Rows(rows) = &opened else { return Ok(opened) };
    let samples = rows.description().shape.iter().flatten().product();
    let whole = Description { samples, ..rows.description().clone() };
    let each = whole.bytes_a_sample().max(if rows.has_gaps_in_integers() || whole.kind == Kind::Measurement {
        4 * whole.channels.len()
    } else {
        0
    });
    let fits = samples <= reading.limits.samples && crate::refine::check_memory(&whole, each, options).is_ok();
    if fits { super::read(input, reading).map(Opened::Whole) } else { Ok(opened) }
}

/// Builds from rows that do not fit the memory, with temporary files beside the output.
#[cfg(feature = "cli")]
pub(crate) fn build_large(
    rows: RowStream,
    output: &Path,
    options: &crate::BuildOptions,
) -> Result<(crate::Hierarchy, Remarks)> {
    let folder = temporary_folder(output);
    let mut copy = Copied::of(rows, &folder, &options.progress.part(0.0, COPY_SHARE))?;
    copy.remarks.notes.push(
        "a build from all its samples would not fit the memory, so the sites are chosen among a part of them"
            .to_owned(),
    );
    let options = crate::BuildOptions { progress: options.progress.part(COPY_SHARE, 1.0), ..options.clone() };
    let built =
        crate::refine::build_streamed(copy.source(), copy.description.clone(), copy.is_straight, &folder, &options)?;
    Ok((built, copy.remarks))
}

/// A raster in a temporary file.
struct Copied {
    spool: Spool,
    description: Description,
    /// Whether alpha is yet to multiply a picture's colours.
    is_straight: bool,
    remarks: Remarks,
}

impl Copied {
    fn of(mut rows: RowStream, folder: &Path, progress: &Progress) -> Result<Self> {
        let (spool, description) = (spooled(&mut rows, folder, progress)?, rows.description().clone());
        let has_alpha = description.kind != Kind::Measurement && description.channels.len().is_multiple_of(2);
        Ok(Self { spool, description, is_straight: has_alpha && !rows.is_premultiplied(), remarks: rows.finish() })
    }

    fn source(&self) -> RasterSamples<'_> {
        let shape = Sublattice::new(self.description.shape.as_deref().unwrap_or_default(), 0).shape;
        RasterSamples { storage: Storage::Spool(&self.spool), shape, channels: self.description.channels.len() }
    }
}

/// All rows in a temporary file, in the narrowest type that holds them. One band is written while the next is read.
fn spooled(rows: &mut RowStream, folder: &Path, progress: &Progress) -> Result<Spool> {
    let (mut band, description) = (rows.next()?, rows.description());
    let number_type = match (&band, description.number_type) {
        (Some(Numbers::U8(_)), _) => NumberType::Uint8,
        (Some(Numbers::U16(_)), _) => NumberType::Uint16,
        (_, Some(NumberType::Int8 | NumberType::Int16)) if !rows.has_gaps_in_integers() => NumberType::Int16,
        (Some(Numbers::F32(_)), _) => NumberType::Float32,
        _ => NumberType::Float64,
    };
    let count = description.shape.iter().flatten().product::<usize>() * description.channels.len();
    let (spool, mut done) = (Spool::new(Scratch::new(Some(folder))?, number_type), 0);
    while let Some(numbers) = band {
        let (next, written) = rayon::join(|| rows.next(), || spool.append(&numbers));
        done += numbers.len();
        written.and(progress.report(done as f64 / count as f64))?;
        band = next?;
    }
    Ok(spool)
}
