//! A grid from a lattice level, part by part.
//!
//! Each part needs a few tiles, which the hierarchy decodes when they are asked for. Between two parts the work can be
//! given up, and what was decoded stays in the cache. A part that meets a damaged tile is halved until it is small, and
//! what then still fails comes from the level before the damaged one.

use std::collections::btree_map::{BTreeMap, Entry};

use crate::field::{Region, Sublattice, shape_of, shared_rows, volume_of};
use crate::{Error, Grid, Hierarchy, Interpolant, Lattice, PreparedLevel, Progress, Result};

/// The most nodes that are decoded for one part, which takes some hundredths of a second.
const PART_NODES: usize = 1 << 21;

/// However thin a part of a volume is, it decodes this many layers.
const TILE_DEPTH: usize = 64;

/// Damage is narrowed down to this many nodes of the level or of the grid, along each axis.
const DAMAGE_SIDE: usize = 48;

pub(super) struct TileRenderer<'a> {
    hierarchy: &'a Hierarchy,
    level: usize,
    interpolant: Interpolant,
    is_antialiased: bool,
    /// The level, and those that have stood in for it.
    prepared: BTreeMap<usize, PreparedLevel>,
    /// A sentence for each damaged tile that was met.
    pub damage: Vec<String>,
}

impl<'a> TileRenderer<'a> {
    pub fn new(hierarchy: &'a Hierarchy, level: usize, interpolant: Interpolant, is_antialiased: bool) -> Self {
        Self { hierarchy, level, interpolant, is_antialiased, prepared: BTreeMap::new(), damage: Vec::new() }
    }

    /// `make` gives the values of a part, from the level or from one that stands in for it.
    pub fn fill(
        &mut self,
        lattice: &Lattice,
        channels: usize,
        progress: &Progress,
        make: impl Fn(&PreparedLevel, &Lattice) -> Result<Grid>,
    ) -> Result<Grid> {
        let (mut grid, whole) = (Grid::zeroed(lattice, channels)?, Sublattice::new(lattice.shape(), 0).whole());
        grid.values_mut().fill(f64::NAN);
        let mut open = vec![(self.level, whole.clone())];
        while let Some((level, region)) = open.pop() {
            progress.report(0.0)?;
            let part =
                (0..lattice.dimensions()).fold(lattice.clone(), |part, axis| part.part(axis, region[axis].clone()));
            let sides = self.nodes_under(level, &part);
            let depth = if lattice.dimensions() == 3 { TILE_DEPTH } else { 1 };
            let decoded = sides.iter().fold(1_usize, |nodes, &side| nodes.saturating_mul(side.max(depth)));
            if decoded > PART_NODES && volume_of(&region) > 1 {
                open.extend(halves(&region, sides).map(|half| (level, half)));
                continue;
            }
            let error = match make(self.prepare(level)?, &part) {
                Ok(made) => {
                    shared_rows(&whole, &region, |to, from| {
                        let from = &made.values()[from.start * channels..from.end * channels];
                        grid.values_mut()[to.start * channels..to.end * channels].copy_from_slice(from);
                    });
                    continue;
                }
                Err(error) => error,
            };
            let Error::Damaged { level: Some(damaged), .. } = error else { return Err(error) };
            if !self.damage.contains(&error.to_string()) {
                self.damage.push(error.to_string());
            }
            let sides = [0, 1, 2].map(|axis| sides[axis].min(region[axis].len()));
            if sides.iter().any(|&side| side > DAMAGE_SIDE) {
                open.extend(halves(&region, sides).map(|half| (level, half)));
            } else {
                open.extend(damaged.min(level).checked_sub(1).map(|before| (before, region)));
            }
        }
        Ok(grid)
    }

    /// How many nodes of a level lie under a part along each axis. Free sites count as one.
    fn nodes_under(&self, level: usize, part: &Lattice) -> [usize; 3] {
        let nodes = super::sublattice(self.hierarchy, level);
        nodes.map_or([1; 3], |nodes| shape_of(&nodes.covering(part.first(), part.last(), [0; 3])))
    }

    fn prepare(&mut self, level: usize) -> Result<&PreparedLevel> {
        Ok(match self.prepared.entry(level) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let prepared = self.hierarchy.prepare(level)?.with_interpolant(self.interpolant)?;
                entry.insert(if self.is_antialiased { prepared.with_antialiasing() } else { prepared })
            }
        })
    }
}

/// Cuts a region in two, across the axis with the largest of `sides` among those that have several points. The first
/// half comes last, so that a stack gives it first.
fn halves(region: &Region, sides: [usize; 3]) -> [Region; 2] {
    let axis = (0..3).filter(|&axis| region[axis].len() > 1).max_by_key(|&axis| sides[axis]).unwrap_or(0);
    let (middle, mut first, mut second) =
        (region[axis].start.midpoint(region[axis].end), region.clone(), region.clone());
    (first[axis].end, second[axis].start) = (middle, middle);
    [second, first]
}
