//! Files of other programs, in and out.

mod npy;
pub(crate) mod output;
mod picture;
mod table;

use std::io::{BufRead, BufReader, Write};
use std::path::Path;

use crate::error::bad_options;
use crate::field::{Description, Duplicates, Grid, Samples};
use crate::hierarchy::Hierarchy;
use crate::paint::Painting;
use crate::{Error, Result};

/// How to read a file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// A table's coordinate columns, by name or 1-based number. By default those named like x and
    /// y, lon and lat, or easting and northing; else the first two.
    pub coords: Vec<String>,
    /// A table's value columns. By default the one numeric column left, or r, g and b.
    pub fields: Vec<String>,
    /// A value that means "missing", beside empty cells, NaN and the infinities.
    pub nodata: Option<f64>,
    /// What becomes of several samples at one position.
    pub duplicates: Duplicates,
    /// Stretches the axes before distances are taken; empty for no stretch.
    pub scale: Vec<f64>,
}

/// What a file held.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reading {
    /// The samples.
    pub samples: Samples,
    /// Sentences for the user: what was read, merged and skipped.
    pub notes: Vec<String>,
}

/// Reads a picture, a `.npy` array or a table. The format is told by the content.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Reading> {
    let read = || {
        let mut file = BufReader::new(std::fs::File::open(&path)?);
        let start = file.fill_buf()?;
        let mut reading = if start.starts_with(npy::MAGIC) {
            npy::read(file, options)?
        } else if picture::is_picture(start) {
            picture::read(file, options)?
        } else {
            table::read(file, options)?
        };
        if reading.samples.description().shape.is_some() && !(options.coords.is_empty() && options.fields.is_empty()) {
            bad_options!("--coords and --fields choose columns of a table, but this is a raster");
        }
        if !options.scale.is_empty() {
            reading.samples = reading.samples.with_scale(&options.scale)?;
        }
        Ok(reading)
    };
    read().map_err(|error: Error| error.in_file(path.as_ref()))
}

/// The formats that a grid can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GridFormat {
    Png,
    Npy,
}

impl GridFormat {
    pub fn of(path: &Path) -> Result<Self> {
        match path.extension().and_then(|extension| extension.to_str()).map(str::to_ascii_lowercase).as_deref() {
            Some("png") => Ok(Self::Png),
            Some("npy") => Ok(Self::Npy),
            _ => bad_options!("{}: the format of an output follows its extension; use .png or .npy", path.display()),
        }
    }
}

impl Grid {
    /// Writes the grid in the format that the extension names, whole or not at all. `source` says
    /// what the values mean: a picture keeps its colours and depth, and measurements are colour-mapped.
    pub fn save(&self, path: impl AsRef<Path>, source: &Description) -> Result<()> {
        let path = path.as_ref();
        match GridFormat::of(path)? {
            GridFormat::Npy => output::write_whole(path, |file| npy::write(file, self)),
            GridFormat::Png => save_painting(path, &Painting::of(self, source)?),
        }
    }
}

pub(crate) fn save_painting(path: &Path, painting: &Painting) -> Result<()> {
    output::write_whole(path, |file| picture::write_png(file, painting))
}

impl Hierarchy {
    /// Writes the `.vlod` file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        output::write_whole(path.as_ref(), |file| Ok(file.write_all(self.as_bytes())?))
    }
}
