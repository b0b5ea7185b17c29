//! Compresses from a file to a file.

use std::io::{Seek, Write};
use std::path::Path;

use super::MOST_BYTES_IN_MEMORY;
use super::spool::{COPY_SHARE, SpooledRaster, temporary_folder};
use crate::codec::Outline;
use crate::compress::{Input, compress_into, compress_raster};
use crate::field::{Description, Norm};
use crate::formats::output::write_whole;
use crate::formats::read::name_of;
use crate::formats::stream::{Opened, RowStream, open_input};
use crate::formats::{ReadOptions, Remarks};
use crate::hierarchy::{Level, OpenFile};
use crate::refine::Target;
use crate::{CompressOptions, Error, Result};

/// Takes the place of [`MOST_BYTES_IN_MEMORY`] if the targets may call for free sites, which need the raster in memory.
const MOST_BYTES_FOR_SITES: usize = 256 << 20;

/// A raster in memory takes at most one part in so many of the limit, which leaves room for the encoder.
const RASTERS_IN_LIMIT: usize = 8;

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
/// A GeoTIFF, NetCDF, `.npy`, raw, NRRD or NIfTI file may be of any size. The work then takes some 400 MB of memory, or
/// what [`Limits::memory`](crate::Limits::memory) allows, and disk space for the uncompressed numbers in the output's
/// folder.
pub fn compress_file(
    input: impl AsRef<Path>,
    output: impl AsRef<Path>,
    reading: &ReadOptions,
    options: &CompressOptions,
) -> Result<Compressed> {
    let (input, output) = (input.as_ref(), output.as_ref());
    let may_take_sites =
        options.norm != Norm::Max || options.targets.iter().any(|target| matches!(target, Target::Bytes(_)));
    let most_bytes = if may_take_sites { MOST_BYTES_FOR_SITES } else { MOST_BYTES_IN_MEMORY }
        .min(options.limits.memory.map_or(usize::MAX, |most| most / RASTERS_IN_LIMIT));
    let opened = open_input(input, &ReadOptions { keeps_partial_samples: true, ..reading.clone() }, most_bytes)?;
    let mut result = None;
    write_whole(output, |file| {
        // An I/O error here comes from writing, so `write_whole` names the output in it.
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

fn compress_stream(rows: RowStream, folder: &Path, options: &CompressOptions, file: &mut dyn Write) -> Result<Remarks> {
    let copy = SpooledRaster::of(rows, folder, &options.progress.part(0.0, COPY_SHARE))?;
    let (description, is_straight) = (copy.description.clone(), copy.is_straight);
    let options = CompressOptions { progress: options.progress.part(COPY_SHARE, 1.0), ..options.clone() };
    let warnings = compress_raster(
        Input { source: copy.source(), description, is_straight, samples: None, folder: Some(folder) },
        &options,
        file,
    )?;
    Ok(Remarks { warnings: [copy.remarks.warnings, warnings].concat(), ..copy.remarks })
}
