//! A lattice level: the nodes within some bounds, and their simplices and cells, which need no triangulation.
//!
//! All corners of a box of nodes lie on one sphere, so any way to cut it up is Delaunay. This is Kuhn's triangulation:
//! a simplex for each order of the axes, along which it goes from the box's first corner to its last.

use std::ops::Range;

use crate::Result;
use crate::error::bad_options;
use crate::field::{Description, Region, Sublattice, index_in, points_of};
use crate::hierarchy::NodeSites;

/// The orders of three axes. The first two are also those of two.
const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [1, 0, 2], [0, 2, 1], [1, 2, 0], [2, 0, 1], [2, 1, 0]];

/// The region of nodes that covers a box, and the columns of that region to leave out. There are such columns if the
/// box comes round the globe and meets both ends of the raster.
pub(super) fn covering(
    lattice: Sublattice,
    source: &Description,
    [low, high]: &[Vec<f64>; 2],
) -> Result<(Region, Range<usize>)> {
    let dimensions = source.dimensions();
    let is_ascending = |(low, high): (&f64, &f64)| low.is_finite() && high.is_finite() && low <= high;
    if low.len() != dimensions || high.len() != dimensions || !low.iter().zip(high).all(is_ascending) {
        bad_options!(
            "--bounds needs the {dimensions} smallest coordinates and then the largest, not {low:?} and {high:?}"
        );
    }
    let (mut first, mut last, mut skipped) = (low.clone(), high.clone(), 0..0);
    let end = |axis: usize| lattice.shape[axis] as f64 - 1.0;
    if let Some(period) = source.period {
        first[0] = period.fold(low[0]);
        last[0] = first[0] + (high[0] - low[0]);
        if last[0] - period.length >= 0.0 {
            let resumes = if first[0] > end(0) { usize::MAX } else { lattice.around(0, first[0])[0] };
            skipped = lattice.around(0, last[0] - period.length)[1] + 1..resumes;
            first[0] = 0.0;
        }
    }
    if (0..dimensions).any(|axis| last[axis] < 0.0 || first[axis] > end(axis)) {
        bad_options!("--bounds miss the raster");
    }
    Ok((lattice.covering(&first, &last, [0; 3]), skipped))
}

/// The corners of each simplex whose nodes all have a value, turned so that its volume is positive.
pub(super) fn simplices(nodes: &NodeSites, dimensions: usize) -> Vec<u32> {
    let boxes =
        std::array::from_fn(|axis| nodes.region[axis].start..nodes.region[axis].end - usize::from(axis < dimensions));
    let mut corners = Vec::new();
    for first in points_of(boxes) {
        for order in &ORDERS[..if dimensions == 2 { 2 } else { 6 }] {
            let (start, mut node) = (corners.len(), first);
            corners.push(nodes.numbers[index_in(&nodes.region, node)]);
            for &axis in &order[..dimensions] {
                node[axis] += 1;
                corners.push(nodes.numbers[index_in(&nodes.region, node)]);
            }
            // An odd permutation of the axes gives a negative volume.
            if (order[0] + 1) % 3 != order[1] {
                corners.swap(start + 1, start + 2);
            }
            if corners[start..].contains(&NodeSites::NONE) {
                corners.truncate(start);
            }
        }
    }
    corners
}

/// The first and the last corner of the cell of the node at a position, in columns and rows.
pub(super) fn cell(nodes: &NodeSites, position: &[f64]) -> [[f64; 2]; 2] {
    let lattice = nodes.lattice;
    let side = |axis: usize, towards: isize| {
        let other = lattice.around(axis, position[axis])[0]
            .checked_add_signed(towards)
            .filter(|&other| other < lattice.nodes()[axis]);
        other.map_or(position[axis] + 0.5 * towards as f64, |other| {
            position[axis].midpoint(lattice.sample(axis, other) as f64)
        })
    };
    [-1, 1].map(|towards| [side(0, towards), side(1, towards)])
}
