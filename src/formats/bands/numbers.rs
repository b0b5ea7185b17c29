//! Chooses the number type of an output, and its no-data marker.

use std::ops::Range;

use super::Bands;
use crate::Result;
use crate::error::bad_options;
use crate::field::{Channel, Kind, NumberType};
use crate::formats::csv::spelled;
use crate::formats::storage::Storage;

/// Single precision rounds by 2⁻²⁴ of a value. Up to so many times a channel's range, that is a millionth of the range.
const MOST_SINGLE_MAGNITUDE: f64 = 16.0;

/// The ranges that are safely within the exponents of single precision.
const SINGLE_RANGES: Range<f64> = 1e-30..1e30;

impl Bands<'_> {
    /// The type asked for, or the source's, or the smaller float that keeps a millionth of each range.
    pub fn number_type(&self) -> NumberType {
        let is_single = |channel: &Channel| {
            let size = channel.min.abs().max(channel.max.abs());
            size <= MOST_SINGLE_MAGNITUDE * channel.range() && SINGLE_RANGES.contains(&channel.range())
        };
        self.options.number_type.or(self.source.number_type).unwrap_or(match self.source.kind {
            Kind::Picture8 => NumberType::Uint8,
            Kind::Picture16 => NumberType::Uint16,
            _ if self.source.classes.is_some() => {
                let Channel { min, max, .. } = self.source.channels[0];
                // One number is left over for nodes without a value.
                let holds = |integers: &NumberType| integers.bounds()[0] <= min && max < integers.bounds()[1];
                [NumberType::Uint8, NumberType::Uint16, NumberType::Int32]
                    .into_iter()
                    .find(holds)
                    .unwrap_or(NumberType::Int64)
            }
            _ if self.source.channels.iter().all(is_single) => NumberType::Float32,
            _ => NumberType::Float64,
        })
    }

    /// Checks that the type holds all values, and gives it a no-data marker: `marker` if that fits, or else a spare
    /// number if the grid has gaps. Integers without a spare number become floats, with a warning.
    pub fn storage(&mut self, number_type: NumberType, marker: Option<f64>) -> Result<Storage> {
        let ([low, high], channels) = (number_type.bounds(), &self.source.channels);
        if let Some(channel) =
            channels.iter().find(|it| number_type.round(it.min) < low || number_type.round(it.max) > high)
        {
            let (min, max) = (spelled(channel.min), spelled(channel.max));
            bad_options!(
                "'{}' runs from {min} to {max}, which {number_type} cannot hold; choose another --type",
                channel.name
            );
        }
        let storage = Storage::new(number_type, marker);
        if storage.nodata.is_some() || !self.has_gaps() {
            return Ok(storage);
        }
        if let Some(marked) = storage.with_spare_marker(channels) {
            let spare = marked.nodata.filter(|marker| !marker.is_nan());
            self.remarks.notes.extend(spare.map(|marker| format!("nodes without a value hold {marker}")));
            return Ok(marked);
        }
        let wider = if number_type.bytes() > 2 { NumberType::Float64 } else { NumberType::Float32 };
        self.remarks
            .warnings
            .push(format!("{number_type} has no number to spare as a no-data value, so the output is {wider}"));
        Ok(Storage::new(wider, Some(marker.unwrap_or(f64::NAN))))
    }
}
