//! One pass over a raster, for all that the choice of scales needs to know of its numbers.
//!
//! Parts of the raster are surveyed on all cores. Each finding is a minimum, a maximum, a union or a common divisor, so
//! it does not depend on how they are joined. The survey also keeps some *runs* of consecutive samples, on which scales
//! and tapers are judged.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::source::RasterSamples;
use crate::codec::lattice::scale::{MANTISSA, POWERS_OF_TEN, Precision, nearest};
use crate::field::Packing;
use crate::{Progress, Result};

/// The numbers in one part.
const PART: usize = 1 << 17;

/// A table of more numbers than this seldom pays.
const MOST_DISTINCT: usize = 4096;

/// Scales are compared on this many runs of samples of this length.
const RUNS: usize = 512;
pub(super) const RUN_LENGTH: usize = 32;

/// The numbers are whole multiples of `factor` apart, in units of 10^−`digits`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Decimals {
    pub digits: u8,
    pub factor: u64,
    /// One of them, in those units.
    anchor: i64,
}

/// What is found of the finite numbers of one channel.
#[derive(Clone, Debug)]
pub(crate) struct ChannelSurvey {
    /// −0 counts as less than 0. Without a number, the minimum is above the maximum.
    pub min: f64,
    pub max: f64,
    /// The decimals that give all numbers as doubles, and those that do once they are rounded to single precision.
    pub(super) decimals: [Option<Decimals>; 2],
    /// The bits of all sizes, or-ed.
    pub(super) bits: u64,
    /// The smallest size above 0.
    pub(super) least: f64,
    /// The bits of each different number, if they are few and were looked for.
    pub(super) distinct: Option<BTreeSet<u64>>,
    /// The packing of their source, if it gives every one of them.
    pub(super) packing: Option<Packing>,
}

#[derive(Clone, Debug)]
pub(crate) struct Survey {
    pub channels: Vec<ChannelSurvey>,
    /// The samples whose channels are all finite.
    pub valid: usize,
    /// Runs of [`RUN_LENGTH`] samples from all over the raster.
    pub(super) runs: Vec<f64>,
}

fn common_divisor(mut a: u64, mut b: u64) -> u64 {
    while b > 0 {
        (a, b) = (b, a % b);
    }
    a
}

impl Decimals {
    /// The fewest digits that give all numbers back bit for bit.
    fn of(numbers: &[f64], precision: Precision) -> Option<Self> {
        (0..).zip(POWERS_OF_TEN).find_map(|(digits, power)| {
            let (anchor, mut factor) = (nearest(numbers[0] * power), 0);
            for &number in numbers {
                let units = nearest(number * power);
                let back = precision.round(if digits == 0 { units as f64 } else { units as f64 / power });
                if back.to_bits() != number.to_bits() || units.unsigned_abs() > 1 << 53 {
                    return None;
                }
                if factor != 1 {
                    factor = common_divisor(units.abs_diff(anchor), factor);
                }
            }
            Some(Self { digits, factor, anchor })
        })
    }

    /// The decimals of two parts together. More digits name the same doubles, but a single may then have other last
    /// digits, so its common factor is lost.
    fn joined(self, other: Self, precision: Precision) -> Option<Self> {
        let digits = self.digits.max(other.digits);
        let widened = |it: Self| {
            let power = 10_i64.pow((digits - it.digits).into());
            let factor = if precision == Precision::Single && power > 1 {
                1
            } else {
                it.factor.checked_mul(power.cast_unsigned())?
            };
            Some((it.anchor.checked_mul(power)?, factor))
        };
        let ((anchor, a), (other, b)) = (widened(self)?, widened(other)?);
        Some(Self { digits, anchor, factor: common_divisor(common_divisor(a, b), anchor.abs_diff(other)) })
    }
}

impl ChannelSurvey {
    /// In ascending order, if they are few and were looked for.
    pub(super) fn distinct_numbers(&self) -> Option<Vec<f64>> {
        let mut numbers: Vec<f64> = self.distinct.as_ref()?.iter().copied().map(f64::from_bits).collect();
        numbers.sort_by(f64::total_cmp);
        Some(numbers)
    }

    fn of(numbers: &[f64], looks_for_table: bool, packing: Option<Packing>) -> Self {
        let mut own = Self {
            min: f64::INFINITY,
            max: f64::NEG_INFINITY,
            decimals: [None; 2],
            bits: 0,
            least: f64::INFINITY,
            distinct: looks_for_table.then(BTreeSet::new),
            packing: packing.filter(|packing| numbers.iter().all(|&number| packing.holds(number))),
        };
        if numbers.is_empty() {
            return own;
        }
        let mut has_zeros = [false; 2];
        for &number in numbers {
            own.min = if number < own.min { number } else { own.min };
            own.max = if number > own.max { number } else { own.max };
            own.least = if number.abs() < own.least && number != 0.0 { number.abs() } else { own.least };
            own.bits |= number.abs().to_bits();
            has_zeros = [has_zeros[0] | (number.to_bits() == 0), has_zeros[1] | (number.to_bits() == 1 << 63)];
        }
        own.min = if own.min == 0.0 && has_zeros[1] { -0.0 } else { own.min };
        own.max = if own.max == 0.0 && has_zeros[0] { 0.0 } else { own.max };
        own.decimals[0] = Decimals::of(numbers, Precision::Double);
        own.decimals[1] = match own.decimals[0] {
            _ if !own.is_single() => None,
            whole @ Some(Decimals { digits: 0, .. }) => whole,
            _ => Decimals::of(numbers, Precision::Single),
        };
        if let Some(distinct) = &mut own.distinct {
            // Most numbers have been seen, which a small table of the recent ones tells quickly.
            let mut recent = vec![u64::MAX; 1 << 13];
            for bits in numbers.iter().map(|number| number.to_bits()) {
                let slot = &mut recent[(bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 51) as usize];
                if std::mem::replace(slot, bits) != bits && distinct.insert(bits) && distinct.len() > MOST_DISTINCT {
                    break;
                }
            }
        }
        own.distinct.take_if(|distinct| distinct.len() > MOST_DISTINCT);
        own
    }

    fn joined(self, other: Self) -> Self {
        if self.min > self.max || other.min > other.max {
            return if self.min > self.max { other } else { self };
        }
        let decimals = |kind: usize, precision| self.decimals[kind]?.joined(other.decimals[kind]?, precision);
        let distinct = self.distinct.as_ref().zip(other.distinct.as_ref()).map(|(a, b)| a | b);
        Self {
            min: std::cmp::min_by(self.min, other.min, f64::total_cmp),
            max: std::cmp::max_by(self.max, other.max, f64::total_cmp),
            decimals: [decimals(0, Precision::Double), decimals(1, Precision::Single)],
            bits: self.bits | other.bits,
            least: self.least.min(other.least),
            distinct: distinct.filter(|distinct| distinct.len() <= MOST_DISTINCT),
            packing: self.packing.and(other.packing),
        }
    }

    /// The distance between numbers, if they are decimals or packed, or else 0.
    pub(super) fn resolution(&self) -> f64 {
        let unit = |decimals: &Decimals| decimals.factor as f64 / POWERS_OF_TEN[usize::from(decimals.digits)];
        self.decimals.iter().flatten().map(unit).fold(self.packing.map_or(0.0, |it| it.factor.abs()), f64::max)
    }

    /// The zero bits that all numbers end in.
    pub(super) fn zeros(&self) -> u32 {
        self.bits.trailing_zeros().min(MANTISSA)
    }

    /// The largest size of a number.
    pub fn size(&self) -> f64 {
        self.min.abs().max(self.max.abs())
    }

    /// Whether single precision holds all numbers, subnormal ones aside.
    pub(super) fn is_single(&self) -> bool {
        self.zeros() >= MANTISSA - 23 && self.size() <= f32::MAX.into() && self.least >= f32::MIN_POSITIVE.into()
    }
}

impl Survey {
    /// `looks_for_tables` is worth its time only for an exact level. `packings` are those that the channels claim.
    pub fn of(
        source: &RasterSamples,
        looks_for_tables: bool,
        packings: &[Option<Packing>],
        progress: &Progress,
    ) -> Result<Self> {
        let (samples, channels): (usize, _) = (source.shape.iter().product(), source.channels);
        let (length, done) = (PART.div_ceil(channels), AtomicUsize::new(0));
        let packing = |channel: usize| packings.get(channel).copied().flatten();
        let part = |part: usize| {
            let mut numbers = Vec::new();
            source.extend(part * length..samples.min((part + 1) * length), 1, &mut numbers)?;
            let is_whole = numbers.iter().fold(true, |all, number| all & number.is_finite());
            let valid = if is_whole {
                numbers.len() / channels
            } else {
                numbers.chunks_exact(channels).filter(|sample| sample.iter().all(|it| it.is_finite())).count()
            };
            let channel = |channel: usize| match (is_whole, channels) {
                (true, 1) => ChannelSurvey::of(&numbers, looks_for_tables, packing(channel)),
                _ => {
                    let finite: Vec<f64> =
                        numbers[channel..].iter().step_by(channels).copied().filter(|it| it.is_finite()).collect();
                    ChannelSurvey::of(&finite, looks_for_tables, packing(channel))
                }
            };
            let survey = Self { channels: (0..channels).map(channel).collect(), valid, runs: Vec::new() };
            progress
                .report((done.fetch_add(length, Ordering::Relaxed) + length) as f64 / samples as f64)
                .map(|()| survey)
        };
        let joined = |a: Self, b: Self| {
            let channels = a.channels.into_iter().zip(b.channels).map(|(a, b)| a.joined(b)).collect();
            Ok(Self { channels, valid: a.valid + b.valid, runs: Vec::new() })
        };
        let all = (0..samples.div_ceil(length)).into_par_iter().map(part).try_reduce_with(joined);
        let mut survey = all.expect("a raster has samples")?;
        let stride = (samples / RUNS).max(RUN_LENGTH) | 1;
        for start in (0..samples.saturating_sub(RUN_LENGTH - 1)).step_by(stride) {
            source.extend(start..start + RUN_LENGTH, 1, &mut survey.runs)?;
        }
        Ok(survey)
    }
}
