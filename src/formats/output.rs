//! Outputs that appear whole or not at all.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use crate::{Error, Result};

/// Writes beside the destination and renames at the end, so that a failure leaves an existing file untouched.
pub(crate) fn write_whole(path: &Path, write: impl FnOnce(&mut BufWriter<&File>) -> Result<()>) -> Result<()> {
    let fill = |file: &File| {
        let mut writer = BufWriter::with_capacity(1 << 16, file);
        write(&mut writer)?;
        Ok(writer.flush()?)
    };
    let attempt = || -> Result<()> {
        // A link is followed, and a device or a pipe is written to, not replaced.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if target.exists() && !target.is_file() {
            return fill(&File::create(&target)?);
        }
        let temporary =
            tempfile::Builder::new().prefix(".vorolod-").make_in(folder_of(&target), |path| File::create_new(path))?;
        fill(temporary.as_file())?;
        temporary.persist(&target).map(drop).map_err(|failure| failure.error.into())
    };
    attempt().map_err(|error: Error| error.in_file(path))
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
