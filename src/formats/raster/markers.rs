//! The numbers that stand for "no value" in a raster's file. They become NaN, which is all that later stages know.

use super::Raster;
use crate::Result;
use crate::field::{Marker, NumberType, Numbers, with_numbers};
use crate::formats::{Limits, ReadOptions};

/// Markers beyond this size stand for the end of a floating-point type, which each program rounds in its own way.
const HUGE_MARKER: f64 = 1e30;

/// C's `%g` prints six digits, and so is off by up to this share.
const MARKER_ROUNDING: f64 = 5e-6;

/// Whether a number is a marker for "no value", which may have been written with too few digits.
pub(in crate::formats) fn is_marker(number: f64, marker: f64) -> bool {
    number == marker || (marker.abs() > HUGE_MARKER && (number - marker).abs() < MARKER_ROUNDING * marker.abs())
}

impl Raster {
    /// Sets a marker for each channel. If they differ they are applied at once, since an output can have only one.
    pub fn set_markers(&mut self, markers: &[Option<f64>], limits: &Limits) -> Result<()> {
        if markers.iter().any(Option::is_some) {
            self.make_room_for_gaps(limits)?;
        }
        let is_common = markers.iter().all(|marker| marker.map(Marker) == markers[0].map(Marker));
        self.nodata = markers[0].filter(|_| is_common);
        if !is_common {
            let (rounded, markers) = (self.rounding(), markers.to_vec());
            self.may_have_gaps = true;
            self.step(move |numbers, _| {
                numbers.widen();
                for (index, marker) in (0..numbers.len()).zip(markers.iter().cycle()) {
                    if marker.is_some_and(|marker| is_marker(numbers.get(index), rounded(marker))) {
                        numbers.set(index, f64::NAN);
                    }
                }
            });
        }
        Ok(())
    }

    /// A function that rounds to the raster's precision. A marker is a double, and would else miss single-precision
    /// numbers.
    fn rounding(&self) -> impl Fn(f64) -> f64 + Copy + use<> {
        let (is_single, [low, high]) = (self.number_type == NumberType::Float32, NumberType::Float32.bounds());
        move |value| if is_single { f64::from(value.clamp(low, high) as f32) } else { value }
    }

    /// In measurements, each number that is a marker becomes NaN. In a picture, a pixel does if all its colours are
    /// markers.
    pub(super) fn blank_markers(&mut self, options: &ReadOptions) {
        let (count, is_picture) = (self.channels.len(), self.is_picture);
        let rounded = self.rounding();
        let markers: Vec<f64> =
            self.nodata.into_iter().chain(options.markers()).filter(|it| it.is_finite()).map(rounded).collect();
        let has_marker = !markers.is_empty();
        let is_plain = markers.len() <= 2 && markers.iter().all(|marker| marker.abs() <= HUGE_MARKER);
        let [first, second] = [0, 1].map(|index| markers.get(index).copied().unwrap_or(f64::NAN));
        let is_marked = move |value: f64| value.is_finite() && markers.iter().any(|&it| is_marker(rounded(value), it));
        if has_marker && is_picture {
            let colours = count - usize::from(count.is_multiple_of(2));
            let is_colour = move |value: f64| value.is_finite() && !is_marked(value);
            self.keep_where(move |numbers, start| (start..start + colours).any(|it| is_colour(numbers.get(it))));
        } else if has_marker {
            self.may_have_gaps = true;
            self.step(move |numbers, _| match numbers {
                // The same for the commonest case, in fewer instructions.
                Numbers::U8(_) | Numbers::U16(_) | Numbers::F32(_) if is_plain => {
                    blank(numbers, |value| (value == first) | (value == second));
                }
                _ => blank(numbers, &is_marked),
            });
        }
        if count > 1 && !is_picture && !options.keeps_partial_samples {
            self.step(move |numbers, counts| {
                counts.partial += with_numbers!(numbers, all => count_partial(all, count))
            });
        }
    }
}

/// Integers are widened only if one of them is marked.
fn blank(numbers: &mut Numbers, is_marked: impl Fn(f64) -> bool) {
    match numbers {
        Numbers::F32(all) => all.iter_mut().for_each(|it| *it = if is_marked((*it).into()) { f32::NAN } else { *it }),
        Numbers::F64(all) => all.iter_mut().for_each(|it| *it = if is_marked(*it) { f64::NAN } else { *it }),
        Numbers::U8(all) if !all.iter().any(|&it| is_marked(it.into())) => {}
        Numbers::U16(all) if !all.iter().any(|&it| is_marked(it.into())) => {}
        _ => {
            numbers.widen();
            blank(numbers, is_marked);
        }
    }
}

/// The cells that lack some of their numbers, but not all.
fn count_partial<T: Copy + Into<f64>>(numbers: &[T], channels: usize) -> usize {
    let gaps = |cell: &[T]| cell.iter().filter(|&&number| !number.into().is_finite()).count();
    numbers.chunks_exact(channels).filter(|cell| (1..channels).contains(&gaps(cell))).count()
}
