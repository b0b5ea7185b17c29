//! Weights in the plane: a packet at a time where floating point allows, else point by point.

#[cfg(feature = "gpu")]
mod edge_list;
mod edge_sum;
mod facets;
mod laplace;
mod patch;
mod point;
mod reach;
mod sums;

#[cfg(feature = "gpu")]
pub(crate) use edge_list::EdgeList;

use fearless_simd::Simd;

use super::{Dual, Interpolant, LANES, Packet, Query, Share, Weigh, Weights, lanes_of};
use crate::geometry::LocalIds;
use crate::geometry::planar::{Hull, Point, Triangulation};
use crate::simd::with_simd;
use edge_sum::EdgeSum;
use facets::Facets;
use laplace::Laplace;
use patch::Patch;
use point::PointWeights;

/// A group that meets too many triangles is tried again in parts of this many packets.
const SMALL_GROUP: usize = 8;

#[derive(Default)]
pub(crate) struct Scratch {
    patch: Patch,
    edge_sum: EdgeSum,
    laplace: Laplace,
    facets: Facets,
    point: PointWeights,
    share_ids: LocalIds,
}

impl Weigh<2> for Triangulation {
    type Scratch = Scratch;

    fn weigh_packets(
        &self,
        interpolant: Interpolant,
        packets: &[Packet<2>],
        near: u32,
        scratch: &mut Scratch,
        weights: &mut Weights,
    ) {
        weights.clear();
        let mut weigh_together = |packets: &[Packet<2>], scratch: &mut Scratch, is_last_try: bool| {
            let near = weights.last_site().unwrap_or(near);
            let done = with_simd!(simd => scratch.weigh_group(simd, self, interpolant, packets, near, weights));
            if !done && is_last_try {
                packets.iter().for_each(|packet| scratch.weigh_points(self, interpolant, packet, near, weights));
            }
            done || is_last_try
        };
        if !weigh_together(packets, scratch, packets.len() <= SMALL_GROUP) {
            for part in packets.chunks(SMALL_GROUP) {
                weigh_together(part, scratch, true);
            }
        }
    }
}

impl Query<2> for Triangulation {
    type Hull = Hull;
    type PointScratch = PointWeights;

    fn offers(_: Interpolant) -> bool {
        true
    }

    fn hull(&self) -> Hull {
        Hull::of(self)
    }

    fn weigh_point<'a>(
        &self,
        coordinates: Interpolant,
        p: Point,
        near: u32,
        within: Option<&Hull>,
        scratch: &'a mut PointWeights,
    ) -> &'a [(u32, f64)] {
        if within.is_some_and(|hull| !hull.contains(p)) { &[] } else { scratch.compute(self, coordinates, p, near) }
    }

    fn weigh_slopes(
        &self,
        coordinates: Interpolant,
        p: Point,
        near: u32,
        hull: &Hull,
        scratch: &mut PointWeights,
    ) -> Option<Vec<(u32, Dual<2>)>> {
        Some(scratch.slopes(self, coordinates, p, near, hull.contains(p)))
    }

    fn swap_remove(&mut self, site: u32) {
        self.remove_and_renumber(site);
    }
}

impl Scratch {
    /// Returns false, with nothing done, if the sites are much denser than the queries.
    #[inline(always)]
    fn weigh_group<S: Simd>(
        &mut self,
        simd: S,
        mesh: &Triangulation,
        interpolant: Interpolant,
        packets: &[Packet<2>],
        near: u32,
        weights: &mut Weights,
    ) -> bool {
        if !self.patch.gather(simd, mesh, packets, near) {
            return false;
        }
        let order = interpolant.order();
        match order {
            Some(0) => self.laplace.prepare(&self.patch),
            Some(order) => {
                self.patch.list_edges();
                self.edge_sum.prepare(&self.patch, order);
            }
            None => self.facets.prepare(&self.patch),
        }
        for (index, packet) in packets.iter().enumerate() {
            let done = match (order, interpolant) {
                (Some(0), _) => self.laplace.weigh(simd, &self.patch, index, packet, weights),
                (Some(1), _) => self.edge_sum.weigh::<S, false>(simd, &self.patch, index, packet, weights),
                (Some(_), _) => self.edge_sum.weigh::<S, true>(simd, &self.patch, index, packet, weights),
                (None, Interpolant::Linear) => self.facets.weigh_linear(simd, &self.patch, index, packet, weights),
                (None, _) => self.facets.weigh_constant(simd, &self.patch, index, packet, weights),
            };
            if !done {
                self.weigh_points(mesh, interpolant, packet, near, weights);
            }
        }
        true
    }

    #[inline(never)]
    fn weigh_points(
        &mut self,
        mesh: &Triangulation,
        interpolant: Interpolant,
        packet: &Packet<2>,
        near: u32,
        weights: &mut Weights,
    ) {
        let mut near = weights.last_site().unwrap_or(near);
        self.share_ids.clear();
        for lane in lanes_of(packet.active) {
            for &(site, weight) in self.point.compute(mesh, interpolant, packet.position(lane), near) {
                let (share, is_new) = self.share_ids.get(site);
                if is_new {
                    weights.push(Share { weights: [0.0; LANES], site });
                }
                weights.unfinished()[share as usize].weights[lane] = weight as f32;
                near = site;
            }
        }
        weights.finish_packet();
    }
}
