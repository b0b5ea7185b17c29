//! Linear weights for a packet, from the tetrahedra that reach it.

use fearless_simd::{f64x8, prelude::*};

use super::patch::Patch;
use super::terms::load_all;
use crate::geometry::spatial::{cross, opposite};
use crate::geometry::{difference, dot};
use crate::interpolate::reach::Reach;
use crate::interpolate::sums::Sums;
use crate::interpolate::{Packet, Weights, lanes_of};

/// A tetrahedron is left to point queries unless six times its volume is above this share of the cube of its largest
/// coordinate in the frame, or of the group's radius if that is larger.
const LEAST_VOLUME: f64 = 1e-5;

/// A barycentric coordinate is rounded by less than this.
const ROUNDING: f64 = 1e-9;

#[derive(Default)]
pub(super) struct Linear {
    /// For each corner of each member, its weight's gradient and its weight at the frame's origin.
    planes: Vec<[[f64; 4]; 4]>,
    /// A bit for each packet that is left to point queries.
    needs_points: u64,
    reach: Reach,
    list: Vec<u32>,
}

impl Linear {
    pub fn prepare(&mut self, patch: &Patch) {
        self.planes.clear();
        self.reach.clear();
        self.needs_points = 0;
        for &member in patch.cavity.members() {
            let corners = patch.cavity.cells[member as usize].sites.map(|site| patch.positions[site as usize]);
            let packets = patch.vertices[member as usize].packets;
            let extent = corners
                .iter()
                .flat_map(|&corner| patch.frame.local(corner))
                .fold(patch.radius, |most, x| x.abs().max(most));
            self.planes.push([0, 1, 2, 3].map(|corner| {
                let [a, b, c] = opposite(corners, corner);
                let from_a = |to| difference(to, a).map(|x| x * patch.frame.factor);
                let normal = cross(from_a(b), from_a(c));
                let volume = dot(normal, from_a(corners[corner]));
                self.needs_points |= if volume > LEAST_VOLUME * extent.powi(3) { 0 } else { packets };
                let [x, y, z] = normal.map(|x| x / volume);
                [x, y, z, -dot([x, y, z], patch.frame.local(a))]
            }));
            self.reach.push(packets);
        }
    }

    /// Adds the packet to `weights`, or returns false if rounding hides which tetrahedron holds a lane.
    #[inline(always)]
    pub fn weigh<S: Simd>(
        &mut self,
        simd: S,
        patch: &Patch,
        index: usize,
        packet: &Packet<3>,
        sums: &mut Sums,
        weights: &mut Weights,
    ) -> bool {
        if self.needs_points >> index & 1 == 1 {
            return false;
        }
        // `open` has the lanes that no tetrahedron has held yet.
        let (local, mut open) = (patch.frame.lanes::<f64>(packet), u64::from(packet.active));
        for &member in self.reach.items(simd, index, &mut self.list) {
            for start in [0, 8] {
                let [x, y, z] = load_all::<S, f64x8<S>, 3>(simd, &local, start);
                let (mut shares, mut least) = ([[0.0; 8]; 4], f64x8::splat(simd, 1.0));
                for (shares, &[a, b, c, at_origin]) in shares.iter_mut().zip(&self.planes[member as usize]) {
                    let share = x.mul_add(a, y.mul_add(b, z.mul_add(c, at_origin)));
                    least = least.min(share);
                    share.store_array(shares);
                }
                let inside = open >> start & least.simd_ge(-ROUNDING).to_bitmask();
                for lane in lanes_of(inside) {
                    let sites = patch.cavity.cells[patch.cavity.members()[member as usize] as usize].sites;
                    for (site, shares) in sites.into_iter().zip(&shares) {
                        sums.rows[site as usize][start + lane] =
                            if shares[lane] > ROUNDING { shares[lane] as f32 } else { 0.0 };
                    }
                }
                open &= !(inside << start);
            }
            if open == 0 {
                break;
            }
        }
        // Each lane sums to about 1, or to 0 if it is still open.
        sums.finish(simd, patch, index, packet, [0.5; 16], weights)
    }
}
