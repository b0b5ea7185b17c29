//! The tiles of the sublattices of a raster, and which depend on which.
//!
//! Positions here are nodes of the lattice with the given `halvings`, not samples. A tile's *support* is the nodes of
//! the next coarser lattice that it reads: those within it, and a [`MARGIN`] around them.

use std::ops::Range;

use crate::field::{Region, Sublattice, Triple};

/// How many nodes of the coarser lattice a tile reads beyond each of its sides.
pub(super) const MARGIN: usize = 3;

/// Tiles start this many nodes after a multiple of their side. With that, every other tile and its margin lie within
/// one coarser tile, so a tile depends on at most two tiles along each axis of any coarser lattice.
const OFFSET: usize = 2 * MARGIN;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Tiling {
    /// The samples of the raster.
    pub shape: Triple,
}

impl Tiling {
    pub fn new(shape: &[usize]) -> Self {
        Self { shape: Sublattice::new(shape, 0).shape }
    }

    /// 2 also for a volume of one slice.
    pub fn dimensions(&self) -> usize {
        if self.shape[2] == 1 { 2 } else { 3 }
    }

    /// Small enough that a window reads little beside itself, and large enough that tiles cost about 1% of the bytes.
    pub fn side(&self) -> usize {
        if self.dimensions() == 2 { 256 } else { 64 }
    }

    /// The halvings that leave only the corners.
    pub fn most_halvings(&self) -> u32 {
        self.shape.iter().map(|side| (side - 1).next_power_of_two().trailing_zeros()).max().unwrap_or(0)
    }

    /// The fewest halvings that leave one tile.
    pub fn root_halvings(&self) -> u32 {
        (0..).find(|&halvings| self.tiles(halvings) == [1; 3]).unwrap_or(0)
    }

    pub fn lattice(&self, halvings: u32) -> Sublattice {
        Sublattice { shape: self.shape, halvings }
    }

    pub fn nodes(&self, halvings: u32) -> Triple {
        self.lattice(halvings).nodes()
    }

    /// The number of tiles along each axis.
    pub fn tiles(&self, halvings: u32) -> Triple {
        self.nodes(halvings).map(|nodes| self.tile_at(nodes - 1) + 1)
    }

    pub fn tile_count(&self, halvings: u32) -> usize {
        self.tiles(halvings).iter().product()
    }

    /// Tiles are numbered with x fastest.
    pub fn number(&self, halvings: u32, [x, y, z]: Triple) -> usize {
        let [columns, rows, _] = self.tiles(halvings);
        (z * rows + y) * columns + x
    }

    /// The reverse of [`Tiling::number`].
    pub fn tile(&self, halvings: u32, number: usize) -> Triple {
        let [columns, rows, _] = self.tiles(halvings);
        [number % columns, number / columns % rows, number / columns / rows]
    }

    fn tile_at(&self, node: usize) -> usize {
        node.saturating_sub(OFFSET) / self.side()
    }

    /// The nodes of a tile.
    pub fn region(&self, halvings: u32, tile: Triple) -> Region {
        let start = |tile: usize| if tile == 0 { 0 } else { tile * self.side() + OFFSET };
        let nodes = self.nodes(halvings);
        std::array::from_fn(|axis| start(tile[axis])..start(tile[axis] + 1).min(nodes[axis]))
    }

    /// The tiles that hold a region of nodes, which must not be empty.
    pub fn tiles_of(&self, nodes: &Region) -> Region {
        nodes.clone().map(|range| self.tile_at(range.start)..self.tile_at(range.end - 1) + 1)
    }

    /// The nodes of the next coarser lattice that lie in a tile.
    pub(super) fn coarse_part(&self, halvings: u32, tile: Triple) -> Region {
        let (region, fine, coarse) = (self.region(halvings, tile), self.nodes(halvings), self.nodes(halvings + 1));
        std::array::from_fn(|axis| {
            let Range { start, end } = region[axis];
            start / 2..if end == fine[axis] { coarse[axis] } else { end / 2 }
        })
    }

    /// The nodes of the next coarser lattice that a tile is predicted from.
    pub fn support(&self, halvings: u32, tile: Triple) -> Region {
        let (part, coarse) = (self.coarse_part(halvings, tile), self.nodes(halvings + 1));
        std::array::from_fn(|axis| part[axis].start.saturating_sub(MARGIN)..(part[axis].end + MARGIN).min(coarse[axis]))
    }

    /// The tile of the next coarser lattice whose model a tile starts with. It holds a part of the support.
    pub fn parent(&self, halvings: u32, tile: Triple) -> Triple {
        self.coarse_part(halvings, tile).map(|range| self.tile_at(range.start.midpoint(range.end)))
    }
}
