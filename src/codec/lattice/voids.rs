//! Which new nodes of a pass hold no finite number. It is coded before their values, which are then left out.
//!
//! Two flags catch the usual cases: the voids are those of the channel before, or none in the first channel; or else
//! all nodes are NaN. Otherwise each node is one bit, modelled from the known and the new nodes around it. Where the
//! nearest all agree and there is no channel before, a set of weights with a constant input takes over, which can
//! become very sure.

use std::ops::Range;

use fearless_simd::{i32x16, prelude::*, u8x16};

use super::block::{Block, VOID};
use super::logistic::{BIAS, Logistic, widened};
use crate::codec::stream::Stream;
use crate::simd::with_simd;

/// The weights V0 to V4, K0 and K1 of docs/format-lattices.md.
#[derive(Clone, Debug)]
pub(super) struct VoidModel {
    /// For nodes amid values, for nodes amid voids, and for the others in a pass along each axis.
    sets: [Logistic; 5],
    /// For "it is infinite" and "it is negative".
    kinds: [Logistic; 2],
}

impl VoidModel {
    pub fn new() -> Self {
        let mut sets = [Logistic::new([0, 20, 0, 8, 0, 20, 20, 4, 4, 0, 0, 16, 0, 0, 0, 0]); 5];
        sets[0] = Logistic::new([-127, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
        sets[1] = Logistic::new([127, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
        Self { sets, kinds: [Logistic::new([0; 16]); 2] }
    }

    /// Sets the marks of the voids in the rows. A writer has them in `marks` already. `before` has those of the
    /// channel before.
    pub fn code(
        &mut self,
        stream: &mut impl Stream,
        known: &Block,
        axis: usize,
        rows: &[Range<usize>],
        before: Option<&[u8]>,
        marks: &mut [u8],
    ) {
        let void = |mark: u8| if mark >= VOID { mark } else { 0 };
        // The first guess is the voids of the channel before, or none. The second is that all nodes are NaN.
        let mut guess = vec![0; marks.len()];
        for is_copy in [true, false] {
            for row in rows {
                match before {
                    _ if !is_copy => guess[row.clone()].fill(VOID),
                    Some(before) => guess[row.clone()]
                        .iter_mut()
                        .zip(&before[row.clone()])
                        .for_each(|(guess, &mark)| *guess = void(mark)),
                    None => {}
                }
            }
            if stream.flag(guess == marks) {
                return marks.copy_from_slice(&guess);
            }
        }
        let has_infinities = stream.flag(marks.iter().any(|&mark| mark > VOID));
        let ([_, row, slice], along) = (known.frame.strides, known.frame.strides[axis]);
        let slice = if known.frame.is_volume() { slice } else { 0 };
        let [first, second] = [[row, slice], [1, slice], [1, row]][axis];
        // 1 for a void and −1 for a value. New nodes that are not coded count as the mean of their two neighbours.
        let old: Vec<i8> = known.marks.iter().map(|&mark| if mark >= VOID { 1 } else { -1 }).collect();
        let mut new: Vec<i8> = old.iter().zip(&old[along..]).map(|(a, b)| (a + b) / 2).collect();
        self.sets.iter_mut().for_each(Logistic::start_pass);
        with_simd!(simd => for at in rows.iter().flat_map(Clone::clone) {
            let constant = i32x16::load_array(simd, [2 * BIAS, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
            let pair = |offset: usize| old[at - offset] + old[at + along + offset];
            let cross = |offset: usize| old[at + offset] + old[at + along - offset];
            let inputs: [i8; 16] = [
                2,
                pair(0),
                pair(along),
                pair(first) + cross(first),
                pair(second) + cross(second),
                new[at - 1],
                new[at - row],
                new[at - row - 1],
                new[at - row + 1],
                new[at - 2],
                new[at - 2 * row],
                new[at - slice],
                new[at - slice + 1] + new[at - slice + row],
                pair(2 * first) + cross(2 * first),
                before.map_or(0, |before| if before[at] >= VOID { 2 } else { -2 }),
                pair(0) * (new[at - 1] * new[at - row]),
            ];
            // A sum of 14 terms of ±1: ten from the nearest known nodes, and four from the nearest new ones.
            let near = inputs[1] + inputs[3] + inputs[4] + inputs[5] + inputs[6] + inputs[8] + inputs[11];
            let is_void = match near {
                -14 | 14 if before.is_none() => self.sets[usize::from(near > 0)].code(stream, constant, marks[at] >= VOID),
                // The shifts extend each byte's sign, and multiply it by 16.
                _ => self.sets[2 + axis].code(stream, (widened(u8x16::load_array(simd, bytemuck::cast(inputs))) << 24) >> 20, marks[at] >= VOID),
            };
            new[at] = if is_void { 1 } else { -1 };
            let is_infinite = is_void && has_infinities && self.kinds[0].code(stream, constant, marks[at] > VOID);
            let is_negative = is_infinite && self.kinds[1].code(stream, constant, marks[at] > VOID + 1);
            marks[at] = if is_void { VOID + u8::from(is_infinite) + u8::from(is_negative) } else { 0 };
        });
    }
}
