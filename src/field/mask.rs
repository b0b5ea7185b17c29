//! Which samples of a raster have a value, as runs along the rows.
//!
//! A mask applies at any resolution: a position has a value if its nearest sample does.

use std::ops::Range;
use std::sync::Arc;

use super::Lattice;
use crate::Result;

/// Which samples of a raster have a value, and which are no-data. It is run-length encoded, so its memory grows with
/// the outline of the holes, not with their area.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mask {
    shape: Vec<usize>,
    /// The start and the exclusive end of each run of valid samples, as indices with x fastest. They strictly ascend,
    /// so a sample is valid if an odd number of them are at or before it.
    edges: Arc<[usize]>,
}

impl Mask {
    pub(crate) fn new(shape: &[usize], edges: Vec<usize>) -> Self {
        Self { shape: shape.to_vec(), edges: edges.into() }
    }

    /// Whether the sample nearest to a position has a value. The position is a column, a row and in 3D a slice; one
    /// beyond the raster takes the sample at its edge.
    pub fn contains(&self, position: &[f64]) -> bool {
        let axes = position.iter().zip(&self.shape).rev();
        self.has(axes.fold(0, |index, (&along, &side)| index * side + nearest(along, side)))
    }

    /// Puts NaN at each node whose nearest sample has no value. The values are in the order of
    /// [`Grid::values`](crate::Grid::values).
    pub fn blank(&self, lattice: &Lattice, values: &mut [f64]) {
        let (width, channels) = (lattice.shape()[0], (values.len() / lattice.nodes()).max(1));
        for (row, values) in values.chunks_exact_mut(width * channels).enumerate() {
            let mut blank_from = 0;
            for run in self.valid_columns(lattice, row) {
                values[blank_from * channels..run.start * channels].fill(f64::NAN);
                blank_from = run.end;
            }
            values[blank_from * channels..].fill(f64::NAN);
        }
    }

    /// Calls `fill` for the parts of a lattice that hold valid nodes, and blanks all other nodes.
    pub(crate) fn fill_valid(
        &self,
        lattice: &Lattice,
        values: &mut [f64],
        fill: &dyn Fn(&Lattice, &mut [f64]) -> Result<()>,
    ) -> Result<()> {
        /// The side of the blocks that are filled or left out.
        const BLOCK: usize = 128;
        let &[width, height] = lattice.shape() else {
            return fill(lattice, values).map(|()| self.blank(lattice, values));
        };
        let (channels, mut part) = (values.len() / lattice.nodes(), Vec::new());
        for (top, values) in (0..).step_by(BLOCK).zip(values.chunks_mut(BLOCK * width * channels)) {
            let rows = top..height.min(top + BLOCK);
            let mut is_used = vec![false; width.div_ceil(BLOCK)];
            for run in rows.clone().flat_map(|row| self.valid_columns(lattice, row)) {
                is_used[run.start / BLOCK..run.end.div_ceil(BLOCK)].fill(true);
            }
            let mut left = 0;
            for blocks in is_used.chunk_by(|a, b| a == b) {
                let columns = left..width.min(left + blocks.len() * BLOCK);
                if blocks[0] {
                    part.resize(columns.len() * rows.len() * channels, 0.0);
                    fill(&lattice.part(0, columns.clone()).part(1, rows.clone()), &mut part)?;
                    for (row, from) in values.chunks_mut(width * channels).zip(part.chunks(columns.len() * channels)) {
                        row[left * channels..][..from.len()].copy_from_slice(from);
                    }
                }
                left = columns.end;
            }
        }
        self.blank(lattice, values);
        Ok(())
    }

    /// The runs of nodes with a value in one row of a lattice, ascending.
    fn valid_columns(&self, lattice: &Lattice, mut row: usize) -> Vec<Range<usize>> {
        let (mut start, mut stride) = (0, self.shape[0]);
        for (axis, (&nodes, &side)) in lattice.shape().iter().zip(&self.shape).enumerate().skip(1) {
            start += stride * nearest(lattice.coordinate(axis, row % nodes), side);
            (row, stride) = (row / nodes, stride * side);
        }
        let (width, is_reversed) = (lattice.shape()[0], lattice.step(0) < 0.0);
        // Bisects for the first node on the far side of a raster column's left edge, in the lattice's own direction.
        let first_node_past = |column: usize| {
            let (mut low, mut high) = (0, width);
            while low < high {
                let middle = low.midpoint(high);
                let is_before = (nearest(lattice.coordinate(0, middle), self.shape[0]) < column) != is_reversed;
                (low, high) = if is_before { (middle + 1, high) } else { (low, middle) };
            }
            low
        };
        let edges = self.row_edges(start / self.shape[0]);
        let mut edges: Vec<usize> = edges.into_iter().map(first_node_past).collect();
        if is_reversed {
            edges.reverse();
        }
        edges.chunks_exact(2).map(|run| run[0]..run[1]).filter(|run| !run.is_empty()).collect()
    }

    /// The columns where the runs of one row of the raster start and end.
    pub(crate) fn row_edges(&self, row: usize) -> Vec<usize> {
        let (width, start) = (self.shape[0], row * self.shape[0]);
        let first = self.edges.partition_point(|&edge| edge <= start) & !1;
        let runs = self.edges[first..].chunks_exact(2).take_while(|run| run[0] < start + width);
        runs.flatten().map(|edge| edge.saturating_sub(start).min(width)).collect()
    }

    /// The number of samples that have a value.
    pub(crate) fn count(&self) -> usize {
        self.edges.chunks_exact(2).map(|run| run[1] - run[0]).sum()
    }

    fn has(&self, index: usize) -> bool {
        self.edges.partition_point(|&edge| edge <= index) % 2 == 1
    }
}

fn nearest(coordinate: f64, side: usize) -> usize {
    ((coordinate + 0.5) as usize).min(side - 1)
}
