//! Linear predictors with integer weights, which a tile inherits from its parent and may change.
//!
//! A node has two. [`Interpolation`] gives its *base* from the known nodes. The [`terms`] predict its *miss*, the value
//! less the base. Neither adapts by itself: the encoder fits the weights and stores each [`Change`], so a decoder only
//! sums.

use std::ops::Range;

use super::block::{Frame, LANES};
use super::logistic::load;
use crate::codec::stream::Stream;
use crate::simd::with_simd;

/// Predictions and misses have this many bits after the point.
pub(super) const FRACTION: u32 = 4;

/// Weights have this many bits after the point.
pub(super) const WEIGHT_BITS: u32 = 12;
pub(super) const MOST_WEIGHT: i32 = 16 << WEIGHT_BITS;

/// A change of the weights is a multiple of 2 to a power below this.
pub(super) const PRECISIONS: u32 = 12;

/// The pairs of known nodes that a new node lies midway between, beside the nearest pair: how many nodes farther out
/// they are along the pass, and their offsets along the other two axes.
const PAIRS: [(isize, isize, isize); 18] = [
    (1, 0, 0),
    (0, 1, 0),
    (0, -1, 0),
    (0, 2, 0),
    (0, -2, 0),
    (1, 1, 0),
    (1, -1, 0),
    (2, 0, 0),
    (0, 0, 1),
    (0, 0, -1),
    (0, 1, 1),
    (0, 1, -1),
    (0, -1, 1),
    (0, -1, -1),
    (1, 0, 1),
    (1, 0, -1),
    (0, 0, 2),
    (0, 0, -2),
];

/// How many of those lie within a plane.
const PLANAR_PAIRS: usize = 8;

/// The prediction from the known nodes alone. Both nodes of a pair have one weight, so it is exact on a slope.
pub(super) struct Interpolation {
    /// The offset from the known node before a new one to that after it.
    pub along: usize,
    /// The offsets of the two nodes of each other pair.
    pub pairs: Vec<[isize; 2]>,
    nodes: Range<usize>,
}

impl Interpolation {
    /// `nodes` spans the new nodes.
    pub fn new(frame: &Frame, axis: usize, nodes: Range<usize>) -> Self {
        let axes = [axis, usize::from(axis == 0), if axis == 2 { 1 } else { 2 }];
        let [along, first, second] = axes.map(|axis| frame.strides[axis].cast_signed());
        let pair = |&(farther, a, b): &(isize, isize, isize)| {
            let offset = farther * along + a * first + b * second;
            [-offset, along + offset]
        };
        let pairs = PAIRS[..if frame.is_volume() { PAIRS.len() } else { PLANAR_PAIRS }].iter().map(pair).collect();
        Self { along: frame.strides[axis], pairs, nodes }
    }

    /// The weights (−1, 9, 9, −1) / 16.
    pub fn cubic(&self) -> Vec<i32> {
        let mut weights = vec![0; self.pairs.len()];
        weights[0] = -(1 << WEIGHT_BITS) / 16;
        weights
    }

    /// The bases, from 0 to `top` and with a fraction. The nearest pair has what the others' weights leave of a half.
    pub fn apply(&self, known: &[i32], weights: &[i32], top: i32) -> Vec<i32> {
        let nearest = (1 << (WEIGHT_BITS - 1)) - weights.iter().sum::<i32>();
        let mut terms = vec![(nearest, [0, self.along.cast_signed()])];
        terms.extend(weights.iter().copied().zip(self.pairs.iter().copied()).filter(|&(weight, _)| weight != 0));
        let mut bases = vec![0; known.len()];
        with_simd!(simd => for at in self.nodes.clone().step_by(LANES) {
            let mut sums = [1 << (WEIGHT_BITS - FRACTION - 1); LANES];
            for &(weight, [before, after]) in &terms {
                let pair = (load(simd, known, at, before) + load(simd, known, at, after)).into();
                accumulate(&mut sums, weight, &pair);
            }
            for (base, sum) in bases[at..at + LANES].iter_mut().zip(sums) {
                *base = (sum >> (WEIGHT_BITS - FRACTION)).max(0).min(i64::from(top) << FRACTION) as i32;
            }
        });
        bases
    }
}

/// The misses of the two nodes before in the row are the first terms.
pub(super) const TERMS_IN_ROW: usize = 2;

/// One term of the prediction of a miss: an array at an offset from the node.
#[derive(Clone, Copy)]
pub(super) struct Term<'a> {
    /// `None` is the misses of the pass itself.
    pub array: Option<&'a [i32]>,
    pub offset: isize,
}

/// The terms of a miss, in the order of their weights. The pass's own misses come from nodes that are coded already.
/// The other arrays are complete, so they are also taken at and after the node. `guides` are the misses of the channels
/// before, and `hints` how far the earlier series is from the base and from the known nodes.
pub(super) fn terms<'a>(
    frame: &Frame,
    axis: usize,
    guides: &'a [Vec<i32>],
    hints: Option<&'a [Vec<i32>; 2]>,
) -> Vec<Term<'a>> {
    let [_, up, back] = frame.strides.map(usize::cast_signed);
    let mut terms = Vec::new();
    let mut add = |array: Option<&'a [i32]>, in_plane: &[isize], in_volume: &[isize]| {
        let offsets = in_plane.iter().chain(in_volume.iter().filter(|_| frame.is_volume()));
        terms.extend(offsets.map(|&offset| Term { array, offset }));
    };
    add(
        None,
        &[-1, -2, -up, -up - 1, -up + 1, -2 * up],
        &[-back, -back - 1, -back + 1, -back - up, -back + up, -2 * back],
    );
    for guide in guides {
        add(Some(guide), &[0, -1, -up, -up - 1, -up + 1, 1, up], &[-back]);
    }
    if let Some([new, known]) = hints {
        add(Some(new), &[0, -1, 1, -up, up], &[-back, back]);
        add(Some(known), &[0, frame.strides[axis].cast_signed()], &[]);
    }
    terms
}

/// Sixteen numbers of an array. Its margin keeps them within it.
#[inline(always)]
pub(super) fn lanes_at<T>(array: &[T], at: usize, offset: isize) -> &[T; LANES] {
    &array[at.wrapping_add_signed(offset)..][..LANES].as_chunks().0[0]
}

/// Adds a weighted term to sums that cannot overflow.
#[inline(always)]
pub(super) fn accumulate(sums: &mut [i64; LANES], weight: i32, term: &[i32; LANES]) {
    cfg_select! {
        all(target_arch = "wasm32", target_feature = "simd128") => {
            use std::arch::wasm32::{i32x4_splat, i64x2_add, i64x2_extmul_high_i32x4, i64x2_extmul_low_i32x4, v128};
            // A compiler that sees equal lanes widens them first, and products of 64 bits are emulated on most processors.
            let weights = std::hint::black_box(i32x4_splat(weight));
            let (mut halves, terms): ([[v128; 2]; 4], [v128; 4]) = (bytemuck::cast(*sums), bytemuck::cast(*term));
            for ([low, high], term) in halves.iter_mut().zip(terms) {
                *low = i64x2_add(*low, i64x2_extmul_low_i32x4(weights, term));
                *high = i64x2_add(*high, i64x2_extmul_high_i32x4(weights, term));
            }
            *sums = bytemuck::cast(halves);
        }
        _ => {
            for lane in 0..LANES {
                sums[lane] = sums[lane].wrapping_add(i64::from(weight).wrapping_mul(term[lane].into()));
            }
        }
    }
}

/// New weights, as multiples of a power of two that are added to the old ones.
#[derive(Clone, Debug, Default)]
pub(super) struct Change {
    pub precision: u32,
    pub steps: Vec<i32>,
}

impl Change {
    /// What [`code_change`] takes, beside its flag.
    pub fn bits(&self) -> u32 {
        4 + self.steps.iter().map(|step| 2 * (step.unsigned_abs() + 1).ilog2() + 1 + u32::from(*step != 0)).sum::<u32>()
    }

    /// What it must save in its own pass. The tiles that inherit it pay the other half.
    pub fn price(&self) -> f64 {
        f64::from(self.bits()) / 2.0
    }

    pub fn apply(&self, weights: &mut [i32]) {
        for (weight, step) in weights.iter_mut().zip(&self.steps) {
            *weight = (*weight + (step << self.precision)).clamp(-MOST_WEIGHT, MOST_WEIGHT);
        }
    }
}

/// Codes a change, or that there is none, and applies it.
pub(super) fn code_change(stream: &mut impl Stream, weights: &mut [i32], change: Option<&Change>) {
    if !stream.flag(change.is_some()) {
        return;
    }
    let precision = (stream.raw(4, change.map_or(0, |change| change.precision.into())) as u32).min(PRECISIONS - 1);
    let step = |index: usize| {
        let step = change.map_or(0, |change| change.steps[index]);
        // An Elias gamma code of the size plus one, then the sign.
        let number = step.unsigned_abs() + 1;
        let length = (0..17).find(|&length| !stream.flag(length < number.ilog2())).unwrap_or(17);
        let size = (1 << length | stream.raw(length, number.into()) as i32) - 1;
        if size != 0 && stream.flag(step < 0) { -size } else { size }
    };
    Change { precision, steps: (0..weights.len()).map(step).collect() }.apply(weights);
}
