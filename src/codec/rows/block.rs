//! The stream of one block: its columns one after another, each predicted with the help of the one before.
//!
//! The same functions write and read. A writer has a [`BlockInput`], from which it fits each column just before coding
//! it. A reader has none, and starts from a blank column that the coding fills.

use super::column::{Column, Earlier, Models, code_double};
use super::neighbours::{self, Neighbours};
use super::predict::Trace;
use super::{Rows, fit, metric};
use crate::codec::Flaw;
use crate::codec::stream::Stream;

/// What a writer knows of a block.
pub(super) struct BlockInput<'a> {
    pub coordinates: &'a [f64],
    pub values: &'a [f64],
    pub tolerances: &'a [f64],
    /// See [`metric::stretch`].
    pub stretch: &'a [i32],
}

/// Codes the coordinates and then the values of `count` rows, and returns them as a decoder gets them.
pub(super) fn code<S: Stream>(
    stream: &mut S,
    source: Option<&BlockInput>,
    dimensions: usize,
    channels: usize,
    count: usize,
) -> Result<Rows, Flaw> {
    let mut rows = Rows { coordinates: vec![0.0; count * dimensions], values: vec![0.0; count * channels] };
    let (mut models, mut lead) = (Models::new(), vec![Trace::default(); count]);
    for axis in 0..dimensions {
        let fitted = source.map(|source| fit::column(&extract(source.coordinates, dimensions, axis), 0.0, None));
        let numbers =
            fitted.unwrap_or_else(|| Column::blank(count)).code(stream, &mut models, &mut lead, None, None)?;
        insert(&mut rows.coordinates, dimensions, axis, &numbers);
    }
    let neighbours = code_neighbours(stream, source, dimensions, &rows.coordinates);
    let mut models = Models::new();
    for channel in 0..channels {
        let fit = |source: &BlockInput| {
            fit::column(&extract(source.values, channels, channel), source.tolerances[channel], None)
        };
        let column = source.map_or_else(|| Column::blank(count), fit);
        let numbers = column.code(stream, &mut models, &mut lead, Some(&neighbours), None)?;
        insert(&mut rows.values, channels, channel, &numbers);
    }
    Ok(rows)
}

/// Returns the values that replace the `coarse` ones. A channel that is already good enough costs one bit.
pub(super) fn code_refinement<S: Stream>(
    stream: &mut S,
    source: Option<&BlockInput>,
    dimensions: usize,
    coordinates: &[f64],
    channels: usize,
    coarse: &[f64],
) -> Result<Vec<f64>, Flaw> {
    let count = coarse.len() / channels;
    let neighbours = code_neighbours(stream, source, dimensions, coordinates);
    let (mut models, mut lead, mut values) = (Models::new(), vec![Trace::default(); count], coarse.to_vec());
    for channel in 0..channels {
        let numbers = &extract(coarse, channels, channel);
        let wanted = source.map(|source| (extract(source.values, channels, channel), source.tolerances[channel]));
        let (exact, tolerance) = wanted.as_ref().map_or((&[][..], 0.0), |(exact, tolerance)| (exact, *tolerance));
        let pairs = || numbers.iter().zip(exact);
        if !stream.flag(pairs().any(|(&number, &exact)| !fit::is_within(number, exact, tolerance))) {
            continue;
        }
        // The largest error of the earlier values bounds each true one.
        let radius = pairs().map(|(number, exact)| (number - exact).abs()).fold(0.0, f64::max);
        // The subtraction may have rounded down.
        let radius = radius.next_up().min(f64::MAX);
        let earlier = Earlier { numbers, radius: code_double(stream, radius)? };
        let column = source.map_or_else(|| Column::blank(count), |_| fit::column(exact, tolerance, Some(&earlier)));
        let refined = column.code(stream, &mut models, &mut lead, Some(&neighbours), Some(&earlier))?;
        insert(&mut values, channels, channel, &refined);
    }
    Ok(values)
}

/// Codes the scale of each axis, and finds the neighbours under it.
fn code_neighbours<S: Stream>(
    stream: &mut S,
    source: Option<&BlockInput>,
    dimensions: usize,
    coordinates: &[f64],
) -> Vec<Neighbours> {
    let chosen = source.map_or(vec![0; dimensions], |source| metric::exponents(coordinates, source.stretch));
    let code = |&exponent: &i32| {
        stream.raw(neighbours::EXPONENT_BITS, (exponent - neighbours::MIN_EXPONENT) as u64) as i32
            + neighbours::MIN_EXPONENT
    };
    neighbours::find(coordinates, &chosen.iter().map(code).collect::<Vec<_>>())
}

fn extract(rows: &[f64], width: usize, index: usize) -> Vec<f64> {
    rows.chunks_exact(width).map(|row| row[index]).collect()
}

fn insert(rows: &mut [f64], width: usize, index: usize, column: &[f64]) {
    rows.chunks_exact_mut(width).zip(column).for_each(|(row, &number)| row[index] = number);
}
