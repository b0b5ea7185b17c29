//! Corrections, which give back exactly a number that the column's numbering does not hold.
//!
//! The mean of merged duplicates lies a simple fraction of a step beside a lattice, and a computed number a few
//! units in the last place (ulps). Both cost few bits. Any other number is some larger count of ulps away.

use super::mixer::Bias;
use super::numbering::{Numbering, of_rank, rank};
use crate::codec::stream::Stream;

/// The most duplicates whose mean the encoder looks for.
const MAX_DENOMINATOR: i64 = 32;

/// A miss of fewer ulps is taken for a rounding error, which no fraction would explain.
const ROUNDING_ULPS: u64 = 1 << 12;

/// A length of 0 to 64 bits is coded along a binary tree of this depth.
const LENGTH_BITS: u32 = 7;

/// A bias for the sign, and then one for each node of the tree.
type FieldModel = [Bias; 1 << LENGTH_BITS];

pub(super) struct Model {
    /// For whether a row is corrected, after a row that was not and after one that was.
    presence: [Bias; 2],
    /// For the denominator, the numerator and the ulps.
    fields: [FieldModel; 3],
}

impl Model {
    pub fn new() -> Self {
        Self { presence: [Bias::EVEN; 2], fields: [[Bias::EVEN; _]; 3] }
    }
}

/// What is added to an integer's number: first a fraction of a lattice's step, and then some ulps.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Correction {
    /// 0 if there is no fraction.
    denominator: i64,
    numerator: i64,
    ulps: i64,
}

impl Correction {
    /// The correction that gives `number` bit for bit.
    pub fn towards(number: f64, numbering: &Numbering, integer: i64) -> Self {
        let with_fraction = |numerator, denominator| {
            let fraction = Self { denominator, numerator, ulps: 0 };
            Self { ulps: rank(number).wrapping_sub(rank(fraction.apply(numbering, integer))), ..fraction }
        };
        let is_close = |correction: &Self| correction.ulps.unsigned_abs() < ROUNDING_ULPS;
        let plain = with_fraction(0, 0);
        match numbering {
            Numbering::Lattice(lattice) if !is_close(&plain) => {
                let excess = (lattice.index(number) - integer as f64).clamp(-1.0, 1.0);
                let nearest = |denominator| with_fraction((excess * denominator as f64).round() as i64, denominator);
                (2..=MAX_DENOMINATOR).map(nearest).find(is_close).unwrap_or(plain)
            }
            _ => plain,
        }
    }

    /// The corrected number of an integer.
    #[inline]
    pub fn apply(self, numbering: &Numbering, integer: i64) -> f64 {
        let near = match numbering {
            Numbering::Lattice(lattice) if self.denominator != 0 => {
                lattice.at(integer as f64 + self.numerator as f64 / self.denominator as f64)
            }
            _ => numbering.number(integer),
        };
        of_rank(rank(near).wrapping_add(self.ulps))
    }

    pub fn is_some(self) -> bool {
        self != Self::default()
    }

    /// About the bits that its fields take.
    pub fn bits(self) -> u32 {
        [self.denominator, self.numerator, self.ulps].into_iter().map(length).sum()
    }

    /// `before` is the correction of the row before.
    pub fn code<S: Stream>(self, stream: &mut S, model: &mut Model, before: Self) -> Self {
        if !model.presence[usize::from(before.is_some())].code_alone(stream, self.is_some()) {
            return Self::default();
        }
        let denominator = code_field(stream, &mut model.fields[0], self.denominator);
        let numerator = if denominator == 0 { 0 } else { code_field(stream, &mut model.fields[1], self.numerator) };
        Self { denominator, numerator, ulps: code_field(stream, &mut model.fields[2], self.ulps) }
    }
}

fn length(integer: i64) -> u32 {
    u64::BITS - integer.unsigned_abs().leading_zeros()
}

/// Codes an integer as its length in bits, its sign, and the bits after its first.
fn code_field<S: Stream>(stream: &mut S, model: &mut FieldModel, integer: i64) -> i64 {
    let leaf = (0..LENGTH_BITS)
        .rev()
        .fold(1, |node, bit| 2 * node + usize::from(model[node].code_alone(stream, length(integer) >> bit & 1 == 1)));
    let Some(rest) = ((leaf - model.len()) as u32).min(u64::BITS).checked_sub(1) else { return 0 };
    let is_negative = model[0].code_alone(stream, integer < 0);
    let size = (1 << rest | stream.raw(rest, integer.unsigned_abs())).cast_signed();
    if is_negative { size.wrapping_neg() } else { size }
}
