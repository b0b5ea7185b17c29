//! Constant and linear weights for a packet, from the triangles that reach it.

use fearless_simd::{f32x16, f64x8, mask32x16, prelude::*};

use super::patch::Patch;
use super::reach::Reach;
use super::sums::Sums;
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
        let candidates = patch.site_reach.items(simd, index, &mut self.list).len();
        let candidates = &mut self.list[..candidates];
        // The first in the order of (x, y) wins a tie, as in a point query.
        let position = |site: u32| patch.positions[site as usize];
        candidates
            .sort_unstable_by(|&a, &b| position(a).partial_cmp(&position(b)).unwrap_or(std::cmp::Ordering::Equal));
        for start in [0, 8] {
            let x = f64x8::from_slice(simd, &packet.coordinates[0][start..start + 8]);
            let y = f64x8::from_slice(simd, &packet.coordinates[1][start..start + 8]);
            let (mut least, mut nearest) = (f64x8::splat(simd, f64::INFINITY), f64x8::splat(simd, 0.0));
            for &site in &*candidates {
                let (dx, dy) = (x - position(site)[0], y - position(site)[1]);
                let distance = dx * dx + dy * dy;
                nearest = distance.simd_lt(least).select(f64x8::splat(simd, site.into()), nearest);
                least = least.min(distance);
            }
            if !candidates.is_empty() {
                for (lane, site) in (start..).zip(nearest.to_array()) {
                    self.sums.rows[site as u32 as usize][lane] = 1.0;
                }
            }
        }
        self.sums.finish(simd, patch, index, packet, [0.0; LANES], weights)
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
