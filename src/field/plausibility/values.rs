//! Values that may be undeclared no-data values (*markers*), duplicates that disagree, and rows that lack some
//! channels.

use super::outliers::{self, FAR_GAP, FEWEST_OTHERS, Outliers};
use super::{Finding, Provenance, Rows};
use crate::field::{Kind, Samples};

/// Numbers that are widely used for "missing": runs of nines, the ends of integer types, and the fill values
/// of well logs, CMIP, Surfer and NetCDF. 99, 255 and 999 are too often real.
#[rustfmt::skip]
const MARKERS: &[f32] = &[
    -99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999_999.0,
    999.9, 999.99, 9999.0, 9999.9, 9999.99, 99999.0, 999_999.0,
    -32768.0, -32767.0, 32767.0, 65535.0, i32::MIN as f32, i32::MAX as f32, u32::MAX as f32,
    -999.25, 1e20, 1e30, -1e30, 1.70141e38, 9.96921e36, f32::MIN, f32::MAX,
];
/// The share of the others' range by which such a number must stand apart. A ramp may well end at −99.
pub(super) const MARKER_GAP: f64 = 0.05;
/// If all other values are 0, there is no scale to judge by. Only a value beyond any plausible count is then far.
const FAR_FROM_ZERO: f64 = 1e12;
/// The share of a channel's range by which rows at one position must differ. Ship tracks that cross stay below it.
const DISAGREEMENT_SHARE: f64 = 0.3;

pub(super) fn is_marker(number: f64) -> bool {
    MARKERS.contains(&(number as f32))
}

pub(super) fn is_far(outliers: &Outliers) -> bool {
    let Outliers { value, gap, rest, is_lone, .. } = *outliers;
    let size = rest.range[0].abs().max(rest.range[1].abs());
    let least = match size {
        _ if rest.is_varied => FAR_GAP * rest.extent(),
        0.0 => FAR_FROM_ZERO,
        // Masks and classes have few values, whose range says nothing. Their size does.
        _ => FAR_GAP * FAR_GAP * size,
    };
    (is_lone && is_marker(value) && gap > MARKER_GAP * rest.extent()) || (rest.count >= FEWEST_OTHERS && gap > least)
}

pub(super) fn far_values(
    channel: usize,
    length: usize,
    range: [f64; 2],
    value: impl Fn(usize) -> f64 + Sync,
    row_name: &dyn Fn(usize) -> String,
) -> Vec<Finding> {
    far_among(channel, length, range, || outliers::find(length, range, value, is_far), row_name)
}

/// The findings for the outliers of a channel, which are sought unless all of it is one marker.
pub(super) fn far_among(
    channel: usize,
    length: usize,
    range: [f64; 2],
    outliers: impl FnOnce() -> Vec<Outliers>,
    row_name: &dyn Fn(usize) -> String,
) -> Vec<Finding> {
    if range[0] == range[1] && is_marker(range[0]) {
        return vec![Finding::FarValue { channel, value: range[0], count: length, row: String::new(), rest: None }];
    }
    let finding = |Outliers { value, row, count, rest, .. }| {
        let rest = Some(rest.range);
        Finding::FarValue { channel, value, count, row: row_name(row), rest }
    };
    outliers().into_iter().map(finding).collect()
}

/// The far values of a raster of measurements. A picture has none, since no colour is implausible.
pub(super) fn inspect_raster(samples: &Samples) -> Vec<Finding> {
    let description = samples.description();
    let Some(shape) = description.shape.as_ref().filter(|_| description.kind == Kind::Measurement) else {
        return Vec::new();
    };
    let cell_name = |index: usize| cell_name(shape, index);
    let mut findings = Vec::new();
    for (index, channel) in description.channels.iter().enumerate() {
        let value = |cell: usize| samples.value(cell, index);
        findings.extend(far_values(index, samples.slots(), [channel.min, channel.max], value, &cell_name));
    }
    if samples.is_single_precision() {
        shorten_singles(&mut findings);
    }
    findings
}

pub(super) fn cell_name(shape: &[usize], index: usize) -> String {
    let along = |(axis, name)| format!("{name} {}", index / shape[..axis].iter().product::<usize>() % shape[axis]);
    (0..shape.len()).zip(["column", "row", "slice"]).map(along).collect::<Vec<_>>().join(", ")
}

/// Gives far values of single precision their shortest digits.
pub(super) fn shorten_singles(findings: &mut [Finding]) {
    for finding in findings {
        if let Finding::FarValue { value, .. } = finding
            && (value.fract() != 0.0 || value.abs() > f64::from(u32::MAX) + 1.0)
        {
            // As the file's author wrote it: 1e20, and not 1.0000000200408773e20.
            *value = (*value as f32).to_string().parse().unwrap_or(*value);
        }
    }
}

/// Finds the rows that have some values but not all, and are therefore left out.
pub(super) fn gaps(rows: &Rows) -> Option<Finding> {
    let has_some = |&row: &usize| rows.values[row * rows.channels..][..rows.channels].iter().any(|it| it.is_finite());
    let length = if rows.channels > 1 { rows.is_valid.len() } else { 0 };
    let mut partial = (0..length).filter(|&row| !rows.is_valid[row]).filter(has_some);
    partial.next().map(|first| Finding::Gaps { count: 1 + partial.count(), row: (rows.provenance.row_name)(first) })
}

/// Is shown each group of rows at one position. It counts the groups that disagree, and keeps the worst.
pub(in crate::field) struct Disagreements {
    /// The range of each channel. It is infinite for a channel that is not to be checked.
    extents: Vec<f64>,
    count: usize,
    worst: Option<Difference>,
}

#[derive(Clone, Copy)]
struct Difference {
    share: f64,
    channel: usize,
    rows: [usize; 2],
    values: [f64; 2],
}

impl Disagreements {
    pub(super) fn new(ranges: &[[f64; 2]]) -> Self {
        Self { extents: ranges.iter().map(|[low, high]| high - low).collect(), count: 0, worst: None }
    }

    pub fn add(&mut self, group: &[usize], values: &[f64]) {
        let mut disagrees = false;
        for (channel, extent) in self.extents.iter().enumerate() {
            let value = |row: usize| values[row * self.extents.len() + channel];
            let mut rows = group.iter().fold([group[0]; 2], |[low, high], &row| {
                [if value(row) < value(low) { row } else { low }, if value(row) > value(high) { row } else { high }]
            });
            let share = (value(rows[1]) - value(rows[0])) / extent;
            disagrees |= share > DISAGREEMENT_SHARE;
            if share > self.worst.map_or(DISAGREEMENT_SHARE, |worst| worst.share) {
                rows.sort_unstable();
                self.worst = Some(Difference { share, channel, rows, values: rows.map(value) });
            }
        }
        self.count += usize::from(disagrees);
    }

    pub fn finding(self, provenance: &Provenance) -> Option<Finding> {
        let Difference { channel, rows, values, .. } = self.worst?;
        let (rows, separator) = (rows.map(provenance.row_name), provenance.separator.map(str::to_owned));
        Some(Finding::Disagreement { channel, count: self.count, rows, values, separator })
    }
}
