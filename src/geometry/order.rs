//! Orders that keep near points together.

use rayon::prelude::*;

use super::bounding_box;
use crate::random::draw;

/// The place of each position along a Morton curve through their bounding cube, in 60 bits.
fn spatial_keys<const D: usize>(positions: &[[f64; D]]) -> Vec<u64> {
    let [low, high] = bounding_box(positions.iter().copied());
    let side = (0..D).map(|axis| high[axis] - low[axis]).fold(f64::MIN_POSITIVE, f64::max);
    let cells = ((1_u64 << (60 / D)) - 1) as f64;
    let spread_byte: [u64; 256] =
        std::array::from_fn(|byte| (0..8).map(|bit| ((byte as u64 >> bit) & 1) << (bit * D)).sum());
    let spread = |cell: u64| -> u64 {
        (0..(60 / D).div_ceil(8)).map(|byte| spread_byte[(cell >> (8 * byte)) as usize & 255] << (8 * byte * D)).sum()
    };
    let key = |position: &[f64; D]| -> u64 {
        (0..D).map(|axis| spread(((position[axis] - low[axis]) / side * cells) as u64) << axis).sum()
    };
    positions.par_iter().with_min_len(1 << 14).map(key).collect()
}

/// A biased randomised insertion order (Amenta, Choi and Rote): rounds of growing size, each along
/// a space-filling curve. Chance keeps sorted input from turning quadratic; the curve keeps walks short.
pub(crate) fn insertion_order<const D: usize>(positions: &[[f64; D]]) -> Vec<u32> {
    let round = |index: u32| 15 - u64::from(draw(0, index.into()).trailing_zeros() / 3).min(15);
    sorted(spatial_keys(positions).into_iter().zip(0..).map(|(key, index)| (round(index) << 60 | key, index)).collect())
}

/// The indices of the positions along a space-filling curve.
pub(crate) fn spatial_order<const D: usize>(positions: &[[f64; D]]) -> Vec<u32> {
    sorted(spatial_keys(positions).into_iter().zip(0..).collect())
}

fn sorted(mut keyed: Vec<(u64, u32)>) -> Vec<u32> {
    keyed.par_sort_unstable();
    keyed.iter().map(|&(_, index)| index).collect()
}
