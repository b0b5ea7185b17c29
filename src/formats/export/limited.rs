//! The mesh within a boundary and a greatest distance.
//!
//! A triangle that the boundary crosses is cut along it, and its new vertices lie in its plane, so the surface is the same
//! as before. A tetrahedron is kept if it lies wholly inside. The distance takes out whole simplices: those that the
//! smallest ball around them, which no point of theirs is farther from a corner than, shows to reach beyond it.

use std::collections::HashMap;

use i_triangle::i_overlay::core::overlay::IntOverlayOptions;
use i_triangle::int::custom::IntCustomTriangulatable;
use i_triangle::int::validation::Validation;

use super::Export;
use super::cut::{Cutter, Node, Part};
use crate::Result;
use crate::error::bad_input;
use crate::field::{Angles, Sites};
use crate::geometry::planar::{Point, Triangulation};
use crate::geometry::spatial::{Tetrahedralisation, cross};
use crate::geometry::{Mesh, bounding_box, difference, dot, squared_distance};
use crate::interpolate::Interpolant;

/// What goes with the vertices of a mesh that was limited.
pub(crate) struct Limited {
    /// Those of each simplex, whose volume is positive in the sites' coordinates.
    pub(super) corners: Vec<u32>,
    pub(super) levels: Vec<usize>,
}

/// A mesh while it is made. Each vertex is a site, or a point of the cutter's grid.
#[derive(Default)]
struct Growing {
    coordinates: Vec<f64>,
    values: Vec<f64>,
    levels: Vec<usize>,
    corners: Vec<u32>,
    of_sites: HashMap<u32, u32>,
    of_nodes: HashMap<[i64; 2], u32>,
}

impl Growing {
    fn site(&mut self, export: &Export, site: u32) -> u32 {
        *self.of_sites.entry(site).or_insert_with(|| {
            self.coordinates.extend(export.position(site as usize));
            self.values.extend(export.values(site as usize));
            self.levels.push(export.level(site as usize));
            self.levels.len() as u32 - 1
        })
    }

    /// The vertex at a node within a triangle.
    fn node(&mut self, export: &Export, (cutter, angles): (&Cutter, &Angles), triangle: &[u32], node: Node) -> u32 {
        let corners = [0, 1, 2].map(|corner| export.in_plan(triangle[corner]));
        if let Some(corner) = corners.iter().position(|&corner| cutter.node(corner) == node) {
            return self.site(export, triangle[corner]);
        }
        *self.of_nodes.entry([node.x, node.y]).or_insert_with(|| {
            let (point, start) = (cutter.point(node), self.values.len());
            let areas = [0, 1, 2].map(|at| area([point, corners[(at + 1) % 3], corners[(at + 2) % 3]]).max(0.0));
            let total = areas.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            let rows = [0, 1, 2].map(|corner| (export.values(triangle[corner] as usize), areas[corner] / total));
            self.values.extend(rows.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(rows[0].0, |row| row.0));
            // Constant cells may hold classes, which are never blended.
            if export.hierarchy.interpolant() != Interpolant::Constant {
                angles.blend(&rows, &mut self.values[start..]);
            }
            self.coordinates.extend(point);
            self.levels.extend(triangle.iter().map(|&site| export.level(site as usize)).max());
            self.levels.len() as u32 - 1
        })
    }
}

/// Twice that of a triangle, and positive if it is counter-clockwise.
fn area([a, b, c]: [Point; 3]) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

impl Export<'_> {
    fn in_plan(&self, site: u32) -> Point {
        [0, 1].map(|axis| self.position(site as usize)[axis])
    }

    pub(super) fn limited_mesh(&self) -> Result<(Sites, Limited)> {
        let (dimensions, scale) = (self.sites.dimensions(), &self.source.scale);
        let scaled =
            |site: usize| std::array::from_fn(|axis| self.position(site).get(axis).map_or(0.0, |x| x * scale[axis]));
        let points: Vec<[f64; 3]> = (0..self.sites.len()).map(scaled).collect();
        let all = match self.given_simplices() {
            Some(corners) => corners,
            None if dimensions == 2 => self.delaunay_simplices::<2, Triangulation>(&points)?,
            None => self.delaunay_simplices::<3, Tetrahedralisation>(&points)?,
        };
        let is_near = |simplex: &&[u32]| {
            let corners = || simplex.iter().map(|&site| points[site as usize]).collect::<Vec<_>>();
            self.max_distance.is_infinite() || enclosing_radius(&corners()) <= self.max_distance
        };
        let simplices: Vec<&[u32]> = all.chunks_exact(dimensions + 1).filter(is_near).collect();
        let mut cutter = Cutter::new(bounding_box((0..self.sites.len() as u32).map(|site| self.in_plan(site))));
        cutter.marks_touches = dimensions == 2;
        let outline = |index: usize| footprint(simplices[index].iter().map(|&site| self.in_plan(site)).collect());
        let parts = self.boundary.map(|boundary| cutter.parts(boundary, &[1.0; 2], simplices.len(), outline));

        let (mut mesh, angles) = (Growing::default(), Angles::of(self.source));
        for (index, simplex) in simplices.iter().enumerate() {
            let corners: Vec<u32> = match parts.as_ref().map_or(&Part::Whole, |parts| &parts[index]) {
                Part::Whole => simplex.iter().map(|&site| mesh.site(self, site)).collect(),
                Part::Cut(shapes) if dimensions == 2 => {
                    let keeps_all =
                        Validation { options: IntOverlayOptions::keep_all_points(), ..Validation::default() };
                    let triangles = shapes.custom_triangulate(keeps_all).into_delaunay();
                    let nodes = triangles.triangle_indices::<usize>().into_iter().map(|at| triangles.points()[at]);
                    nodes.map(|node| mesh.node(self, (&cutter, &angles), simplex, node)).collect()
                }
                _ => continue,
            };
            mesh.corners.extend(corners);
        }
        if mesh.corners.is_empty() {
            bad_input!("nothing of the mesh lies within --clip and --max-distance");
        }
        let sites = Sites::trusted(mesh.coordinates, self.sites.channels(), mesh.values, scale.clone());
        Ok((sites, Limited { corners: mesh.corners, levels: mesh.levels }))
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

/// That of the smallest ball around two to four points: one without some point if it holds that too, else their
/// circumsphere.
fn enclosing_radius(points: &[[f64; 3]]) -> f64 {
    enclosing_ball(points).1.sqrt()
}

/// The centre, and the square of the radius.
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
