//! The weights at one point, in double precision and on exact predicates.

use crate::geometry::planar::predicates::cross;
use crate::geometry::planar::{HalfEdge, Place, Point, Triangulation, cotangent};
use crate::geometry::{difference, dot};
use crate::interpolate::Interpolant;

/// Buffers for point queries.
#[derive(Debug, Default)]
pub(crate) struct PointWeights {
    weights: Vec<(u32, f64)>,
    /// Edges still to visit, with the places of their two ends in `weights`.
    pending: Vec<(HalfEdge, usize, usize)>,
}

impl PointWeights {
    /// The sites that count at `p`, each once, with weights that sum to 1. Beyond the hull they are
    /// those at its nearest point.
    pub fn compute(&mut self, mesh: &Triangulation, interpolant: Interpolant, p: Point, near: u32) -> &[(u32, f64)] {
        self.weights.clear();
        match (interpolant, mesh.locate(p, near)) {
            (_, Place::Site(site)) => self.weights.push((site, 1.0)),
            (Interpolant::Constant, Place::Inside(triangle)) => {
                self.weights.push((mesh.nearest_site(p, mesh.corners(triangle)[0]), 1.0));
            }
            (Interpolant::Constant, Place::Beyond(edge)) => {
                let (edge, share) = mesh.nearest_on_hull(p, edge);
                let [from, to] = mesh.ends(edge);
                let on_hull = [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]));
                self.weights.push((mesh.nearest_site(on_hull, mesh.origin(edge)), 1.0));
            }
            (_, Place::Beyond(edge)) => {
                let (edge, share) = mesh.nearest_on_hull(p, edge);
                self.weights.extend([(mesh.origin(edge), 1.0 - share), (mesh.origin(edge.next()), share)]);
            }
            (Interpolant::Linear, Place::Inside(triangle)) => self.barycentric(mesh, triangle, p),
            (Interpolant::Sibson, Place::Inside(triangle)) => {
                // On the hull the areas are infinite, and their limit is linear.
                if !self.stolen_areas(mesh, triangle, p) {
                    self.barycentric(mesh, triangle, p);
                }
            }
        }
        self.weights.retain(|&(_, weight)| weight > 0.0);
        let total: f64 = self.weights.iter().map(|&(_, weight)| weight).sum();
        self.weights.iter_mut().for_each(|(_, weight)| *weight /= total);
        &self.weights
    }

    fn barycentric(&mut self, mesh: &Triangulation, triangle: u32, p: Point) {
        self.weights.clear();
        self.weights.extend([0, 1, 2].map(|corner| {
            let edge = HalfEdge::new(triangle, corner);
            let [from, to] = mesh.ends(edge.next());
            (mesh.origin(edge), cross(p, from, to))
        }));
    }

    /// The area that `p` would take from each natural neighbour, times eight, summed over the
    /// Voronoi edges that its cell would swallow or cut. False if the cell is unbounded.
    fn stolen_areas(&mut self, mesh: &Triangulation, first: u32, p: Point) -> bool {
        let apex = |edge: HalfEdge| mesh.position(mesh.origin(edge.previous()));
        self.weights.extend(mesh.corners(first).map(|site| (site, 0.0)));
        self.pending.clear();
        self.pending.extend([0, 1, 2].map(|corner| (HalfEdge::new(first, corner), corner, (corner + 1) % 3)));
        while let Some((edge, from, to)) = self.pending.pop() {
            let [a, b] = mesh.ends(edge);
            let twin = mesh.twin(edge);
            let beyond = if !mesh.is_outer(twin.triangle()) && mesh.conflicts(mesh.corners(twin.triangle()), p) {
                let new = self.weights.len();
                self.weights.push((mesh.origin(twin.previous()), 0.0));
                self.pending.extend([(twin.previous(), new, to), (twin.next(), from, new)]);
                apex(twin)
            } else {
                p
            };
            let length = cotangent(apex(edge), a, b) - cotangent(beyond, a, b);
            let along = difference(b, a);
            self.weights[from].1 += length * dot(difference(b, p), along);
            self.weights[to].1 += length * dot(difference(p, a), along);
        }
        let total: f64 = self.weights.iter().map(|&(_, area)| area).sum();
        total.is_finite() && total > 0.0
    }
}
