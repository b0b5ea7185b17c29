//! The ranges of a field's values and the places of its gaps, which every reader needs, and their check.

use rayon::prelude::*;

use super::Channel;
use crate::Result;
use crate::error::bad_input;

const SAMPLES_PER_TASK: usize = 1 << 18;

/// Beyond this, a range or a sum of a few values could overflow.
const LARGEST_VALUE: f64 = 1e300;

/// Refuses a field that has no valid sample, or a channel whose range cannot be computed with.
pub(super) fn check_values(valid: usize, mut ranges: impl Iterator<Item = [f64; 2]>) -> Result<()> {
    if valid == 0 {
        let rest = if ranges.count() > 1 { " in every channel; leave the empty ones out with --fields" } else { "" };
        bad_input!("there is no sample with a value{rest}");
    }
    if let Some([min, max]) = ranges.find(|[min, max]| min.abs().max(max.abs()) > LARGEST_VALUE) {
        bad_input!("values run from {min:e} to {max:e}; if one means \"missing\", name it with --nodata");
    }
    Ok(())
}

/// Finds the channels' ranges in one pass, and returns where the runs of valid samples start and end, as a
/// [`Mask`](super::Mask) keeps them.
pub(super) fn scan_values<T: Copy + Into<f64> + Sync>(values: &[T], channels: &mut [Channel]) -> Vec<usize> {
    let scan = |values: &[T]| {
        let mut own = channels.to_vec();
        (scan_part(values, &mut own), own)
    };
    let parts: Vec<_> = values.par_chunks(SAMPLES_PER_TASK * channels.len()).map(scan).collect();
    let mut edges = Vec::new();
    for ((own_edges, own), start) in parts.into_iter().zip((0..).step_by(SAMPLES_PER_TASK)) {
        // A run that reaches across two parts has no edge between them.
        let is_continued = own_edges.first() == Some(&0) && edges.pop_if(|end| *end == start).is_some();
        edges.extend(own_edges.iter().skip(is_continued.into()).map(|edge| start + edge));
        for (channel, own) in channels.iter_mut().zip(own) {
            channel.min = if own.min < channel.min { own.min } else { channel.min };
            channel.max = if own.max > channel.max { own.max } else { channel.max };
        }
    }
    edges
}

/// [`scan_values`] on one thread.
fn scan_part<T: Copy + Into<f64>>(values: &[T], channels: &mut [Channel]) -> Vec<usize> {
    const BLOCK: usize = 32;
    let mut edges = Vec::new();
    for (block, start) in values.chunks(BLOCK * channels.len()).zip((0..).step_by(BLOCK)) {
        // With one channel, most blocks neither widen the range nor end a run. A loop without branches finds that out
        // with SIMD.
        if let [Channel { min, max, .. }] = *channels {
            let is_same = match edges.len() % 2 {
                1 => block.iter().fold(true, |all, &it| all & (min <= it.into()) & (it.into() <= max)),
                _ => block.iter().fold(true, |all, &it| all & it.into().is_nan()),
            };
            if is_same {
                continue;
            }
        }
        for (sample, index) in block.chunks_exact(channels.len()).zip(start..) {
            let is_valid = sample.iter().all(|&value| value.into().is_finite());
            if is_valid != (edges.len() % 2 == 1) {
                edges.push(index);
            }
            if is_valid {
                for (channel, value) in channels.iter_mut().zip(sample.iter().map(|&value| value.into())) {
                    channel.min = if value < channel.min { value } else { channel.min };
                    channel.max = if value > channel.max { value } else { channel.max };
                }
            }
        }
    }
    edges.extend((edges.len() % 2 == 1).then_some(values.len() / channels.len()));
    edges
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_join_to_the_runs_and_the_range_of_the_whole() {
        let task = SAMPLES_PER_TASK;
        let mut values: Vec<f32> = (0..4 * task + 9).map(|index| (index as f32 - task as f32).abs()).collect();
        // No gap at the first border between tasks, one across the second, one before the third and one after the last.
        for gap in [2 * task - 1, 2 * task, 3 * task - 1, 4 * task] {
            values[gap] = f32::NAN;
        }
        let mut channels = Channel::measured(1);
        let runs =
            [[0, 2 * task - 1], [2 * task + 1, 3 * task - 1], [3 * task, 4 * task], [4 * task + 1, 4 * task + 9]];
        assert_eq!(scan_values(&values, &mut channels), runs.concat());
        assert_eq!([channels[0].min, channels[0].max], [0.0, (3 * task + 8) as f64]);
    }
}
