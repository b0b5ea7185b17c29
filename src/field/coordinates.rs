//! The coordinates and the scales that the geometry can compute with.

use std::ops::RangeInclusive;

use crate::Result;
use crate::error::{bad_input, bad_options};

/// The magnitudes that a coordinate other than 0 may have. The exact predicates multiply several differences of
/// coordinates, and the product must neither overflow nor underflow.
pub(super) const COORDINATE_SIZES: RangeInclusive<f64> = 1e-45..=1e45;

/// The largest coordinate of a grid or a transform. These do not enter the predicates as sites, so they may reach a
/// little beyond them.
pub(super) const LARGEST_BOUND: f64 = 1e50;

/// The factors that a scale may have. They multiply coordinates, so they are bounded for the same reason.
const SCALE_FACTORS: RangeInclusive<f64> = 1e-12..=1e12;

/// The largest factor that is chosen or proposed automatically. It stays within [`SCALE_FACTORS`] when it is rounded.
pub(super) const LARGEST_STRETCH: f64 = 1e11;

/// Fails unless the numbers make positions in 2D or 3D, each 0 or within [`COORDINATE_SIZES`].
pub(crate) fn check_coordinates(dimensions: usize, coordinates: &[f64]) -> Result<()> {
    if !(2..=3).contains(&dimensions) {
        bad_input!("positions have {dimensions} coordinates, but only 2 or 3 are supported");
    }
    if !coordinates.len().is_multiple_of(dimensions) {
        bad_input!("{} coordinates do not make positions of {dimensions}", coordinates.len());
    }
    if let Some(index) = coordinates.iter().position(|&x| x != 0.0 && !COORDINATE_SIZES.contains(&x.abs())) {
        bad_input!(
            "point {} has the coordinate {:e}; coordinates must be 0 or between 1e-45 and 1e45 in size",
            index / dimensions + 1,
            coordinates[index]
        );
    }
    Ok(())
}

pub(crate) fn check_scale(dimensions: usize, scale: &[f64]) -> Result<()> {
    if scale.len() != dimensions || !scale.iter().all(|factor| SCALE_FACTORS.contains(factor)) {
        bad_options!("the scale needs {dimensions} factors between 1e-12 and 1e12, not {scale:?}");
    }
    Ok(())
}

/// The scale that gives all axes the extent of the first. Only where a factor would be out of range, as beside an axis in
/// nanoseconds, does the first change too.
pub(crate) fn equalising_scale(extents: &[f64]) -> Vec<f64> {
    let spans = || extents.iter().copied().filter(|&extent| extent > 0.0);
    let (shortest, longest) = (spans().fold(f64::MAX, f64::min), spans().fold(0.0, f64::max));
    let common = spans().next().unwrap_or(1.0).max(longest * LARGEST_STRETCH.recip()).min(shortest * LARGEST_STRETCH);
    // A factor of single precision times a column's number is exact, and has few digits in a message.
    extents.iter().map(|&extent| if extent > 0.0 { f64::from((common / extent) as f32) } else { 1.0 }).collect()
}
