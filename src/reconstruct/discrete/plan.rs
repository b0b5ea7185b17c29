//! Where the samples lie, in integer coordinates.
//!
//! A node often has only a few discs, so one that is rounded differently changes it visibly. With
//! integers, every device and every split into tiles decides each question alike.
//!
//! Each sample stands for a box, its *cell*, and weighs as much as that cell's volume. The cells form a quadtree or an
//! octree: near the sites they are the finest, and farther away a larger cell is left whole.

use std::array::from_fn;

use crate::Result;
use crate::error::bad_options;
use crate::field::Lattice;

/// A position in the plan's units. The first node lies at zero, and all axes run forwards.
pub(crate) type Position<const D: usize> = [i32; D];

/// The shaders compare squared distances exactly only up to this distance.
const MAX_RADIUS: f64 = (1 << 24) as f64;

/// Leaves room in 32 bits for margins and differences.
const MAX_EXTENT: f64 = (1 << 29) as f64;

/// Added before rounding down, in place of 1/2. Positions are often simple fractions of a node, which this keeps away
/// from the point where the result jumps.
const ROUNDING_OFFSET: f64 = 0.4321;

/// The fewest units in half the shortest side of a cell, and the most from node to node along the finest axis. Sites
/// are rounded to whole units.
const LEAST_HALF_STEP: f64 = 16.0;
const MAX_FINEST_PITCH: f64 = 1024.0;

/// The cells of the samples form a tree. One of level 0 is the finest; each level doubles the sides.
#[derive(Clone, Debug)]
pub(crate) struct Plan<const D: usize> {
    /// The nodes along each axis.
    pub shape: [usize; D],
    /// From node to node.
    pub pitch: [i32; D],
    /// The sides of a cell of level 0. They are even, so that centres are whole.
    pub step: [i32; D],
    /// For each level, the least distance to a site at which a cell is one sample.
    pub leaf_radii: Vec<i32>,
    /// Whether it is the plain method, whose samples end at the grid's edge and whose discs are all trusted.
    pub is_plain: bool,
    /// A node that a larger disc reaches gets the exact value instead.
    pub trusted_radius: i32,
    /// Larger discs are not drawn. Those between the two radii are drawn only to mark the nodes that may lack some.
    pub max_radius: i32,
    /// A corner of a root cell.
    origin: Position<D>,
    /// The first node in the mesh's coordinates, and the signed factor from those to the plan's.
    first: [f64; D],
    units_per_length: [f64; D],
}

/// A box of nodes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tile<const D: usize> {
    pub first: [usize; D],
    pub shape: [usize; D],
}

/// A box of root cells.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Roots<const D: usize> {
    pub first_centre: Position<D>,
    pub shape: [usize; D],
}

impl<const D: usize> Plan<D> {
    /// One sample at each node. `farthest` bounds the distance from a node to its nearest site.
    pub fn plain(nodes: &Nodes<D>, farthest: f64) -> Result<Self> {
        let radius = farthest / nodes.finest() + 2.0;
        let mut plan = Self::new(nodes, 1, radius)?;
        plan.is_plain = true;
        plan.max_radius = (radius * f64::from(least(plan.pitch)) * 1.1) as i32;
        plan.trusted_radius = plan.max_radius;
        plan.leaf_radii[1..].fill(i32::MAX);
        Ok(plan)
    }

    /// Samples beyond the grid too, and fewer of them far from the sites. The cells are aligned
    /// with `anchor`, so that a grid moved by whole nodes keeps its values.
    pub fn adaptive(nodes: &Nodes<D>, oversample: usize, anchor: [f64; D]) -> Result<Self> {
        // Beyond this many steps, the samples in the margin would cost more than exact values.
        let trusted_steps = if D == 2 { 2048 } else { 64 };
        let mut plan = Self::new(nodes, oversample, 1.2 * f64::from(trusted_steps) / oversample as f64)?;
        plan.trusted_radius = trusted_steps * least(plan.step);
        // The band between the two radii is a few samples wide.
        plan.max_radius = plan.trusted_radius + trusted_steps.isqrt() * 2 * least(plan.step);
        for (axis, anchor) in anchor.into_iter().enumerate() {
            let node = ((anchor - nodes.first[axis]) / nodes.spacing[axis] + ROUNDING_OFFSET).floor();
            plan.origin[axis] += node.rem_euclid(f64::from(1 << plan.top())) as i32 * plan.pitch[axis];
        }
        Ok(plan)
    }

    /// The finest units in which the grid and discs of `radius` nodes fit.
    fn new(nodes: &Nodes<D>, oversample: usize, radius: f64) -> Result<Self> {
        let ratios = nodes.spacing.map(|spacing| spacing.abs() / nodes.finest());
        let extent = (0..D).map(|axis| ratios[axis] * (nodes.shape[axis] + 8) as f64).fold(0.0, f64::max);
        let grain = 2.0 * oversample as f64;
        // The most units that the finest pitch may have.
        let room = (MAX_EXTENT / extent).min(MAX_RADIUS / (1.1 * radius));
        if room.is_nan() || room < LEAST_HALF_STEP * grain {
            bad_options!(
                "the grid is too long, too unevenly spaced or too fine for its distance from the sites to be \
                 sampled by a discrete method; use the exact method"
            );
        }
        let finest = (room.min(MAX_FINEST_PITCH) / grain).floor();
        let step = ratios.map(|ratio| 2 * (finest * ratio).round() as i32);
        let pitch = step.map(|step| step * oversample as i32);
        let longest = f64::from(step.into_iter().fold(0, i32::max));
        // A root cell holds at most 2¹⁴ samples, and its sides stay well within 32 bits.
        let top = (14 / D).min((MAX_RADIUS / longest).log2() as usize);
        // A disc of radius r costs r^(D−1) spans, so cells whose volume grows like that make every part of a grid cost
        // alike. But a sample takes one site's value for a cell that a Voronoi edge may halve. In the plane the first
        // doubling therefore waits until 32 steps; sooner, it would cost fitted values over half a decibel.
        let leaf_radius = |level: usize| {
            let steps = 16.0 * ((level - 1) as f64 * D as f64 / (D - 1) as f64).exp2();
            longest * if D == 2 { steps.max(32.0) } else { steps }
        };
        Ok(Self {
            shape: nodes.shape,
            pitch,
            step,
            leaf_radii: std::iter::once(0).chain((1..=top).map(|level| leaf_radius(level) as i32)).collect(),
            is_plain: false,
            trusted_radius: 0,
            max_radius: 0,
            origin: pitch.map(|pitch| -pitch / 2),
            first: nodes.first,
            units_per_length: from_fn(|axis| f64::from(pitch[axis]) / nodes.spacing[axis]),
        })
    }

    /// The level of the root cells.
    pub fn top(&self) -> usize {
        self.leaf_radii.len() - 1
    }

    /// The sides of a cell.
    pub fn sides(&self, level: usize) -> [i32; D] {
        self.step.map(|step| step << level)
    }

    /// How far the samples in a cell can lie from its centre, with room for rounding.
    pub fn spread(&self, level: usize) -> f64 {
        let squares = self.step.map(|step| (f64::from((step << level) - step) / 2.0).powi(2));
        squares.iter().sum::<f64>().sqrt() + 16.0
    }

    /// A site's position in the plan's units, unless it is too far away for any disc to join it to a node.
    pub fn place(&self, position: [f64; D]) -> Option<Position<D>> {
        let placed: [f64; D] = from_fn(|axis| (position[axis] - self.first[axis]) * self.units_per_length[axis]);
        let margin = 3.0 * f64::from(self.max_radius);
        let extent = |axis: usize| self.shape[axis] as f64 * f64::from(self.pitch[axis]);
        let is_near = (0..D).all(|axis| (-margin..extent(axis) + margin).contains(&placed[axis]));
        is_near.then(|| placed.map(|x| (x + ROUNDING_OFFSET).floor() as i32))
    }

    /// The first and the last node of a tile.
    pub fn bounds(&self, tile: &Tile<D>) -> [Position<D>; 2] {
        let last = from_fn(|axis| tile.first[axis] + tile.shape[axis] - 1);
        [tile.first, last].map(|node| from_fn(|axis| node[axis] as i32 * self.pitch[axis]))
    }

    /// The greatest coordinates that a sample may have.
    pub fn last_sample(&self) -> Position<D> {
        if self.is_plain { self.bounds(&Tile { first: [0; D], shape: self.shape })[1] } else { [i32::MAX; D] }
    }

    /// The root cells whose discs may reach a tile.
    pub fn roots(&self, tile: &Tile<D>) -> Roots<D> {
        let ([low, high], sides, last) = (self.bounds(tile), self.sides(self.top()), self.last_sample());
        let least = if self.is_plain { 0 } else { i32::MIN };
        let index = |axis: usize, x: i32| (x - self.origin[axis]).div_euclid(sides[axis]);
        let first: [i32; D] = from_fn(|axis| index(axis, (low[axis] - self.max_radius).max(least)));
        let last: [i32; D] = from_fn(|axis| index(axis, (high[axis] + self.max_radius).min(last[axis])));
        Roots {
            first_centre: from_fn(|axis| self.origin[axis] + first[axis] * sides[axis] + sides[axis] / 2),
            shape: from_fn(|axis| (last[axis] - first[axis] + 1) as usize),
        }
    }
}

impl<const D: usize> Tile<D> {
    /// Up to `thickness` whole layers.
    pub fn slab(plan: &Plan<D>, first_layer: usize, thickness: usize) -> Self {
        let mut tile = Self { first: [0; D], shape: plan.shape };
        (tile.first[D - 1], tile.shape[D - 1]) = (first_layer, thickness.min(plan.shape[D - 1] - first_layer));
        tile
    }

    pub fn nodes(&self) -> usize {
        self.shape.iter().product()
    }
}

/// A lattice in the space where distances are taken.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Nodes<const D: usize> {
    pub shape: [usize; D],
    pub first: [f64; D],
    /// Signed, and never zero.
    pub spacing: [f64; D],
}

impl<const D: usize> Nodes<D> {
    /// `None` for a single node, which has no spacing. An axis with one node borrows the finest.
    pub fn of(lattice: &Lattice, scale: &[f64]) -> Option<Self> {
        let spacing: [f64; D] = from_fn(|axis| lattice.step(axis) * scale[axis]);
        let finest = spacing.iter().map(|spacing| spacing.abs()).filter(|&spacing| spacing > 0.0).reduce(f64::min)?;
        Some(Self {
            shape: from_fn(|axis| lattice.shape()[axis]),
            first: from_fn(|axis| lattice.first()[axis] * scale[axis]),
            spacing: spacing.map(|spacing| if spacing == 0.0 { finest } else { spacing }),
        })
    }

    pub fn last(&self) -> [f64; D] {
        from_fn(|axis| self.first[axis] + (self.shape[axis] - 1) as f64 * self.spacing[axis])
    }

    fn finest(&self) -> f64 {
        self.spacing.iter().fold(f64::INFINITY, |finest, spacing| finest.min(spacing.abs()))
    }
}

/// The place of an item in a box that is counted with x fastest.
pub(crate) fn unravel<const D: usize>(mut index: usize, shape: [usize; D]) -> [usize; D] {
    shape.map(|side| {
        let place = index % side;
        index /= side;
        place
    })
}

fn least<const D: usize>(numbers: [i32; D]) -> i32 {
    numbers.into_iter().fold(i32::MAX, i32::min)
}
