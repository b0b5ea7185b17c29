//! The weights on the hull, where the volumes are infinite.
//!
//! Their limit depends only on the sites in the plane of the hull's face. A query's cell there is a
//! tall spire, whose height over each point of the plane grows with the query's power at it. So the
//! sum over Voronoi faces becomes one over Voronoi edges of the plane, each weighed by that power.

use super::bounded::factors;
use crate::geometry::planar::predicates::cross;
use crate::geometry::spatial::predicates::along;
use crate::geometry::spatial::{HullEdge, OnHull, Point, Tetrahedralisation};
use crate::geometry::{LocalIds, difference, dot, squared_distance};

/// The plane of a hull face. Areas are measured in its projection along the axis nearest to its normal, where the
/// planar predicates apply.
#[derive(Clone, Copy)]
struct Plane {
    axis: usize,
    /// From a projected area to the true one, with the sign for a view from outside.
    slant: f64,
}

impl Plane {
    fn of(mesh: &Tetrahedralisation, outer: u32) -> Self {
        let normal = mesh.dual(outer);
        let axis = (0..3).max_by(|&a, &b| normal[a].abs().total_cmp(&normal[b].abs())).unwrap_or(0);
        Self { axis, slant: 1.0 / normal[axis] }
    }

    /// Twice the area of a triangle; positive if it is counter-clockwise from outside.
    fn area(self, apex: Point, [a, b]: [Point; 2]) -> f64 {
        cross(along(self.axis, apex), along(self.axis, a), along(self.axis, b)) * self.slant
    }

    fn cotangent(self, apex: Point, ends: [Point; 2]) -> f64 {
        dot(difference(ends[0], apex), difference(ends[1], apex)) / self.area(apex, ends)
    }
}

/// The face that holds `p`, which lies exactly on the hull and in the plane of the face of `outer`.
pub(super) fn locate(mesh: &Tetrahedralisation, p: Point, mut outer: u32) -> OnHull {
    let plane = Plane::of(mesh, outer);
    let hides = |edge: &HullEdge| plane.area(p, mesh.positions_of(edge.ends)) < 0.0;
    while let Some(edge) = mesh.hull_edges(outer).into_iter().find(hides) {
        outer = edge.beyond;
    }
    OnHull { outer, position: p, edge: None }
}

/// The barycentric weights in the point's face, up to a common factor.
pub(super) fn linear(mesh: &Tetrahedralisation, found: &OnHull, weights: &mut Vec<(u32, f64)>) {
    if let Some(([from, to], share)) = found.edge {
        return weights.extend([(from, 1.0 - share), (to, share)]);
    }
    let (plane, edges) = (Plane::of(mesh, found.outer), mesh.hull_edges(found.outer));
    weights.extend(edges.map(|edge| (edge.apexes[0], plane.area(found.position, mesh.positions_of(edge.ends)))));
    if weights.iter().all(|&(_, area)| area <= 0.0) {
        weights[0].1 = 1.0;
    }
}

#[derive(Debug, Default)]
pub(super) struct Surface {
    faces: LocalIds,
    sites: LocalIds,
}

impl Surface {
    /// Sibson's or Laplace's weights, up to a common factor.
    pub fn weigh(
        &mut self,
        mesh: &Tetrahedralisation,
        is_laplace: bool,
        found: &OnHull,
        weights: &mut Vec<(u32, f64)>,
    ) {
        let is_crease = found.edge.is_some_and(|(ends, share)| {
            let edges = mesh.hull_edges(found.outer);
            share == 0.0 || share == 1.0 || edges.iter().any(|e| e.ends == ends && !mesh.is_flat_at(found.outer, e))
        });
        if is_crease || !self.sum(mesh, is_laplace, found, weights) {
            weights.clear();
            linear(mesh, found, weights);
        }
    }

    /// Floods the faces in the plane whose circles hold the point, and adds each edge's term. False if the point lies
    /// on the rim of the flat part, where the limit is linear, or if the sum is of no use.
    fn sum(
        &mut self,
        mesh: &Tetrahedralisation,
        is_laplace: bool,
        found: &OnHull,
        weights: &mut Vec<(u32, f64)>,
    ) -> bool {
        let (plane, p) = (Plane::of(mesh, found.outer), found.position);
        self.sites.clear();
        self.faces.clear();
        self.faces.intern(found.outer);
        let mut next = 0;
        while let Some(&outer) = self.faces.keys().get(next) {
            for edge in mesh.hull_edges(outer) {
                let (ends, apexes) = (mesh.positions_of(edge.ends), mesh.positions_of(edge.apexes));
                // The circles through the edge are numbered as in the plane, and the power is linear in that number.
                let (side, base) = (plane.area(p, ends), dot(difference(ends[0], p), difference(ends[1], p)));
                let own = plane.cotangent(apexes[0], ends);
                let power = own * side - base;
                // Twice the integral of the positive power along the edge's Voronoi edge, which at a crease has no end.
                let integral = if mesh.is_flat_at(outer, &edge) {
                    let other = plane.cotangent(apexes[1], ends);
                    let other_power = other * side - base;
                    if self.faces.find(edge.beyond).is_some_and(|number| (number as usize) < next) {
                        continue;
                    }
                    if other_power > 0.0 {
                        self.faces.intern(edge.beyond);
                    }
                    let gain = power.max(0.0) + other_power.max(0.0);
                    (own - other) * gain * gain / (power.abs() + other_power.abs() + f64::MIN_POSITIVE)
                } else if side > 0.0 {
                    power.max(0.0).powi(2) / side
                } else if base <= 0.0 {
                    return false;
                } else {
                    continue;
                };
                for (site, factor) in edge.ends.into_iter().zip(factors::<f64>(ends, p, is_laplace)) {
                    let (index, is_new) = self.sites.intern(site);
                    weights.extend(is_new.then_some((site, 0.0)));
                    weights[index as usize].1 += integral * squared_distance(ends[0], ends[1]) * factor;
                }
            }
            next += 1;
        }
        let total: f64 = weights.iter().map(|&(_, weight)| weight).sum();
        total.is_finite() && total > 0.0
    }
}
