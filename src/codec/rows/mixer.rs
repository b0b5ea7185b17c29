//! Adaptive probabilities for the questions about a residual: logistic regression in integers, learnt while coding.
//!
//! The free-site levels' model takes a Newton step for each weight, which costs a division for each. A table has many
//! more bits to code, so here all weights of a question share one step size, and the inputs have about equal scales.

use crate::codec::stream::{CERTAIN, Stream};

/// What a mixer counts as having seen before its first bit, and the most that it remembers.
const FIRST_EVIDENCE: i32 = 6 << 16;
const MOST_EVIDENCE: i32 = 800 << 16;

/// Weights stop at 16 bits of log odds for an input of 16, which keeps their sum within 32 bits.
const MAX_WEIGHT: i32 = 1 << 20;

/// In 64ths of a bit. No answer is taken to be rarer than 2⁻¹².
const MAX_LOG_ODDS: usize = 12 * 64;

/// The weights for one question, with `N` inputs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mixer<const N: usize> {
    /// In 2⁻¹⁶ bits of log odds for an input of 16.
    weights: [i32; N],
    evidence: i32,
}

/// The constant term, apart from the mixer so that a context can choose it.
pub(super) type Bias = Mixer<1>;

impl<const N: usize> Mixer<N> {
    /// From the first weights, in quarters.
    pub fn new(priors: [i32; N]) -> Self {
        Self { weights: priors.map(|prior| prior << 14), evidence: FIRST_EVIDENCE }
    }

    /// Codes a bit and learns from it. The inputs' sizes must add up to less than 2¹⁰.
    #[inline(always)]
    pub fn code<S: Stream>(&mut self, stream: &mut S, bias: &mut Bias, inputs: [i32; N], bit: bool) -> bool {
        let sum: i32 = self.weights.iter().zip(inputs).map(|(weight, input)| weight * input).sum();
        let probability = squash((sum >> 4) + bias.weights[0]);
        let bit = stream.bit(probability, bit);
        let miss = (i32::from(bit) << 16) - probability as i32;
        let variance = ((probability * (CERTAIN - probability)) >> 16) as i32;
        self.learn(inputs, miss, variance);
        bias.learn([16], miss, variance);
        bit
    }

    #[inline(always)]
    fn learn(&mut self, inputs: [i32; N], miss: i32, variance: i32) {
        self.evidence = (self.evidence + variance).min(MOST_EVIDENCE);
        let gain = (miss << 14) / (self.evidence >> 6);
        for (weight, input) in self.weights.iter_mut().zip(inputs) {
            *weight = (*weight + ((gain * input + 128) >> 8)).clamp(-MAX_WEIGHT, MAX_WEIGHT);
        }
    }
}

impl Bias {
    pub const EVEN: Self = Self { weights: [0], evidence: FIRST_EVIDENCE };

    /// Codes a bit of which nothing is known but this context.
    pub fn code_alone<S: Stream>(&mut self, stream: &mut S, bit: bool) -> bool {
        Mixer::new([]).code(stream, self, [], bit)
    }
}

/// The probability of the likelier answer by its log odds, with a power of two that is linear between whole exponents.
static LIKELIER: [u16; MAX_LOG_ODDS + 1] = {
    let (mut table, mut odds) = ([0; _], 0);
    while odds < table.len() {
        let against = (CERTAIN - 512 * (odds as u32 % 64)) >> (odds / 64);
        table[odds] = (u32::MAX / (CERTAIN + against)) as u16;
        odds += 1;
    }
    table
};

/// From log odds in 2⁻¹⁶ bits to a probability.
#[inline(always)]
fn squash(log_odds: i32) -> u32 {
    let likelier = u32::from(LIKELIER[(log_odds.unsigned_abs() as usize >> 10).min(MAX_LOG_ODDS)]);
    std::hint::select_unpredictable(log_odds >= 0, likelier, CERTAIN - likelier)
}
