//! Applies the files beside an input. One that cannot be used is named in a warning or an error.

use std::path::{Path, PathBuf};

use super::{existing, name_of, pam, read_text, with_suffix, world_extensions};
use crate::field::{Crs, Transform};
use crate::formats::input::{Input, unzipped_name};
use crate::formats::output::extension_of;
use crate::formats::raster::Raster;
use crate::formats::xml::Element;
use crate::formats::{Limits, tiff};
use crate::{Error, Result};

pub(in crate::formats) struct Sidecars<'a> {
    /// `None` for a stream, which has none.
    pub raster: Option<&'a Path>,
    /// The usual extension of the raster's format, which its name need not have.
    pub format: &'a str,
    pub limits: &'a Limits,
}

impl Sidecars<'_> {
    /// As in GDAL, the `.aux.xml` goes before the raster's own header, and that before a world file and a `.prj`.
    /// An ASCII grid is the exception: there the `.aux.xml` comes last.
    pub fn describe(&self, raster: &mut Raster) -> Result<()> {
        if self.format == "asc" {
            self.add_prj(raster)?;
            return self.add_pam(raster, false);
        }
        self.add_pam(raster, true)?;
        self.add_world_file(raster)?;
        self.add_prj(raster)
    }

    /// Applies the `.msk`, if there is one.
    pub fn mask(&self, raster: &mut Raster) -> Result<()> {
        let Some(path) = self.own("msk") else { return Ok(()) };
        let applied = Input::open(&path).and_then(|input| tiff::apply_mask_file(input, raster, self.limits));
        if !applied.map_err(|error| error.in_file(&path))? {
            raster.warnings.push(format!("{} is not marked as a mask, and is ignored as in GDAL", name_of(&path)));
        }
        Ok(())
    }

    fn add_pam(&self, raster: &mut Raster, overrides: bool) -> Result<()> {
        let Some(path) = self.own("aux.xml") else { return Ok(()) };
        match Element::parse(&text_of(&path)?).filter(|root| root.name == "PAMDataset") {
            Some(root) => pam::apply(&root, raster, overrides, self.limits)?,
            None => raster.warnings.push(format!("{} cannot be read, and is ignored", name_of(&path))),
        }
        Ok(())
    }

    fn add_world_file(&self, raster: &mut Raster) -> Result<()> {
        let Some(name) = self.raster.filter(|_| raster.transform.is_none()).map(unzipped_name) else { return Ok(()) };
        let mut extensions = [world_extensions(&extension_of(&name)), world_extensions(self.format)].concat();
        extensions.sort_by_key(|extension| extension == "wld");
        if let Some(path) = extensions.iter().find_map(|extension| self.shared(extension)) {
            let numbers: Vec<f64> =
                text_of(&path)?.split_whitespace().map_while(|it| it.replace(',', ".").parse().ok()).collect();
            // The last two are the centre of the first cell.
            if let [a, d, b, e, x, y, ..] = numbers[..] {
                raster.transform = Transform::new(&[x - (a + b) / 2.0, y - (d + e) / 2.0], &[a, d, b, e], false).ok();
            }
            let ignored = || format!("its world file {} cannot be read, and is ignored", name_of(&path));
            raster.warnings.extend(raster.transform.is_none().then(ignored));
        } else if let Some(path) = self.shared("tab").filter(|path| is_mapinfo_raster(path)) {
            raster.warnings.push(format!(
                "its georeferencing in {} is not read; `gdal_translate` makes a GeoTIFF of both",
                name_of(&path)
            ));
        }
        Ok(())
    }

    fn add_prj(&self, raster: &mut Raster) -> Result<()> {
        if let Some(path) = self.shared("prj").filter(|_| raster.crs.is_none() && raster.transform.is_some()) {
            raster.crs = Crs::from_wkt(&text_of(&path)?);
            let ignored = "its .prj holds no well-known text, and is ignored";
            raster.warnings.extend(raster.crs.is_none().then(|| ignored.into()));
        }
        Ok(())
    }

    /// The file that extends the raster's whole name by a suffix, if it exists.
    fn own(&self, suffix: &str) -> Option<PathBuf> {
        let names = [self.raster?.to_owned(), unzipped_name(self.raster?)];
        names.iter().find_map(|name| existing(suffix, |suffix| with_suffix(name, suffix)).next())
    }

    /// The file with the raster's stem and another extension, if it exists.
    fn shared(&self, extension: &str) -> Option<PathBuf> {
        let name = unzipped_name(self.raster?);
        existing(extension, |extension| name.with_extension(extension)).next()
    }
}

fn text_of(path: &Path) -> Result<String> {
    read_text(path).map_err(|error| Error::from(error).in_file(path))
}

/// Whether a `.tab` is MapInfo's georeferencing of a raster. Tables of any kind have that extension.
fn is_mapinfo_raster(path: &Path) -> bool {
    read_text(path).is_ok_and(|text| text.starts_with("!table") && text.to_uppercase().contains("\"RASTER\""))
}
