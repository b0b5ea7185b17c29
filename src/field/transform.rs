//! Where a raster lies on the map.

mod uneven;

use std::sync::Arc;

use super::Lattice;
use super::coordinates::LARGEST_BOUND;
use crate::Result;
use crate::error::bad_input;

/// A column or a row this near to a whole number is that number.
const SNAP_DISTANCE: f64 = 1e-6;

/// A geotransform: the affine map from the columns, rows and slices of a raster to map coordinates. An unevenly spaced
/// axis from NetCDF instead lists its [coordinates](Transform::coordinates).
///
/// ```
/// // Pixels of 30 m, north up, with the top left corner at (500000, 4100000).
/// let transform = vorolod::Transform::new(&[500_000.0, 4_100_000.0], &[30.0, 0.0, 0.0, -30.0], false)?;
/// let mut first_sample = [0.0, 0.0];
/// transform.to_map(&mut first_sample);
/// assert_eq!(first_sample, [500_015.0, 4_099_985.0]);
/// # Ok::<(), vorolod::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Transform {
    origin: Vec<f64>,
    steps: Vec<f64>,
    is_point: bool,
    uneven: [Option<Arc<[f64]>>; 3],
}

impl Transform {
    /// `steps` holds the map vector from one column to the next, then that from one row to the next, and in 3D that
    /// from one slice to the next. With `is_point`, `origin` is the position of the first sample. Without, it is the
    /// outer corner of the first pixel, as in GDAL.
    ///
    /// GDAL's geotransform `g` is the origin `[g[0], g[3]]` and the steps `[g[1], g[4], g[2], g[5]]`.
    ///
    /// # Errors
    /// Unless there are 2 and 4 numbers, or 3 and 9, all below 1e50 in size, and the steps span an area or a volume.
    pub fn new(origin: &[f64], steps: &[f64], is_point: bool) -> Result<Self> {
        let transform = Self { origin: origin.to_vec(), steps: steps.to_vec(), is_point, uneven: Default::default() };
        let is_whole = (2..=3).contains(&origin.len()) && steps.len() == origin.len().pow(2);
        let is_sane = origin.iter().chain(steps).all(|number| number.abs() < LARGEST_BOUND);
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

    /// Converts positions, given as x, y, x, y, …, from columns and rows to map coordinates. A whole column and row
    /// give the centre of that pixel.
    pub fn to_map(&self, coordinates: &mut [f64]) {
        let (matrix, half_cell) = (self.matrix(), self.half_cell());
        for position in coordinates.chunks_exact_mut(self.origin.len()) {
            let from: [f64; 3] = std::array::from_fn(|axis| position.get(axis).map_or(0.0, |along| along + half_cell));
            for (axis, along) in position.iter_mut().enumerate() {
                *along = match self.coordinates(axis) {
                    Some(all) => uneven::coordinate_at(all, from[axis]),
                    None => self.origin[axis] + (0..3).map(|step| from[step] * matrix[step][axis]).sum::<f64>(),
                };
            }
        }
    }

    /// The reverse of [`Transform::to_map`]. A result within a millionth of a whole number is rounded to it, so that a
    /// sample on the raster's edge does not come back just outside.
    pub fn to_raster(&self, coordinates: &mut [f64]) {
        let (matrix, whole) = (self.matrix(), self.determinant());
        for position in coordinates.chunks_exact_mut(self.origin.len()) {
            let offset = std::array::from_fn(|axis| position.get(axis).map_or(0.0, |along| along - self.origin[axis]));
            for (axis, along) in position.iter_mut().enumerate() {
                // Cramer's rule.
                let mut replaced = matrix;
                replaced[axis] = offset;
                let exact = match self.coordinates(axis) {
                    Some(all) => uneven::index_of(all, *along),
                    None => determinant(replaced) / whole - self.half_cell(),
                };
                *along = if (exact - exact.round()).abs() < SNAP_DISTANCE { exact.round() + 0.0 } else { exact };
            }
        }
    }

    /// The length of a step along each axis.
    pub(crate) fn spacing(&self) -> Vec<f64> {
        self.steps.chunks_exact(self.origin.len()).map(|step| step.iter().fold(0.0, |sum, x| x.hypot(sum))).collect()
    }

    /// Whether the raster is neither rotated nor sheared on the map. It may be mirrored.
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

    /// The transform of an output whose samples are the nodes of `lattice`, which is in this raster's columns and rows.
    /// Uneven axes are taken as even.
    pub(crate) fn of_nodes(&self, lattice: &Lattice) -> Self {
        let (dimensions, half_cell) = (self.origin.len(), self.half_cell());
        let mut nodes = self.evened();
        let known = (0..dimensions).map(|axis| lattice.step(axis).abs()).find(|&step| step > 0.0).unwrap_or(1.0);
        for (axis, step) in nodes.steps.chunks_exact_mut(dimensions).enumerate() {
            let factor = if lattice.shape()[axis] > 1 { lattice.step(axis) } else { known };
            for (origin, step) in nodes.origin.iter_mut().zip(step) {
                *origin += (lattice.first()[axis] + half_cell * (1.0 - factor)) * *step;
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

    /// The distance from the origin to the first sample, in cells: a half, or 0 if samples are points.
    fn half_cell(&self) -> f64 {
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
