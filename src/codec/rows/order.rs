//! The encoder's choice of the order of rows.
//!
//! Along tracks and scan lines, the rows' own order makes each position nearly follow from those before. A shuffled
//! table, or one sorted by something else, does better in a spatial order: line by line if it is a grid, and else
//! along a Hilbert curve. The two orders are compared by coding a part of each.

use std::collections::HashSet;

use rayon::prelude::*;

use super::metric::extents;
use super::neighbours::power_of_two;
use super::numbering::rank;

/// A trial codes so many runs of consecutive rows, spread over the order, and so many rows in each.
const TRIAL_RUNS: usize = 16;
const RUN_ROWS: usize = 512;

/// A table is a grid if it has at least one in so many of all combinations of its coordinates.
const MAX_NODES_PER_ROW: usize = 2;

/// The curve has 2²¹ cells a side, so that three axes fit a key.
const CURVE_BITS: u32 = 21;

/// The input row of each coded row. `bytes` codes some rows as one block.
pub(super) fn choose(
    dimensions: usize,
    coordinates: &[f64],
    stretch: &[i32],
    bytes: impl Fn(&[u32]) -> usize + Sync,
) -> Vec<u32> {
    let own: Vec<u32> = (0..(coordinates.len() / dimensions) as u32).collect();
    if own.is_empty() {
        return own;
    }
    let spatial = match dimensions {
        _ if is_grid(dimensions, coordinates) => line_by_line(dimensions, coordinates, own.clone()),
        2 => along_curve::<2>(coordinates, stretch),
        _ => along_curve::<3>(coordinates, stretch),
    };
    if spatial == own {
        return own;
    }
    let trial = |order: &[u32]| {
        let runs = order.chunks(order.len().div_ceil(TRIAL_RUNS));
        bytes(&runs.flat_map(|run| run.iter().take(RUN_ROWS)).copied().collect::<Vec<_>>())
    };
    let (own_bytes, spatial_bytes) = rayon::join(|| trial(&own), || trial(&spatial));
    if spatial_bytes < own_bytes { spatial } else { own }
}

/// Whether the rows fill much of the grid that their distinct coordinates span.
fn is_grid(dimensions: usize, coordinates: &[f64]) -> bool {
    let max_nodes = coordinates.len() / dimensions * MAX_NODES_PER_ROW;
    let mut lines = vec![HashSet::new(); dimensions];
    coordinates.chunks_exact(dimensions).all(|position| {
        for (lines, coordinate) in lines.iter_mut().zip(position) {
            lines.insert(coordinate.to_bits());
        }
        lines.iter().fold(1, |nodes, lines| lines.len().saturating_mul(nodes)) <= max_nodes
    })
}

/// The rows in the order of a grid, with x fastest.
fn line_by_line(dimensions: usize, coordinates: &[f64], mut rows: Vec<u32>) -> Vec<u32> {
    let key = |row: u32| coordinates[row as usize * dimensions..][..dimensions].iter().rev().map(|&x| rank(x));
    rows.par_sort_by(|&a, &b| key(a).cmp(key(b)));
    rows
}

/// The rows in the order of a Hilbert curve.
fn along_curve<const D: usize>(coordinates: &[f64], stretch: &[i32]) -> Vec<u32> {
    let extents = extents(D, coordinates);
    let factors: [f64; D] = std::array::from_fn(|axis| power_of_two(stretch[axis]));
    let side = (0..D).map(|axis| (extents[axis].1 - extents[axis].0) * factors[axis]).fold(0.0, f64::max);
    let last = (1 << CURVE_BITS) - 1;
    let key = |position: &[f64; D]| {
        let share = |axis: usize| (position[axis] - extents[axis].0) * factors[axis] / side;
        hilbert_index::<D>(std::array::from_fn(|axis| ((share(axis) * f64::from(last)) as u32).min(last)))
    };
    let positions = coordinates.as_chunks().0.par_iter();
    let mut keys: Vec<(u64, u32)> = positions.enumerate().map(|(row, position)| (key(position), row as u32)).collect();
    keys.par_sort_unstable();
    keys.into_iter().map(|(_, row)| row).collect()
}

/// Skilling's method, without branches: undo each level's reflection and exchange of axes, interleave the bits, and
/// read them as a Gray code.
fn hilbert_index<const D: usize>(mut cell: [u32; D]) -> u64 {
    let mut gray = 0;
    for bit in (0..CURVE_BITS).rev() {
        let below = (1 << bit) - 1;
        for axis in 0..D {
            let is_set = cell[axis] >> bit & 1;
            gray = gray << 1 | u64::from(is_set);
            let reflected = below & is_set.wrapping_neg();
            let exchanged = (cell[0] ^ cell[axis]) & (below ^ reflected);
            cell[0] ^= reflected | exchanged;
            cell[axis] ^= exchanged;
        }
    }
    [1, 2, 4, 8, 16, 32].into_iter().fold(gray, |index, shift| index ^ index >> shift)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curve_moves_one_cell_at_a_time() {
        let mut cells: Vec<[u32; 3]> = (0..512).map(|n| [n % 8, n / 8 % 8, n / 64]).collect();
        cells.sort_by_key(|&cell| hilbert_index(cell));
        assert!(
            cells.windows(2).all(|pair| (0..3).map(|axis| pair[0][axis].abs_diff(pair[1][axis])).sum::<u32>() == 1)
        );
    }
}
