//! Converts between bytes and [`Numbers`], for any number type and either byte order.

use crate::field::{NumberType, Numbers};

impl Numbers {
    /// Zeros in the smallest variant that holds the type exactly.
    pub(crate) fn zeros(number_type: NumberType, count: usize) -> Self {
        match number_type {
            NumberType::Uint8 => Self::U8(vec![0; count]),
            NumberType::Uint16 => Self::U16(vec![0; count]),
            NumberType::Int8 | NumberType::Int16 | NumberType::Float32 => Self::F32(vec![0.0; count]),
            _ => Self::F64(vec![0.0; count]),
        }
    }

    /// The bytes that one number of the type takes in memory. With gaps, small integers are widened to floats, and both
    /// copies are alive for a while.
    pub(crate) fn bytes_for(number_type: NumberType, has_gaps: bool) -> usize {
        match Self::zeros(number_type, 0) {
            Self::U8(_) => 1 + 4 * usize::from(has_gaps),
            Self::U16(_) => 2 + 4 * usize::from(has_gaps),
            Self::F32(_) => 4,
            Self::F64(_) => 8,
        }
    }

    /// Decodes bytes into every `step`th number from `start`. The variant is that of [`Numbers::zeros`].
    pub(crate) fn decode(
        &mut self,
        start: usize,
        step: usize,
        bytes: &[u8],
        number_type: NumberType,
        is_big_endian: bool,
    ) {
        macro_rules! fill {
            ($numbers:ident, $from:ty => $to:ty) => {{
                let (numbers, stored) = (&mut $numbers[start..], bytes.as_chunks().0);
                let read =
                    |bytes| if is_big_endian { <$from>::from_be_bytes(bytes) } else { <$from>::from_le_bytes(bytes) };
                let put = |(number, &bytes): (&mut $to, _)| *number = read(bytes) as $to;
                // Only a loop without a step is vectorised.
                match step {
                    1 => numbers.iter_mut().zip(stored).for_each(put),
                    _ => numbers.iter_mut().step_by(step).zip(stored).for_each(put),
                }
            }};
        }
        match (self, number_type) {
            (Self::U8(numbers), _) => fill!(numbers, u8 => u8),
            (Self::U16(numbers), _) => fill!(numbers, u16 => u16),
            (Self::F32(numbers), NumberType::Int8) => fill!(numbers, i8 => f32),
            (Self::F32(numbers), NumberType::Int16) => fill!(numbers, i16 => f32),
            (Self::F32(numbers), _) => fill!(numbers, f32 => f32),
            (Self::F64(numbers), NumberType::Uint32) => fill!(numbers, u32 => f64),
            (Self::F64(numbers), NumberType::Int32) => fill!(numbers, i32 => f64),
            (Self::F64(numbers), NumberType::Uint64) => fill!(numbers, u64 => f64),
            (Self::F64(numbers), NumberType::Int64) => fill!(numbers, i64 => f64),
            (Self::F64(numbers), _) => fill!(numbers, f64 => f64),
        }
    }

    /// Widens integers, so that they can be NaN or fractions.
    pub(crate) fn widen(&mut self) {
        match self {
            Self::U8(numbers) => *self = Self::F32(numbers.iter().map(|&number| number.into()).collect()),
            Self::U16(numbers) => *self = Self::F32(numbers.iter().map(|&number| number.into()).collect()),
            _ => {}
        }
    }

    /// Sets a number, as nearly as the variant can.
    #[inline]
    pub(crate) fn set(&mut self, index: usize, value: f64) {
        match self {
            Self::U8(numbers) => numbers[index] = value as u8,
            Self::U16(numbers) => numbers[index] = value as u16,
            Self::F32(numbers) => numbers[index] = value as f32,
            Self::F64(numbers) => numbers[index] = value,
        }
    }

    /// `count` numbers, each from the index that `source` gives.
    pub(crate) fn gathered(&self, count: usize, source: impl Fn(usize) -> usize) -> Self {
        let indices = (0..count).map(source);
        match self {
            Self::U8(numbers) => Self::U8(indices.map(|index| numbers[index]).collect()),
            Self::U16(numbers) => Self::U16(indices.map(|index| numbers[index]).collect()),
            Self::F32(numbers) => Self::F32(indices.map(|index| numbers[index]).collect()),
            Self::F64(numbers) => Self::F64(indices.map(|index| numbers[index]).collect()),
        }
    }
}

/// Appends numbers in little-endian order. They must be rounded to the type already.
pub(crate) fn encode(values: impl Iterator<Item = f64>, number_type: NumberType, bytes: &mut Vec<u8>) {
    macro_rules! append {
        ($type:ty) => {
            bytes.extend(values.flat_map(|value| (value as $type).to_le_bytes()))
        };
    }
    match number_type {
        NumberType::Uint8 => append!(u8),
        NumberType::Int8 => append!(i8),
        NumberType::Uint16 => append!(u16),
        NumberType::Int16 => append!(i16),
        NumberType::Uint32 => append!(u32),
        NumberType::Int32 => append!(i32),
        NumberType::Uint64 => append!(u64),
        NumberType::Int64 => append!(i64),
        NumberType::Float32 => append!(f32),
        NumberType::Float64 => append!(f64),
    }
}
