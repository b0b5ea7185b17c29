//! A double of the header, exactly and in few bytes: most are whole, short decimals, singles or reciprocals.
//!
//! The first byte names a *form*, and an integer may follow. The writer tries every form, and takes the shortest that
//! gives the number back bit for bit. docs/format.md has the table.

use serde::de::{self, Deserialize, Deserializer, SeqAccess, Visitor};
use serde::ser::{Serialize, SerializeTuple, Serializer};

use super::numbering::Numbering;

/// The first byte is a [`Numbering`]'s code or one of these.
const RECIPROCAL: u8 = 34;
const NOT_A_NUMBER: u8 = 35;
/// The codes of the numberings whose integer is the number's bits.
const DOUBLE_BITS: u8 = 32;
const SINGLE_BITS: u8 = 33;
/// A first byte from here on is a small whole number by itself.
const LEAST_WHOLE: u8 = 64;

/// The first byte that is the number 0.
const ZERO: u8 = 128;

/// The form, and 64 bits at seven to a byte.
const MOST_BYTES: usize = 11;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Real(pub f64);

impl From<Real> for f64 {
    fn from(Real(number): Real) -> Self {
        number
    }
}

impl Real {
    pub fn all(numbers: &[f64]) -> Vec<Self> {
        numbers.iter().copied().map(Self).collect()
    }

    /// Of the forms that give the number back, the shortest.
    fn to_bytes(self) -> Vec<u8> {
        let Self(number) = self;
        let numberings = (0..RECIPROCAL).filter_map(|code| Numbering::from_code(code).ok());
        let forms = numberings.map(|numbering| (numbering.code(), numbering.integer(number))).chain([
            (RECIPROCAL, number.recip().round() as i64),
            (NOT_A_NUMBER, 0),
            ((number + f64::from(ZERO)) as u8, 0),
        ]);
        let exact =
            forms.filter(|&(form, integer)| number_of(form, integer).map(f64::to_bits) == Some(number.to_bits()));
        // The numbering of doubles holds every number.
        exact.map(bytes_of).min_by_key(Vec::len).unwrap_or_default()
    }
}

fn number_of(form: u8, integer: i64) -> Option<f64> {
    match form {
        RECIPROCAL => Some((integer as f64).recip()),
        NOT_A_NUMBER => Some(f64::NAN),
        LEAST_WHOLE.. => Some(f64::from(form) - f64::from(ZERO)),
        _ => Numbering::from_code(form).ok().map(|numbering| numbering.number(integer)),
    }
}

/// The bytes of the integer of a form that has a fixed number of them.
fn fixed_length(form: u8) -> Option<usize> {
    match form {
        DOUBLE_BITS => Some(8),
        SINGLE_BITS => Some(4),
        NOT_A_NUMBER.. => Some(0),
        _ => None,
    }
}

fn bytes_of((form, integer): (u8, i64)) -> Vec<u8> {
    let mut bytes = vec![form];
    if let Some(length) = fixed_length(form) {
        bytes.extend(&integer.to_le_bytes()[..length]);
        return bytes;
    }
    let mut zigzag = (integer << 1 ^ integer >> 63).cast_unsigned();
    while zigzag >= 128 {
        bytes.push(zigzag as u8 | 128);
        zigzag >>= 7;
    }
    bytes.push(zigzag as u8);
    bytes
}

fn read(mut next: impl FnMut() -> Option<u8>) -> Option<f64> {
    let (form, mut bits) = (next()?, 0_u64);
    if let Some(length) = fixed_length(form) {
        for index in 0..length {
            bits |= u64::from(next()?) << (8 * index);
        }
        return number_of(form, if length == 4 { (bits as i32).into() } else { bits.cast_signed() });
    }
    for index in 0..MOST_BYTES - 1 {
        let byte = next()?;
        bits |= u64::from(byte & 127) << (7 * index);
        if byte < 128 {
            return number_of(form, (bits >> 1).cast_signed() ^ -(bits & 1).cast_signed());
        }
    }
    None
}

/// As a tuple, whose length is not stored: the bytes tell where they end.
impl Serialize for Real {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let bytes = self.to_bytes();
        let mut tuple = serializer.serialize_tuple(bytes.len())?;
        bytes.iter().try_for_each(|byte| tuple.serialize_element(byte))?;
        tuple.end()
    }
}

impl<'de> Deserialize<'de> for Real {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_tuple(MOST_BYTES, RealVisitor)
    }
}

struct RealVisitor;

impl<'de> Visitor<'de> for RealVisitor {
    type Value = Real;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("a number")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut bytes: A) -> Result<Real, A::Error> {
        read(|| bytes.next_element().ok()?).map(Real).ok_or_else(|| de::Error::custom("not a number"))
    }
}

#[cfg(test)]
mod tests {
    use super::super::records::{decode, encode};
    use super::*;

    #[test]
    fn numbers_come_back_bit_for_bit_from_few_bytes() {
        let usual = [(0.0, 1), (-64.0, 1), (127.0, 1), (-65.0, 3), (3776.0, 3), (0.25, 2), (-84.41375, 5)];
        let others = [(1.0 / 1200.0, 3), (f64::NAN, 1), (f32::MIN.into(), 5), (-0.0, 5), (0.1 + 0.2, 9), (-1e300, 9)];
        for (number, length) in usual.into_iter().chain(others).chain([(f64::INFINITY, 2), (-f64::NAN, 5)]) {
            let bytes = encode(&(Real(number), 7_u8)).unwrap();
            let (Real(found), next): (Real, u8) = decode(&mut bytes.as_slice()).unwrap();
            assert_eq!((found.to_bits(), next, bytes.len() - 1), (number.to_bits(), 7, length), "{number}");
        }
    }
}
