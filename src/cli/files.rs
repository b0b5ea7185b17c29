//! The files that commands are given.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use super::console::Console;
use crate::codec::{Extent, Outline};
use crate::error::bad_options;
use crate::formats::GridFormat;
use crate::formats::export::ExportFormat;
use crate::formats::output::{extension_of, folder_of};
use crate::hierarchy::{Hierarchy, OpenFile};
use crate::{Decoder, Error, Limits, Result};

/// `info` checks the tiles of a file up to this length, which takes a few milliseconds.
const MOST_CHECKED_BYTES: u64 = 1 << 22;

/// Opens a `.vlod` file, or decodes standard input for `-`, as far as it is wanted.
pub(super) fn load(path: &Path, extent: Extent, limits: Limits, console: &Console) -> Result<Hierarchy> {
    let read = |input: Input| match input {
        Input::File(file) => Decoder::within(limits).open(OpenFile::new(file)?, extent),
        Input::Stream(stream) => Decoder::within(limits).read(stream, extent),
    };
    read_vlod(path, console, read, Hierarchy::warnings)
}

/// The table of levels alone.
pub(super) fn load_outline(path: &Path, console: &Console) -> Result<Outline> {
    let read = |input: Input| {
        let mut stream = match input {
            Input::File(file) if file.metadata()?.len() > MOST_CHECKED_BYTES => {
                return Outline::read(&OpenFile::new(file)?);
            }
            Input::File(file) => Box::new(file),
            Input::Stream(stream) => stream,
        };
        // What is no hierarchy is refused by its first bytes, however long it is.
        let mut bytes = Vec::new();
        stream.by_ref().take(4).read_to_end(&mut bytes)?;
        Decoder::new().feed(&bytes)?;
        stream.read_to_end(&mut bytes)?;
        let outline = Outline::read(&OpenFile::new(Cursor::new(bytes.clone()))?)?;
        if outline.levels.iter().any(|level| level.spacing.is_some()) {
            Decoder::new().feed(&bytes)?;
        }
        Ok(outline)
    };
    read_vlod(path, console, read, |outline| &outline.warnings)
}

enum Input {
    File(File),
    /// It cannot seek.
    Stream(Box<dyn Read>),
}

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

pub(super) fn check_csv(output: &Path) -> Result<()> {
    if extension_of(output) != "csv" {
        bad_options!("{}: the format of an output follows its extension; use .csv", output.display());
    }
    Ok(())
}

/// [`check_output`] for a command that writes a `.vlod` file.
pub(super) fn check_hierarchy_output(command: &str, output: &Path, input: &Path) -> Result<()> {
    check_output(output, &[input])?;
    if GridFormat::of(output).is_ok() || ExportFormat::of(output).is_ok() {
        let name = output.display();
        bad_options!(
            "{name}: {command} writes a .vlod file, from which `vorolod render` and `vorolod export` make others"
        );
    }
    Ok(())
}

/// Finds out before the work, rather than after it, that an output cannot go where it should.
pub(super) fn check_output(output: &Path, inputs: &[&Path]) -> Result<()> {
    let is_same = |input: &&Path| {
        let input = if *input == Path::new("-") { Path::new("/dev/stdin") } else { input };
        input.canonicalize().is_ok_and(|input| output.canonicalize().is_ok_and(|output| input == output))
    };
    if output.is_file() && inputs.iter().any(is_same) {
        bad_options!("{}: the output would overwrite the input; choose another name", output.display());
    }
    if output.is_dir() {
        return Err(Error::Input("this is a folder; name a file in it".into()).in_file(output));
    }
    if !folder_of(output).is_dir() {
        return Err(Error::Input(format!("there is no folder {}; create it first", folder_of(output).display()))
            .in_file(output));
    }
    Ok(())
}
