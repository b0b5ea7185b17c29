//! The flag that names a boundary.

use std::path::{Path, PathBuf};

use clap::Args;

use super::console::Console;
use super::files::check_output;
use crate::{Boundary, Description, Limits, Result};

#[derive(Args)]
pub(super) struct ClipFlag {
    /// Give no value outside the polygons of this file, which are on the data's map: GeoJSON, Shapefile, GeoPackage, WKT or a table
    #[arg(long, value_name = "FILE")]
    clip: Option<PathBuf>,
}

/// A boundary in the coordinates of the sites, and its file.
pub(super) struct Placed<'a>(Option<(&'a Path, Boundary)>);

impl ClipFlag {
    pub fn read(&self, source: &Description, output: &Path, limits: Limits, console: &Console) -> Result<Placed<'_>> {
        let Some(path) = &self.clip else { return Ok(Placed(None)) };
        check_output(output, &[path])?;
        // A coastline is one feature of millions of vertices.
        let limits = Limits { line: limits.line.max(1 << 28), ..limits };
        let boundary = Boundary::read(path, &limits)?.placed(source).map_err(|error| error.in_file(path))?;
        boundary.warnings().iter().for_each(|warning| console.warning(format_args!("{}: {warning}", path.display())));
        Ok(Placed(Some((path, boundary))))
    }

    /// For a message on where there is no value.
    pub fn hint(&self) -> &'static str {
        if self.clip.is_some() { ", --clip" } else { "" }
    }
}

impl Placed<'_> {
    /// Applies the boundary to a field, if there is one.
    pub fn apply<T>(&self, field: T, with_clip: impl FnOnce(T, &Boundary) -> Result<T>) -> Result<T> {
        let Some((path, boundary)) = &self.0 else { return Ok(field) };
        with_clip(field, boundary).map_err(|error| error.in_file(path))
    }
}
