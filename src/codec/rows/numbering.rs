//! Maps between a column's numbers and integers, which keep the order.
//!
//! No numbering has to hold every number, since a correction can lead from any double to any other. The arithmetic
//! is single operations of IEEE 754, which give the same bits on every processor.

/// All powers of ten that doubles hold exactly.
pub(super) const POWERS_OF_TEN: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
    1e21, 1e22,
];

/// In place of a count of digits: the single as it is, and with the fewest decimals that tell it from the others.
pub(super) const UNPRINTED: u8 = 0;
pub(super) const SHORTEST: u8 = 1;

/// The numbers `(origin + integer·step) / divisor`. Decimals have a power of ten as the divisor and whole numbers
/// above it; lidar's scaled integers have the divisor 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct NumberLattice {
    pub origin: f64,
    pub step: f64,
    pub divisor: f64,
    /// The numbers are rounded to single precision.
    pub single: bool,
}

impl NumberLattice {
    pub const INTEGERS: Self = Self { origin: 0.0, step: 1.0, divisor: 1.0, single: false };

    /// The number at an index, which need not be whole.
    #[inline]
    pub fn at(self, index: f64) -> f64 {
        let number = (self.origin + index * self.step) / self.divisor;
        finite_or_zero(if self.single { (number as f32).into() } else { number })
    }

    #[inline]
    pub fn index(self, number: f64) -> f64 {
        (number * self.divisor - self.origin) / self.step
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Numbering {
    Lattice(NumberLattice),
    /// An integer is an index into these numbers, for a column that has few different ones.
    Dictionary(Vec<f64>),
    /// An integer is the bits of a single, which has been [`printed`] with these digits.
    Singles(u8),
    /// An integer is the bits of a double.
    Doubles,
}

impl Numbering {
    /// An integer whose number is near.
    #[inline]
    pub fn integer(&self, number: f64) -> i64 {
        match self {
            Self::Lattice(lattice) => (lattice.index(number) + 0.5).floor() as i64,
            Self::Dictionary(entries) => entries.partition_point(|&entry| rank(entry) < rank(number)) as i64,
            Self::Singles(_) => reflect((number as f32).to_bits().cast_signed().into(), i32::MAX.into()),
            Self::Doubles => rank(number),
        }
    }

    /// Always finite: 0 for an integer that has no number.
    #[inline]
    pub fn number(&self, integer: i64) -> f64 {
        match self {
            Self::Lattice(lattice) => lattice.at(integer as f64),
            Self::Dictionary(entries) => {
                usize::try_from(integer).ok().and_then(|at| entries.get(at)).map_or(0.0, |&it| it)
            }
            Self::Singles(digits) => {
                printed(finite_or_zero(f32::from_bits(reflect(integer, i32::MAX.into()) as u32).into()), *digits)
            }
            Self::Doubles => finite_or_zero(of_rank(integer)),
        }
    }
}

/// What a single becomes on its way through a text with so many significant digits. Whole numbers stay as they are.
fn printed(single: f64, digits: u8) -> f64 {
    if digits == UNPRINTED {
        return single;
    }
    let rounded = |power: f64| (single * power).round_ties_even() / power;
    let is_enough = |&power: &f64| match digits {
        SHORTEST => f64::from(rounded(power) as f32) == single,
        _ => single.abs() * power >= POWERS_OF_TEN[usize::from(digits) - 1],
    };
    POWERS_OF_TEN.into_iter().find(is_enough).map_or(single, rounded)
}

/// The place of a double among all doubles in ascending order, with 0 for 0.0 and −1 for −0.0. Ranks differ by ulps.
#[inline]
pub(super) fn rank(number: f64) -> i64 {
    reflect(number.to_bits().cast_signed(), i64::MAX)
}

#[inline]
pub(super) fn of_rank(rank: i64) -> f64 {
    f64::from_bits(reflect(rank, i64::MAX).cast_unsigned())
}

/// Reverses the negative numbers, which floating point stores as a sign and a size.
#[inline]
fn reflect(bits: i64, size_mask: i64) -> i64 {
    if bits < 0 { bits ^ size_mask } else { bits }
}

/// The bits of a NaN differ between processors, so none may reach a correction.
#[inline]
fn finite_or_zero(number: f64) -> f64 {
    if number.is_finite() { number } else { 0.0 }
}
