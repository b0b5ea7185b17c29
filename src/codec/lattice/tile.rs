//! One tile: from the nodes of the coarser lattice to its own, by one pass along each axis.
//!
//! The stream holds the order of the passes, and then each [pass](super::pass) over each channel.

use std::ops::Range;
use std::sync::Arc;

use super::block::{Block, ChannelPlane, Frame, VOID};
use super::fit::order_of_passes;
use super::pass::{ChannelModels, Coding, GUIDES, Guide, Pass};
use super::tiling::{MARGIN, Tiling};
use crate::codec::stream::Stream;
use crate::field::{Region, Triple, points_of, shape_of, shared_rows};

/// A tile as a decoder has it.
#[derive(Clone, Debug)]
pub(super) struct Tile {
    /// Its nodes, within its lattice.
    pub region: Region,
    /// One for each channel.
    pub planes: Vec<ChannelPlane>,
    /// For each channel, in the finest lattice: what its numbers have beyond their integers. Empty if nothing.
    pub rests: Vec<Vec<u64>>,
    /// For each channel, if the lattice has such: the means around the nodes.
    pub means: Vec<Vec<i32>>,
    /// For each channel, the models at its end, which the tiles that it is the parent of start from.
    learnt: Vec<ChannelModels>,
    /// The axes, in the order of their passes.
    order: Vec<usize>,
}

impl Tile {
    /// About what it takes in memory.
    pub fn bytes(&self) -> usize {
        let nodes = self.planes.iter().map(|plane| 5 * plane.values.len() + LEARNT_BYTES);
        let extras =
            self.rests.iter().map(|rests| 8 * rests.len()).chain(self.means.iter().map(|means| 4 * means.len()));
        nodes.chain(extras).sum()
    }
}

/// About what the models of one channel take.
pub(super) const LEARNT_BYTES: usize = 3000;

/// All that coding one tile takes.
pub(super) struct TileCoder<'a> {
    pub tiling: Tiling,
    pub halvings: u32,
    pub tile: Triple,
    pub channels: &'a [Coding],
    pub has_voids: bool,
    /// The tiles of the coarser lattice that hold the support, the parent first. There are none for the corners.
    pub coarser: &'a [Arc<Tile>],
    /// The same tile in the series that this one corrects.
    pub earlier: Option<&'a Tile>,
    /// The encoder's values, whose marks are 0 or those of voids. A decoder has none.
    pub source: &'a [ChannelPlane],
}

impl TileCoder<'_> {
    /// Each channel's block starts as the coarser nodes. A pass and the interleaving after it double them along one
    /// axis.
    pub fn code(&self, stream: &mut impl Stream) -> Tile {
        let region = self.tiling.region(self.halvings, self.tile);
        let Some(parent) = self.coarser.first() else { return self.code_corners(stream, region) };
        let (shape, nodes) = (shape_of(&region), self.tiling.nodes(self.halvings));
        let order = self.code_order(stream, shape, &parent.order);
        let mut blocks: Vec<Block> = (0..self.channels.len()).map(|channel| self.gather(channel)).collect();
        let (mut learnt, mut done) = (parent.learnt.clone(), 0);
        for &axis in &order {
            let frame = blocks[0].frame;
            let mut count = frame.inner;
            count[axis] = shape[axis] - count[axis];
            let mut guides = Vec::new();
            for (channel, (block, learnt)) in blocks.iter_mut().zip(&mut learnt).enumerate() {
                let (coding, picker) = (self.channels[channel], Picker { frame, shape, done });
                let new = |plane: &ChannelPlane| picker.pick(plane, count, Some(axis));
                let earlier = self.earlier.map(|tile| &tile.planes[channel]);
                let pass = Pass {
                    axis,
                    kind: 8 * axis + done,
                    count,
                    coding,
                    has_voids: self.has_voids,
                    guides: &guides,
                    earlier: earlier.map(|plane| [new(plane), picker.pick(plane, frame.inner, None)]),
                    source: self.source.get(channel).map(new),
                };
                let mut outcome = pass.code(stream, block, learnt);
                // The finished channel's block grows, and its state before that guides the next channels.
                let mut both = block.interleaved(&mut outcome.new, axis, count, coding.top);
                both.reflect(axis, inside(&region[axis], nodes[axis]), coding.top);
                guides.insert(0, Guide { known: std::mem::replace(block, both), outcome, top: coding.top });
                guides.truncate(GUIDES);
            }
            done |= 1 << axis;
        }
        let planes = blocks.iter().map(Block::inner).collect();
        Tile { region, planes, rests: Vec::new(), means: Vec::new(), learnt, order }
    }

    /// Each corner is a whole number of steps, in as many bits as the largest takes.
    fn code_corners(&self, stream: &mut impl Stream, region: Region) -> Tile {
        let mut planes = vec![ChannelPlane::default(); self.channels.len()];
        for (channel, (plane, Coding { top, rounding, .. })) in planes.iter_mut().zip(self.channels).enumerate() {
            let in_steps = |value: i32| (value + rounding.step / 2) / rounding.step;
            for node in 0..shape_of(&region).iter().product() {
                let (value, mark) = self.source.get(channel).map_or((0, 0), |it| (it.values[node], it.marks[node]));
                let mark = match self.earlier {
                    Some(earlier) => earlier.planes[channel].marks[node],
                    None if self.has_voids && stream.flag(mark >= VOID) => {
                        VOID + (stream.raw(2, mark.wrapping_sub(VOID).into()) as u8).min(2)
                    }
                    None => 0,
                };
                let bits = i32::BITS - in_steps(*top).leading_zeros();
                let value =
                    if mark < VOID { stream.raw(bits, in_steps(value) as u64) as i32 * rounding.step } else { top / 2 };
                plane.values.push(value.min(*top));
                plane.marks.push(mark);
            }
        }
        let order = (0..self.tiling.dimensions()).collect();
        let learnt = vec![ChannelModels::new(); self.channels.len()];
        Tile { region, planes, rests: Vec::new(), means: Vec::new(), learnt, order }
    }

    /// An order other than the parent's is coded as the comparisons of an insertion sort.
    fn code_order(&self, stream: &mut impl Stream, shape: Triple, inherited: &[usize]) -> Vec<usize> {
        let step = self.channels[0].rounding.step;
        let wanted =
            self.source.first().map_or(inherited.to_vec(), |plane| order_of_passes(plane, shape, step, inherited));
        if !stream.flag(wanted != inherited) {
            return inherited.to_vec();
        }
        let mut order: Vec<usize> = (0..inherited.len()).collect();
        let rank = |axis: usize| wanted.iter().position(|&other| other == axis);
        for mut at in 1..order.len() {
            while at > 0 && stream.flag(rank(order[at - 1]) > rank(order[at])) {
                order.swap(at - 1, at);
                at -= 1;
            }
        }
        order
    }

    /// The block of the coarser lattice's nodes in and around the tile.
    fn gather(&self, channel: usize) -> Block {
        let (part, nodes) = (self.tiling.coarse_part(self.halvings, self.tile), self.tiling.nodes(self.halvings + 1));
        let frame = Frame::new(shape_of(&part), self.tiling.dimensions() == 3);
        let mut block = Block::zeroed(frame);
        // Nodes are counted from the start of a margin here, so that none is negative.
        let outer: Region = std::array::from_fn(|axis| part[axis].start..part[axis].start + frame.outer()[axis]);
        for Tile { region, planes, .. } in self.coarser.iter().map(Arc::as_ref) {
            let shifted = std::array::from_fn(|axis| {
                region[axis].start + frame.margins[axis]..region[axis].end + frame.margins[axis]
            });
            shared_rows(&outer, &shifted, |to, from| {
                block.values[to.clone()].copy_from_slice(&planes[channel].values[from.clone()]);
                block.marks[to].copy_from_slice(&planes[channel].marks[from]);
            });
        }
        for axis in 0..self.tiling.dimensions() {
            block.reflect(axis, inside(&part[axis], nodes[axis]), self.channels[channel].top);
        }
        block
    }
}

/// The nodes of a block along one axis, counted with its margin, that lie among the `nodes` of the lattice.
fn inside(part: &Range<usize>, nodes: usize) -> Range<usize> {
    MARGIN.saturating_sub(part.start)..MARGIN + (nodes - part.start).min(part.len() + MARGIN)
}

/// Brings nodes of a whole tile into the layout of a pass.
#[derive(Clone, Copy)]
struct Picker {
    frame: Frame,
    shape: Triple,
    /// A bit for each axis that has had its pass.
    done: usize,
}

impl Picker {
    /// The first `count` known nodes, or with an axis the new ones after them. Along an axis that has not had its pass,
    /// the known ones are every other node of the tile, and its last.
    fn pick(self, plane: &ChannelPlane, count: Triple, after: Option<usize>) -> Block {
        let Self { frame, shape, done } = self;
        let place = |axis: usize, node: usize| match done >> axis & 1 {
            0 => (2 * node + usize::from(after == Some(axis))).min(shape[axis] - 1),
            _ => node,
        };
        let mut block = Block::zeroed(frame);
        for node in points_of([0..1, 0..count[1], 0..count[2]]) {
            let (start, to) = ((place(2, node[2]) * shape[1] + place(1, node[1])) * shape[0], frame.index(node));
            let (from, to) = (start + place(0, 0)..start + shape[0], to..to + count[0]);
            pick_row(&plane.values[from.clone()], done & 1 == 1, &mut block.values[to.clone()]);
            pick_row(&plane.marks[from], done & 1 == 1, &mut block.marks[to]);
        }
        block
    }
}

/// Every node, or else every other one and then the last.
fn pick_row<T: Copy>(row: &[T], takes_all: bool, picked: &mut [T]) {
    if takes_all {
        return picked.copy_from_slice(row);
    }
    let pairs: &[[T; 2]] = row.as_chunks().0;
    picked.iter_mut().zip(pairs).for_each(|(picked, pair)| *picked = pair[0]);
    picked.iter_mut().skip(pairs.len()).for_each(|picked| *picked = row[row.len() - 1]);
}
