//! The outlines of the Voronoi cells.
//!
//! A free site's cell starts as the *frame*, and each Delaunay neighbour cuts off the half-plane that is nearer to it
//! (Sutherland–Hodgman clipping). That needs no circumcentre, so slivers and the unbounded cells on the hull are no
//! special case. A lattice node's cell is a rectangle. The greatest distance and then the boundary cut either further.

use std::ops::Range;

use rayon::prelude::*;

use super::Diagram;
use super::cut::{Cutter, Part};
use super::diagram::position_of;
use super::nodes::cell;
use crate::Result;
use crate::error::{bad_input, bad_options};
use crate::geometry::planar::{HalfEdge, Point, Triangulation};
use crate::geometry::{Mesh, bounding_box, difference, dot, squared_distance};
use crate::hierarchy::NodeSites;

/// The sides of the polygon that stands for the circle of the greatest distance. They stay within 0.12% of it.
const CIRCLE_SIDES: u32 = 64;

/// Corners are rounded to 2⁻³³ of the frame's diagonal, far above their own error, but to no more than 2⁻¹⁰ of the
/// shortest distance between sites.
const DIAGONAL_BITS: f64 = 33.0;
const SHORTEST_EDGE_BITS: f64 = 10.0;

/// The points that are nearer to one site of a [`Diagram`] than to any other.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct VoronoiCell {
    /// The index of its site in [`Diagram::sites`].
    pub site: usize,
    /// Each polygon is a counter-clockwise ring and then its holes, and a ring does not repeat its first corner. Unless
    /// a boundary has cut the cell, it is the one convex ring `polygons[0][0]`.
    pub polygons: Vec<Vec<Vec<[f64; 2]>>>,
}

impl Diagram {
    /// The Voronoi cells, in the order of their sites, less those that lie outside the boundary. They end at the outer
    /// edges of a raster, or at the box around scattered sites. Fails in 3D.
    pub fn cells(&self) -> Result<Vec<VoronoiCell>> {
        if self.sites.dimensions() != 2 {
            bad_options!("cells are given in 2D alone; in 3D take the tetrahedra of the mesh, or the neighbours");
        }
        let cells = Cells::new(self)?;
        Ok(cells.kept.par_iter().map(|kept| VoronoiCell { site: kept.0, polygons: cells.on_map(kept) }).collect())
    }

    /// From site coordinates to scaled ones.
    fn scaled(&self, position: Point) -> Point {
        [0, 1].map(|axis| position[axis] * self.source.scale[axis])
    }
}

/// The cells of a diagram in 2D, in scaled coordinates. Each outline is made when it is asked for.
pub(super) struct Cells<'a> {
    /// The lowest and the highest corner of the box that the cells fill.
    pub frame: [Point; 2],
    shapes: Shapes<'a>,
    diagram: &'a Diagram,
    cutter: Cutter,
    /// The sites of whose cells the boundary leaves something, and what it leaves.
    pub kept: Vec<(usize, Part)>,
}

enum Shapes<'a> {
    Free(Box<FreeCells>),
    Lattice(&'a NodeSites),
}

impl<'a> Cells<'a> {
    pub fn new(diagram: &'a Diagram) -> Result<Self> {
        let (frame, shapes) = match &diagram.nodes {
            Some(nodes) => {
                let end = |node: fn(&Range<usize>) -> usize| {
                    [0, 1].map(|axis| nodes.lattice.sample(axis, node(&nodes.region[axis])) as f64)
                };
                let frame = [cell(nodes, &end(|range| range.start))[0], cell(nodes, &end(|range| range.end - 1))[1]];
                (frame.map(|corner| diagram.scaled(corner)), Shapes::Lattice(nodes))
            }
            None => FreeCells::new(diagram).map(|free| (free.frame, Shapes::Free(Box::new(free))))?,
        };
        let (mut cells, count) =
            (Self { frame, shapes, diagram, cutter: Cutter::new(frame), kept: Vec::new() }, diagram.sites.len());
        let parts = match &diagram.options.clip {
            Some(boundary) => cells.cutter.parts(boundary, &diagram.source.scale, count, |site| cells.corners(site)),
            None => vec![Part::Whole; count],
        };
        cells.kept = parts.into_iter().enumerate().filter(|(_, part)| !matches!(part, Part::Nothing)).collect();
        if cells.kept.is_empty() {
            bad_input!("no cell lies within --clip");
        }
        Ok(cells)
    }

    /// The corners of a cell, counter-clockwise, before the boundary cuts it.
    fn corners(&self, site: usize) -> Vec<Point> {
        let (diagram, position) = (self.diagram, position_of(&self.diagram.sites, site));
        let mut corners = match &self.shapes {
            Shapes::Free(free) => free.corners(site),
            Shapes::Lattice(nodes) => {
                let [low, high] = cell(nodes, position).map(|corner| diagram.scaled(corner));
                vec![low, [high[0], low[1]], high, [low[0], high[1]]]
            }
        };
        if let Some(distance) = diagram.max_distance() {
            let (centre, turn) =
                (diagram.scaled([position[0], position[1]]), std::f64::consts::TAU / f64::from(CIRCLE_SIDES));
            let to_side = distance * (turn / 2.0).cos();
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
        let points = |ring: &Vec<_>| ring.iter().map(|&corner| self.cutter.point(corner)).collect();
        shapes.iter().map(|rings| rings.iter().map(points).collect()).collect()
    }

    /// The same on the map.
    pub fn on_map(&self, kept: &(usize, Part)) -> Vec<Vec<Vec<Point>>> {
        let (mut polygons, source) = (self.polygons(kept), &self.diagram.source);
        for ring in polygons.iter_mut().flatten() {
            ring.iter_mut().for_each(|corner| *corner = [0, 1].map(|axis| corner[axis] / source.scale[axis]));
            source.samples_to_map(ring.as_flattened_mut());
            if self.diagram.is_mirrored() {
                ring.reverse();
            }
        }
        polygons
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
struct FreeCells {
    mesh: Triangulation,
    frame: [Point; 2],
    /// Corners are rounded to this power of two, so that the cells around one share it exactly.
    grain: f64,
}

impl FreeCells {
    fn new(diagram: &Diagram) -> Result<Self> {
        diagram.limits.check_triangulation(diagram.sites.len(), 2, 0)?;
        let (mesh, scale) = (Triangulation::new(diagram.sites.scaled_positions())?, &diagram.source.scale);
        let frame = match &diagram.source.shape {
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
        let grain = (diagonal.log2() - DIAGONAL_BITS).min(shortest.log2() - SHORTEST_EDGE_BITS).floor().exp2();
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
