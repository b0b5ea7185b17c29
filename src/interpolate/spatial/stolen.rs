//! What a query inside the hull takes from each Voronoi cell, to nine digits.
//!
//! The power of a query p at a point x is |x − s|² − |x − p|², for the site s nearest to x. It is
//! linear on each Voronoi face, and p's cell is where it is positive. The area that p takes of the face
//! between a and b, times (b − p)·(b − a) / |b − a|, is six times the volume that it takes there from a.
//! Over the other end instead, (p − a)·(b − a) / |b − a| |p − a|², it sums to Laplace's weight of a.
//!
//! The sum runs first on a lower and an upper bound in `f64`. If they differ, the faces that are to blame
//! are measured again with more digits, and only if that is not enough the whole sum. Between sites
//! along lines a query cuts tens of thousands of faces, of which a few belong to flat tetrahedra.

use super::bounded::{Bounds, Vertex, breadth, factors, taken};
use super::cavity::{Cavity, Piece, Polygon, Role};
use super::compact::Compact;
use super::precise::Precise;
use crate::geometry::spatial::number::{Big, Double, Number, between, cross, dot};
use crate::geometry::spatial::voronoi::ACCURACY;
use crate::geometry::spatial::{Point, Tetrahedralisation};
use crate::geometry::{difference, squared_distance};
use crate::simd::with_simd;

/// The largest shares of the total that the bounds may leave in doubt for `f64` and for [`Double`].
const MAX_DOUBTS: [f64; 2] = [1e-9, 0.1];

/// How many times the terms of a determinant may outweigh it in [`Double`]. That leaves a vertex with
/// [`DOUBLE_GAIN`] times its error in `f64`.
const MAX_CONDITION: f64 = 1e9;
const DOUBLE_GAIN: f64 = 1e-9;

/// Each time that faces are measured again, the total is known better and may put others in doubt.
const MENDING_ROUNDS: usize = 3;

/// What the query takes of one Voronoi face.
#[derive(Clone, Copy, Debug)]
struct Taken {
    area: f64,
    /// How far that may be off, times what a unit of area adds to the weights at most.
    doubt: f64,
    /// What the two sites get for a unit of area, and the sum of the sizes that those are rounded by.
    factors: [f64; 2],
    lever: f64,
}

#[derive(Debug, Default)]
pub(super) struct Stolen {
    cavity: Cavity,
    compact: Box<Compact>,
    vertices: Vec<Vertex<f64, Bounds>>,
    /// What the rounding of each dual is a share of.
    reaches: Vec<f64>,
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
        self.reaches.clear();
        with_simd!(_simd => self.cavity.flood(mesh, first, || false, #[inline(always)] |tetrahedron| {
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
        }
        self.cavity.find_polygons();
        with_simd!(_simd => self.measure_faces(mesh, is_laplace, p));
        let (mut doubt, mut total) = self.add_up(weights);
        if doubt >= MAX_DOUBTS[0] * total || doubt.is_nan() {
            let (mut in_double, mut in_big) = (Precise::<Double>::new(mesh, p), Precise::<Big>::new(mesh, p));
            let suits_double = doubt < MAX_DOUBTS[1] * total;
            for _ in 0..MENDING_ROUNDS {
                if doubt < MAX_DOUBTS[0] * total || !self.mend(total, &mut in_double, &mut in_big) {
                    break;
                }
                (doubt, total) = self.add_up(weights);
            }
            if doubt >= MAX_DOUBTS[0] * total || doubt.is_nan() {
                if !(suits_double && in_double.sum(&self.cavity, is_laplace, MAX_CONDITION, weights)) {
                    in_big.sum(&self.cavity, is_laplace, f64::INFINITY, weights);
                }
                return Ok(());
            }
        }
        // On a lattice, sites on a sphere through the query get rounding for a weight.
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
            let [near, far] = [a, b].map(|end| breadth(between(end, p)));
            let lever = if is_laplace { 3.0 / near + 3.0 / far } else { near + far } / breadth(edge);
            let factors = factors::<f64>([a, b], p, is_laplace);
            self.taken.push(Taken { area: area.rounded(), doubt: area.width() * lever, factors, lever });
        }
    }

    /// In the unit of [`Cavity::for_each_piece`].
    ///
    /// The fan starts at the nearest corner, so its sides can be subtracted without loss. A vertex's error
    /// then counts times the length of a side, which between sites along lines is a hundredth of its distance.
    #[inline(always)]
    fn taken_area(&self, polygon: &Polygon, edge: Point) -> Bounds {
        let (vertex, reach) = (|cell: u32| &self.vertices[cell as usize], |cell: u32| self.reaches[cell as usize]);
        let (corners, mut area) = (&self.cavity.corners[polygon.corners.clone()], Bounds::of(0.0));
        let mut add = |piece: Piece, whole: f64, error: f64| {
            let error = ACCURACY * breadth(edge) * error;
            area = area + Bounds([whole - error, whole + error]) * taken(piece, vertex);
        };
        let start = (1..corners.len())
            .fold(0, |best, next| if reach(corners[next]) < reach(corners[best]) { next } else { best });
        let corner = |step: usize| {
            corners[if start + step < corners.len() { start + step } else { start + step - corners.len() }]
        };
        for step in 2..corners.len() {
            let [i, j, k] = [corners[start], corner(step - 1), corner(step)];
            let (to_j, to_k) = (difference(vertex(j).dual, vertex(i).dual), difference(vertex(k).dual, vertex(i).dual));
            let by_sides =
                reach(i) * breadth(difference(to_k, to_j)) + reach(j) * breadth(to_k) + reach(k) * breadth(to_j);
            // Where the corners coincide, the products of their errors are all that is left.
            let error = by_sides + 3.0 * ACCURACY * reach(j) * reach(k);
            add(Piece::Triangle([i, j, k]), dot(&edge, &cross(&to_j, &to_k)), error);
        }
        self.cavity.for_each_unbounded_piece(
            polygon,
            &edge,
            |cell| vertex(cell).dual,
            |piece, whole| {
                add(piece, whole, if let Piece::Strip([i, j, _]) = piece { reach(i) + reach(j) } else { 1.0 });
            },
        );
        area
    }

    /// Replaces the weights. Returns how far they may be off in all, and their total.
    fn add_up(&self, weights: &mut [(u32, f64)]) -> (f64, f64) {
        weights.iter_mut().for_each(|(_, weight)| *weight = 0.0);
        let mut doubt = 0.0;
        for (polygon, taken) in self.cavity.polygons.iter().zip(&self.taken) {
            for (site, factor) in polygon.sites.into_iter().zip(taken.factors) {
                weights[site as usize].1 += taken.area * factor;
            }
            // Terms of both signs are rounded here, however well their areas are known.
            doubt += taken.doubt + 4.0 * f64::EPSILON * taken.area.abs() * taken.lever;
        }
        (doubt, weights.iter().map(|&(_, weight)| weight).sum())
    }

    /// Measures the most doubtful faces again, as few as leave the others within the limit. False if there is none.
    #[cold]
    fn mend(&mut self, total: f64, in_double: &mut Precise<Double>, in_big: &mut Precise<Big>) -> bool {
        let allowed = MAX_DOUBTS[0] * total.abs();
        // An even share of the limit can always be borne. Most faces are far below it, which leaves room for more.
        let even_share = 0.1 * allowed / self.taken.len() as f64;
        let mut doubts: Vec<f64> = self.taken.iter().map(|taken| taken.doubt).filter(|&it| it > even_share).collect();
        doubts.sort_unstable_by(f64::total_cmp);
        let mut room = 0.7 * allowed;
        let fits = |doubt: &f64| {
            room -= doubt;
            room >= 0.0
        };
        let (borne, mut is_mended) = (doubts.into_iter().take_while(fits).last().unwrap_or(even_share), false);
        for (polygon, taken) in self.cavity.polygons.iter().zip(&mut self.taken) {
            if taken.doubt > borne || taken.doubt.is_nan() {
                let suits_double = taken.doubt * DOUBLE_GAIN <= even_share;
                let area = if suits_double { in_double.area(&self.cavity, polygon, MAX_CONDITION) } else { None };
                (taken.area, taken.doubt) = match area {
                    Some(area) => (area.rounded(), taken.doubt * DOUBLE_GAIN),
                    None => {
                        (in_big.area(&self.cavity, polygon, f64::INFINITY).map_or(f64::NAN, |it| it.rounded()), 0.0)
                    }
                };
                is_mended = true;
            }
        }
        is_mended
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
