//! The convex hull: its corners, its faces, and its point nearest to another.
//!
//! The hull's faces are the finite faces of the outer tetrahedra, and are named by those. A *crease* is an edge of the
//! hull whose two faces do not lie in one plane.

use rayon::prelude::*;

use super::insert::first_tetrahedron;
use super::number::{self, Arithmetic, Big};
use super::predicates::{along, orient};
use super::{Face, Place, Point, Tetrahedralisation, corner_of, l1_norm, voronoi};
use crate::geometry::{LocalIds, difference, dot, insertion_order, squared_distance};

/// Two squared distances count as equal within this share of the distance times the size of the coordinates.
const DISTANCE_MARGIN: f64 = 1e-13;

/// The indices of the hull's corners in rising order; none if the points enclose no volume. A point
/// within an edge or a face of the hull is no corner.
pub(super) fn corners(positions: &[Point]) -> Vec<usize> {
    let mut kept: Vec<usize> = (0..positions.len()).collect();
    // Only the ends of a row can be corners. Of a box of voxels that leaves eight.
    for axis in 0..3 {
        let key = |index: usize| (along(axis, positions[index]), positions[index][axis], index);
        kept.par_sort_unstable_by(|&a, &b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        let rows = kept.chunk_by(|&a, &b| key(a).0 == key(b).0);
        kept = rows.flat_map(|row| row.iter().step_by(row.len().max(2) - 1).copied()).collect();
    }
    let candidates: Vec<Point> = kept.iter().map(|&index| positions[index]).collect();
    let order = insertion_order(&candidates);
    let Ok(first) = first_tetrahedron(&candidates, &order) else { return Vec::new() };
    let mut mesh = Tetrahedralisation::of_tetrahedron(candidates, first);
    // Only points beyond the hull so far are inserted, since the others cannot be corners.
    let mut start = 0;
    for site in order {
        match mesh.walk(mesh.position(site), start) {
            Place::Site(_) => {}
            Place::Inside(tetrahedron) => start = tetrahedron,
            Place::Beyond(outer) => {
                mesh.connect(site, outer);
                start = mesh.inner_at(site);
            }
        }
    }
    // Three creases or more meet at a corner. Each is counted from both its faces.
    let mut creases = vec![0_u32; kept.len()];
    for outer in mesh.used().filter(|&tetrahedron| mesh.is_outer(tetrahedron)) {
        for edge in mesh.hull_edges(outer).iter().filter(|edge| !mesh.is_flat_at(outer, edge)) {
            edge.ends.iter().for_each(|&site| creases[site as usize] += 1);
        }
    }
    let mut corners: Vec<usize> = kept.into_iter().zip(creases).filter(|(_, n)| *n >= 6).map(|(i, _)| i).collect();
    corners.sort_unstable();
    corners
}

/// An edge of a hull face, counter-clockwise as seen from outside.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HullEdge {
    pub ends: [u32; 2],
    /// The third corner of the face, and that of the face beyond the edge.
    pub apexes: [u32; 2],
    /// The outer tetrahedron on the face beyond the edge.
    pub beyond: u32,
}

/// A point of the hull.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OnHull {
    /// The outer tetrahedron on whose face it lies.
    pub outer: u32,
    pub position: Point,
    /// If it lies on an edge of that face: its ends, and the share of the way along it.
    pub edge: Option<([u32; 2], f64)>,
}

impl Tetrahedralisation {
    pub fn hull_edges(&self, outer: u32) -> [HullEdge; 3] {
        let [a, b, c] = self.sites_of(self.hull_face(outer));
        [([a, b], c), ([b, c], a), ([c, a], b)].map(|(ends, apex)| {
            let twin = self.twin(Face::new(outer, corner_of(self.corners(outer), apex)));
            HullEdge {
                ends,
                apexes: [apex, self.corners(twin.tetrahedron())[twin.corner()]],
                beyond: twin.tetrahedron(),
            }
        })
    }

    /// Whether the faces on both sides of a hull edge lie in one plane.
    pub fn is_flat_at(&self, outer: u32, edge: &HullEdge) -> bool {
        self.height_over(outer, self.position(edge.apexes[1])) == 0.0
    }

    /// Positive beyond the hull face of an outer tetrahedron and zero in its plane. Only the sign is exact.
    pub fn height_over(&self, outer: u32, p: Point) -> f64 {
        orient(self.positions_of(self.sites_of(self.hull_face(outer))), p)
    }

    /// The signed distance from the plane of that face, accurate however near to it `p` is.
    pub fn exact_height(&self, outer: u32, p: Point) -> f64 {
        let triangle = self.positions_of(self.sites_of(self.hull_face(outer)));
        let normal = voronoi::normal::<Big>(triangle);
        let length = number::dot(&normal, &self.dual(outer).map(Big::of));
        (number::dot(&normal, &number::between(triangle[0], p)) / length).rounded()
    }

    /// The point of the hull nearest to `p`, which lies beyond the face of `outer` or in its plane.
    /// Among the faces that `p` sees, a local minimum of the distance is the global one.
    pub fn nearest_on_hull(&self, p: Point, outer: u32, seen: &mut LocalIds) -> OnHull {
        seen.clear();
        seen.intern(outer);
        let (mut best, mut next) = (self.nearest_on_face(p, outer), 0);
        while let Some(&outer) = seen.keys().get(next) {
            next += 1;
            if self.height_over(outer, p) < 0.0 {
                continue;
            }
            let found = self.nearest_on_face(p, outer);
            // The foot of the perpendicular lies within a face that `p` sees. The hull is convex, so no point is
            // nearer.
            if found.edge.is_none() {
                return found;
            }
            // The way on may lead through faces that only rounding tells from the best.
            let corner = self.position(self.sites_of(self.hull_face(outer))[0]);
            let rounding =
                DISTANCE_MARGIN * l1_norm(difference(found.position, p)) * (l1_norm(found.position) + l1_norm(corner));
            let excess = farther_by(found.position, best.position, p);
            if excess <= rounding {
                best = if excess < 0.0 { found } else { best };
                for edge in self.hull_edges(outer) {
                    seen.intern(edge.beyond);
                }
            }
        }
        best
    }

    /// The foot of the perpendicular if it lies within the face, and else the nearest point of the three edges.
    fn nearest_on_face(&self, p: Point, outer: u32) -> OnHull {
        let ([a, b, c], normal) = (self.sites_of(self.hull_face(outer)), self.dual(outer));
        let (mut best, mut is_within, mut is_beside) = (None::<OnHull>, true, false);
        for ends in [[a, b], [b, c], [c, a]] {
            let [from, to] = self.positions_of(ends);
            let (side, offset) = (difference(to, from), difference(p, from));
            let share = (dot(offset, side) / squared_distance(from, to)).clamp(0.0, 1.0);
            is_within &= dot(super::cross(normal, side), offset) > 0.0;
            // Rounding can put a point on the line of a sliver within all its edges, even past their ends.
            is_beside |= share > 0.0 && share < 1.0;
            let position = if share == 1.0 { to } else { [0, 1, 2].map(|axis| from[axis] + share * side[axis]) };
            if best.is_none_or(|best| farther_by(position, best.position, p) < 0.0) {
                best = Some(OnHull { outer, position, edge: Some((ends, share)) });
            }
        }
        best.filter(|_| !(is_within && is_beside)).unwrap_or_else(|| {
            let corner = self.position(a);
            let height = dot(difference(p, corner), normal);
            // On a face perpendicular to an axis, that coordinate is taken exactly.
            let foot =
                |axis: usize| if normal[axis].abs() == 1.0 { corner[axis] } else { p[axis] - height * normal[axis] };
            OnHull { outer, position: [0, 1, 2].map(foot), edge: None }
        })
    }
}

/// The squared distance of `a` from `p` less that of `b`. It keeps its digits when `p` is far away.
fn farther_by(a: Point, b: Point, p: Point) -> f64 {
    dot(difference(a, b), [0, 1, 2].map(|axis| (a[axis] - p[axis]) + (b[axis] - p[axis])))
}
