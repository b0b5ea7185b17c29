//! The section "Residuals".

use super::super::log16;
use super::super::stream::Stream;
use super::clamp;
use super::models::{Models, mixed};

pub fn short(n: i128) -> i128 {
    n.min((1 << 31) - 1)
}

pub struct Search<'a, 'b> {
    pub stream: &'a mut Stream<'b>,
    pub models: &'a mut Models,
    pub bounded: bool,
    pub expected: i128,
    pub clues: [i128; 4],
    pub vote: [i128; 10],
    pub least: i128,
    pub most: i128,
}

impl Search<'_, '_> {
    fn room(&self, a: i128, b: i128) -> i128 {
        if self.bounded { clamp(log16(a) - log16(b), 64) } else { 0 }
    }

    /// The guesses and the result are taken from the prediction.
    pub fn residual(mut self, below: i128, above: i128, guess: [i128; 10], leanings: [i128; 2]) -> i128 {
        if !self.reaches(0, 1) {
            return 0;
        }
        let inputs = [
            self.room(above, below),
            4 * guess.iter().map(|it| it.signum()).sum::<i128>(),
            16 * leanings[0],
            16 * leanings[1],
        ];
        let up =
            below == 0 || above != 0 && mixed(self.stream, &mut self.models.side.0, &mut self.models.side.1, &inputs);
        self.most = if up { above } else { below };
        (0..10).filter(|&i| (guess[i] > 0) != up).for_each(|i| self.vote[i] = 0);
        let first = (self.expected / 16).clamp(1, 63) as usize;
        if self.reaches(1, 1 << first) {
            (1..=63 - first).all(|j| self.reaches(1 + j.min(3), 1 << (first + j)));
        } else {
            (1..first).any(|j| self.reaches(4 + j.min(3), 1 << (first - j)));
        }
        let top = self.least;
        let b = top >= 2 && self.reaches(8, top + top / 2);
        if top >= 4 {
            self.reaches(9 + usize::from(b), self.least + top / 4);
        }
        while self.least < self.most {
            let all = self.most - self.least + 1;
            if self.stream.bit(if all > 65536 { 32768 } else { ((all / 2) << 16) / all }) {
                self.least = self.most - all / 2 + 1;
            } else {
                self.most -= all / 2;
            }
        }
        if up { self.least } else { -self.least }
    }

    fn reaches(&mut self, set: usize, t: i128) -> bool {
        if t > self.most {
            return false;
        }
        let length = i128::from(t.ilog2());
        let within =
            |range: std::ops::Range<i128>| self.vote.iter().filter(|vote| range.contains(vote)).count() as i128;
        let votes = within(short(t)..short(self.most) + 1) - within(short(self.least)..short(t));
        let mut inputs = vec![
            clamp(self.expected - 16 * length - 16, 64) / 2,
            self.room(self.most - t + 1, t - self.least),
            4 * votes,
        ];
        inputs.extend(self.clues.map(|clue| clamp(clue, 64) / 2));
        let (mixer, biases) = &mut self.models.size[set];
        let b = mixed(self.stream, mixer, &mut biases[length.min(12) as usize], &inputs);
        (self.least, self.most) = if b { (t, self.most) } else { (self.least, t - 1) };
        b
    }
}
