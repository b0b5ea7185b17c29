//! The terms of the face sum in one precision.
//!
//! Each Voronoi face is a fan of triangles, and the power is linear on each. If it is positive on the
//! shares x, y and z of a triangle's sides, it is so on xy + yz + zx − 2xyz of its area. All terms are
//! bounded, so a query on a Delaunay face or edge is no special case.

use std::ops::Range;

use fearless_simd::{f64x8, prelude::*};

use super::cavity::{Piece, Role};
use super::patch::{LEAST_DEPTH, Patch};
use crate::geometry::{difference, dot};
use crate::interpolate::sums::Real;
use crate::interpolate::{Aligned, LANES, Lanes, Packet, Row, lanes_of};

/// A query nearer than this to a hull face that is not perpendicular to an axis is left to the exact path: its depth
/// would be mostly rounding.
const LEAST_OBLIQUE_DEPTH: f64 = 1e-6;

/// Added to the size of each power, so that no share is 0/0.
const TINY: f64 = 1e-30;

/// A polygon of the cavity, made ready for the sum.
#[derive(Clone, Debug)]
struct Face<T> {
    sites: [u32; 2],
    /// In [`Terms::fans`]. The first two have no area.
    fan: Range<u32>,
    /// In [`Terms::unbounded`].
    unbounded: Range<u32>,
    /// How far along the edge a query lies, as a share: its gradient and its value at the origin.
    along: [T; 4],
    /// How much the face magnifies the rounding of a query's coordinates.
    sensitivity: T,
}

#[derive(Default)]
pub(super) struct Terms<T> {
    faces: Vec<Face<T>>,
    /// A cell, and the area of the triangle that it ends.
    fans: Vec<(u32, T)>,
    unbounded: Vec<(Piece, T)>,
    /// For each cell, the power where it is positive, and its size.
    powers: Vec<Aligned<[Lanes<T>; 2]>>,
    /// For each site, one over its distance squared.
    nearness: Vec<Row<T>>,
}

impl<T: Real> Terms<T> {
    pub fn clear(&mut self) {
        self.faces.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.faces.is_empty()
    }

    /// Measures the whole pieces of each polygon, in the given order. They do not depend on the queries.
    pub fn prepare(&mut self, patch: &Patch, order: &[u32]) {
        self.faces.clear();
        self.fans.clear();
        self.unbounded.clear();
        self.powers.resize(self.powers.len().max(patch.vertices.len()), Default::default());
        self.nearness.resize(self.nearness.len().max(patch.positions.len()), Default::default());
        for polygon in order.iter().map(|&index| &patch.cavity.polygons[index as usize]) {
            let [a, b] = polygon.sites.map(|site| patch.positions[site as usize]);
            let (from, edge) = (patch.frame.local(a), difference(b, a).map(|x| x * patch.frame.factor));
            let (fan, unbounded) = (self.fans.len() as u32, self.unbounded.len() as u32);
            let corners = &patch.cavity.corners[polygon.corners.clone()];
            self.fans.extend([(corners[0], T::default()), (corners[1.min(corners.len() - 1)], T::default())]);
            let dual = |cell: u32| patch.vertices[cell as usize].dual;
            patch.cavity.for_each_piece(
                polygon,
                &edge,
                dual,
                #[inline(always)]
                |piece, area| match piece {
                    Piece::Triangle([_, _, cell]) => self.fans.push((cell, T::of(area))),
                    _ => self.unbounded.push((piece, T::of(area))),
                },
            );
            let over_squared_length = 1.0 / dot(edge, edge);
            let [x, y, z] = edge.map(|x| x * over_squared_length);
            self.faces.push(Face {
                sites: polygon.sites,
                fan: fan..self.fans.len() as u32,
                unbounded: unbounded..self.unbounded.len() as u32,
                along: [x, y, z, -dot(from, [x, y, z])].map(T::of),
                sensitivity: T::of(
                    1.0 + (2.0 * over_squared_length * (dot(from, from) + patch.radius * patch.radius)).sqrt(),
                ),
            });
        }
    }

    /// Computes a packet's powers at the listed cells and its nearness to the listed sites. The powers cancel, so they
    /// are always taken in `f64` and then rounded. False if an active lane is too near to the hull.
    #[inline(always)]
    pub fn find_powers<S: Simd, V: SimdFloat<S, Element = T>>(
        &mut self,
        simd: S,
        patch: &Patch,
        cells: &[u32],
        sites: &[u32],
        packet: &Packet<3>,
    ) -> bool {
        let local = &patch.frame.lanes::<f64>(packet);
        let halves = [load_all::<S, f64x8<S>, 3>(simd, local, 0), load_all(simd, local, 8)];
        let squares = [square(halves[0]), square(halves[1])];
        for &cell in cells {
            let (vertex, [gains, sizes]) = (&patch.vertices[cell as usize], &mut self.powers[cell as usize].0);
            let ([a, b, c], is_ray) =
                (vertex.dual.map(|x| 2.0 * x), patch.cavity.cells[cell as usize].role == Role::Outer);
            let mut powers = [0.0; LANES];
            for (([x, y, z], square), powers) in halves.into_iter().zip(squares).zip(powers.chunks_exact_mut(8)) {
                let base = f64x8::splat(simd, vertex.power);
                x.mul_add(a, y.mul_add(b, z.mul_add(c, if is_ray { base } else { base - square }))).store_slice(powers);
            }
            if is_ray {
                let is_oblique = a.abs() + b.abs() + c.abs() != 2.0;
                if is_oblique && lanes_of(packet.active).any(|lane| powers[lane] > -LEAST_OBLIQUE_DEPTH) {
                    return false;
                }
                *sizes = powers.map(|slope| T::of(if -slope > LEAST_DEPTH { -slope } else { LEAST_DEPTH }));
            } else {
                let powers = powers.map(T::of);
                for start in (0..LANES).step_by(V::LEN) {
                    let power = V::from_slice(simd, &powers[start..start + V::LEN]);
                    power.max(T::default()).store_slice(&mut gains[start..start + V::LEN]);
                    (power.abs() + T::of(TINY)).store_slice(&mut sizes[start..start + V::LEN]);
                }
            }
        }
        for &site in sites {
            let [a, b, c] = patch.frame.local(patch.positions[site as usize]);
            for (lane, nearness) in self.nearness[site as usize].iter_mut().enumerate() {
                let offset = [local[0][lane] - a, local[1][lane] - b, local[2][lane] - c];
                *nearness = T::of(1.0 / dot(offset, offset));
            }
        }
        true
    }

    /// Adds the listed faces to the sites' rows. Returns the sum of their sensitivities, each times the size of its
    /// face's term.
    #[inline(always)]
    pub fn add<S: Simd, V: SimdFloat<S, Element = T>, const LAPLACE: bool>(
        &self,
        simd: S,
        list: &[u32],
        local: &[Lanes<T>; 3],
        rows: &mut [Row<T>],
    ) -> Lanes<T> {
        let mut all_sensitivities = [T::default(); LANES];
        for start in (0..LANES).step_by(V::LEN) {
            macro_rules! load {
                ($lanes:expr) => {
                    V::from_slice(simd, &$lanes[start..start + V::LEN])
                };
            }
            macro_rules! power {
                ($cell:expr) => {
                    load_all::<S, V, 2>(simd, &self.powers[$cell as usize], start)
                };
            }
            let mut sensitivities = V::splat(simd, T::default());
            for face in list.iter().map(|&face| &self.faces[face as usize]) {
                let [(first, _), (second, _), fan @ ..] = &self.fans[face.fan.start as usize..face.fan.end as usize]
                else {
                    continue;
                };
                let (first, mut previous) = (power!(*first), power!(*second));
                let (mut x, mut area) = (share(first, previous), V::splat(simd, T::default()));
                for &(cell, whole) in fan {
                    let next = power!(cell);
                    let (y, z) = (share(first, next), share(previous, next));
                    let both = x * y;
                    area = z.mul_add((x - both) + (y - both), both).mul_add(whole, area);
                    (previous, x) = (next, y);
                }
                for &(piece, whole) in &self.unbounded[face.unbounded.start as usize..face.unbounded.end as usize] {
                    area = match piece {
                        Piece::Strip([a, b, ray]) => {
                            share(power!(a), power!(b)) * (power!(a)[0] + power!(b)[0]) / power!(ray)[1]
                        }
                        Piece::Wedge([tip, a, b]) => (power!(tip)[0] / power!(a)[1]) * (power!(tip)[0] / power!(b)[1]),
                        Piece::Triangle(_) => continue,
                    }
                    .mul_add(whole, area);
                }
                let [a, b, c, at_origin] = face.along;
                let along =
                    load!(local[0]).mul_add(a, load!(local[1]).mul_add(b, load!(local[2]).mul_add(c, at_origin)));
                let [from, to] = face.sites.map(|site| site as usize);
                let (before, after) = (area * along, area - area * along);
                let (gains, weight) = if LAPLACE {
                    let nearness = [load!(self.nearness[from]), load!(self.nearness[to])];
                    ([before * nearness[0], after * nearness[1]], area * (nearness[0] + nearness[1]))
                } else {
                    ([after, before], area)
                };
                (load!(rows[from]) + gains[0]).store_slice(&mut rows[from][start..start + V::LEN]);
                (load!(rows[to]) + gains[1]).store_slice(&mut rows[to][start..start + V::LEN]);
                sensitivities = weight.mul_add(face.sensitivity, sensitivities);
            }
            sensitivities.store_slice(&mut all_sensitivities[start..start + V::LEN]);
        }
        all_sensitivities
    }
}

/// The share of a segment where the power is positive, from the entries of [`Terms::powers`] at its ends.
#[inline(always)]
fn share<S: Simd, V: SimdFloat<S>>(a: [V; 2], b: [V; 2]) -> V {
    (a[0] + b[0]) / (a[1] + b[1])
}

#[inline(always)]
fn square<S: Simd>([x, y, z]: [f64x8<S>; 3]) -> f64x8<S> {
    x.mul_add(x, y.mul_add(y, z * z))
}

/// One vector from each row, starting at the same lane.
#[inline(always)]
pub(super) fn load_all<S: Simd, V: SimdFloat<S>, const N: usize>(
    simd: S,
    rows: &[Lanes<V::Element>; N],
    start: usize,
) -> [V; N] {
    let mut vectors = [V::from_slice(simd, &rows[0][start..start + V::LEN]); N];
    for (vector, row) in vectors.iter_mut().zip(rows) {
        *vector = V::from_slice(simd, &row[start..start + V::LEN]);
    }
    vectors
}
