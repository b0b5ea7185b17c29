//! The loop over the new nodes of a pass: predict, round, code.
//!
//! A row is taken in *groups* of sixteen nodes. All that does not depend on the row itself is computed for a whole
//! group at once. A group is *quiet* if the residuals that were coded around it are all zero. One bit then says whether
//! its own are too, which is what makes coarse tolerances quick.
//!
//! A node's *activity* is a weighted sum of the sizes of the residuals near it, and its *level* is the logarithm of
//! that.

use std::ops::Range;

use fearless_simd::{i32x4, i32x16, prelude::*, u8x16};

use super::arrays::{Outcome, Sweep};
use super::block::{Block, LANES, VOID};
use super::group::{Group, Recent};
use super::inputs::{GUIDE_SIZES, GroupInputs, LogInSteps, Signals, log_size};
use super::logistic::{BIAS, load, log8, widened};
use super::predictor::{FRACTION, TERMS_IN_ROW, WEIGHT_BITS, accumulate, lanes_at};
use super::residual::{Clues, ResidualModel};
use super::seen::{Nearby, Seen};
use crate::codec::stream::Stream;
use crate::simd::with_simd;

/// Which inputs of a size have the level of the activity subtracted. That makes them nearly independent, and so quick
/// to learn.
const RELATIVE: [i32; LANES] = [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0];
/// What is then subtracted from each input, to centre it.
const CENTRES: [i32; LANES] = [0, 0, 0, 0, 12, 12, 12, 0, -6, 20, 0, 0, 64, 0, 0, 0];
/// The upper limit of each input. The room to a bound counts only where it is small beside the residuals.
const CEILINGS: [i32; LANES] = [255, 255, 255, 255, 255, 255, 255, 255, 255, 0, 255, 255, 255, 255, 255, 255];

impl Sweep<'_> {
    /// Rounds the source as [`Sweep::code`] would, and codes nothing. The encoder tries weights with it.
    pub fn round(&self, weights: &[i32], outcome: &mut Outcome) {
        with_simd!(simd => for row in self.rows {
            let mut recent = Recent { misses: [0; 2], sizes: [0; 2], is_negative: false };
            for at in row.clone().step_by(LANES) {
                let mut group = self.group(simd, at..row.end, weights, &mut outcome.new, &outcome.misses);
                for lane in 0..group.count.min(LANES) {
                    if !group.skips(lane, &mut recent) {
                        let (_, prediction) = group.predict(lane, &recent);
                        let steps = self.rounding.steps(group.source[lane] - prediction);
                        group.keep_steps(lane, &mut recent, prediction, steps, self.rounding.step);
                    }
                }
                store(simd, &group, at, &mut outcome.misses, &mut outcome.sizes);
            }
        });
    }

    /// Codes the new nodes that are no voids.
    pub fn code<T: Stream>(
        &self,
        stream: &mut T,
        model: &mut ResidualModel,
        mut seen: Option<Seen>,
        weights: &[i32],
        outcome: &mut Outcome,
    ) {
        // The residuals that are not coded here, as in the margin, are taken to be like those of the known nodes.
        let (marks, along) = (&self.known.marks, self.known.frame.strides[self.axis]);
        let size_of = |mark: u8| if mark < VOID { u16::from(mark) } else { 0 };
        for (size, (&before, &after)) in outcome.sizes.iter_mut().zip(marks.iter().zip(&marks[along..])) {
            *size = ((size_of(before) + size_of(after)) / 3).into();
        }
        if self.axis == 0 {
            // No known node follows the margin's last column: the next in the array starts another row.
            let width = self.known.frame.strides[1];
            outcome.sizes.chunks_exact_mut(width).for_each(|row| row[width - 1] = 0);
        }
        with_simd!(simd => for row in self.rows {
            let mut recent = Recent { misses: [0; 2], sizes: [outcome.sizes[row.start - 1]; 2], is_negative: false };
            for at in row.clone().step_by(LANES) {
                let mut group = self.group(simd, at..row.end, weights, &mut outcome.new, &outcome.misses);
                self.code_group(simd, stream, (model, &mut seen), (at, &mut group), &mut recent, (&outcome.misses, &outcome.sizes));
                store(simd, &group, at, &mut outcome.misses, &mut outcome.sizes);
            }
        });
    }

    /// The group at the start of the `rest` of a row, with all terms summed but those of the row itself.
    #[inline(always)]
    fn group<'a, S: Simd>(
        &'a self,
        simd: S,
        rest: Range<usize>,
        weights: &[i32],
        new: &'a mut Block,
        misses: &[i32],
    ) -> Group<'a> {
        let (at, base) = (rest.start, lanes_at(self.base, rest.start, 0));
        let mut sums = [1 << (WEIGHT_BITS - 1); LANES];
        accumulate(&mut sums, 1 << WEIGHT_BITS, base);
        for (term, &weight) in self.terms.iter().zip(weights).skip(TERMS_IN_ROW) {
            if weight != 0 {
                accumulate(&mut sums, weight, lanes_at(term.array.unwrap_or(misses), at, term.offset));
            }
        }
        let bounds = match self.earlier {
            Some((values, tolerance)) => {
                let values = load(simd, values, at, 0);
                [(values - tolerance).max(0).into(), (values + tolerance).min(self.top).into()]
            }
            None => [[0; LANES], [self.top; LANES]],
        };
        let along = self.known.frame.strides[self.axis].cast_signed();
        Group {
            count: rest.len().min(LANES),
            sums,
            bounds,
            base,
            means: ((load(simd, &self.known.values, at, 0) + load(simd, &self.known.values, at, along)) >> 1).into(),
            source: if self.source.is_empty() { base } else { lanes_at(self.source, at, 0) },
            weights: [weights[0].into(), weights[1].into()],
            values: &mut new.values[at..].as_chunks_mut().0[0],
            marks: &mut new.marks[at..].as_chunks_mut().0[0],
            misses: [0; LANES],
            sizes: [0; LANES],
        }
    }

    /// Codes one group: by a single bit if it is quiet and all its residuals are zero, and else node by node.
    #[inline(always)]
    fn code_group<S: Simd, T: Stream>(
        &self,
        simd: S,
        stream: &mut T,
        (model, seen): (&mut ResidualModel, &mut Option<Seen>),
        (at, group): (usize, &mut Group),
        recent: &mut Recent,
        (misses, sizes): (&[i32], &[i32]),
    ) {
        let bounds = [i32x16::load_array(simd, group.bounds[0]), i32x16::load_array(simd, group.bounds[1])];
        let mut partial = [0; LANES];
        for (partial, sum) in partial.iter_mut().zip(group.sums) {
            *partial = (sum >> WEIGHT_BITS).clamp(0, i32::MAX.into()) as i32;
        }
        let partial = i32x16::load_array(simd, partial).max(bounds[0] << FRACTION).min(bounds[1] << FRACTION);
        let signals = Signals::new(simd, self, at, sizes, partial, bounds);
        let is_node = lane_numbers(simd).simd_lt(group.count as i32);
        // A quiet group that is not all zero *owes* a residual, until one has come.
        let mut is_owed = recent.sizes == [0; 2] && signals.is_quiet(is_node);
        if is_owed {
            // A writer finds out by trying, which also fills the group. A reader fills it once it knows.
            let is_zero = T::WRITES && group.keep_predictions(recent, Some(self.rounding.dead_zone));
            if model.code_group_is_zero(simd, stream, signals.of_group(is_node), is_zero) {
                if !T::WRITES {
                    group.keep_predictions(recent, None);
                }
                return;
            }
        }
        let (inputs, step) = (signals.by_node(), self.rounding.step);
        let above = lanes_at(misses, at, -self.known.frame.strides[1].cast_signed());
        // Without a guide, its input stays 0.
        let relative = i32x16::load_array(simd, RELATIVE)
            - lane_numbers(simd)
                .simd_eq(GUIDE_SIZES as i32)
                .select(i32x16::splat(simd, i32::from(self.sizes_before.is_none())), i32x16::splat(simd, 0));
        for (lane, above) in above.iter().enumerate().take(group.count) {
            if group.skips(lane, recent) {
                continue;
            }
            let (fine, prediction) = group.predict(lane, recent);
            let mut steps = if T::WRITES { self.rounding.steps(group.source[lane] - prediction) } else { 0 };
            let fraction = if step == 1 { fine - (prediction << FRACTION) } else { 0 };
            let nearby = seen.as_ref().map_or(Nearby::default(), |seen| seen.around(at + lane, prediction));
            let clues = clues(simd, &inputs, lane, recent, (fraction, nearby), relative);
            if model.code_is_zero(stream, &clues, is_owed.then_some(group.count - lane), steps == 0) {
                group.keep(lane, recent, prediction, 0);
            } else {
                is_owed = false;
                let distances = [group.bounds[1][lane] - prediction, prediction - group.bounds[0][lane]];
                let room = [0, 1].map(|side| (distances[side] + step / 2).cast_unsigned() / step.cast_unsigned());
                let differences = [
                    (fine - group.base[lane]) >> 2,
                    4 * (prediction - group.means[lane]),
                    above >> 2,
                    recent.misses[0] >> 2,
                ];
                let signs = sign_inputs(&clues, LogInSteps::new(step), room, differences, recent);
                steps = model.code_sign_and_size(stream, &clues, signs, room, steps);
                group.keep_steps(lane, recent, prediction, steps, step);
            }
            if let Some(seen) = seen {
                seen.add(at + lane, group.values[lane]);
            }
        }
    }
}

#[inline(always)]
fn lane_numbers<S: Simd>(simd: S) -> i32x16<S> {
    i32x16::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
}

/// Writes a group's misses and sizes, and leaves what lies beyond its row.
#[inline(always)]
fn store<S: Simd>(simd: S, group: &Group, at: usize, misses: &mut [i32], sizes: &mut [i32]) {
    let is_node = lane_numbers(simd).simd_lt(group.count as i32);
    for (own, all) in [(group.misses, misses), (group.sizes, sizes)] {
        is_node.select(i32x16::load_array(simd, own), load(simd, all, at, 0)).store_slice(&mut all[at..at + LANES]);
    }
}

/// Completes a node's inputs with what the two nodes before it in the row have shown.
#[inline(always)]
fn clues<S: Simd>(
    simd: S,
    inputs: &GroupInputs,
    lane: usize,
    recent: &Recent,
    (fraction, nearby): (i32, Nearby),
    relative: i32x16<S>,
) -> Clues<S> {
    let activity = inputs.activity[lane] + 2 * recent.sizes[0] + recent.sizes[1];
    let (level, shift) = (log_size(activity), (activity >> 3 | 1).ilog2());
    let fraction = (fraction * (36 - level).max(0)) >> 2;
    let mut words = inputs.bytes[lane];
    // Byte 11 counts the zeros nearby, and gains those two nodes. Byte 12 is the level within the width of a class,
    // raised to fit a byte; `CENTRES` lowers it again. Byte 14 is the bias.
    words[2] += (8 * i32::from(recent.sizes[0] == 0) + 4 * i32::from(recent.sizes[1] == 0)) << 24;
    words[3] = (level - 8 * shift as i32 + 46) | BIAS << 16;
    let bytes: u8x16<S> = i32x4::load_array(simd, words).bitcast();
    let inputs = widened(bytes) - relative * level - i32x16::load_array(simd, CENTRES);
    Clues { inputs: inputs.min(i32x16::load_array(simd, CEILINGS)), shift, fraction, nearby }
}

/// The inputs for a residual's sign. First come the four `differences`: the prediction less the base and less the
/// neighbours' mean, and the misses above and to the left. Then come the room below less that above, the fraction, the
/// last sign, a bias, and two for the values that were seen.
#[inline(always)]
fn sign_inputs<S: Simd>(
    clues: &Clues<S>,
    scale: LogInSteps,
    room: [u32; 2],
    differences: [i32; 4],
    recent: &Recent,
) -> i32x16<S> {
    let (mut inputs, shift) = ([0; LANES], clues.shift);
    for (input, difference) in inputs.iter_mut().zip(differences) {
        *input = (scale.log(difference.abs() >> shift).min(48) >> 1) * difference.signum();
    }
    let [up, down] = [room[0].min(8 << shift), room[1].min(8 << shift)];
    inputs[4] = log8((down << 2 >> shift) as i32 + 1) - log8((up << 2 >> shift) as i32 + 1);
    inputs[5] = clues.fraction;
    inputs[6] = recent.sizes[0].min(1) * if recent.is_negative { -8 } else { 8 };
    inputs[7] = 8;
    [inputs[8], inputs[9]] = clues.nearby.for_sign(shift);
    i32x16::load_array(clues.inputs.simd, inputs)
}
