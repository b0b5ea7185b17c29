//! Arrays of values in one of the few types that samples are kept in.

/// The values of a raster, in one of four types. [`Samples`](crate::Samples) keep them in that type, so an 8-bit
/// picture takes one byte for each value. In the float types, NaN means "no value".
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Numbers {
    /// Unsigned 8-bit integers.
    U8(Vec<u8>),
    /// Unsigned 16-bit integers.
    U16(Vec<u16>),
    /// Single precision.
    F32(Vec<f32>),
    /// Double precision.
    F64(Vec<f64>),
}

/// Evaluates an expression with the vector of whichever variant some [`Numbers`] are, so that its loops are
/// compiled for each type.
macro_rules! with_numbers {
    ($numbers:expr, $vector:ident => $body:expr) => {
        match $numbers {
            $crate::field::Numbers::U8($vector) => $body,
            $crate::field::Numbers::U16($vector) => $body,
            $crate::field::Numbers::F32($vector) => $body,
            $crate::field::Numbers::F64($vector) => $body,
        }
    };
}
pub(crate) use with_numbers;

impl Numbers {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::U8(numbers) => numbers.len(),
            Self::U16(numbers) => numbers.len(),
            Self::F32(numbers) => numbers.len(),
            Self::F64(numbers) => numbers.len(),
        }
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> f64 {
        match self {
            Self::U8(numbers) => numbers[index].into(),
            Self::U16(numbers) => numbers[index].into(),
            Self::F32(numbers) => numbers[index].into(),
            Self::F64(numbers) => numbers[index],
        }
    }
}
