//! docs/format-rows.md: here the payloads and their blocks.

mod columns;
mod models;
mod neighbours;
mod prediction;
mod residual;

use super::coverage::either;
use super::log16;
use super::stream::Stream;
use columns::{column, double};
use models::Models;
use neighbours::neighbours;
use prediction::Trace;

/// The coordinates and the values, row after row.
pub fn rows(payload: &[u8], dimensions: usize, channels: usize, count: usize) -> (Vec<f64>, Vec<f64>) {
    let (mut coordinates, mut values) = (Vec::new(), Vec::new());
    for (mut stream, rows) in blocks(payload, count) {
        let (mut models, mut traces) = (Models::new(), vec![Trace::default(); rows.len()]);
        let axes =
            interleave((0..dimensions).map(|_| column(&mut stream, &mut models, &mut traces, None, None)).collect());
        let (near, mut models) = (neighbours(&mut stream, &axes, dimensions), Models::new());
        let columns = (0..channels).map(|_| column(&mut stream, &mut models, &mut traces, Some(&near), None));
        values.extend(interleave(columns.collect()));
        coordinates.extend(axes);
        either("rows are padded", stream.finish());
    }
    (coordinates, values)
}

/// The values that replace the `earlier` ones.
pub fn refinement(payload: &[u8], dimensions: usize, coordinates: &[f64], earlier: &[f64]) -> Vec<f64> {
    let count = coordinates.len() / dimensions;
    let (channels, mut values) = (earlier.len() / count, Vec::new());
    for (mut stream, rows) in blocks(payload, count) {
        let near = neighbours(&mut stream, &coordinates[rows.start * dimensions..rows.end * dimensions], dimensions);
        let (mut models, mut traces) = (Models::new(), vec![Trace::default(); rows.len()]);
        let columns = (0..channels).map(|channel| {
            let old: Vec<f64> = rows.clone().map(|row| earlier[row * channels + channel]).collect();
            if !stream.option("channel is refined") {
                return old;
            }
            let radius = double(&mut stream);
            column(&mut stream, &mut models, &mut traces, Some(&near), Some((&old, radius)))
        });
        values.extend(interleave(columns.collect()));
        either("refinement is padded", stream.finish());
    }
    values
}

fn blocks(mut payload: &[u8], count: usize) -> Vec<(Stream<'_>, std::ops::Range<usize>)> {
    either("rows fill several blocks", count > 1 << 17);
    let size = count.div_ceil(count.div_ceil(1 << 17));
    let block = |start: usize| {
        let mut length = payload.len();
        if start + size < count {
            length = u64::from_le_bytes(payload.split_off(..8).unwrap().try_into().unwrap()) as usize;
        }
        (Stream::new(payload.split_off(..length).unwrap()), start..count.min(start + size))
    };
    (0..count).step_by(size).map(block).collect()
}

fn interleave(columns: Vec<Vec<f64>>) -> Vec<f64> {
    (0..columns[0].len()).flat_map(|row| columns.iter().map(move |column| column[row])).collect()
}

fn clamp(n: i128, m: i128) -> i128 {
    n.clamp(-m, m)
}

fn cut(n: i128) -> i128 {
    clamp(n, 1 << 56)
}

fn level(n: i128) -> i128 {
    log16(2 * n.abs().min(1 << 62) + 1)
}
