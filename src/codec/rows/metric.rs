//! The encoder's choice of what is near: how the axes compare, and how large the cells of the spatial hash are.
//!
//! Both are powers of two, so that scaling a coordinate is exact. A decoder only reads the resulting exponents.

use super::neighbours::{CELL_BITS, MAX_EXPONENT, MIN_EXPONENT, power_of_two};

/// Axes whose extents differ by more than 2⁶ are taken to have different units.
const MAX_ASPECT_BITS: i32 = 6;

/// 2⁶⁴ over the golden ratio, for Fibonacci hashing.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// The floor of the binary logarithm of a positive number.
fn exponent(number: f64) -> i32 {
    (number.to_bits() >> 52 & 2047) as i32 - 1023
}

/// The lowest and the highest coordinate on each axis.
pub(super) fn extents(dimensions: usize, coordinates: &[f64]) -> Vec<(f64, f64)> {
    let widen = |(low, high): (f64, f64), &x: &f64| (low.min(x), high.max(x));
    (0..dimensions)
        .map(|axis| coordinates.iter().skip(axis).step_by(dimensions).fold((f64::MAX, f64::MIN), widen))
        .collect()
}

/// The encoder's metric for a table: for each axis an exponent of two that brings it to the extent of the longest,
/// or 0 if it seems to have the same unit.
pub(super) fn stretch(dimensions: usize, coordinates: &[f64]) -> Vec<i32> {
    let sizes: Vec<i32> = extents(dimensions, coordinates).iter().map(|(low, high)| exponent(high - low)).collect();
    let longest = sizes.iter().copied().max().unwrap_or(0);
    sizes.iter().map(|size| longest - size).map(|gap| if gap > MAX_ASPECT_BITS { gap } else { 0 }).collect()
}

/// The encoder's exponents for a block. They give the smallest cells for which the rows occupy at most three cells for
/// every four rows, so that a row finds others in the cells around it.
pub(super) fn exponents(coordinates: &[f64], stretch: &[i32]) -> Vec<i32> {
    let with = |common: i32| stretch.iter().map(move |own| (common + own).clamp(MIN_EXPONENT, MAX_EXPONENT));
    let positions = || coordinates.chunks_exact(stretch.len());
    let are_shared = |&common: &i32| {
        let factors: Vec<f64> = with(common).map(power_of_two).collect();
        // Occupied cells are counted as bits in a hash table. With 16 bits or more for each row, few cells collide.
        let mut flags = vec![0_u64; positions().len().div_ceil(4).next_power_of_two()];
        let mask = flags.len() - 1;
        for position in positions() {
            let cell = position.iter().zip(&factors).map(|(x, factor)| (x * factor) as i64 >> CELL_BITS);
            let hash = cell
                .fold(0, |hash: u64, index| (hash.rotate_left(32) ^ index.cast_unsigned()).wrapping_mul(GOLDEN))
                >> 40;
            flags[(hash >> 6) as usize & mask] |= 1 << (hash & 63);
        }
        4 * flags.iter().map(|word| word.count_ones() as usize).sum::<usize>() <= 3 * positions().len()
    };
    // From one cell for all rows to 2³¹ cells a side.
    let extents = extents(stretch.len(), coordinates);
    let longest = extents.iter().zip(stretch).map(|((low, high), own)| exponent(high - low) + own).max().unwrap_or(0);
    let commons: Vec<i32> = (0..31).map(|finer| CELL_BITS as i32 - longest - 1 + finer).collect();
    with(commons[commons.partition_point(are_shared).saturating_sub(1)]).collect()
}
