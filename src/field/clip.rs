//! The point-in-polygon test for a [`Boundary`], for single points and for whole grids, by scanlines.
//!
//! The edges are sorted into horizontal bands of equal height, so a scanline looks only at the edges of its own band.
//! The even–odd rule, applied to each polygon by itself, then gives the spans that are inside. The cost of a grid's row
//! thus follows its crossings, and not the number of vertices.
//!
//! A point on the outline counts as inside. For that, each scanline is taken twice, a rounding error above and below,
//! and its spans are widened by as much.

use rayon::prelude::*;

use super::{Boundary, Lattice};
use crate::geometry::bounding_box;

/// What counts as on the outline, as a share of the largest coordinate along each axis.
const OUTLINE_TOLERANCE: f64 = 1e-14;

#[derive(Clone, Copy, Debug)]
struct Edge {
    /// The lower end and the upper.
    ends: [[f64; 2]; 2],
    polygon: usize,
}

#[derive(Debug)]
pub(crate) struct Clip {
    /// The edges that reach into each band, ordered by polygon. Horizontal edges are left out.
    bands: Vec<Vec<Edge>>,
    bottom: f64,
    band_height: f64,
    tolerance: [f64; 2],
}

impl Clip {
    pub fn new(boundary: &Boundary) -> Self {
        let mut edges = Vec::new();
        for (polygon, rings) in boundary.polygons().iter().enumerate() {
            for (&a, &b) in rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1))) {
                edges.extend(
                    (a[1] != b[1]).then_some(Edge { ends: if a[1] < b[1] { [a, b] } else { [b, a] }, polygon }),
                );
            }
        }
        let [low, high] = bounding_box(boundary.polygons().iter().flatten().flatten().copied());
        // Bands as high as the mean edge hold each edge twice, on average.
        let band_height = edges.iter().map(|Edge { ends: [a, b], .. }| b[1] - a[1]).sum::<f64>() / edges.len() as f64;
        let count = (((high[1] - low[1]) / band_height) as usize).clamp(1, edges.len().max(1));
        let mut clip = Self {
            bands: vec![Vec::new(); count],
            bottom: low[1],
            band_height: (high[1] - low[1]) / count as f64,
            tolerance: [0, 1].map(|axis| OUTLINE_TOLERANCE * low[axis].abs().max(high[axis].abs())),
        };
        for edge in edges {
            let [first, last] = edge.ends.map(|[_, y]| clip.band(y));
            clip.bands[first..=last].iter_mut().for_each(|band| band.push(edge));
        }
        clip
    }

    fn band(&self, y: f64) -> usize {
        (((y - self.bottom) / self.band_height) as usize).min(self.bands.len() - 1)
    }

    /// The polygon and the x of each edge that crosses a scanline, ordered by polygon. Each polygon has an even number.
    fn crossings(&self, y: f64) -> impl Iterator<Item = (usize, f64)> {
        let crossing = self.bands[self.band(y)].iter().filter(move |Edge { ends: [a, b], .. }| a[1] <= y && y < b[1]);
        crossing
            .map(move |&Edge { ends: [a, b], polygon }| (polygon, a[0] + (b[0] - a[0]) * ((y - a[1]) / (b[1] - a[1]))))
    }

    pub fn contains(&self, x: f64, y: f64) -> bool {
        [y - self.tolerance[1], y + self.tolerance[1]].into_iter().any(|y| {
            let (mut current, mut is_inside) = (0, false);
            for (polygon, crossing) in self.crossings(y) {
                if (is_inside && polygon != current) || (crossing - x).abs() <= self.tolerance[0] {
                    return true;
                }
                (current, is_inside) = (polygon, is_inside != (crossing < x));
            }
            is_inside
        })
    }

    /// The intervals of a scanline that are inside, ordered by their starts. They may overlap.
    fn spans(&self, y: f64) -> Vec<[f64; 2]> {
        let mut spans = Vec::new();
        for y in [y - self.tolerance[1], y + self.tolerance[1]] {
            let mut crossings: Vec<(usize, f64)> = self.crossings(y).collect();
            crossings.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            spans.extend(
                crossings.chunks_exact(2).map(|pair| [pair[0].1 - self.tolerance[0], pair[1].1 + self.tolerance[0]]),
            );
        }
        spans.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        spans
    }

    /// Puts NaN at the nodes outside. The values are in the order of [`Grid::values`](crate::Grid::values).
    pub fn blank(&self, lattice: &Lattice, values: &mut [f64]) {
        let ([width, height], channels) = ([0, 1].map(|axis| lattice.shape()[axis]), values.len() / lattice.nodes());
        let is_reversed = lattice.step(0) < 0.0;
        let rising = |rank: usize| lattice.coordinate(0, if is_reversed { width - 1 - rank } else { rank });
        let xs: Vec<f64> = (0..width).map(rising).collect();
        values.par_chunks_exact_mut(width * channels).enumerate().for_each(|(row, values)| {
            let mut done = 0;
            for [from, to] in self.spans(lattice.coordinate(1, row % height)).into_iter().chain([[f64::INFINITY; 2]]) {
                let start = done + xs[done..].partition_point(|&x| x < from);
                let [first, end] = if is_reversed { [width - start, width - done] } else { [done, start] };
                values[first * channels..end * channels].fill(f64::NAN);
                done = start + xs[start..].partition_point(|&x| x <= to);
            }
        });
    }

    /// Replaces the positions outside by NaN, so that sampling there gives no value.
    pub fn blank_positions(&self, positions: &mut [f64], dimensions: usize) {
        let all = positions.par_chunks_exact_mut(dimensions).with_min_len(1 << 10);
        all.filter(|position| !self.contains(position[0], position[1])).for_each(|position| position.fill(f64::NAN));
    }
}
