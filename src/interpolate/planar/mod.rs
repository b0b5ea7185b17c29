//! Weights in the plane: a packet at a time where floating point allows, else point by point.
//!
//! | part | job |
//! | --- | --- |
//! | [`patch`], [`cull`] | find the triangles around a group of packets, and the precision that each packet needs |
//! | [`edge_sum`] | Sibson's weights and the higher orders, for a packet; it derives the sum |
//! | [`laplace`] | Laplace's weights, for a packet |
//! | [`facets`] | constant and linear weights, for a packet |
//! | [`point`] | all of them at one point, with their gradients if asked |
//! | `edge_list` | the edge sum's terms for the GPU |
//!
//! Each sum is prepared once for a patch and then run for each packet. It returns false, with nothing added, for a
//! packet that it cannot vouch for.

mod cull;
#[cfg(feature = "gpu")]
mod edge_list;
mod edge_sum;
mod facets;
mod laplace;
mod patch;
mod point;

#[cfg(feature = "gpu")]
pub(crate) use edge_list::EdgeList;

use super::group::{self, ByPoints, Groups};
use super::{Interpolant, Packet, Query, Weigh, Weights};
use crate::geometry::planar::{Hull, Point, Triangulation};
use crate::rarely::rarely;
use crate::simd::with_simd;
use edge_sum::EdgeSum;
use facets::Facets;
use laplace::Laplace;
use patch::Patch;
use point::PointWeights;

pub(crate) type Scratch = group::Scratch<Buffers, PointWeights>;

#[derive(Default)]
pub(crate) struct Buffers {
    patch: Patch,
    edge_sum: EdgeSum,
    laplace: Laplace,
    facets: Facets,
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
        scratch.weigh(self, interpolant, packets, near, weights);
    }
}

impl Query<2> for Triangulation {
    type Hull = Hull;
    type PointScratch = PointWeights;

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

    fn swap_remove(&mut self, site: u32) {
        self.remove_and_renumber(site);
    }
}

impl Groups<2, Triangulation> for Buffers {
    fn weigh(
        &mut self,
        mesh: &Triangulation,
        interpolant: Interpolant,
        packets: &[Packet<2>],
        near: u32,
        weights: &mut Weights,
        by_points: ByPoints<2>,
    ) -> bool {
        let Self { patch, edge_sum, laplace, facets } = self;
        let wasted_radius = group::wasted_radius(interpolant, packets);
        if !with_simd!(simd => patch.gather(simd, mesh, packets, near, wasted_radius)) {
            return false;
        }
        if interpolant.order() > Some(0) {
            with_simd!(_simd => patch.list_edges());
        }
        // One loop over the packets for each sum, so that each is a kernel of its own.
        macro_rules! each {
            ($prepare:expr, $sum:ident.$($weigh:tt)*) => {
                with_simd!(simd => {
                    $prepare;
                    for (index, packet) in packets.iter().enumerate() {
                        if !$sum.$($weigh)*(simd, patch, index, packet, weights) {
                            by_points(packet, weights);
                        }
                    }
                })
            };
        }
        match (interpolant.order(), interpolant) {
            (Some(0), _) => rarely(|| each!(laplace.prepare(patch), laplace.weigh)),
            (Some(1), _) => each!(edge_sum.prepare(patch, 1), edge_sum.weigh::<_, false>),
            (Some(order), _) => rarely(|| each!(edge_sum.prepare(patch, order), edge_sum.weigh::<_, true>)),
            (None, Interpolant::Linear) => rarely(|| each!(facets.prepare(patch), facets.weigh_linear)),
            (None, _) => each!(facets.prepare(patch), facets.weigh_constant),
        }
        true
    }
}
