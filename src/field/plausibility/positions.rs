//! Positions far from all others, and axes of very different extent.

use super::outliers::{self, FAR_GAP, FEWEST_OTHERS, Outliers};
use super::values::{MARKER_GAP, is_marker};
use super::{Finding, Rows};

/// A coordinate that is 0 or a well-known no-data value is far if its gap is this many times the extent of the others.
const SUSPECT_GAP: f64 = 3.0;
/// The ratio of extents from which the axes are likely to have different units. Natural neighbours then lie
/// along the short axis alone, and the error grows with the ratio.
const UNEQUAL_RATIO: f64 = 100.0;

pub(super) fn inspect(rows: &Rows) -> Vec<Finding> {
    let dimensions = rows.dimensions;
    let position = |row: usize| &rows.coordinates[row * dimensions..][..dimensions];
    let ranges = rows.ranges(rows.coordinates, dimensions);

    // Each axis proposes its outliers by its own extent.
    let is_suspect = |it: &Outliers| it.is_lone && (is_marker(it.value) || (it.value == 0.0 && it.rest.is_varied));
    let is_far = |it: &Outliers| {
        let is_few = it.rest.count >= FEWEST_OTHERS && it.count < it.rest.count;
        is_few && it.gap > it.rest.extent() * if is_suspect(it) { SUSPECT_GAP } else { FAR_GAP }
    };
    let propose = |axis: usize| {
        outliers::find(rows.is_valid.len(), ranges[axis], rows.column(rows.coordinates, dimensions, axis), is_far)
    };
    let proposed: Vec<Vec<Outliers>> = (0..dimensions).map(propose).collect();
    let mut extents: Vec<f64> = ranges.iter().map(|[low, high]| high - low).collect();
    let inner = |axis: usize| proposed[axis].first().map_or(extents[axis], |it| it.rest.extent());

    // A point beside a transect is far on one axis alone, so the gap must be wide for the other axes too. A third
    // axis may have another unit, and has no say over the first two.
    let is_confirmed = |&(axis, it): &(usize, &Outliers)| {
        let is_marked = is_suspect(it) && (it.value != 0.0 || position(it.row)[..2] == [0.0, 0.0]);
        let extent = (0..=axis.max(1)).map(inner).fold(0.0, f64::max);
        is_marked || (extent > 0.0 && it.gap > FAR_GAP * extent)
    };
    let all = proposed.iter().enumerate().flat_map(|(axis, found)| found.iter().map(move |it| (axis, it)));
    let confirmed: Vec<(usize, &Outliers)> = all.filter(is_confirmed).collect();

    let mut findings = Vec::new();
    if let Some(&(axis, it)) = confirmed.iter().max_by(|a, b| a.1.gap.total_cmp(&b.1.gap)) {
        let (position, row) = (position(it.row).to_vec(), (rows.provenance.row_name)(it.row));
        findings.push(Finding::FarPosition { axis, position, count: it.count, row, rest: it.rest.range });
    }
    confirmed.iter().for_each(|&(axis, it)| extents[axis] = it.rest.extent());
    let shortest = extents.iter().copied().fold(f64::INFINITY, f64::min);
    if shortest > 0.0 && extents.iter().any(|&extent| extent > UNEQUAL_RATIO * shortest) {
        findings.push(Finding::UnequalAxes(extents));
    }
    findings
}

/// The rows whose position is missing, given the user's marker for missing values.
///
/// A marker such as 0 or −99 may also be a true coordinate. So it counts on an axis only where it stands apart
/// from the other coordinates, or if it is a well-known one that is always in x and y together.
pub(crate) fn marked_rows(dimensions: usize, coordinates: &[f64], marker: f64) -> Vec<usize> {
    if !coordinates.contains(&marker) {
        return Vec::new();
    }
    let positions = || coordinates.chunks_exact(dimensions);
    let stands_apart = |axis: usize| {
        let others = || positions().map(|position| position[axis]).filter(|&along| along != marker);
        let (low, high) = (others().fold(f64::INFINITY, f64::min), others().fold(f64::NEG_INFINITY, f64::max));
        let gap = (low - marker).max(marker - high);
        if is_marker(marker) { gap > MARKER_GAP * (high - low) } else { high > low && gap > SUSPECT_GAP * (high - low) }
    };
    let is_paired = is_marker(marker) && positions().all(|it| (it[0] == marker) == (it[1] == marker));
    let axes: Vec<usize> = (0..dimensions).filter(|&axis| (is_paired && axis == 0) || stands_apart(axis)).collect();
    let is_marked = |position: &[f64]| axes.iter().any(|&axis| position[axis] == marker);
    positions().enumerate().filter(|(_, position)| is_marked(position)).map(|(row, _)| row).collect()
}
