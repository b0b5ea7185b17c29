//! One residual in whole steps, as a chain of modelled bits: is it zero, is it negative, and is it larger still.
//!
//! Sizes are asked in classes. The first three are 2^`shift` wide, and from the fourth on the width doubles every other
//! class. The place within a class is uniform. The node's bounds limit the steps in each direction, and what they
//! settle is not coded.
//!
//! A question on the size has 16 inputs: 0 to 11 are the node's [`inputs`](super::inputs), 12 is the level of the
//! residuals around it, and 14 is the bias. Inputs 13 and 15 depend on the question:
//!
//! | question | 13 | 15 |
//! | --- | --- | --- |
//! | not zero | the size of the prediction's fraction | whether the prediction was [`seen`](super::seen) |
//! | not zero, where one is owed | the same | how few nodes of the group are left |
//! | larger still | whether values in and beyond the class were seen | the room beyond the class |

use fearless_simd::{i32x16, prelude::*};

use super::logistic::{BIAS, Logistic, log8};
use super::seen::Nearby;
use crate::codec::stream::{CERTAIN, Stream};

/// Indices into the sets of weights, R0 to R10 of docs/format-lattices.md. Sets 0 to 3 serve amid small residuals,
/// where `shift` is 0: one for "not zero", and one each for "larger still" in the first, the second and any later
/// class. The same four for large residuals start at this index.
const LARGE: usize = 4;
const SIGN: usize = 8;
/// For "a quiet group has a residual".
const GROUP: usize = 9;
/// For "not zero" in such a group, until that residual has come.
const OWED: usize = 10;

/// The first weights of each set, in sixty-fourths. They are the means of what terrains, pictures, volumes and climate
/// fields had learnt at various tolerances.
const PRIORS: [[i8; 16]; 11] = [
    [2, 3, 17, 11, 11, 17, 12, 11, 6, 31, 22, -6, 127, 10, 16, 8],
    [4, 2, 21, 16, 11, 12, 6, 9, 7, -1, 13, -2, 113, 8, -27, 13],
    [2, 2, 18, 17, 5, 9, 4, 7, 4, 0, 7, 4, 75, 8, -20, 17],
    [1, 2, 8, 10, 2, 3, 6, 4, 5, 1, 6, 5, 46, 8, -14, 30],
    [1, -12, 5, 6, 3, 8, -1, 2, 5, 12, 1, -9, 20, -22, 51, 8],
    [5, -1, 21, 20, 7, 12, 5, 4, 5, 9, 6, 2, 101, 8, -11, -3],
    [3, 2, 23, 19, 2, 10, 5, 3, 5, 8, 5, 5, 103, 8, -17, 9],
    [1, 3, 17, 13, -1, 5, 4, 4, 5, -3, 5, 7, 65, 8, -22, 16],
    [-19, 11, -3, 4, -5, -22, -1, 3, 4, 4, 0, 0, 0, 0, 0, 0],
    [54, 43, 46, 27, 27, 41, -53, 0, 0, 0, 0, 0, 0, 0, 0, 0],
    [0, 0, 10, 8, 9, 16, 11, 14, 8, 17, 4, 0, 3, 6, -45, 63],
];

#[derive(Clone, Debug)]
pub(super) struct ResidualModel([Logistic; 11]);

/// What is known of a residual before it is coded.
pub(super) struct Clues<S: Simd> {
    /// The inputs for its size. Inputs 13 and 15 differ from bit to bit, and are left 0.
    pub inputs: i32x16<S>,
    /// Sizes are coded in classes of 2 to this power.
    pub shift: u32,
    /// The fraction that rounding took off the prediction, weighted by how much it tells: much if the residuals are
    /// small.
    pub fraction: i32,
    pub nearby: Nearby,
}

impl<S: Simd> Clues<S> {
    /// The inputs, with numbers 13 and 15 filled in.
    #[inline(always)]
    fn with(&self, thirteenth: i32, last: i32) -> i32x16<S> {
        let only_thirteenth = i32x16::load_array(self.inputs.simd, [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -1, 0, 0]);
        let only_last = i32x16::load_array(self.inputs.simd, [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -1]);
        self.inputs + (only_thirteenth & thirteenth) + (only_last & last)
    }

    #[inline(always)]
    fn first_set(&self) -> usize {
        LARGE * usize::from(self.shift > 0)
    }
}

impl ResidualModel {
    pub fn new() -> Self {
        Self(PRIORS.map(Logistic::new))
    }

    pub fn start_pass(&mut self) {
        self.0.iter_mut().for_each(Logistic::start_pass);
    }

    /// Codes whether all residuals of a quiet group are zero.
    #[inline(always)]
    pub fn code_group_is_zero<S: Simd>(
        &mut self,
        simd: S,
        stream: &mut impl Stream,
        inputs: [i32; 6],
        is_zero: bool,
    ) -> bool {
        let [a, b, c, d, e, f] = inputs;
        let inputs = [a, b, c.min(255), d, e, f, 2 * BIAS, 0, 0, 0, 0, 0, 0, 0, 0, 0];
        !self.0[GROUP].code(stream, i32x16::load_array(simd, inputs), !is_zero)
    }

    /// Codes whether a residual is zero. With `owed`, one of so many nodes from this one on is known not to be, so the
    /// last of them takes no bit.
    #[inline(always)]
    pub fn code_is_zero<S: Simd>(
        &mut self,
        stream: &mut impl Stream,
        clues: &Clues<S>,
        owed: Option<usize>,
        is_zero: bool,
    ) -> bool {
        match owed {
            None => !self.0[clues.first_set()].code(
                stream,
                clues.with(clues.fraction.abs(), clues.nearby.for_zero()),
                !is_zero,
            ),
            Some(1) => false,
            Some(nodes) => {
                !self.0[OWED].code(stream, clues.with(clues.fraction.abs(), 24 - log8(nodes as i32 - 1)), !is_zero)
            }
        }
    }

    /// Codes the sign and the size of a residual that is not zero; this is unrelated to the *rest* of a number on a
    /// scale. `signs` are the inputs for its sign, and `room` has the most steps upwards and downwards.
    #[inline(always)]
    pub fn code_sign_and_size<S: Simd>(
        &mut self,
        stream: &mut impl Stream,
        clues: &Clues<S>,
        signs: i32x16<S>,
        room: [u32; 2],
        steps: i32,
    ) -> i32 {
        let is_negative = match room {
            [0, _] => true,
            [_, 0] => false,
            _ => self.0[SIGN].code(stream, signs, steps < 0),
        };
        let (size, most) = (steps.unsigned_abs(), room[usize::from(is_negative)]);
        let (mut class, mut start, mut width) = (1, 1, 1 << clues.shift);
        while start + width <= most {
            // Where few sizes are left beyond this class, they are less likely.
            let beyond = (most + 1 - start - width).min(16 << clues.shift) << 2 >> clues.shift;
            let inputs = clues.with(clues.nearby.for_class(is_negative, start, width), log8(beyond as i32 + 1) - 48);
            if !self.0[clues.first_set() + class.min(3)].code(stream, inputs, size >= start + width) {
                break;
            }
            (class, start) = (class + 1, start + width);
            width <<= u32::from(class > 3 && class % 2 == 0);
        }
        let size = (start + uniform(stream, width.min(most.max(start) + 1 - start), size.wrapping_sub(start))) as i32;
        if is_negative { -size } else { size }
    }
}

/// Codes one of `choices` equally likely numbers, by halving.
#[inline(always)]
fn uniform(stream: &mut impl Stream, choices: u32, number: u32) -> u32 {
    if choices.is_power_of_two() {
        return stream.raw(choices.ilog2(), number.into()) as u32;
    }
    let (mut low, mut size) = (0, choices);
    while size > 1 {
        let lower = size / 2;
        let is_lower =
            stream.bit((u64::from(lower) * u64::from(CERTAIN) / u64::from(size)) as u32, number < low + lower);
        (low, size) = if is_lower { (low, lower) } else { (low + lower, size - lower) };
    }
    low
}
