//! The nodes of a lattice level as a list of sites, in the order that keeps each level the start of the next.
//!
//! Each node gets a *rank*, and the nodes are sorted by it. A node that is also a free site ranks by that site's
//! number. All others rank after those, by the coarsest lattice that holds them. The rank also tells which level added
//! a node.

use std::ops::Range;

use super::Hierarchy;
use crate::Result;
use crate::field::{Region, Sites, Sublattice, index_in, points_of, volume_of};
use crate::reconstruct::LatticeField;

/// Where some sites lie in a lattice: they are the nodes of a region that have a value.
#[derive(Debug)]
pub(crate) struct NodeSites {
    pub lattice: Sublattice,
    pub region: Region,
    /// The site at each node of the region, with x fastest, or [`NodeSites::NONE`].
    pub numbers: Vec<u32>,
    /// The level that added each site.
    pub levels: Vec<u16>,
}

impl NodeSites {
    pub const NONE: u32 = u32::MAX;
}

impl Hierarchy {
    /// The nodes of a region that have a value, as sites. The columns of nodes in `skipped` are left out.
    pub(crate) fn node_sites(
        &self,
        field: &LatticeField,
        region: Region,
        skipped: Range<usize>,
    ) -> Result<(Sites, NodeSites)> {
        let (lattice, dimensions, channels) = (field.lattice(), self.description.dimensions(), field.channels());
        if volume_of(&region) > crate::field::MAX_SITES {
            crate::error::bad_input!(
                "{} sites are too many for a list; take a coarser level or a part of it",
                volume_of(&region)
            );
        }
        // Beside its values, each node takes its position and some 24 bytes of ranks and numbers.
        let values = field.read(&region, 8 * (channels + dimensions) + 24)?;
        let sample = |node: [usize; 3]| [0, 1, 2].map(|axis| lattice.sample(axis, node[axis]));
        let free = self.coordinates.len() / dimensions;
        // How often the lattice can be halved before it loses a node. The last sample of an axis is never lost.
        let halvings = |node: [usize; 3]| {
            let along = |(at, side): (usize, usize)| if at + 1 == side { usize::BITS } else { at.trailing_zeros() };
            sample(node).into_iter().zip(lattice.shape).map(along).min().unwrap_or(0)
        };
        let mut ranks: Vec<u32> =
            points_of(region.clone()).map(|node| free as u32 + usize::BITS - halvings(node)).collect();
        for (site, position) in (0..).zip(self.coordinates.chunks_exact(dimensions)) {
            let around = [0, 1, 2].map(|axis| lattice.around(axis, position.get(axis).copied().unwrap_or(0.0)));
            if around.iter().zip(&region).all(|([before, after], range)| before == after && range.contains(before)) {
                ranks[index_in(&region, around.map(|[node, _]| node))] = site;
            }
        }
        let has_value = |&at: &u32| values[at as usize * channels..][..channels].iter().all(|value| value.is_finite());
        let mut order: Vec<u32> = (0..ranks.len() as u32).filter(has_value).collect();
        order.retain(|&at| !skipped.contains(&(region[0].start + at as usize % region[0].len())));
        order.sort_by_key(|&at| ranks[at as usize]);

        let (mut coordinates, mut own, mut numbers) = (Vec::new(), Vec::new(), vec![NodeSites::NONE; ranks.len()]);
        let [width, height] = [region[0].len(), region[1].len()];
        for (site, at) in (0..).zip(order.iter().map(|&at| at as usize)) {
            let node = [
                region[0].start + at % width,
                region[1].start + at / width % height,
                region[2].start + at / width / height,
            ];
            coordinates.extend(sample(node).into_iter().take(dimensions).map(|along| along as f64));
            own.extend(&values[at * channels..][..channels]);
            numbers[at] = site;
        }
        // The number of levels that lack a node.
        let level = |&at: &u32| {
            let rank = ranks[at as usize] as usize;
            self.levels.partition_point(|level| match (level.spacing, rank.checked_sub(free)) {
                (None, _) => level.points <= rank,
                (Some(spacing), Some(rank)) => spacing.trailing_zeros() + rank as u32 > usize::BITS,
                (Some(_), None) => false,
            }) as u16
        };
        let (sites, levels) = (self.own_sites(coordinates, own), order.iter().map(level).collect());
        Ok((sites, NodeSites { lattice, region, numbers, levels }))
    }
}
