//! Adaptive probabilities for the many bits of a tile: logistic regression in integers, one SIMD vector wide.
//!
//! A bit's log odds are the dot product of 16 weights and 16 inputs, and a table turns them into a probability. All
//! weights then take a gradient step at one rate, which is a power of two. So a bit takes no division, unlike one of
//! the free sites' [model](crate::codec::model).

use fearless_simd::{f32x16, i32x16, prelude::*, u8x16};

use super::block::LANES;
use super::predictor::lanes_at;
use crate::codec::stream::{CERTAIN, Stream};

/// The input that stands for a constant. Logarithms count eighths of a bit, so this is four bits.
pub(super) const BIAS: i32 = 32;

/// The log odds are rounded to this many steps in a bit, and end at [`MOST_ODDS`] bits.
const STEPS: i32 = 32;
const MOST_ODDS: i32 = 15;

/// With inputs below 2⁸, the sum of sixteen terms then fits 32 bits.
const MOST_WEIGHT: i32 = 1 << 18;

/// What weights count as having seen before their first bit, at the start of a pass at most, and ever.
const FIRST_EXPERIENCE: u32 = 32 << 16;
const EXPERIENCE_BETWEEN_PASSES: u32 = 256 << 16;
const MOST_EXPERIENCE: u32 = 16_384 << 16;

/// The probability for log odds from 0 up, at the middle of each step. The power of two is a quadratic between whole
/// exponents.
static PROBABILITIES: [u16; (STEPS * MOST_ODDS) as usize] = {
    let mut table = [0; (STEPS * MOST_ODDS) as usize];
    let mut index = 0;
    while index < table.len() {
        let (whole, part) = (index as u64 / 32, 2 * (index as u64 % 32) + 1);
        let against = ((1 << 20) - 11_008 * part + 44 * part * part) >> whole;
        table[index] = ((1 << 36) / ((1 << 20) + against)) as u16;
        index += 1;
    }
    table
};

/// The weights for one kind of bit. A weight of 2¹⁶ adds its input, in eighths of a bit, to the log odds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Logistic {
    weights: [i32; 16],
    /// The sum of the sizes of its misses so far, which slows its learning.
    experience: u32,
}

impl Logistic {
    /// From weights in sixty-fourths.
    pub fn new(priors: [i8; 16]) -> Self {
        Self { weights: priors.map(|prior| i32::from(prior) << 10), experience: FIRST_EXPERIENCE }
    }

    /// Keeps the weights, but lets the next pass change them more quickly.
    pub fn start_pass(&mut self) {
        self.experience = self.experience.min(EXPERIENCE_BETWEEN_PASSES);
    }

    #[inline(always)]
    pub fn code<S: Simd>(&mut self, stream: &mut impl Stream, inputs: i32x16<S>, bit: bool) -> bool {
        let weights = i32x16::load_array(inputs.simd, self.weights);
        let odds = (weights * inputs).reduce_sum() >> 14;
        // The exclusive or takes the size of the odds: −1 − odds for negative ones.
        let likelier = u32::from(PROBABILITIES[((odds ^ odds >> 31) as usize).min(PROBABILITIES.len() - 1)]);
        let probability = std::hint::select_unpredictable(odds >= 0, likelier, CERTAIN - likelier);
        let bit = stream.bit(probability, bit);
        let miss = (i32::from(bit) << 16) - probability as i32;
        self.experience = (self.experience + miss.unsigned_abs()).min(MOST_EXPERIENCE);
        // The rate falls with the root of the experience.
        let slowness = self.experience.ilog2() / 2 - 1;
        let step = (inputs * miss + (1 << slowness >> 1)) >> slowness;
        self.weights = (weights + step).max(-MOST_WEIGHT).min(MOST_WEIGHT).into();
        bit
    }
}

/// Eight times the binary logarithm, linear between powers of two and rounded down, of a number from 1 to 2²⁴.
#[inline(always)]
pub(super) fn log8(number: i32) -> i32 {
    // Such a number is exact in single precision, whose bits are that logarithm.
    ((number as f32).to_bits() >> 20) as i32 - 127 * 8
}

#[inline(always)]
pub(super) fn log8_lanes<S: Simd>(numbers: i32x16<S>) -> i32x16<S> {
    (numbers.to_float::<f32x16<S>>().bitcast::<i32x16<S>>() >> 20) - 127 * 8
}

/// Sixteen numbers of an array, from an offset of `at` on.
#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, array: &[i32], at: usize, offset: isize) -> i32x16<S> {
    i32x16::load_array_ref(simd, lanes_at(array, at, offset))
}

#[inline(always)]
pub(super) fn load_bytes<S: Simd>(simd: S, array: &[u8], at: usize, offset: isize) -> i32x16<S> {
    widened(u8x16::load_array_ref(simd, lanes_at(array, at, offset)))
}

#[inline(always)]
pub(super) fn widened<S: Simd>(bytes: u8x16<S>) -> i32x16<S> {
    let mut numbers = [0; LANES];
    numbers.iter_mut().zip(<[u8; LANES]>::from(bytes)).for_each(|(number, byte)| *number = byte.into());
    i32x16::load_array(bytes.simd, numbers)
}
