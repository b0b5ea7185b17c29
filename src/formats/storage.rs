//! How values become the numbers of an output: rounded and clamped to its type, with a no-data marker for NaN.
//!
//! A valid value never becomes the marker. One that would is moved to the next number of the type.

use std::io::Write;

use super::binary::encode;
use crate::Result;
use crate::field::{Channel, NumberType};

#[derive(Clone, Copy)]
pub(crate) struct Storage {
    pub number_type: NumberType,
    /// What stands for no value.
    pub nodata: Option<f64>,
    bounds: [f64; 2],
}

impl Storage {
    /// Keeps the marker if the type holds it.
    pub(super) fn new(number_type: NumberType, marker: Option<f64>) -> Self {
        let bounds = number_type.bounds();
        let fits = |marker: &f64| match number_type.is_float() {
            true => number_type.round(*marker).is_finite() == marker.is_finite(),
            false => marker.fract() == 0.0 && (bounds[0]..=bounds[1]).contains(marker),
        };
        Self { number_type, nodata: marker.filter(fits).map(|marker| number_type.round(marker)), bounds }
    }

    /// With a marker outside the range of every channel, if there is one: NaN, or else an end of the integer type.
    pub(super) fn with_spare_marker(self, channels: &[Channel]) -> Option<Self> {
        let is_free = |marker: &f64| channels.iter().all(|channel| !(channel.min..=channel.max).contains(marker));
        // The ends of 64-bit integers are not exact as doubles, so those of 32 bits stand in.
        let ends = self.bounds.map(|end| end.clamp(i32::MIN.into(), u32::MAX.into()));
        let spare = if self.number_type.is_float() { Some(f64::NAN) } else { ends.into_iter().find(is_free) };
        Some(Self { nodata: Some(self.nodata.or(spare)?), ..self })
    }

    /// The marker for NaN, and else the nearest number of the type that is not the marker.
    #[inline]
    pub fn stored(&self, value: f64) -> f64 {
        if value.is_nan() {
            return self.nodata.unwrap_or(value);
        }
        if value.is_infinite() && self.number_type.is_float() && Some(value) != self.nodata {
            return value;
        }
        let near = self.number_type.round(value.clamp(self.bounds[0], self.bounds[1]));
        if Some(near) != self.nodata {
            return near;
        }
        let is_up = (value >= near && near < self.bounds[1]) || near == self.bounds[0];
        match self.number_type {
            NumberType::Float32 => if is_up { (near as f32).next_up() } else { (near as f32).next_down() }.into(),
            NumberType::Float64 => {
                if is_up {
                    near.next_up()
                } else {
                    near.next_down()
                }
            }
            _ => near + if is_up { 1.0 } else { -1.0 },
        }
    }

    /// Writes values in little-endian order.
    pub fn write(&self, values: &[f64], file: &mut impl Write) -> Result<()> {
        if self.number_type == NumberType::Float64
            && self.nodata.is_none_or(f64::is_nan)
            && cfg!(target_endian = "little")
        {
            return Ok(file.write_all(bytemuck::cast_slice(values))?);
        }
        let mut bytes = Vec::new();
        for values in values.chunks(1 << 14) {
            bytes.clear();
            encode(values.iter().map(|&value| self.stored(value)), self.number_type, &mut bytes);
            file.write_all(&bytes)?;
        }
        Ok(())
    }
}
