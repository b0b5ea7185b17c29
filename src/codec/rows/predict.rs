//! Predicts a column's integers, row after row.
//!
//! No one rule suits tracks, scan lines, grids and scattered stations, and a file often changes between them. So
//! several experts each make a guess, and the one whose recent misses had the fewest bits is followed. Scores are
//! kept apart by how surprising the row was in the column before, the lead: a jump there means a jump here.
//!
//! Differences are clamped to [`MAX_DIFFERENCE`], so that nothing overflows whatever the integers are.
//!
//! The ten experts are `e0` to `e9` of docs/format-rows.md. Each guesses the *step* from the integer of the row before:
//! none; the last step again; five that come from the last steps for a coordinate and from the neighbours for a value;
//! and three that scale what the lead did in this row. Under bounds, their middle replaces the last.

use super::neighbours::{NEIGHBOURS, Neighbours, WEIGHT_BITS};
use super::residual::{Bounds, CLUES, EXPERTS, Forecast, level};

/// Leaves room for the sums of [`Slope`], and covers 16 binades of doubles.
const MAX_DIFFERENCE: i64 = 1 << 56;

/// A score is a moving average of levels over about 2⁴ rows, times 2⁴.
const SCORE_BITS: u32 = 4;

/// The lead's surprises, in levels, at which the next set of scores begins.
const SURPRISES: [i32; 3] = [-16, 16, 48];

/// The direction of a track turns within a few rows; how two columns' misses go together changes slowly.
const QUICK_MEMORY_BITS: u32 = 1;
const SLOW_MEMORY_BITS: u32 = 4;

/// What a row's coding in one column leaves for the next column.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Trace {
    /// Its integer less that of the row before.
    step: i64,
    /// Its step less the baseline: the median step for coordinates, and that to the neighbours' mean for values.
    deviation: i64,
    /// Its integer less the prediction.
    miss: i64,
    /// The level of the miss less the expected one.
    surprise: i32,
}

/// What a row's coding leaves for the later rows of its column.
#[derive(Clone, Copy, Debug, Default)]
struct Past {
    integer: i64,
    /// Its step less [`Guesses::plane`].
    bend: i64,
    /// The level of its miss.
    level: i32,
}

/// The recent ratio of one quantity to another, which outliers sway less than a least-squares slope.
#[derive(Clone, Copy, Debug, Default)]
struct Slope<const MEMORY_BITS: u32> {
    rise: i64,
    run: i64,
}

impl<const MEMORY_BITS: u32> Slope<MEMORY_BITS> {
    /// The rise that goes with a run, rounded.
    #[inline(always)]
    fn times(self, run: i64) -> i64 {
        let half = (self.run / 2) * (run.signum() * self.rise.signum());
        match run.checked_mul(self.rise).and_then(|product| product.checked_add(half)) {
            Some(product) => (product / self.run.max(1)).clamp(-MAX_DIFFERENCE, MAX_DIFFERENCE),
            None => narrow((i128::from(run) * i128::from(self.rise) + i128::from(half)) / i128::from(self.run.max(1))),
        }
    }

    #[inline(always)]
    fn learn(&mut self, run: i64, rise: i64) {
        // Two more bits, so that the averages of small steps keep their fractions.
        self.rise += 4 * rise * run.signum() - (self.rise >> MEMORY_BITS);
        self.run += 4 * run.abs() - (self.run >> MEMORY_BITS);
    }
}

/// The state of one column. Values have `neighbours`, and coordinates none.
pub(super) struct Predictor<'a> {
    neighbours: Option<&'a [Neighbours]>,
    past: Vec<Past>,
    /// The last steps, the latest first.
    steps: [i64; 5],
    miss: i64,
    /// For each class of the lead's surprise, the moving average of each expert's levels of miss.
    scores: [[i32; EXPERTS]; SURPRISES.len() + 1],
    /// How this column's step goes with the lead's step, its deviation with the lead's, and its step with the lead's
    /// miss.
    by_step: Slope<QUICK_MEMORY_BITS>,
    by_deviation: Slope<SLOW_MEMORY_BITS>,
    by_miss: Slope<SLOW_MEMORY_BITS>,
}

/// The experts that differ between coordinates and values, as steps from the row before.
struct Guesses {
    /// The median of the last five steps, or the step to the neighbours' mean.
    baseline: i64,
    /// The mean of the last four steps, or the step to the neighbours' plane.
    plane: i64,
    others: [i64; 3],
    /// Levels that the miss is likely to go with.
    clues: [i32; 2],
}

impl<'a> Predictor<'a> {
    pub fn new(count: usize, neighbours: Option<&'a [Neighbours]>) -> Self {
        let (by_step, by_deviation, by_miss) = Default::default();
        let past = Vec::with_capacity(count);
        Self { neighbours, past, steps: [0; 5], miss: 0, scores: Default::default(), by_step, by_deviation, by_miss }
    }

    /// Takes a first integer that was coded without a prediction.
    pub fn start(&mut self, integer: i64, lead: &mut Trace) -> i64 {
        self.past.push(Past { integer, ..Past::default() });
        *lead = Trace::default();
        integer
    }

    /// Predicts the next integer, has `code` find it, and learns from it.
    #[inline(always)]
    pub fn next(&mut self, lead: &mut Trace, bounds: Option<Bounds>, code: impl FnOnce(&Forecast) -> i64) -> i64 {
        let last =
            self.past.last().copied().unwrap_or(Past { integer: bounds.map_or(0, Bounds::middle), ..Past::default() });
        let Guesses { baseline, plane, others, clues } = match self.neighbours {
            Some(neighbours) if !self.past.is_empty() => self.across_space(&neighbours[self.past.len()], last.integer),
            _ => self.along_track(),
        };
        let (by_step, by_miss) = (self.by_step.times(lead.step), self.by_miss.times(lead.miss));
        let by_deviation = baseline + self.by_deviation.times(lead.deviation);
        let steps =
            [0, self.steps[0], baseline, plane, others[0], others[1], others[2], by_step, by_deviation, by_miss];
        let mut guesses = steps.map(|step| last.integer.saturating_add(step));
        if let Some(bounds) = bounds {
            guesses = guesses.map(|guess| bounds.clamp(guess));
            guesses[EXPERTS - 1] = bounds.middle();
        }
        let scores = &mut self.scores[SURPRISES.iter().filter(|&&least| lead.surprise >= least).count()];
        // The expert's index in the lowest bits makes the first of equal scores win.
        let best = (0..EXPERTS).map(|expert| scores[expert] << 4 | expert as i32).fold(i32::MAX, i32::min);
        let (prediction, expected) = (guesses[best as usize & 15], best >> (4 + SCORE_BITS));
        let clues: [i32; CLUES] = [last.level - expected, lead.surprise, clues[0] - expected, clues[1] - expected];
        let leanings = [self.miss, lead.miss * self.by_miss.rise.signum()];
        let integer = code(&Forecast { prediction, bounds, expected, clues, guesses, leanings });

        for (score, guess) in scores.iter_mut().zip(guesses) {
            *score += level(integer.abs_diff(guess)) - (*score >> SCORE_BITS);
        }
        let (step, level) = (difference(integer, last.integer), level(integer.abs_diff(prediction)));
        let deviation = difference(step, baseline);
        self.by_step.learn(lead.step, step);
        self.by_deviation.learn(lead.deviation, deviation);
        self.by_miss.learn(lead.miss, step);
        self.steps = [step, self.steps[0], self.steps[1], self.steps[2], self.steps[3]];
        self.miss = difference(integer, prediction);
        self.past.push(Past { integer, bend: difference(step, plane), level });
        *lead = Trace { step, deviation, miss: self.miss, surprise: level - expected };
        integer
    }

    /// The guesses for a coordinate, from its last steps.
    #[inline(always)]
    fn along_track(&self) -> Guesses {
        let [a, b, c, d, e] = self.steps;
        // The median of five, by a network of comparisons.
        let median = median(a.min(b).max(c.min(d)), a.max(b).min(c.max(d)), e);
        let before_last = self.past.len().checked_sub(2).map_or(0, |row| self.past[row].level);
        Guesses {
            baseline: median,
            plane: (a + b + c + d + 2) >> 2,
            // Steps that alternate; a return to the row before the last; and to the track that it was on.
            others: [b, -a, 2 * median - a],
            clues: [before_last, level(a.unsigned_abs())],
        }
    }

    /// The guesses for a value, from its neighbours. `last` is the integer of the row before.
    #[inline(always)]
    fn across_space(&self, neighbours: &Neighbours, last: i64) -> Guesses {
        let near = neighbours.rows.map(|row| self.past[row as usize]);
        let steps = near.map(|past| difference(past.integer, last));
        // From the nearest, so that weights need not add up exactly.
        let rises = steps.map(|step| step - steps[0]);
        let (mean, plane) = (weighted(neighbours.mean, rises), weighted(neighbours.plane, rises));
        let spread = weighted(neighbours.mean, rises.map(|rise| (rise - mean).abs()));
        let activity = (0..NEIGHBOURS).map(|i| neighbours.mean[i] * near[i].level).sum::<i32>() >> WEIGHT_BITS;
        // Where the neighbours lay above their own planes, the field is curved, and this row likely does too.
        let bent = plane + weighted(neighbours.mean, near.map(|past| past.bend));
        Guesses {
            baseline: steps[0] + mean,
            plane: steps[0] + plane,
            others: [steps[0], steps[0] + ((mean + plane) >> 1), steps[0] + bent],
            clues: [activity, level(spread.unsigned_abs())],
        }
    }
}

#[inline(always)]
fn median(a: i64, b: i64, c: i64) -> i64 {
    a.min(b).max(a.max(b).min(c))
}

#[inline(always)]
fn difference(a: i64, b: i64) -> i64 {
    a.saturating_sub(b).clamp(-MAX_DIFFERENCE, MAX_DIFFERENCE)
}

#[inline(always)]
fn narrow(wide: i128) -> i64 {
    wide.clamp((-MAX_DIFFERENCE).into(), MAX_DIFFERENCE.into()) as i64
}

#[inline(always)]
fn weighted(weights: [i32; NEIGHBOURS], terms: [i64; NEIGHBOURS]) -> i64 {
    let sum: i128 = (0..NEIGHBOURS).map(|i| i128::from(weights[i]) * i128::from(terms[i])).sum();
    narrow((sum + (1 << (WEIGHT_BITS - 1))) >> WEIGHT_BITS)
}
