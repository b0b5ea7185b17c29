//! The error figures at the start of a level's payload.
//!
//! A figure is the upper bits of a single-precision number, which grow like its logarithm. `max` is rounded up,
//! since it is a promise, and the others to the nearest.

use super::Flaw;
use crate::field::Errors;

/// How many bytes the figures get. The first bits tell which.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Precision {
    /// Three singles.
    Precise,
    /// Each within 0.05%.
    Brief,
    /// `l2` within 0.1%, and the others as ratios to it, the usual ones within 1%.
    Rough,
}

impl Precision {
    pub fn length(self) -> usize {
        match self {
            Self::Precise => 12,
            Self::Brief => 6,
            Self::Rough => 4,
        }
    }
}

/// The parameters of `short` in docs/format.md: a floating-point number without a sign. The code 0 is the number 0.
#[derive(Clone, Copy)]
pub(super) struct Float {
    /// The bits after the leading one. The exponent has five more.
    pub fraction: u32,
    /// The exponent's lowest value, with the bias of a single.
    pub least: u32,
}

pub(super) const BRIEF_MEAN: Float = Float { fraction: 10, least: 100 };
pub(super) const BRIEF_MAX: Float = Float { fraction: 11, least: 100 };
const ROUGH: Float = Float { fraction: 9, least: 97 };

impl Float {
    /// The code nearest to the single with these bits.
    fn nearest(self, bits: u32) -> u32 {
        self.rounded_down(bits + (1 << (22 - self.fraction)))
    }

    /// The least code that is not below the single with these bits, as far as the codes reach.
    fn at_least(self, bits: u32) -> u32 {
        self.rounded_down(bits + (1 << (23 - self.fraction)) - 1).max(u32::from(bits > 0))
    }

    fn rounded_down(self, bits: u32) -> u32 {
        (bits.saturating_sub(self.least << 23) >> (23 - self.fraction)).min((32 << self.fraction) - 1)
    }

    /// The bits of the single that a code stands for.
    pub fn bits(self, code: u32) -> u32 {
        if code == 0 { 0 } else { (code << (23 - self.fraction)) + (self.least << 23) }
    }
}

/// How far the rough code of `l1` is below that of `l2`, and that of `max` above it. Rare ratios get wide steps.
fn l1_gap(index: u32) -> u32 {
    2 * index + 6 * index.saturating_sub(160) + 200 * index.saturating_sub(224)
}

fn max_gap(index: u32) -> u32 {
    4 * index + 12 * index.saturating_sub(384) + 200 * index.saturating_sub(480)
}

pub(super) fn write(errors: Errors, precision: Precision) -> Vec<u8> {
    let [l1, l2, max] = [errors.l1, errors.l2, errors.max].map(|error| (error.abs() as f32).to_bits());
    // The conversion to a single may have rounded down.
    let max = max + u32::from(f64::from(f32::from_bits(max)) < errors.max);
    match precision {
        // The first two bits must be zeros to announce this form, and they are in any single below 2.
        Precision::Precise => [l1.min((1 << 30) - 1), l2, max].map(u32::to_be_bytes).concat(),
        Precision::Brief => {
            let means = 1 << 30 | BRIEF_MEAN.nearest(l1) << 15 | BRIEF_MEAN.nearest(l2);
            [&means.to_be_bytes()[..], &(BRIEF_MAX.at_least(max) as u16).to_be_bytes()].concat()
        }
        Precision::Rough => {
            let (l1, l2, max) = (ROUGH.nearest(l1), ROUGH.nearest(l2), ROUGH.at_least(max));
            let below = (0..256).min_by_key(|&index| l2.saturating_sub(l1_gap(index)).abs_diff(l1)).unwrap_or(0);
            let above = (0..512).find(|&index| l2 + max_gap(index) >= max).unwrap_or(511);
            (1 << 31 | l2 << 17 | below << 9 | above).to_be_bytes().to_vec()
        }
    }
}

pub(super) const TOO_SHORT: Flaw = "it is too short";

/// The errors, and the bytes after them.
pub(super) fn read(payload: &[u8]) -> Result<(Errors, &[u8]), Flaw> {
    let precision = match payload.first().ok_or(TOO_SHORT)? >> 6 {
        0 => Precision::Precise,
        1 => Precision::Brief,
        _ => Precision::Rough,
    };
    let (bytes, rest) = payload.split_at_checked(precision.length()).ok_or(TOO_SHORT)?;
    let first = big_endian(&bytes[..4]);
    let field = |lowest: u32, bits: u32| first >> lowest & ((1 << bits) - 1);
    let singles = match precision {
        Precision::Precise => [first, big_endian(&bytes[4..8]), big_endian(&bytes[8..])],
        Precision::Brief => {
            [BRIEF_MEAN.bits(field(15, 15)), BRIEF_MEAN.bits(field(0, 15)), BRIEF_MAX.bits(big_endian(&bytes[4..]))]
        }
        Precision::Rough => {
            let l2 = field(17, 14);
            [l2.saturating_sub(l1_gap(field(9, 8))), l2, l2 + max_gap(field(0, 9))].map(|code| ROUGH.bits(code))
        }
    };
    Ok((of_singles(singles)?, rest))
}

pub(super) fn big_endian(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u32::from(byte))
}

/// From the bits of `l1`, `l2` and `max`.
pub(super) fn of_singles(bits: [u32; 3]) -> Result<Errors, Flaw> {
    let figures @ [l1, l2, max] = bits.map(|bits| f64::from(f32::from_bits(bits)));
    let is_possible = figures.iter().all(|figure| (0.0..f64::INFINITY).contains(figure));
    if is_possible { Ok(Errors { l1, l2, max }) } else { Err("an error figure is impossible") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_come_back_near_and_the_largest_never_smaller() {
        let mut rng = fastrand::Rng::with_seed(2);
        for (precision, share) in [(Precision::Precise, 1e-7), (Precision::Brief, 5e-4), (Precision::Rough, 1e-3)] {
            assert_eq!(read(&write(Errors::default(), precision)), Ok((Errors::default(), &[][..])));
            for _ in 0..2000 {
                let l2 = (-40.0 * rng.f64()).exp2();
                let errors = Errors { l1: l2 * rng.f64(), l2, max: (l2 * (16.0 * rng.f64()).exp2()).min(2.0) };
                let (stated, _) = read(&write(errors, precision)).unwrap();
                assert!(stated.max >= errors.max && (stated.l2 - l2).abs() <= share * l2 + 1e-8, "{errors:?}");
            }
        }
    }
}
