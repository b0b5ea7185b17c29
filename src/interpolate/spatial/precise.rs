//! The sum of [`stolen`](super::stolen), or some of its faces, with more digits than `f64` has.

use super::bounded::{Vertex, factors, taken};
use super::cavity::{Cavity, Polygon};
use crate::geometry::LocalIds;
use crate::geometry::spatial::number::{Arithmetic, between, dot};
use crate::geometry::spatial::voronoi::{centre_and_volume, normal};
use crate::geometry::spatial::{Point, Tetrahedralisation, l1_norm};

/// The Voronoi vertices around one query, each computed when a face first needs it.
pub(super) struct Precise<'a, T> {
    mesh: &'a Tetrahedralisation,
    query: Point,
    /// The cavity's cells that have a vertex so far.
    cells: LocalIds,
    /// In the order of `cells`, each with its condition: how many times the terms of its determinant outweigh the
    /// determinant.
    vertices: Vec<(Vertex<T, T>, f64)>,
}

impl<'a, T: Arithmetic> Precise<'a, T> {
    pub fn new(mesh: &'a Tetrahedralisation, query: Point) -> Self {
        Self { mesh, query, cells: LocalIds::default(), vertices: Vec::new() }
    }

    /// What the query takes of a face, in the unit of [`Cavity::for_each_piece`]. `None` if the condition of
    /// a corner is above `max_condition`.
    pub fn area(&mut self, cavity: &Cavity, polygon: &Polygon, max_condition: f64) -> Option<T> {
        for &cell in cavity.corners[polygon.corners.clone()].iter().chain(polygon.rays.iter().flatten()) {
            let (number, is_new) = self.cells.intern(cell);
            self.vertices.extend(is_new.then(|| vertex_of(self.mesh, cavity.tetrahedra()[cell as usize], self.query)));
            if self.vertices[number as usize].1 > max_condition {
                return None;
            }
        }
        let ([a, b], vertex) =
            (self.ends(cavity, polygon), |cell: u32| &self.vertices[self.cells.find(cell).unwrap_or(0) as usize].0);
        let mut area = T::of(0.0);
        cavity.for_each_piece(
            polygon,
            &between(a, b),
            |cell| vertex(cell).dual.clone(),
            |piece, whole| {
                area = area.clone() + whole * taken(piece, vertex);
            },
        );
        Some(area)
    }

    /// Replaces the weights by ones that sum to 1. False, with nothing done, if a face has no [area](Self::area).
    pub fn sum(&mut self, cavity: &Cavity, is_laplace: bool, max_condition: f64, weights: &mut [(u32, f64)]) -> bool {
        let mut sums = vec![T::of(0.0); weights.len()];
        for polygon in &cavity.polygons {
            let Some(area) = self.area(cavity, polygon, max_condition) else { return false };
            let factors = factors::<T>(self.ends(cavity, polygon), self.query, is_laplace);
            for (site, factor) in polygon.sites.into_iter().zip(factors) {
                sums[site as usize] = sums[site as usize].clone() + area.clone() * factor;
            }
        }
        let total = sums.iter().cloned().fold(T::of(0.0), |sum, term| sum + term);
        weights.iter_mut().zip(sums).for_each(|((_, weight), sum)| *weight = (sum / total.clone()).rounded());
        true
    }

    fn ends(&self, cavity: &Cavity, polygon: &Polygon) -> [Point; 2] {
        polygon.sites.map(|site| self.mesh.position(cavity.sites()[site as usize]))
    }
}

/// A tetrahedron's Voronoi vertex or ray, and its condition. An outer one has that of the tetrahedron behind it.
fn vertex_of<T: Arithmetic>(mesh: &Tetrahedralisation, tetrahedron: u32, p: Point) -> (Vertex<T, T>, f64) {
    let corners = mesh.positions_of(mesh.corners(mesh.inner(tetrahedron)));
    let (centre, volume) = centre_and_volume::<T>(corners);
    let terms: f64 = corners[1..].iter().map(|&corner| l1_norm(between(corners[0], corner))).product();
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
        0.0 => (T::of(0.0), T::of(f64::MIN_POSITIVE)),
        _ => (T::of(0.0), T::of(0.0) - power),
    };
    (Vertex { dual, gain, size }, terms / volume.rounded().max(0.0))
}
