//! Atomic outputs, which appear whole or not at all, and helpers for their paths.

use std::fs::File;
use std::io::{BufWriter, ErrorKind, Seek, Write};
use std::path::Path;

use crate::{Error, Result};

/// Writes to a file without a name, and names it at the end. So no failure, signal or kill leaves
/// a part of an output behind, or touches the one that was there.
pub(crate) fn write_whole(path: &Path, write: impl FnOnce(&mut BufWriter<&File>) -> Result<()>) -> Result<()> {
    let attempt = || -> Result<()> {
        // A link is followed, and a device or a pipe is written to, not replaced.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let is_special = target.exists() && !target.is_file();
        let mut file = if is_special { tempfile::tempfile()? } else { tempfile::tempfile_in(folder_of(&target))? };
        let mut writer = BufWriter::with_capacity(1 << 16, &file);
        write(&mut writer)?;
        writer.flush()?;
        drop(writer);
        file.rewind()?;
        if is_special {
            return Ok(std::io::copy(&mut file, &mut File::create(&target)?).map(drop)?);
        }
        let mut builder = tempfile::Builder::new();
        let builder = builder.prefix(".vorolod-");
        // A link cannot replace a file, so it gets a temporary name and is renamed. Without links, it is a copy.
        let named = match builder.make_in(folder_of(&target), |name| link(&file, name)) {
            Ok(linked) => linked.into_temp_path(),
            Err(_) => {
                let mut named = builder.make_in(folder_of(&target), |name| File::create_new(name))?;
                std::io::copy(&mut file, named.as_file_mut())?;
                named.into_temp_path()
            }
        };
        if let Ok(before) = target.metadata() {
            // Not every file system has permissions.
            let _ = std::fs::set_permissions(&named, before.permissions());
        }
        named.persist(&target).map_err(|failure| failure.error.into())
    };
    let with_remedy = |error: Error| match error {
        Error::Io(error) if matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded) => {
            std::io::Error::new(error.kind(), format!("{error}; free some space, or write elsewhere")).into()
        }
        error => error,
    };
    attempt().map_err(|error| with_remedy(error).in_file(path))
}

#[cfg(target_os = "linux")]
fn link(file: &File, name: &Path) -> std::io::Result<()> {
    use rustix::fs::{AtFlags, CWD, linkat};
    use std::os::fd::AsRawFd;
    Ok(linkat(CWD, format!("/proc/self/fd/{}", file.as_raw_fd()), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
}

#[cfg(not(target_os = "linux"))]
fn link(_: &File, _: &Path) -> std::io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The extension in lower case; empty if there is none.
pub(crate) fn extension_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
