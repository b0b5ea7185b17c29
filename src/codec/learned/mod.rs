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

use fearless_simd::{i32x16, prelude::*};

use crate::simd::with_simd;

/// A level of up to this many sites is taken for a mere hull, which says little of the next.
pub(super) const HULL_SITES: usize = 8;

/// Advice is log odds in sixteenths of a bit, up to this size.
const SUREST: i32 = 128;

/// The units of a layer that are computed at once.
const LANES: usize = 16;

/// A perceptron with one hidden layer of rectified units, which are `GROUPS` vectors. Weights are in 64ths, and
/// features in 16ths.
///
/// The weights of one input lie together. A layer is then a sum of vectors, and needs no sums across lanes.
struct Network<const FEATURES: usize, const GROUPS: usize, const BITS: usize> {
    hidden: [[[i32; LANES]; GROUPS]; FEATURES],
    output: [[[i32; LANES]; LANES]; GROUPS],
}

impl<const FEATURES: usize, const GROUPS: usize, const BITS: usize> Network<FEATURES, GROUPS, BITS> {
    /// From the weights of each hidden unit, and those of each output.
    const fn new<const UNITS: usize>((hidden, output): ([[i32; FEATURES]; UNITS], [[i32; UNITS]; BITS])) -> Self {
        let mut network = Self { hidden: [[[0; LANES]; GROUPS]; FEATURES], output: [[[0; LANES]; LANES]; GROUPS] };
        let mut index = 0;
        while index < UNITS * FEATURES {
            let (unit, other) = (index / FEATURES, index % FEATURES);
            network.hidden[other][unit / LANES][unit % LANES] = hidden[unit][other];
            if other < BITS {
                network.output[unit / LANES][unit % LANES][other] = output[other][unit];
            }
            index += 1;
        }
        network
    }

    /// No sum overflows, since weights are below 1024 in size.
    fn advice(&self, Features(features, count): &Features<FEATURES>) -> [i32; BITS] {
        debug_assert_eq!(*count, FEATURES);
        let odds: [i32; LANES] = with_simd!(simd => {
            let mut sums = [i32x16::splat(simd, 0); GROUPS];
            for (weights, &feature) in self.hidden.iter().zip(features) {
                for (sum, &weights) in sums.iter_mut().zip(weights) {
                    *sum += i32x16::load_array(simd, weights) * feature;
                }
            }
            let mut odds = i32x16::splat(simd, 128);
            for (sum, weights) in sums.into_iter().zip(&self.output) {
                let units: [i32; LANES] = (sum >> 4).max(0).min(4095).into();
                for (&weights, &unit) in weights.iter().zip(&units) {
                    odds += i32x16::load_array(simd, weights) * unit;
                }
            }
            (odds >> 8).max(-SUREST).min(SUREST).into()
        });
        std::array::from_fn(|bit| odds[bit])
    }
}

/// A network's inputs, and how many of them are filled in.
struct Features<const N: usize>([i32; N], usize);

impl<const N: usize> Features<N> {
    /// The first is a constant, which gives each unit its bias.
    fn new() -> Self {
        Self([16; N], 1)
    }

    #[inline(always)]
    fn add<const COUNT: usize>(&mut self, features: [i32; COUNT]) {
        self.0[self.1..][..COUNT].copy_from_slice(&features.map(|feature| feature.clamp(-128, 128)));
        self.1 += COUNT;
    }
}

/// A truth value as a feature.
fn truth(is_true: bool) -> i32 {
    16 * i32::from(is_true)
}
