//! What a query inside the hull takes from each Voronoi cell, to nine digits.
//!
//! The power of a query p at a point x is |x − s|² − |x − p|², for the site s nearest to x. It is
//! linear on each Voronoi face, and p's cell is where it is positive. The area that p takes of the face
//! between a and b, times (b − p)·(b − a) / |b − a|, is six times the volume that it takes there from a.
//! Over the other end instead, (p − a)·(b − a) / |b − a| |p − a|², it sums to Laplace's weight of a.
//!
//! The sum runs first on a lower and an upper bound in `f64`, and again with more digits if they differ.

use super::bounded::{Bounds, Vertex, breadth, factors};
use super::cavity::{Cavity, Piece, Role};
use super::compact::Compact;
use crate::geometry::spatial::number::{Big, Double, Number, between, dot};
use crate::geometry::spatial::voronoi::{ACCURACY, centre_and_volume, normal};
use crate::geometry::spatial::{Point, Tetrahedralisation};
use crate::geometry::squared_distance;
use crate::simd::with_simd;

/// The largest shares of the total that the bounds may leave in doubt for `f64` and for [`Double`].
const MAX_DOUBTS: [f64; 2] = [1e-9, 0.1];

#[derive(Debug, Default)]
pub(super) struct Stolen {
    cavity: Cavity,
    compact: Box<Compact>,
    vertices: Vec<Vertex<f64, Bounds>>,
    /// What the rounding of each dual is a share of.
    reaches: Vec<f64>,
}

impl Stolen {
    /// Fills `weights` for a point of the inner tetrahedron `first`, up to a common factor. If the
    /// point lies on the hull, it returns an outer tetrahedron in that plane instead.
    pub fn weigh(
        &mut self,
        mesh: &Tetrahedralisation,
        is_laplace: bool,
        p: Point,
        first: u32,
        weights: &mut Vec<(u32, f64)>,
    ) -> Result<(), u32> {
        let (mut on_hull, mut is_usual) = (None, true);
        self.vertices.clear();
        self.reaches.clear();
        with_simd!(_simd => self.cavity.flood(mesh, first, usize::MAX, #[inline(always)] |tetrahedron| {
            let (vertex, reach, role) = if mesh.is_outer(tetrahedron) {
                let ray = ray_of(mesh, tetrahedron, p);
                on_hull = if ray.size.0[1] == 0.0 { Some(tetrahedron) } else { on_hull };
                (ray, 1.0, Role::Outer)
            } else {
                vertex_of(mesh, tetrahedron, p)
            };
            is_usual &= (role == Role::Border) | (vertex.gain.0[0] > 0.0);
            self.vertices.push(vertex);
            self.reaches.push(reach);
            role
        }));
        on_hull.map_or(Ok(()), Err)?;
        weights.extend(self.cavity.sites().iter().map(|&site| (site, 0.0)));
        if is_usual {
            let doubt = with_simd!(_simd => self.compact.sum(mesh, (&self.cavity, &self.vertices, &self.reaches), is_laplace, p, weights));
            if doubt < MAX_DOUBTS[0] * weights.iter().map(|&(_, weight)| weight).sum::<f64>() {
                return Ok(());
            }
            weights.iter_mut().for_each(|(_, weight)| *weight = 0.0);
        }
        self.cavity.find_polygons();
        let doubt = self.sum_bounds(mesh, is_laplace, p, weights);
        let total: f64 = weights.iter().map(|&(_, weight)| weight).sum();
        if doubt < MAX_DOUBTS[0] * total {
            // On a lattice, sites on a sphere through the query get rounding for a weight.
            weights.retain(|&(_, weight)| weight > 0.01 * ACCURACY * total);
        } else if !(doubt < MAX_DOUBTS[1] * total && self.sum_again::<Double>(mesh, is_laplace, p, 1e9, weights)) {
            self.sum_again::<Big>(mesh, is_laplace, p, f64::INFINITY, weights);
        }
        Ok(())
    }

    /// Returns how far the weights may be off in all.
    fn sum_bounds(&self, mesh: &Tetrahedralisation, is_laplace: bool, p: Point, weights: &mut [(u32, f64)]) -> f64 {
        let mut doubt = 0.0;
        for polygon in &self.cavity.polygons {
            let [a, b] = polygon.sites.map(|site| mesh.position(weights[site as usize].0));
            let (edge, mut area) = (between::<f64>(a, b), Bounds::of(0.0));
            let (rounding, reach) = (ACCURACY * breadth(edge), |cell: u32| self.reaches[cell as usize]);
            self.cavity.for_each_piece(
                polygon,
                &edge,
                |cell| self.vertices[cell as usize].dual,
                #[inline(always)]
                |piece, whole| {
                    let error = rounding
                        * match piece {
                            Piece::Triangle([i, j, k]) => reach(i) * reach(j) + reach(k) * (reach(i) + reach(j)),
                            Piece::Strip([i, j, _]) => reach(i) + reach(j),
                            Piece::Wedge(_) => 1.0,
                        };
                    area = area + Bounds([whole - error, whole + error]) * taken(piece, &self.vertices);
                },
            );
            for (site, factor) in polygon.sites.into_iter().zip(factors::<f64>([a, b], p, is_laplace)) {
                weights[site as usize].1 += area.rounded() * factor;
            }
            let [near, far] = [a, b].map(|end| breadth(between(end, p)));
            let levers = if is_laplace { 3.0 / near + 3.0 / far } else { near + far };
            doubt += area.width() * levers / breadth(edge);
        }
        doubt
    }

    /// False, with nothing done, if a determinant is outweighed by its terms more than `max_condition` times.
    #[cold]
    fn sum_again<T: Number>(
        &self,
        mesh: &Tetrahedralisation,
        is_laplace: bool,
        p: Point,
        max_condition: f64,
        weights: &mut [(u32, f64)],
    ) -> bool {
        let (zero, mut vertices) = (T::of(0.0), Vec::new());
        for &tetrahedron in self.cavity.tetrahedra() {
            let corners = mesh.positions_of(mesh.corners(mesh.inner(tetrahedron)));
            let (centre, volume) = centre_and_volume::<T>(corners);
            let terms: f64 = corners[1..].iter().map(|&corner| breadth(between(corners[0], corner))).product();
            if terms > max_condition * volume.rounded() {
                return false;
            }
            let (dual, power) = if mesh.is_outer(tetrahedron) {
                let triangle = mesh.positions_of(mesh.sites_of(mesh.hull_face(tetrahedron)));
                let outward = normal::<T>(triangle);
                let slope = T::of(2.0) * dot(&outward, &between(triangle[0], p));
                (outward, slope)
            } else {
                let offset = between::<T>(corners[0], p);
                let power = T::of(2.0) * dot(&centre, &offset) - dot(&offset, &offset);
                ([0, 1, 2].map(|axis| centre[axis].clone() - offset[axis].clone()), power)
            };
            // A power of exactly 0 is pushed just below, so that no share is 0/0.
            let (gain, size) = match power.rounded() {
                rounded if rounded > 0.0 => (power.clone(), power),
                0.0 => (zero.clone(), T::of(f64::MIN_POSITIVE)),
                _ => (zero.clone(), zero.clone() - power),
            };
            vertices.push(Vertex { dual, gain, size });
        }
        let mut sums = vec![zero.clone(); weights.len()];
        for polygon in &self.cavity.polygons {
            let [a, b] = polygon.sites.map(|site| mesh.position(weights[site as usize].0));
            let (mut area, dual) = (zero.clone(), |cell: u32| vertices[cell as usize].dual.clone());
            self.cavity.for_each_piece(polygon, &between(a, b), dual, |piece, whole| {
                area = area.clone() + whole * taken(piece, &vertices);
            });
            for (site, factor) in polygon.sites.into_iter().zip(factors::<T>([a, b], p, is_laplace)) {
                sums[site as usize] = sums[site as usize].clone() + area.clone() * factor;
            }
        }
        let total = sums.iter().cloned().fold(zero, |sum, term| sum + term);
        weights.iter_mut().zip(sums).for_each(|((_, weight), sum)| *weight = (sum / total.clone()).rounded());
        true
    }
}

#[inline(always)]
fn vertex_of(mesh: &Tetrahedralisation, tetrahedron: u32, p: Point) -> (Vertex<f64, Bounds>, f64, Role) {
    let (sites, to_centre) = (mesh.corners(tetrahedron), mesh.dual(tetrahedron));
    let (first, radius) = (mesh.position(sites[0]), breadth(to_centre));
    let offset = between::<f64>(first, p);
    let dual = between::<f64>(offset, to_centre);
    let power_from = |corner: Point| {
        let offset = between::<f64>(corner, p);
        let power = 2.0 * dot(&dual, &offset) + dot(&offset, &offset);
        (power, 2.0 * ACCURACY * breadth(offset) * (radius + breadth(dual)))
    };
    let (mut power, mut error) = power_from(first);
    if power.abs() < 1e10 * error {
        let by_distance = |a: &Point, b: &Point| squared_distance(*a, p).total_cmp(&squared_distance(*b, p));
        (power, error) = power_from(mesh.positions_of(sites).into_iter().min_by(by_distance).unwrap_or(first));
    }
    let powers = [power - error, power + error];
    let gain = Bounds(powers.map(|power| if power > 0.0 { power } else { 0.0 }));
    let vertex = Vertex { dual, gain, size: Bounds(powers.map(|power| power.abs() + f64::MIN_POSITIVE)) };
    (vertex, radius + breadth(offset), if powers[1] > 0.0 { Role::Member } else { Role::Border })
}

fn ray_of(mesh: &Tetrahedralisation, outer: u32, p: Point) -> Vertex<f64, Bounds> {
    let (dual, corner) = (mesh.dual(outer), mesh.position(mesh.sites_of(mesh.hull_face(outer))[0]));
    let offset = between::<f64>(p, corner);
    let (mut depth, mut error) = (dot(&dual, &offset), ACCURACY * breadth(offset));
    if breadth(dual) == 1.0 || depth < 1e10 * error {
        depth = -mesh.exact_height(outer, p);
        error = ACCURACY * depth;
    }
    Vertex { dual, gain: Bounds::of(0.0), size: Bounds([2.0 * (depth + error), 2.0 * (depth - error)]) }
}

/// The share of a piece's area where the power is positive.
#[inline(always)]
fn taken<T, V: Number>(piece: Piece, vertices: &[Vertex<T, V>]) -> V {
    let (gain, size) =
        (|cell: u32| vertices[cell as usize].gain.clone(), |cell: u32| vertices[cell as usize].size.clone());
    let of_side = |a: u32, b: u32| (gain(a) + gain(b)) / (size(a) + size(b));
    match piece {
        Piece::Triangle([a, b, c]) => {
            let (x, y) = (of_side(a, b), of_side(a, c));
            let both = x.clone() * y.clone();
            both.clone() + of_side(b, c) * ((x - both.clone()) + (y - both))
        }
        Piece::Strip([a, b, ray]) => of_side(a, b) * (gain(a) + gain(b)) / size(ray),
        Piece::Wedge([corner, a, b]) => (gain(corner) / size(a)) * (gain(corner) / size(b)),
    }
}
