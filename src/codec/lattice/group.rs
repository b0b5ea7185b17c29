//! Sixteen nodes of a row while they are coded: the part of a prediction that depends on the nodes just before.
//!
//! The [sweep](super::sweep) fills a [`Group`] with all that can be computed for its nodes at once. The methods here
//! then go lane by lane, and carry the last two nodes along in [`Recent`].

use super::block::{LANES, VOID};
use super::predictor::{FRACTION, WEIGHT_BITS};

/// Sums of sixteen residuals' sizes stay exact in single precision.
const MOST_SIZE: i32 = 1 << 19;

/// Up to sixteen nodes of a row.
pub(super) struct Group<'a> {
    /// How many lanes are nodes of the row.
    pub count: usize,
    /// The base and the terms of other rows, with the bits of both a fraction and a weight after the point.
    pub sums: [i64; LANES],
    /// The lowest and the highest value that each node can have.
    pub bounds: [[i32; LANES]; 2],
    pub base: &'a [i32; LANES],
    /// The mean of the two known neighbours, which a void gets.
    pub means: [i32; LANES],
    /// The values to encode. In a decoder they mean nothing.
    pub source: &'a [i32; LANES],
    /// The weights of the misses of the two nodes before.
    pub weights: [i64; 2],
    /// This field and the three after it are what coding the group fills.
    pub values: &'a mut [i32; LANES],
    pub marks: &'a mut [u8; LANES],
    pub misses: [i32; LANES],
    pub sizes: [i32; LANES],
}

/// The two nodes before in the row, the nearer first.
#[derive(Clone, Copy)]
pub(super) struct Recent {
    pub misses: [i32; 2],
    pub sizes: [i32; 2],
    pub is_negative: bool,
}

impl Group<'_> {
    /// A node's prediction with its fraction, and rounded to a whole value.
    #[inline(always)]
    pub fn predict(&self, lane: usize, recent: &Recent) -> (i32, i32) {
        let sum = self.sums[lane]
            + self.weights[1] * i64::from(recent.misses[1])
            + self.weights[0] * i64::from(recent.misses[0]);
        let [low, high] = [self.bounds[0][lane], self.bounds[1][lane]].map(|bound| i64::from(bound) << FRACTION);
        let fine = (sum >> WEIGHT_BITS).max(low).min(high) as i32;
        (fine, (fine + (1 << (FRACTION - 1))) >> FRACTION)
    }

    /// Gives a node its value, whose residual was `steps`, and makes it the most recent one.
    #[inline(always)]
    pub fn keep(&mut self, lane: usize, recent: &mut Recent, value: i32, steps: i32) {
        let (miss, size) = ((value << FRACTION) - self.base[lane], steps.abs().min(MOST_SIZE));
        (self.values[lane], self.misses[lane], self.sizes[lane]) = (value, miss, size);
        self.marks[lane] = size.min(i32::from(VOID) - 1) as u8;
        *recent = Recent { misses: [miss, recent.misses[0]], sizes: [size, recent.sizes[0]], is_negative: steps < 0 };
    }

    /// The same with the value that lies `steps` from the prediction, within the node's bounds.
    #[inline(always)]
    pub fn keep_steps(&mut self, lane: usize, recent: &mut Recent, prediction: i32, steps: i32, step: i32) {
        self.keep(lane, recent, (prediction + steps * step).max(self.bounds[0][lane]).min(self.bounds[1][lane]), steps);
    }

    /// Whether the node is a void. It then gets the mean of its two neighbours, a miss of 0, and half the size before
    /// it.
    #[inline(always)]
    pub fn skips(&mut self, lane: usize, recent: &mut Recent) -> bool {
        let is_void = self.marks[lane] >= VOID;
        if is_void {
            (self.values[lane], self.misses[lane], self.sizes[lane]) = (self.means[lane], 0, recent.sizes[0] / 2);
            (recent.misses, recent.sizes) = ([0, recent.misses[0]], [self.sizes[lane], recent.sizes[0]]);
        }
        is_void
    }

    /// Gives all nodes their predictions, as if each residual were 0. With a `dead_zone`, it stops and returns false at
    /// a source's value that is farther off. `recent` is then unchanged, and the group can be coded from its start.
    #[inline(always)]
    pub fn keep_predictions(&mut self, recent: &mut Recent, dead_zone: Option<i32>) -> bool {
        let mut own = *recent;
        for lane in 0..self.count.min(LANES) {
            if !self.skips(lane, &mut own) {
                let (_, prediction) = self.predict(lane, &own);
                if dead_zone.is_some_and(|dead_zone| (self.source[lane] - prediction).abs() > dead_zone) {
                    return false;
                }
                self.keep(lane, &mut own, prediction, 0);
            }
        }
        *recent = own;
        true
    }
}
