//! From a file to a `.vlod` file, whatever its size.
//!
//! A large raster is copied into a temporary file beside the output, from which the encoder reads tiles in any order.

use std::io::{Seek, Write};
use std::path::Path;

use super::output::{folder_of, write_whole};
use super::read::name_of;
use super::stream::{Opened, RowStream, open_input};
use super::{ReadOptions, Remarks};
use crate::codec::Outline;
use crate::codec::lattice::{Scratch, Source, Spool, Stored};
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

/// Reads a file, [compresses](crate::compress) it and writes the `.vlod` file, whole or not at all.
///
/// A GeoTIFF, `.npy`, raw, NRRD or NIfTI file may be of any size. The work then takes some 400 MB of memory, or what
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
                let folder = if output.exists() && !output.is_file() {
                    std::env::temp_dir()
                } else {
                    folder_of(output).to_owned()
                };
                rayon::scope(|_| compress_stream(rows, &folder, options, file)).map_err(of_input)?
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

fn compress_stream(
    mut rows: RowStream,
    folder: &Path,
    options: &CompressOptions,
    file: &mut dyn Write,
) -> Result<Remarks> {
    let (spool, description) =
        (spooled(&mut rows, folder, &options.progress.part(0.0, COPY_SHARE))?, rows.description().clone());
    let (shape, channels) =
        (Sublattice::new(description.shape.as_deref().unwrap_or_default(), 0).shape, description.channels.len());
    let is_straight = description.kind != Kind::Measurement && channels.is_multiple_of(2) && !rows.is_premultiplied();
    let mut remarks = rows.finish();
    let source = Source { stored: Stored::Spool(&spool), shape, channels };
    let options = CompressOptions { progress: options.progress.part(COPY_SHARE, 1.0), ..options.clone() };
    remarks.warnings.extend(compress_raster(
        Input { source, description, is_straight, samples: None, folder: Some(folder) },
        &options,
        file,
    )?);
    Ok(remarks)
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
