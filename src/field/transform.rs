//! Where a raster lies on the map.

mod uneven;

use std::sync::Arc;

use super::Lattice;
use crate::Result;
use crate::error::bad_input;

/// An affine map from the columns and rows (and slices) of a raster to map coordinates. An axis from NetCDF may
/// instead list its [coordinates](Transform::coordinates).
#[derive(Clone, Debug, PartialEq)]
pub struct Transform {
    origin: Vec<f64>,
    steps: Vec<f64>,
    is_point: bool,
    uneven: [Option<Arc<[f64]>>; 3],
}

impl Transform {
    /// `steps` holds the map vector from one column to the next, then that from one row to the
    /// next. If samples are points, `origin` is the first sample; if they are areas, it is the outer
    /// corner of the first, as in GDAL.
    pub fn new(origin: &[f64], steps: &[f64], is_point: bool) -> Result<Self> {
        let transform = Self { origin: origin.to_vec(), steps: steps.to_vec(), is_point, uneven: Default::default() };
        let is_whole = (2..=3).contains(&origin.len()) && steps.len() == origin.len().pow(2);
        let is_sane = origin.iter().chain(steps).all(|number| number.abs() < 1e50);
        if !(is_whole && is_sane && transform.determinant().is_normal()) {
            bad_input!("the origin {origin:?} and the steps {steps:?} do not place a raster on a map");
        }
        Ok(transform)
    }

    /// The first sample if samples are points, else its outer corner.
    pub fn origin(&self) -> &[f64] {
        &self.origin
    }

    /// The map vectors from sample to sample, axis after axis.
    pub fn steps(&self) -> &[f64] {
        &self.steps
    }

    /// Whether samples are points rather than areas: GeoTIFF's pixel-is-point.
    pub fn is_point(&self) -> bool {
        self.is_point
    }

    /// Turns columns and rows into map coordinates, position after position.
    pub fn to_map(&self, coordinates: &mut [f64]) {
        let (matrix, inset) = (self.matrix(), self.inset());
        for position in coordinates.chunks_exact_mut(self.origin.len()) {
            let from: [f64; 3] = std::array::from_fn(|axis| position.get(axis).map_or(0.0, |along| along + inset));
            for (axis, along) in position.iter_mut().enumerate() {
                *along = match self.coordinates(axis) {
                    Some(all) => uneven::coordinate_at(all, from[axis]),
                    None => self.origin[axis] + (0..3).map(|step| from[step] * matrix[step][axis]).sum::<f64>(),
                };
            }
        }
    }

    /// Turns map coordinates into columns and rows. One within a millionth of a whole number
    /// becomes that, so that a sample on the rim is not rounded off the raster.
    pub fn to_raster(&self, coordinates: &mut [f64]) {
        let (matrix, whole) = (self.matrix(), self.determinant());
        for position in coordinates.chunks_exact_mut(self.origin.len()) {
            let offset = std::array::from_fn(|axis| position.get(axis).map_or(0.0, |along| along - self.origin[axis]));
            for (axis, along) in position.iter_mut().enumerate() {
                let mut replaced = matrix;
                replaced[axis] = offset;
                let exact = match self.coordinates(axis) {
                    Some(all) => uneven::index_of(all, *along),
                    None => determinant(replaced) / whole - self.inset(),
                };
                *along = if (exact - exact.round()).abs() < 1e-6 { exact.round() + 0.0 } else { exact };
            }
        }
    }

    /// The length of a step along each axis.
    pub(crate) fn spacing(&self) -> Vec<f64> {
        self.steps.chunks_exact(self.origin.len()).map(|step| step.iter().fold(0.0, |sum, x| x.hypot(sum))).collect()
    }

    /// Whether the raster's axes are those of the map, forwards or backwards.
    pub(crate) fn is_upright(&self) -> bool {
        self.steps.iter().enumerate().all(|(index, &step)| step == 0.0 || index % (self.origin.len() + 1) == 0)
    }

    /// Negative if the map mirrors the raster, as it does when the first row is the northernmost.
    pub(crate) fn determinant(&self) -> f64 {
        determinant(self.matrix())
    }

    /// Leaves coordinates as they are.
    pub(crate) fn identity(dimensions: usize) -> Self {
        let steps = (0..dimensions * dimensions).map(|index| f64::from(index % (dimensions + 1) == 0)).collect();
        Self { origin: vec![-0.5; dimensions], steps, is_point: false, uneven: Default::default() }
    }

    /// The transform of a grid whose nodes lie at the given columns and rows of this raster, whose axes are even.
    pub(crate) fn of_nodes(&self, lattice: &Lattice) -> Self {
        let (dimensions, inset) = (self.origin.len(), self.inset());
        let mut nodes = self.evened();
        let known = (0..dimensions).map(|axis| lattice.step(axis).abs()).find(|&step| step > 0.0).unwrap_or(1.0);
        for (axis, step) in nodes.steps.chunks_exact_mut(dimensions).enumerate() {
            let factor = if lattice.shape()[axis] > 1 { lattice.step(axis) } else { known };
            for (origin, step) in nodes.origin.iter_mut().zip(step) {
                *origin += (lattice.first()[axis] + inset * (1.0 - factor)) * *step;
                *step = *step * factor + 0.0;
            }
        }
        nodes
    }

    /// The same raster on a map whose x and y are taken from another origin, and multiplied by factors.
    pub(crate) fn rescaled(mut self, origin: [f64; 2], factors: [f64; 2]) -> Self {
        let dimensions = self.origin.len();
        for axis in 0..2 {
            self.origin[axis] = (self.origin[axis] - origin[axis]) * factors[axis];
            self.steps.iter_mut().skip(axis).step_by(dimensions).for_each(|step| *step *= factors[axis]);
            self.uneven[axis] = self.uneven[axis]
                .as_ref()
                .map(|all| all.iter().map(|at| (at - origin[axis]) * factors[axis]).collect());
        }
        self
    }

    /// The outer corner of the first sample.
    pub(crate) fn corner(&self) -> Vec<f64> {
        let mut corner = vec![-0.5; self.origin.len()];
        self.to_map(&mut corner);
        corner
    }

    fn inset(&self) -> f64 {
        if self.is_point { 0.0 } else { 0.5 }
    }

    fn matrix(&self) -> [[f64; 3]; 3] {
        match self.steps[..] {
            [a, b, c, d] => [[a, b, 0.0], [c, d, 0.0], [0.0, 0.0, 1.0]],
            _ => std::array::from_fn(|step| std::array::from_fn(|axis| self.steps[3 * step + axis])),
        }
    }
}

fn determinant([a, b, c]: [[f64; 3]; 3]) -> f64 {
    a[0] * (b[1] * c[2] - b[2] * c[1]) - a[1] * (b[0] * c[2] - b[2] * c[0]) + a[2] * (b[0] * c[1] - b[1] * c[0])
}
