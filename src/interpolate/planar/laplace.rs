//! Laplace's weights as a sum over the rim of the triangles whose circles hold the query.
//!
//! An edge of the rim adds to each of its ends the cotangent at the other end, in the triangle that it
//! forms with the query. The terms jump at a circle, so each circle is tested once for all three of
//! its edges. Then a triangle's terms together vanish on its circle, and a wrong test there does no harm.

use fearless_simd::{f32x16, f64x8, prelude::*};

use super::patch::{BEYOND_HULL, Patch};
use crate::geometry::{difference, dot};
use crate::interpolate::reach::Reach;
use crate::interpolate::sums::{Real, Sums};
use crate::interpolate::{LANES, Lanes, Packet, Row, Weights};

/// The least side of a hull edge that a query is given. On the edge it gives the linear limit.
const JUST_INSIDE: f64 = 1e-24;

#[derive(Clone, Copy, Default)]
struct Edge<T> {
    from: [T; 2],
    along: [T; 2],
    squared_length: T,
    least_side: T,
    sites: [u32; 2],
}

#[derive(Clone, Copy, Default)]
struct Triangle<T> {
    centre: [T; 2],
    squared_radius: T,
    over_diameter: T,
    /// How deep inside the circle rounding can put a query that is on it.
    error_bound: f32,
    edges: [Edge<T>; 3],
    /// One more than the index of the triangle across each edge; 0 beyond the hull.
    across: [u32; 3],
}

#[derive(Default)]
pub(super) struct Laplace {
    single: Vec<Triangle<f32>>,
    /// The same triangles, if a packet of the group has needed them.
    double: Vec<Triangle<f64>>,
    reach: Reach,
    list: Vec<u32>,
    rim: Rim,
    sums: Sums,
}

#[derive(Default)]
struct Rim {
    /// The lanes inside each circle, indexed like `Triangle::across`. All are 0 between packets.
    inside: Vec<u16>,
    /// A triangle, the corner that the edge leaves, and the lanes that have it on their rim.
    edges: Vec<(u32, u16, u16)>,
}

impl Laplace {
    #[inline(always)]
    pub fn prepare(&mut self, patch: &Patch) {
        self.sums.prepare(patch.positions.len());
        self.reach.clear();
        for facet in &patch.facets {
            self.reach.push(facet.packets);
        }
        self.double.clear();
        list_triangles(patch, &mut self.single);
        if self.rim.inside.len() <= patch.facets.len() {
            self.rim.inside.resize(patch.facets.len() + 1, 0);
            self.rim.edges.resize(3 * patch.facets.len() + 1, (0, 0, 0));
        }
    }

    /// Adds the packet to `weights`, or returns false if neither precision is enough for it.
    #[inline(always)]
    pub fn weigh<S: Simd>(
        &mut self,
        simd: S,
        patch: &Patch,
        index: usize,
        packet: &Packet<2>,
        weights: &mut Weights,
    ) -> bool {
        let list = self.reach.items(simd, index, &mut self.list);
        if patch.beyond_single >> index & 1 == 0 {
            let (lanes, rows) = (patch.frame.lanes(packet), &mut self.sums.rows);
            let least = self.rim.add_up::<S, f32, f32x16<S>>(simd, &self.single, list, &lanes, rows);
            if self.sums.finish(simd, patch, index, packet, least, weights) {
                return true;
            }
        }
        if patch.beyond_double >> index & 1 == 1 {
            return false;
        }
        if self.double.is_empty() {
            list_triangles(patch, &mut self.double);
        }
        let (lanes, rows) = (patch.frame.lanes(packet), self.sums.double_rows());
        let least = self.rim.add_up::<S, f64, f64x8<S>>(simd, &self.double, list, &lanes, rows);
        self.sums.finish_double(simd, patch, index, packet, least, weights)
    }
}

#[inline(always)]
fn list_triangles<T: Real>(patch: &Patch, triangles: &mut Vec<Triangle<T>>) {
    triangles.resize(patch.facets.len(), Triangle::default());
    for (triangle, facet) in triangles.iter_mut().zip(&patch.facets).filter(|(_, facet)| facet.packets != 0) {
        for (corner, next) in [(0, 1), (1, 2), (2, 0)] {
            let (sites, other) = ([facet.corners[corner], facet.corners[next]], facet.across[corner].0);
            let (from, to) = (patch.positions[sites[0] as usize], patch.positions[sites[1] as usize]);
            let along = difference(to, from).map(|x| x * patch.frame.factor);
            triangle.edges[corner] = Edge {
                from: patch.frame.local(from).map(T::of),
                along: along.map(T::of),
                squared_length: T::of(dot(along, along)),
                least_side: T::of(if other == BEYOND_HULL { JUST_INSIDE } else { f64::NEG_INFINITY }),
                sites,
            };
            triangle.across[corner] = if other == BEYOND_HULL { 0 } else { other + 1 };
        }
        triangle.centre = facet.centre.map(T::of);
        triangle.squared_radius = T::of(facet.radius * facet.radius);
        triangle.over_diameter = T::of(0.5) / T::of(facet.radius);
        triangle.error_bound = T::ROUNDING_MARGIN * (1.0 + facet.radius as f32);
    }
}

impl Rim {
    /// Adds the terms of each lane's rim to the rows. Returns the least total that can be trusted: 0, or infinity in a
    /// lane whose rim rounding may have spoilt.
    #[inline(always)]
    fn add_up<S: Simd, T: Real, V: SimdFloat<S, Element = T>>(
        &mut self,
        simd: S,
        triangles: &[Triangle<T>],
        list: &[u32],
        [xs, ys]: &[Lanes<T>; 2],
        rows: &mut [Row<T>],
    ) -> Lanes<T> {
        let (zero, one, mut least) = (V::splat(simd, T::of(0.0)), V::splat(simd, T::of(1.0)), [T::default(); LANES]);
        for start in (0..LANES).step_by(V::LEN) {
            let lanes = start..start + V::LEN;
            let (x, y) = (V::from_slice(simd, &xs[lanes.clone()]), V::from_slice(simd, &ys[lanes.clone()]));
            // `depth` is about how far the lane lies inside the circle that holds it best.
            let (mut depth, mut error_bound, mut lowest) = (zero, 0.0, zero);
            for &index in list {
                let triangle = &triangles[index as usize];
                let (dx, dy) = (x - triangle.centre[0], y - triangle.centre[1]);
                let power = (-dx).mul_add(dx, (-dy).mul_add(dy, triangle.squared_radius));
                self.inside[index as usize + 1] = power.simd_gt(zero).to_bitmask() as u16;
                depth = depth.max(power * triangle.over_diameter);
                error_bound = if triangle.error_bound > error_bound { triangle.error_bound } else { error_bound };
            }
            let count = self.find_edges(triangles, list);
            for &(index, corner, on_rim) in &self.edges[..count] {
                let edge = &triangles[index as usize].edges[usize::from(corner)];
                let (ux, uy, [dx, dy]) = (x - edge.from[0], y - edge.from[1], edge.along);
                let (side, ahead) = (uy.mul_sub(dx, ux * dy).max(edge.least_side), ux.mul_add(dx, uy * dy));
                let taken = V::Mask::from_bitmask(simd, on_rim.into()).select(one / side, zero);
                lowest = lowest.min(taken);
                let row = &mut rows[edge.sites[0] as usize][lanes.clone()];
                (-taken).mul_add(ahead - edge.squared_length, V::from_slice(simd, row)).store_slice(row);
                let row = &mut rows[edge.sites[1] as usize][lanes.clone()];
                taken.mul_add(ahead, V::from_slice(simd, row)).store_slice(row);
            }
            // Within rounding of a site, all the circles through it may seem to hold the query. So one circle must hold
            // it by more than rounding, and the lane must be on the inner side of its whole rim.
            let is_sure = depth.simd_gt(T::of(error_bound.into())) & lowest.simd_ge(zero);
            is_sure.select(zero, V::splat(simd, T::of(f64::INFINITY))).store_slice(&mut least[lanes]);
        }
        least
    }

    /// Turns `inside` into `edges`, with no branch, and returns their number.
    #[inline(always)]
    fn find_edges<T>(&mut self, triangles: &[Triangle<T>], list: &[u32]) -> usize {
        let (inside, edges, mut count) = (self.inside.as_mut_slice(), self.edges.as_mut_slice(), 0);
        for &index in list {
            let own = inside[index as usize + 1];
            for (corner, other) in (0..3).zip(triangles[index as usize].across) {
                let on_rim = own & !inside[other as usize];
                edges[count] = (index, corner, on_rim);
                count += usize::from(on_rim != 0);
            }
        }
        for &index in list {
            inside[index as usize + 1] = 0;
        }
        count
    }
}
