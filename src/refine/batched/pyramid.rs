//! The samples at every coarser resolution.
//!
//! [`Packed`] orders the samples so that each aligned run of 2ⁿ lanes is compact in space. A *cluster* is
//! such a run, reduced to its count, its centroid and its mean value. That is a box filter, and it needs no
//! special case for masks, volumes or tables. A centroid lies within the hull, and the mean of a linear
//! field is its value there, so filtering leaves slopes alone.
//!
//! A [`Node`] is a packet of sixteen clusters, and its *height* is their n. Only every fourth height is stored, as a
//! *tier*, which takes a fifteenth of the samples' number. The heights between are summed when they are asked for.

use std::ops::{Add, Range};
use std::sync::Arc;

use rayon::prelude::*;

use crate::geometry::{Ball, bounding_box};
use crate::interpolate::{LANES, Lanes, Packet};
use crate::refine::packed::Packed;
use crate::refine::residual::PacketValues;
use crate::simd::with_simd;

/// The difference in height from one stored tier to the next. Over so many, a whole packet becomes one lane.
const TIER: u32 = LANES.ilog2();

/// An aligned run of 2^`height` packets, seen as one packet of clusters. At height 0 it is a packet of samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Node {
    pub height: u32,
    pub index: u32,
}

impl Node {
    /// The packets that it covers. The last nodes of a height reach beyond those that exist.
    pub fn packets(self) -> Range<usize> {
        (self.index as usize) << self.height..(self.index as usize + 1) << self.height
    }

    pub fn children(self) -> [Self; 2] {
        [0, 1].map(|half| Self { height: self.height - 1, index: 2 * self.index + half })
    }

    /// The packets that hold the samples of one cluster, and which of their lanes do.
    pub fn cluster(self, lane: usize) -> (Range<usize>, u16) {
        let (first, count) = ((self.index as usize * LANES + lane) << self.height, 1_usize << self.height);
        let lanes = u16::MAX >> (LANES - count.min(LANES)) << (first % LANES);
        (first / LANES..(first + count).div_ceil(LANES), lanes)
    }
}

/// For each lane, how many samples it stands for and the sum of their positions.
#[derive(Clone, Copy)]
struct Sums<const D: usize> {
    counts: Lanes,
    positions: [Lanes<f64>; D],
}

/// All nodes of one height.
struct Tier<const D: usize> {
    sums: Vec<Sums<D>>,
    /// The sums of the values: node after node, channel after channel.
    values: Vec<Lanes>,
}

pub(super) struct Pyramid<'a, const D: usize> {
    pub packed: Arc<Packed<'a, D>>,
    /// Heights 4, 8 and so on.
    tiers: Vec<Tier<D>>,
}

/// Some nodes, ready to be weighed.
#[derive(Default)]
pub(super) struct Clusters<const D: usize> {
    /// The centroids.
    pub packets: Vec<Packet<D>>,
    pub counts: Vec<Lanes>,
    /// Node after node, channel after channel.
    means: Vec<Lanes>,
}

impl<const D: usize> Clusters<D> {
    pub fn clear(&mut self) {
        self.packets.clear();
        self.counts.clear();
        self.means.clear();
    }

    #[inline(always)]
    pub fn packet_values(&self, index: usize, channels: usize) -> PacketValues<'_> {
        PacketValues {
            active: self.packets[index].active,
            channels: &self.means[index * channels..][..channels],
            are_classes: false,
        }
    }
}

impl<'a, const D: usize> Pyramid<'a, D> {
    pub fn new(packed: Arc<Packed<'a, D>>) -> Self {
        let mut pyramid = Self { packed, tiers: Vec::new() };
        for tier in 0..(pyramid.root().height / TIER) as usize {
            let (nodes, channels) = (pyramid.nodes_in(tier).div_ceil(LANES), pyramid.packed.channels);
            let mut values = vec![[0.0; LANES]; nodes * channels];
            let of_nodes = values.par_chunks_mut(channels).with_min_len(64).enumerate();
            let sums =
                of_nodes.map(|(node, values)| with_simd!(_simd => pyramid.sum::<LANES>(tier, node, values))).collect();
            pyramid.tiers.push(Tier { sums, values });
        }
        pyramid
    }

    /// The node that covers all packets.
    pub fn root(&self) -> Node {
        Node { height: self.packed.len().next_power_of_two().ilog2(), index: 0 }
    }

    /// The number of nodes in a tier, where tier 0 is the packets of samples.
    fn nodes_in(&self, tier: usize) -> usize {
        tier.checked_sub(1).map_or(self.packed.len(), |stored| self.tiers[stored].sums.len())
    }

    /// Appends a node to `clusters`.
    #[inline(always)]
    pub fn push(&self, node: Node, clusters: &mut Clusters<D>) {
        let (tier, index, start) = ((node.height / TIER) as usize, node.index as usize, clusters.means.len());
        if node.height == 0 {
            let wanted = self.packed.packet_values(index);
            clusters.packets.push(self.packed.packet(index));
            clusters.counts.push(ones_where(wanted.active));
            return clusters.means.extend_from_slice(wanted.channels);
        }
        clusters.means.resize(start + self.packed.channels, [0.0; LANES]);
        let means = &mut clusters.means[start..];
        let Sums { counts, positions: mut coordinates } = match node.height % TIER {
            0 => self.sum::<1>(tier, index, means),
            1 => self.sum::<2>(tier, index, means),
            2 => self.sum::<4>(tier, index, means),
            _ => self.sum::<8>(tier, index, means),
        };
        let active = (0..LANES).fold(0_u16, |active, lane| active | u16::from(counts[lane] > 0.0) << lane);
        let divisors = counts.map(|count| if count > 0.0 { count } else { 1.0 });
        for lanes in means {
            lanes.iter_mut().zip(divisors).for_each(|(sum, count)| *sum /= count);
        }
        for lanes in &mut coordinates {
            lanes.iter_mut().zip(divisors).for_each(|(sum, count)| *sum /= f64::from(count));
            // Empty lanes repeat another, so that they do not widen the bounds.
            let first = lanes[active.trailing_zeros() as usize];
            lanes.iter_mut().zip(counts).for_each(|(x, count)| *x = if count > 0.0 { *x } else { first });
        }
        let bounds = Ball::around_box(box_around(&coordinates));
        clusters.packets.push(Packet { coordinates, active, bounds });
        clusters.counts.push(counts);
    }

    /// Merges the `WIDTH` nodes of a tier that make node `index` of a greater height. The sums of the
    /// values go to `values`, which is zero.
    #[inline(always)]
    fn sum<const WIDTH: usize>(&self, tier: usize, index: usize, values: &mut [Lanes]) -> Sums<D> {
        let mut total = Sums { counts: [0.0; LANES], positions: [[0.0; LANES]; D] };
        for (part, node) in (index * WIDTH..self.nodes_in(tier).min((index + 1) * WIDTH)).enumerate() {
            let (sums, own_values) = self.stored(tier, node);
            fold::<_, WIDTH>(&sums.counts, part, &mut total.counts);
            for (from, into) in sums.positions.iter().zip(&mut total.positions) {
                fold::<_, WIDTH>(from, part, into);
            }
            for (from, into) in own_values.iter().zip(&mut *values) {
                fold::<_, WIDTH>(from, part, into);
            }
        }
        total
    }

    /// The sums of one node of a tier, and those of its values.
    #[inline(always)]
    fn stored(&self, tier: usize, node: usize) -> (Sums<D>, &[Lanes]) {
        let channels = self.packed.channels;
        if let Some(Tier { sums, values }) = tier.checked_sub(1).map(|stored| &self.tiers[stored]) {
            return (sums[node], &values[node * channels..][..channels]);
        }
        let (wanted, mut positions) = (self.packed.packet_values(node), self.packed.coordinates(node));
        let counts = ones_where(wanted.active);
        for lanes in positions.iter_mut().filter(|_| wanted.active != u16::MAX) {
            lanes.iter_mut().zip(counts).for_each(|(x, count)| *x *= f64::from(count));
        }
        (Sums { counts, positions }, wanted.channels)
    }
}

/// The box around all lanes.
#[inline(always)]
pub(super) fn box_around<const D: usize>(coordinates: &[Lanes<f64>; D]) -> [[f64; D]; 2] {
    bounding_box((0..LANES).map(|lane| std::array::from_fn(|axis| coordinates[axis][lane])))
}

#[inline(always)]
fn ones_where(mask: u16) -> Lanes {
    std::array::from_fn(|lane| if mask >> lane & 1 == 1 { 1.0 } else { 0.0 })
}

/// Adds up each run of `WIDTH` lanes, into the `part`th of as many equal parts of `into`.
#[inline(always)]
fn fold<T: Copy + Add<Output = T>, const WIDTH: usize>(from: &Lanes<T>, part: usize, into: &mut Lanes<T>) {
    for (sum, run) in into[part * LANES / WIDTH..].iter_mut().zip(from.as_chunks::<WIDTH>().0) {
        // By halves, which is shorter than one chain of additions.
        let (mut run, mut length) = (*run, WIDTH);
        while length > 1 {
            length /= 2;
            (0..length).for_each(|lane| run[lane] = run[lane] + run[lane + length]);
        }
        *sum = run[0];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::interpolate::lanes_of;
    use crate::{Duplicates, Limits, Numbers, Samples};

    /// Every cluster is the count, the centroid and the mean of the samples that it names, and is compact.
    fn check<const D: usize>(samples: &Samples) {
        let pyramid = Pyramid::new(Arc::new(Packed::<D>::new(samples, None, Limits::default())));
        let (packed, channel) = (&pyramid.packed, &samples.description().channels[0]);
        for height in 0..=pyramid.root().height {
            let (mut covered, mut spread) = (0, 0.0);
            for node in (0..packed.len().div_ceil(1 << height) as u32).map(|index| Node { height, index }) {
                let mut clusters = Clusters::default();
                pyramid.push(node, &mut clusters);
                for lane in lanes_of(clusters.packets[0].active) {
                    let (packets, lanes) = node.cluster(lane);
                    let of_packet = |packet| {
                        lanes_of(lanes & packed.packet_values(packet).active)
                            .map(move |lane| packed.sample(packet, lane))
                    };
                    let members: Vec<usize> =
                        (packets.start..packets.end.min(packed.len())).flat_map(of_packet).collect();
                    let mean = |of: &dyn Fn(usize) -> f64| {
                        members.iter().map(|&it| of(it)).sum::<f64>() / members.len() as f64
                    };
                    let centroid = clusters.packets[0].position(lane);
                    assert_eq!(clusters.counts[0][lane], members.len() as f32);
                    assert!(
                        (0..D)
                            .all(|axis| (centroid[axis] - mean(&|it| samples.scaled_position::<D>(it)[axis])).abs()
                                < 1e-9)
                    );
                    let value = f64::from(clusters.packet_values(0, packed.channels).channels[0][lane]);
                    assert!((value - mean(&|it| channel.normalise(samples.value(it, 0)))).abs() < 1e-6);
                    covered += members.len();
                    spread += members
                        .iter()
                        .map(|&it| crate::geometry::squared_distance(samples.scaled_position(it), centroid))
                        .sum::<f64>();
                }
            }
            // A cube of 2^height samples, one to a unit of volume, has the variance side² / 12 along each axis.
            let of_cube = D as f64 * f64::from(1 << height).powf(2.0 / D as f64) / 12.0;
            assert!(covered == packed.count && spread / (covered as f64) < 2.5 * of_cube, "height {height}");
        }
    }

    #[test]
    fn clusters_are_compact_means_of_rasters_masks_volumes_and_tables() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut noise = |count: usize| (0..count).map(|_| rng.f64()).collect::<Vec<_>>();
        check::<2>(&Samples::raster(&[83, 61], 2, Numbers::F64(noise(83 * 61 * 2))).unwrap());
        let holed = noise(90 * 70).into_iter().map(|value| if value < 0.2 { f64::NAN } else { value });
        check::<2>(&Samples::raster(&[90, 70], 1, Numbers::F64(holed.collect())).unwrap());
        check::<3>(&Samples::raster(&[21, 18, 15], 1, Numbers::F64(noise(21 * 18 * 15))).unwrap());
        let places = noise(2 * 4900).into_iter().map(|x| 70.0 * x).collect();
        check::<2>(&Samples::scattered(2, places, 1, noise(4900), Duplicates::Error).unwrap());
    }
}
