//! Voronoi edges and sites over a painting.

use rayon::prelude::*;

use super::{Painting, cover_with};
use crate::field::Lattice;
use crate::geometry::{Mesh, difference, dot, squared_distance};
use crate::interpolate::Interpolator;

impl Painting {
    /// Draws the cells over the painting of `lattice`, light on dark and dark on light. Each pixel
    /// measures its distance to the nearest edge, which smooths the lines at any size.
    pub fn draw_cells(&mut self, interpolator: &Interpolator, lattice: &Lattice) {
        let Some(planar) = interpolator.planar() else { return };
        let (mesh, scale, white) = (&planar.mesh, interpolator.sites().scale(), self.white());
        let pixel_size = [0, 1].map(|axis| (lattice.step(axis) * scale[axis]).abs().max(f64::MIN_POSITIVE));
        let (height, is_flipped) = (self.height, self.is_flipped);
        self.pixels.par_chunks_mut(self.width).enumerate().for_each(|(row, pixels)| {
            let y = lattice.coordinate(1, if is_flipped { height - 1 - row } else { row }) * scale[1];
            let mut nearest = 0;
            for (column, pixel) in pixels.iter_mut().enumerate().filter(|(_, pixel)| pixel[3] > 0) {
                let here = [lattice.coordinate(0, column) * scale[0], y];
                nearest = mesh.nearest_site(here, nearest);
                let (site, mut to_edge, mut room) = (mesh.position(nearest), f64::INFINITY, 0.0_f64);
                mesh.for_each_neighbour(nearest, |other| {
                    let (other, between) = (mesh.position(other), difference(mesh.position(other), site));
                    let slope = [0, 1].map(|axis| 2.0 * between[axis] * pixel_size[axis]);
                    to_edge = to_edge
                        .min((squared_distance(here, other) - squared_distance(here, site)) / dot(slope, slope).sqrt());
                    room = room.max((between[0] / pixel_size[0]).hypot(between[1] / pixel_size[1]));
                });
                let to_site = ((here[0] - site[0]) / pixel_size[0]).hypot((here[1] - site[1]) / pixel_size[1]);
                // Dots shrink and lines fade where cells are small, or they would hide the picture.
                let dot = ((room / 12.0).min(2.2) - to_site).clamp(0.0, 0.9);
                let line = (1.0 - to_edge).clamp(0.0, 1.0) * (room / 24.0).clamp(0.25, 0.6);
                let luma = 0.3 * f64::from(pixel[0]) + 0.59 * f64::from(pixel[1]) + 0.11 * f64::from(pixel[2]);
                cover_with(pixel, if luma < 0.4 * f64::from(white) { white } else { 0 }, dot.max(line));
            }
        });
    }
}
