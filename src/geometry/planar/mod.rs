//! The Delaunay triangulation of the plane.
//!
//! A level's triangles must be the same in the builder, the decoder and the renderer, although
//! raster sites are often cocircular. So ties are broken by position, which a general crate does not do.
//!
//! Triangles lie in one array, each with three corners and the twins of its three half-edges. The outer triangles close
//! the mesh into a sphere, so every half-edge has a twin and the spokes of every site form a cycle. The slots of
//! removed triangles and sites are reused.
//!
//! [`edit`] inserts and removes, [`search`] walks to a point, [`hull`] says what counts as inside, and [`predicates`]
//! decides for all of them.

#[cfg(test)]
mod check;
mod edit;
mod hull;
pub(crate) mod predicates;
mod search;

pub(crate) use hull::Hull;
pub(crate) use search::Place;

use super::{Mesh, MeshError, Sphere, difference, dot, insertion_order};
use crate::Limits;

pub(crate) type Point = [f64; 2];

/// The vertex at infinity. Each hull edge forms an outer triangle with it, so that every edge has two sides.
pub(crate) const INFINITY: u32 = u32::MAX;

/// One side of an edge: four times its triangle, which lies to its left, plus the corner that it leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct HalfEdge(u32);

impl HalfEdge {
    #[inline(always)]
    pub fn new(triangle: u32, corner: usize) -> Self {
        debug_assert!(corner < 3);
        Self(triangle << 2 | corner as u32)
    }

    #[inline(always)]
    pub fn triangle(self) -> u32 {
        self.0 >> 2
    }

    #[inline(always)]
    pub fn corner(self) -> usize {
        (self.0 & 3) as usize
    }

    /// The next half-edge of the same triangle, counter-clockwise.
    #[inline(always)]
    pub fn next(self) -> Self {
        Self(if self.0 & 3 == 2 { self.0 - 2 } else { self.0 + 1 })
    }

    #[inline(always)]
    pub fn previous(self) -> Self {
        Self(if self.0 & 3 == 0 { self.0 + 2 } else { self.0 - 1 })
    }
}

#[derive(Clone, Copy, Debug)]
struct Triangle {
    /// Counter-clockwise. An unused slot has only infinite corners.
    corners: [u32; 3],
    /// The other side of the edge that leaves each corner.
    twins: [HalfEdge; 3],
}

#[derive(Clone, Debug)]
pub(crate) struct Triangulation {
    positions: Vec<Point>,
    /// A half-edge that leaves each site.
    leaving: Vec<HalfEdge>,
    triangles: Vec<Triangle>,
    /// Free slots, which are taken from the end.
    unused_triangles: Vec<u32>,
    unused_sites: Vec<u32>,
    scratch: edit::Scratch,
}

impl Triangulation {
    #[inline(always)]
    pub fn position(&self, site: u32) -> Point {
        self.positions[site as usize]
    }

    #[inline(always)]
    pub fn corners(&self, triangle: u32) -> [u32; 3] {
        self.triangles[triangle as usize].corners
    }

    /// Whether the triangle lies beyond the hull.
    #[inline(always)]
    pub fn is_outer(&self, triangle: u32) -> bool {
        let [a, b, c] = self.corners(triangle);
        a == INFINITY || b == INFINITY || c == INFINITY
    }

    /// The triangles inside the hull.
    pub fn inner_triangles(&self) -> impl Iterator<Item = u32> {
        (0..self.triangles.len() as u32).filter(|&triangle| !self.is_outer(triangle))
    }

    /// The site that a half-edge leaves.
    #[inline(always)]
    pub fn origin(&self, edge: HalfEdge) -> u32 {
        self.triangles[edge.triangle() as usize].corners[edge.corner()]
    }

    /// The same edge in the other direction, in the neighbouring triangle.
    #[inline(always)]
    pub fn twin(&self, edge: HalfEdge) -> HalfEdge {
        self.triangles[edge.triangle() as usize].twins[edge.corner()]
    }

    /// The positions of the origin and the end of a finite half-edge.
    #[inline(always)]
    pub fn ends(&self, edge: HalfEdge) -> [Point; 2] {
        [self.position(self.origin(edge)), self.position(self.origin(edge.next()))]
    }

    /// Positive if `p` is left of a finite half-edge, zero if on its line.
    #[inline(always)]
    pub fn side(&self, edge: HalfEdge, p: Point) -> f64 {
        let [from, to] = self.ends(edge);
        predicates::orient(from, to, p)
    }

    /// The half-edges that leave a site, counter-clockwise.
    #[inline(always)]
    pub fn spokes(&self, site: u32) -> impl Iterator<Item = HalfEdge> {
        let first = self.leaving[site as usize];
        std::iter::successors(Some(first), move |&edge| Some(self.twin(edge.previous())).filter(|&next| next != first))
    }
}

/// The cotangent of the angle under which `apex` sees the edge from `a` to `b`; negative from its right.
#[inline(always)]
pub(crate) fn cotangent(apex: Point, a: Point, b: Point) -> f64 {
    dot(difference(a, apex), difference(b, apex)) / predicates::cross(apex, a, b)
}

/// From the start of an edge to the centre of a circle through its ends, given by a [`cotangent`].
#[inline(always)]
pub(crate) fn to_centre([x, y]: Point, cotangent: f64) -> Point {
    [0.5 * (x - y * cotangent), 0.5 * (y + x * cotangent)]
}

/// Limits the radius of a nearly flat triangle, so that its square does not overflow.
const MAX_COTANGENT: f64 = 1e80;

/// The circle through three counter-clockwise points.
#[inline(always)]
pub(crate) fn circumcircle([a, b, c]: [Point; 3]) -> Sphere<2> {
    let to_centre = to_centre(difference(b, a), cotangent(c, a, b).clamp(-MAX_COTANGENT, MAX_COTANGENT));
    let over_radius = 1.0 / dot(to_centre, to_centre).sqrt();
    Sphere { through: a, inward: to_centre.map(|x| x * over_radius), bend: 0.5 * over_radius }
}

impl Mesh<2> for Triangulation {
    fn within(positions: Vec<Point>, _: Limits) -> Result<Self, MeshError> {
        Self::triangulate(positions).map_err(MeshError::Degenerate)
    }

    fn extend(&mut self, positions: &[Point]) -> Result<(), MeshError> {
        let before = self.positions.len() as u32;
        self.positions.extend(positions);
        self.leaving.resize(self.positions.len(), HalfEdge(0));
        self.triangles.reserve(2 * positions.len());
        self.connect_all(insertion_order(positions).into_iter().map(|index| before + index), 0)
            .map_err(MeshError::Degenerate)
    }

    fn hull_corners(positions: &[Point]) -> Vec<usize> {
        hull::corners(positions)
    }

    fn positions(&self) -> &[Point] {
        &self.positions
    }

    fn insert(&mut self, position: Point, near: u32) -> Option<u32> {
        let triangle = self.first_conflict(position, near).ok()?;
        let site = self.unused_sites.pop().unwrap_or_else(|| {
            self.positions.push(position);
            self.leaving.push(HalfEdge(0));
            self.positions.len() as u32 - 1
        });
        self.positions[site as usize] = position;
        self.connect(site, triangle);
        Some(site)
    }

    fn remove(&mut self, site: u32) {
        self.disconnect(site);
        self.unused_sites.push(site);
    }

    fn for_each_neighbour(&self, site: u32, visit: impl FnMut(u32)) {
        self.spokes(site).map(|edge| self.origin(edge.next())).filter(|&other| other != INFINITY).for_each(visit);
    }

    fn for_each_simplex(&self, site: u32, visit: impl FnMut([u32; 2])) {
        let inner = self.spokes(site).filter(|edge| !self.is_outer(edge.triangle()));
        inner.map(|edge| [self.origin(edge.next()), self.origin(edge.previous())]).for_each(visit);
    }

    fn support(&self, site: u32, spheres: &mut Vec<Sphere<2>>) {
        self.for_each_simplex(site, |[b, c]| {
            spheres.push(circumcircle([site, b, c].map(|corner| self.position(corner))))
        });
    }
}
