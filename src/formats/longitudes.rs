//! Decides whether x is a longitude, and gives the samples their [`Period`].
//!
//! Scattered points are moved by whole turns into one window of 360°, so that a region across the antimeridian stays
//! in one piece. That comes before duplicates are merged, since −180° and 180° are one position.

use super::points::counted;
use super::table::degree_axis;
use crate::Result;
use crate::error::bad_options;
use crate::field::{Crs, Description, Period, TURN, Wrap};

/// Moves x into one window and returns its period, if x is a longitude. Rows that lack a value are left out of that.
/// Each array comes with the width of its rows.
pub(super) fn fold_longitudes(
    (coordinates, dimensions): (&mut [f64], usize),
    (values, channels): (&[f64], usize),
    is_degrees: bool,
    wrap: Wrap,
    notes: &mut Vec<String>,
) -> Option<Period> {
    let is_valid = || values.chunks_exact(channels).map(|row| row.iter().all(|value| value.is_finite()));
    let positions = || coordinates.chunks_exact(dimensions).zip(is_valid()).filter_map(|(at, is)| is.then_some(at));
    // Columns named lon and lat sometimes hold metres.
    let is_on_earth = |position: &[f64]| position[0].abs() <= 2.0 * TURN && position[1].abs() <= 90.0 + 1e-6;
    if wrap == Wrap::Auto && !(is_degrees && positions().all(is_on_earth)) {
        return None;
    }
    let period = Period::of_longitudes(positions().map(|position| position[0]), wrap)?;
    let (mut moved, mut west, mut east) = (0, f64::INFINITY, f64::NEG_INFINITY);
    for (position, _) in coordinates.chunks_exact_mut(dimensions).zip(is_valid()).filter(|(_, is_valid)| *is_valid) {
        let folded = period.fold(position[0]);
        moved += usize::from(folded != position[0]);
        (position[0], west, east) = (folded, west.min(folded), east.max(folded));
    }
    if moved > 0 {
        let (moved, [west, east]) = (counted(moved, "longitude"), [west, east].map(|end| (end * 1e4).round() / 1e4));
        notes.push(format!("moved {moved} by 360°, so that they run from {west} to {east}; --wrap off leaves them"));
    }
    if period.is_joined && wrap != Wrap::Global {
        let seam = period.start;
        notes.push(format!(
            "the points go round the globe, and are joined across {seam}°; --wrap regional leaves them unjoined"
        ));
    }
    Some(period)
}

/// Gives a raster its period, if its x is a longitude.
pub(super) fn set_raster_period(description: &mut Description, wrap: Wrap, notes: &mut Vec<String>) -> Result<()> {
    let is_named = || degree_axis(&description.axes[0]) == Some(0);
    let is_degrees =
        description.transform.is_some() && description.crs.as_ref().map_or_else(is_named, Crs::is_in_degrees);
    if description.shape.is_none() || wrap == Wrap::Off || (wrap == Wrap::Auto && !is_degrees) {
        return Ok(());
    }
    if matches!(wrap, Wrap::Global | Wrap::Regional) {
        bad_options!("--wrap {wrap} is for scattered points; a raster is global if its columns fill 360°, so use `on`");
    }
    description.period = Period::of_raster(description);
    if description.period.is_none() && wrap == Wrap::On {
        bad_options!("--wrap on needs a raster whose columns are evenly spaced meridians, and span less than 720°");
    }
    if description.period.is_none() {
        notes.push("its longitudes do not wrap, since its columns are not evenly spaced meridians".to_owned());
    }
    Ok(())
}
