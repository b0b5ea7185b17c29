//! Sibson's and Laplace's weights for a packet: the sum of [`stolen`](super::stolen) with no search
//! and no branch.
//!
//! This file decides which faces and cells each packet needs, and in which precision. The arithmetic is in
//! [`terms`](super::terms).

use fearless_simd::{f32x16, f64x8};

use super::patch::Patch;
use super::terms::Terms;
use crate::geometry::squared_distance;
use crate::interpolate::reach::Reach;
use crate::interpolate::sums::{PatchSites, Sums};
use crate::interpolate::{Packet, Weights};
use crate::simd::with_simd;

/// The largest error in a power that is tolerated, as a share of the squared length of an edge on its sphere.
const MAX_POWER_ERROR: f64 = 1e-6;

/// Rounding moves a weight by about the unit roundoff times a face's sensitivity: how far the queries can be from its
/// edge, over the edge's length. These limits on the mean, weighted by the areas taken, keep that under 1e-5.
const MAX_SENSITIVITY_SINGLE: f64 = 48.0;
const MAX_SENSITIVITY_DOUBLE: f64 = 1e8;

/// Polygons with this many corners or more are sorted as equal.
const MAX_SORTED_CORNERS: usize = 9;

#[derive(Default)]
pub(super) struct FaceSum {
    single: Terms<f32>,
    /// Without faces until a packet of the group needs them.
    double: Terms<f64>,
    /// The polygons by their number of corners, which lets the processor predict the length of each loop.
    order: Vec<u32>,
    /// A bit for each packet that is left to point queries.
    needs_points: u64,
    face_reach: Reach,
    cell_reach: Reach,
    cell_packets: Vec<u64>,
    /// Buffers for the faces, the cells and the sites that reach a packet.
    lists: [Vec<u32>; 3],
}

impl FaceSum {
    pub fn prepare(&mut self, patch: &mut Patch) {
        patch.cavity.find_polygons();
        let (cavity, polygons) = (&patch.cavity, &patch.cavity.polygons);
        // A counting sort.
        let length = |index: usize| polygons[index].corners.len().min(MAX_SORTED_CORNERS);
        let mut starts = [0; MAX_SORTED_CORNERS + 2];
        (0..polygons.len()).for_each(|index| starts[length(index) + 1] += 1);
        (1..starts.len()).for_each(|length| starts[length] += starts[length - 1]);
        self.order.resize(polygons.len(), 0);
        for index in 0..polygons.len() {
            self.order[starts[length(index)]] = index as u32;
            starts[length(index)] += 1;
        }

        self.needs_points = 0;
        self.face_reach.clear();
        self.cell_packets.clear();
        self.cell_packets.resize(cavity.cells.len(), 0);
        for polygon in self.order.iter().map(|&index| &polygons[index as usize]) {
            let [a, b] = polygon.sites.map(|site| patch.positions[site as usize]);
            let tolerated = MAX_POWER_ERROR * patch.frame.factor * patch.frame.factor * squared_distance(a, b);
            let (corners, mut packets) = (&cavity.corners[polygon.corners.clone()], 0);
            for vertex in corners.iter().map(|&cell| &patch.vertices[cell as usize]) {
                packets |= vertex.packets;
                self.needs_points |= if vertex.error_bound < tolerated { 0 } else { vertex.packets };
            }
            for &cell in corners.iter().chain(polygon.rays.iter().flatten()) {
                self.cell_packets[cell as usize] |= packets;
            }
            self.face_reach.push(packets);
        }
        self.cell_reach.clear();
        self.cell_packets.iter().for_each(|&packets| self.cell_reach.push(packets));
        self.single.prepare(patch, &self.order);
        self.double.clear();
    }

    /// Adds the packet to `weights`, or returns false if neither precision is enough for it.
    pub fn weigh<const LAPLACE: bool>(
        &mut self,
        patch: &Patch,
        index: usize,
        packet: &Packet<3>,
        sums: &mut Sums,
        weights: &mut Weights,
    ) -> bool {
        if self.needs_points >> index & 1 == 1 {
            return false;
        }
        let [faces, cells, sites] = &mut self.lists;
        let (faces, cells, sites) = with_simd!(simd => (
            self.face_reach.items(simd, index, faces),
            self.cell_reach.items(simd, index, cells),
            if LAPLACE { patch.site_reach().items(simd, index, sites) } else { &[] },
        ));
        if !with_simd!(simd => self.single.find_powers::<_, f32x16<_>>(simd, patch, cells, sites, packet)) {
            return false;
        }
        let sensitivities = with_simd!(simd => {
            self.single.add::<_, f32x16<_>, LAPLACE>(simd, faces, &patch.frame.lanes(packet), &mut sums.rows)
        });
        let least = sensitivities.map(|sum| sum / MAX_SENSITIVITY_SINGLE as f32);
        if with_simd!(simd => sums.finish(simd, patch, index, packet, least, weights)) {
            return true;
        }
        if self.double.is_empty() {
            self.double.prepare(patch, &self.order);
        }
        with_simd!(simd => self.double.find_powers::<_, f64x8<_>>(simd, patch, cells, sites, packet));
        let sensitivities = with_simd!(simd => {
            self.double.add::<_, f64x8<_>, LAPLACE>(simd, faces, &patch.frame.lanes(packet), sums.double_rows())
        });
        let least = sensitivities.map(|sum| sum / MAX_SENSITIVITY_DOUBLE);
        with_simd!(simd => sums.finish_double(simd, patch, index, packet, least, weights))
    }
}
