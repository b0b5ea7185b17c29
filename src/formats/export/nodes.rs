//! The simplices and the cells of a lattice level, which need no triangulation.
//!
//! All corners of a box of nodes lie on one sphere, so any way to cut it up is Delaunay. This is Kuhn's: a simplex for
//! each order of the axes, along which it goes from the box's first corner to its last.

use crate::field::{index_in, points_of};
use crate::hierarchy::NodeSites;

const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [1, 0, 2], [0, 2, 1], [1, 2, 0], [2, 0, 1], [2, 1, 0]];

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
