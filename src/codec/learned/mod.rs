//! Trained models for the levels of a 2D file in which every byte counts.
//!
//! A [`Model`](super::model::Model) learns while it codes, so it must stay linear in few inputs, and a thumbnail ends
//! before it has learnt much. But the best sites have a structure that no line fits: they face each other across
//! edges, so a value is near one of its neighbours' and seldom near their mean, and a very near neighbour is the
//! likeliest to differ. Two small networks know this in advance. Each turns the surroundings of a cell or a value into
//! the log odds of its bits, its *advice*, which the linear model then takes as one more input and corrects.
//!
//! The weights are part of the format. docs/format-advice.md specifies the features, and says what they were fitted to.

pub(super) mod positions;
pub(super) mod values;

use crate::simd::with_simd;

/// A level of up to this many sites is taken for a mere hull, which says little of the next.
pub(super) const HULL_SITES: usize = 8;

/// Advice is log odds in sixteenths of a bit, up to this size.
const SUREST: i32 = 128;

/// A perceptron with one hidden layer of rectified units: the weights of that layer, and those of the outputs. Weights
/// are in 64ths, and features in 16ths.
struct Network<const FEATURES: usize, const HIDDEN: usize, const BITS: usize>(
    [[i16; FEATURES]; HIDDEN],
    [[i16; HIDDEN]; BITS],
);

impl<const FEATURES: usize, const HIDDEN: usize, const BITS: usize> Network<FEATURES, HIDDEN, BITS> {
    fn advice(&self, Features(features, count): &Features<FEATURES>) -> [i32; BITS] {
        debug_assert_eq!(*count, FEATURES);
        let (mut hidden, mut advice) = ([0; HIDDEN], [0; BITS]);
        with_simd!(_simd => {
            for (unit, weights) in hidden.iter_mut().zip(&self.0) {
                *unit = (dot(weights, features) >> 4).clamp(0, 4095) as i16;
            }
            for (odds, weights) in advice.iter_mut().zip(&self.1) {
                *odds = (dot(weights, &hidden).wrapping_add(128) >> 8).clamp(-SUREST, SUREST);
            }
        });
        advice
    }
}

/// No sum overflows, since weights are below 1024 in size.
#[inline(always)]
fn dot<const N: usize>(a: &[i16; N], b: &[i16; N]) -> i32 {
    let mut sum = 0_i32;
    for index in 0..N {
        sum = sum.wrapping_add(i32::from(a[index]).wrapping_mul(b[index].into()));
    }
    sum
}

/// A network's inputs, and how many of them are filled in.
struct Features<const N: usize>([i16; N], usize);

impl<const N: usize> Features<N> {
    /// The first is a constant, which gives each unit its bias.
    fn new() -> Self {
        Self([16; N], 1)
    }

    #[inline(always)]
    fn add<const COUNT: usize>(&mut self, features: [i32; COUNT]) {
        self.0[self.1..][..COUNT].copy_from_slice(&features.map(|feature| feature.clamp(-128, 128) as i16));
        self.1 += COUNT;
    }
}

/// A truth value as a feature.
fn truth(is_true: bool) -> i32 {
    16 * i32::from(is_true)
}
