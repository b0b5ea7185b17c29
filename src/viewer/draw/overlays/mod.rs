//! Draws the sites, the Voronoi edges, the Delaunay edges and the hull over a picture.
//!
//! Each layer is first rasterised, with antialiasing, into a [`Coverage`] mask, and then blended over the picture once.
//! So lines that cross do not add up. In 2D only the sites near the view are visited, and the cost follows their
//! number. Marks shrink and fade where cells are small, or they would hide the picture.

mod lattice;

use std::array::from_fn;

use super::Request;
use super::picture::{Picture, blend_over};
use crate::geometry::planar::{HalfEdge, INFINITY, Triangulation, cotangent};
use crate::geometry::{Ball, Mesh, difference, dot};
use crate::hierarchy::Field;
use crate::reconstruct::discrete::seeds::natural_neighbours;
use crate::viewer::state::{Layer, Patch, Sight, Volume};
use crate::{PreparedLevel, Sites};

/// The layers from the bottom up, with their colours.
const LAYERS: [(Layer, [u8; 3]); 4] = [
    (Layer::Delaunay, [255, 196, 87]),
    (Layer::Voronoi, [255, 255, 255]),
    (Layer::Hull, [255, 105, 120]),
    (Layer::Sites, [255, 255, 255]),
];

/// The nodes of a finer lattice are not drawn over a ray-cast volume, since they would hide it.
const MOST_NODES_IN_VOLUME: usize = 1 << 16;

/// How much of each pixel a layer covers: with its colour, and with the dark rim that sets it off from a light picture.
struct Coverage {
    size: [usize; 2],
    covers: Vec<[u8; 2]>,
}

/// `thickness` is the pixels of the patch for each point of the screen.
pub(super) fn draw(picture: &mut Picture, request: &Request, level: &PreparedLevel, patch: &Patch, thickness: f64) {
    let look = &request.scene.look;
    if !LAYERS.iter().any(|&(layer, _)| look.shows(layer)) {
        return;
    }
    let Field::Sites(field) = &level.field else { return draw_nodes(picture, request, patch, thickness) };
    let Some(planar) = field.planar() else {
        return look.volume.iter().for_each(|volume| sites_in_volume(picture, field.sites(), patch, volume, thickness));
    };
    let (mesh, scale) = (&planar.mesh, field.sites().scale());
    let patch = Patch {
        first: from_fn(|axis| patch.first[axis] * scale[axis]),
        step: from_fn(|axis| patch.step[axis] * scale[axis]),
        size: patch.size,
    };
    let last = from_fn(|axis| patch.first[axis] + patch.size[axis] as f64 * patch.step[axis]);
    let sites = natural_neighbours(mesh, &Ball::around([patch.first, last]));
    for (layer, colour) in LAYERS.into_iter().filter(|&(layer, _)| look.shows(layer)) {
        let mut coverage = Coverage::new(&patch);
        for &site in &sites {
            if layer == Layer::Sites {
                coverage.site(mesh, site, &patch, thickness);
                continue;
            }
            for edge in mesh.spokes(site).filter(|edge| (site + 1..INFINITY).contains(&mesh.origin(edge.next()))) {
                coverage.edge(mesh, edge, layer, &patch, thickness);
            }
        }
        // Cells have no end, so they are drawn only where there is a value.
        coverage.lay_over(picture, colour, layer != Layer::Voronoi);
    }
}

/// The overlays of a lattice level. They are those of the scene's level, even over a coarser preview.
fn draw_nodes(picture: &mut Picture, request: &Request, patch: &Patch, thickness: f64) {
    let (Some(nodes), look) = (request.sublattice(), &request.scene.look) else { return };
    match &look.volume {
        None => lattice::draw(picture, nodes, patch, look, thickness),
        Some(volume) if volume.sight == Sight::Slices => {
            lattice::sites_on_slices(picture, nodes, patch, volume, thickness);
        }
        Some(volume) if nodes.count() <= MOST_NODES_IN_VOLUME => {
            // The frame tells of a damaged tile.
            if let Ok(sites) = request.hierarchy.sites(request.scene.stage.level) {
                sites_in_volume(picture, &sites, patch, volume, thickness);
            }
        }
        Some(_) => {}
    }
}

/// Draws all sites over a ray-cast volume. On a slice, draws those within half a voxel of it.
fn sites_in_volume(picture: &mut Picture, sites: &Sites, patch: &Patch, volume: &Volume, thickness: f64) {
    let (mut coverage, panes) = (Coverage::new(patch), volume.panes());
    let radius = 0.08 / patch.step[0] / (sites.len() as f64).sqrt();
    let node = volume.sides.into_iter().fold(0.0, f64::max) / (volume.resolution - 1) as f64;
    for &site in sites.coordinates().as_chunks().0 {
        let shares = volume.shares(site);
        if volume.sight != Sight::Slices {
            coverage.dot(
                patch.pixel(volume.project(shares)),
                radius.clamp(0.5 * thickness, 2.0 * thickness),
                thickness,
                (radius / thickness).min(0.9),
            );
            continue;
        }
        for pane in panes {
            let through = pane.axes[2];
            if (shares[through] - volume.cuts[through]).abs() * volume.sides[through] <= 0.5001 * node {
                coverage.dot(patch.pixel(pane.project(shares)), 1.6 * thickness, thickness, 1.0);
            }
        }
    }
    coverage.lay_over(picture, [255; 3], true);
}

impl Coverage {
    fn new(patch: &Patch) -> Self {
        Self { size: patch.size, covers: vec![[0; 2]; patch.size[0] * patch.size[1]] }
    }

    /// Blends the layer over the picture. Pixels without a value are drawn on only if it `covers_gaps`.
    fn lay_over(self, picture: &mut Picture, colour: [u8; 3], covers_gaps: bool) {
        for (pixel, [core, rim]) in picture.pixels.iter_mut().zip(self.covers) {
            if rim > 0 && (pixel[3] > 0 || covers_gaps) {
                blend_over(pixel, [0; 3], f32::from(rim) / 255.0);
                blend_over(pixel, colour, f32::from(core) / 255.0);
            }
        }
    }

    /// Dots shrink where cells are small, or they would hide the picture.
    fn site(&mut self, mesh: &Triangulation, site: u32, patch: &Patch, thickness: f64) {
        let (centre, mut room) = (patch.pixel(mesh.position(site)), 0.0_f64);
        mesh.for_each_neighbour(site, |other| {
            let between = difference(patch.pixel(mesh.position(other)), centre);
            room = room.max(dot(between, between));
        });
        let room = room.sqrt() / thickness;
        self.dot(centre, (room / 28.0).clamp(0.6, 2.3) * thickness, thickness, (room / 12.0).min(1.0));
    }

    fn dot(&mut self, centre: [f64; 2], radius: f64, thickness: f64, strength: f64) {
        let [columns, rows] = [0, 1].map(|axis| self.span(axis, centre[axis], radius + thickness + 0.5));
        for (column, row) in rows.flat_map(|row| columns.clone().map(move |column| (column, row))) {
            let offset = difference([column as f64, row as f64], centre);
            let inside = radius + 0.5 - dot(offset, offset).sqrt();
            self.cover([column, row], inside, thickness, [strength, 0.55 * strength]);
        }
    }

    fn edge(&mut self, mesh: &Triangulation, edge: HalfEdge, layer: Layer, patch: &Patch, thickness: f64) {
        let ([a, b], sides) = (mesh.ends(edge), [mesh.twin(edge), edge]);
        let (start, along) = (patch.pixel(a), difference(patch.pixel(b), patch.pixel(a)));
        // Lines fade where cells are small.
        let strength = |lengths: f64| (lengths * dot(along, along).sqrt() / thickness / 24.0).min(1.0).powf(0.75);
        match layer {
            Layer::Voronoi => {
                // The Voronoi edge lies on the bisector, between the circumcentres of the two triangles.
                let span = [0, 1].map(|side| match mesh.origin(sides[side].previous()) {
                    INFINITY => [f64::NEG_INFINITY, f64::INFINITY][side],
                    apex => 0.5 * cotangent(mesh.position(apex), a, b),
                });
                let across = [(a[1] - b[1]) / patch.step[0], (b[0] - a[0]) / patch.step[1]];
                let middle = from_fn(|axis| start[axis] + 0.5 * along[axis]);
                self.line(middle, across, span, thickness, 0.6 * strength((span[1] - span[0]).clamp(1.0, 8.0)));
            }
            Layer::Delaunay => self.line(start, along, [0.0, 1.0], thickness, 0.75 * strength(1.0)),
            _ if sides.iter().any(|side| mesh.is_outer(side.triangle())) => {
                self.line(start, along, [0.0, 1.0], 3.0 * thickness, 1.0);
            }
            _ => {}
        }
    }

    /// Draws the points `origin + t·direction` for t from `from` to `to`, which may be infinite.
    fn line(&mut self, origin: [f64; 2], direction: [f64; 2], [mut from, mut to]: [f64; 2], width: f64, strength: f64) {
        let rim = width.min(1.0);
        let reach = 0.5 * width + 0.5 + rim;
        for axis in 0..2 {
            let [a, b] = [-reach, self.size[axis] as f64 + reach].map(|side| (side - origin[axis]) / direction[axis]);
            (from, to) = (from.max(a.min(b)), to.min(a.max(b)));
        }
        if from >= to {
            return;
        }
        let major = usize::from(direction[1].abs() > direction[0].abs());
        let (minor, slope) = (1 - major, direction[1 - major] / direction[major]);
        let (stretch, ends) = ((1.0 + slope * slope).sqrt(), [from, to].map(|t| origin[major] + t * direction[major]));
        for step in self.span(major, 0.5 * (ends[0] + ends[1]), 0.5 * (ends[1] - ends[0]).abs() + 0.25) {
            let centre = origin[minor] + (step as f64 - origin[major]) * slope;
            for side in self.span(minor, centre, reach * stretch) {
                let inside = 0.5 * width + 0.5 - (side as f64 - centre).abs() / stretch;
                let pixel = if major == 0 { [step, side] } else { [side, step] };
                self.cover(pixel, inside, rim, [strength, 0.25 * strength]);
            }
        }
    }

    /// The pixels along an axis that are at most `reach` from `centre`.
    fn span(&self, axis: usize, centre: f64, reach: f64) -> std::ops::Range<usize> {
        (centre - reach + 1.0 - 1e-9) as usize..((centre + reach + 1.0) as usize).min(self.size[axis])
    }

    /// `inside` is the share of the pixel within the shape, continued linearly beyond 0 and 1.
    fn cover(&mut self, [column, row]: [usize; 2], inside: f64, rim: f64, strengths: [f64; 2]) {
        let covers = &mut self.covers[row * self.size[0] + column];
        for ((cover, inside), strength) in covers.iter_mut().zip([inside, inside + rim]).zip(strengths) {
            *cover = (*cover).max((255.0 * strength * inside.min(1.0)) as u8);
        }
    }
}
