//! The encoder's choice of a scale and a step for a channel.
//!
//! Without loss, every scale that holds all numbers is a candidate, and the one with the fewest estimated bits wins.
//! Under a tolerance, the widest step wins. A step of 2n + 1 units keeps each integer within n units, and n is what the
//! tolerance leaves after all rounding: to the scale, to the source's type, and of the stated error.

use super::survey::{ChannelSurvey, Decimals, RUN_LENGTH};
use crate::codec::lattice::scale::{BITS, MANTISSA, POWERS_OF_TEN, Precision, Scale, float_integer, nearest, unit_of};
use crate::codec::real::Real;
use crate::codec::records::encode;
use crate::field::Packing;

/// The finest tolerance is this many units and a half, if the integers allow it. Predictions are whole units, so a
/// step should be many.
const UNITS_IN_TOLERANCE: f64 = 100.0;

/// A stated largest error is rounded up by at most this share, and must stay within the tolerance.
const STATED_ROUNDING: f64 = 6e-4;

/// The bits of a float's integer. The model follows residuals of up to some 20 bits, and the others are noise.
const FLOAT_BITS: u32 = 24;
/// The pivots that are tried, in binades below the largest size: from an even scale to plain floats.
const PIVOT_DEPTHS: [u16; 6] = [0, 2, 5, 12, 40, 2047];

/// Single precision holds all whole numbers up to this.
const WHOLE_SINGLES: f64 = (1 << 24) as f64;

/// What is known of one channel, to choose its scale from.
pub(super) struct ScaleChooser<'a> {
    pub survey: &'a ChannelSurvey,
    /// What its source rounds numbers to.
    pub precision: Precision,
    /// Whether a decoded number could be the marker for no value. A writer then moves it to the next number.
    pub may_meet_marker: bool,
    /// The survey's runs, and how many samples each of theirs stands for.
    pub runs: Vec<f64>,
    pub share: f64,
}

impl ScaleChooser<'_> {
    /// The scale that gives all numbers back in the fewest bits. With `prefers_even`, an evenly spaced one if there is
    /// any, which coarser series can share.
    pub fn exact(&self, prefers_even: bool) -> Scale {
        if self.survey.min > self.survey.max {
            return Scale::Table(vec![Real(0.0)]);
        }
        let decimal = self.decimal(true);
        if let Some(scale) = self.packed().or(decimal.clone()).filter(|scale| prefers_even && !scale.has_rests()) {
            return scale;
        }
        let table = self.survey.distinct_numbers().map(|numbers| Scale::Table(Real::all(&numbers)));
        // Whole numbers lose nothing by being evenly spaced, and their runs can mislead.
        let is_whole = matches!(decimal, Some(Scale::Decimal { digits: 0, span: ..0x100_0000, .. }));
        let floats = PIVOT_DEPTHS.into_iter().filter(|_| !is_whole).filter_map(|depth| self.float(depth));
        let candidates = decimal
            .into_iter()
            .chain(floats)
            .chain(table)
            .chain(self.packed())
            .map(|scale| (self.estimated_bits(&scale), scale));
        candidates.min_by(|a, b| a.0.total_cmp(&b.0)).expect("a float's scale holds any numbers").1
    }

    /// About the bits of the channel on a scale, from how well each integer of the runs is predicted by its neighbours.
    fn estimated_bits(&self, scale: &Scale) -> f64 {
        let mut bits = 0.0;
        for run in self.runs.chunks_exact(RUN_LENGTH) {
            for three in run.windows(3).filter(|three| three.iter().all(|number| number.is_finite())) {
                let [(before, _), (own, rest), (after, _)] = [0, 1, 2].map(|index| scale.split(three[index]));
                bits += f64::from(1 + (before + after - 2 * own).abs()).log2();
                bits += if rest == 0 || three[0] == three[1] { 0.0 } else { scale.rest_bits(own).into() };
            }
        }
        // A table distorts distances, which costs a predictor from many nodes more than it costs this one.
        let distortion = if matches!(scale, Scale::Table(_)) { 1.03 } else { 1.0 };
        bits * self.share * distortion + 8.0 * encode(scale).map_or(f64::INFINITY, |bytes| bytes.len() as f64)
    }

    /// The decimal scale that holds all numbers, if one does. With `has_factor`, its unit is their common divisor.
    fn decimal(&self, has_factor: bool) -> Option<Scale> {
        let scale = |(decimals, precision): (Option<Decimals>, Precision)| {
            let Decimals { digits, factor, .. } = decimals?;
            let [low, high] =
                [self.survey.min, self.survey.max].map(|end| nearest(end * POWERS_OF_TEN[usize::from(digits)]));
            let factor = if has_factor { factor.max(1) } else { 1 };
            let most = if digits == 0 { 1 << 53 } else { 1 << 50 };
            (low.unsigned_abs().max(high.unsigned_abs()) <= most).then_some(Scale::Decimal {
                digits,
                precision,
                factor,
                low,
                span: high.abs_diff(low) / factor,
            })
        };
        let scales = self.survey.decimals.into_iter().zip([Precision::Double, Precision::Single]).filter_map(scale);
        scales.min_by_key(|scale| if let Scale::Decimal { span, .. } = scale { *span } else { 0 })
    }

    /// The scale of the source's own packing, if that holds all numbers.
    fn packed(&self) -> Option<Scale> {
        // With a negative factor, the negated numbers give the same values in ascending order.
        let packing = self.survey.packing.map(|it| Packing { factor: it.factor.abs(), ..it })?;
        let [low, high] = [self.survey.min, self.survey.max].map(|end| packing.pack(end));
        let (factor, offset, is_single) = (Real(packing.factor), Real(packing.offset), packing.is_single);
        Some(Scale::Packed { factor, offset, is_single, low: low as i64, top: (high - low) as i32 })
            .filter(|scale| scale.check().is_ok())
    }

    /// A float scale that is evenly spaced up to 2^−`depth` of the largest size, and like floats above that.
    fn float(&self, depth: u16) -> Option<Scale> {
        let exponent = |size: f64| ((size.to_bits() >> MANTISSA) as u16).max(1);
        let pivot =
            exponent(self.survey.size()).saturating_sub(depth).max(exponent(self.survey.least.min(self.survey.size())));
        let zeros = self.survey.zeros() as u8;
        (0..=(MANTISSA as u8 - zeros).min(BITS as u8)).rev().find_map(|kept| {
            let [low, high] = [self.survey.min, self.survey.max].map(|end| float_integer(end, pivot, kept));
            let (low, top) = (i32::try_from(low).ok()?, i32::try_from(high - low).ok()?);
            (top < 1 << FLOAT_BITS).then_some(Scale::Float { pivot, kept, zeros, low, top })
        })
    }

    /// How far a number may be off before it is rounded to the source's type, if it is then to be within `allowed`.
    fn before_rounding(&self, allowed: f64) -> f64 {
        let size = self.survey.size() + allowed;
        let half_step = (0.5 * f64::from(f32::EPSILON) * size).max(f32::from_bits(1).into());
        let within = match self.precision {
            Precision::Whole => allowed.floor() - f64::from(u8::from(self.may_meet_marker)) + 0.499,
            Precision::Single => {
                allowed * (1.0 - STATED_ROUNDING) - half_step * if self.may_meet_marker { 3.0 } else { 1.0 }
            }
            Precision::Double => allowed * (1.0 - STATED_ROUNDING),
        };
        within - 8.0 * f64::EPSILON * size
    }

    /// The step that keeps all numbers within `allowed` on a scale, or `None` if the scale cannot be used for that.
    pub fn step_on(&self, scale: &Scale, allowed: f64) -> Option<i32> {
        let units = match *scale {
            _ if allowed == 0.0 || self.survey.min >= self.survey.max => return Some(1),
            _ if scale.has_rests() => return None,
            Scale::Decimal { digits: 0, factor, .. } if self.precision == Precision::Whole => {
                self.before_rounding(allowed).floor() / factor as f64
            }
            Scale::Decimal { digits: 0, factor, .. } if !self.may_meet_marker && self.survey.size() < WHOLE_SINGLES => {
                allowed / factor as f64
            }
            // The source's number is rounded too.
            Scale::Decimal { digits, factor, .. } => {
                (2.0 * self.before_rounding(allowed) - allowed) * POWERS_OF_TEN[usize::from(digits)] / factor as f64
            }
            Scale::Linear { unit, .. } => self.before_rounding(allowed) / unit_of(unit) - 0.5,
            // The product and the sum are rounded, in the source's number and in the decoded one.
            Scale::Packed { factor, offset, is_single, .. } if !self.may_meet_marker => {
                let epsilon = if is_single { f32::EPSILON.into() } else { f64::EPSILON };
                (allowed * (1.0 - STATED_ROUNDING) - epsilon * (2.0 * self.survey.size() + offset.0.abs())) / factor.0
            }
            _ => return None,
        };
        Some(2 * units.clamp(0.0, scale.top().into()) as i32 + 1)
    }

    /// The scale with the widest step that keeps all numbers within `allowed`.
    pub fn within(&self, allowed: f64, prefers_even: bool) -> (Scale, i32) {
        let range = self.survey.max - self.survey.min;
        let exact = || (self.exact(prefers_even), 1);
        if allowed == 0.0 || range <= 0.0 {
            return exact();
        }
        let within = self.before_rounding(allowed.min(2.0 * range));
        let units = UNITS_IN_TOLERANCE.min(within / range * f64::from(1 << (BITS - 1)) - 1.0).max(0.0).floor();
        let linear = linear(self.survey.min, self.survey.max, within / (units + 0.5), self.precision);
        let decimals = [true, false].map(|has_factor| self.decimal(has_factor));
        // Whole numbers are best coded as such, whose steps are odd.
        let is_whole = self.precision == Precision::Whole && decimals.iter().flatten().any(|scale| !scale.has_rests());
        let is_worth_it =
            !is_whole && (within > 0.25 * allowed || self.precision == Precision::Whole && allowed >= 1.0);
        let candidates =
            linear.filter(|_| is_worth_it).into_iter().chain(decimals.into_iter().flatten()).chain(self.packed()).map(
                |scale| {
                    let step = self.step_on(&scale, allowed).unwrap_or(1);
                    let unit = match scale {
                        Scale::Decimal { digits, factor, .. } => factor as f64 / POWERS_OF_TEN[usize::from(digits)],
                        Scale::Linear { unit, .. } => unit_of(unit),
                        Scale::Packed { factor, .. } => factor.0,
                        _ => 0.0,
                    };
                    (f64::from(step) * unit, scale, step)
                },
            );
        match candidates.max_by(|a, b| a.0.total_cmp(&b.0)) {
            // A step of one of the source's own units loses nothing, and another exact scale may be cheaper.
            Some((_, Scale::Decimal { .. } | Scale::Packed { .. }, 1)) | None => exact(),
            Some((_, scale, step)) => (scale, step),
        }
    }
}

/// Evenly spaced numbers from `min` to `max`, at most `unit` apart. Zero is among them. `None` if doubles cannot tell
/// them apart.
pub(super) fn linear(min: f64, max: f64, unit: f64, precision: Precision) -> Option<Scale> {
    let [a, b, c, ..] = unit.to_be_bytes();
    let (unit, size) = ([a, b, c], min.abs().max(max.abs()));
    let [low, high] = [min, max].map(|end| nearest(end / unit_of(unit)));
    let scale = Scale::Linear { unit, precision, low, span: high.abs_diff(low) };
    (unit_of(unit) > 1e-290 && size / unit_of(unit) < 1e15 && scale.check().is_ok()).then_some(scale)
}
