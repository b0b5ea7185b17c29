//! Every row of a table, with exact positions. docs/format-rows.md specifies the payloads, with the names used here.
//!
//! ```text
//! rows ─order→ blocks ─fit→ columns of integers ─predict→ residuals → stream
//! ```
//!
//! The encoder picks an `order` of the rows, of which the decoder knows nothing, and cuts it into blocks that are
//! coded independently. A `block` is coded column by column, coordinates first. A `numbering` turns a `column` into
//! integers, and a `correction` mends each number that it misses. `predict` guesses an integer from the rows before
//! it, a value also from its `neighbours` in space, and `residual` codes the miss.
//!
//! All loss is in the numbering: with a tolerance it is a lattice of about twice that step, and the integers are
//! still coded exactly. A refinement codes the channels again under a finer numbering, and each integer then has
//! bounds from the earlier value.
//!
//! | part | modules |
//! | --- | --- |
//! | The format | [`payload`], [`block`], [`column`](mod@column), [`numbering`], [`correction`] |
//! | Its prediction | [`predict`], [`neighbours`], and [`residual`] with the probabilities of [`mixer`] |
//! | The encoder's choices, which can change freely | [`order`], [`metric`], and [`fit`] with the guesses of [`lattices`] |
//!
//! A *lattice* here is a set of evenly spaced numbers, not one of positions. A *level* is the logarithm of a size, 16
//! for each bit, not a level of the hierarchy.
//!
//! # Invariants
//!
//! - The encoder's [`Rows`] come from the code that the decoder runs, so they have the same bits.
//! - Blocks depend on the number of rows alone, so the bytes do not depend on the thread count.

mod block;
mod column;
mod correction;
mod fit;
mod lattices;
mod metric;
mod mixer;
mod neighbours;
mod numbering;
mod order;
mod payload;
mod predict;
mod residual;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::Flaw;
use super::stream::{Reader, Writer};
use crate::error::bad_input;
use crate::{Error, Progress};
use block::BlockInput;

/// Rows as a decoder gets them, in its order. All numbers are finite.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Rows {
    pub coordinates: Vec<f64>,
    pub values: Vec<f64>,
}

/// Codes finite rows: positions bit for bit, and each channel within its tolerance, or bit for bit if that is 0.
/// Returns the payload, what it decodes to, and the input row of each decoded row.
pub(crate) fn encode(
    dimensions: usize,
    coordinates: &[f64],
    channels: usize,
    values: &[f64],
    tolerances: &[f64],
    progress: &Progress,
) -> Result<(Vec<u8>, Rows, Vec<u32>), Error> {
    let count = coordinates.len() / dimensions;
    debug_assert!(values.len() == count * channels && tolerances.len() == channels);
    if u32::try_from(count).is_err() {
        bad_input!("{count} rows are too many for one file; split the table");
    }
    let stretch = metric::stretch(dimensions, coordinates);
    let write = |rows: &[u32]| {
        let (coordinates, values) = (gather(coordinates, dimensions, rows), gather(values, channels, rows));
        let source = BlockInput { coordinates: &coordinates, values: &values, tolerances, stretch: &stretch };
        let mut writer = Writer::new();
        let decoded = block::code(&mut writer, Some(&source), dimensions, channels, rows.len());
        (writer.finish(), decoded.expect("the encoder's own columns are sound"))
    };
    progress.report(0.0)?;
    let order = order::choose(dimensions, coordinates, &stretch, |rows| write(rows).0.len());
    let blocks: Vec<&[u32]> = order.chunks(payload::block_rows(count)).collect();
    let (streams, rows): (Vec<_>, Vec<_>) = write_blocks(blocks.len(), progress, |index| write(blocks[index]))?;
    Ok((payload::join(&streams, values.len()), concatenate(rows), order))
}

/// Decodes `count` rows. Memory is proportional to the payload's length, whatever it holds. The positions of a
/// damaged payload may repeat, and its numbers may have any finite size.
pub(crate) fn decode(payload: &[u8], dimensions: usize, channels: usize, count: usize) -> Result<Rows, Flaw> {
    let blocks = payload::split(payload, dimensions, channels, count)?;
    let read = |(bytes, rows): (&[u8], std::ops::Range<usize>)| {
        block::code(&mut Reader::new(bytes), None, dimensions, channels, rows.len())
    };
    Ok(concatenate(first_flaw(blocks.into_par_iter().map(read).collect())?))
}

/// Codes better values for the `earlier` rows. `values` are those that [`encode`] got, and `order` is what it
/// returned. Returns the payload and the values that it decodes to, in the order of `earlier`.
pub(crate) fn refine(
    dimensions: usize,
    earlier: &Rows,
    order: &[u32],
    channels: usize,
    values: &[f64],
    tolerances: &[f64],
    progress: &Progress,
) -> Result<(Vec<u8>, Vec<f64>), Error> {
    debug_assert!(earlier.values.len() == order.len() * channels && tolerances.len() == channels);
    let stretch = metric::stretch(dimensions, &earlier.coordinates);
    let blocks: Vec<_> = payload::blocks(order.len()).collect();
    let (streams, refined): (Vec<_>, Vec<_>) = write_blocks(blocks.len(), progress, |index| {
        let rows = blocks[index].clone();
        let (coordinates, coarse) = earlier.slice(dimensions, channels, &rows);
        let source =
            BlockInput { coordinates, values: &gather(values, channels, &order[rows]), tolerances, stretch: &stretch };
        let mut writer = Writer::new();
        let refined = block::code_refinement(&mut writer, Some(&source), dimensions, coordinates, channels, coarse);
        (writer.finish(), refined.expect("the encoder's own columns are sound"))
    })?;
    Ok((payload::join(&streams, earlier.values.len()), refined.concat()))
}

/// The values that replace those of `earlier`.
pub(crate) fn decode_refinement(
    payload: &[u8],
    dimensions: usize,
    channels: usize,
    earlier: &Rows,
) -> Result<Vec<f64>, Flaw> {
    let count = earlier.values.len().checked_div(channels).unwrap_or(0);
    let read = |(bytes, rows)| {
        let (coordinates, coarse) = earlier.slice(dimensions, channels, &rows);
        block::code_refinement(&mut Reader::new(bytes), None, dimensions, coordinates, channels, coarse)
    };
    Ok(first_flaw(payload::split(payload, dimensions, channels, count)?.into_par_iter().map(read).collect())?.concat())
}

impl Rows {
    fn slice(&self, dimensions: usize, channels: usize, rows: &std::ops::Range<usize>) -> (&[f64], &[f64]) {
        (
            &self.coordinates[rows.start * dimensions..rows.end * dimensions],
            &self.values[rows.start * channels..rows.end * channels],
        )
    }
}

/// Writes the blocks on all cores, and reports after each.
fn write_blocks<T: Send>(
    count: usize,
    progress: &Progress,
    write: impl Fn(usize) -> (Vec<u8>, T) + Sync,
) -> Result<(Vec<Vec<u8>>, Vec<T>), Error> {
    let done = AtomicUsize::new(0);
    let write_and_report = |index| {
        let block = write(index);
        progress.report((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / count as f64).map(|()| block)
    };
    (0..count).into_par_iter().map(write_and_report).collect()
}

/// The blocks, or the flaw of the first that has one. A parallel `collect` would give that of whichever thread came
/// first.
fn first_flaw<T>(blocks: Vec<Result<T, Flaw>>) -> Result<Vec<T>, Flaw> {
    blocks.into_iter().collect()
}

/// The given rows of a table with `width` numbers in each.
fn gather(numbers: &[f64], width: usize, rows: &[u32]) -> Vec<f64> {
    rows.iter().flat_map(|&row| &numbers[row as usize * width..][..width]).copied().collect()
}

fn concatenate(blocks: Vec<Rows>) -> Rows {
    let (coordinates, values): (Vec<_>, Vec<_>) = blocks.into_iter().map(|it| (it.coordinates, it.values)).unzip();
    Rows { coordinates: coordinates.concat(), values: values.concat() }
}
