//! Opens what a command reads: a `.vlod` file, only its table of levels, or the samples of any other input as sites.
//!
//! A regular file is read by seeking, so its tiles stay on disk until they are needed. A pipe is decoded as a stream.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use super::console::Console;
use super::flags::ReadFlags;
use crate::codec::{Extent, Outline};
use crate::hierarchy::{Hierarchy, OpenFile};
use crate::{Decoder, Description, Error, Limits, Result, Samples, Sites};

/// `info` verifies the tiles' checksums in a file of up to this length, which takes a few milliseconds.
const MOST_CHECKED_BYTES: u64 = 1 << 22;

/// Opens a `.vlod` file, or decodes standard input for `-`, up to the level or the number of sites in `extent`.
pub(super) fn load(path: &Path, extent: Extent, limits: Limits, console: &Console) -> Result<Hierarchy> {
    let read = |input: Input| match input {
        Input::File(file) => Decoder::within(limits).open(OpenFile::new(file)?, extent),
        Input::Stream(stream) => Decoder::within(limits).read(stream, extent),
    };
    read_vlod(path, console, read, Hierarchy::warnings)
}

/// The description and the table of levels, for `info`. A note says so if the file is too large to have its tiles
/// verified.
pub(super) fn load_outline(path: &Path, console: &Console) -> Result<Outline> {
    let read = |input: Input| {
        let mut stream = match input {
            Input::File(file) if file.metadata()?.len() > MOST_CHECKED_BYTES => {
                let outline = Outline::read(&OpenFile::new(file)?)?;
                if has_tiles(&outline) {
                    console.note(format_args!(
                        "{}: the file is over 4 MB, so its tiles were not checked for damage; \
                         each is checked when it is read",
                        path.display()
                    ));
                }
                return Ok(outline);
            }
            Input::File(file) => Box::new(file),
            Input::Stream(stream) => stream,
        };
        // Check the magic number first, so that a long stream of something else is not read to its end.
        let mut bytes = Vec::new();
        stream.by_ref().take(4).read_to_end(&mut bytes)?;
        Decoder::new().feed(&bytes)?;
        stream.read_to_end(&mut bytes)?;
        let outline = Outline::read(&OpenFile::new(Cursor::new(bytes.clone()))?)?;
        if has_tiles(&outline) {
            // The decoder verifies the checksum of each tile that it is fed.
            Decoder::new().feed(&bytes)?;
        }
        Ok(outline)
    };
    read_vlod(path, console, read, |outline| &outline.warnings)
}

fn has_tiles(outline: &Outline) -> bool {
    outline.levels.iter().any(|level| level.spacing.is_some())
}

enum Input {
    File(File),
    /// Standard input or a named pipe, which cannot seek.
    Stream(Box<dyn Read>),
}

/// Opens the path for `read`, puts the file's name into its errors, and prints the warnings about what was read.
fn read_vlod<T>(
    path: &Path,
    console: &Console,
    read: impl FnOnce(Input) -> Result<T>,
    warnings: impl FnOnce(&T) -> &[String],
) -> Result<T> {
    let (name, found) = if path == Path::new("-") {
        (Path::new("standard input"), read(Input::Stream(Box::new(std::io::stdin().lock()))))
    } else {
        let input = |file: File| if path.is_file() { Input::File(file) } else { Input::Stream(Box::new(file)) };
        (path, crate::formats::open(path).map(input).and_then(read))
    };
    let found = found.map_err(|error| match error {
        Error::Damaged { level: Some(level @ 1..), .. } => {
            Error::Input(format!("{error}, or use an earlier level, such as --level {}", level - 1)).in_file(name)
        }
        error => error.in_file(name),
    })?;
    warnings(&found).iter().for_each(|warning| console.warning(format_args!("{}: {warning}", name.display())));
    Ok(found)
}

/// Every sample of an input as a site. A raster's holes are there to be interpolated, so its mask is dropped.
pub(super) fn sites_of(samples: Samples, input: &Path, reading: &ReadFlags) -> Result<(Description, Sites)> {
    let source = Description { mask: None, ..samples.description().clone() };
    // Check the memory before the sites are copied out, since that copy is a good part of it.
    let fits = reading.options().limits.check_triangulation(source.samples, source.dimensions(), source.channels.len());
    fits.map_err(|error| error.in_file(input))?;
    Ok((source, samples.to_sites()))
}
