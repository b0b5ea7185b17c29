//! docs/format-sites.md: the distances and the sizes of the section "Neighbours".

use std::collections::BTreeMap;

use super::delaunay::{delaunay, determinant};
use super::log16;

/// For each site, its neighbours with their distances, and its size. `sequence` is the order of coding.
pub fn neighbours(positions: &[Vec<f64>], sequence: &[usize]) -> Vec<(BTreeMap<usize, i128>, i128)> {
    let dimensions = positions[0].len();
    let along = |axis: usize| positions.iter().map(move |position| position[axis]);
    let low: Vec<f64> = (0..dimensions).map(|axis| along(axis).fold(f64::MAX, f64::min)).collect();
    let extent = (0..dimensions).map(|axis| along(axis).fold(f64::MIN, f64::max) - low[axis]).fold(0.0, f64::max);
    let floor_of_log2 = (extent.to_bits() >> 52) as i32 - 1023;
    let factor = 2_f64.powi(60 / dimensions as i32 - 1 - floor_of_log2);
    let whole = |position: &Vec<f64>| position.iter().zip(&low).map(|(x, low)| ((x - low) * factor) as i128).collect();
    let whole: Vec<Vec<i128>> = positions.iter().map(whole).collect();
    let mut all = vec![(BTreeMap::new(), 0); positions.len()];
    for simplex in delaunay(positions, sequence) {
        for &site in &simplex {
            let others: Vec<usize> = simplex.iter().copied().filter(|&other| other != site).collect();
            let edge = |other: usize, axis: usize| whole[other][axis] - whole[site][axis];
            let distance = |other: usize| (0..dimensions).map(|axis| edge(other, axis).pow(2)).sum::<i128>();
            all[site].0.extend(others.iter().map(|&other| (other, distance(other))));
            all[site].1 += determinant(dimensions, |row, axis| edge(others[row], axis)).abs();
        }
    }
    let size = |volume: i128| log16(volume.min(u64::MAX.into()));
    let mean = all.iter().map(|(_, volume)| size(*volume)).sum::<i128>() / all.len() as i128;
    all.into_iter().map(|(around, volume)| (around, size(volume) - mean)).collect()
}
