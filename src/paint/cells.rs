//! Voronoi edges and sites over a painting.
//!
//! No polygon is made. Each pixel finds its nearest site, and its distance to the bisector with each neighbour of that
//! site. The least of those is the distance to an edge, and sets how much of the pixel a line covers. So lines are
//! antialiased at any size, and a slice of a volume needs no other method.

use std::array::from_fn;

use rayon::prelude::*;

use super::{Painting, cover_with};
use crate::field::{Lattice, Period, Slice, Sublattice};
use crate::geometry::{Mesh, difference, dot, squared_distance};
use crate::hierarchy::{Field, PreparedLevel};
use crate::interpolate::{Interpolator, each};

/// The pixels of a painting, whose longitudes may lie outside the window of the sites.
struct PixelGrid<'a> {
    lattice: &'a Lattice,
    period: Option<Period>,
}

impl PixelGrid<'_> {
    fn coordinate(&self, axis: usize, index: usize) -> f64 {
        let at = self.lattice.coordinate(axis, index);
        self.period.filter(|_| axis == 0).map_or(at, |period| period.fold(at))
    }
}

impl Painting {
    /// Draws the cells over the painting of `lattice`, light on dark and dark on light.
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command line asks for it"))]
    pub fn draw_cells(&mut self, interpolator: &Interpolator, lattice: &Lattice) {
        self.draw_free_cells(interpolator, &PixelGrid { lattice, period: interpolator.sites().period });
    }

    fn draw_free_cells(&mut self, interpolator: &Interpolator, nodes: &PixelGrid) {
        each!(&interpolator.space, meshed => self.draw_mesh(&meshed.mesh, interpolator.sites().scale(), nodes));
    }

    /// [`Painting::draw_cells`] for any kind of level.
    pub fn draw_cells_of(&mut self, level: &PreparedLevel, lattice: &Lattice) {
        let nodes = PixelGrid { lattice, period: level.period() };
        match &level.field {
            Field::Sites(interpolator) => self.draw_free_cells(interpolator, &nodes),
            Field::Lattice(field) => self.draw_lattice_cells(field.lattice(), &nodes),
        }
    }

    /// The cells of a lattice level.
    fn draw_lattice_cells(&mut self, nodes: Sublattice, pixels: &PixelGrid) {
        let lattice = pixels.lattice;
        let axis =
            lattice.shape().iter().rposition(|&side| side == 1).filter(|_| lattice.dimensions() == 3).unwrap_or(2);
        // For each pixel along an axis: how many pixels it is from the nearest edge and from the nearest site.
        let distances = |axis: usize| -> Vec<[f64; 2]> {
            let distance = |index: usize| {
                let at = pixels.coordinate(axis, index);
                let [before, after] = nodes.around(axis, at).map(|node| nodes.sample(axis, node) as f64);
                let to_edge =
                    if before < after { (at - before.midpoint(after)).abs() } else { nodes.spacing() as f64 / 2.0 };
                [to_edge, (at - before).abs().min((after - at).abs())].map(|length| length / lattice.step(axis).abs())
            };
            (0..lattice.shape()[axis]).map(distance).collect()
        };
        let ([across, down], white) = (Slice { axis, at: 0.0 }.axes(), self.white());
        let (columns, rows, cell_size) =
            (distances(across), distances(down), nodes.spacing() as f64 / lattice.step(across).abs());
        for (pixels, row) in self.pixels.chunks_exact_mut(self.width).zip(rows) {
            for (pixel, column) in pixels.iter_mut().zip(&columns).filter(|(pixel, _)| pixel[3] > 0) {
                mark(pixel, white, column[0].min(row[0]), column[1].hypot(row[1]), cell_size);
            }
        }
    }

    /// In space the lattice has one layer, and the lines are where the cells' faces cut it.
    fn draw_mesh<const D: usize>(&mut self, mesh: &impl Mesh<D>, scale: &[f64], nodes: &PixelGrid) {
        let lattice = nodes.lattice;
        let axis = if D == 2 { 2 } else { lattice.shape().iter().rposition(|&side| side == 1).unwrap_or(2) };
        let ([across, down], white) = (Slice { axis, at: 0.0 }.axes(), self.white());
        let mut pixel_size: [f64; D] = from_fn(|axis| (lattice.step(axis) * scale[axis]).abs().max(f64::MIN_POSITIVE));
        let (thickness, position) = (pixel_size[across], |site: u32| mesh.positions()[site as usize]);
        pixel_size.get_mut(axis).into_iter().for_each(|size| *size = thickness);
        let in_pixels =
            |offset: [f64; D]| (0..D).fold(0.0, |length, axis| (offset[axis] / pixel_size[axis]).hypot(length));
        let (height, is_flipped) = (self.height, self.is_flipped);
        self.pixels.par_chunks_mut(self.width).enumerate().for_each(|(row, pixels)| {
            let mut here: [f64; D] = from_fn(|axis| nodes.coordinate(axis, 0) * scale[axis]);
            here[down] = lattice.coordinate(down, if is_flipped { height - 1 - row } else { row }) * scale[down];
            let mut nearest = 0;
            for (column, pixel) in pixels.iter_mut().enumerate().filter(|(_, pixel)| pixel[3] > 0) {
                here[across] = nodes.coordinate(across, column) * scale[across];
                nearest = mesh.nearest_site(here, nearest);
                let (site, mut to_edge, mut cell_size) = (position(nearest), f64::INFINITY, 0.0_f64);
                mesh.for_each_neighbour(nearest, |other| {
                    let (other, between) = (position(other), difference(position(other), site));
                    // The difference of the squared distances is 0 on the bisector, and this is its change for each
                    // pixel.
                    let slope = [across, down].map(|axis| 2.0 * between[axis] * pixel_size[axis]);
                    to_edge = to_edge
                        .min((squared_distance(here, other) - squared_distance(here, site)) / dot(slope, slope).sqrt());
                    cell_size = cell_size.max(in_pixels(between));
                });
                mark(pixel, white, to_edge, in_pixels(difference(here, site)), cell_size);
            }
        });
    }
}

/// Draws on one pixel its share of an edge or of a site's dot.
///
/// Lengths are in pixels, and `cell_size` is the distance to the farthest neighbour. Dots shrink and lines fade where
/// cells are small, or they would hide the picture.
fn mark(pixel: &mut [u16; 4], white: u16, to_edge: f64, to_site: f64, cell_size: f64) {
    let dot = ((cell_size / 12.0).min(2.2) - to_site).clamp(0.0, 0.9);
    let line = (1.0 - to_edge).clamp(0.0, 1.0) * (cell_size / 24.0).clamp(0.25, 0.6);
    let luma = 0.3 * f64::from(pixel[0]) + 0.59 * f64::from(pixel[1]) + 0.11 * f64::from(pixel[2]);
    cover_with(pixel, if luma < 0.4 * f64::from(white) { white } else { 0 }, dot.max(line));
}
