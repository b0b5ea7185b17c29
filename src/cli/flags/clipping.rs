//! `--clip`: the polygons outside which an output has no value.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::cli::console::Console;
use crate::cli::outputs::check_output;
use crate::{Boundary, Description, Limits, Result};

#[derive(Args)]
pub(in crate::cli) struct ClipFlag {
    /// Clip to the polygons in this file, which must be in the data's coordinate system: GeoJSON, Shapefile,
    /// GeoPackage, WKT or a table of vertices
    #[arg(long, value_name = "FILE")]
    clip: Option<PathBuf>,
}

/// The boundary, if one was given, in the coordinates of the sites. Its path is kept for messages.
pub(in crate::cli) struct PlacedBoundary<'a>(Option<(&'a Path, Boundary)>);

impl ClipFlag {
    pub fn read(
        &self,
        source: &Description,
        output: &Path,
        limits: Limits,
        console: &Console,
    ) -> Result<PlacedBoundary<'_>> {
        let Some(path) = &self.clip else { return Ok(PlacedBoundary(None)) };
        check_output(output, &[path])?;
        // A coastline can be one feature of millions of vertices, and so one very long line of text.
        let limits = Limits { line: limits.line.max(1 << 28), ..limits };
        let boundary = Boundary::read(path, &limits)?.placed(source).map_err(|error| error.in_file(path))?;
        boundary.warnings().iter().for_each(|warning| console.warning(format_args!("{}: {warning}", path.display())));
        Ok(PlacedBoundary(Some((path, boundary))))
    }

    /// What to add to a list of flags that may have left an output without values.
    pub fn hint(&self) -> &'static str {
        if self.clip.is_some() { ", --clip" } else { "" }
    }
}

impl PlacedBoundary<'_> {
    /// Applies the boundary to a field, if there is one.
    pub fn apply<T>(&self, field: T, with_clip: impl FnOnce(T, &Boundary) -> Result<T>) -> Result<T> {
        let Some((path, boundary)) = &self.0 else { return Ok(field) };
        with_clip(field, boundary).map_err(|error| error.in_file(path))
    }
}
