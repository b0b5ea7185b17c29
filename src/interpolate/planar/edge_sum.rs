//! Sibson's weights as a sum over Delaunay edges, with no search and no branch.
//!
//! The circles through an edge's ends a and b are numbered by the cotangent of the angle under
//! which their left arc sees the edge. The dual Voronoi edge spans the numbers between those of the
//! two circumcircles. A query p takes over the part of that span beyond its own circle, and this
//! length times (b − p)·(b − a) and (p − a)·(b − a) is eight times the area that it takes there from a and b.

use fearless_simd::{f32x16, f64x8, prelude::*};

use super::patch::{BEYOND_HULL, Patch};
use super::reach::Reach;
use super::sums::Sums;
use crate::geometry::difference;
use crate::interpolate::{LANES, Lanes, Packet, Weights};

/// Stands in for the infinite end of a hull edge's dual. On the edge it outweighs all else, which
/// gives the linear limit.
const FAR: f64 = 1e18;

/// Turns the 0/0 of a query on a site into an infinity, so that it takes the site's whole cell.
const NUDGE: f64 = -1e-30;

/// The least side of a hull edge that a query is given, so that none is rounded to its outside.
const JUST_INSIDE: f64 = 1e-37;

/// A precision that the sum runs in.
pub(super) trait Real: Copy + Default {
    /// A query's cell that is smaller than this share of its edges' squared lengths is mostly rounding.
    const LEAST_AREA: f32;
    fn of(number: f64) -> Self;
}

impl Real for f32 {
    const LEAST_AREA: f32 = 0.02;
    #[inline(always)]
    fn of(number: f64) -> Self {
        number as f32
    }
}

impl Real for f64 {
    const LEAST_AREA: f32 = 1e-8;
    #[inline(always)]
    fn of(number: f64) -> Self {
        number
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Edge<T> {
    pub from: [T; 2],
    pub to: [T; 2],
    pub along: [T; 2],
    /// The numbers of the right and the left circumcircle.
    pub span: [T; 2],
    pub least_side: T,
    pub squared_length: f32,
    pub sites: [u32; 2],
}

#[derive(Default)]
pub(super) struct EdgeSum {
    single: Vec<Edge<f32>>,
    /// The same edges, if a packet of the group has needed them.
    double: Vec<Edge<f64>>,
    reach: Reach,
    list: Vec<u32>,
    sums: Sums,
    double_rows: Vec<Lanes<f64>>,
}

impl EdgeSum {
    #[inline(always)]
    pub fn prepare(&mut self, patch: &Patch) {
        self.sums.prepare(patch.positions.len());
        self.reach.clear();
        self.single.clear();
        self.double.clear();
        for_each_edge(patch, |edge, packets| {
            self.reach.push(packets);
            self.single.push(edge);
        });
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
            let least = add_areas::<S, f32, f32x16<S>>(
                simd,
                &self.single,
                list,
                &local_lanes(patch, packet),
                &mut self.sums.rows,
            );
            if self.sums.finish(simd, patch, index, packet, least, weights) {
                return true;
            }
        }
        if patch.beyond_double >> index & 1 == 1 {
            return false;
        }
        if self.double.is_empty() {
            for_each_edge(patch, |edge, _| self.double.push(edge));
            self.double_rows.resize(self.sums.rows.len(), [0.0; LANES]);
        }
        let least =
            add_areas::<S, f64, f64x8<S>>(simd, &self.double, list, &local_lanes(patch, packet), &mut self.double_rows);
        for &site in patch.site_reach.items(simd, index, &mut self.list) {
            let site = site as usize;
            self.sums.rows[site] = std::mem::take(&mut self.double_rows[site]).map(|area| area as f32);
        }
        self.sums.finish(simd, patch, index, packet, least, weights)
    }
}

/// Visits each edge of the patch once, with the packets that it reaches.
#[inline(always)]
pub(super) fn for_each_edge<T: Real>(patch: &Patch, mut visit: impl FnMut(Edge<T>, u64)) {
    for (index, facet) in patch.facets.iter().enumerate().filter(|(_, facet)| facet.packets != 0) {
        for (corner, next, apex) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
            let (other, facing) = facet.across[corner];
            let (right, packets, least_side) = if other == BEYOND_HULL {
                (-FAR, facet.packets, JUST_INSIDE)
            } else {
                let beyond = &patch.facets[other as usize];
                if beyond.packets != 0 && (other as usize) < index {
                    continue;
                }
                (-beyond.cotangents[facing as usize], facet.packets | beyond.packets, f64::NEG_INFINITY)
            };
            // The diagonal of a cocircular quadrilateral has no dual.
            if right >= facet.cotangents[apex] {
                continue;
            }
            let sites = [facet.corners[corner], facet.corners[next]];
            let [from, to] = sites.map(|site| patch.positions[site as usize]);
            let along = difference(to, from).map(|x| x * patch.frame.factor);
            let edge = Edge {
                from: patch.frame.local(from).map(T::of),
                to: patch.frame.local(to).map(T::of),
                along: along.map(T::of),
                span: [right, facet.cotangents[apex]].map(T::of),
                least_side: T::of(least_side),
                squared_length: (along[0] * along[0] + along[1] * along[1]) as f32,
                sites,
            };
            visit(edge, packets);
        }
    }
}

#[inline(always)]
fn local_lanes<T: Real>(patch: &Patch, packet: &Packet<2>) -> [Lanes<T>; 2] {
    let mut local = [[T::default(); LANES]; 2];
    for (axis, row) in local.iter_mut().enumerate() {
        for (local, x) in row.iter_mut().zip(&packet.coordinates[axis]) {
            *local = T::of((x - patch.frame.origin[axis]) * patch.frame.factor);
        }
    }
    local
}

/// Returns the least total area that can be trusted.
#[inline(always)]
fn add_areas<S: Simd, T: Real, V: SimdFloat<S, Element = T>>(
    simd: S,
    edges: &[Edge<T>],
    list: &[u32],
    [xs, ys]: &[Lanes<T>; 2],
    rows: &mut [Lanes<T>],
) -> f32 {
    let mut size = 0.0;
    let nudge = V::splat(simd, T::of(NUDGE));
    for start in (0..LANES).step_by(V::LEN) {
        let lanes = start..start + V::LEN;
        let (x, y) = (V::from_slice(simd, &xs[lanes.clone()]), V::from_slice(simd, &ys[lanes.clone()]));
        for &edge in list {
            let edge = &edges[edge as usize];
            size += edge.squared_length;
            let (ux, uy, wx, wy) = (x - edge.from[0], y - edge.from[1], x - edge.to[0], y - edge.to[1]);
            let side = ux.mul_sub(wy, uy * wx).max(edge.least_side);
            let (right, left) = (V::splat(simd, edge.span[0]), V::splat(simd, edge.span[1]));
            let own = (ux.mul_add(wx, uy.mul_add(wy, nudge)) / side).max(right).min(left);
            let taken = side.is_sign_negative().select(own - right, left - own);
            let [dx, dy] = edge.along;
            let row = &mut rows[edge.sites[0] as usize][lanes.clone()];
            (-taken).mul_add(wx.mul_add(dx, wy * dy), V::from_slice(simd, row)).store_slice(row);
            let row = &mut rows[edge.sites[1] as usize][lanes.clone()];
            taken.mul_add(ux.mul_add(dx, uy * dy), V::from_slice(simd, row)).store_slice(row);
        }
    }
    size * (T::LEAST_AREA * V::LEN as f32 / LANES as f32)
}
