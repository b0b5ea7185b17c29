//! The weights at one point, in double precision and on exact predicates.

use super::stolen::Stolen;
use super::surface::{self, Surface};
use crate::geometry::spatial::number::{Arithmetic, Big, between, cross, dot};
use crate::geometry::spatial::{Hull, OnHull, Place, Point, Tetrahedralisation, opposite};
use crate::geometry::{LocalIds, Mesh};
use crate::interpolate::Interpolant;

/// Barycentric weights are computed exactly if six times the volume is below this share of the cube of the corners'
/// largest offset from the query, since `f64` would lose too many digits.
const LEAST_VOLUME: f64 = 1e-5;

/// Buffers for point queries.
#[derive(Debug, Default)]
pub(crate) struct PointWeights {
    weights: Vec<(u32, f64)>,
    stolen: Stolen,
    surface: Surface,
    seen: LocalIds,
}

impl PointWeights {
    /// See [`Query::weigh_point`](crate::interpolate::Query::weigh_point).
    pub(super) fn compute(
        &mut self,
        mesh: &Tetrahedralisation,
        interpolant: Interpolant,
        p: Point,
        near: u32,
        within: Option<&Hull>,
    ) -> &[(u32, f64)] {
        self.weights.clear();
        match (interpolant, mesh.locate(p, near)) {
            (_, Place::Site(site)) => self.weights.push((site, 1.0)),
            (_, Place::Beyond(outer)) => {
                if interpolant == Interpolant::Constant && within.is_none() {
                    self.weights.push((mesh.nearest_site(p, mesh.sites_of(mesh.hull_face(outer))[0]), 1.0));
                    return &self.weights;
                }
                let found = match within {
                    Some(hull) => hull.admit(mesh, p, outer, &mut self.seen),
                    None => Some(mesh.nearest_on_hull(p, outer, &mut self.seen)),
                };
                found.inspect(|found| self.on_hull(mesh, interpolant, found));
            }
            (Interpolant::Constant, Place::Inside(tetrahedron)) => {
                self.weights.push((mesh.nearest_site(p, mesh.corners(tetrahedron)[0]), 1.0));
            }
            (Interpolant::Linear, Place::Inside(tetrahedron)) => self.barycentric(mesh, tetrahedron, p),
            (_, Place::Inside(tetrahedron)) => {
                let is_laplace = interpolant == Interpolant::Laplace;
                if let Err(outer) = self.stolen.weigh(mesh, is_laplace, p, tetrahedron, &mut self.weights) {
                    self.on_hull(mesh, interpolant, &surface::locate(mesh, p, outer));
                }
            }
        }
        self.weights.retain(|&(_, weight)| weight > 0.0);
        let total: f64 = self.weights.iter().map(|&(_, weight)| weight).sum();
        self.weights.iter_mut().for_each(|(_, weight)| *weight /= total);
        &self.weights
    }

    fn on_hull(&mut self, mesh: &Tetrahedralisation, interpolant: Interpolant, found: &OnHull) {
        match interpolant {
            Interpolant::Constant => {
                let near = mesh.sites_of(mesh.hull_face(found.outer))[0];
                self.weights.push((mesh.nearest_site(found.position, near), 1.0));
            }
            Interpolant::Linear => surface::linear(mesh, found, &mut self.weights),
            _ => self.surface.weigh(mesh, interpolant == Interpolant::Laplace, found, &mut self.weights),
        }
    }

    /// The volume opposite each corner, up to a common factor.
    fn barycentric(&mut self, mesh: &Tetrahedralisation, tetrahedron: u32, p: Point) {
        fn volumes<T: Arithmetic>(corners: [Point; 4], p: Point) -> [f64; 4] {
            [0, 1, 2, 3].map(|corner| {
                let [a, b, c] = opposite(corners, corner).map(|corner| between::<T>(p, corner));
                dot(&cross(&b, &a), &c).rounded()
            })
        }
        let sites = mesh.corners(tetrahedron);
        let corners = mesh.positions_of(sites);
        let extent =
            corners.iter().flat_map(|&corner| between::<f64>(p, corner)).fold(0.0, |most, x| x.abs().max(most));
        let mut found = volumes::<f64>(corners, p);
        if found.iter().sum::<f64>() < LEAST_VOLUME * extent.powi(3) {
            found = volumes::<Big>(corners, p);
        }
        self.weights.extend(sites.into_iter().zip(found));
    }
}
