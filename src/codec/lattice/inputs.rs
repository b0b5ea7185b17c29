//! What the model knows of sixteen nodes of a row before any of them is coded.
//!
//! Most inputs are logarithms of how far off a prediction might be, in eighths of a bit and relative to the step.
//!
//! They are `g0` to `g11` of docs/format-lattices.md, and are listed in [`Signals::new`]. Each is computed for all
//! sixteen nodes as one vector. The model wants one vector for each node instead, so [`Signals::by_node`] transposes
//! them.

use fearless_simd::{i32x16, prelude::*};

use super::arrays::Sweep;
use super::block::{LANES, VOID};
use super::logistic::{load, load_bytes, log8, log8_lanes};
use super::predictor::FRACTION;

/// The indices of the inputs that are used by themselves.
const WIDE: usize = 1;
pub(super) const GUIDE_SIZES: usize = 3;
const HEADROOM: usize = 9;

/// The inputs of a group, node by node.
pub(super) struct GroupInputs {
    /// The weighted sum of the sizes of the nearest residuals in the rows before.
    pub activity: [i32; LANES],
    /// For each node, inputs 0 to 11 as bytes, and room for the others.
    pub bytes: [[i32; 4]; LANES],
}

/// The sum of an array's numbers at some offsets from each node.
#[inline(always)]
fn sum_at<S: Simd, const N: usize>(simd: S, array: &[i32], at: usize, offsets: [isize; N]) -> i32x16<S> {
    let mut sum = i32x16::splat(simd, 0);
    for offset in offsets {
        sum += load(simd, array, at, offset);
    }
    sum
}

/// The inputs of a group, each as a vector over its nodes.
pub(super) struct Signals<S: Simd> {
    activity: i32x16<S>,
    inputs: [i32x16<S>; 12],
}

impl<S: Simd> Signals<S> {
    /// `sizes` are those of the residuals so far, and `partial` the prediction without the nodes of this row.
    #[inline(always)]
    pub fn new(
        simd: S,
        sweep: &Sweep,
        at: usize,
        sizes: &[i32],
        partial: i32x16<S>,
        [low, high]: [i32x16<S>; 2],
    ) -> Self {
        let (frame, known, zero) = (&sweep.known.frame, &sweep.known.values, i32x16::splat(simd, 0));
        let strides = frame.strides.map(usize::cast_signed);
        let ([_, up, back], along, across) = (strides, strides[sweep.axis], strides[usize::from(sweep.axis == 0)]);
        let above = load(simd, sizes, at, -up);
        let around = sum_at(simd, sizes, at, [-up - 1, -up + 1, -2 * up]);
        let (nearest, around, wide) = if frame.is_volume() {
            let behind = sum_at(simd, sizes, at, [-back - 1, -back + 1, -back - up, -back + up]);
            let corners = sum_at(simd, sizes, at, [-back - up - 1, -back - up + 1, -back + up - 1, -back + up + 1]);
            let far = sum_at(simd, sizes, at, [-up - 2, -up + 2, -2 * back, -back + 2 * up]);
            (above + load(simd, sizes, at, -back), (around + behind) >> 1, corners + far)
        } else {
            let second_row = sum_at(simd, sizes, at, [-2 * up - 2, -2 * up - 1, -2 * up + 1, -2 * up + 2]);
            (above + above, around, second_row + sum_at(simd, sizes, at, [-up - 2, -up + 2, -up + 3, -3 * up]))
        };

        // Residuals that are exactly zero amid large ones tell of repeated or interpolated samples.
        let mut zeros = zero;
        for offset in [-up, -up, -up - 1, -up + 1, -2 * up, if frame.is_volume() { -back } else { -up + 2 }] {
            zeros += (1 - load(simd, sizes, at, offset).min(1)) << 2;
        }
        let (mut marks, mut is_beside_void) = (zero, zero);
        for side in [0, along] {
            for offset in [0, across, -across] {
                let mark = load_bytes(simd, &sweep.known.marks, at, side + offset);
                let is_size = mark.simd_lt(i32::from(VOID));
                marks += is_size.select(mark, zero) << u32::from(offset == 0);
                if offset == 0 {
                    is_beside_void |= is_size.select(zero, i32x16::splat(simd, 16));
                }
            }
        }
        let before = match sweep.sizes_before {
            Some(sizes) => (load(simd, sizes, at, 0) << 2) + (sum_at(simd, sizes, at, [1, up]) << 1),
            None => zero,
        };

        let (first, second) = (load(simd, known, at, 0), load(simd, known, at, along));
        let curvature = bend(simd, known, at, 0, along) + bend(simd, known, at, along, along);
        let mut roughness = bend(simd, known, at, 0, across) + bend(simd, known, at, along, across);
        if frame.is_volume() {
            let third = if sweep.axis == 2 { up } else { back };
            roughness = (roughness + bend(simd, known, at, 0, third) + bend(simd, known, at, along, third)) >> 1;
        }
        let (base, scale) = (load(simd, sweep.base, at, 0), LogInSteps::new(sweep.rounding.step));
        let whole = partial >> FRACTION;
        let inputs = [
            // g0 to g3: the residuals of the nearest new nodes, of a wider ring, of the known nodes, and of the guide.
            log_sizes(nearest << 2),
            log_sizes(wide),
            log_sizes(marks),
            log_sizes(before),
            // g4 to g6: the known nodes' slope and curvature along the pass, and their curvature across it.
            scale.log_lanes((first - second).abs()),
            scale.log_lanes(curvature),
            scale.log_lanes(roughness),
            // g7 and g8: how far the base is from the mean of the two neighbours, and the prediction from the base.
            scale.log_lanes((base - ((first + second) << (FRACTION - 1))).abs() >> 2),
            scale.log_lanes((partial - base).abs() >> 2),
            // g9: the room between the prediction and the nearer of its bounds.
            scale.log_lanes((whole - low).min(high - whole)),
            // g10 and g11.
            is_beside_void,
            zeros,
        ];
        Self { activity: nearest + around, inputs }
    }

    /// Whether no residual near these nodes in the rows before is other than zero.
    #[inline(always)]
    pub fn is_quiet(&self, is_node: fearless_simd::mask32x16<S>) -> bool {
        !((self.activity | self.inputs[WIDE]).simd_gt(0) & is_node).any_true()
    }

    /// The inputs for whether a quiet group has a residual: the largest and the mean of some of the nodes' inputs.
    #[inline(always)]
    pub fn of_group(&self, is_node: fearless_simd::mask32x16<S>) -> [i32; 6] {
        let zero = i32x16::splat(self.activity.simd, 0);
        let [_, _, marks, before, slope, curvature, roughness, correction, ..] = self.inputs;
        let bends = is_node.select(curvature + roughness + correction, zero);
        [
            bends.reduce_max() >> 2,
            bends.reduce_sum() >> 6,
            is_node.select(marks, zero).reduce_sum() >> 3,
            is_node.select(before, zero).reduce_max(),
            is_node.select(slope, zero).reduce_max(),
            is_node.select(self.inputs[HEADROOM], zero).reduce_max().min(16),
        ]
    }

    /// Packs the inputs as bytes, four to a word, and transposes the words so that each node has its own four.
    #[inline(always)]
    pub fn by_node(&self) -> GroupInputs {
        let mut words = [i32x16::splat(self.activity.simd, 0); 4];
        for (word, [a, b, c, d]) in words.iter_mut().zip(self.inputs.as_chunks().0) {
            *word = *a | *b << 8 | *c << 16 | *d << 24;
        }
        let ((a, b), (c, d)) = (words[0].interleave(words[2]), words[1].interleave(words[3]));
        let ((first, second), (third, fourth)) = (a.interleave(c), b.interleave(d));
        let mut bytes = [[0; 4]; LANES];
        for (part, words) in bytes.as_flattened_mut().chunks_exact_mut(LANES).zip([first, second, third, fourth]) {
            words.store_slice(part);
        }
        GroupInputs { activity: self.activity.into(), bytes }
    }
}

/// The size of the second difference of the known nodes around an offset.
#[inline(always)]
fn bend<S: Simd>(simd: S, known: &[i32], at: usize, offset: isize, stride: isize) -> i32x16<S> {
    (sum_at(simd, known, at, [offset - stride, offset + stride]) - (load(simd, known, at, offset) << 1)).abs()
}

/// The logarithm of a sum of eight sizes, from 0 up.
#[inline(always)]
pub(super) fn log_size(sum: i32) -> i32 {
    log8(sum + 2) - 8
}

#[inline(always)]
fn log_sizes<S: Simd>(sums: i32x16<S>) -> i32x16<S> {
    log8_lanes(sums + 2) - 8
}

/// Takes logarithms of differences of values, in steps and from 0 up. A large step is shifted down to five bits, and
/// the differences with it.
#[derive(Clone, Copy)]
pub(super) struct LogInSteps {
    shift: u32,
    step: i32,
}

impl LogInSteps {
    /// Sums stay exact in single precision up to this.
    const MOST: i32 = 1 << 22;

    #[inline(always)]
    pub fn new(step: i32) -> Self {
        let shift = step.ilog2().saturating_sub(4);
        Self { shift, step: step >> shift }
    }

    #[inline(always)]
    pub fn log(self, difference: i32) -> i32 {
        log8(2 * (difference >> self.shift).min(Self::MOST) + self.step) - log8(self.step)
    }

    #[inline(always)]
    fn log_lanes<S: Simd>(self, differences: i32x16<S>) -> i32x16<S> {
        log8_lanes(((differences >> self.shift).min(Self::MOST) << 1) + self.step) - log8(self.step)
    }
}
