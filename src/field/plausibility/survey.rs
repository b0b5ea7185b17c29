//! The checks of a raster that is streamed, and so seen only once, band after band.
//!
//! It keeps the count of empty cells and the [`Extremes`] of each measured channel, so its memory is constant. Unlike
//! the check of whole samples, it also counts the values of a cell that lacks some other channel.

use std::borrow::Cow;

use rayon::prelude::*;

use super::outliers::Extremes;
use super::sentences::sentences;
use super::values::{cell_name, far_among, is_far, shorten_singles};
use super::{ROWS_PER_TASK, Remedies};
use crate::Result;
use crate::field::scan::check_values;
use crate::field::{Description, Kind, Numbers, with_numbers};

pub(crate) struct Survey {
    channels: usize,
    /// One for each channel. A picture has none, since no colour is implausible.
    ends: Vec<Extremes>,
    cells: usize,
    empty: usize,
    is_single_precision: bool,
}

impl Survey {
    pub fn new(description: &Description) -> Self {
        let channels = description.channels.len();
        let measured = if description.kind == Kind::Measurement { channels } else { 0 };
        let ends = (0..measured).map(|_| Extremes::default()).collect();
        Self { channels, ends, cells: 0, empty: 0, is_single_precision: false }
    }

    /// Takes the next cells.
    pub fn add(&mut self, numbers: &Numbers) {
        let (channels, start, cells) = (self.channels, self.cells, numbers.len() / self.channels);
        self.ends.par_iter_mut().enumerate().for_each(|(channel, ends)| {
            let of_task = |task: usize| {
                let (first, part) = (
                    start + task * ROWS_PER_TASK,
                    task * ROWS_PER_TASK * channels..cells.min((task + 1) * ROWS_PER_TASK) * channels,
                );
                match numbers {
                    Numbers::U8(bytes) => Extremes::of_bytes(first, &column(&bytes[part], channels, channel)),
                    _ => with_numbers!(numbers, all => {
                        ends.of_next(first, &column(&all[part], channels, channel), [f64::MIN, f64::MAX])
                    }),
                }
            };
            let more = (0..cells.div_ceil(ROWS_PER_TASK))
                .into_par_iter()
                .map(of_task)
                .reduce(Extremes::default, Extremes::joined);
            *ends = std::mem::take(ends).joined(more);
        });
        self.empty += with_numbers!(numbers, all => count_empty(all, channels));
        self.cells += cells;
        self.is_single_precision = matches!(numbers, Numbers::F32(_));
    }

    /// The cells so far that have no value.
    pub fn empty(&self) -> usize {
        self.empty
    }

    /// Refuses what [`Samples`](crate::Samples) would.
    pub fn check(&self) -> Result<()> {
        check_values(self.cells - self.empty, self.ends.iter().filter_map(Extremes::range))
    }

    /// A sentence for each value that may mean "no data".
    pub fn warnings(&self, description: &Description) -> Vec<String> {
        let cell_name = |index: usize| cell_name(description.shape.as_deref().unwrap_or_default(), index);
        let far = |(channel, ends): (usize, &Extremes)| {
            Some(far_among(channel, self.cells, ends.range()?, || ends.cut(&is_far), &cell_name))
        };
        let mut findings: Vec<_> = self.ends.iter().enumerate().filter_map(far).flatten().collect();
        if self.is_single_precision {
            shorten_singles(&mut findings);
        }
        sentences(findings.iter(), description, Remedies::Options)
    }
}

fn column<T: Copy>(numbers: &[T], channels: usize, channel: usize) -> Cow<'_, [T]> {
    if channels == 1 { numbers.into() } else { numbers.chunks_exact(channels).map(|cell| cell[channel]).collect() }
}

fn count_empty<T: Copy + Into<f64>>(numbers: &[T], channels: usize) -> usize {
    let is_gap = |number: &T| !(*number).into().is_finite();
    // This loop is vectorised, and most often settles it.
    match numbers.iter().filter(|number| is_gap(number)).count() {
        gaps if gaps == 0 || channels == 1 => gaps,
        _ => numbers.chunks_exact(channels).filter(|cell| cell.iter().any(is_gap)).count(),
    }
}
