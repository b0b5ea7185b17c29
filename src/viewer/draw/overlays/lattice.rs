//! The overlays of a lattice level, which follow from its spacing alone.
//!
//! Its cells are boxes. Each four nodes lie on a circle, so the Delaunay edges are the lattice's lines, with no
//! diagonal. A pixel has no value where its nearest node has none, so holes are left out by drawing only over values.

use std::array::from_fn;
use std::ops::Range;

use super::{Coverage, LAYERS, Picture};
use crate::field::Sublattice;
use crate::viewer::state::{Layer, Look, Patch, Volume};

/// Marks fade in as the distance between nodes grows from the first of these to the second, in points.
const FADE: [f64; 2] = [3.0, 24.0];

/// The nodes along one axis of the screen.
struct AxisNodes {
    lattice: Sublattice,
    axis: usize,
    /// The pixel of sample 0, and the pixels from one sample to the next.
    origin: f64,
    pitch: f64,
    /// The nodes in view, and one beyond each side.
    nodes: Range<usize>,
}

pub(super) fn draw(picture: &mut Picture, lattice: Sublattice, patch: &Patch, look: &Look, thickness: f64) {
    let [first, last] = [[0.0; 2], from_fn(|axis| (lattice.shape[axis] - 1) as f64)].map(|end| patch.pixel(end));
    let axes = from_fn(|axis| AxisNodes::new(lattice, axis, [first[axis], last[axis]], patch.size[axis]));
    let strength = strength(node_distance(&axes, thickness));
    for (layer, colour) in LAYERS.into_iter().filter(|&(layer, _)| look.shows(layer)) {
        let mut coverage = Coverage::new(patch);
        let mut lines = |places: &dyn Fn(&AxisNodes) -> Vec<f64>, width: f64, strength: f64| {
            for (axis, nodes) in axes.iter().enumerate() {
                for place in places(nodes) {
                    let (mut start, mut along) = (first, [0, 1].map(|axis| last[axis] - first[axis]));
                    (start[axis], along[axis]) = (place, 0.0);
                    coverage.line(start, along, [0.0, 1.0], width, strength);
                }
            }
        };
        match layer {
            Layer::Hull => lines(&|nodes| vec![first[nodes.axis], last[nodes.axis]], 3.0 * thickness, 1.0),
            _ if strength == 0.0 => continue,
            Layer::Delaunay => lines(&AxisNodes::places, thickness, 0.75 * strength),
            Layer::Voronoi => lines(&AxisNodes::middles, thickness, 0.6 * strength),
            _ => dots(&mut coverage, &axes, thickness),
        }
        coverage.lay_over(picture, colour, layer == Layer::Hull);
    }
}

/// On each slice, the nodes of the nearest layer.
pub(super) fn sites_on_slices(
    picture: &mut Picture,
    lattice: Sublattice,
    patch: &Patch,
    volume: &Volume,
    thickness: f64,
) {
    let mut coverage = Coverage::new(patch);
    for pane in volume.panes() {
        let [first, last] = [0.0, 1.0].map(|share| patch.pixel(pane.project([share; 3])));
        let nodes = |axis: usize| AxisNodes::new(lattice, pane.axes[axis], [first[axis], last[axis]], patch.size[axis]);
        dots(&mut coverage, &from_fn(nodes), thickness);
    }
    coverage.lay_over(picture, [255; 3], false);
}

fn dots(coverage: &mut Coverage, axes: &[AxisNodes; 2], thickness: f64) {
    let node_distance = node_distance(axes, thickness);
    if strength(node_distance) > 0.0 {
        let ([columns, rows], radius) =
            (axes.each_ref().map(AxisNodes::places), (node_distance / 20.0).clamp(0.6, 2.3));
        for &row in &rows {
            columns.iter().for_each(|&column| {
                coverage.dot([column, row], radius * thickness, thickness, strength(node_distance))
            });
        }
    }
}

/// The distance between nodes on the screen, in points, along the axis where they are closest.
fn node_distance(axes: &[AxisNodes; 2], thickness: f64) -> f64 {
    axes[0].lattice.spacing() as f64 * axes[0].pitch.abs().min(axes[1].pitch.abs()) / thickness
}

/// The opacity of marks whose nodes are this far apart.
fn strength(node_distance: f64) -> f64 {
    ((node_distance - FADE[0]) / (FADE[1] - FADE[0])).clamp(0.0, 1.0).powf(0.75)
}

impl AxisNodes {
    /// `ends` are the pixels of the first and the last sample, and `pixels` those in view.
    fn new(lattice: Sublattice, axis: usize, ends: [f64; 2], pixels: usize) -> Self {
        let pitch = (ends[1] - ends[0]) / (lattice.shape[axis] - 1) as f64;
        let [a, b] = [-1.0, pixels as f64].map(|pixel| (pixel - ends[0]) / pitch);
        let nodes = lattice.around(axis, a.min(b))[0]..lattice.around(axis, a.max(b))[1] + 1;
        Self { lattice, axis, origin: ends[0], pitch, nodes }
    }

    /// The pixels of the nodes.
    fn places(&self) -> Vec<f64> {
        self.nodes.clone().map(|node| self.origin + self.pitch * self.lattice.sample(self.axis, node) as f64).collect()
    }

    /// The pixels halfway between the nodes, where the Voronoi edges lie.
    fn middles(&self) -> Vec<f64> {
        self.places().windows(2).map(|pair| pair[0].midpoint(pair[1])).collect()
    }
}
