//! The convex hull, and which part of a row lies inside it.
//!
//! Grids are rendered row by row, so the hull is kept as a left and a right chain sorted by y. A binary search in each
//! gives the part of a row that is inside.

use rayon::prelude::*;

use super::predicates::orient;
use super::{INFINITY, Point, Triangulation};
use crate::geometry::HULL_TOLERANCE;

/// The indices of the hull's corners, counter-clockwise, by Andrew's monotone chain. Points that
/// enclose no area give fewer than three.
pub(super) fn corners(positions: &[Point]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..positions.len()).collect();
    order.par_sort_unstable_by(|&a, &b| positions[a].partial_cmp(&positions[b]).unwrap_or(std::cmp::Ordering::Equal));
    let chain = |indices: &mut dyn Iterator<Item = &usize>| {
        let mut chain: Vec<usize> = Vec::new();
        for &index in indices {
            while matches!(chain[..], [.., a, b] if orient(positions[a], positions[b], positions[index]) <= 0.0) {
                chain.pop();
            }
            chain.push(index);
        }
        chain.pop();
        chain
    };
    [chain(&mut order.iter()), chain(&mut order.iter().rev())].concat()
}

/// The hull as two chains from its lowest to its highest point.
#[derive(Clone, Debug)]
pub(crate) struct Hull {
    left: Vec<Point>,
    right: Vec<Point>,
    tolerance: f64,
}

impl Hull {
    pub fn of(mesh: &Triangulation) -> Self {
        let (mut left, mut right, mut size) = (Vec::new(), Vec::new(), 0.0_f64);
        for triangle in &mesh.triangles {
            // Each outer triangle has one edge of the hull, which runs counter-clockwise from `from` to `to`.
            let ([INFINITY, to, from] | [from, INFINITY, to] | [to, from, INFINITY]) = triangle.corners else {
                continue;
            };
            // An unused slot.
            if from == INFINITY {
                continue;
            }
            let (from, to) = (mesh.position(from), mesh.position(to));
            size = size.max(from[0].abs()).max(from[1].abs());
            if from[1] != to[1] {
                if from[1] < to[1] { &mut right } else { &mut left }.extend([from, to]);
            }
        }
        for chain in [&mut left, &mut right] {
            chain.sort_unstable_by(|a, b| a[1].total_cmp(&b[1]));
            chain.dedup();
        }
        Self { left, right, tolerance: HULL_TOLERANCE * size }
    }

    /// The smallest and the largest x at height `y` that count as inside: those at most a few
    /// roundings of the largest coordinate outside, along each axis.
    pub fn span(&self, y: f64) -> Option<[f64; 2]> {
        let heights = [y - self.tolerance, y + self.tolerance];
        (heights[1] >= self.left[0][1] && heights[0] <= self.left[self.left.len() - 1][1]).then(|| {
            let (left, right) = (extreme(&self.left, heights, f64::min), extreme(&self.right, heights, f64::max));
            [left - self.tolerance, right + self.tolerance]
        })
    }

    /// The part of [`Hull::span`] that is strictly inside, whatever the rounding. If there is none, the first end may
    /// be the greater.
    pub fn certain_span(&self, y: f64) -> Option<[f64; 2]> {
        (y > self.left[0][1] && y < self.left[self.left.len() - 1][1]).then(|| {
            [
                extreme(&self.left, [y; 2], f64::max) + self.tolerance,
                extreme(&self.right, [y; 2], f64::min) - self.tolerance,
            ]
        })
    }

    pub fn contains(&self, [x, y]: Point) -> bool {
        self.span(y).is_some_and(|[low, high]| (low..=high).contains(&x))
    }
}

/// The least or the greatest x of a chain between two heights.
fn extreme(chain: &[Point], [low, high]: [f64; 2], pick: fn(f64, f64) -> f64) -> f64 {
    let above = |y: f64| chain.partition_point(|corner| corner[1] < y).clamp(1, chain.len() - 1);
    let crossing = |y: f64| {
        let (from, to) = (chain[above(y) - 1], chain[above(y)]);
        from[0] + (to[0] - from[0]) * ((y - from[1]) / (to[1] - from[1])).clamp(0.0, 1.0)
    };
    chain[above(low)..above(high)].iter().map(|corner| corner[0]).fold(pick(crossing(low), crossing(high)), pick)
}
