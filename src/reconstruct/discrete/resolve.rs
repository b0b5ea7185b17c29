//! Third stage: running sums along the rows give each node's mean. Twin of `shaders/resolve.wgsl`.

use super::plan::Plan;
use super::scatter::{Differences, UNTRUSTED};
use super::seeds::Seeds;

/// Writes `W - 1` channels of whole rows. A node with no disc, or with an untrusted one, gets NaN.
pub(super) fn resolve<const D: usize, const W: usize>(
    plan: &Plan<D>,
    seeds: &Seeds<D>,
    differences: &Differences<D, W>,
    first_channel: usize,
    values: &mut [f64],
) {
    let (width, channels) = (plan.shape[0], seeds.channels());
    for (row, values) in differences.rows().zip(values.chunks_exact_mut(width * channels)) {
        // The weight, then the weighted channels.
        let mut sums = [0; W];
        for (differences, values) in row.iter().zip(values.chunks_exact_mut(channels)) {
            sums = std::array::from_fn(|word| sums[word] + differences[word]);
            let is_sound = sums[0] > 0 && (plan.is_plain || sums[0] < UNTRUSTED.into());
            let weight = if is_sound { sums[0] as f64 } else { f64::NAN };
            for (channel, &sum) in (first_channel..).zip(&sums[1..]) {
                values[channel] = seeds.to_data(channel, sum as f64 / weight);
            }
        }
    }
}
