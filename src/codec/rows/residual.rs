//! Codes an integer by its miss from the prediction, as a series of questions.
//!
//! Is there a miss? On which side? Is it at least 2ⁿ, starting at the expected n and going up or down? Then the two
//! bits after its first are modelled, and the rest is uniform. A question that the bounds already answer is not
//! coded, and within bounds the model also hears how many integers each answer leaves. That lets a refinement pay
//! only for what the earlier value has left open.
//!
//! The model's inputs are the *expected* level of the miss, the *room* that the bounds leave to each answer, the
//! *votes* of the experts whose guesses would give each answer, and the forecast's clues.

use super::mixer::{Bias, Mixer};
use crate::codec::model::log16;
use crate::codec::stream::{CERTAIN, Stream};

pub(super) const EXPERTS: usize = 10;
pub(super) const CLUES: usize = 4;

/// The sets of weights for the questions on the size. This one is for "above 0".
const ANY: usize = 0;
/// For the expected power of two, which is asked first.
const FIRST: usize = 1;
/// For the powers above and below it: [`STAGES`] sets each, by their distance from it.
const UPWARDS: usize = 2;
const DOWNWARDS: usize = UPWARDS + STAGES;
/// For the bit after the leading one, and then two sets for the next bit: after a 0 and after a 1.
const MANTISSA: usize = DOWNWARDS + STAGES;
const SETS: usize = MANTISSA + 3;
const STAGES: usize = 3;

/// Thresholds of up to so many bits have a bias each, since small sizes follow no smooth law.
const LENGTHS: usize = 13;

/// In quarters, the first weights of three inputs. Each bit that is expected beyond a threshold about
/// doubles the odds of reaching it.
const EXPECTED_PRIOR: i32 = 8;
const ROOM_PRIOR: i32 = 2;
const VOTES_PRIOR: i32 = 2;

/// Inputs stop at four bits, so that one outlier does not upset a weight.
const MAX_INPUT: i32 = 64;

/// The least and the greatest that an integer can be.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub low: i64,
    pub high: i64,
}

impl Bounds {
    const WIDEST: Self = Self { low: i64::MIN, high: i64::MAX };

    pub fn clamp(self, integer: i64) -> i64 {
        integer.clamp(self.low, self.high)
    }

    pub fn middle(self) -> i64 {
        self.low.midpoint(self.high)
    }
}

/// What is known of an integer before it is coded.
pub(super) struct Forecast {
    /// Within the bounds.
    pub prediction: i64,
    pub bounds: Option<Bounds>,
    /// The level that the miss is likely to have.
    pub expected: i32,
    /// By how many levels other signs speak for a larger miss.
    pub clues: [i32; CLUES],
    pub guesses: [i64; EXPERTS],
    /// Numbers whose signs may go with that of the miss.
    pub leanings: [i64; 2],
}

/// Sixteen for each bit of a size, and 0 for 0.
#[inline(always)]
pub(super) fn level(size: u64) -> i32 {
    log16(size.min(1 << 62) << 1 | 1)
}

pub(super) struct Model {
    /// The inputs are the expected level, the room, the votes and the clues.
    sizes: [(Mixer<{ 3 + CLUES }>, [Bias; LENGTHS]); SETS],
    /// The inputs are the room, the votes and the leanings.
    side: (Mixer<4>, Bias),
}

impl Model {
    pub fn new() -> Self {
        let of_set = |set| {
            let expected = if set < MANTISSA { EXPECTED_PRIOR } else { 0 };
            (Mixer::new([expected, ROOM_PRIOR, VOTES_PRIOR, 0, 0, 0, 0]), [Bias::EVEN; LENGTHS])
        };
        Self { sizes: std::array::from_fn(of_set), side: (Mixer::new([ROOM_PRIOR, 0, 0, 0]), Bias::EVEN) }
    }
}

#[inline(always)]
pub(super) fn code<S: Stream>(stream: &mut S, model: &mut Model, forecast: &Forecast, integer: i64) -> i64 {
    let &Forecast { prediction, bounds, expected, guesses, leanings, .. } = forecast;
    let Bounds { low, high } = bounds.unwrap_or(Bounds::WIDEST);
    let (below, above) = (prediction.abs_diff(low), high.abs_diff(prediction));
    let mut size = Size {
        stream,
        model,
        expected,
        clues: forecast.clues.map(|clue| clue.clamp(-MAX_INPUT, MAX_INPUT) / 2),
        is_bounded: bounds.is_some(),
        votes: guesses.map(|guess| saturated(guess.abs_diff(prediction))),
        given: integer.abs_diff(prediction),
        least: 0,
        most: below + above,
    };
    if !size.reaches(ANY, 1) {
        return prediction;
    }
    let is_above = if below == 0 || above == 0 {
        below == 0
    } else {
        let votes: i32 = guesses.iter().map(|guess| guess.cmp(&prediction) as i32).sum();
        let [own, lead] = leanings.map(|leaning| 16 * leaning.signum() as i32);
        let inputs = [size.room(above, below), 4 * votes, own, lead];
        let (mixer, bias) = &mut size.model.side;
        mixer.code(size.stream, bias, inputs, integer > prediction)
    };
    for (vote, guess) in size.votes.iter_mut().zip(guesses) {
        *vote *= i32::from((guess > prediction) == is_above);
    }
    size.most = if is_above { above } else { below };
    let size = size.find();
    if is_above { prediction.wrapping_add_unsigned(size) } else { prediction.wrapping_sub_unsigned(size) }
}

/// Sizes are compared in 32 bits, of which a vector holds more.
#[inline(always)]
fn saturated(size: u64) -> i32 {
    size.min(i32::MAX as u64) as i32
}

/// The search for the size of a miss, which stays within `least..=most`.
struct Size<'a, S> {
    stream: &'a mut S,
    model: &'a mut Model,
    expected: i32,
    clues: [i32; CLUES],
    is_bounded: bool,
    /// The size that each expert's guess would give, or 0 if it is on the other side.
    votes: [i32; EXPERTS],
    /// What a writer codes.
    given: u64,
    least: u64,
    most: u64,
}

impl<S: Stream> Size<'_, S> {
    /// Narrows the range down to the size, which is known to be above 0.
    #[inline(always)]
    fn find(&mut self) -> u64 {
        let first = (self.expected / 16).clamp(1, 63) as usize;
        let is_upwards = self.reaches(FIRST, 1 << first);
        let (sets, farthest) = if is_upwards { (UPWARDS, 63 - first) } else { (DOWNWARDS, first - 1) };
        for distance in 1..farthest + 1 {
            let bit = if is_upwards { first + distance } else { first - distance };
            if self.reaches(sets + (distance - 1).min(STAGES - 1), 1 << bit) != is_upwards {
                break;
            }
        }
        // Now `least` is the size's first bit.
        let top = self.least;
        if top >= 2 {
            let is_high = self.reaches(MANTISSA, top + top / 2);
            if top >= 4 {
                self.reaches(MANTISSA + 1 + usize::from(is_high), self.least + top / 4);
            }
        }
        // The remaining sizes count as equally likely.
        while self.least < self.most {
            let count = self.most - self.least + 1;
            let upper = count / 2;
            // Beyond 2¹⁶ an odd count's halves are as good as equal.
            let is_even = count.is_multiple_of(2) || count > CERTAIN.into();
            let probability = if is_even { CERTAIN / 2 } else { ((upper << 16) / count) as u32 };
            let threshold = self.most - upper + 1;
            let is_reached = self.stream.bit(probability, self.given >= threshold);
            self.narrow(threshold, is_reached);
        }
        self.least
    }

    /// Whether the size is at least the threshold, which is above `least`.
    #[inline(always)]
    fn reaches(&mut self, set: usize, threshold: u64) -> bool {
        if threshold > self.most {
            return false;
        }
        let length = threshold.ilog2() as usize;
        let (least, most, limit) = (saturated(self.least), saturated(self.most), saturated(threshold));
        let mut votes = 0;
        for vote in self.votes {
            votes += i32::from((limit <= vote) & (vote <= most)) - i32::from((least <= vote) & (vote < limit));
        }
        let expected = (self.expected - 16 * length as i32 - 16).clamp(-MAX_INPUT, MAX_INPUT) / 2;
        let room = self.room(self.most - threshold + 1, threshold - self.least);
        let [a, b, c, d] = self.clues;
        let (mixer, biases) = &mut self.model.sizes[set];
        let (bias, inputs) = (&mut biases[length.min(LENGTHS - 1)], [expected, room, 4 * votes, a, b, c, d]);
        let is_reached = mixer.code(self.stream, bias, inputs, self.given >= threshold);
        self.narrow(threshold, is_reached);
        is_reached
    }

    #[inline(always)]
    fn narrow(&mut self, threshold: u64, is_reached: bool) {
        (self.least, self.most) =
            std::hint::select_unpredictable(is_reached, (threshold, self.most), (self.least, threshold - 1));
    }

    /// The log odds of an answer if all integers within the bounds were equally likely.
    #[inline(always)]
    fn room(&self, yes: u64, no: u64) -> i32 {
        if self.is_bounded { (log16(yes) - log16(no)).clamp(-MAX_INPUT, MAX_INPUT) } else { 0 }
    }
}
