//! The errors of the lattices, taken tile by tile as they are encoded.
//!
//! The finest lattice is compared with every sample. A coarser one is estimated at a fixed set of *probes*, by
//! multilinear interpolation, which on a lattice is within a few percent of Sibson's. Classes take the nearest node.

use super::source::RasterSamples;
use crate::Result;
use crate::field::{Channel, Description, ErrorSums, Region, Sublattice, Triple, index_in, points_of};
use crate::random::draw;

/// The root mean square of this many differences is within some 3% of that of all.
const PROBES: usize = 4096;

#[derive(Clone, Debug, Default)]
pub(super) struct Measured {
    /// The sums of the differences, as shares of the channels' ranges.
    pub sums: ErrorSums,
    /// How many differences those are.
    pub count: usize,
    /// The largest difference in each channel, in its units.
    pub largest: Vec<f64>,
    /// The nodes whose channels are all finite.
    pub valid: usize,
}

impl Measured {
    pub fn merge(mut self, other: &Self) -> Self {
        self.largest.resize(self.largest.len().max(other.largest.len()), 0.0);
        self.largest.iter_mut().zip(&other.largest).for_each(|(own, &other)| *own = own.max(other));
        Self {
            sums: self.sums.merge(other.sums),
            count: self.count + other.count,
            valid: self.valid + other.valid,
            ..self
        }
    }

    /// Compares the numbers that are finite on both sides.
    pub fn of(source: &[f64], decoded: &[f64], ranges: &[f64]) -> Self {
        let mut measured = Self::default();
        for (channel, range) in ranges.iter().enumerate() {
            let (mut sums, unit) = (ErrorSums::default(), range.recip());
            for (a, b) in source.iter().zip(decoded).skip(channel).step_by(ranges.len()) {
                let difference = (a - b).abs();
                if difference.is_finite() {
                    (sums.absolute, sums.squared) =
                        (sums.absolute + difference * unit, sums.squared + (difference * unit).powi(2));
                    sums.max = if difference > sums.max { difference } else { sums.max };
                    measured.count += 1;
                }
            }
            measured.largest.push(sums.max);
            measured.sums = measured.sums.merge(ErrorSums { max: sums.max / range, ..sums });
        }
        measured
    }
}

/// The positions and the numbers of the samples that coarse levels are compared with.
pub(crate) struct Probes {
    pub positions: Vec<Triple>,
    pub numbers: Vec<f64>,
}

impl Probes {
    /// Draws one sample from each of [`PROBES`] equal runs of them.
    pub(super) fn of(source: &RasterSamples) -> Result<Self> {
        let ([width, height, _], samples): (_, usize) = (source.shape, source.shape.iter().product());
        let (run, mut probes) = (samples.div_ceil(PROBES), Self { positions: Vec::new(), numbers: Vec::new() });
        for start in (0..samples).step_by(run) {
            let sample = start + (draw(0, start as u64) % run.min(samples - start) as u64) as usize;
            source.extend(sample..sample + 1, 1, &mut probes.numbers)?;
            probes.positions.push([sample % width, sample / width % height, sample / width / height]);
        }
        Ok(probes)
    }

    /// The errors at the probes that lie amid the nodes of a region, which have the given numbers.
    pub(super) fn measure(&self, lattice: Sublattice, region: &Region, nodes: &[f64], field: &Description) -> Measured {
        let ranges: Vec<f64> = field.channels.iter().map(Channel::range).collect();
        let (channels, mut source, mut decoded) = (ranges.len(), Vec::new(), Vec::new());
        let spans =
            [0, 1, 2].map(|axis| lattice.sample(axis, region[axis].start)..=lattice.sample(axis, region[axis].end - 1));
        for (position, numbers) in self.positions.iter().zip(self.numbers.chunks_exact(channels)) {
            if !spans.iter().zip(position).all(|(span, along)| span.contains(along)) {
                continue;
            }
            let corners = [0, 1, 2].map(|axis| lattice.around(axis, position[axis] as f64));
            let weight = |axis: usize, node: usize| {
                let [first, last] = corners[axis].map(|node| lattice.sample(axis, node));
                1.0 - lattice.sample(axis, node).abs_diff(position[axis]) as f64 / (last - first).max(1) as f64
            };
            if field.classes.is_some() {
                let nearest = [0, 1, 2].map(|axis| corners[axis][usize::from(weight(axis, corners[axis][1]) >= 0.5)]);
                source.push(0.0);
                decoded.push(ranges[0] * field.error_of(0, nodes[index_in(region, nearest)], numbers[0]));
                continue;
            }
            for channel in 0..channels {
                let (mut sum, mut total) = (0.0, 0.0);
                for node in points_of(corners.map(|[first, last]| first..last + 1)) {
                    let (number, weight) = (
                        nodes[index_in(region, node) * channels + channel],
                        (0..3).map(|axis| weight(axis, node[axis])).product::<f64>(),
                    );
                    if number.is_finite() {
                        (sum, total) = (sum + weight * number, total + weight);
                    }
                }
                decoded.push(sum / total);
            }
            source.extend(numbers);
        }
        Measured::of(&source, &decoded, &ranges)
    }
}
