//! The section "Prediction".

use super::super::stream::Stream;
use super::columns::whole;
use super::models::Models;
use super::neighbours::Neighbour;
use super::residual::{Search, short};
use super::{cut, level};

#[derive(Clone, Copy, Default)]
pub struct Trace {
    step: i128,
    deviation: i128,
    miss: i128,
    surprise: i128,
}

#[derive(Default)]
pub struct Prediction {
    integers: Vec<i128>,
    bends: Vec<i128>,
    sizes: Vec<i128>,
    steps: [i128; 5],
    miss: i128,
    scores: [[i128; 10]; 4],
    /// Rises and runs.
    slopes: [(i128, i128); 3],
}

impl Prediction {
    /// `e2` to `e6`, the activity and the spread.
    fn experts(&self, last: i128, near: Option<&[Neighbour]>) -> [i128; 7] {
        let [s1, s2, s3, s4, _] = self.steps;
        let Some(near) = near else {
            let mut sorted = self.steps;
            sorted.sort_unstable();
            let activity = self.sizes.iter().rev().nth(1).copied().unwrap_or(0);
            return [sorted[2], (s1 + s2 + s3 + s4 + 2) >> 2, s2, -s1, 2 * sorted[2] - s1, activity, level(s1)];
        };
        let first = cut(self.integers[near[0].row] - last);
        let lift = |it: &Neighbour| cut(self.integers[it.row] - last) - first;
        let by = |product: &dyn Fn(&Neighbour) -> i128| cut((near.iter().map(product).sum::<i128>() + 2048) >> 12);
        let (m, p) = (by(&|it| it.mean * lift(it)), by(&|it| it.plane * lift(it)));
        let (bend, spread) = (by(&|it| it.mean * self.bends[it.row]), by(&|it| it.mean * (lift(it) - m).abs()));
        let activity = near.iter().map(|it| it.mean * self.sizes[it.row]).sum::<i128>() >> 12;
        [first + m, first + p, first, first + ((m + p) >> 1), first + p + bend, activity, level(spread)]
    }

    pub fn integer(
        &mut self,
        stream: &mut Stream,
        models: &mut Models,
        trace: &mut Trace,
        near: Option<&[Neighbour]>,
        bounds: Option<(i128, i128)>,
    ) -> i128 {
        let lead = std::mem::take(trace);
        if self.integers.is_empty() && bounds.is_none() {
            (self.integers, self.bends, self.sizes) = (vec![whole(stream)], vec![0], vec![0]);
            return self.integers[0];
        }
        let (low, high) = bounds.unwrap_or((i64::MIN.into(), i64::MAX.into()));
        let last = self.integers.last().copied().unwrap_or((low + high) / 2);
        let [e2, e3, e4, e5, e6, activity, spread] = self.experts(last, near);
        let times = |slope: usize, n: i128| {
            let (rise, run) = self.slopes[slope];
            cut((n * rise + run / 2 * n.signum() * rise.signum()) / run.max(1))
        };
        let e = [
            0,
            self.steps[0],
            e2,
            e3,
            e4,
            e5,
            e6,
            times(0, lead.step),
            e2 + times(1, lead.deviation),
            times(2, lead.miss),
        ];
        let mut guess = e.map(|step| (last + step).clamp(low, high));
        if bounds.is_some() {
            guess[9] = (low + high) / 2;
        }
        let score = &mut self.scores[[-16, 16, 48].iter().filter(|&&least| least <= lead.surprise).count()];
        let best = (0..10).min_by_key(|&i| score[i]).unwrap();
        let (prediction, expected) = (guess[best], score[best] >> 4);
        let clues = [self.sizes.last().unwrap_or(&0) - expected, lead.surprise, activity - expected, spread - expected];
        let vote = guess.map(|guess| short((guess - prediction).abs()));
        let search =
            Search { stream, models, bounded: bounds.is_some(), expected, clues, vote, least: 0, most: high - low };
        let leanings = [self.miss.signum(), lead.miss.signum() * self.slopes[2].0.signum()];
        let n = prediction
            + search.residual(prediction - low, high - prediction, guess.map(|it| it - prediction), leanings);

        score.iter_mut().zip(guess).for_each(|(score, guess)| *score += level(n - guess) - (*score >> 4));
        let (step, size) = (cut(n - last), level(n - prediction));
        *trace = Trace { step, deviation: cut(step - e2), miss: cut(n - prediction), surprise: size - expected };
        self.steps.rotate_right(1);
        (self.steps[0], self.miss) = (step, trace.miss);
        let lessons = [(lead.step, step, 1), (lead.deviation, trace.deviation, 4), (lead.miss, step, 4)];
        for ((rise, run), (n, m, k)) in self.slopes.iter_mut().zip(lessons) {
            (*rise, *run) = (*rise + 4 * m * n.signum() - (*rise >> k), *run + 4 * n.abs() - (*run >> k));
        }
        self.integers.push(n);
        self.bends.push(cut(step - e3));
        self.sizes.push(size);
        n
    }
}
