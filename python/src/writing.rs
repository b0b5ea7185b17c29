//! `vorolod::write_grid`, for a prepared level and for the fields of an interpolator.

use std::path::PathBuf;

use pyo3::prelude::*;
use vorolod::{Description, Lattice, Progress, Remarks, RenderOptions, Result, WriteOptions};

use crate::call::with_keywords;
use crate::options::{Method, Nodes, choice, lattice, render_options};

/// Sentences for the user, with Python's keywords in them.
pub type NotesAndWarnings = (Vec<String>, Vec<String>);

pub fn notes_and_warnings(remarks: &Remarks) -> NotesAndWarnings {
    let worded = |sentences: &[String]| sentences.iter().map(|text| with_keywords(text)).collect();
    (worded(&remarks.notes), worded(&remarks.warnings))
}

/// A grid's file, as Python describes it.
#[derive(FromPyObject)]
pub struct GridOutput {
    path: PathBuf,
    nodes: Nodes,
    method: Method,
    dtype: Option<String>,
    crs: Option<String>,
    unscale: bool,
    quality: Option<u8>,
}

/// The same in the library's types.
pub struct GridFile {
    path: PathBuf,
    lattice: Lattice,
    rendering: RenderOptions,
    writing: WriteOptions,
}

impl GridOutput {
    pub fn checked(self) -> PyResult<GridFile> {
        let (rendering, mut writing) = (render_options(self.method)?, WriteOptions::default());
        writing.number_type = self.dtype.map(|name| choice("dtype", &name)).transpose()?;
        writing.crs = self.crs.map(|text| choice("crs", &text)).transpose()?;
        (writing.unscale, writing.quality) = (self.unscale, self.quality);
        writing.in_one_band = rendering.method != vorolod::Method::Exact;
        Ok(GridFile { path: self.path, lattice: lattice(&self.nodes)?, rendering, writing })
    }
}

impl GridFile {
    /// `render` fills one band of the grid.
    pub fn write(
        mut self,
        source: &Description,
        progress: Progress,
        render: impl Fn(&Lattice, &RenderOptions, &mut [f64]) -> Result<()>,
    ) -> Result<NotesAndWarnings> {
        // The writer reports after each band, so a single band must report by itself.
        *(if self.writing.in_one_band { &mut self.rendering.progress } else { &mut self.writing.progress }) = progress;
        let mut has_value = false;
        let mut remarks = vorolod::write_grid(&self.path, &self.lattice, source, &self.writing, |band, values| {
            render(band, &self.rendering, values)?;
            has_value = has_value || values.iter().any(|value| !value.is_nan());
            Ok(())
        })?;
        remarks.warnings.extend((!has_value).then(|| "no node has a value; check `bounds` and `clip`".to_owned()));
        Ok(notes_and_warnings(&remarks))
    }
}
