//! Renews the files beside an output, so that none of an earlier raster of that name describes the new one.
//!
//! No file is removed or replaced that is an input, or that may serve another file with the same stem. If such a
//! file would mislabel the output, a warning says so.

use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::{existing, name_of, read_text, with_suffix, world_extensions};
use crate::Result;
use crate::field::Crs;
use crate::formats::Remarks;
use crate::formats::input::unzipped_name;
use crate::formats::output::{extension_of, folder_of, write_whole};

/// The suffixes of the files that can belong to one raster alone.
const OWN: [&str; 6] = ["aux.xml", "msk", "ovr", "msk.aux.xml", "msk.ovr", "ovr.aux.xml"];

/// Formats that take their transform from a world file, and a `.prj` only with one.
const PICTURES: [&str; 11] = ["tif", "tiff", "png", "apng", "jpg", "jpeg", "gif", "bmp", "webp", "pgm", "ppm"];

/// Formats that have no other place for their reference system than a `.prj`.
const WITH_PRJ: [&str; 10] = ["asc", "shp", "bil", "bip", "bsq", "flt", "hdr", "grd", "sdat", "sgrd"];

/// Formats that no program reads a `.prj` or a world file for.
const SELF_CONTAINED: [&str; 13] =
    ["vlod", "npy", "nrrd", "nhdr", "nii", "vti", "vtk", "vtu", "svg", "ply", "obj", "geojson", "prj"];

/// Replaces or removes the sidecars of one output.
pub(in crate::formats) struct Renewal<'a> {
    output: &'a Path,
    inputs: &'a [PathBuf],
    /// When the file that the output replaces was written.
    replaced: Option<SystemTime>,
}

impl<'a> Renewal<'a> {
    /// To be called before the output is written.
    pub fn new(output: &'a Path, inputs: &'a [PathBuf]) -> Self {
        Self { output, inputs, replaced: modified(output) }
    }

    /// Removes the output's own sidecars, and writes the `.aux.xml` if there is one.
    pub fn own_files(&self, pam: Option<String>, remarks: &mut Remarks) -> Result<()> {
        let own = OWN.iter().flat_map(|suffix| existing(suffix, |suffix| with_suffix(self.output, suffix)));
        let imagine = existing("aux", |aux| with_suffix(self.output, aux)).chain(self.with_extension("aux"));
        let path = with_suffix(self.output, "aux.xml");
        for stale in own.chain(imagine.filter(|path| is_imagine_file_of(path, self.output))) {
            if self.is_input(&stale) {
                remarks.warnings.push(format!("GDAL takes the input {} as a part of it; rename one", name_of(&stale)));
            } else if pam.is_none() || stale != path {
                remove(&stale, remarks);
            }
        }
        pam.filter(|_| !self.is_input(&path)).map_or(Ok(()), |text| write_text(&path, &text))
    }

    /// Removes the world files. One that must stay does no harm if the output `is_placed` by other means.
    pub fn world_files(&self, is_placed: bool, remarks: &mut Remarks) {
        let mut extensions = world_extensions(&extension_of(self.output));
        extensions.sort();
        extensions.dedup();
        for extension in &extensions {
            for path in self.with_extension(extension) {
                let takes_it = |other: &Path| world_extensions(&extension_of(other)).contains(extension);
                match self.claimant(&path, takes_it) {
                    None => remove(&path, remarks),
                    Some(claim) => remarks
                        .warnings
                        .extend((!is_placed).then(|| format!("{claim}, but it georeferences this raster too"))),
                }
            }
        }
    }

    /// Writes the `.prj` of an ASCII grid, or removes it if there is no text for one.
    pub fn prj(&self, crs: Option<&Crs>, remarks: &mut Remarks) -> Result<()> {
        let wkt1 = crs.and_then(Crs::wkt1);
        let text = wkt1.as_deref().or(crs.and_then(Crs::wkt));
        let path = self.output.with_extension("prj");
        for old in self.with_extension("prj") {
            if let Some(claim) = self.claimant(&old, |other| self.takes_prj(other, &old)) {
                let held =
                    read_text(&old).ok().and_then(|text| Crs::from_wkt(&text)?.wkt1().filter(|it| it == text.trim()));
                let doubt = || format!("{claim}, but it labels this grid too; if that is wrong, choose another name");
                remarks.warnings.extend((held.is_none() || held != wkt1).then(doubt));
                return Ok(());
            }
            if text.is_none() || old != path {
                remove(&old, remarks);
            }
        }
        let flaw = match text {
            None => "has no well-known text (WKT) for a .prj, and is lost",
            Some(_) => "cannot be written as WKT version 1, which GDAL needs in a .prj",
        };
        remarks
            .warnings
            .extend(crs.filter(|_| wkt1.is_none()).map(|_| format!("the reference system {flaw}; a .tif keeps it")));
        text.map_or(Ok(()), |text| write_text(&path, text))
    }

    /// Whether the `.prj` may belong to the file `other`.
    fn takes_prj(&self, other: &Path, prj: &Path) -> bool {
        let extension = extension_of(other);
        if PICTURES.contains(&extension.as_str()) {
            return world_extensions(&extension).iter().any(|world| self.with_extension(world).next().is_some());
        }
        // A table or a point cloud may have a .prj. One that was written with the replaced grid is that grid's.
        WITH_PRJ.contains(&extension.as_str()) || self.replaced.is_none_or(|replaced| modified(prj) < Some(replaced))
    }

    /// Why a sidecar must stay, if it must: it is an input, or `takes_it` holds for another file with the same stem.
    fn claimant(&self, sidecar: &Path, takes_it: impl Fn(&Path) -> bool) -> Option<String> {
        let name = name_of(sidecar);
        if self.is_input(sidecar) {
            return Some(format!("{name} stays, as it is an input"));
        }
        let Ok(entries) = std::fs::read_dir(folder_of(self.output)) else {
            return Some(format!("{name} stays, as it may belong to another file"));
        };
        let is_sidecar =
            |extension: &str| PICTURES.iter().any(|it| world_extensions(it).iter().any(|world| world == extension));
        let claims = |other: &PathBuf| {
            let plain = unzipped_name(other);
            let extension = extension_of(&plain);
            plain.file_stem() == self.output.file_stem()
                && other.file_name() != self.output.file_name()
                && other.is_file()
                && !SELF_CONTAINED.contains(&extension.as_str())
                && !is_sidecar(&extension)
                && takes_it(&plain)
        };
        let other = entries.flatten().map(|entry| entry.path()).filter(claims).min()?;
        Some(format!("{name} stays, as it may belong to {}", name_of(&other)))
    }

    fn with_extension(&self, extension: &str) -> impl Iterator<Item = PathBuf> {
        existing(extension, |extension| self.output.with_extension(extension))
    }

    fn is_input(&self, path: &Path) -> bool {
        path.canonicalize()
            .is_ok_and(|path| self.inputs.iter().any(|input| input.canonicalize().is_ok_and(|it| it == path)))
    }
}

/// ERDAS Imagine keeps overviews in an `.aux`, which names its raster. LaTeX has the same extension.
fn is_imagine_file_of(path: &Path, raster: &Path) -> bool {
    let mut start = Vec::new();
    let is_read = std::fs::File::open(path).and_then(|file| file.take(1 << 16).read_to_end(&mut start)).is_ok();
    let name = format!("\0{}\0", raster.file_name().unwrap_or_default().display());
    is_read && start.starts_with(b"EHFA_HEADER_TAG") && memchr::memmem::find(&start, name.as_bytes()).is_some()
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|metadata| metadata.modified()).ok()
}

fn remove(path: &Path, remarks: &mut Remarks) {
    let name = name_of(path);
    match std::fs::remove_file(path) {
        Ok(()) => remarks.notes.push(format!("removed {name}, which described an earlier file of this name")),
        // Where names have no case, both spellings are one file.
        Err(error) if error.kind() == ErrorKind::NotFound => {}
        Err(error) => remarks
            .warnings
            .push(format!("{name} describes an earlier file of this name, and cannot be removed: {error}")),
    }
}

fn write_text(path: &Path, text: &str) -> Result<()> {
    write_whole(path, |file| Ok(file.write_all(text.as_bytes())?))
}
