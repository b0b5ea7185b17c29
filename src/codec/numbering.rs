//! Exact maps between floating-point numbers and integers that keep near numbers near.

use super::Flaw;

const MAX_DIGITS: u8 = 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Numbering {
    /// The integer counts units of this many decimals. Without it, it is the number's bits.
    digits: Option<u8>,
    /// The number is one of single precision.
    single: bool,
}

impl Numbering {
    pub const INTEGERS: Self = Self { digits: Some(0), single: false };
    const DOUBLES: Self = Self { digits: None, single: false };

    /// The numbering that gives all numbers back bit for bit from the smallest span of integers.
    pub fn fitting(numbers: impl Iterator<Item = f64> + Clone) -> Self {
        // The usual case, without a division.
        if numbers.clone().all(|number| number.abs() < 1e15 && (number as i64 as f64).to_bits() == number.to_bits()) {
            return Self::INTEGERS;
        }
        let decimal = |single: bool| {
            let with = |digits: u8| Self { digits: Some(digits), single };
            let mut needed = |least: u8, number: f64| (least..=MAX_DIGITS).find(|&digits| with(digits).holds(number));
            numbers.clone().try_fold(0, &mut needed).map(with)
        };
        let span = |numbering: Self| {
            let extend = |(low, high): (i64, i64), number: f64| {
                let integer = numbering.holds(number).then(|| numbering.integer(number))?;
                Some((low.min(integer), high.max(integer)))
            };
            numbers.clone().try_fold((i64::MAX, i64::MIN), extend).map(|(low, high)| (high.abs_diff(low), numbering))
        };
        match decimal(false) {
            Some(Self::INTEGERS) => Self::INTEGERS,
            exact => [exact, decimal(true), Some(Self { digits: None, single: true })]
                .into_iter()
                .filter_map(|candidate| span(candidate?))
                .min_by_key(|&(span, _)| span)
                .map_or(Self::DOUBLES, |(_, numbering)| numbering),
        }
    }

    fn holds(self, number: f64) -> bool {
        let integer = self.integer(number);
        (self.digits.is_none() || integer.unsigned_abs() < 1 << 53)
            && self.number(integer).to_bits() == number.to_bits()
    }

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
        if code < 34 { Ok(Self { digits, single: code % 2 == 1 }) } else { Err("it names an unknown numbering") }
    }
}

/// Reverses the negative numbers, which floating point stores as a sign and a size.
fn ordered(bits: i64, size_mask: i64) -> i64 {
    if bits < 0 { bits ^ size_mask } else { bits }
}

fn power_of_ten(digits: u8) -> f64 {
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15][usize::from(digits)]
}
