//! The numbers that stand for "no value" in a raster's file. They become NaN, which is all that later stages know.

use super::Raster;
use crate::Result;
use crate::field::{Marker, NumberType, Numbers};
use crate::formats::points::counted;
use crate::formats::{Limits, ReadOptions};

/// Markers beyond this size stand for the end of a floating-point type, which each program rounds in its own way.
const HUGE_MARKER: f64 = 1e30;

/// C's `%g` prints six digits, and so is off by up to this share.
const MARKER_ROUNDING: f64 = 5e-6;

/// Whether a number is a marker for "no value", which may have been written with too few digits.
pub(in crate::formats) fn is_marker(number: f64, marker: f64) -> bool {
    number == marker || (marker.abs() > HUGE_MARKER && (number / marker - 1.0).abs() < MARKER_ROUNDING)
}

impl Raster {
    /// Sets a marker for each channel. If they differ they are applied at once, since an output can have only one.
    pub fn set_markers(&mut self, markers: &[Option<f64>], limits: &Limits) -> Result<()> {
        if markers.iter().any(Option::is_some) {
            self.check_room_for_gaps(limits)?;
        }
        let is_common = markers.iter().all(|marker| marker.map(Marker) == markers[0].map(Marker));
        self.nodata = markers[0].filter(|_| is_common);
        if !is_common {
            let rounded = self.rounding();
            self.numbers.widen();
            for (index, marker) in (0..self.numbers.len()).zip(markers.iter().cycle()) {
                if marker.is_some_and(|marker| is_marker(self.numbers.get(index), rounded(marker))) {
                    self.numbers.set(index, f64::NAN);
                }
            }
        }
        Ok(())
    }

    /// What makes a marker and a number comparable: a marker is a double, also for numbers in single precision.
    fn rounding(&self) -> impl Fn(f64) -> f64 + Copy + use<> {
        let (is_single, [low, high]) = (self.number_type == NumberType::Float32, NumberType::Float32.bounds());
        move |value| if is_single { f64::from(value.clamp(low, high) as f32) } else { value }
    }

    /// In a measurement each number that is a marker becomes NaN, and a pixel does if all its colours are.
    pub(super) fn blank_markers(&mut self, options: &ReadOptions) {
        let (count, is_picture) = (self.channels.len(), self.is_picture);
        let rounded = self.rounding();
        let [own, asked] =
            [self.nodata, options.nodata].map(|marker| marker.filter(|it| it.is_finite()).map_or(f64::NAN, rounded));
        let is_marked =
            |value: f64| value.is_finite() && (is_marker(rounded(value), own) || is_marker(rounded(value), asked));
        let is_gap = |value: f64| !value.is_finite() || is_marked(value);
        let colours = count - usize::from(is_picture && count.is_multiple_of(2));
        let gaps =
            |numbers: &Numbers, start: usize| (start..start + colours).filter(|&it| is_gap(numbers.get(it))).count();
        if count > 1 && !is_picture && !options.keeps_partial_samples {
            let starts = (0..self.numbers.len()).step_by(count);
            let partial = starts.filter(|&start| (1..count).contains(&gaps(&self.numbers, start))).count();
            let partial = Some(partial).filter(|&cells| cells > 0).map(|cells| counted(cells, "sample"));
            self.warnings.extend(
                partial.map(|cells| {
                    format!("{cells} lack some bands, and so count as empty in all; --fields chooses bands")
                }),
            );
        }
        match &mut self.numbers {
            _ if own.is_nan() && asked.is_nan() => {}
            _ if is_picture => self.keep_where(|numbers, start| gaps(numbers, start) < colours),
            Numbers::F32(numbers) => {
                numbers.iter_mut().for_each(|it| *it = if is_marked((*it).into()) { f32::NAN } else { *it });
            }
            numbers => {
                for index in 0..numbers.len() {
                    if is_marked(numbers.get(index)) {
                        numbers.widen();
                        numbers.set(index, f64::NAN);
                    }
                }
            }
        }
    }
}
