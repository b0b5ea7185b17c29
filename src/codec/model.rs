//! Adaptive probabilities: logistic regression in integers, learnt while coding.
//!
//! A level has few sites, so tables of counters for whole contexts would never fill. A sum of one
//! term for each piece of evidence has few numbers to learn.
//!
//! A bit's log odds are the sum of its inputs times their weights. After the bit, each of those weights takes a Newton
//! step: the error of the probability times its input, divided by its *evidence*, which is the sum of variance × input²
//! over its bits so far. So a weight learns quickly at first, and a cap on the evidence keeps it adapting. This is
//! `modelled` in docs/format-sites.md.

use super::stream::{CERTAIN, Stream};

/// The input that means 1.
pub(super) const ONE: i32 = 16;

/// The evidence of a weight before its first bit, its cap, and what is left of it at the start of a level.
const FIRST_EVIDENCE: i32 = 6 << 16;
const MOST_EVIDENCE: i32 = 400 << 16;
const EVIDENCE_BETWEEN_LEVELS: i32 = 30 << 16;

#[derive(Clone, Copy, Debug)]
struct Weight {
    /// What an input of [`ONE`] adds to the log odds, in 2⁻¹⁶ bits.
    value: i32,
    evidence: i32,
}

impl Weight {
    /// `miss` is the bit less its probability, and `variance` is p·(1 − p), both as shares of 2¹⁶.
    #[inline(always)]
    fn learn(&mut self, input: i32, miss: i32, variance: i32) {
        self.evidence = (self.evidence + ((variance * input * input) >> 8)).min(MOST_EVIDENCE);
        self.value = (self.value + miss * input * 64 / (self.evidence >> 6)).clamp(-1 << 20, 1 << 20);
    }
}

/// A plain model and an advised one, of which each level uses one.
#[derive(Clone, Debug)]
pub(super) struct Models([Model; 2]);

impl Models {
    pub fn new(plain: Model) -> Self {
        let advised = plain.advised();
        Self([plain, advised])
    }

    /// The model for a level. It keeps its weights, but their evidence is cut, so that they adapt to the level quickly.
    pub fn start_level(&mut self, is_advised: bool) -> &mut Model {
        let model = &mut self.0[usize::from(is_advised)];
        model.0.iter_mut().for_each(|weight| weight.evidence = weight.evidence.min(EVIDENCE_BETWEEN_LEVELS));
        model
    }
}

#[derive(Clone, Debug)]
pub(super) struct Model(Vec<Weight>);

impl Model {
    /// From the *priors*: the first value of each weight, in quarters of a bit. They matter, since a thumbnail ends
    /// before much is learnt.
    pub fn new(priors: impl Iterator<Item = i32>) -> Self {
        Self(priors.map(|prior| Weight { value: prior << 14, evidence: FIRST_EVIDENCE }).collect())
    }

    /// A model with one more weight, the last, for its [advice](super::learned). That starts at 1 and all others at 0,
    /// so at first the advice is taken as it is.
    fn advised(&self) -> Self {
        let weight = |prior: i32| Weight { value: prior << 14, evidence: EVIDENCE_BETWEEN_LEVELS };
        Self(self.0.iter().map(|_| weight(0)).chain([weight(4)]).collect())
    }

    /// Codes a bit from pairs of a weight's index and its input, which is at most 128 in size. Only a model that is
    /// advised gets advice.
    #[inline(always)]
    pub fn code<S: Stream, const N: usize>(
        &mut self,
        stream: &mut S,
        inputs: &[(usize, i32); N],
        advice: Option<i32>,
        bit: bool,
    ) -> bool {
        let advice = advice.map(|odds| (self.0.len() - 1, odds));
        let term = |&(index, input): &(usize, i32)| i64::from(self.0[index].value) * i64::from(input);
        let sum = inputs.iter().map(term).sum::<i64>() + advice.as_ref().map_or(0, term);
        let probability = squash(sum >> 4);
        let bit = stream.bit(probability, bit);
        if S::LEARNS {
            // A Newton step for each weight by itself.
            let miss = (i32::from(bit) << 16) - probability as i32;
            let variance = ((probability * (CERTAIN - probability)) >> 16) as i32;
            inputs.iter().for_each(|&(index, input)| self.0[index].learn(input, miss, variance));
            advice.inspect(|&(index, input)| self.0[index].learn(input, miss, variance));
        }
        bit
    }
}

/// The logistic function: from log odds in 2⁻¹⁶ bits, limited to 12 bits, to a probability. The power of two in it is
/// linear between whole exponents.
#[inline(always)]
fn squash(log_odds: i64) -> u32 {
    let size = log_odds.unsigned_abs().min(12 << 16) as u32;
    let against = (CERTAIN - (size & 0xffff) / 2) >> (size >> 16);
    let likelier = u32::MAX / (CERTAIN + against);
    std::hint::select_unpredictable(log_odds >= 0, likelier, CERTAIN - likelier)
}

/// Sixteen times the binary logarithm, linear between powers of two and rounded down; 0 for 0.
#[inline(always)]
pub(super) fn log16(number: u64) -> i32 {
    let zeros = (number | 1).leading_zeros();
    (16 * (63 - zeros) + (number << zeros >> 59 & 15) as u32) as i32
}
