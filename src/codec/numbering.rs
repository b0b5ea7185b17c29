//! Exact maps between floating-point numbers and integers that keep near numbers near.
//!
//! Coordinates and original values are predicted and coded as integers, and must come back bit for bit. Most data has a
//! few decimals, so the integer counts units of the last one: 12.34 is 1234. Any other number is numbered by its bits,
//! which costs far more.

use rayon::prelude::*;

use super::Flaw;
use crate::random::draw;

const MAX_DIGITS: u8 = 15;

/// Numberings are compared on this many numbers, of which each that is an exception takes about this many bits.
const TRIED: usize = 1024;
const EXCEPTION_BITS: f64 = 80.0;

/// Fewer numbers than this are checked on one thread.
const LEAST_TASK: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Numbering {
    /// The integer counts units of this many decimals. Without it, it is the number's bits.
    digits: Option<u8>,
    /// The number is one of single precision.
    single: bool,
}

impl Numbering {
    pub const INTEGERS: Self = Self { digits: Some(0), single: false };
    const SINGLES: Self = Self { digits: None, single: true };
    const DOUBLES: Self = Self { digits: None, single: false };

    /// The numbering that gives all finite ones of `count` numbers back bit for bit: that of integers if it can,
    /// or else the one with the smallest span of integers.
    pub fn fitting(count: usize, number: impl Fn(usize) -> f64 + Sync) -> Self {
        let numbers = || (0..count).into_par_iter().with_min_len(LEAST_TASK).map(&number).filter(|x| x.is_finite());
        // The usual case, without a division.
        if numbers().all(|number| number.abs() < 1e15 && (number as i64 as f64).to_bits() == number.to_bits()) {
            return Self::INTEGERS;
        }
        let (low, high) = numbers()
            .map(|number| (number, number))
            .reduce(|| (f64::MAX, f64::MIN), |a, b| (a.0.min(b.0), a.1.max(b.1)));
        let decimals = |single: bool| (0..=MAX_DIGITS).map(move |digits| Self { digits: Some(digits), single });
        let mut candidates: Vec<Self> = decimals(false).chain(decimals(true)).chain([Self::SINGLES]).collect();
        // Numberings keep the order, so the ends give the span.
        candidates.sort_by_key(|it| (*it != Self::INTEGERS, it.integer(high).abs_diff(it.integer(low))));
        // A number that has ruled out one candidate rules out most others, and saves a pass for each.
        let mut counterexamples = vec![low, high];
        let holds_all = |candidate: &Self| {
            if !counterexamples.iter().all(|&number| candidate.holds(number)) {
                return false;
            }
            let counterexample = numbers().find_any(|&number| !candidate.holds(number));
            counterexamples.extend(counterexample);
            counterexample.is_none()
        };
        candidates.into_iter().find(holds_all).unwrap_or(Self::DOUBLES)
    }

    /// The numbering that should take the fewest bits, if numbers that it does not hold are stored as
    /// [exceptions](super::exceptions).
    pub fn cheapest(count: usize, number: impl Fn(usize) -> f64 + Sync) -> Self {
        let exact = Self::fitting(count, &number);
        if exact == Self::INTEGERS {
            return exact;
        }
        let drawn = |turn: usize| if count > TRIED { (draw(0, turn as u64) % count as u64) as usize } else { turn };
        let tried: Vec<f64> = (0..count.min(TRIED)).map(drawn).map(number).filter(|x| x.is_finite()).collect();
        let bits = |numbering: &Self| {
            let integers = tried.iter().map(|&number| numbering.integer(number));
            let span = integers.clone().min().zip(integers.max()).map_or(0, |(low, high)| high.abs_diff(low));
            let exceptions = tried.iter().filter(|&&number| !numbering.holds(number)).count();
            (span as f64 + 1.0).log2() * tried.len() as f64 + EXCEPTION_BITS * exceptions as f64
        };
        let others = (0..=Self::SINGLES.code()).filter_map(|code| Self::from_code(code).ok());
        let rated = [exact].into_iter().chain(others).map(|numbering| (bits(&numbering), numbering));
        rated.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(exact, |(_, numbering)| numbering)
    }

    /// Whether the number comes back bit for bit from its integer.
    #[inline]
    pub fn holds(self, number: f64) -> bool {
        let integer = self.integer(number);
        (self.digits.is_none() || integer.unsigned_abs() < 1 << 53)
            && self.number(integer).to_bits() == number.to_bits()
    }

    #[inline]
    pub fn integer(self, number: f64) -> i64 {
        match (self.digits, self.single) {
            (Some(digits), _) => {
                // The same as `round`, which is a call on processors without SSE4.
                let units = number * power_of_ten(digits);
                (units + 0.5_f64.next_down().copysign(units)) as i64
            }
            (None, true) => ordered((number as f32).to_bits().cast_signed().into(), i32::MAX.into()),
            (None, false) => ordered(number.to_bits().cast_signed(), i64::MAX),
        }
    }

    #[inline]
    pub fn number(self, integer: i64) -> f64 {
        match (self.digits, self.single) {
            (Some(digits), false) => integer as f64 / power_of_ten(digits),
            (Some(digits), true) => ((integer as f64 / power_of_ten(digits)) as f32).into(),
            (None, true) => f32::from_bits(ordered(integer, i32::MAX.into()) as u32).into(),
            (None, false) => f64::from_bits(ordered(integer, i64::MAX).cast_unsigned()),
        }
    }

    /// Six bits: twice the digits, or 32 for none, plus one for single precision.
    pub fn code(self) -> u8 {
        2 * self.digits.unwrap_or(MAX_DIGITS + 1) + u8::from(self.single)
    }

    pub fn from_code(code: u8) -> Result<Self, Flaw> {
        let digits = Some(code / 2).filter(|&digits| digits <= MAX_DIGITS);
        if code <= Self::SINGLES.code() {
            Ok(Self { digits, single: code % 2 == 1 })
        } else {
            Err("it names an unknown numbering")
        }
    }
}

/// Makes the bits of floats ascend with their values, by reversing the negative ones. It is its own inverse.
fn ordered(bits: i64, size_mask: i64) -> i64 {
    if bits < 0 { bits ^ size_mask } else { bits }
}

fn power_of_ten(digits: u8) -> f64 {
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15][usize::from(digits)]
}
