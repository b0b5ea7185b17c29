//! Sibson's weights as a sum over Delaunay edges, with no search and no branch.
//!
//! The circles through an edge's ends a and b are numbered by the cotangent of the angle under
//! which their left arc sees the edge. The dual Voronoi edge spans the numbers between those of the
//! two circumcircles. A query p takes over the part of that span beyond its own circle, and this
//! length times (b − p)·(b − a) and (p − a)·(b − a) is eight times the area that it takes there from a and b.
//!
//! The order k integrates the (k − 1)th power of |x − a|² − |x − p|² over that area. This is linear in x
//! and zero on the wall of p's cell, so its values at the two circumcentres give the integral.

use fearless_simd::{f32x16, f64x8, prelude::*};

use super::patch::{BEYOND_HULL, Patch};
use crate::geometry::difference;
use crate::geometry::planar::HalfEdge;
use crate::interpolate::reach::Reach;
use crate::interpolate::sums::{Real, Sums};
use crate::interpolate::{LANES, Lanes, Packet, Row, Weights};

/// Stands in for the infinite end of a hull edge's dual. On the edge it outweighs all else, which
/// gives the linear limit.
const FAR: f64 = 1e18;

/// Turns the 0/0 of a query on a site into an infinity, so that it takes the site's whole cell.
const NUDGE: f64 = -1e-30;

/// The least *side* of a hull edge that a query is given, so that none is rounded to its outside. The side is twice the
/// signed area of the triangle that the query forms with the edge.
const JUST_INSIDE: f64 = 1e-37;

/// Keeps sums of powers clear of underflow.
const LEAST_POWER: f64 = 1e-26;

/// For the higher orders, powers are measured in the mean squared length of the patch's edges, divided by this.
const UNITS_PER_SQUARED_EDGE: f64 = 100.0;

/// A Delaunay edge in the frame.
#[derive(Clone, Copy)]
pub(crate) struct Edge<T> {
    pub from: [T; 2],
    pub to: [T; 2],
    /// `to - from`, taken before both were rounded.
    pub along: [T; 2],
    /// The numbers of the right and the left circumcircle.
    pub span: [T; 2],
    /// [`JUST_INSIDE`] on the hull, and else minus infinity.
    pub least_side: T,
    pub squared_length: f32,
    /// The numbers of `from` and `to` in the patch.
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
    /// The order less 1, and one over a unit in which products of that many powers stay within single precision.
    degree: u32,
    over_unit: f64,
}

impl EdgeSum {
    #[inline(always)]
    pub fn prepare(&mut self, patch: &Patch, order: u32) {
        self.sums.prepare(patch.positions.len());
        self.reach.clear();
        self.single.clear();
        self.double.clear();
        for_each_edge(
            patch,
            #[inline(always)]
            |edge, packets| {
                self.reach.push(packets);
                self.single.push(edge);
            },
        );
        self.degree = order - 1;
        if order > 1 {
            let lengths: f64 = self.single.iter().map(|edge| f64::from(edge.squared_length)).sum();
            self.over_unit = UNITS_PER_SQUARED_EDGE * self.single.len() as f64 / lengths;
        }
    }

    /// Adds the packet to `weights`, or returns false if neither precision is enough for it. `HIGHER` is for an order
    /// above 1.
    #[inline(always)]
    pub fn weigh<S: Simd, const HIGHER: bool>(
        &mut self,
        simd: S,
        patch: &Patch,
        index: usize,
        packet: &Packet<2>,
        weights: &mut Weights,
    ) -> bool {
        let list = self.reach.items(simd, index, &mut self.list);
        let powers = HIGHER.then_some((self.degree, self.over_unit));
        if patch.beyond_single >> index & 1 == 0 {
            let (lanes, rows) = (patch.frame.lanes(packet), &mut self.sums.rows);
            let least = add_areas::<S, f32, f32x16<S>>(simd, &self.single, list, powers, &lanes, rows);
            if self.sums.finish(simd, patch, index, packet, least, weights) {
                return true;
            }
        }
        if patch.beyond_double >> index & 1 == 1 {
            return false;
        }
        if self.double.is_empty() {
            for_each_edge(patch, |edge, _| self.double.push(edge));
        }
        let (lanes, rows) = (patch.frame.lanes(packet), self.sums.double_rows());
        let least = add_areas::<S, f64, f64x8<S>>(simd, &self.double, list, powers, &lanes, rows);
        self.sums.finish_double(simd, patch, index, packet, least, weights)
    }
}

/// Visits each edge that the patch has listed, with the packets that it reaches.
#[inline(always)]
pub(super) fn for_each_edge<T: Real>(patch: &Patch, mut visit: impl FnMut(Edge<T>, u64)) {
    for edge in &patch.edges {
        let (facet, [corner, next, apex]) =
            (&patch.facets[edge.triangle() as usize], [*edge, edge.next(), edge.previous()].map(HalfEdge::corner));
        let (other, facing) = facet.across[corner];
        let (right, packets, least_side) = if other == BEYOND_HULL {
            (-FAR, facet.packets, JUST_INSIDE)
        } else {
            let beyond = &patch.facets[other as usize];
            (-beyond.cotangents[facing as usize], facet.packets | beyond.packets, f64::NEG_INFINITY)
        };
        // The diagonal of a cocircular quadrilateral has no dual.
        if right < facet.cotangents[apex] {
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

/// Adds the areas that each lane takes at the listed edges to the rows of their ends, and returns the least total that
/// can be trusted. For a higher order, `powers` is their degree and one over their unit.
#[inline(always)]
fn add_areas<S: Simd, T: Real, V: SimdFloat<S, Element = T>>(
    simd: S,
    edges: &[Edge<T>],
    list: &[u32],
    powers: Option<(u32, f64)>,
    [xs, ys]: &[Lanes<T>; 2],
    rows: &mut [Row<T>],
) -> Lanes<T> {
    let (nudge, zero, mut least) = (V::splat(simd, T::of(NUDGE)), V::splat(simd, T::of(0.0)), [T::default(); LANES]);
    for start in (0..LANES).step_by(V::LEN) {
        let lanes = start..start + V::LEN;
        let (x, y) = (V::from_slice(simd, &xs[lanes.clone()]), V::from_slice(simd, &ys[lanes.clone()]));
        let (mut size, mut sizes) = (0.0, V::splat(simd, T::of(LEAST_POWER)));
        for &edge in list {
            let edge = &edges[edge as usize];
            let (ux, uy, wx, wy) = (x - edge.from[0], y - edge.from[1], x - edge.to[0], y - edge.to[1]);
            let side = ux.mul_sub(wy, uy * wx).max(edge.least_side);
            let facing = ux.mul_add(wx, uy.mul_add(wy, nudge));
            let (right, left) = (V::splat(simd, edge.span[0]), V::splat(simd, edge.span[1]));
            // The number of the query's own circle. From the left of the edge it takes the span above that number, and
            // from the right the span below.
            let own = (facing / side).max(right).min(left);
            let mut taken = side.is_sign_negative().select(own - right, left - own);
            if let Some((degree, over_unit)) = powers {
                // The powers at the two circumcentres, and the sum of all their products of that degree.
                let at_right = side.mul_sub(right, facing).max(zero) * T::of(over_unit);
                let at_left = side.mul_sub(left, facing).max(zero) * T::of(over_unit);
                let (mut products, mut of_left) = (at_right + at_left, at_left);
                for _ in 1..degree {
                    of_left *= at_left;
                    products = products.mul_add(at_right, of_left);
                }
                taken *= products;
                sizes = products.mul_add(T::of(edge.squared_length.into()), sizes);
            } else {
                size += edge.squared_length;
            }
            let [dx, dy] = edge.along;
            let row = &mut rows[edge.sites[0] as usize][lanes.clone()];
            (-taken).mul_add(wx.mul_add(dx, wy * dy), V::from_slice(simd, row)).store_slice(row);
            let row = &mut rows[edge.sites[1] as usize][lanes.clone()];
            taken.mul_add(ux.mul_add(dx, uy * dy), V::from_slice(simd, row)).store_slice(row);
        }
        let sizes = if powers.is_some() { sizes } else { V::splat(simd, T::of(size.into())) };
        (sizes * T::of(T::LEAST_AREA.into())).store_slice(&mut least[lanes]);
    }
    least
}
