//! From the stored numbers of a variable to its values: markers and the valid range first, and then the packing.

use super::dataset::{Entry, decoded, doubles};
use crate::Result;
use crate::error::bad_input;
use crate::field::{NumberType, Numbers, Packing, Variable};

pub(super) const MARKERS: [&str; 2] = ["_FillValue", "missing_value"];
pub(super) const VALID: [&str; 3] = ["valid_range", "valid_min", "valid_max"];
pub(super) const PACKING: [&str; 2] = ["scale_factor", "add_offset"];

/// The range that excludes nothing.
const ALL: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// Each marker takes a pass over the values.
const MOST_MARKERS: usize = 64;

/// The default fill value, which the NetCDF library leaves where nothing was written. For bytes it is not a marker.
pub(super) fn default_fill(number_type: NumberType) -> Option<f64> {
    let [low, high] = number_type.bounds();
    match number_type {
        NumberType::Int8 | NumberType::Uint8 => None,
        NumberType::Float32 | NumberType::Float64 => Some(9.969_209_968_386_869e36),
        _ if number_type.is_unsigned() => Some(high),
        _ => Some(low + 1.0),
    }
}

/// The valid range of a variable's stored numbers, and that of its values.
pub(super) fn valid_ranges(variable: &Variable) -> [[f64; 2]; 2] {
    let (attributes, stored) = (&variable.attributes, variable.number_type.unwrap_or(NumberType::Float64));
    let range = match attributes.numbers("valid_range")[..] {
        [low, high] => [low, high],
        _ => [0, 1].map(|end| attributes.number(VALID[1 + end]).unwrap_or(ALL[end])),
    };
    // CF asks for stored numbers, but NCEP and others give floats in the unit of the values.
    let is_float = VALID.iter().any(|name| attributes.type_of(name).is_some_and(NumberType::is_float));
    match variable.packing() {
        // Old files give the range of an unsigned byte as 0 to −1. NaN ends up here too.
        _ if range[0].partial_cmp(&range[1]).is_none_or(|order| order.is_gt()) => [ALL; 2],
        Some(_) if is_float && !stored.is_float() => [ALL, range],
        _ if stored.is_float() => [range.map(|end| stored.round(end)), ALL],
        _ => [range, ALL],
    }
}

pub(super) struct Decoding {
    stored: NumberType,
    is_big_endian: bool,
    markers: Vec<f64>,
    valid: [[f64; 2]; 2],
    packing: Option<Packing>,
}

impl Decoding {
    pub fn of(entry: &Entry) -> Result<Self> {
        let (name, attributes) = (&entry.name, &entry.attributes);
        let Some(stored) = entry.number_type else { bad_input!("'{name}' holds text, and no numbers") };
        let is_sound = |it: &&str| attributes.get(it).is_none() || attributes.number(it).is_some_and(f64::is_finite);
        if !PACKING.iter().all(is_sound) || attributes.number("scale_factor") == Some(0.0) {
            bad_input!(
                "the scale_factor or add_offset of '{name}' is not a usable number, so its values are not known"
            );
        }
        // The fill of the signed type lies amid the values of an `_Unsigned` one.
        let has_default = attributes.get("_FillValue").is_none() && attributes.get("_Unsigned").is_none();
        let own = MARKERS.iter().flat_map(|name| attributes.numbers(name));
        let mut markers: Vec<f64> = own.chain(default_fill(stored).filter(|_| has_default)).collect();
        markers.retain(|marker| !marker.is_nan() && (stored.is_float() || marker.fract() == 0.0));
        markers.iter_mut().for_each(|marker| *marker = stored.round(*marker));
        markers.dedup();
        if markers.len() > MOST_MARKERS {
            bad_input!("'{name}' names {} missing values; at most {MOST_MARKERS} are read", markers.len());
        }
        let (valid, packing) = (valid_ranges(entry), entry.packing());
        Ok(Self { stored, is_big_endian: entry.is_big_endian, markers, valid, packing })
    }

    /// The type of the values once they are unpacked.
    pub fn number_type(&self) -> NumberType {
        self.packing.map_or(self.stored, |it| if it.is_single { NumberType::Float32 } else { NumberType::Float64 })
    }

    /// Whether a stored number may stand for no value.
    pub fn has_gaps(&self) -> bool {
        !self.markers.is_empty() || self.valid != [ALL; 2]
    }

    /// The variant is that of [`Numbers::zeros`] for the type of the values, widened if there may be gaps.
    pub fn apply(&self, bytes: &[u8]) -> Numbers {
        let mut numbers = decoded(bytes, self.stored, self.is_big_endian);
        if self.has_gaps() || self.packing.is_some() {
            numbers.widen();
        }
        for &marker in &self.markers {
            change(&mut numbers, |number| if number == marker { f64::NAN } else { number });
        }
        keep_within(&mut numbers, self.valid[0]);
        if let Some(packing) = self.packing {
            numbers = if packing.is_single { numbers } else { Numbers::F64(doubles(numbers)) };
            change(&mut numbers, |number| packing.unpack(number));
            // The range's ends are rounded too, so a value counts as within it up to half a step.
            let ([low, high], half) = (self.valid[1], packing.factor.abs() / 2.0);
            keep_within(&mut numbers, [low - half, high + half]);
        }
        numbers
    }
}

fn keep_within(numbers: &mut Numbers, [low, high]: [f64; 2]) {
    if [low, high] != ALL {
        change(numbers, |number| if (number < low) | (number > high) { f64::NAN } else { number });
    }
}

/// Applies a function to floats. Integers are left as they are.
fn change(numbers: &mut Numbers, changed: impl Fn(f64) -> f64) {
    match numbers {
        Numbers::F32(all) => all.iter_mut().for_each(|it| *it = changed((*it).into()) as f32),
        Numbers::F64(all) => all.iter_mut().for_each(|it| *it = changed(*it)),
        _ => {}
    }
}
