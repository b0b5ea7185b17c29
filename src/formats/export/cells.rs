//! The outlines of the Voronoi cells.

use std::ops::Range;

use super::Export;
use super::cut::{Cutter, Part};
use super::nodes::cell;
use crate::Result;
use crate::error::bad_input;
use crate::geometry::planar::{HalfEdge, Point, Triangulation};
use crate::geometry::{Mesh, bounding_box, difference, dot, squared_distance};
use crate::hierarchy::NodeSites;

/// The sides of the polygon that stands for the circle of the greatest distance. They stay within 0.12% of it.
const CIRCLE_SIDES: u32 = 64;

/// The cells, cut off at the outer edges of a raster or at the box around scattered sites, at the greatest distance from
/// their sites, and at the boundary.
pub(super) struct Cells<'a> {
    pub frame: [Point; 2],
    shapes: Shapes<'a>,
    export: &'a Export<'a>,
    cutter: Cutter,
    /// The sites of whose cells something is left.
    pub kept: Vec<(usize, Part)>,
}

enum Shapes<'a> {
    Polygons(Box<Polygons>),
    /// Those of a lattice level.
    Boxes(&'a NodeSites),
}

impl<'a> Cells<'a> {
    pub fn new(export: &'a Export) -> Result<Self> {
        let (frame, shapes) = match export.nodes {
            Some(nodes) => {
                let end = |node: fn(&Range<usize>) -> usize| {
                    [0, 1].map(|axis| nodes.lattice.sample(axis, node(&nodes.region[axis])) as f64)
                };
                let frame = [cell(nodes, &end(|range| range.start))[0], cell(nodes, &end(|range| range.end - 1))[1]];
                (frame.map(|corner| export.scaled(corner)), Shapes::Boxes(nodes))
            }
            None => Polygons::new(export).map(|polygons| (polygons.frame, Shapes::Polygons(Box::new(polygons))))?,
        };
        let (mut cells, count) =
            (Self { frame, shapes, export, cutter: Cutter::new(frame), kept: Vec::new() }, export.sites.len());
        let parts = match export.boundary {
            Some(boundary) => cells.cutter.parts(boundary, &export.source.scale, count, |site| cells.corners(site)),
            None => vec![Part::Whole; count],
        };
        cells.kept = parts.into_iter().enumerate().filter(|(_, part)| !matches!(part, Part::Nothing)).collect();
        if cells.kept.is_empty() {
            bad_input!("no cell lies within --clip");
        }
        Ok(cells)
    }

    /// Counter-clockwise, before the boundary cuts them.
    fn corners(&self, site: usize) -> Vec<Point> {
        let (export, position) = (self.export, self.export.position(site));
        let mut corners = match &self.shapes {
            Shapes::Polygons(polygons) => polygons.corners(site),
            Shapes::Boxes(nodes) => {
                let [low, high] = cell(nodes, position).map(|corner| export.scaled(corner));
                vec![low, [high[0], low[1]], high, [low[0], high[1]]]
            }
        };
        if export.max_distance.is_finite() {
            let (centre, turn) =
                (export.scaled([position[0], position[1]]), std::f64::consts::TAU / f64::from(CIRCLE_SIDES));
            let to_side = export.max_distance * (turn / 2.0).cos();
            if corners.iter().any(|&corner| squared_distance(corner, centre) > to_side * to_side) {
                for (sine, cosine) in (0..CIRCLE_SIDES).map(|side| (f64::from(side) * turn).sin_cos()) {
                    cut_off(&mut corners, |corner| dot(difference(corner, centre), [cosine, sine]) - to_side);
                }
            }
        }
        corners
    }

    /// The polygons of a kept cell, each a counter-clockwise ring and then its holes.
    pub fn polygons(&self, (site, part): &(usize, Part)) -> Vec<Vec<Vec<Point>>> {
        let Part::Cut(shapes) = part else { return vec![vec![self.corners(*site)]] };
        let points = |ring: &Vec<_>| ring.iter().map(|&node| self.cutter.point(node)).collect();
        shapes.iter().map(|rings| rings.iter().map(points).collect()).collect()
    }
}

/// Takes from a convex polygon the side of a line where `excess` is positive.
fn cut_off(corners: &mut Vec<Point>, excess: impl Fn(Point) -> f64) {
    let before = std::mem::take(corners);
    for (&from, &to) in before.iter().zip(before.iter().cycle().skip(1)) {
        corners.extend((excess(from) <= 0.0).then_some(from));
        if (excess(from) <= 0.0) != (excess(to) <= 0.0) {
            let share = excess(from) / (excess(from) - excess(to));
            corners.push([0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis])));
        }
    }
}

/// The cells of free sites.
struct Polygons {
    mesh: Triangulation,
    frame: [Point; 2],
    /// Corners are rounded to this power of two, so that the cells around one share it exactly.
    grain: f64,
}

impl Polygons {
    fn new(export: &Export) -> Result<Self> {
        let (mesh, scale) = (export.mesh()?, &export.source.scale);
        let frame = match &export.source.shape {
            Some(shape) => {
                [[0, 1].map(|axis| -0.5 * scale[axis]), [0, 1].map(|axis| (shape[axis] as f64 - 0.5) * scale[axis])]
            }
            None => bounding_box(mesh.positions().iter().copied()),
        };
        let ends = |triangle: u32| (0..3).map(move |corner| HalfEdge::new(triangle, corner));
        let squares =
            mesh.inner_triangles().flat_map(ends).map(|edge| mesh.ends(edge)).map(|[a, b]| squared_distance(a, b));
        let (shortest, diagonal) =
            (squares.fold(f64::INFINITY, f64::min).sqrt(), squared_distance(frame[0], frame[1]).sqrt());
        let grain = (diagonal.log2() - 33.0).min(shortest.log2() - 10.0).floor().exp2();
        Ok(Self { mesh, frame, grain })
    }

    /// Counter-clockwise: the frame, less what is nearer to each neighbour.
    fn corners(&self, site: usize) -> Vec<Point> {
        let (centre, [low, high]) = (self.mesh.position(site as u32), self.frame);
        let mut corners = [low, [high[0], low[1]], high, [low[0], high[1]]].map(|it| difference(it, centre)).to_vec();
        self.mesh.for_each_neighbour(site as u32, |other| {
            let towards = difference(self.mesh.position(other), centre);
            cut_off(&mut corners, |corner| dot(corner, towards) - 0.5 * dot(towards, towards));
        });
        let rounded = |corner: &Point, axis: usize| {
            let along = low[axis] + ((centre[axis] - low[axis] + corner[axis]) / self.grain).round() * self.grain;
            if along > high[axis] - self.grain { high[axis] } else { along.max(low[axis]) }
        };
        let mut corners: Vec<Point> = corners.iter().map(|corner| [0, 1].map(|axis| rounded(corner, axis))).collect();
        // Cocircular sites leave edges of no length.
        corners.dedup();
        if corners.len() > 1 && corners.first() == corners.last() {
            corners.pop();
        }
        corners
    }
}
