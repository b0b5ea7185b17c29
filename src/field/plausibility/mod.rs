//! Warnings about input that is valid but seldom what was meant, such as an undeclared no-data value of −9999.
//!
//! | module | finds |
//! | --- | --- |
//! | `axes` | coordinate columns that were guessed, or that look like row numbers |
//! | `positions` | points far from all others, and axes of very different extent |
//! | `values` | values far from all others, duplicates that disagree, and rows that lack some channels |
//! | `outliers` | the search for far numbers that `positions` and `values` share |
//! | `survey` | far values in a raster that is streamed, and so seen only once |
//! | `sentences` | the wording of all these |
//!
//! All samples pass through here, from files and from arrays. Scattered samples are inspected once, before duplicates
//! are merged, since a mean would hide a no-data value, and they keep their [`Finding`]s. A raster is inspected when
//! its warnings are asked for. Findings become sentences last, when the axes and channels have their names.
//!
//! No check changes the data, and each warning names the row or the column, and a remedy. Beyond one pass for the
//! ranges of scattered samples, the cost on clean data does not grow with its size: see [`outliers`].

mod axes;
mod outliers;
mod positions;
mod sentences;
mod survey;
mod values;

use rayon::prelude::*;

pub(crate) use axes::{AxisChoice, axes_warning};
pub(crate) use positions::marked_rows;
pub(crate) use sentences::{Remedies, warnings};
pub(crate) use survey::Survey;
pub(super) use values::Disagreements;

/// The rows in one parallel task.
const ROWS_PER_TASK: usize = 1 << 16;

/// What a reader knows of scattered samples beyond their numbers.
pub(crate) struct Provenance<'a> {
    pub axes: AxisChoice,
    /// What the user calls the row with an index, such as "line 7".
    pub row_name: &'a dyn Fn(usize) -> String,
    /// `NAME=VALUE` for a column that tells apart the rows at one position, to be suggested for `--where`.
    pub separator: Option<&'a str>,
    /// The channels that hold directions.
    pub angles: &'a [usize],
}

impl Provenance<'_> {
    pub const ARRAYS: Provenance<'static> = Provenance {
        axes: AxisChoice::Arrays,
        row_name: &|index| format!("index {index}"),
        separator: None,
        angles: &[],
    };
}

/// One thing to warn of. A `row` is the name of the first row that it concerns.
#[derive(Clone, Debug)]
pub(super) enum Finding {
    /// The coordinates are the first columns, under a header that does not name them.
    GuessedAxes,
    /// An axis counts the rows.
    Counter { axis: usize, start: f64 },
    /// `count` values lie far from the `rest`, and `value` is the farthest.
    FarValue { channel: usize, value: f64, count: usize, row: String, rest: Option<[f64; 2]> },
    /// The same for positions, along an axis.
    FarPosition { axis: usize, position: Vec<f64>, count: usize, row: String, rest: [f64; 2] },
    /// The rows at each of `count` positions differ much, and these two the most.
    Disagreement { channel: usize, count: usize, rows: [String; 2], values: [f64; 2], separator: Option<String> },
    /// The extents of the axes, which differ much.
    UnequalAxes(Vec<f64>),
    /// Rows that are left out since they lack some channels, though not all.
    Gaps { count: usize, row: String },
}

/// Scattered samples before they are merged.
pub(super) struct Rows<'a> {
    pub dimensions: usize,
    pub coordinates: &'a [f64],
    pub channels: usize,
    pub values: &'a [f64],
    /// Whether a row has all its values. The others take no part, whatever their coordinates.
    pub is_valid: &'a [bool],
    pub provenance: &'a Provenance<'a>,
}

impl Rows<'_> {
    /// The findings so far, and the check of duplicates, which is made while they are merged.
    pub fn inspect(&self) -> (Vec<Finding>, Disagreements) {
        let mut findings = Vec::from_iter(axes::inspect(self.provenance.axes, self.dimensions, self.coordinates));
        findings.extend(positions::inspect(self));
        let mut ranges = self.ranges(self.values, self.channels);
        for (channel, range) in ranges.iter_mut().enumerate() {
            if self.provenance.angles.contains(&channel) {
                // 359° is neither far from 1° nor in disagreement with it.
                *range = [f64::NEG_INFINITY, f64::INFINITY];
                continue;
            }
            let column = self.column(self.values, self.channels, channel);
            let far = values::far_values(channel, self.is_valid.len(), *range, column, self.provenance.row_name);
            if !far.is_empty() {
                // A marker disagrees with whatever it is merged with, and one warning of it is enough.
                *range = [f64::NEG_INFINITY, f64::INFINITY];
            }
            findings.extend(far);
        }
        findings.extend(values::gaps(self));
        (findings, Disagreements::new(&ranges))
    }

    /// One column of the coordinates or the values, with NaN in the rows that are not valid.
    fn column(&self, numbers: &[f64], width: usize, column: usize) -> impl Fn(usize) -> f64 + Sync {
        let is_valid = self.is_valid;
        move |row| if is_valid[row] { numbers[row * width + column] } else { f64::NAN }
    }

    /// The smallest and the largest number in each column, over the valid rows.
    fn ranges(&self, numbers: &[f64], width: usize) -> Vec<[f64; 2]> {
        let empty = || vec![[f64::INFINITY, f64::NEG_INFINITY]; width];
        let of_task = |(numbers, is_valid): (&[f64], &[bool])| {
            let mut ranges = empty();
            for (row, _) in numbers.chunks_exact(width).zip(is_valid).filter(|(_, is_valid)| **is_valid) {
                for ([low, high], &number) in ranges.iter_mut().zip(row) {
                    *low = if number < *low { number } else { *low };
                    *high = if number > *high { number } else { *high };
                }
            }
            ranges
        };
        let joined = |a: Vec<[f64; 2]>, b: Vec<[f64; 2]>| {
            a.iter().zip(b).map(|(a, b)| [a[0].min(b[0]), a[1].max(b[1])]).collect()
        };
        numbers
            .par_chunks(ROWS_PER_TASK * width)
            .zip(self.is_valid.par_chunks(ROWS_PER_TASK))
            .map(of_task)
            .reduce(empty, joined)
    }
}
