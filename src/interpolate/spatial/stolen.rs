//! What a query inside the hull takes from each Voronoi cell, to nine digits.
//!
//! The power of a query p at a point x is |x − s|² − |x − p|², for the site s nearest to x. It is linear on each
//! Voronoi face, and p's cell is where it is positive. Let A be the area that p takes of the face between a and b.
//!
//! - A (b − p)·(b − a) / |b − a| is six times the volume that p takes there from a. Summed over a's faces, it is
//!   Sibson's weight.
//! - A (p − a)·(b − a) / (|b − a| |p − a|²), summed likewise, is Laplace's weight of a.
//!
//! Each of these steps runs only if the one before leaves too large a bound on the error:
//!
//! 1. [`Compact`] sums the usual query in `f64`.
//! 2. Each face is measured in `f64`, with a lower and an upper bound.
//! 3. The faces with the widest bounds are measured again with more digits. Between sites along lines a query cuts tens
//!    of thousands of faces, of which only a few belong to flat tetrahedra.
//! 4. The whole sum is repeated with more digits.

use super::bounded::{Bounds, Vertex, factors, taken};
use super::cavity::{Cavity, Piece, Polygon, Role};
use super::compact::Compact;
use super::precise::Precise;
use crate::geometry::double_double::DoubleDouble;
use crate::geometry::spatial::number::{Arithmetic, Big, between, cross, dot};
use crate::geometry::spatial::voronoi::ACCURACY;
use crate::geometry::spatial::{Point, Tetrahedralisation, l1_norm};
use crate::geometry::{difference, squared_distance};
use crate::simd::with_simd;

/// The largest bound on the weights' summed error that is accepted, as a share of their total.
const MAX_ERROR: f64 = 1e-9;

/// If the bound in `f64` is above this share, the whole sum is not tried in [`DoubleDouble`].
const MAX_ERROR_FOR_DOUBLE_DOUBLE: f64 = 0.1;

/// How many times the terms of a determinant may outweigh it in [`DoubleDouble`]. That leaves a vertex with
/// [`DOUBLE_DOUBLE_GAIN`] times its error in `f64`.
const MAX_CONDITION: f64 = 1e9;
const DOUBLE_DOUBLE_GAIN: f64 = 1e-9;

/// Each time that faces are measured again, the total is known better, and other faces may turn out too inexact for it.
const REMEASURING_ROUNDS: usize = 3;

/// A power or a depth below this many times its error bound has under ten good digits, and is computed with more care.
const LEAST_ERROR_MULTIPLE: f64 = 1e10;

/// What the query takes of one Voronoi face.
#[derive(Clone, Copy, Debug)]
struct Taken {
    area: f64,
    /// How far the area may be off, times `sensitivity`.
    error_bound: f64,
    /// What the two sites get for a unit of area.
    factors: [f64; 2],
    /// A bound on the sizes of the two factors together, and of the terms that they are computed from.
    sensitivity: f64,
}

#[derive(Debug, Default)]
pub(super) struct Stolen {
    cavity: Cavity,
    compact: Box<Compact>,
    /// By cell.
    vertices: Vec<Vertex<f64, Bounds>>,
    /// By cell, a length of which [`ACCURACY`] is the error of its dual.
    error_scales: Vec<f64>,
    /// By polygon.
    taken: Vec<Taken>,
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
        self.error_scales.clear();
        with_simd!(_simd => self.cavity.flood(mesh, first, || false, #[inline(always)] |tetrahedron| {
            let (vertex, error_scale, role) = if mesh.is_outer(tetrahedron) {
                let ray = ray_of(mesh, tetrahedron, p);
                on_hull = if ray.size.0[1] == 0.0 { Some(tetrahedron) } else { on_hull };
                (ray, 1.0, Role::Outer)
            } else {
                vertex_of(mesh, tetrahedron, p)
            };
            // No cell is outer, and every member holds the query beyond rounding.
            is_usual &= (role == Role::Border) | (vertex.gain.0[0] > 0.0);
            self.vertices.push(vertex);
            self.error_scales.push(error_scale);
            role
        }));
        on_hull.map_or(Ok(()), Err)?;
        weights.extend(self.cavity.sites().iter().map(|&site| (site, 0.0)));
        if is_usual {
            let cells = (&self.cavity, &self.vertices[..], &self.error_scales[..]);
            let error_bound = with_simd!(_simd => self.compact.sum(mesh, cells, is_laplace, p, weights));
            if error_bound < MAX_ERROR * weights.iter().map(|&(_, weight)| weight).sum::<f64>() {
                return Ok(());
            }
        }
        self.cavity.find_polygons();
        with_simd!(_simd => self.measure_faces(mesh, is_laplace, p));
        let (mut error_bound, mut total) = self.add_up(weights);
        if error_bound >= MAX_ERROR * total || error_bound.is_nan() {
            let (mut in_double_double, mut in_big) =
                (Precise::<DoubleDouble>::new(mesh, p), Precise::<Big>::new(mesh, p));
            let suits_double_double = error_bound < MAX_ERROR_FOR_DOUBLE_DOUBLE * total;
            for _ in 0..REMEASURING_ROUNDS {
                if error_bound < MAX_ERROR * total || !self.remeasure(total, &mut in_double_double, &mut in_big) {
                    break;
                }
                (error_bound, total) = self.add_up(weights);
            }
            if error_bound >= MAX_ERROR * total || error_bound.is_nan() {
                if !(suits_double_double && in_double_double.sum(&self.cavity, is_laplace, MAX_CONDITION, weights)) {
                    in_big.sum(&self.cavity, is_laplace, f64::INFINITY, weights);
                }
                return Ok(());
            }
        }
        // On a lattice, sites on a sphere through the query should have no weight, but get a rounding error. They are
        // dropped.
        weights.retain(|&(_, weight)| weight > 0.01 * ACCURACY * total);
        Ok(())
    }

    /// Fills `taken`.
    #[inline(always)]
    fn measure_faces(&mut self, mesh: &Tetrahedralisation, is_laplace: bool, p: Point) {
        self.taken.clear();
        for polygon in &self.cavity.polygons {
            let [a, b] = polygon.sites.map(|site| mesh.position(self.cavity.sites()[site as usize]));
            let edge = between::<f64>(a, b);
            let area = self.taken_area(polygon, edge);
            let [near, far] = [a, b].map(|end| l1_norm(between(end, p)));
            let sensitivity = if is_laplace { 3.0 / near + 3.0 / far } else { near + far } / l1_norm(edge);
            let factors = factors::<f64>([a, b], p, is_laplace);
            self.taken.push(Taken {
                area: area.rounded(),
                error_bound: area.width() * sensitivity,
                factors,
                sensitivity,
            });
        }
    }

    /// In the unit of [`Cavity::for_each_piece`].
    ///
    /// The fan starts at the nearest corner, so its sides can be subtracted without loss. A vertex's error
    /// then counts times the length of a side, which between sites along lines is a hundredth of its distance.
    #[inline(always)]
    fn taken_area(&self, polygon: &Polygon, edge: Point) -> Bounds {
        let (vertex, error_scale) =
            (|cell: u32| &self.vertices[cell as usize], |cell: u32| self.error_scales[cell as usize]);
        let (corners, mut area) = (&self.cavity.corners[polygon.corners.clone()], Bounds::of(0.0));
        let mut add = |piece: Piece, whole: f64, error: f64| {
            let error = ACCURACY * l1_norm(edge) * error;
            area = area + Bounds([whole - error, whole + error]) * taken(piece, vertex);
        };
        let start = (1..corners.len())
            .fold(0, |best, next| if error_scale(corners[next]) < error_scale(corners[best]) { next } else { best });
        let corner = |step: usize| {
            corners[if start + step < corners.len() { start + step } else { start + step - corners.len() }]
        };
        for step in 2..corners.len() {
            let [i, j, k] = [corners[start], corner(step - 1), corner(step)];
            let (to_j, to_k) = (difference(vertex(j).dual, vertex(i).dual), difference(vertex(k).dual, vertex(i).dual));
            let by_sides = error_scale(i) * l1_norm(difference(to_k, to_j))
                + error_scale(j) * l1_norm(to_k)
                + error_scale(k) * l1_norm(to_j);
            // Where the corners coincide, the products of their errors are all that is left.
            let error = by_sides + 3.0 * ACCURACY * error_scale(j) * error_scale(k);
            add(Piece::Triangle([i, j, k]), dot(&edge, &cross(&to_j, &to_k)), error);
        }
        self.cavity.for_each_unbounded_piece(
            polygon,
            &edge,
            |cell| vertex(cell).dual,
            |piece, whole| {
                add(
                    piece,
                    whole,
                    if let Piece::Strip([i, j, _]) = piece { error_scale(i) + error_scale(j) } else { 1.0 },
                );
            },
        );
        area
    }

    /// Replaces the weights by the sums over `taken`. Returns a bound on their summed error, and their total.
    fn add_up(&self, weights: &mut [(u32, f64)]) -> (f64, f64) {
        weights.iter_mut().for_each(|(_, weight)| *weight = 0.0);
        let mut error_bound = 0.0;
        for (polygon, taken) in self.cavity.polygons.iter().zip(&self.taken) {
            for (site, factor) in polygon.sites.into_iter().zip(taken.factors) {
                weights[site as usize].1 += taken.area * factor;
            }
            // Terms of both signs are rounded here, however well their areas are known.
            error_bound += taken.error_bound + 4.0 * f64::EPSILON * taken.area.abs() * taken.sensitivity;
        }
        (error_bound, weights.iter().map(|&(_, weight)| weight).sum())
    }

    /// Measures the faces with the largest error bounds again, as few as leave the others within the limit. False if
    /// there is none.
    #[cold]
    fn remeasure(
        &mut self,
        total: f64,
        in_double_double: &mut Precise<DoubleDouble>,
        in_big: &mut Precise<Big>,
    ) -> bool {
        let allowed = MAX_ERROR * total.abs();
        // Faces below an even share of a tenth of the limit always stay. Of the others the best stay too, until they
        // fill seven tenths. The rest is left for the new measurements and for the rounding of the sum.
        let even_share = 0.1 * allowed / self.taken.len() as f64;
        let mut error_bounds: Vec<f64> =
            self.taken.iter().map(|taken| taken.error_bound).filter(|&it| it > even_share).collect();
        error_bounds.sort_unstable_by(f64::total_cmp);
        let mut room = 0.7 * allowed;
        let fits = |error_bound: &f64| {
            room -= error_bound;
            room >= 0.0
        };
        let (tolerated, mut has_changed) =
            (error_bounds.into_iter().take_while(fits).last().unwrap_or(even_share), false);
        for (polygon, taken) in self.cavity.polygons.iter().zip(&mut self.taken) {
            if taken.error_bound > tolerated || taken.error_bound.is_nan() {
                let suits_double_double = taken.error_bound * DOUBLE_DOUBLE_GAIN <= even_share;
                let area = if suits_double_double {
                    in_double_double.area(&self.cavity, polygon, MAX_CONDITION)
                } else {
                    None
                };
                (taken.area, taken.error_bound) = match area {
                    Some(area) => (area.rounded(), taken.error_bound * DOUBLE_DOUBLE_GAIN),
                    None => {
                        (in_big.area(&self.cavity, polygon, f64::INFINITY).map_or(f64::NAN, |it| it.rounded()), 0.0)
                    }
                };
                has_changed = true;
            }
        }
        has_changed
    }
}

/// An inner tetrahedron's Voronoi vertex, its error scale and its role. It is a member if its power may be positive.
#[inline(always)]
fn vertex_of(mesh: &Tetrahedralisation, tetrahedron: u32, p: Point) -> (Vertex<f64, Bounds>, f64, Role) {
    let (sites, to_centre) = (mesh.corners(tetrahedron), mesh.dual(tetrahedron));
    let (first, radius) = (mesh.position(sites[0]), l1_norm(to_centre));
    let offset = between::<f64>(first, p);
    let dual = between::<f64>(offset, to_centre);
    let power_from = |corner: Point| {
        let offset = between::<f64>(corner, p);
        let power = 2.0 * dot(&dual, &offset) + dot(&offset, &offset);
        (power, 2.0 * ACCURACY * l1_norm(offset) * (radius + l1_norm(dual)))
    };
    let (mut power, mut error) = power_from(first);
    // The error grows with the distance to the corner, so the nearest corner gives the least.
    if power.abs() < LEAST_ERROR_MULTIPLE * error {
        let by_distance = |a: &Point, b: &Point| squared_distance(*a, p).total_cmp(&squared_distance(*b, p));
        (power, error) = power_from(mesh.positions_of(sites).into_iter().min_by(by_distance).unwrap_or(first));
    }
    let powers = [power - error, power + error];
    let gain = Bounds(powers.map(|power| if power > 0.0 { power } else { 0.0 }));
    let vertex = Vertex { dual, gain, size: Bounds(powers.map(|power| power.abs() + f64::MIN_POSITIVE)) };
    (vertex, radius + l1_norm(offset), if powers[1] > 0.0 { Role::Member } else { Role::Border })
}

/// An outer tetrahedron's ray. The power falls along it by twice the query's depth below the hull face, which is 0
/// exactly if the query lies in that plane.
fn ray_of(mesh: &Tetrahedralisation, outer: u32, p: Point) -> Vertex<f64, Bounds> {
    let (dual, corner) = (mesh.dual(outer), mesh.position(mesh.sites_of(mesh.hull_face(outer))[0]));
    let offset = between::<f64>(p, corner);
    let (mut depth, mut error) = (dot(&dual, &offset), ACCURACY * l1_norm(offset));
    if l1_norm(dual) == 1.0 || depth < LEAST_ERROR_MULTIPLE * error {
        depth = -mesh.exact_height(outer, p);
        error = ACCURACY * depth;
    }
    Vertex { dual, gain: Bounds::of(0.0), size: Bounds([2.0 * (depth + error), 2.0 * (depth - error)]) }
}
