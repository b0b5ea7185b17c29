//! Checks of an output's path, which are made before the work so that a long run does not fail at its end.

use std::path::Path;

use crate::error::bad_options;
use crate::formats::GridFormat;
use crate::formats::export::ExportFormat;
use crate::formats::output::{extension_of, folder_of};
use crate::{Error, Result};

pub(super) fn check_csv(output: &Path) -> Result<()> {
    if extension_of(output) != "csv" {
        bad_options!("{}: this command writes CSV, so the name must end in .csv", output.display());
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

/// Fails if the output is one of the inputs, is a folder, or lies in a folder that does not exist.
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
