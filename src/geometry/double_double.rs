//! Double-double arithmetic (Dekker): a number as the sum of two `f64`, which has about 31 digits.
//!
//! It serves where a value, and not only its sign, is needed of terms that cancel. In WebAssembly its operations are
//! called, since each inlined copy of them would have to be downloaded.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// The rounded value, and what rounding has left over.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DoubleDouble(f64, f64);

impl DoubleDouble {
    /// The exact sum (Knuth's two-sum).
    #[inline(always)]
    pub fn sum(a: f64, b: f64) -> Self {
        let rounded = a + b;
        let from_b = rounded - a;
        Self(rounded, (a - (rounded - from_b)) + (b - from_b))
    }

    /// The leading `f64`.
    #[inline(always)]
    pub fn high(self) -> f64 {
        self.0
    }
}

impl From<f64> for DoubleDouble {
    #[inline(always)]
    fn from(number: f64) -> Self {
        Self(number, 0.0)
    }
}

impl Neg for DoubleDouble {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0, -self.1)
    }
}

impl Add for DoubleDouble {
    type Output = Self;
    #[cfg_attr(not(target_arch = "wasm32"), inline(always))]
    #[cfg_attr(target_arch = "wasm32", inline(never))]
    fn add(self, other: Self) -> Self {
        let high = Self::sum(self.0, other.0);
        Self::sum(high.0, high.1 + (self.1 + other.1))
    }
}

impl Sub for DoubleDouble {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + Self(-other.0, -other.1)
    }
}

impl Mul for DoubleDouble {
    type Output = Self;
    #[cfg_attr(not(target_arch = "wasm32"), inline(always))]
    #[cfg_attr(target_arch = "wasm32", inline(never))]
    fn mul(self, other: Self) -> Self {
        let rounded = self.0 * other.0;
        // The fused multiply-add gives the product's rounding error exactly.
        Self(rounded, self.0.mul_add(other.0, -rounded) + (self.0 * other.1 + self.1 * other.0))
    }
}

impl Div for DoubleDouble {
    type Output = Self;
    #[cfg_attr(not(target_arch = "wasm32"), inline(always))]
    #[cfg_attr(target_arch = "wasm32", inline(never))]
    fn div(self, other: Self) -> Self {
        // Long division: a first quotient, and then that of the remainder.
        let first = self.0 / other.0;
        Self::sum(first, (self - other * Self::from(first)).0 / other.0)
    }
}
