//! Numbers with more digits than `f64`, for the few sums that cancel.

use std::ops::{Add, Div, Mul, Sub};

use num_bigint::{BigInt, Sign};
use num_traits::{Float, ToPrimitive};

pub(crate) trait Number:
    Clone + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn of(number: f64) -> Self;
    fn rounded(&self) -> f64;
}

impl Number for f64 {
    #[inline(always)]
    fn of(number: f64) -> Self {
        number
    }

    #[inline(always)]
    fn rounded(&self) -> f64 {
        *self
    }
}

/// `to - from`, which is exact in the wider types.
#[inline(always)]
pub(crate) fn between<T: Number>(from: [f64; 3], to: [f64; 3]) -> [T; 3] {
    [T::of(to[0]) - T::of(from[0]), T::of(to[1]) - T::of(from[1]), T::of(to[2]) - T::of(from[2])]
}

#[inline(always)]
pub(crate) fn dot<T: Number>(a: &[T; 3], b: &[T; 3]) -> T {
    a[0].clone() * b[0].clone() + a[1].clone() * b[1].clone() + a[2].clone() * b[2].clone()
}

#[inline(always)]
pub(crate) fn cross<T: Number>(a: &[T; 3], b: &[T; 3]) -> [T; 3] {
    let minor = |i: usize, j: usize| a[i].clone() * b[j].clone() - a[j].clone() * b[i].clone();
    [minor(1, 2), minor(2, 0), minor(0, 1)]
}

/// The sum of two `f64`, with about 31 digits (Dekker). In WebAssembly its arithmetic is called, since each copy
/// of it would have to be downloaded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Double(f64, f64);

impl Double {
    #[inline(always)]
    fn sum(a: f64, b: f64) -> Self {
        let rounded = a + b;
        let from_b = rounded - a;
        Self(rounded, (a - (rounded - from_b)) + (b - from_b))
    }
}

impl Number for Double {
    #[inline(always)]
    fn of(number: f64) -> Self {
        Self(number, 0.0)
    }

    #[inline(always)]
    fn rounded(&self) -> f64 {
        self.0
    }
}

impl Add for Double {
    type Output = Self;
    #[cfg_attr(not(target_arch = "wasm32"), inline(always))]
    #[cfg_attr(target_arch = "wasm32", inline(never))]
    fn add(self, other: Self) -> Self {
        let high = Self::sum(self.0, other.0);
        Self::sum(high.0, high.1 + (self.1 + other.1))
    }
}

impl Sub for Double {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + Self(-other.0, -other.1)
    }
}

impl Mul for Double {
    type Output = Self;
    #[cfg_attr(not(target_arch = "wasm32"), inline(always))]
    #[cfg_attr(target_arch = "wasm32", inline(never))]
    fn mul(self, other: Self) -> Self {
        let rounded = self.0 * other.0;
        Self(rounded, self.0.mul_add(other.0, -rounded) + (self.0 * other.1 + self.1 * other.0))
    }
}

impl Div for Double {
    type Output = Self;
    #[cfg_attr(not(target_arch = "wasm32"), inline(always))]
    #[cfg_attr(target_arch = "wasm32", inline(never))]
    fn div(self, other: Self) -> Self {
        let first = self.0 / other.0;
        Self::sum(first, (self - other * Self::of(first)).0 / other.0)
    }
}

/// An integer times a power of two. Sums and products are exact, and a quotient has [`Big::BITS`].
#[derive(Clone, Debug)]
pub(crate) struct Big(BigInt, i64);

impl Big {
    const BITS: i64 = 448;

    pub fn is_zero(&self) -> bool {
        self.0.sign() == Sign::NoSign
    }
}

impl Number for Big {
    #[inline(never)]
    fn of(number: f64) -> Self {
        let (digits, exponent, sign) = number.integer_decode();
        let zeros = digits.trailing_zeros() % 64;
        Self(BigInt::from((digits >> zeros) as i64 * i64::from(sign)), i64::from(exponent) + i64::from(zeros))
    }

    #[inline(never)]
    fn rounded(&self) -> f64 {
        let dropped = self.0.bits().saturating_sub(64);
        let exponent = (self.1 + dropped as i64).clamp(-2000, 2000) as i32;
        (&self.0 >> dropped).to_f64().unwrap_or(0.0) * 2.0.powi(exponent / 2) * 2.0.powi(exponent - exponent / 2)
    }
}

impl Add for Big {
    type Output = Self;
    #[inline(never)]
    fn add(self, other: Self) -> Self {
        let (fine, coarse) = if self.1 <= other.1 { (self, other) } else { (other, self) };
        match (fine.is_zero(), coarse.is_zero()) {
            (true, _) => coarse,
            (_, true) => fine,
            _ => Self(fine.0 + (coarse.0 << (coarse.1 - fine.1)), fine.1),
        }
    }
}

impl Sub for Big {
    type Output = Self;
    #[inline(never)]
    fn sub(self, other: Self) -> Self {
        self + Self(-other.0, other.1)
    }
}

impl Mul for Big {
    type Output = Self;
    #[inline(never)]
    fn mul(self, other: Self) -> Self {
        let product = self.0 * other.0;
        let exponent = if product.sign() == Sign::NoSign { 0 } else { self.1 + other.1 };
        Self(product, exponent)
    }
}

impl Div for Big {
    type Output = Self;
    /// Zero if either is zero.
    #[inline(never)]
    fn div(self, other: Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return Self::of(0.0);
        }
        let shift = Self::BITS + other.0.bits() as i64 - self.0.bits() as i64;
        let shifted = if shift >= 0 { self.0 << shift } else { self.0 >> -shift };
        Self(shifted / other.0, self.1 - other.1 - shift)
    }
}
