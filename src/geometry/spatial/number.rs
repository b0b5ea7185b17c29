//! One interface to three precisions, so that a formula is written once and repeated with more digits where it cancels.
//!
//! `f64` has 16 digits and [`DoubleDouble`] 31. [`Big`] is exact but for division, and allocates, so it is the last
//! resort.

use std::ops::{Add, Div, Mul, Sub};

use num_bigint::{BigInt, Sign};
use num_traits::{Float, ToPrimitive};

use crate::geometry::double_double::DoubleDouble;

/// A number type that a geometric formula can run in.
pub(crate) trait Arithmetic:
    Clone + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn of(number: f64) -> Self;
    /// The value as an `f64`.
    fn rounded(&self) -> f64;
}

impl Arithmetic for f64 {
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
pub(crate) fn between<T: Arithmetic>(from: [f64; 3], to: [f64; 3]) -> [T; 3] {
    [T::of(to[0]) - T::of(from[0]), T::of(to[1]) - T::of(from[1]), T::of(to[2]) - T::of(from[2])]
}

#[inline(always)]
pub(crate) fn dot<T: Arithmetic>(a: &[T; 3], b: &[T; 3]) -> T {
    a[0].clone() * b[0].clone() + a[1].clone() * b[1].clone() + a[2].clone() * b[2].clone()
}

#[inline(always)]
pub(crate) fn cross<T: Arithmetic>(a: &[T; 3], b: &[T; 3]) -> [T; 3] {
    let minor = |i: usize, j: usize| a[i].clone() * b[j].clone() - a[j].clone() * b[i].clone();
    [minor(1, 2), minor(2, 0), minor(0, 1)]
}

impl Arithmetic for DoubleDouble {
    #[inline(always)]
    fn of(number: f64) -> Self {
        Self::from(number)
    }

    #[inline(always)]
    fn rounded(&self) -> f64 {
        self.high()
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

impl Arithmetic for Big {
    #[inline(never)]
    fn of(number: f64) -> Self {
        let (digits, exponent, sign) = number.integer_decode();
        // Without its trailing zeros, a lattice's coordinate is a small integer.
        let zeros = digits.trailing_zeros() % 64;
        Self(BigInt::from((digits >> zeros) as i64 * i64::from(sign)), i64::from(exponent) + i64::from(zeros))
    }

    #[inline(never)]
    fn rounded(&self) -> f64 {
        let dropped = self.0.bits().saturating_sub(64);
        let exponent = (self.1 + dropped as i64).clamp(-2000, 2000) as i32;
        // The power of two is applied in halves, since the whole may be out of range where the product is not.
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
