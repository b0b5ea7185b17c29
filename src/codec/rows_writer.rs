//! The levels that keep every row of a table: each is [encoded](super::rows), measured and framed here.

use std::io::Write;

use super::chunk;
use super::dense::{DenseLevel, Summary};
use super::rows::{self, Rows};
use crate::field::{ErrorSums, Samples};
use crate::hierarchy::Values;
use crate::{Limits, Progress, Result};

#[derive(Clone)]
pub(crate) struct RowsLevel {
    pub summary: Summary,
    /// Empty if it repeats the level before.
    payload: Vec<u8>,
}

impl RowsLevel {
    /// The same level once more, in a few bytes.
    pub fn repeated(&self) -> Self {
        Self { summary: self.summary, payload: Vec::new() }
    }
}

impl DenseLevel for RowsLevel {
    fn length(&self) -> Result<u64> {
        Ok(chunk::framed_length(self.summary.to_bytes()?.len() + self.payload.len()) as u64)
    }

    fn is_estimated(&self) -> bool {
        self.summary.is_estimated
    }

    fn write(&self, level: usize, first: &[u8], file: &mut dyn Write) -> Result<()> {
        let mut bytes = Vec::new();
        chunk::write(&mut bytes, level + 1, &[first, &self.summary.to_bytes()?, &self.payload].concat());
        Ok(file.write_all(&bytes)?)
    }
}

/// A level, and what the next is coded against.
pub(crate) struct EncodedRows {
    pub level: RowsLevel,
    rows: Rows,
    /// The sample of each row.
    order: Vec<u32>,
}

/// Encodes trials of the next level. The first level that is kept holds the rows, and later ones refine their values.
pub(crate) struct RowsWriter<'a> {
    samples: &'a Samples,
    values: Vec<f64>,
    /// The decoded rows of the last level that was kept, and the sample of each.
    kept: Option<(Rows, Vec<u32>)>,
}

impl<'a> RowsWriter<'a> {
    pub fn new(samples: &'a Samples, limits: Limits) -> Result<Self> {
        let (description, channels) = (samples.description(), samples.description().channels.len());
        // An estimate in bytes: 40 for each number of a row, and 30 for the row.
        let needed = description.samples as f64 * (40 * (description.dimensions() + channels) + 30) as f64;
        limits.check_memory(
            format_args!("compressing {} rows", description.samples),
            needed,
            "use a part of the table",
        )?;
        let values = (0..samples.slots() * channels).map(|index| samples.numbers().get(index)).collect();
        Ok(Self { samples, values, kept: None })
    }

    /// The next level, with each channel within its tolerance.
    pub fn encode(&self, tolerances: &[f64], progress: &Progress) -> Result<EncodedRows> {
        let (description, values) = (self.samples.description(), &self.values);
        let (dimensions, channels) = (description.dimensions(), description.channels.len());
        let (payload, rows, order) = match &self.kept {
            None => rows::encode(dimensions, self.samples.coordinates(), channels, values, tolerances, progress)?,
            Some((earlier, order)) => {
                let (payload, values) =
                    rows::refine(dimensions, earlier, order, channels, values, tolerances, progress)?;
                (payload, Rows { coordinates: earlier.coordinates.clone(), values }, order.clone())
            }
        };
        let mut sums = ErrorSums::default();
        for (row, &sample) in rows.values.chunks_exact(channels).zip(&order) {
            for ((decoded, value), channel) in
                row.iter().zip(&values[sample as usize * channels..]).zip(&description.channels)
            {
                let share = (decoded - value).abs() / channel.range();
                sums.add(share);
            }
        }
        let summary = Summary {
            tile_bytes: 0,
            halvings: 0,
            values: if tolerances.iter().all(|&tolerance| tolerance == 0.0) {
                Values::Original
            } else {
                Values::Fitted
            },
            errors: sums.errors(values.len()),
            is_estimated: false,
            has_whole_errors: false,
            points: None,
        };
        Ok(EncodedRows { level: RowsLevel { summary, payload }, rows, order })
    }

    /// Makes a level the one that the next corrects.
    pub fn keep(&mut self, encoded: EncodedRows) -> RowsLevel {
        self.kept = Some((encoded.rows, encoded.order));
        encoded.level
    }
}
