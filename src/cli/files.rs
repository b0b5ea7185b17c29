//! The files that commands are given.

use std::io::Read;
use std::path::Path;

use super::console::Console;
use crate::codec::{Extent, Outline};
use crate::error::bad_options;
use crate::formats::output::{extension_of, folder_of};
use crate::hierarchy::Hierarchy;
use crate::{Decoder, Error, Limits, Result};

/// Decodes a `.vlod` file, or standard input for `-`, as far as it is wanted.
pub(super) fn load(path: &Path, extent: Extent, limits: Limits, console: &Console) -> Result<Hierarchy> {
    read_vlod(path, console, |file| Decoder::within(limits).read(file, extent), Hierarchy::warnings)
}

/// The table of levels alone.
pub(super) fn load_outline(path: &Path, console: &Console) -> Result<Outline> {
    let read = |file: &mut dyn Read| {
        // What is no hierarchy is refused by its first bytes, however long it is.
        let mut bytes = Vec::new();
        file.take(4).read_to_end(&mut bytes)?;
        Decoder::new().feed(&bytes)?;
        file.read_to_end(&mut bytes)?;
        Outline::from_bytes(&bytes)
    };
    read_vlod(path, console, read, |outline| &outline.warnings)
}

fn read_vlod<T>(
    path: &Path,
    console: &Console,
    read: impl FnOnce(&mut dyn Read) -> Result<T>,
    warnings: impl FnOnce(&T) -> &[String],
) -> Result<T> {
    let (name, found) = if path == Path::new("-") {
        (Path::new("standard input"), read(&mut std::io::stdin().lock()))
    } else {
        (path, crate::formats::open(path).and_then(|mut file| read(&mut file)))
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
