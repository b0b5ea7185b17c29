//! The files beside a raster that GDAL takes as a part of it.
//!
//! | beside `a.tif` | holds |
//! | --- | --- |
//! | `a.tif.aux.xml` | the reference system, the transform, and each band's marker, scale, offset, unit and name; the colours and names of classes |
//! | `a.tif.msk` | a mask, as a TIFF |
//! | `a.tif.ovr` | overviews, which are not read here, but which GDAL shows in place of the raster |
//! | `a.tfw`, `a.tifw`, `a.wld` | the transform: a world file |
//! | `a.prj` | the reference system |
//!
//! The first three extend the raster's whole name, and so are its own. The others replace its extension, and may
//! serve any file with the same stem. `read` applies them to an input; `write` renews them beside an output.

mod pam;
mod read;
mod write;

use crate::error::verbatim;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

pub(super) use pam::{Legend, blank_colour, document as pam_document};
pub(super) use read::Sidecars;
pub(super) use write::Renewal;

/// The file whose name is that of the raster and a suffix.
fn with_suffix(raster: &Path, suffix: &str) -> PathBuf {
    let mut name = raster.as_os_str().to_owned();
    name.push(format!(".{suffix}"));
    name.into()
}

/// The files that exist with an ending, in lower or in upper case.
fn existing(ending: &str, path: impl Fn(&str) -> PathBuf) -> impl Iterator<Item = PathBuf> {
    [path(ending), path(&ending.to_uppercase())].into_iter().filter(|path| path.is_file())
}

/// The extensions of the world files of a raster, such as `tfw` for `tif`, in the order in which GDAL tries them.
fn world_extensions(extension: &str) -> Vec<String> {
    let spellings = match extension {
        "tif" | "tiff" => vec![extension, "tif", "tiff"],
        "jpg" | "jpeg" => vec![extension, "jpg", "jpeg", "jp"],
        _ => vec![extension],
    };
    let both = |own: &str| Some([format!("{}{}w", own.chars().next()?, own.chars().last()?), format!("{own}w")]);
    spellings.into_iter().filter_map(both).flatten().chain(["wld".to_owned()]).collect()
}

/// The start of a text, up to a length that no sidecar reaches but by its histograms and attribute tables.
fn read_text(path: &Path) -> std::io::Result<String> {
    const MAX_LENGTH: u64 = 1 << 24;
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_LENGTH).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').to_owned())
}

/// For messages.
fn name_of(path: &Path) -> String {
    verbatim(&path.file_name().unwrap_or_default().to_string_lossy()).into_owned()
}
