//! Constant and linear weights for a packet, from the triangles that reach it.

use fearless_simd::{f32x16, mask32x16, prelude::*};

use super::patch::Patch;
use crate::interpolate::reach::Reach;
use crate::interpolate::sums::Sums;
use crate::interpolate::{LANES, Packet, Row, Weights};

/// A lane that no triangle holds has a total of 0, and must fail.
const LEAST_TOTAL: f32 = 1e-30;

#[derive(Default)]
pub(super) struct Facets {
    reach: Reach,
    list: Vec<u32>,
    sums: Sums,
    /// The sites in the frame.
    local: Vec<[f32; 2]>,
}

impl Facets {
    pub fn prepare(&mut self, patch: &Patch) {
        self.sums.prepare(patch.positions.len());
        self.local.clear();
        self.local.extend(patch.positions.iter().map(|&site| patch.frame.local(site).map(|x| x as f32)));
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
        let facets = self.reach.items(simd, index, &mut self.list);
        let (is_single, [xs, ys]) = (patch.beyond_single >> index & 1 == 0, patch.frame.lanes::<f32>(packet));
        let (xs, ys) = (f32x16::load_array(simd, xs), f32x16::load_array(simd, ys));
        add_areas(
            simd,
            patch,
            facets,
            &mut self.sums.rows,
            #[inline(always)]
            |from, to| {
                if is_single {
                    let (from, to) = (self.local[from], self.local[to]);
                    (xs - from[0]) * (ys - to[1]) - (ys - from[1]) * (xs - to[0])
                } else {
                    areas_with(simd, patch, packet, patch.positions[from], patch.positions[to])
                }
            },
        );
        self.sums.finish(simd, patch, index, packet, [LEAST_TOTAL; LANES], weights)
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

/// Gives each lane the barycentric areas in the first facet that holds it. `areas_with` must flip its sign
/// exactly when an edge is turned, so that no lane falls between two triangles.
#[inline(always)]
fn add_areas<S: Simd>(
    simd: S,
    patch: &Patch,
    facets: &[u32],
    rows: &mut [Row],
    areas_with: impl Fn(usize, usize) -> f32x16<S>,
) {
    // The lanes that no facet has held yet.
    let mut open = mask32x16::splat(simd, true);
    for &facet in facets {
        let [a, b, c] = patch.facets[facet as usize].corners.map(|site| site as usize);
        let areas = [areas_with(b, c), areas_with(c, a), areas_with(a, b)];
        let inside = open & areas[0].min(areas[1]).min(areas[2]).simd_ge(0.0);
        for (site, area) in [a, b, c].into_iter().zip(areas) {
            inside.select(area, f32x16::load_array_ref(simd, &rows[site])).store_array(&mut rows[site]);
        }
        open &= !inside;
    }
}

/// Twice the signed area that each lane forms with an edge, in the patch's frame and from double precision.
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
