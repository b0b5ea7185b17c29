//! The samples in packets, with their values as shares of the range. Rasters, masked rasters and
//! tables all look alike from here on.
//!
//! A *sample* is always named by its index in [`Samples`], so the sites found on a thinned-out copy are sites
//! of the whole.

use std::array::from_fn;
use std::sync::Arc;

use rayon::prelude::*;

use super::layout::{PacketLayout, RasterLayout};
use super::residual::PacketValues;
use super::tree::Tree;
use crate::Limits;
use crate::field::Samples;
use crate::geometry::{Ball, Mesh, bounding_box};
use crate::interpolate::{LANES, Lanes, Packet, lanes_of};
use crate::simd::with_simd;

/// The packets that one task fills.
const FILLED_AT_ONCE: usize = 256;

/// Which of the valid samples take part, by their index.
pub(super) type Selection = Arc<dyn Fn(usize) -> bool + Send + Sync>;

/// The samples that a build looks at: all, a selection, or a thinned-out copy.
pub(super) struct Packed<'a, const D: usize> {
    pub samples: &'a Samples,
    pub channels: usize,
    pub has_classes: bool,
    /// The number of active lanes.
    pub count: usize,
    pub tree: Tree<D>,
    /// One sample in this many along each axis is packed.
    pub stride: usize,
    limits: Limits,
    layout: PacketLayout<D>,
    selection: Option<Selection>,
    /// For each packet, a bit for each lane that holds a sample.
    active: Vec<u16>,
    /// The normalised values: packet after packet, channel after channel.
    wanted: Vec<Lanes>,
}

impl<'a, const D: usize> Packed<'a, D> {
    /// `limits` are for the meshes of its samples.
    pub fn new(samples: &'a Samples, selection: Option<Selection>, limits: Limits) -> Self {
        Self::with_stride(samples, selection, limits, 1)
    }

    /// One sample in `stride` along each axis: regularly from a raster, by chance from a table. Those of a raster hold
    /// the means around them, unless they are labels; see [`mean_around`]. Unlike the clusters of a batched sequence,
    /// all count alike, and each lies at a sample that can become a site.
    pub fn thinned(self: &Arc<Self>, stride: usize) -> Arc<Self> {
        if stride == self.stride {
            Arc::clone(self)
        } else {
            Arc::new(Self::with_stride(self.samples, self.selection.clone(), self.limits, stride))
        }
    }

    fn with_stride(samples: &'a Samples, selection: Option<Selection>, limits: Limits, stride: usize) -> Self {
        let takes_all = samples.description().samples == samples.slots() && selection.is_none();
        let takes =
            |sample: usize| samples.is_valid(sample) && selection.as_ref().is_none_or(|selects| selects(sample));
        let takes = (!takes_all).then_some(takes);
        let (layout, active) = PacketLayout::<D>::new(samples, stride, takes);
        let (channels, has_classes) = (&samples.description().channels, samples.description().classes.is_some());
        let mut wanted = vec![[0.0; LANES]; active.len() * channels.len()];
        let mut boxes = vec![[[0.0; D]; 2]; active.len()];
        let tasks = wanted.par_chunks_mut(FILLED_AT_ONCE * channels.len()).zip(boxes.par_chunks_mut(FILLED_AT_ONCE));
        tasks.enumerate().for_each(|(task, (wanted, boxes))| {
            let of_packets = (task * FILLED_AT_ONCE..).zip(wanted.chunks_exact_mut(channels.len()).zip(boxes));
            with_simd!(_simd => for (packet, (wanted, bounds)) in of_packets {
                let (indices, coordinates) = (layout.samples(packet), layout.coordinates(packet));
                for (index, (wanted, channel)) in wanted.iter_mut().zip(channels).enumerate() {
                    let mut values = [channel.min; LANES];
                    for lane in lanes_of(active[packet]) {
                        values[lane] = match &layout {
                            PacketLayout::Raster(raster) if stride > 1 && !has_classes => mean_around(samples, raster, stride, (indices[lane], index), takes),
                            _ => samples.value(indices[lane], index),
                        };
                    }
                    *wanted = match has_classes {
                        true => values.map(|label| samples.normalise(index, label) as f32),
                        // Apart, so that it stays one vector operation.
                        false => values.map(|value| channel.normalise(value) as f32),
                    };
                }
                *bounds = bounding_box(lanes_of(active[packet]).map(|lane| from_fn(|axis| coordinates[axis][lane])));
            });
        });
        Self {
            samples,
            channels: channels.len(),
            has_classes,
            count: active.iter().map(|active| active.count_ones() as usize).sum(),
            tree: Tree::new(boxes),
            stride,
            limits,
            layout,
            selection,
            active,
            wanted,
        }
    }

    /// The number of packets.
    pub fn len(&self) -> usize {
        self.active.len()
    }

    #[inline(always)]
    pub fn packet(&self, packet: usize) -> Packet<D> {
        Packet { coordinates: self.coordinates(packet), active: self.active[packet], bounds: self.tree.leaf(packet) }
    }

    /// The scaled positions of a packet's lanes, by axis.
    #[inline(always)]
    pub fn coordinates(&self, packet: usize) -> [Lanes<f64>; D] {
        self.layout.coordinates(packet)
    }

    #[inline(always)]
    pub fn packet_values(&self, packet: usize) -> PacketValues<'_> {
        let channels = &self.wanted[packet * self.channels..][..self.channels];
        PacketValues { active: self.active[packet], channels, are_classes: self.has_classes }
    }

    /// The index of a lane's sample.
    #[inline(always)]
    pub fn sample(&self, packet: usize, lane: usize) -> usize {
        self.layout.sample(packet, lane)
    }

    /// The packet and the lane of a sample, if it is packed. `around` is a buffer.
    pub fn find(&self, sample: usize, around: &mut Vec<u32>) -> Option<(usize, usize)> {
        let point = Ball { centre: self.samples.scaled_position(sample), radius: 0.0 };
        self.tree.find(around, |ball| ball.meets(&point));
        let lanes = |&packet: &u32| lanes_of(self.active[packet as usize]).map(move |lane| (packet as usize, lane));
        around.iter().flat_map(lanes).find(|&(packet, lane)| self.sample(packet, lane) == sample)
    }

    /// Whether thinning a raster to this stride keeps the sample. A table has no such lattice.
    #[inline]
    pub fn is_on_lattice(&self, sample: usize, stride: usize) -> bool {
        let PacketLayout::Raster(raster) = &self.layout else { return true };
        let is_kept = |axis: usize, along: usize| along.is_multiple_of(stride) || along == raster.last[axis];
        stride == 1 || (0..D).all(|axis| is_kept(axis, raster.along(sample, axis)))
    }

    /// The sample nearest to the given one that thinning a raster to this stride keeps, if that has a value. A table
    /// has no such lattice.
    pub fn nearest_on_lattice(&self, sample: usize, stride: usize) -> Option<usize> {
        let PacketLayout::Raster(raster) = &self.layout else { return Some(sample) };
        let node = (0..D).rev().fold(0, |index, axis| {
            let (along, last) = (raster.along(sample, axis), raster.last[axis]);
            index * (last + 1) + if along == last { last } else { ((along + stride / 2) / stride * stride).min(last) }
        });
        (self.samples.is_valid(node) && self.selection.as_ref().is_none_or(|selects| selects(node))).then_some(node)
    }

    /// The widest stride that leaves this many samples to each of the sites.
    pub fn stride_for(&self, sites: usize, samples_each: f64) -> usize {
        ((self.count as f64 / (sites as f64 * samples_each)).powf(1.0 / D as f64) as usize).max(1)
    }

    /// The normalised values of the given samples.
    pub fn values_of(&self, samples: &[usize]) -> impl Iterator<Item = f32> {
        let of_sample = move |&sample: &usize| {
            (0..self.channels)
                .map(move |channel| self.samples.normalise(channel, self.samples.value(sample, channel)) as f32)
        };
        samples.iter().flat_map(of_sample)
    }

    /// The triangulation of some samples. Its sites are numbered like them.
    pub fn mesh_of<M: Mesh<D>>(&self, samples: &[usize]) -> crate::Result<M> {
        Ok(M::within(samples.iter().map(|&sample| self.samples.scaled_position(sample)).collect(), self.limits)?)
    }
}

/// The mean of the samples that one of a thinned-out raster stands for, which keeps their noise out. The box
/// is centred on the sample, and so shrinks at the raster's edges. `takes` is `None` if all samples count.
fn mean_around<const D: usize>(
    samples: &Samples,
    raster: &RasterLayout<D>,
    stride: usize,
    (sample, channel): (usize, usize),
    takes: Option<impl Fn(usize) -> bool>,
) -> f64 {
    let reaches: [usize; D] = from_fn(|axis| {
        let along = raster.along(sample, axis);
        (stride / 2).min(along).min(raster.last[axis] - along)
    });
    // Those halfway to the next are shared with it.
    let share = |axis: usize, offset: usize| if 2 * offset.abs_diff(reaches[axis]) == stride { 0.5 } else { 1.0 };
    let first = (0..D).fold(sample, |first, axis| first - reaches[axis] * raster.index_steps[axis]);
    let (mut sum, mut total, mut offsets) = (0.0, 0.0, [0; D]);
    loop {
        let row = (1..D).fold(first, |row, axis| row + offsets[axis] * raster.index_steps[axis]);
        let row_share: f64 = (1..D).map(|axis| share(axis, offsets[axis])).product();
        for offset in (0..=2 * reaches[0]).filter(|offset| takes.as_ref().is_none_or(|takes| takes(row + offset))) {
            let weight = row_share * share(0, offset);
            (sum, total) = (sum + weight * samples.value(row + offset, channel), total + weight);
        }
        let Some(axis) = (1..D).find(|&axis| offsets[axis] < 2 * reaches[axis]) else { return sum / total };
        offsets[..axis].fill(0);
        offsets[axis] += 1;
    }
}

/// The samples at the corners of the convex hull of all.
pub(super) fn hull_samples<const D: usize, M: Mesh<D>>(samples: &Samples) -> crate::Result<Vec<usize>> {
    let candidates: Vec<usize> = match &samples.description().shape {
        None => (0..samples.slots()).collect(),
        Some(shape) => {
            // Only the first and the last valid sample of a row can be corners.
            let ends = |start: usize| {
                let mut valid = (start..start + shape[0]).filter(|&sample| samples.is_valid(sample));
                [valid.next(), valid.next_back()]
            };
            (0..samples.slots()).step_by(shape[0]).flat_map(ends).flatten().collect()
        }
    };
    let positions: Vec<[f64; D]> = candidates.iter().map(|&sample| samples.scaled_position(sample)).collect();
    let corners = M::hull_corners(&positions);
    if corners.len() <= D {
        // The mesh says best what is wrong with them.
        M::new(positions)?;
    }
    Ok(corners.into_iter().map(|corner| candidates[corner]).collect())
}
