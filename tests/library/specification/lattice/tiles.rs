//! The section "Tiling".

use std::array::from_fn;
use std::collections::HashMap;

use super::super::coverage::one_of;
use super::super::stream::Stream;
use super::blocks::{Array, Block, Extent, Point};
use super::length;
use super::models::Models;
use super::pass::{Earlier, Finished, Pass};
use super::rests::{means, rests};
use super::series::Series;

/// The last sample along each axis.
pub struct Raster(pub Vec<i128>);

impl Raster {
    pub fn nodes(&self, h: i128) -> Extent {
        Extent::new(self.0.len(), |axis| (self.0[axis] + (1 << h) - 1) / (1 << h) + 1)
    }

    pub fn most(&self) -> i128 {
        self.0.iter().map(|last| length(last - 1)).max().unwrap()
    }

    fn tile_side(&self) -> i128 {
        if self.0.len() == 2 { 256 } else { 64 }
    }

    fn tile_at(&self, i: i128) -> i128 {
        (i - 6).max(0) / self.tile_side()
    }

    fn start(&self, tile: i128) -> i128 {
        if tile == 0 { 0 } else { tile * self.tile_side() + 6 }
    }

    pub fn tiles(&self, h: i128) -> Extent {
        Extent::new(self.0.len(), |axis| self.tile_at(self.nodes(h).sides[axis] - 1) + 1)
    }
}

/// What a tile hands on.
#[derive(Clone)]
struct Heritage {
    order: Vec<usize>,
    models: Vec<Models>,
}

#[derive(Clone)]
pub struct Channel {
    pub nodes: Block,
    /// The values, where there are no means.
    pub means: Array,
    pub rests: Array,
}

pub struct Lattice {
    pub channels: Vec<Channel>,
    heritages: HashMap<Point, Heritage>,
}

impl Lattice {
    pub fn new(nodes: Extent, channels: usize) -> Self {
        let channel = Channel { nodes: Block::new(nodes), means: Array::zeros(nodes), rests: Array::zeros(nodes) };
        Self { channels: vec![channel; channels], heritages: HashMap::new() }
    }
}

/// All that the tiles of lattice `h` depend on.
pub struct Sources<'a> {
    pub raster: &'a Raster,
    pub series: &'a Series,
    pub h: i128,
    pub coarser: Option<&'a Lattice>,
    pub earlier: Option<&'a Lattice>,
}

impl Sources<'_> {
    /// Reads a tile into its lattice.
    pub fn tile(&self, stream: &mut Stream, tile: Point, lattice: &mut Lattice) {
        let (nodes, start) = (self.raster.nodes(self.h), Point(tile.0.map(|tile| self.raster.start(tile))));
        let end = |axis: usize| self.raster.start(tile.0[axis] + 1).min(nodes.sides[axis]);
        let shape = Extent::new(nodes.dimensions, |axis| end(axis) - start.0[axis]);
        let (blocks, heritage) = match self.coarser {
            Some(coarser) => self.doubled(stream, coarser, start, shape),
            None => self.corners(stream, shape),
        };
        lattice.heritages.insert(tile, heritage);
        for (index, (block, channel)) in blocks.iter().zip(&mut lattice.channels).enumerate() {
            let (scale, step) = (&self.series.scales[index], self.series.step(index, self.h));
            let rests = (self.h == 0 && scale.has_rests() && stream.option("tile stores rests"))
                .then(|| rests(stream, block, shape, scale));
            let has_means = self.h >= 2 && self.series.has_means && stream.option("tile stores means");
            let means = has_means.then(|| means(stream, block, shape, step, scale.top()));
            for p in shape.points() {
                channel.nodes.set(start + p, block.get(p));
                channel.means[start + p] = means.as_ref().unwrap_or(&block.values)[p];
                channel.rests[start + p] = rests.as_ref().map_or(0, |rests| rests[p]);
            }
        }
    }

    fn corners(&self, stream: &mut Stream, shape: Extent) -> (Vec<Block>, Heritage) {
        let mut blocks = vec![Block::new(shape); self.series.scales.len()];
        for (channel, block) in blocks.iter_mut().enumerate() {
            let (top, step) = (self.series.scales[channel].top(), self.series.step(channel, self.h));
            for p in shape.points() {
                let mark = match self.earlier {
                    Some(earlier) => earlier.channels[channel].nodes.marks[p],
                    None if self.series.has_voids && stream.option("corner is a void") => {
                        253 + one_of("kind of a corner's void", stream.raw(2).min(2), 0..3)
                    }
                    None => 0,
                };
                let bits = length((top + step / 2) / step);
                block.set(p, (if mark >= 253 { top / 2 } else { (stream.raw(bits) * step).min(top) }, mark));
            }
        }
        let models = vec![Models::new(); blocks.len()];
        (blocks, Heritage { order: (0..shape.dimensions).collect(), models })
    }

    fn doubled(&self, stream: &mut Stream, coarser: &Lattice, start: Point, shape: Extent) -> (Vec<Block>, Heritage) {
        let (nodes, half) = (self.raster.nodes(self.h).sides, Point(start.0.map(|i| i / 2)));
        let is_last = |axis: usize| start.0[axis] + shape.sides[axis] == nodes[axis];
        let to_the_end = |axis: usize| self.raster.nodes(self.h + 1).sides[axis] - half.0[axis];
        let inner =
            Extent::new(shape.dimensions, |axis| if is_last(axis) { to_the_end(axis) } else { shape.sides[axis] / 2 });
        let parent = Point(from_fn(|axis| self.raster.tile_at(half.0[axis] + inner.sides[axis] / 2)));
        let Heritage { mut order, mut models } = coarser.heritages[&parent].clone();
        if stream.option(["plane's tile orders its passes", "volume's tile orders its passes"][shape.dimensions - 2]) {
            order.sort_unstable();
            for i in 1..shape.dimensions {
                (1..=i).rev().take_while(|_| stream.flag()).for_each(|j| order.swap(j - 1, j));
            }
        }
        let tops: Vec<i128> = self.series.scales.iter().map(|scale| scale.top()).collect();
        let mut blocks: Vec<Block> =
            coarser.channels.iter().zip(&tops).map(|(it, &top)| gather(&it.nodes, half, inner, top)).collect();
        let mut done = [false; 3];
        for &axis in &order {
            let mut finished = Vec::<Finished>::new();
            for (channel, known) in blocks.into_iter().enumerate() {
                let inner = known.extent.with_margin(0);
                let count = inner.with_side(axis, shape.sides[axis] - inner.sides[axis]);
                let of_known =
                    |p: Point| Point(from_fn(|a| if done[a] { p.0[a] } else { (2 * p.0[a]).min(shape.sides[a] - 1) }));
                let earlier = self.earlier.map(|lattice| &lattice.channels[channel].nodes).map(|nodes| Earlier {
                    known: picked(nodes, inner, |p| start + of_known(p)),
                    new: picked(nodes, count, |p| start + of_known(p) + inner.units()[axis]),
                    tolerance: self.series.tolerances[channel],
                });
                let (guides, step) = (finished.iter().rev().take(2).collect(), self.series.step(channel, self.h));
                let pass = Pass {
                    axis,
                    done,
                    count,
                    top: tops[channel],
                    step,
                    has_voids: self.series.has_voids,
                    guides,
                    earlier,
                };
                finished.push(pass.run(stream, &mut models[channel], known));
            }
            let interleave = |it: &Finished| {
                let mut block = it.known.interleave(&it.new, axis, is_last(axis), it.top);
                block.reflect(axis, start.0[axis], nodes[axis], it.top);
                block
            };
            blocks = finished.iter().map(interleave).collect();
            done[axis] = true;
        }
        (blocks, Heritage { order, models })
    }
}

fn picked(nodes: &Block, extent: Extent, source: impl Fn(Point) -> Point) -> Block {
    let mut block = Block::new(extent);
    extent.points().filter(|&p| nodes.extent.contains(source(p))).for_each(|p| block.set(p, nodes.get(source(p))));
    block
}

fn gather(coarser: &Block, from: Point, inner: Extent, top: i128) -> Block {
    let mut block = picked(coarser, inner.with_margin(3), |p| from + p);
    (0..inner.dimensions).for_each(|axis| block.reflect(axis, from.0[axis], coarser.extent.sides[axis], top));
    block
}
