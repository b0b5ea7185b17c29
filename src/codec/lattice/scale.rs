//! How the numbers of a channel become the integers of a lattice, and back.
//!
//! Every scale keeps the order of the numbers, so near numbers have near integers. An integer has at most
//! [`BITS`] bits. What a number has beyond them is its *rest*, which only the finest lattice stores.
//!
//! A float scale is logarithmic for large numbers, like the bits of a double. Below its *pivot* it is linear, like
//! subnormal numbers, so that a field which crosses zero spends no integers on tiny sizes.

use serde::{Deserialize, Serialize};

use crate::codec::Flaw;
use crate::codec::real::Real;
use crate::field::Packing;

/// With a fraction, the difference of two integers then fits 32 bits.
pub(super) const BITS: u32 = 26;

/// The bits of a double after its point.
pub(super) const MANTISSA: u32 = 52;

pub(super) const POWERS_OF_TEN: [f64; 8] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7];

/// What a decoded number is rounded to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Precision {
    Double,
    Single,
    Whole,
}

impl Precision {
    #[inline(always)]
    pub fn round(self, number: f64) -> f64 {
        /// Adding this leaves no bits after the point, and takes no call on processors without SSE4.
        const WHOLE: f64 = 1.5 * (1_u64 << MANTISSA) as f64;
        match self {
            Self::Double => number,
            Self::Single => f64::from(number as f32),
            Self::Whole if number.abs() < WHOLE / 4.0 => number + WHOLE - WHOLE,
            Self::Whole => number.round_ties_even(),
        }
    }
}

/// The order of the variants gives their numbers in the file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Scale {
    /// The numbers (`low` + n · `factor`) / 10^`digits`, for n up to `span`.
    Decimal { digits: u8, precision: Precision, factor: u64, low: i64, span: u64 },
    /// The numbers (`low` + n) · `unit`, for n up to `span`. The unit is the upper three bytes of a double.
    Linear { unit: [u8; 3], precision: Precision, low: i64, span: u64 },
    /// Any doubles that end in `zeros` zero bits. An integer is a sign, an exponent and `kept` bits after the point,
    /// less `low`; numbers whose exponent is below `pivot` are taken as subnormal.
    Float { pivot: u16, kept: u8, zeros: u8, low: i32, top: i32 },
    /// The numbers themselves, in ascending order.
    Table(Vec<Real>),
    /// The values that a [`Packing`] gives the numbers `low` + n, for n up to `top`.
    Packed { factor: Real, offset: Real, is_single: bool, low: i64, top: i32 },
}

/// The unit of a linear scale, from its three bytes.
pub(super) fn unit_of([a, b, c]: [u8; 3]) -> f64 {
    f64::from_be_bytes([a, b, c, 0, 0, 0, 0, 0])
}

/// How many low bits of a count up to `span` are its rest.
fn shift_for(span: u64) -> u32 {
    (u64::BITS - span.leading_zeros()).saturating_sub(BITS)
}

/// A double's integer on a float scale, before `low` is subtracted. A negative number has its size inverted, so −0 is
/// −1.
#[inline(always)]
pub(super) fn float_integer(number: f64, pivot: u16, kept: u8) -> i64 {
    let (bits, pivot) = (number.abs().to_bits(), u64::from(pivot));
    let (exponent, dropped) = (bits >> MANTISSA, MANTISSA - u32::from(kept));
    let size = if exponent >= pivot {
        (bits - ((pivot - 1) << MANTISSA)) >> dropped
    } else {
        let digits = bits & ((1 << MANTISSA) - 1) | u64::from(exponent > 0) << MANTISSA;
        digits.unbounded_shr(dropped + (pivot - exponent.max(1)) as u32)
    };
    if number.is_sign_negative() { !size.cast_signed() } else { size.cast_signed() }
}

/// The reverse for a size: the bits of the smallest double that has it.
#[inline(always)]
fn first_bits(size: u64, pivot: u16, kept: u8) -> u64 {
    let (digits, pivot) = (size << (MANTISSA - u32::from(kept)), u64::from(pivot));
    if size == 0 {
        return 0;
    }
    // Below the pivot the digits move up to the leading one, as far as the exponent allows.
    let lift = u64::from(digits.leading_zeros().saturating_sub(63 - MANTISSA)).min(pivot - 1);
    (digits << lift).wrapping_add((pivot - 1 - lift) << MANTISSA)
}

impl Scale {
    /// Refuses a scale whose arithmetic could overflow, or whose numbers are not finite.
    pub fn check(&self) -> Result<(), Flaw> {
        let is_sound = match *self {
            Self::Decimal { digits, factor, low, span, .. } => {
                let size = u128::from(low.unsigned_abs()) + u128::from(span) * u128::from(factor);
                usize::from(digits) < POWERS_OF_TEN.len() && factor > 0 && size < 1 << 56
            }
            Self::Linear { unit, low, span, .. } => {
                (low.unsigned_abs() | span) < 1 << 54 && unit_of(unit) > 0.0 && unit_of(unit) < 1e301
            }
            Self::Float { pivot, kept, zeros, low, top } => {
                let has_room = u32::from(kept) <= BITS && u32::from(kept) + u32::from(zeros) <= MANTISSA;
                let most = (2047 - i64::from(pivot) + 1) << kept.min(BITS as u8);
                let is_finite = -most <= i64::from(low) && i64::from(low) + i64::from(top) < most;
                (1..2047).contains(&pivot) && has_room && (0..1 << BITS).contains(&top) && is_finite
            }
            Self::Table(ref numbers) => !numbers.is_empty() && numbers.len() <= 1 << 16,
            Self::Packed { factor, low, top, .. } => {
                factor.0 > 0.0 && low.unsigned_abs() < 1 << 53 && (0..1 << BITS).contains(&top)
            }
        };
        let is_finite = || [0, self.top()].iter().all(|&end| self.number(end, 0).abs() < 1e304);
        let is_table_finite = || !matches!(self, Self::Table(all) if !all.iter().all(|it| it.0.abs() < 1e304));
        if is_sound && is_finite() && is_table_finite() { Ok(()) } else { Err("a scale is impossible") }
    }

    /// The largest integer.
    pub fn top(&self) -> i32 {
        match *self {
            Self::Decimal { span, .. } | Self::Linear { span, .. } => (span >> shift_for(span)) as i32,
            Self::Float { top, .. } | Self::Packed { top, .. } => top,
            Self::Table(ref numbers) => numbers.len() as i32 - 1,
        }
    }

    /// Whether some numbers may have a rest.
    pub fn has_rests(&self) -> bool {
        match *self {
            Self::Decimal { span, .. } | Self::Linear { span, .. } => shift_for(span) > 0,
            Self::Float { .. } => true,
            Self::Table(_) | Self::Packed { .. } => false,
        }
    }

    /// How many bits the rests of the numbers with this integer have.
    #[inline]
    pub fn rest_bits(&self, integer: i32) -> u32 {
        match *self {
            Self::Decimal { span, .. } | Self::Linear { span, .. } => shift_for(span),
            Self::Float { pivot, kept, zeros, low, .. } => {
                let signed = i64::from(low) + i64::from(integer);
                let size = signed.max(!signed).cast_unsigned();
                let width = first_bits(size + 1, pivot, kept) - first_bits(size, pivot, kept);
                u64::BITS - ((width - 1) >> zeros).leading_zeros()
            }
            Self::Table(_) | Self::Packed { .. } => 0,
        }
    }

    /// The integer and the rest of a finite number. One that the scale does not hold gets those of one near it.
    #[inline(always)]
    pub fn split(&self, number: f64) -> (i32, u64) {
        let parts = |count: u64, span: u64| {
            let (count, shift) = (count.min(span), shift_for(span));
            ((count >> shift) as i32, count & ((1 << shift) - 1))
        };
        match *self {
            Self::Decimal { digits, factor, low, span, .. } => {
                let units = (nearest(number * POWERS_OF_TEN[usize::from(digits)]) - low).max(0).cast_unsigned();
                parts(if factor == 1 { units } else { (units + factor / 2) / factor }, span)
            }
            Self::Linear { unit, low, span, .. } => {
                parts((nearest(number / unit_of(unit)) - low).max(0).cast_unsigned(), span)
            }
            Self::Float { pivot, kept, zeros, low, top } => {
                let signed = float_integer(number, pivot, kept);
                let rest = number.abs().to_bits() - first_bits(signed.max(!signed).cast_unsigned(), pivot, kept);
                ((signed - i64::from(low)).clamp(0, top.into()) as i32, rest >> zeros)
            }
            Self::Table(ref numbers) => {
                let before = numbers.partition_point(|other| other.0.total_cmp(&number).is_lt());
                (before.min(numbers.len() - 1) as i32, 0)
            }
            Self::Packed { factor: Real(factor), offset: Real(offset), is_single, low, top } => {
                ((Packing { factor, offset, is_single }.pack(number) - low as f64).clamp(0.0, top.into()) as i32, 0)
            }
        }
    }

    /// The number of an integer, which is at most [`Scale::top`], and of a rest of at most [`Scale::rest_bits`].
    #[inline(always)]
    pub fn number(&self, integer: i32, rest: u64) -> f64 {
        let count = |span: u64| i64::from(integer) << shift_for(span) | rest.cast_signed();
        match *self {
            Self::Decimal { digits, precision, factor, low, span } => {
                let units = (low + count(span) * factor.cast_signed()) as f64;
                precision.round(if digits == 0 { units } else { units / POWERS_OF_TEN[usize::from(digits)] })
            }
            Self::Linear { unit, precision, low, span } => precision.round((low + count(span)) as f64 * unit_of(unit)),
            Self::Float { pivot, kept, zeros, low, .. } => {
                let signed = i64::from(low) + i64::from(integer);
                let bits = first_bits(signed.max(!signed).cast_unsigned(), pivot, kept).wrapping_add(rest << zeros);
                f64::from_bits(bits | u64::from(signed < 0) << 63)
            }
            Self::Table(ref numbers) => numbers[integer as usize].0,
            Self::Packed { factor: Real(factor), offset: Real(offset), is_single, low, .. } => {
                Packing { factor, offset, is_single }.unpack((low + i64::from(integer)) as f64)
            }
        }
    }
}

/// The same as `round`, which is a call on processors without SSE4.
#[inline(always)]
pub(super) fn nearest(number: f64) -> i64 {
    (number + 0.5_f64.next_down().copysign(number)) as i64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_double_is_its_integer_and_its_rest() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..20_000 {
            let (pivot, kept) = ([1, 2, 30, rng.u16(1..2000)][rng.usize(..4)], rng.u8(..14));
            let exponent = u64::from(pivot.saturating_add_signed(rng.i16(-70..20)));
            let numbers = [0; 2].map(|_| f64::from_bits(rng.u64(..1 << 52) | exponent << 52 | rng.u64(..2) << 63));
            let scale = Scale::Float { pivot, kept, zeros: 0, low: -(1 << 20), top: 1 << 21 };
            let [(a, rest), (b, _)] = numbers.map(|number| scale.split(number));
            assert_eq!(scale.number(a, rest).to_bits(), numbers[0].to_bits());
            assert_eq!(rest.unbounded_shr(scale.rest_bits(a)), 0);
            assert!(a == b || (a < b) == (numbers[0] < numbers[1]));
        }
    }
}
