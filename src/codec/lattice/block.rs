//! The known nodes of one channel of a tile, with a margin around them.
//!
//! A pass gives each known node a new one after it along an axis. So its new nodes fit an array with the same layout,
//! and every neighbour is at a fixed offset in one of the two. The margin spares all tests for edges.

use std::ops::Range;

use super::tiling::MARGIN;
use crate::field::{Region, Triple, points_of};

/// Marks from this one on say that a node holds no finite number: NaN, +∞ and −∞. The others are the size of the
/// node's residual.
pub(super) const VOID: u8 = 253;

/// Kernels work on this many nodes at once, and may run that far beyond a row.
pub(super) const LANES: usize = 16;

/// One channel of a box of nodes, with x fastest.
#[derive(Clone, Debug, Default)]
pub(super) struct ChannelPlane {
    pub values: Vec<i32>,
    /// See [`VOID`].
    pub marks: Vec<u8>,
}

/// The layout of a block's arrays: the inner nodes and a margin on each side, with x fastest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    /// The number of nodes within the tile, along each axis.
    pub inner: Triple,
    pub margins: Triple,
    pub strides: Triple,
}

impl Frame {
    pub fn new(inner: Triple, is_volume: bool) -> Self {
        let margins = [MARGIN, MARGIN, if is_volume { MARGIN } else { 0 }];
        let [width, height] = [0, 1].map(|axis| inner[axis] + 2 * MARGIN);
        Self { inner, margins, strides: [1, width, width * height] }
    }

    pub fn is_volume(&self) -> bool {
        self.margins[2] > 0
    }

    /// The same with the margins.
    pub fn outer(&self) -> Triple {
        std::array::from_fn(|axis| self.inner[axis] + 2 * self.margins[axis])
    }

    /// The length of an array, with room for a kernel to run beyond the last node.
    pub fn len(&self) -> usize {
        self.strides[2] * self.outer()[2] + LANES
    }

    /// The index of an inner node.
    #[inline(always)]
    pub fn index(&self, node: Triple) -> usize {
        (0..3).map(|axis| (node[axis] + self.margins[axis]) * self.strides[axis]).sum()
    }

    /// The indices of the rows of the first `count` inner nodes along each axis.
    pub fn rows(&self, count: Triple) -> Vec<Range<usize>> {
        points_of([0..1, 0..count[1], 0..count[2]]).map(|node| self.index(node)).map(|at| at..at + count[0]).collect()
    }

    /// Calls `visit` with the start and the length of each run of nodes whose coordinate along an axis is the first,
    /// margins included.
    #[inline(always)]
    fn runs_across(&self, axis: usize, mut visit: impl FnMut(usize, usize)) {
        let (outer, run) = (self.outer(), self.strides[axis]);
        (0..outer.iter().product()).step_by(run * outer[axis]).for_each(|start| visit(start, run));
    }
}

/// The values and the marks of one channel, as a structure of arrays.
#[derive(Clone, Debug)]
pub(super) struct Block {
    pub frame: Frame,
    pub values: Vec<i32>,
    pub marks: Vec<u8>,
}

impl Block {
    pub fn zeroed(frame: Frame) -> Self {
        Self { frame, values: vec![0; frame.len()], marks: vec![0; frame.len()] }
    }

    /// The nodes without the margin.
    pub fn inner(&self) -> ChannelPlane {
        let count = self.frame.inner.iter().product();
        let mut plane = ChannelPlane { values: Vec::with_capacity(count), marks: Vec::with_capacity(count) };
        for row in self.frame.rows(self.frame.inner) {
            plane.values.extend_from_slice(&self.values[row.clone()]);
            plane.marks.extend_from_slice(&self.marks[row]);
        }
        plane
    }

    /// Fills the margin beyond the raster by point reflection, which continues a slope. `inside` has the nodes that
    /// lie in the raster, counted with the margin.
    pub fn reflect(&mut self, axis: usize, inside: Range<usize>, top: i32) {
        let (frame, stride) = (self.frame, self.frame.strides[axis]);
        let (first, last) = (inside.start, inside.end - 1);
        let before = (0..first).rev().map(|node| (node, first, (2 * first - node).min(last)));
        let after =
            (last + 1..frame.outer()[axis]).map(|node| (node, last, (2 * last).saturating_sub(node).max(first)));
        for (node, edge, mirrored) in before.chain(after) {
            frame.runs_across(axis, |start, run| {
                for at in start..start + run {
                    let value = 2 * self.values[at + edge * stride] - self.values[at + mirrored * stride];
                    self.values[at + node * stride] = value.clamp(0, top);
                    self.marks[at + node * stride] = self.marks[at + edge * stride];
                }
            });
        }
    }

    /// The block of these nodes and the first `count` inner ones of `new`, which lie between them along an axis.
    ///
    /// New nodes in the margin belong to other tiles, and are estimated: the mean of their two neighbours, plus what
    /// that misses at the nearest new node within the tile.
    pub fn interleaved(&self, new: &mut Self, axis: usize, count: Triple, top: i32) -> Self {
        let inner = self.frame.inner[axis] + count[axis];
        let (from, along) = (self.frame, self.frame.strides[axis]);
        new.fill_margin(self, axis, count, top);
        let mut shape = from.inner;
        shape[axis] = inner;
        let mut block = Self::zeroed(Frame::new(shape, from.is_volume()));
        let to = block.frame;
        // For each node of the result along the axis: whether it comes from `new`, and its place there or among the
        // known ones. Both are counted with the margin. The raster's last node is in every lattice, so it is never new.
        let source = |node: usize| match node + MARGIN {
            twice if node + 1 == inner + MARGIN && count[axis] < inner / 2 => (false, twice / 2 + 1),
            twice => (twice % 2 == 1, twice / 2),
        };
        if axis == 0 {
            interleave_rows(&self.values, &new.values, &mut block.values, from, to, source(inner + MARGIN - 1));
            interleave_rows(&self.marks, &new.marks, &mut block.marks, from, to, source(inner + MARGIN - 1));
            return block;
        }
        for outer in 0..from.outer()[axis + 1..].iter().product() {
            for node in 0..to.outer()[axis] {
                let (is_new, place) = source(node);
                let (part, at) = (if is_new { &*new } else { self }, (outer * from.outer()[axis] + place) * along);
                let start = (outer * to.outer()[axis] + node) * along;
                block.values[start..][..along].copy_from_slice(&part.values[at..][..along]);
                block.marks[start..][..along].copy_from_slice(&part.marks[at..][..along]);
            }
        }
        block
    }

    /// Estimates all new nodes but the first `count` inner ones.
    fn fill_margin(&mut self, known: &Self, axis: usize, count: Triple, top: i32) {
        let (frame, along) = (self.frame, self.frame.strides[axis]);
        let (outer, values) = (frame.outer(), &known.values);
        let mean = |at: usize| (values[at] + values[at + along]) >> 1;
        let nearest =
            |axis: usize, node: usize| node.clamp(frame.margins[axis], frame.margins[axis] + count[axis].max(1) - 1);
        // The last node along the axis has no neighbour after it, and is not used.
        let ends: Triple = std::array::from_fn(|other| outer[other] - usize::from(other == axis));
        for [_, y, z] in points_of([0..1, 0..ends[1], 0..ends[2]]) {
            let (row, inner_row) = (
                y * frame.strides[1] + z * frame.strides[2],
                nearest(1, y) * frame.strides[1] + nearest(2, z) * frame.strides[2],
            );
            let mut estimate = |x: usize, inner_x: usize, is_across: bool| {
                let (at, inner) = (row + x, inner_row + inner_x);
                let miss = if is_across { self.values[inner] - mean(inner) } else { 0 };
                self.values[at] = (mean(at) + miss).clamp(0, top);
                self.marks[at] = known.marks[at].min(known.marks[at + along]);
            };
            // The nearest new node's miss is carried into the margins beside the pass, but not into those at its ends.
            let is_across = count[axis] > 0 && [true, nearest(1, y) == y, nearest(2, z) == z][axis];
            (0..MARGIN)
                .chain(MARGIN + count[0]..ends[0])
                .for_each(|x| estimate(x, nearest(0, x), is_across && axis > 0));
            if row != inner_row || count[axis] == 0 {
                (MARGIN..MARGIN + count[0]).for_each(|x| estimate(x, x, is_across));
            }
        }
    }

    /// Gives each void that touches nodes with a value their mean, so that predictions near a hole stay near the data.
    pub fn extend_into_voids(&mut self) {
        let (frame, outer) = (self.frame, self.frame.outer());
        let offsets = &frame.strides[..2 + usize::from(frame.is_volume())];
        let within: Region =
            std::array::from_fn(|axis| frame.margins[axis].min(1)..outer[axis] - frame.margins[axis].min(1));
        for [x, y, z] in points_of([1..2, within[1].clone(), within[2].clone()]) {
            let start = x + y * frame.strides[1] + z * frame.strides[2];
            for at in start..start + within[0].len() {
                if self.marks[at] >= VOID {
                    let (mut sum, mut count) = (0, 0);
                    for other in offsets.iter().flat_map(|offset| [at - offset, at + offset]) {
                        let has_value = i32::from(self.marks[other] < VOID);
                        (sum, count) = (sum + has_value * self.values[other], count + has_value);
                    }
                    if count > 0 {
                        self.values[at] = sum / count;
                    }
                }
            }
        }
    }
}

/// Interleaves along x. The margin of three makes a row start with the new node 1 and the known node 2. `last` says
/// whether the last inner node is new, and where it comes from.
fn interleave_rows<T: Copy>(known: &[T], new: &[T], both: &mut [T], from: Frame, to: Frame, last: (bool, usize)) {
    let rows = known.chunks_exact(from.strides[1]).zip(new.chunks_exact(from.strides[1]));
    for ((known, new), both) in rows.zip(both.chunks_exact_mut(to.strides[1])) {
        both[0] = new[1];
        let (pairs, rest) = both[1..].as_chunks_mut();
        if let [odd] = rest {
            *odd = known[2 + pairs.len()];
        }
        pairs.iter_mut().zip(known[2..].iter().zip(&new[2..])).for_each(|(pair, (&known, &new))| *pair = [known, new]);
        both[to.inner[0] + MARGIN - 1] = if last.0 { new[last.1] } else { known[last.1] };
    }
}
