//! Builds from a file that may not fit in memory, for the command line.

use std::path::Path;

use super::MOST_BYTES_IN_MEMORY;
use super::spool::{COPY_SHARE, SpooledRaster, temporary_folder};
use crate::Result;
use crate::field::{Description, Kind};
use crate::formats::stream::{Opened, RowStream, open_input};
use crate::formats::{ReadOptions, Remarks, read};

/// A build takes up to so many times the bytes of its samples. For a raster beyond that share of the limit, the
/// builder's own estimate decides.
const MOST_GROWTH: usize = 16;

/// The samples of an input, or its rows if it is a raster that is too large for a build in memory.
pub(crate) fn open_for_build(input: &Path, reading: &ReadOptions, options: &crate::BuildOptions) -> Result<Opened> {
    let most_bytes = options.limits.memory.map_or(MOST_BYTES_IN_MEMORY, |most| most / MOST_GROWTH);
    // A stream that turns out to fit is opened again and read whole, which a pipe does not allow.
    let opened =
        if input.is_file() { open_input(input, reading, most_bytes)? } else { Opened::Whole(read(input, reading)?) };
    let Opened::Rows(rows) = &opened else { return Ok(opened) };
    let samples = rows.description().shape.iter().flatten().product();
    let whole = Description { samples, ..rows.description().clone() };
    let each = whole.bytes_a_sample().max(if rows.has_gaps_in_integers() || whole.kind == Kind::Measurement {
        4 * whole.channels.len()
    } else {
        0
    });
    let fits = samples <= reading.limits.samples && crate::refine::check_memory(&whole, each, options).is_ok();
    if fits { read(input, reading).map(Opened::Whole) } else { Ok(opened) }
}

/// Builds from rows that do not fit the memory, with temporary files beside the output.
pub(crate) fn build_large(
    rows: RowStream,
    output: &Path,
    options: &crate::BuildOptions,
) -> Result<(crate::Hierarchy, Remarks)> {
    let folder = temporary_folder(output);
    let mut copy = SpooledRaster::of(rows, &folder, &options.progress.part(0.0, COPY_SHARE))?;
    copy.remarks.notes.push(
        "a build from all its samples would not fit the memory, so the sites are chosen among a part of them"
            .to_owned(),
    );
    let options = crate::BuildOptions { progress: options.progress.part(COPY_SHARE, 1.0), ..options.clone() };
    let built =
        crate::refine::build_streamed(copy.source(), copy.description.clone(), copy.is_straight, &folder, &options)?;
    Ok((built, copy.remarks))
}
