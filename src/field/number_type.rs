//! The types that files hold numbers in.

use crate::choice::choice;

choice! {
    /// The data type in which a file stores its numbers. The names are NumPy's.
    NumberType {
        /// 0 to 255.
        Uint8 = "uint8",
        /// −128 to 127.
        Int8 = "int8",
        /// 0 to 65,535.
        Uint16 = "uint16",
        /// −32,768 to 32,767.
        Int16 = "int16",
        /// Unsigned, 32 bits.
        Uint32 = "uint32",
        /// Signed, 32 bits.
        Int32 = "int32",
        /// Unsigned, 64 bits.
        Uint64 = "uint64",
        /// Signed, 64 bits.
        Int64 = "int64",
        /// Single precision.
        Float32 = "float32",
        /// Double precision.
        Float64 = "float64",
    }
}

impl NumberType {
    pub(crate) fn bytes(self) -> usize {
        match self {
            Self::Uint8 | Self::Int8 => 1,
            Self::Uint16 | Self::Int16 => 2,
            Self::Uint32 | Self::Int32 | Self::Float32 => 4,
            Self::Uint64 | Self::Int64 | Self::Float64 => 8,
        }
    }

    pub(crate) fn is_float(self) -> bool {
        matches!(self, Self::Float32 | Self::Float64)
    }

    pub(crate) fn is_unsigned(self) -> bool {
        matches!(self, Self::Uint8 | Self::Uint16 | Self::Uint32 | Self::Uint64)
    }

    pub(crate) fn integer(bytes: usize, is_signed: bool) -> Option<Self> {
        Self::ALL.iter().copied().find(|it| !it.is_float() && it.bytes() == bytes && it.is_unsigned() != is_signed)
    }

    /// The smallest and the largest number of the type.
    pub(crate) fn bounds(self) -> [f64; 2] {
        let count = 2.0_f64.powi(8 * self.bytes() as i32);
        match self {
            Self::Float32 => [f32::MIN.into(), f32::MAX.into()],
            Self::Float64 => [f64::MIN, f64::MAX],
            _ if self.is_unsigned() => [0.0, count - 1.0],
            _ => [-count / 2.0, count / 2.0 - 1.0],
        }
    }

    /// Rounds to the type's precision, with ties to even. It does not clamp to the type's bounds.
    #[inline]
    pub(crate) fn round(self, value: f64) -> f64 {
        match self {
            Self::Float32 => f64::from(value as f32),
            Self::Float64 => value,
            _ => value.round_ties_even() + 0.0,
        }
    }
}
