//! One residual, as a chain of modelled bits: is it zero, is it negative, and is it larger still.

use super::learned::values::{self as learned, Advice};
use super::model::{Model, ONE, log16};
use super::stream::Stream;

/// Size classes from this one on share a weight.
const CLASSES: usize = 8;
const WEIGHTS_OF_SET: usize = PRIORS.len() + CLASSES;
const PRIORS: [i32; 17] = [6, 5, 6, 2, 0, 4, 0, 4, 0, 0, 0, 6, 4, 0, 2, 0, 5];

/// Nine sets of weights: for original values, new fitted values and corrections, each for three kinds of component.
pub(super) fn model() -> Model {
    Model::new((0..9).flat_map(|_| PRIORS.into_iter().chain([0; CLASSES])))
}

/// What is known of a residual before it is coded. Sizes are in sixteenths of a step.
#[derive(Debug, Default)]
pub(super) struct Clues {
    /// Which set of weights to use, below 9.
    pub set: usize,
    /// The known neighbours: their weight, out of about 256 together, and their value less the prediction.
    pub neighbours: Vec<(i32, i64)>,
    /// Their mean distance from the prediction.
    pub spread: u64,
    /// The mean size and the mean of their own residuals.
    pub activity: u64,
    pub drift: i64,
    /// The nearest one's value less the prediction.
    pub nearest: i64,
    /// The residual of the site's component before, in its own steps.
    pub before: i64,
    /// Inputs that tell of the site: its size, and how much of its neighbourhood is known or new.
    pub site: [i32; 2],
    pub advice: Option<Advice>,
}

impl Clues {
    /// The number of low bits of the residual that go unmodelled, since they are far below its expected size. Advice
    /// can tell of one more.
    pub fn noise(&self, is_advised: bool) -> u32 {
        (log16(self.activity / 2 + self.spread / 2) / 16 - 6 - i32::from(is_advised)).max(0) as u32
    }
}

/// The smallest size of a class: 1, 2, 3, 4, 6, 8, 12 and so on.
fn class_start(class: u32) -> u64 {
    if class == 0 { 1 } else { u64::from(2 + (class - 1) % 2) << ((class - 1) / 2) }
}

/// The class that starts at 2⁶³, which no residual exceeds.
const LAST_CLASS: u32 = 125;

/// Codes a residual in whole steps. All arithmetic on it wraps.
pub(super) fn code(stream: &mut impl Stream, model: &mut Model, clues: &Clues, residual: i64) -> i64 {
    let noise = clues.noise(clues.advice.is_some());
    let half = (1_i64 << noise) >> 1;
    let rounded = residual.wrapping_add(half);
    let coarse = code_coarse(stream, model, clues, noise, rounded >> noise);
    (coarse << noise | stream.raw(noise, rounded as u64) as i64).wrapping_sub(half)
}

/// The weight, in sixteenths, of the neighbours whose offsets pass a test once their noise is dropped.
#[inline(always)]
fn share(clues: &Clues, noise: u32, test: impl Fn(i64) -> bool) -> i32 {
    clues.neighbours.iter().map(|&(weight, offset)| weight * i32::from(test(offset >> noise))).sum::<i32>() / 16
}

fn code_coarse(stream: &mut impl Stream, model: &mut Model, clues: &Clues, noise: u32, residual: i64) -> i64 {
    let first = clues.set * WEIGHTS_OF_SET;
    let level = |size: u64| log16((size >> noise).saturating_add(8)) - 64;
    let signed = |number: i64| (level(number.unsigned_abs()) + 16).min(64) * number.signum() as i32 / 2;
    let (activity, spread) = (level(clues.activity), level(clues.spread));
    let before =
        if clues.set.is_multiple_of(3) { 0 } else { level(clues.before.unsigned_abs().saturating_mul(16)).min(64) };
    let size_inputs = |first: usize, bias: usize, least: i32, share: i32| {
        [
            (bias, ONE),
            (first, (activity - least).clamp(-64, 64) / 2),
            (first + 1, (spread - least).clamp(-64, 64) / 2),
            (first + 2, before / 2),
            (first + 3, clues.site[0]),
            (first + 4, clues.site[1]),
            (first + 5, share),
        ]
    };
    let advice = |bit: usize| clues.advice.as_ref().map(|odds| odds[bit]);
    if !model.code(
        stream,
        &size_inputs(first, first + 6, 0, share(clues, noise, |offset| offset.unsigned_abs() >= 8) - 8),
        advice(0),
        residual != 0,
    ) {
        return 0;
    }
    let sign_inputs = [
        (first + 7, signed(clues.drift)),
        (first + 8, signed(clues.nearest)),
        (first + 9, signed(clues.before.saturating_mul(16))),
        (first + 10, share(clues, noise, |offset| offset >= 8) - share(clues, noise, |offset| offset <= -8)),
    ];
    let sign: i64 = if model.code(stream, &sign_inputs, advice(1), residual < 0) { -1 } else { 1 };
    let (size, mut class) = (residual.unsigned_abs(), 0);
    while class < LAST_CLASS {
        let next = class_start(class + 1);
        let beyond =
            share(clues, noise, |offset| (offset.signum() == sign) & ((offset.unsigned_abs() + 8) / 16 >= next));
        let inputs = size_inputs(
            first + 11,
            first + PRIORS.len() + (class as usize).min(CLASSES - 1),
            log16(next).min(48),
            beyond,
        );
        let odds = advice(2 + 2 * (class as usize).min(learned::CLASSES - 1) + usize::from(sign < 0));
        if !model.code(stream, &inputs, odds, size >= next) {
            break;
        }
        class += 1;
    }
    let start = class_start(class);
    let within = stream.raw(class.saturating_sub(1) / 2, size.wrapping_sub(start));
    ((start + within) as i64).wrapping_mul(sign)
}
