//! Orders that keep near points together.
//!
//! Points are sorted by their place along a Morton curve through their bounding cube. A far outlier
//! stretches that cube until all others share a few cells, so each crowded cell is sorted again along a
//! curve through its own points' cube.

use rayon::prelude::*;

use super::bounding_box;
use crate::random::draw;

/// The bits of a key that hold the place along the curve. Those above hold the round.
const CURVE_BITS: usize = 60;

/// The greatest round that fits a key.
const LAST_ROUND: u64 = u64::MAX >> CURVE_BITS;

/// A cell of the curve with more points than this is sorted again.
const CROWDED: usize = 16;

/// A key and the index of its position.
type Keyed = (u64, u32);

/// A biased randomised insertion order (Amenta, Choi and Rote): rounds of growing size, each along
/// a space-filling curve. Chance keeps sorted input from turning quadratic; the curve keeps walks short.
pub(crate) fn insertion_order<const D: usize>(positions: &[[f64; D]]) -> Vec<u32> {
    // Three more trailing zeros are an eighth as likely, so each round is about eight times the one before.
    ordered(positions, |index| LAST_ROUND - u64::from(draw(0, index.into()).trailing_zeros() / 3).min(LAST_ROUND))
}

/// The indices of the positions along a space-filling curve.
pub(crate) fn spatial_order<const D: usize>(positions: &[[f64; D]]) -> Vec<u32> {
    ordered(positions, |_| 0)
}

/// The indices by their round, up to [`LAST_ROUND`], and within each along the curve.
fn ordered<const D: usize>(positions: &[[f64; D]], round: impl Fn(u32) -> u64) -> Vec<u32> {
    let mut keyed: Vec<Keyed> = (0..positions.len() as u32).map(|index| (round(index) << CURVE_BITS, index)).collect();
    let spread_byte = std::array::from_fn(|byte| (0..8).map(|bit| ((byte as u64 >> bit) & 1) << (bit * D)).sum());
    sort_along_curve(positions, &spread_byte, &mut keyed);
    keyed.iter().map(|&(_, index)| index).collect()
}

/// Sorts by round and Morton code, which interleaves the bits of the coordinates. `spread_byte` puts `D - 1` zeros
/// after each bit of a byte.
fn sort_along_curve<const D: usize>(positions: &[[f64; D]], spread_byte: &[u64; 256], keyed: &mut [Keyed]) {
    let [low, high] = bounding_box(keyed.iter().map(|&(_, index)| positions[index as usize]));
    let side = (0..D).map(|axis| high[axis] - low[axis]).fold(f64::MIN_POSITIVE, f64::max);
    let (bits, count) = (CURVE_BITS / D, keyed.len());
    let spread = |cell: u64| -> u64 {
        (0..bits.div_ceil(8)).map(|byte| spread_byte[(cell >> (8 * byte)) as usize & 255] << (8 * byte * D)).sum()
    };
    keyed.par_iter_mut().with_min_len(1 << 14).for_each(|(key, index)| {
        let cell = |axis: usize| (positions[*index as usize][axis] - low[axis]) / side * ((1_u64 << bits) - 1) as f64;
        *key = *key >> CURVE_BITS << CURVE_BITS | (0..D).map(|axis| spread(cell(axis) as u64) << axis).sum::<u64>();
    });
    keyed.par_sort_unstable();
    // Points that all share one cell of their own cube are equal, and stay so.
    for cell in keyed.chunk_by_mut(|a, b| a.0 == b.0).filter(|cell| (CROWDED + 1..count).contains(&cell.len())) {
        sort_along_curve(positions, spread_byte, cell);
    }
}

#[cfg(test)]
mod tests {
    use super::{insertion_order, spatial_order};
    use crate::geometry::squared_distance;

    #[test]
    fn far_outliers_do_not_lengthen_the_way_through_the_others() {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut positions: Vec<[f64; 3]> = (0..5000).map(|_| [0; 3].map(|_| rng.f64())).collect();
        let length = |positions: &[[f64; 3]], order: fn(&[[f64; 3]]) -> Vec<u32>| -> f64 {
            let near: Vec<_> =
                order(positions).into_iter().filter_map(|it| positions[..5000].get(it as usize)).collect();
            assert_eq!(near.len(), 5000);
            near.windows(2).map(|pair| squared_distance(*pair[0], *pair[1]).sqrt()).sum()
        };
        let plain = [spatial_order, insertion_order].map(|order| length(&positions, order));
        for far in [1e4, -1e6, 1e20, 3.4e38] {
            positions.push([far, 0.5, far]);
            for (order, plain) in [spatial_order, insertion_order].into_iter().zip(plain) {
                assert!(length(&positions, order) < 1.3 * plain, "{far}");
            }
        }
    }
}
