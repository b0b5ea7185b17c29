//! Which of a cell's wrong samples becomes a site, in a field of classes.
//!
//! They all have the same error. A site amid those of one class corrects many of them and spoils few right ones, which
//! leaves about a quarter fewer wrong samples than a random choice does.

use std::collections::BTreeMap;

use crate::geometry::squared_distance;
use crate::refine::packed::Packed;

/// Of samples given by packet and lane: the one nearest to the centroid of those with the commonest label.
pub(super) fn middle_of_commonest_class<const D: usize>(
    packed: &Packed<D>,
    samples: impl Iterator<Item = (usize, usize)> + Clone,
) -> Option<(usize, usize)> {
    let rank = |(packet, lane): (usize, usize)| packed.packet_values(packet).channels[0][lane] as u32;
    let position = |(packet, lane): (usize, usize)| packed.samples.scaled_position::<D>(packed.sample(packet, lane));
    let mut classes = BTreeMap::<u32, (usize, [f64; D])>::new();
    for sample in samples.clone() {
        let (count, sum) = classes.entry(rank(sample)).or_insert((0, [0.0; D]));
        *count += 1;
        sum.iter_mut().zip(position(sample)).for_each(|(sum, along)| *sum += along);
    }
    let (commonest, (count, sum)) = classes.into_iter().max_by_key(|(_, (count, _))| *count)?;
    let centroid = sum.map(|along| along / count as f64);
    let with_distance = |sample| (squared_distance(position(sample), centroid), sample);
    let members = samples.filter(|&sample| rank(sample) == commonest).map(with_distance);
    members.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, sample)| sample)
}
