//! Weights in space: a packet at a time where floating point allows, else point by point.
//!
//! Sibson's and Laplace's weights are sums over the Voronoi faces that a query's cell cuts; [`stolen`] derives them.
//! Both ways start from a [`cavity`], which floods the tetrahedra around the queries and lists those faces.
//!
//! | way | part | job |
//! | --- | --- | --- |
//! | packets | [`patch`], [`cull`] | find the tetrahedra around a group |
//! | | [`face_sum`], [`terms`] | choose a precision, and sum the faces in it |
//! | | [`linear`] | barycentric weights |
//! | one point | [`point`] | locates it, and chooses the sum |
//! | | [`stolen`] | inside the hull: tries [`compact`], then each face with [`bounded`] errors, then [`precise`] |
//! | | [`surface`] | the limit on the hull |
//!
//! Slivers are common in space, and their Voronoi vertices are far away or ill-conditioned. So, unlike in the plane, a
//! point query carries a bound on its error, and takes more digits until that is small.

mod bounded;
mod cavity;
mod compact;
mod cull;
mod face_sum;
mod linear;
mod patch;
mod point;
mod precise;
mod stolen;
mod surface;
mod terms;
#[cfg(test)]
mod tests;

use super::group::{self, ByPoints, Groups};
use super::sums::Sums;
use super::{Interpolant, Packet, Query, Weigh, Weights};
use crate::geometry::spatial::{Hull, Point, Tetrahedralisation};
use crate::simd::with_simd;
use face_sum::FaceSum;
use linear::Linear;
use patch::Patch;
use point::PointWeights;

#[derive(Default)]
pub(crate) struct Buffers {
    patch: Patch,
    face_sum: FaceSum,
    linear: Linear,
    sums: Sums,
}

impl Weigh<3> for Tetrahedralisation {
    type Scratch = group::Scratch<Buffers, PointWeights>;

    fn weigh_packets(
        &self,
        interpolant: Interpolant,
        packets: &[Packet<3>],
        near: u32,
        scratch: &mut Self::Scratch,
        weights: &mut Weights,
    ) {
        scratch.weigh(self, interpolant, packets, near, weights);
    }
}

impl Query<3> for Tetrahedralisation {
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
        scratch.compute(self, coordinates, p, near, within)
    }

    fn swap_remove(&mut self, site: u32) {
        self.remove_and_renumber(site);
    }
}

impl Groups<3, Tetrahedralisation> for Buffers {
    fn weigh(
        &mut self,
        mesh: &Tetrahedralisation,
        interpolant: Interpolant,
        packets: &[Packet<3>],
        near: u32,
        weights: &mut Weights,
        by_points: ByPoints<3>,
    ) -> bool {
        let Self { patch, face_sum, linear, sums } = self;
        let wasted_radius = group::wasted_radius(interpolant, packets);
        if !with_simd!(simd => patch.gather(simd, mesh, packets, near, wasted_radius)) {
            return false;
        }
        sums.prepare(patch.positions.len());
        match interpolant {
            Interpolant::Constant => {}
            Interpolant::Linear => linear.prepare(patch),
            _ => face_sum.prepare(patch),
        }
        for (index, packet) in packets.iter().enumerate() {
            let done = match interpolant {
                Interpolant::Constant => with_simd!(simd => sums.take_nearest(simd, patch, index, packet, weights)),
                Interpolant::Linear => with_simd!(simd => linear.weigh(simd, patch, index, packet, sums, weights)),
                Interpolant::Laplace => face_sum.weigh::<true>(patch, index, packet, sums, weights),
                _ => face_sum.weigh::<false>(patch, index, packet, sums, weights),
            };
            if !done {
                by_points(packet, weights);
            }
        }
        true
    }
}
