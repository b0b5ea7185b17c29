//! From a tolerance as asked to the one that a level must meet.
//!
//! Under [`Norm::Max`] the promise is for the file that `render` writes, whose numbers are rounded to the
//! source's type. So the reconstruction must be close enough that rounding cannot carry it over the bound.
//! All channels share one tolerance, a share of their ranges: the strictest that any of them needs.

use crate::field::{Channel, Description, Kind, Norm, NumberType};

/// What another renderer's single-precision weights may add to the largest error and to a mean one,
/// as shares of the range.
pub(super) const MARGIN_OF_MAX: f64 = 2e-6;
const MARGIN_OF_MEAN: f64 = 2e-7;

/// The roundings in a blend of doubles, as a share of their size. It counts where the range is tiny beside that.
const BLEND_ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The share of the range that keeps each channel within `allowed`, which is in that channel's units.
pub(super) fn share_of_range(source: &Description, norm: Norm, allowed: impl Fn(&Channel) -> f64) -> f64 {
    let share = |channel: &Channel| match norm {
        Norm::Max => before_rounding(source, channel, allowed(channel)) / channel.range(),
        _ => allowed(channel) / channel.range(),
    };
    // A constant channel is stored exactly, so it counts only if there is no other.
    let varying = source.channels.iter().filter(|channel| channel.max > channel.min);
    varying.map(share).reduce(f64::min).unwrap_or_else(|| allowed(&source.channels[0]))
}

/// The tolerance to work to, so that it also holds with another renderer's rounding. `None` if
/// only a level of all samples can promise it.
pub(super) fn with_margin(source: &Description, tolerance: f64, norm: Norm) -> Option<f64> {
    let margin = match norm {
        // Labels are copied, and so never rounded.
        _ if source.classes.is_some() => 0.0,
        Norm::Max => MARGIN_OF_MAX,
        _ => MARGIN_OF_MEAN,
    };
    (tolerance >= 2.0 * margin).then_some(tolerance - margin)
}

/// An error, at most `allowed`, below which a value is within `allowed` once it is written.
fn before_rounding(source: &Description, channel: &Channel, allowed: f64) -> f64 {
    let size = channel.min.abs().max(channel.max.abs()) + allowed;
    // A value that would be written as the marker for no value moves on to the next number, perhaps away
    // from its sample. At either end of the type it can only move towards it.
    let may_meet_marker = source.nodata.zip(source.number_type).is_some_and(|(marker, number_type)| {
        let is_near = (channel.min - allowed - 1.0..=channel.max + allowed + 1.0).contains(&marker.0);
        is_near && !number_type.bounds().contains(&marker.0)
    });
    let half_single_step = 0.5 * f64::from(f32::EPSILON) * size;
    let within = match source.number_type {
        Some(NumberType::Float64) => allowed,
        Some(NumberType::Float32) => allowed - half_single_step * if may_meet_marker { 3.0 } else { 1.0 },
        // Measurements without a type are written in single precision only if that keeps a millionth of the range.
        None if source.kind == Kind::Measurement => allowed - half_single_step.min(1e-6 * channel.range()),
        // Integers differ by whole numbers, and anything nearer than a half rounds to the same one.
        _ if may_meet_marker => allowed.min(allowed.floor().max(0.5)),
        _ => allowed.min(allowed.floor() + 0.5),
    };
    (within - BLEND_ROUNDING * size).max(0.0)
}
