//! What readers do to the numbers of a raster, written once for a whole raster and for a stream.
//!
//! A step changes any run of whole cells, and is given all cells once and in order. A raster in memory takes it at
//! once. A streamed one has a [`RowSource`] in place of numbers, and keeps its steps for each band that comes from
//! there. Either way the rest of the [`Raster`] describes the numbers as they are after all steps so far.

use super::Raster;
use crate::Result;
use crate::field::{NumberType, Numbers, with_numbers};
use crate::formats::points::counted;
use crate::formats::terrain_tiles::HeightCheck;
use crate::formats::{Limits, ReadAs, ReadOptions};

/// The numbers of a file, in order.
pub(in crate::formats) trait RowSource: Send {
    /// The next cells, with channels fastest. They are whole rows, and no more than are left.
    fn read(&mut self, cells: usize) -> Result<Numbers>;

    /// The rows that are stored together, of which it is best to read a multiple.
    fn rows_together(&self) -> usize {
        1
    }
}

type Step = Box<dyn FnMut(&mut Numbers, &mut StepCounts) -> Result<()> + Send>;

/// A source and the steps that wait for its numbers.
pub(in crate::formats) struct Pipeline {
    source: Box<dyn RowSource>,
    steps: Vec<Step>,
    /// The bytes of a cell after the step that makes it largest.
    widest: usize,
}

impl Pipeline {
    pub fn read(&mut self, cells: usize, counts: &mut StepCounts) -> Result<Numbers> {
        let mut numbers = self.source.read(cells)?;
        self.steps.iter_mut().try_for_each(|step| step(&mut numbers, counts)).map(|()| numbers)
    }

    /// The rows in a band: as many as the limits allow, but at least one, which must fit in memory.
    pub fn band_rows(&self, width: usize, limits: &Limits) -> Result<usize> {
        let row = width as f64 * self.widest as f64;
        limits.check_memory(format_args!("a row of {width} samples"), 2.0 * row, "use a smaller part of it")?;
        let (rows, together) = ((limits.band_bytes() as f64 / row) as usize, self.source.rows_together());
        Ok(if rows >= together { rows - rows % together } else { rows.max(1) })
    }
}

/// What steps count, for the warnings that need all cells.
#[derive(Default)]
pub(in crate::formats) struct StepCounts {
    pub heights: Option<HeightCheck>,
    /// The samples that lack some bands, but not all.
    pub partial: usize,
}

impl StepCounts {
    pub fn warnings(&self) -> impl Iterator<Item = String> + use<> {
        let partial = (self.partial > 0).then(|| {
            let cells = counted(self.partial, "sample");
            format!("{cells} lack some bands, and so count as empty in all; --fields chooses bands")
        });
        self.heights.as_ref().and_then(HeightCheck::warning).into_iter().chain(partial)
    }
}

/// Whether the options ask for a raster of this size as a stream. A single row or column never is one, since it is
/// doubled. `is_widened` says that integers are known to become floats.
pub(in crate::formats) fn is_streamed(
    shape: &[usize],
    channels: usize,
    number_type: NumberType,
    is_widened: bool,
    options: &ReadOptions,
) -> bool {
    let each = channels as f64 * Numbers::bytes_for(number_type, is_widened || options.markers().count() > 0) as f64;
    let bytes = shape.iter().fold(each, |bytes, &side| bytes * side as f64);
    // Colours become classes only once all of them are known.
    let has_colours_to_number = options.read_as == Some(ReadAs::Classes) && channels > 1 && options.fields.is_empty();
    !has_colours_to_number
        && options.streams_beyond.is_some_and(|most| bytes > most as f64)
        && shape.iter().filter(|&&side| side > 1).count() > 1
}

impl Raster {
    /// [`Raster::new`] for numbers that are yet to be read.
    pub fn streamed(
        shape: &[usize],
        channels: usize,
        source: impl RowSource + 'static,
        number_type: NumberType,
    ) -> Self {
        let widest = channels * Numbers::bytes_for(number_type, false);
        let pipeline = Some(Pipeline { source: Box::new(source), steps: Vec::new(), widest });
        Self { pipeline, ..Self::new(shape, channels, Numbers::zeros(number_type, 0), number_type) }
    }

    pub fn is_streamed(&self) -> bool {
        self.pipeline.is_some()
    }

    /// Takes a step that may fail.
    pub fn try_step(&mut self, mut step: impl FnMut(&mut Numbers) -> Result<()> + Send + 'static) -> Result<()> {
        match &mut self.pipeline {
            Some(pipeline) => pipeline.steps.push(Box::new(move |numbers, _| step(numbers))),
            None => step(&mut self.numbers)?,
        }
        Ok(())
    }

    /// Changes the numbers now, or for a stream each band when it is read.
    pub fn step(&mut self, step: impl Fn(&mut Numbers, &mut StepCounts) + Send + 'static) {
        match &mut self.pipeline {
            Some(pipeline) => pipeline.steps.push(Box::new(move |numbers, counts| {
                step(numbers, counts);
                Ok(())
            })),
            None => step(&mut self.numbers, &mut self.counts),
        }
    }

    /// Comes before a step that takes so many `bytes` for each of so many channels. A raster in memory must have
    /// the room, and a stream makes its bands shorter.
    pub fn make_room(&mut self, channels: usize, bytes: usize, limits: &Limits) -> Result<()> {
        let Some(pipeline) = &mut self.pipeline else { return limits.check_raster(&self.shape, channels, bytes) };
        pipeline.widest = pipeline.widest.max(channels * bytes);
        limits.check_channels(channels)
    }

    /// Integers must be widened before they can be NaN.
    pub fn make_room_for_gaps(&mut self, limits: &Limits) -> Result<()> {
        self.make_room(self.channels.len(), Numbers::bytes_for(self.number_type, true), limits)
    }

    /// Sets each cell to NaN that fails the test. The test gets the numbers, and the index of the first of that cell.
    pub fn keep_where(&mut self, is_valid: impl Fn(&Numbers, usize) -> bool + Send + 'static) {
        let channels = self.channels.len();
        self.may_have_gaps = true;
        self.step(move |numbers, _| {
            for start in (0..numbers.len()).step_by(channels) {
                if !is_valid(numbers, start) {
                    numbers.widen();
                    (start..start + channels).for_each(|index| numbers.set(index, f64::NAN));
                }
            }
        });
    }

    pub fn keep_channels(&mut self, kept: &[usize]) {
        let (before, kept) = (self.channels.len(), kept.to_vec());
        self.channels = kept.iter().map(|&channel| self.channels[channel].clone()).collect();
        self.step(move |numbers, _| with_numbers!(numbers, all => *all = chosen(all, before, &kept)));
    }
}

fn chosen<T: Copy + Default>(numbers: &[T], channels: usize, kept: &[usize]) -> Vec<T> {
    let mut chosen = vec![T::default(); numbers.len() / channels * kept.len()];
    for (to, from) in chosen.chunks_exact_mut(kept.len()).zip(numbers.chunks_exact(channels)) {
        to.iter_mut().zip(kept).for_each(|(to, &channel)| *to = from[channel]);
    }
    chosen
}
