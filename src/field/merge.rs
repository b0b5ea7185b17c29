//! Merges scattered samples that have the same position, since a triangulation needs distinct ones.
//!
//! Equal positions are found by sorting their hashes, and then comparing the few samples that share a hash. A group is
//! merged into its first sample, and the samples keep their order.

use rayon::prelude::*;

use super::angles::mean_direction;
use crate::Result;
use crate::choice::choice;
use crate::error::bad_input;
use crate::random::draw;

choice! {
    /// How scattered samples with exactly the same position are merged.
    #[derive(Default)]
    Duplicates {
        /// One sample with their mean.
        #[default]
        Mean = "mean",
        /// The first is kept.
        First = "first",
        /// The last is kept.
        Last = "last",
        /// One sample with the smallest value of each channel.
        Min = "min",
        /// One sample with the largest value of each channel.
        Max = "max",
        /// Duplicates are an error.
        Error = "error",
    }
}

/// Drops the samples whose `keep` is false, merges those at one position, and returns the coordinates and the values.
/// `observe` gets the indices of each group, and all values, before the group is merged. `angles` are the channels that
/// hold directions.
pub(super) fn merge(
    dimensions: usize,
    mut coordinates: Vec<f64>,
    channels: usize,
    mut values: Vec<f64>,
    mut keep: Vec<bool>,
    (duplicates, angles): (Duplicates, &[usize]),
    mut observe: impl FnMut(&[usize], &[f64]),
) -> Result<(Vec<f64>, Vec<f64>)> {
    let position = |index: usize| &coordinates[index * dimensions..][..dimensions];
    // Integers sort several times faster than positions. Each key has a hash of the position in its upper bits, and the
    // index in its lower ones.
    let index_mask = keep.len().next_power_of_two() as u64 - 1;
    // Adding 0 turns −0 into 0.
    let hash = |index: usize| position(index).iter().fold(0, |hash, x| draw(hash, (x + 0.0).to_bits()));
    let mut keys: Vec<u64> =
        (0..keep.len()).into_par_iter().map(|index| hash(index) & !index_mask | index as u64).collect();
    keys.par_sort_unstable();
    let mut alike = Vec::new();
    for keys in keys.chunk_by(|a, b| a ^ b <= index_mask).filter(|keys| keys.len() > 1) {
        alike.clear();
        alike.extend(keys.iter().map(|key| (key & index_mask) as usize).filter(|&index| keep[index]));
        alike.sort_by(|&a, &b| position(a).partial_cmp(position(b)).unwrap_or(std::cmp::Ordering::Equal));
        for group in alike.chunk_by(|&a, &b| position(a) == position(b)).filter(|group| group.len() > 1) {
            observe(group, &values);
            for channel in 0..channels {
                let all = group.iter().map(|index| values[index * channels + channel]);
                let first = values[group[0] * channels + channel];
                values[group[0] * channels + channel] = match duplicates {
                    Duplicates::Mean if angles.contains(&channel) => mean_direction(all),
                    // Summing differences leaves a repeated value exactly as it is.
                    Duplicates::Mean => first + all.map(|value| value - first).sum::<f64>() / group.len() as f64,
                    Duplicates::First => first,
                    Duplicates::Last => values[group[group.len() - 1] * channels + channel],
                    Duplicates::Min => all.fold(first, f64::min),
                    Duplicates::Max => all.fold(first, f64::max),
                    Duplicates::Error => bad_input!(
                        "{} samples lie at {:?}; merge them with --duplicates mean, first, last, min or max",
                        group.len(),
                        position(group[0])
                    ),
                };
            }
            group[1..].iter().for_each(|&index| keep[index] = false);
        }
    }
    let Some(mut kept) = keep.iter().position(|&is_kept| !is_kept) else { return Ok((coordinates, values)) };
    for index in (kept..keep.len()).filter(|&index| keep[index]) {
        coordinates.copy_within(index * dimensions..(index + 1) * dimensions, kept * dimensions);
        values.copy_within(index * channels..(index + 1) * channels, kept * channels);
        kept += 1;
    }
    coordinates.truncate(kept * dimensions);
    values.truncate(kept * channels);
    Ok((coordinates, values))
}
