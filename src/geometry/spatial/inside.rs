//! Which points, and which nodes of a row, count as inside the hull.
//!
//! The hull is convex, so the nodes of a row that lie inside are one run. Its ends are found from outside: a walk to an
//! end node finds a hull face that has the node beyond it, and a binary search skips all others beyond that face.

use super::{OnHull, Place, Point, Tetrahedralisation, l1_norm, voronoi};
use crate::geometry::{HULL_TOLERANCE, LocalIds, difference, dot};

/// What counts as inside the hull: all that is outside by at most a few roundings of the largest coordinate.
#[derive(Clone, Debug)]
pub(crate) struct Hull {
    tolerance: f64,
}

impl Hull {
    pub fn of(mesh: &Tetrahedralisation) -> Self {
        let size = mesh.positions.as_flattened().iter().fold(0.0, |size, x| x.abs().max(size));
        Self { tolerance: HULL_TOLERANCE * size }
    }

    /// The nearest point of the hull, if `p`, which lies beyond the face of `outer`, counts as inside.
    pub fn admit(&self, mesh: &Tetrahedralisation, p: Point, outer: u32, seen: &mut LocalIds) -> Option<OnHull> {
        if self.excess(mesh, p, outer) > 0.0 {
            return None;
        }
        let found = mesh.nearest_on_hull(p, outer, seen);
        difference(found.position, p).iter().all(|gap| gap.abs() <= 2.0 * self.tolerance).then_some(found)
    }

    /// How far `p` lies beyond the plane of a hull face, less the tolerance.
    fn excess(&self, mesh: &Tetrahedralisation, p: Point, outer: u32) -> f64 {
        let (normal, corner) = (mesh.dual(outer), mesh.position(mesh.sites_of(mesh.hull_face(outer))[0]));
        let (offset, normal_l1) = (difference(p, corner), l1_norm(normal));
        // The tolerance holds along each axis, so along the normal it is this much wider.
        let excess = dot(normal, offset) - normal_l1 * self.tolerance;
        // The sign is sure if the normal is an axis, or if the normal's error is too small to change it.
        if normal_l1 == 1.0 || excess.abs() > voronoi::ACCURACY * dot(offset, offset).sqrt() {
            return excess;
        }
        mesh.exact_height(outer, p) - normal_l1 * self.tolerance
    }

    /// The first node of a row that counts as inside, and the one after the last. The `xs` rise or
    /// fall. `starts` are inner tetrahedra, where the searches for the two ends start and end.
    pub fn columns(
        &self,
        mesh: &Tetrahedralisation,
        xs: &[f64],
        [y, z]: [f64; 2],
        starts: &mut [u32; 2],
        seen: &mut LocalIds,
    ) -> [usize; 2] {
        let [mut first, mut end] = [0, xs.len()];
        for (side, start) in starts.iter_mut().enumerate() {
            while first < end {
                let p = [xs[if side == 0 { first } else { end - 1 }], y, z];
                let place = mesh.walk(p, *start);
                *start = place.conflict().map_or(*start, |tetrahedron| mesh.inner(tetrahedron));
                let Place::Beyond(outer) = place else { break };
                if self.admit(mesh, p, outer, seen).is_some() {
                    break;
                }
                // Skips all nodes that the same face shuts out.
                let is_out = |&x: &f64| self.excess(mesh, [x, y, z], outer) > 0.0;
                if side == 0 {
                    first += 1 + xs[first + 1..end].partition_point(is_out);
                } else {
                    end = first + xs[first..end - 1].partition_point(|x| !is_out(x));
                }
            }
        }
        [first, end]
    }

    /// The part of [`Hull::columns`] that is strictly inside, whatever the rounding: the nodes that stay inside when
    /// they are moved by a few tolerances.
    pub fn certain_columns(
        &self,
        mesh: &Tetrahedralisation,
        xs: &[f64],
        [y, z]: [f64; 2],
        starts: &mut [u32; 2],
        seen: &mut LocalIds,
    ) -> [usize; 2] {
        let (step, mut common) = (8.0 * self.tolerance, [0, xs.len()]);
        for row in [[y - step, z - step], [y + step, z - step], [y - step, z + step], [y + step, z + step]] {
            let [first, end] = self.columns(mesh, xs, row, starts, seen);
            common = [common[0].max(first), common[1].min(end)];
        }
        let [mut first, mut end] = [common[0], common[1].max(common[0])];
        let touches = |column: usize, start: u32| {
            [-step, step]
                .into_iter()
                .any(|shift| matches!(mesh.walk([xs[column] + shift, y, z], start), Place::Beyond(_)))
        };
        first += usize::from(first < end && touches(first, starts[0]));
        end -= usize::from(first < end && touches(end - 1, starts[1]));
        [first, end]
    }
}
