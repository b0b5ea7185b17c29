//! Axes whose samples are unevenly spaced, such as depth levels, months or Gaussian latitudes.
//!
//! The transform then lists the coordinate of each sample. Between two samples, and beyond the ends, position is
//! linear in the index. The transform's own origin and step are those of the even axis with the same ends.

use std::sync::Arc;

use super::Transform;
use crate::Result;
use crate::error::bad_input;
use crate::field::coordinates::LARGEST_BOUND;

impl Transform {
    /// The map coordinate of each sample along an axis, if they are unevenly spaced. [`Transform::steps`] then has only
    /// their mean step, so use [`Transform::to_map`] and [`Transform::to_raster`] to convert positions.
    pub fn coordinates(&self, axis: usize) -> Option<&[f64]> {
        self.uneven.get(axis)?.as_deref()
    }

    /// Makes an axis uneven. The coordinates must be strictly monotonic, in the direction of the axis's step.
    pub(crate) fn with_coordinates(mut self, axis: usize, coordinates: Arc<[f64]>) -> Result<Self> {
        let step = self.steps.get(axis * (self.origin.len() + 1)).copied().unwrap_or(f64::NAN);
        let is_ordered = coordinates.windows(2).all(|pair| (pair[1] - pair[0]) * step.signum() > 0.0);
        let is_sane = coordinates.len() > 1 && coordinates.iter().all(|it| it.abs() < LARGEST_BOUND);
        if !(is_ordered && is_sane && self.is_upright() && self.is_point) {
            bad_input!("the coordinates of an axis do not place a raster on a map");
        }
        self.uneven[axis] = Some(coordinates);
        Ok(self)
    }

    /// The axes that are unevenly spaced.
    pub(crate) fn uneven_axes(&self) -> impl Iterator<Item = usize> {
        (0..self.origin.len()).filter(|&axis| self.uneven[axis].is_some())
    }

    /// The transform of evenly spaced samples between the same ends.
    pub(crate) fn evened(&self) -> Self {
        Self { uneven: Default::default(), ..self.clone() }
    }

    /// The local step of an axis at an index, divided by its mean step. On a sample it is the mean of both sides.
    pub(crate) fn stretch(&self, axis: usize, index: f64) -> f64 {
        self.coordinates(axis).map_or(1.0, |all| {
            let [from, to] =
                if index.fract() == 0.0 { [index - 1.0, index + 1.0] } else { [index.floor(), index.ceil()] };
            (coordinate_at(all, to) - coordinate_at(all, from))
                / (to - from)
                / self.steps[axis * (self.origin.len() + 1)]
        })
    }
}

/// Interpolates linearly between the listed coordinates, and extrapolates beyond them.
pub(super) fn coordinate_at(all: &[f64], index: f64) -> f64 {
    let before = (index as usize).min(all.len() - 2);
    match index - before as f64 {
        1.0 => all[before + 1],
        share => all[before] + share * (all[before + 1] - all[before]),
    }
}

/// The inverse of [`coordinate_at`].
pub(super) fn index_of(all: &[f64], coordinate: f64) -> f64 {
    let sign = (all[1] - all[0]).signum();
    let before = all.partition_point(|&own| sign * own <= sign * coordinate).clamp(1, all.len() - 1) - 1;
    before as f64 + (coordinate - all[before]) / (all[before + 1] - all[before])
}
