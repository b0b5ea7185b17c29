//! What `build` and `compress` are given, and the samples that it holds.

use std::path::PathBuf;

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use vorolod::{ReadOptions, Reading, Samples};

use crate::field::Table;

#[derive(FromPyObject)]
pub enum Source<'py> {
    /// The bytes of a `.npy` file.
    Array(Bound<'py, PyBytes>),
    Table(PyReadonlyArray2<'py, f64>, PyReadonlyArray2<'py, f64>),
    File(PathBuf),
}

/// A [`Source`] that needs no GIL.
pub enum Input {
    Array(Vec<u8>),
    Table(Table),
    File(PathBuf),
}

/// Sentences for the user.
#[derive(Default)]
pub struct Remarks {
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Input {
    pub fn new(source: Source) -> PyResult<Self> {
        Ok(match source {
            Source::Array(bytes) => Self::Array(bytes.as_bytes().to_vec()),
            Source::Table(points, values) => Self::Table(Table::new(&points, &values)?),
            Source::File(path) => Self::File(path),
        })
    }

    pub fn read(self, options: &ReadOptions) -> vorolod::Result<(Samples, Remarks)> {
        let parts = |Reading { samples, notes, warnings, .. }| (samples, Remarks { notes, warnings });
        match self {
            Self::Array(bytes) => vorolod::read_from(bytes.as_slice(), options).map(parts),
            Self::Table(table) => {
                let (samples, notes) = table.into_samples(options)?;
                let samples = if options.auto_scale { samples.with_auto_scale()? } else { samples };
                let warnings = samples.warnings();
                Ok((samples, Remarks { notes, warnings }))
            }
            Self::File(path) => vorolod::read(path, options).map(parts),
        }
    }
}
