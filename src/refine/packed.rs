//! The samples in packets, with their values as shares of the range. Rasters, masked rasters and
//! tables all look alike from here on.

use std::sync::Arc;

use fearless_simd::{f32x16, mask32x16, prelude::*};
use rayon::prelude::*;

use super::tree::{Tree, arrange};
use crate::Limits;
use crate::field::Samples;
use crate::geometry::{Mesh, bounding_box};
use crate::interpolate::{LANES, Lanes, Packet, Share, lanes_of};
use crate::random::draw;

/// Which of the valid samples take part, by their index.
pub(super) type Selection = Arc<dyn Fn(usize) -> bool + Send + Sync>;

enum Layout<const D: usize> {
    /// The first node of each packet, and the offset of each lane from it. Nodes beyond the last
    /// stand for it, so that a thinned-out raster keeps its far edges.
    Raster {
        corners: Vec<[u32; D]>,
        offsets: [Lanes<f64>; D],
        index_steps: [usize; D],
        last: [usize; D],
    },
    Listed {
        samples: Vec<Lanes<usize>>,
        coordinates: Vec<[Lanes<f64>; D]>,
    },
}

pub(super) struct Packed<'a, const D: usize> {
    pub samples: &'a Samples,
    pub channels: usize,
    /// The number of active lanes.
    pub count: usize,
    pub tree: Tree<D>,
    /// One sample in this many along each axis is packed.
    pub stride: usize,
    /// For a picture with alpha, the least that a writer divides its colours by.
    pub least_alpha: Option<f32>,
    limits: Limits,
    layout: Layout<D>,
    scale: [f64; D],
    selection: Option<Selection>,
    active: Vec<u16>,
    /// Packet after packet, channel after channel.
    targets: Vec<Lanes>,
}

impl<'a, const D: usize> Packed<'a, D> {
    pub fn new(samples: &'a Samples, selection: Option<Selection>, limits: Limits) -> Self {
        Self::with_stride(samples, selection, limits, 1)
    }

    /// One sample in `stride` along each axis: regularly from a raster, by chance from a table.
    pub fn thinned(self: &Arc<Self>, stride: usize) -> Arc<Self> {
        if stride == self.stride {
            Arc::clone(self)
        } else {
            Arc::new(Self::with_stride(self.samples, self.selection.clone(), self.limits, stride))
        }
    }

    fn with_stride(samples: &'a Samples, selection: Option<Selection>, limits: Limits, stride: usize) -> Self {
        let description = samples.description();
        let is_full = description.samples == samples.slots();
        let takes = |sample: usize| {
            (is_full || samples.is_valid(sample)) && selection.as_ref().is_none_or(|selects| selects(sample))
        };
        let (layout, active) = match &description.shape {
            Some(shape) => raster_layout(samples, std::array::from_fn(|axis| shape[axis]), stride, takes),
            None => listed_layout(samples, stride, takes),
        };
        let channels = description.channels.len();
        let mut packed = Self {
            samples,
            channels,
            count: active.iter().map(|active| active.count_ones() as usize).sum(),
            tree: Tree::new(Vec::new()),
            stride,
            least_alpha: description.kind.full_scale().filter(|_| channels % 2 == 0).map(|white| 0.5 / white as f32),
            limits,
            layout,
            scale: std::array::from_fn(|axis| description.scale[axis]),
            selection,
            active,
            targets: Vec::new(),
        };
        let mut targets = vec![[0.0; LANES]; packed.len() * channels];
        let fill = |(packet, targets): (usize, &mut [Lanes])| {
            for lane in lanes_of(packed.active[packet]) {
                let sample = packed.sample(packet, lane);
                for (index, (target, channel)) in targets.iter_mut().zip(&description.channels).enumerate() {
                    let value =
                        if stride == 1 { samples.value(sample, index) } else { packed.mean_around(sample, index) };
                    target[lane] = channel.normalise(value) as f32;
                }
            }
            let coordinates = packed.coordinates(packet);
            bounding_box(
                lanes_of(packed.active[packet]).map(|lane| std::array::from_fn(|axis| coordinates[axis][lane])),
            )
        };
        packed.tree = Tree::new(targets.par_chunks_mut(channels).enumerate().map(fill).collect());
        Self { targets, ..packed }
    }

    /// The mean of the samples that one of a thinned-out raster stands for, which keeps their noise out.
    fn mean_around(&self, sample: usize, channel: usize) -> f64 {
        let Layout::Raster { index_steps, last, .. } = &self.layout else { return self.samples.value(sample, channel) };
        let reaches: [usize; D] = std::array::from_fn(|axis| {
            let along = sample / index_steps[axis] % (last[axis] + 1);
            (self.stride / 2).min(along).min(last[axis] - along)
        });
        let (mut sum, mut total, mut offsets) = (0.0, 0.0, [0; D]);
        loop {
            let other = (0..D).fold(sample, |other, axis| {
                other + offsets[axis] * index_steps[axis] - reaches[axis] * index_steps[axis]
            });
            if self.samples.is_valid(other) && self.selection.as_ref().is_none_or(|selects| selects(other)) {
                // Those halfway to the next are shared with it.
                let shared = (0..D).filter(|&axis| 2 * offsets[axis].abs_diff(reaches[axis]) == self.stride).count();
                let weight = 1.0 / f64::from(1 << shared);
                (sum, total) = (sum + weight * self.samples.value(other, channel), total + weight);
            }
            let Some(axis) = (0..D).find(|&axis| offsets[axis] < 2 * reaches[axis]) else { return sum / total };
            offsets[..axis].fill(0);
            offsets[axis] += 1;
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

    #[inline(always)]
    fn coordinates(&self, packet: usize) -> [Lanes<f64>; D] {
        match &self.layout {
            Layout::Listed { coordinates, .. } => coordinates[packet],
            Layout::Raster { corners, offsets, last, .. } => {
                let mut coordinates = *offsets;
                for (axis, lanes) in coordinates.iter_mut().enumerate() {
                    let (corner, scale) = (f64::from(corners[packet][axis]), self.scale[axis]);
                    let room = last[axis] as f64 - corner;
                    lanes.iter_mut().for_each(|x| *x = (if *x < room { *x } else { room } + corner) * scale);
                }
                coordinates
            }
        }
    }

    /// The index of a lane's sample.
    #[inline(always)]
    pub fn sample(&self, packet: usize, lane: usize) -> usize {
        match &self.layout {
            Layout::Listed { samples, .. } => samples[packet][lane],
            Layout::Raster { corners, offsets, index_steps, last } => (0..D)
                .map(|axis| {
                    (corners[packet][axis] as usize + offsets[axis][lane] as usize).min(last[axis]) * index_steps[axis]
                })
                .sum(),
        }
    }

    /// Whether thinning a raster to this stride keeps the sample. A table has no such lattice.
    #[inline]
    pub fn is_on_lattice(&self, sample: usize, stride: usize) -> bool {
        let Layout::Raster { index_steps, last, .. } = &self.layout else { return true };
        let along = |axis: usize| sample / index_steps[axis] % (last[axis] + 1);
        stride == 1 || (0..D).all(|axis| along(axis) % stride == 0 || along(axis) == last[axis])
    }

    /// The widest stride that leaves this many samples to each of the sites.
    pub fn stride_for(&self, sites: usize, samples_each: f64) -> usize {
        ((self.count as f64 / (sites as f64 * samples_each)).powf(1.0 / D as f64) as usize).max(1)
    }

    /// The normalised values of the given samples.
    pub fn values_of(&self, samples: &[usize]) -> impl Iterator<Item = f32> {
        let channels = &self.samples.description().channels;
        let of_sample = move |&sample: &usize| {
            channels
                .iter()
                .enumerate()
                .map(move |(index, channel)| channel.normalise(self.samples.value(sample, index)) as f32)
        };
        samples.iter().flat_map(of_sample)
    }

    pub fn mesh_of<M: Mesh<D>>(&self, samples: &[usize]) -> crate::Result<M> {
        Ok(M::within(samples.iter().map(|&sample| self.samples.scaled_position(sample)).collect(), self.limits)?)
    }

    /// A packet's normalised samples; 0 in inactive lanes.
    #[inline(always)]
    pub fn target<S: Simd>(&self, simd: S, packet: usize, channel: usize) -> f32x16<S> {
        f32x16::load_array_ref(simd, &self.targets[packet * self.channels + channel])
    }

    /// A packet's samples less their reconstruction from the sites' `values`; 0 in inactive lanes.
    #[inline(always)]
    pub fn residual<S: Simd>(
        &self,
        simd: S,
        packet: usize,
        channel: usize,
        shares: &[Share],
        values: &[f32],
    ) -> f32x16<S> {
        self.residual_by(simd, packet, channel, shares, |site| values[site as usize * self.channels + channel])
    }

    /// The same, from a site's value in this channel.
    #[inline(always)]
    pub fn residual_by<S: Simd>(
        &self,
        simd: S,
        packet: usize,
        channel: usize,
        shares: &[Share],
        value_of: impl Fn(u32) -> f32,
    ) -> f32x16<S> {
        let value = |share: &Share| value_of(share.site);
        // Measured from one site's value, a flat region has no error at all.
        let base = shares.first().map_or(0.0, value);
        let mut residual = self.target(simd, packet, channel) - base;
        for share in shares {
            residual = f32x16::load_array_ref(simd, &share.weights).mul_add(base - value(share), residual);
        }
        mask32x16::from_bitmask(simd, self.active[packet].into()).select(residual, f32x16::splat(simd, 0.0))
    }
}

fn raster_layout<const D: usize>(
    samples: &Samples,
    shape: [usize; D],
    stride: usize,
    takes: impl Fn(usize) -> bool + Sync,
) -> (Layout<D>, Vec<u16>) {
    let sides: [usize; D] = std::array::from_fn(|axis| if D == 2 || axis == 0 { 4 } else { 2 });
    let before = |numbers: &[usize], axis: usize| numbers[..axis].iter().product::<usize>();
    let offsets: [Lanes<usize>; D] =
        std::array::from_fn(|axis| std::array::from_fn(|lane| lane / before(&sides, axis) % sides[axis] * stride));
    let index_steps: [usize; D] = std::array::from_fn(|axis| before(&shape, axis));
    let last = shape.map(|side| side - 1);
    let counts: [usize; D] = std::array::from_fn(|axis| (last[axis].div_ceil(stride) + 1).div_ceil(sides[axis]));
    let packet = |index: usize| {
        let corner: [usize; D] =
            std::array::from_fn(|axis| index / before(&counts, axis) % counts[axis] * sides[axis] * stride);
        let is_active = |lane: &usize| {
            let along = |axis: usize| corner[axis] + offsets[axis][*lane];
            (0..D).all(|axis| along(axis) < last[axis] + stride)
                && takes((0..D).map(|axis| along(axis).min(last[axis]) * index_steps[axis]).sum())
        };
        let active: u16 = (0..LANES).filter(is_active).map(|lane| 1 << lane).sum();
        (active != 0).then_some((corner.map(|x| x as u32), active))
    };
    let mut packets: Vec<([u32; D], u16)> = (0..counts.iter().product()).into_par_iter().filter_map(packet).collect();
    let scale = &samples.description().scale;
    arrange::<_, D>(&mut packets, 1, &|(corner, _)| std::array::from_fn(|axis| f64::from(corner[axis]) * scale[axis]));
    let (corners, active) = packets.into_iter().unzip();
    (Layout::Raster { corners, offsets: offsets.map(|lanes| lanes.map(|x| x as f64)), index_steps, last }, active)
}

fn listed_layout<const D: usize>(
    samples: &Samples,
    stride: usize,
    takes: impl Fn(usize) -> bool,
) -> (Layout<D>, Vec<u16>) {
    let kept = (0..samples.slots())
        .filter(|&sample| takes(sample) && draw(0, sample as u64).is_multiple_of(stride.pow(D as u32) as u64));
    let mut all: Vec<([f64; D], usize)> = kept.map(|sample| (samples.scaled_position(sample), sample)).collect();
    arrange(&mut all, LANES, &|&(position, _)| position);
    let filled =
        all.chunks(LANES).map(|some| -> Lanes<_> { std::array::from_fn(|lane| some[lane.min(some.len() - 1)]) });
    let layout = Layout::Listed {
        samples: filled.clone().map(|lanes| lanes.map(|(_, sample)| sample)).collect(),
        coordinates: filled
            .map(|lanes| std::array::from_fn(|axis| lanes.map(|(position, _)| position[axis])))
            .collect(),
    };
    (layout, all.chunks(LANES).map(|some| u16::MAX >> (LANES - some.len())).collect())
}

/// The samples at the corners of the convex hull of all.
pub(super) fn hull_samples<const D: usize, M: Mesh<D>>(samples: &Samples) -> crate::Result<Vec<usize>> {
    let candidates: Vec<usize> = match &samples.description().shape {
        None => (0..samples.slots()).collect(),
        Some(shape) => {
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
