//! Fitted values as integers: their unit, their colour space and their steps.
//!
//! A fitted value is an integer in which [`UNIT`] is the channel's range, and is stored as a whole number of *steps*
//! from its prediction. A step is given by its *exponent*, sixteen times its binary logarithm. It differs between
//! *components*, which are the channels or else luma and two chromas, and shrinks with the size of a site's cell by the
//! *taper*.

use super::header::Header;
use super::stream::Stream;
use crate::field::{Description, Kind};

/// The integer that stands for a channel's whole range.
pub(crate) const UNIT: i64 = 1 << 32;

/// A step of this exponent or whole octaves above it, without a taper, has a short code. It serves level 0.
const LEAST_ROUND: i32 = 16 * 25;

/// The steps of a level.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Quantiser {
    /// For each component, sixteen times the binary logarithm of the step of a site of mean size.
    pub exponents: Vec<i32>,
    /// Steps shrink with a site's size to the power of this many eighths, 0 to 7: a large cell
    /// spreads its error over many samples.
    pub taper: i32,
}

impl Quantiser {
    pub const MAX_EXPONENT: i32 = 16 * 34;

    /// The steps that cost all components alike, given the exponent of the first.
    pub fn even(first: i32, taper: i32, colour: Colour, components: usize) -> Self {
        Self { exponents: (0..components).map(|component| first + colour.exponent_offset(component)).collect(), taper }
    }

    /// Codes the quantiser in the shortest of three forms: even steps of a round exponent without a taper, any even
    /// steps, or an exponent for each component.
    pub(super) fn code(&self, stream: &mut impl Stream, header: &Header) -> Self {
        let colour = Colour::of(&header.description);
        let (first, even) = (self.exponents[0], |first, taper| Self::even(first, taper, colour, self.exponents.len()));
        let octaves = ((first - LEAST_ROUND) / 16).clamp(0, 7);
        if header.version > 1 && stream.flag(*self == even(LEAST_ROUND + 16 * octaves, 0)) {
            return even(LEAST_ROUND + 16 * stream.raw(3, octaves as u64) as i32, 0);
        }
        let taper = stream.raw(3, self.taper as u64) as i32;
        if header.version > 1 && stream.flag(*self == even(first, taper)) {
            return even(stream.raw(10, first as u64) as i32, taper);
        }
        let mut before = None;
        let code = |&exponent: &i32| {
            // The components of a colour differ by a few sixteenths.
            let near =
                before.map(|before: i32| before - 16).filter(|low| stream.flag((0..32).contains(&(exponent - low))));
            let (low, bits) = near.map_or((0, 10), |low| (low, 5));
            *before.insert(low + stream.raw(bits, (exponent - low) as u64) as i32)
        };
        Self { exponents: self.exponents.iter().map(code).collect(), taper }
    }

    /// An exponent, within its ten bits, that gives a site of this size a power of two for a step, and
    /// at most a sixteenth of the range.
    pub(super) fn exponent_for_power_of_two(taper: i32, size: i32) -> i32 {
        let tapered = (taper * size) >> 3;
        (tapered + 16 * ((1023 - tapered) / 16).min(28)).max(0)
    }

    /// The step of a site of this size: 2^(exponent / 16), linear between powers of two.
    pub(super) fn step(&self, component: usize, size: i32) -> i64 {
        let exponent = (self.exponents[component] - ((self.taper * size) >> 3)).clamp(0, Self::MAX_EXPONENT);
        i64::from(16 + exponent % 16) << (exponent / 16) >> 4
    }
}

/// Whether the first three components are luma and two chromas, at right angles to each other.
/// Otherwise, and after them, a component is a channel.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Colour(pub bool);

impl Colour {
    pub fn of(description: &Description) -> Self {
        Self(description.kind != Kind::Measurement && description.channels.len() >= 3)
    }

    /// Turns red, green and blue into luma and the two chromas, in place.
    pub fn to_components(self, values: &mut [f64]) {
        if let (true, [red, green, blue, ..]) = (self.0, values) {
            (*red, *green, *blue) =
                ((*red + *green + *blue) / 3.0, (*red - *blue) / 2.0, (2.0 * *green - *red - *blue) / 6.0);
        }
    }

    /// The reverse, for one channel.
    pub(super) fn channel(self, components: &[i64], channel: usize) -> i64 {
        match (self.0, channel, components) {
            (true, 0, [luma, orange, green, ..]) => luma + orange - green,
            (true, 1, [luma, _, green, ..]) => luma + 2 * green,
            (true, 2, [luma, orange, green, ..]) => luma - orange - green,
            _ => components[channel],
        }
    }

    /// How far a component's exponent lies above the first one's, if their steps go with the roots of their gains.
    fn exponent_offset(self, component: usize) -> i32 {
        if self.0 { [0, 5, -8, 13][component.min(3)] } else { 0 }
    }

    /// The squared error in the channels that a unit error in a component causes.
    pub fn gain(self, component: usize) -> f64 {
        if self.0 && component < 3 { [3.0, 2.0, 6.0][component] } else { 1.0 }
    }
}
