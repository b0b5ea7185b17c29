//! The part of a mesh that lies within a boundary and near enough to its sites.
//!
//! A triangle that the boundary crosses is cut along it. Its new vertices lie in its plane, so the surface stays the
//! same. A tetrahedron is kept only if it lies wholly inside.
//!
//! The greatest distance takes out whole simplices. The point of a simplex that is farthest from all its corners is the
//! centre of its smallest enclosing ball, so a simplex stays if the radius of that ball is within the distance.

use std::borrow::Cow;
use std::collections::HashMap;

use i_triangle::i_overlay::core::overlay::IntOverlayOptions;
use i_triangle::int::custom::IntCustomTriangulatable;
use i_triangle::int::validation::Validation;

use super::Diagram;
use super::cut::{Cutter, GridPoint, Part};
use super::diagram::{position_of, values_of};
use super::mesh::SiteMesh;
use crate::Result;
use crate::error::bad_input;
use crate::field::{Angles, Sites};
use crate::geometry::planar::{Point, Triangulation};
use crate::geometry::spatial::cross;
use crate::geometry::{Mesh, bounding_box, difference, dot, squared_distance};

/// The vertices of the trimmed mesh, each added when a simplex first uses it. Each is a site or a point of the cutter's
/// grid.
#[derive(Default)]
struct Vertices {
    count: u32,
    coordinates: Vec<f64>,
    values: Vec<f64>,
    levels: Vec<u16>,
    of_sites: HashMap<u32, u32>,
    of_grid_points: HashMap<[i64; 2], u32>,
}

impl Vertices {
    fn at_site(&mut self, diagram: &Diagram, site: u32) -> u32 {
        *self.of_sites.entry(site).or_insert_with(|| {
            self.coordinates.extend(position_of(&diagram.sites, site as usize));
            self.values.extend(values_of(&diagram.sites, site as usize));
            self.levels.extend(diagram.levels.get(site as usize));
            self.count += 1;
            self.count - 1
        })
    }

    /// The vertex at a point within a triangle, with the barycentric blend of its corners' values.
    fn within(
        &mut self,
        diagram: &Diagram,
        (cutter, angles): (&Cutter, &Angles),
        triangle: &[u32],
        at: GridPoint,
    ) -> u32 {
        let corners = [0, 1, 2].map(|corner| diagram.seen_from_above(triangle[corner]));
        if let Some(corner) = corners.iter().position(|&corner| cutter.to_grid(corner) == at) {
            return self.at_site(diagram, triangle[corner]);
        }
        *self.of_grid_points.entry([at.x, at.y]).or_insert_with(|| {
            let (point, start) = (cutter.point(at), self.values.len());
            let areas = [0, 1, 2].map(|at| area([point, corners[(at + 1) % 3], corners[(at + 2) % 3]]).max(0.0));
            let total = areas.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            let rows = [0, 1, 2].map(|at| (values_of(&diagram.sites, triangle[at] as usize), areas[at] / total));
            self.values.extend(rows.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(rows[0].0, |row| row.0));
            if diagram.blends_values {
                angles.blend(&rows, &mut self.values[start..]);
            }
            self.coordinates.extend(point);
            self.levels.extend(triangle.iter().filter_map(|&site| diagram.levels.get(site as usize)).max());
            self.count += 1;
            self.count - 1
        })
    }
}

/// Twice the area of a triangle, and positive if it is counter-clockwise.
fn area([a, b, c]: [Point; 3]) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

impl Diagram {
    fn seen_from_above(&self, site: u32) -> Point {
        [0, 1].map(|axis| position_of(&self.sites, site as usize)[axis])
    }

    /// What is left of the simplices with these corners. Their volumes are positive in site coordinates, and stay so.
    pub(super) fn trimmed(&self, corners: &[u32]) -> Result<SiteMesh<'static>> {
        let (dimensions, scale) = (self.sites.dimensions(), &self.source.scale);
        let scaled = |&site: &u32| -> [f64; 3] {
            let position = position_of(&self.sites, site as usize);
            std::array::from_fn(|axis| position.get(axis).map_or(0.0, |along| along * scale[axis]))
        };
        let is_near = |simplex: &&[u32]| {
            let radius = || enclosing_radius(&simplex.iter().map(scaled).collect::<Vec<_>>());
            self.max_distance().is_none_or(|distance| radius() <= distance)
        };
        let simplices: Vec<&[u32]> = corners.chunks_exact(dimensions + 1).filter(is_near).collect();
        let mut cutter = Cutter::new(bounding_box((0..self.sites.len() as u32).map(|site| self.seen_from_above(site))));
        cutter.marks_touches = dimensions == 2;
        let outline =
            |index: usize| footprint(simplices[index].iter().map(|&site| self.seen_from_above(site)).collect());
        let parts = self.options.clip.as_ref().map(|clip| cutter.parts(clip, &[1.0; 2], simplices.len(), outline));

        let (mut vertices, mut kept, angles) = (Vertices::default(), Vec::new(), Angles::of(&self.source));
        for (index, simplex) in simplices.iter().enumerate() {
            match parts.as_ref().map_or(&Part::Whole, |parts| &parts[index]) {
                Part::Whole => kept.extend(simplex.iter().map(|&site| vertices.at_site(self, site))),
                Part::Cut(shapes) if dimensions == 2 => {
                    let keeps_all =
                        Validation { options: IntOverlayOptions::keep_all_points(), ..Validation::default() };
                    let triangles = shapes.custom_triangulate(keeps_all).into_delaunay();
                    let points = triangles.triangle_indices::<usize>().into_iter().map(|at| triangles.points()[at]);
                    kept.extend(points.map(|point| vertices.within(self, (&cutter, &angles), simplex, point)));
                }
                _ => {}
            }
        }
        if kept.is_empty() {
            bad_input!("nothing of the mesh lies within --clip and --max-distance");
        }
        let mut sites = Sites::trusted(vertices.coordinates, self.sites.channels(), vertices.values, scale.clone());
        (sites.period, sites.angles) = (self.sites.period, angles);
        Ok(SiteMesh { vertices: Cow::Owned(sites), levels: Cow::Owned(vertices.levels), corners: kept })
    }
}

/// The convex outline of a triangle, or of a tetrahedron from above.
fn footprint(corners: Vec<Point>) -> Vec<Point> {
    if corners.len() == 3 {
        return corners;
    }
    let mut hull: Vec<Point> = Triangulation::hull_corners(&corners).into_iter().map(|at| corners[at]).collect();
    let middle = [0, 1].map(|axis| hull.iter().map(|corner| corner[axis]).sum::<f64>() / hull.len() as f64);
    let bearing = |corner: &Point| (corner[1] - middle[1]).atan2(corner[0] - middle[0]);
    hull.sort_by(|a, b| bearing(a).total_cmp(&bearing(b)));
    hull
}

/// The radius of the smallest ball around two to four points.
fn enclosing_radius(points: &[[f64; 3]]) -> f64 {
    enclosing_ball(points).1.sqrt()
}

/// The centre of that ball, and the square of its radius. It is the ball of all points but one, if that holds the one
/// too. Else it passes through all of them.
fn enclosing_ball(points: &[[f64; 3]]) -> ([f64; 3], f64) {
    let without = |left_out: usize| {
        let (centre, squared) = enclosing_ball(&[&points[..left_out], &points[left_out + 1..]].concat());
        (squared_distance(centre, points[left_out]) <= squared * (1.0 + 1e-9)).then_some((centre, squared))
    };
    if let Some(ball) = (0..points.len()).filter(|_| points.len() > 2).find_map(without) {
        return ball;
    }
    let [a, b] = [1, 2].map(|at| difference(points[at % points.len()], points[0]));
    // The centre lies in the plane of a triangle, so its normal stands for a third edge that adds nothing.
    let (c, squared_c) = points.get(3).map_or((cross(a, b), 0.0), |&last| {
        let c = difference(last, points[0]);
        (c, dot(c, c))
    });
    let sum =
        |axis: usize| dot(a, a) * cross(b, c)[axis] + dot(b, b) * cross(c, a)[axis] + squared_c * cross(a, b)[axis];
    let offset: [f64; 3] =
        std::array::from_fn(|axis| 0.5 * if points.len() == 2 { a[axis] } else { sum(axis) / dot(a, cross(b, c)) });
    (std::array::from_fn(|axis| points[0][axis] + offset[axis]), dot(offset, offset))
}
