//! `residual()` of the section "The sweep".

use super::super::stream::Stream;
use super::blocks::{Point, X, Y};
use super::models::Set;
use super::sweep::{Signals, Sweep};
use super::{length, log8};

pub fn log_size(n: i128) -> i128 {
    log8(n + 2) - 8
}

pub fn log(n: i128, step: i128) -> i128 {
    let k = (length(step) - 5).max(0);
    log8(2 * (n >> k).min(1 << 22) + (step >> k)) - log8(step >> k)
}

pub fn key(values: impl IntoIterator<Item = i128>) -> usize {
    let h = values.into_iter().fold(0, |h: u32, value| (h ^ value as u32).wrapping_mul(0x9e37_79b1).rotate_left(9));
    (h.wrapping_mul(0x85eb_ca6b) >> 18) as usize
}

pub struct Residual<'a> {
    pub sweep: &'a Sweep<'a>,
    pub signals: &'a Signals,
    pub p: Point,
    pub fine: i128,
    pub prediction: i128,
    /// `s1` and `s2`.
    pub sizes_before: [i128; 2],
    pub later: i128,
    pub seen: u64,
    pub was_negative: bool,
}

impl Residual<'_> {
    fn nearby(&self, i: i128) -> bool {
        self.seen >> ((self.prediction + i) & 63) & 1 == 1
    }

    fn level(&self) -> i128 {
        log_size(self.activity())
    }

    fn activity(&self) -> i128 {
        self.signals.nearest + self.signals.around + 2 * self.sizes_before[0] + self.sizes_before[1]
    }

    fn shift(&self) -> i128 {
        (length(self.activity() >> 3) - 1).max(0)
    }

    fn fraction(&self) -> i128 {
        if self.sweep.pass.step == 1 {
            ((self.fine - 16 * self.prediction) * (36 - self.level()).max(0)) >> 2
        } else {
            0
        }
    }

    fn room(&self, n: i128, m: i128) -> i128 {
        log8(((4 * n.min(m << self.shift())) >> self.shift()) + 1)
    }

    fn clues(&self) -> [i128; 13] {
        let (g, level, [s1, s2]) = (self.signals.g, self.level(), self.sizes_before);
        [
            g[0] - level,
            g[1] - level,
            g[2] - level,
            if self.sweep.pass.guides.is_empty() { 0 } else { g[3] - level },
            g[4] - level - 12,
            g[5] - level - 12,
            g[6] - level - 12,
            g[7] - level,
            g[8] - level + 6,
            (g[9] - level - 20).min(0),
            g[10],
            g[11] + 8 * i128::from(s1 == 0) + 4 * i128::from(s2 == 0),
            level - 8 * self.shift() - 18,
        ]
    }

    fn inputs_of_sign(&self, up: i128, down: i128) -> [i128; 10] {
        let Self { sweep, p, .. } = *self;
        let (shift, misses, a) = (self.shift(), &sweep.arrays[0], sweep.pass.count.units()[sweep.pass.axis]);
        let signed = |n: i128| (log(n.abs() >> shift, sweep.pass.step).min(48) >> 1) * n.signum();
        let gap = |s: i128, last: i128| (0..=last).find(|i| self.nearby(s * (i + 1))).unwrap_or(64).min(6 << shift);
        let (above, below) = (gap(1, 62), gap(-1, 63));
        [
            signed((self.fine - sweep.base[p]) >> 2),
            signed(4 * (self.prediction - sweep.known.mean(p, a))),
            signed(misses[p - Y] >> 2),
            signed(misses[p - X] >> 2),
            self.room(down, 8) - self.room(up, 8),
            self.fraction(),
            self.sizes_before[0].min(1) * if self.was_negative { -8 } else { 8 },
            8,
            2 * (log8(above + 1) - log8(below + 1)),
            16 * (i128::from(below == 0) - i128::from(above == 0)),
        ]
    }

    fn hint(&self, sign: i128, least: i128, width: i128) -> i128 {
        let among = |a: i128, b: i128| least + width <= 24 && (a..b.min(24)).any(|i| self.nearby(sign * i));
        match (among(least, least + width), among(least + width, least + 4 * width)) {
            (true, true) => -12,
            (true, false) => -40,
            (false, true) => 40,
            (false, false) => 12 * i128::from(self.seen != 0),
        }
    }

    pub fn read(&self, stream: &mut Stream, sets: &mut [Set; 11], is_owed: &mut bool) -> i128 {
        let (clues, step, set) = (self.clues(), self.sweep.pass.step, if self.shift() > 0 { 4 } else { 0 });
        let inputs = |first: i128, last: i128| [&clues[..], &[first, 32, last]].concat();
        let is_not_zero = if *is_owed {
            self.later == 0 || sets[10].code(stream, &inputs(self.fraction().abs(), 24 - log8(self.later)))
        } else {
            let if_seen = if self.nearby(1) || self.nearby(-1) { 48 } else { 80 };
            let hint = 32 * i128::from(self.seen != 0) - i128::from(self.nearby(0)) * if_seen;
            sets[set].code(stream, &inputs(self.fraction().abs(), hint))
        };
        if !is_not_zero {
            return 0;
        }
        *is_owed = false;
        let up = (self.signals.high - self.prediction + step / 2) / step;
        let down = (self.prediction - self.signals.low + step / 2) / step;
        let is_negative = up == 0 || down != 0 && sets[8].code(stream, &self.inputs_of_sign(up, down));
        let (sign, limit) = if is_negative { (-1, down) } else { (1, up) };
        let (mut class, mut least, mut width) = (1, 1, 1 << self.shift());
        while least + width <= limit {
            let room = self.room(limit + 1 - least - width, 16);
            if !sets[set + class.min(3)].code(stream, &inputs(self.hint(sign, least, width), room - 48)) {
                break;
            }
            (class, least) = (class + 1, least + width);
            if class > 3 && class % 2 == 0 {
                width *= 2;
            }
        }
        let choices = width.min(limit.max(least) + 1 - least);
        sign * (least
            + if choices.count_ones() == 1 { stream.raw(length(choices) - 1) } else { stream.uniform(choices) })
    }
}
