//! What a tile may store after its passes. No other tile depends on it.
//!
//! The finest lattice may store *rests*, the bits of its numbers that the integers lack. A coarse lattice may store
//! *means*, which a view shows in place of the nodes' own values.

use super::block::{ChannelPlane, VOID};
use super::pass::Coding;
use super::scale::Scale;
use crate::codec::stream::{CERTAIN, Stream};
use crate::field::Triple;

/// A mean is corrected in steps of at least the range divided by this: fainter patterns are not worth bytes.
const MEAN_STEPS: i32 = 16;

/// An adaptive probability from two counts.
#[derive(Clone, Copy)]
struct Counter([u32; 2]);

impl Counter {
    const NEW: Self = Self([1, 1]);

    #[inline]
    fn code(&mut self, stream: &mut impl Stream, bit: bool) -> bool {
        let total = self.0[0] + self.0[1];
        let bit = stream.bit(self.0[1] * CERTAIN / total, bit);
        self.0[usize::from(bit)] += 2;
        if total > 30_000 {
            self.0 = self.0.map(|count| count.div_ceil(2));
        }
        bit
    }
}

/// Codes the [rests](super::scale) of a channel, and returns none if they are all zero. Each is the one before again,
/// zero, or plain bits.
pub(super) fn code_rests(
    stream: &mut impl Stream,
    scale: &Scale,
    plane: &ChannelPlane,
    given: Option<&Vec<u64>>,
) -> Vec<u64> {
    if !scale.has_rests() || !stream.flag(given.is_some_and(|rests| rests.iter().any(|&rest| rest != 0))) {
        return Vec::new();
    }
    // The counters for "not zero" are by the bits of the rest and by a context. `before` is the last integer and its
    // rest.
    let (mut counters, mut before) = ([[Counter::NEW; 3]; 65], (0, 0));
    let mut repeats = [Counter::NEW; 2];
    let mut was_repeat = false;
    let rest = |(node, (&integer, &mark)): (usize, (&i32, &u8))| {
        let (bits, given) =
            (if mark < VOID { scale.rest_bits(integer) } else { 0 }, given.map_or(0, |rests| rests[node]));
        if bits == 0 {
            return 0;
        }
        // A flat area repeats one number, whatever its digits.
        if before.0 == integer && before.1 != 0 {
            was_repeat = repeats[usize::from(was_repeat)].code(stream, given == before.1);
            if was_repeat {
                return before.1;
            }
        }
        // 0 after a rest that was not zero; else 2 if the integer repeats, and 1 if not.
        let context = usize::from(before.1 == 0) * (1 + usize::from(before.0 == integer));
        let rest = if counters[bits as usize][context].code(stream, given != 0) { stream.raw(bits, given) } else { 0 };
        before = (integer, rest);
        rest
    };
    plane.values.iter().zip(&plane.marks).enumerate().map(rest).collect()
}

/// Codes the means around the nodes, as corrections to their values. They keep a pattern that is finer than the lattice
/// from aliasing.
pub(super) fn code_means(
    stream: &mut impl Stream,
    coding: Coding,
    shape: Triple,
    plane: &ChannelPlane,
    given: Option<&Vec<i32>>,
) -> Vec<i32> {
    let step = coding.rounding.step.max(coding.top / MEAN_STEPS);
    let wanted = |node: usize| match given {
        // Rounding towards zero a little saves a third of the bytes.
        Some(means) if plane.marks[node] < VOID => {
            let difference = means[node] - plane.values[node];
            (difference.abs() + step * 3 / 8) / step * difference.signum()
        }
        _ => 0,
    };
    if !stream.flag(given.is_some() && (0..plane.values.len()).any(|node| wanted(node) != 0)) {
        return plane.values.clone();
    }
    let (mut means, mut corrections) = (plane.values.clone(), vec![0_i32; plane.values.len()]);
    let (mut zeros, mut signs, mut sizes) = ([[Counter::NEW; 7]; 4], [[Counter::NEW; 5]; 3], [[Counter::NEW; 5]; 16]);
    for node in (0..means.len()).filter(|&node| plane.marks[node] < VOID) {
        let [x, y] = [node % shape[0], node / shape[0] % shape[1]];
        let [left, up] = [node - usize::from(x > 0), node - shape[0] * usize::from(y > 0)];
        let [right, down] = [node + usize::from(x + 1 < shape[0]), node + shape[0] * usize::from(y + 1 < shape[1])];
        // How many half steps the neighbours are above the node, and what they were corrected by.
        let pull =
            (means[left] + means[up] + plane.values[right] + plane.values[down] - 4 * plane.values[node]) / (2 * step);
        let (near, busy) = (corrections[left] + corrections[up], corrections[left].abs() + corrections[up].abs());
        let wanted = wanted(node);
        if !zeros[busy.min(3) as usize][pull.abs().min(6) as usize].code(stream, wanted != 0) {
            continue;
        }
        let is_negative =
            signs[(near.signum() + 1) as usize][(pull.clamp(-2, 2) + 2) as usize].code(stream, wanted < 0);
        let (sign, mut size) = (if is_negative { -1 } else { 1 }, 1);
        let expected = (sign * pull).max(sign * near) / 2;
        while size <= 2 * MEAN_STEPS
            && sizes[size.min(15) as usize][((expected - size).clamp(-2, 2) + 2) as usize]
                .code(stream, wanted.abs() > size)
        {
            size += 1;
        }
        corrections[node] = sign * size;
        means[node] =
            (i64::from(means[node]) + i64::from(sign * size) * i64::from(step)).clamp(0, coding.top.into()) as i32;
    }
    means
}
