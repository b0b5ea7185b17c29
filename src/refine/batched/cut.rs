//! Which resolution each region is seen at: a cut through the [pyramid](super::pyramid).
//!
//! A cut is a list of nodes that covers each sample once. It is fine where sites are dense and coarse where
//! they are few, so that every Voronoi cell holds about as many clusters. So its size follows the number of
//! sites, not of samples, and a sharp line is seen in full while a smooth sky is still averaged.

use std::ops::Range;

use super::pyramid::Node;
use super::state::BatchState;
use crate::interpolate::{GROUP, LANES, Weigh};

/// The clusters that a cell is to hold, at least and at most. Fewer cost tenths of a decibel, and more gain a little.
/// Within these bounds a cell gets one for every [`SAMPLES_PER_CHEAP_CLUSTER`] of its samples: so few are cheap beside
/// a pass over all samples.
const PLANAR_CLUSTERS: [f64; 2] = [16.0, 32.0];
const SPATIAL_CLUSTERS: [f64; 2] = [20.0, 32.0];
const SAMPLES_PER_CHEAP_CLUSTER: f64 = 16.0;

/// Where there are no sites yet, a thin line could stay hidden for good. So no region is seen more coarsely than if
/// all cells were equal and held this many clusters; again more where they are cheap.
const PLANAR_LEAST_CLUSTERS: [f64; 2] = [4.0, 16.0];
const SPATIAL_LEAST_CLUSTERS: [f64; 2] = [4.0, 4.0];

/// The density of sites at a node is counted at this much greater a height, where there are enough to count.
const LEVELS_ABOVE: usize = 2;

/// However few the sites, a cut has this many nodes, if there are as many packets.
const LEAST_NODES: usize = 64;

/// The packet of a site's sample, and its number in the mesh.
type SitePlace = (u32, u32);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Resolution {
    /// To suit the sites.
    Adaptive,
    /// Every sample by itself.
    Full,
}

pub(super) struct Cut {
    /// In the order of the packets.
    pub nodes: Vec<Node>,
    /// Runs of nodes that are compact in space, each with a site that is near.
    pub groups: Vec<(Range<usize>, u32)>,
}

impl Cut {
    pub fn new<const D: usize, M: Weigh<D>>(state: &BatchState<D, M>, resolution: Resolution) -> Self {
        let (pyramid, sites, packets) = (&state.pyramid, &state.places(), state.packed().len());
        let cheap = state.packed().count as f64 / state.sites.len() as f64 / SAMPLES_PER_CHEAP_CLUSTER;
        let ([least, most], [least_anywhere, most_anywhere]) =
            if D == 2 { (PLANAR_CLUSTERS, PLANAR_LEAST_CLUSTERS) } else { (SPATIAL_CLUSTERS, SPATIAL_LEAST_CLUSTERS) };
        let anywhere = if state.is_thorough { most_anywhere } else { cheap.clamp(least_anywhere, most_anywhere) };
        let least_nodes = LEAST_NODES.max(sites.len() * anywhere as usize / LANES);
        let coarsest = if resolution == Resolution::Full { 0 } else { (packets / least_nodes).max(1).ilog2() };
        let most_sites = (LANES << LEVELS_ABOVE) as f64 / cheap.clamp(least, most);
        let mut descent = Descent { packets, coarsest, most_sites, nodes: Vec::new() };
        descent.descend(pyramid.root(), sites, [sites.len(); LEVELS_ABOVE]);
        let mut cut = Self { nodes: descent.nodes, groups: Vec::new() };
        cut.group(pyramid.root(), 0..cut.nodes.len(), sites);
        debug_assert!(cut.nodes.windows(2).all(|pair| pair[0].packets().end == pair[1].packets().start));
        cut
    }

    /// `nodes` are those below `parent`.
    fn group(&mut self, parent: Node, nodes: Range<usize>, sites: &[SitePlace]) {
        if nodes.len() > GROUP {
            let [first, second] = parent.children();
            let is_first = |node: &Node| node.packets().start < second.packets().start;
            let middle = nodes.start + self.nodes[nodes.clone()].partition_point(is_first);
            self.group(first, nodes.start..middle, sites);
            self.group(second, middle..nodes.end, sites);
        } else if !nodes.is_empty() {
            let next = sites.partition_point(|&(packet, _)| (packet as usize) < parent.packets().start);
            self.groups.push((nodes, sites.get(next).or(sites.last()).map_or(0, |&(_, site)| site)));
        }
    }
}

struct Descent {
    packets: usize,
    coarsest: u32,
    /// A node is split if there are more sites than this under its ancestor.
    most_sites: f64,
    nodes: Vec<Node>,
}

impl Descent {
    /// `sites` are those under the node, and `above` counts those under its ancestors, the highest first.
    fn descend(&mut self, node: Node, sites: &[SitePlace], mut above: [usize; LEVELS_ABOVE]) {
        if node.packets().start >= self.packets {
            return;
        }
        if node.height == 0 || (node.height <= self.coarsest && above[0] as f64 <= self.most_sites) {
            return self.nodes.push(node);
        }
        above.rotate_left(1);
        above[LEVELS_ABOVE - 1] = sites.len();
        let [first, second] = node.children();
        let middle = sites.partition_point(|&(packet, _)| (packet as usize) < second.packets().start);
        self.descend(first, &sites[..middle], above);
        self.descend(second, &sites[middle..], above);
    }
}
