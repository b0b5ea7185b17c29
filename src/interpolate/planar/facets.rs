//! Constant and linear weights for a packet, from the triangles that reach it.

use fearless_simd::{f32x16, mask32x16, prelude::*};

use super::patch::Patch;
use crate::interpolate::reach::Reach;
use crate::interpolate::sums::Sums;
use crate::interpolate::{LANES, Packet, Weights};

#[derive(Default)]
pub(super) struct Facets {
    reach: Reach,
    list: Vec<u32>,
    sums: Sums,
}

impl Facets {
    pub fn prepare(&mut self, patch: &Patch) {
        self.sums.prepare(patch.positions.len());
        self.reach.clear();
        patch.facets.iter().for_each(|facet| self.reach.push(facet.packets));
    }

    /// Adds the packet to `weights`, or returns false if rounding hides which triangle holds a lane.
    #[inline(always)]
    pub fn weigh_linear<S: Simd>(
        &mut self,
        simd: S,
        patch: &Patch,
        index: usize,
        packet: &Packet<2>,
        weights: &mut Weights,
    ) -> bool {
        if patch.beyond_double >> index & 1 == 1 {
            return false;
        }
        let mut open = u64::from(packet.active);
        for &facet in self.reach.items(simd, index, &mut self.list) {
            let corners = patch.facets[facet as usize].corners;
            let [a, b, c] = corners.map(|site| patch.positions[site as usize]);
            let areas = [
                areas_with(simd, patch, packet, b, c),
                areas_with(simd, patch, packet, c, a),
                areas_with(simd, patch, packet, a, b),
            ];
            let inside = open & areas[0].min(areas[1]).min(areas[2]).simd_ge(0.0).to_bitmask();
            if inside != 0 {
                for (site, area) in corners.into_iter().zip(areas) {
                    let row = &mut self.sums.rows[site as usize];
                    mask32x16::from_bitmask(simd, inside)
                        .select(area, f32x16::load_array_ref(simd, row))
                        .store_array(row);
                }
                open &= !inside;
                if open == 0 {
                    break;
                }
            }
        }
        self.sums.finish(simd, patch, index, packet, [1e-30; LANES], weights)
    }

    /// Adds the packet to `weights`, or returns false if no triangle reaches it.
    #[inline(always)]
    pub fn weigh_constant<S: Simd>(
        &mut self,
        simd: S,
        patch: &Patch,
        index: usize,
        packet: &Packet<2>,
        weights: &mut Weights,
    ) -> bool {
        self.sums.take_nearest(simd, patch, index, packet, weights)
    }
}

/// Twice the signed area that each lane forms with an edge, in the patch's frame. Turning the edge
/// flips the sign exactly, so no lane falls between two triangles.
#[inline(always)]
fn areas_with<S: Simd>(simd: S, patch: &Patch, packet: &Packet<2>, from: [f64; 2], to: [f64; 2]) -> f32x16<S> {
    let [xs, ys] = &packet.coordinates;
    let factor = patch.frame.factor * patch.frame.factor;
    let mut areas = [0.0; 16];
    for (area, (x, y)) in areas.iter_mut().zip(xs.iter().zip(ys)) {
        *area = (((from[0] - x) * (to[1] - y) - (from[1] - y) * (to[0] - x)) * factor) as f32;
    }
    f32x16::load_array(simd, areas)
}
