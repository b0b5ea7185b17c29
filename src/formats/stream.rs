//! A raster that is too large for memory, read once and in order, in bands of whole rows.
//!
//! The readers are those of [`read`](super::read()). Given a size beyond which to stream, they leave the numbers in the
//! file and record what they would do to them: see `raster::steps`. So the bands, put end to end, are the numbers of
//! the whole reading, before alpha multiplies a picture's colours. All bands of a stream are of one variant.
//!
//! What a header or a file's length can show to be wrong is an error on opening. Damage within the numbers is one
//! when they are reached, and what holds for all numbers, such as that none is valid, with the last band.

#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use super::input::Input;
use super::raster::{Pipeline, StepCounts, note_empty};
use super::read::{name_of, read_input};
use super::{Limits, ReadOptions, Reading, Remarks};
use crate::Result;
use crate::field::{Description, Numbers, Survey};

/// An input, in memory or yet to be read.
pub(crate) enum Opened {
    Whole(Reading),
    Rows(RowStream),
}

/// `Rows` if the file is a raster whose numbers would take more than `most_bytes` in memory, and whose format and
/// layout can be streamed. Else what [`read`](super::read()) gives.
pub(crate) fn open_input(path: &Path, options: &ReadOptions, most_bytes: usize) -> Result<Opened> {
    let (name, options) = (name_of(path), ReadOptions { streams_beyond: Some(most_bytes), ..options.clone() });
    match Input::open(path).and_then(|input| read_input(input, &options)).map_err(|error| error.in_file(name))? {
        Opened::Rows(rows) => Ok(Opened::Rows(RowStream { name: name.to_owned(), ..rows })),
        whole => Ok(whole),
    }
}

/// The rows of a raster, and after those of one slice those of the next.
pub(crate) struct RowStream {
    pub(super) description: Description,
    pub(super) has_gaps_in_integers: bool,
    pub(super) is_premultiplied: bool,
    pipeline: Pipeline,
    width: usize,
    band_rows: usize,
    rows_left: usize,
    counts: StepCounts,
    survey: Survey,
    pub(super) remarks: Remarks,
    /// Of the file, for errors.
    name: PathBuf,
}

impl RowStream {
    pub(super) fn new(pipeline: Pipeline, description: Description, remarks: Remarks, limits: &Limits) -> Result<Self> {
        let shape = description.shape.as_deref().unwrap_or(&[1]);
        Ok(Self {
            width: shape[0],
            band_rows: pipeline.band_rows(shape[0], limits)?,
            rows_left: shape[1..].iter().product(),
            survey: Survey::new(&description),
            description,
            has_gaps_in_integers: false,
            is_premultiplied: false,
            pipeline,
            counts: StepCounts::default(),
            remarks,
            name: PathBuf::new(),
        })
    }

    /// All that a whole reading has, but for `samples`, which is 0, `mask`, and the ranges of measured channels, which
    /// run from infinity to minus infinity.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// Whether NaN may turn up although the file holds integers, since it has a marker or a mask.
    pub fn has_gaps_in_integers(&self) -> bool {
        self.has_gaps_in_integers
    }

    /// Whether the file itself holds a picture's colours multiplied by alpha.
    pub fn is_premultiplied(&self) -> bool {
        self.is_premultiplied
    }

    /// The next whole rows, with channels fastest and NaN for no value. They may reach into further slices. After an
    /// error there are no more.
    pub fn next(&mut self) -> Result<Option<Numbers>> {
        let rows = self.band_rows.min(self.rows_left);
        if rows == 0 {
            return Ok(None);
        }
        self.read(rows).map(Some).map_err(|error| {
            self.rows_left = 0;
            error.in_file(&self.name)
        })
    }

    fn read(&mut self, rows: usize) -> Result<Numbers> {
        let numbers = self.pipeline.read(rows * self.width, &mut self.counts)?;
        self.survey.add(&numbers);
        self.rows_left -= rows;
        if self.rows_left == 0 {
            self.survey.check()?;
        }
        Ok(numbers)
    }

    /// The notes and the warnings on the file, and on the rows that were read.
    pub fn finish(mut self) -> Remarks {
        note_empty(&mut self.remarks.notes, self.survey.empty());
        self.remarks.warnings.extend(self.counts.warnings().chain(self.survey.warnings(&self.description)));
        self.remarks
    }
}
