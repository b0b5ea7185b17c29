//! One residual, as a chain of modelled bits: is it zero, is it negative, and is it larger still.
//!
//! Sizes fall into *classes* that start at 1, 2, 3, 4, 6, 8, 12 and so on. "Larger still" is asked class by class, and
//! the place within the last class is stored plainly. Where the neighbours suggest a large residual, its lowest bits
//! are *noise* and are stored plainly too, which keeps the chain short. This is `steps()` in docs/format-sites.md.

use super::learned::values::{self as learned, Advice};
use super::model::{Model, ONE, log16};
use super::stream::Stream;

/// "Larger still" has a bias for each of this many size classes. Later classes share the last.
const CLASSES: usize = 8;

/// The inputs of the two questions on the size, "not zero" and "larger still". See [`Clues`].
const ACTIVITY: usize = 0;
const SPREAD: usize = 1;
const BEFORE: usize = 2;
const SITE_SIZE: usize = 3;
const COMPANY: usize = 4;
/// The weight of the neighbours whose own value would answer yes.
const SHARE: usize = 5;
const SIZE_INPUTS: usize = 6;

/// The inputs of the question "negative". The last is the weight of the neighbours above the prediction less that of
/// those below.
const DRIFT: usize = 0;
const NEAREST: usize = 1;
const SIGNED_BEFORE: usize = 2;
const SIGNED_SHARE: usize = 3;
const SIGN_INPUTS: usize = 4;

/// Where the weights of each question start within a set: W0, W6, W7, W11 and W17 of docs/format-sites.md.
const NOT_ZERO: usize = 0;
const NOT_ZERO_BIAS: usize = NOT_ZERO + SIZE_INPUTS;
const NEGATIVE: usize = NOT_ZERO_BIAS + 1;
const LARGER: usize = NEGATIVE + SIGN_INPUTS;
const LARGER_BIASES: usize = LARGER + SIZE_INPUTS;
const WEIGHTS_OF_SET: usize = LARGER_BIASES + CLASSES;

/// The first weights of each question, in the order of its inputs. All biases start at 0.
const NOT_ZERO_PRIORS: [i32; SIZE_INPUTS] = [6, 5, 6, 2, 0, 4];
const NEGATIVE_PRIORS: [i32; SIGN_INPUTS] = [4, 0, 0, 0];
const LARGER_PRIORS: [i32; SIZE_INPUTS] = [6, 4, 0, 2, 0, 5];

/// Nine sets of weights: for original values, new fitted values and corrections, each for three kinds of component.
pub(super) fn model() -> Model {
    let set = [&NOT_ZERO_PRIORS[..], &[0], &NEGATIVE_PRIORS, &LARGER_PRIORS, &[0; CLASSES]].concat();
    Model::new(set.repeat(9).into_iter())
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
    /// The size of the site's cell, as an input.
    pub site_size: i32,
    /// As an input, the number of its known neighbours, or in a correction of the others.
    pub company: i32,
    pub advice: Option<Advice>,
}

impl Clues {
    /// The number of low bits of the residual that go unmodelled, since they are far below its expected size. With
    /// advice, one more bit is modelled.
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

/// Codes a residual without its noise. Offsets are in sixteenths of a step, so one of 8 or more rounds to a step.
fn code_coarse(stream: &mut impl Stream, model: &mut Model, clues: &Clues, noise: u32, residual: i64) -> i64 {
    let first = clues.set * WEIGHTS_OF_SET;
    // The logarithm of a size in sixteenths of a bit, which is 0 for half a step.
    let level = |size: u64| log16((size >> noise).saturating_add(8)) - 64;
    let signed = |number: i64| (level(number.unsigned_abs()) + 16).min(64) * number.signum() as i32 / 2;
    let (activity, spread) = (level(clues.activity), level(clues.spread));
    // Every third set is that of a first component, which has none before it.
    let before =
        if clues.set.is_multiple_of(3) { 0 } else { level(clues.before.unsigned_abs().saturating_mul(16)).min(64) };
    // `least` is the logarithm of the size that is asked about, so that the same weights serve all classes.
    let size_inputs = |first: usize, bias: usize, least: i32, share: i32| {
        [
            (bias, ONE),
            (first + ACTIVITY, (activity - least).clamp(-64, 64) / 2),
            (first + SPREAD, (spread - least).clamp(-64, 64) / 2),
            (first + BEFORE, before / 2),
            (first + SITE_SIZE, clues.site_size),
            (first + COMPANY, clues.company),
            (first + SHARE, share),
        ]
    };
    let advice = |bit: usize| clues.advice.as_ref().map(|odds| odds[bit]);
    if !model.code(
        stream,
        &size_inputs(
            first + NOT_ZERO,
            first + NOT_ZERO_BIAS,
            0,
            share(clues, noise, |offset| offset.unsigned_abs() >= 8) - 8,
        ),
        advice(0),
        residual != 0,
    ) {
        return 0;
    }
    let sign_inputs = [
        (first + NEGATIVE + DRIFT, signed(clues.drift)),
        (first + NEGATIVE + NEAREST, signed(clues.nearest)),
        (first + NEGATIVE + SIGNED_BEFORE, signed(clues.before.saturating_mul(16))),
        (
            first + NEGATIVE + SIGNED_SHARE,
            share(clues, noise, |offset| offset >= 8) - share(clues, noise, |offset| offset <= -8),
        ),
    ];
    let sign: i64 = if model.code(stream, &sign_inputs, advice(1), residual < 0) { -1 } else { 1 };
    let (size, mut class) = (residual.unsigned_abs(), 0);
    while class < LAST_CLASS {
        let next = class_start(class + 1);
        let beyond =
            share(clues, noise, |offset| (offset.signum() == sign) & ((offset.unsigned_abs() + 8) / 16 >= next));
        let inputs = size_inputs(
            first + LARGER,
            first + LARGER_BIASES + (class as usize).min(CLASSES - 1),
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
