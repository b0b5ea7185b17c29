//! Weighing packets in any dimension: a group at a time where floating point allows, else point by point.
//!
//! A whole group is tried first. If its patch has too many simplices for its queries, smaller groups are tried, and
//! then single points. So the cost follows the queries even where the sites are far denser.

use super::{GROUP, Interpolant, LANES, Packet, Query, Share, Weights, lanes_of};
use crate::geometry::LocalIds;
use crate::simd::with_simd;

/// A group that meets too many simplices is tried again in parts of this many packets.
const SMALL_GROUP: usize = 8;

/// The SIMD sums of a mesh, with their buffers.
pub(crate) trait Groups<const D: usize, M>: Default {
    /// Adds the packets to `weights`, and hands those that need exact predicates to `by_points`. False,
    /// with nothing done, if the sites are much denser than the queries.
    fn weigh(
        &mut self,
        mesh: &M,
        interpolant: Interpolant,
        packets: &[Packet<D>],
        near: u32,
        weights: &mut Weights,
        by_points: ByPoints<D>,
    ) -> bool;
}

/// The radius below which a circumsphere counts as wasted. A group is given up when too many are.
///
/// A sphere that is small beside the distance between queries probably holds none, so point queries would never visit
/// it. A large one holds many, and each of their point queries would visit it again: between sites along lines or on a
/// circle there are thousands of such spheres. A constant or linear point query needs only one simplex, so for those
/// all count.
#[inline(always)]
pub(super) fn wasted_radius<const D: usize>(interpolant: Interpolant, packets: &[Packet<D>]) -> f64 {
    // The distance between the queries of a packet is about half its radius.
    let spacing = 0.5 * packets.iter().map(|packet| packet.bounds.radius).sum::<f64>() / packets.len() as f64;
    if interpolant.order().is_some() { spacing } else { f64::INFINITY }
}

/// Appends one packet to the weights by a point query for each active lane.
pub(crate) type ByPoints<'a, const D: usize> = &'a mut dyn FnMut(&Packet<D>, &mut Weights);

/// Buffers for one thread: those of the [`Groups`], and those for point queries.
#[derive(Default)]
pub(crate) struct Scratch<G, P> {
    groups: G,
    point: P,
    share_ids: LocalIds,
}

impl<G, P> Scratch<G, P> {
    /// See [`Weigh::weigh_packets`](super::Weigh::weigh_packets).
    pub(super) fn weigh<const D: usize, M: Query<D, PointScratch = P>>(
        &mut self,
        mesh: &M,
        interpolant: Interpolant,
        packets: &[Packet<D>],
        near: u32,
        weights: &mut Weights,
    ) where
        G: Groups<D, M>,
    {
        debug_assert!(packets.len() <= GROUP);
        if interpolant == Interpolant::Sharp {
            self.weigh(mesh, Interpolant::Sibson, packets, near, weights);
            return with_simd!(simd => weights.sharpen(simd));
        }
        weights.clear();
        let Self { groups, point, share_ids } = self;
        let mut by_points = |packet: &Packet<D>, weights: &mut Weights| {
            let mut near = weights.last_site().unwrap_or(near);
            share_ids.clear();
            for lane in lanes_of(packet.active) {
                for &(site, weight) in mesh.weigh_point(interpolant, packet.position(lane), near, None, point) {
                    let (share, is_new) = share_ids.intern(site);
                    if is_new {
                        weights.push(Share { weights: [0.0; LANES], site });
                    }
                    weights.unfinished()[share as usize].weights[lane] = weight as f32;
                    near = site;
                }
            }
            weights.finish_packet();
        };
        if packets.len() > SMALL_GROUP && groups.weigh(mesh, interpolant, packets, near, weights, &mut by_points) {
            return;
        }
        for part in packets.chunks(SMALL_GROUP) {
            let near = weights.last_site().unwrap_or(near);
            // One query has no search to share.
            let is_one_point = part.len() == 1 && part[0].active.is_power_of_two();
            if is_one_point || !groups.weigh(mesh, interpolant, part, near, weights, &mut by_points) {
                part.iter().for_each(|packet| by_points(packet, weights));
            }
        }
    }
}
