//! Which sample lies in which lane of which packet.
//!
//! Packets and their lanes are in the order of a k-d tree, so that each aligned run of 2ⁿ lanes is compact in
//! space. Everything that looks at several samples at once leans on that. A raster's packets are blocks of
//! nodes, such as 4 × 4 or 4 × 2 × 2, whose positions stay implicit. A table's are listed.

use std::array::from_fn;

use rayon::prelude::*;

use super::tree::arrange;
use crate::field::Samples;
use crate::interpolate::{LANES, Lanes};
use crate::random::draw;

pub(super) enum PacketLayout<const D: usize> {
    Raster(RasterLayout<D>),
    Listed { samples: Vec<Lanes<usize>>, coordinates: Vec<[Lanes<f64>; D]> },
}

/// The packets of a raster. A node beyond the last sample of an axis stands for that sample, so that a thinned-out
/// raster keeps its far edges.
pub(super) struct RasterLayout<const D: usize> {
    /// The first node of each packet, and the offset of each lane from it.
    corners: Vec<[u32; D]>,
    offsets: [Lanes<f64>; D],
    /// The same offsets between the samples' indices.
    index_offsets: Lanes<usize>,
    /// What one node along each axis adds to a sample's index, and the last node.
    pub index_steps: [usize; D],
    pub last: [usize; D],
    scale: [f64; D],
}

impl<const D: usize> PacketLayout<D> {
    /// One sample in `stride` along each axis, regularly from a raster and by chance from a table, of those that
    /// `takes` accepts, or of all. Also returns the active lanes of each packet, of which there is at least one.
    pub fn new(samples: &Samples, stride: usize, takes: Option<impl Fn(usize) -> bool + Sync>) -> (Self, Vec<u16>) {
        let Some(shape) = &samples.description().shape else {
            return listed(samples, stride, |sample| takes.as_ref().is_none_or(|takes| takes(sample)));
        };
        let scale = from_fn(|axis| samples.description().scale[axis]);
        let (raster, active) = RasterLayout::new(from_fn(|axis| shape[axis]), scale, stride, takes);
        (Self::Raster(raster), active)
    }

    /// The scaled positions of a packet's lanes, by axis.
    #[inline(always)]
    pub fn coordinates(&self, packet: usize) -> [Lanes<f64>; D] {
        match self {
            Self::Listed { coordinates, .. } => coordinates[packet],
            Self::Raster(RasterLayout { corners, offsets, last, scale, .. }) => {
                let mut coordinates = *offsets;
                for (axis, lanes) in coordinates.iter_mut().enumerate() {
                    let corner = f64::from(corners[packet][axis]);
                    let room = last[axis] as f64 - corner;
                    lanes.iter_mut().for_each(|x| *x = (if *x < room { *x } else { room } + corner) * scale[axis]);
                }
                coordinates
            }
        }
    }

    /// The index of a lane's sample.
    #[inline(always)]
    pub fn sample(&self, packet: usize, lane: usize) -> usize {
        match self {
            Self::Listed { samples, .. } => samples[packet][lane],
            Self::Raster(raster) => raster.sample(raster.corners[packet], lane),
        }
    }

    /// The same for all lanes.
    #[inline(always)]
    pub fn samples(&self, packet: usize) -> Lanes<usize> {
        match self {
            Self::Listed { samples, .. } => samples[packet],
            Self::Raster(raster) => raster.samples(raster.corners[packet]),
        }
    }
}

impl<const D: usize> RasterLayout<D> {
    fn new(
        shape: [usize; D],
        scale: [f64; D],
        stride: usize,
        takes: Option<impl Fn(usize) -> bool + Sync>,
    ) -> (Self, Vec<u16>) {
        // Each bit of a lane doubles the block's shortest side, so that every run of lanes is as near to a cube as can be.
        let (mut offsets, mut sides) = ([[0; LANES]; D], [stride; D]);
        for bit in 0..LANES.ilog2() {
            let length = |axis: &usize| sides[*axis] as f64 * scale[*axis];
            let open = (0..D).filter(|&axis| sides[axis] < shape[axis]);
            let axis = open.min_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(0);
            offsets[axis].iter_mut().enumerate().for_each(|(lane, offset)| *offset += (lane >> bit & 1) * sides[axis]);
            sides[axis] *= 2;
        }
        let before = |numbers: &[usize], axis: usize| numbers[..axis].iter().product::<usize>();
        let index_steps: [usize; D] = from_fn(|axis| before(&shape, axis));
        let mut raster = Self {
            corners: Vec::new(),
            offsets: offsets.map(|lanes| lanes.map(|offset| offset as f64)),
            index_offsets: from_fn(|lane| (0..D).map(|axis| offsets[axis][lane] * index_steps[axis]).sum()),
            index_steps,
            last: shape.map(|side| side - 1),
            scale,
        };
        let counts: [usize; D] =
            from_fn(|axis| (raster.last[axis].next_multiple_of(stride) + stride).div_ceil(sides[axis]));
        let lanes_where =
            |test: &dyn Fn(usize) -> bool| (0..LANES).fold(0_u16, |lanes, lane| lanes | u16::from(test(lane)) << lane);
        let packet = |index: usize| {
            let corner: [u32; D] = from_fn(|axis| (index / before(&counts, axis) % counts[axis] * sides[axis]) as u32);
            let exists = |lane: usize| {
                (0..D).all(|axis| corner[axis] as usize + offsets[axis][lane] < raster.last[axis] + stride)
            };
            let mut active = if exists(LANES - 1) { u16::MAX } else { lanes_where(&exists) };
            if let Some(takes) = &takes {
                let samples = raster.samples(corner);
                active &= lanes_where(&|lane| takes(samples[lane]));
            }
            (active != 0).then_some((corner, active))
        };
        let mut packets: Vec<([u32; D], u16)> =
            (0..counts.iter().product()).into_par_iter().filter_map(packet).collect();
        arrange::<_, D>(&mut packets, &|(corner, _)| from_fn(|axis| f64::from(corner[axis]) * scale[axis]));
        let active;
        (raster.corners, active) = packets.into_iter().unzip();
        (raster, active)
    }

    #[inline(always)]
    fn sample(&self, corner: [u32; D], lane: usize) -> usize {
        let along = |axis: usize| (corner[axis] as usize + self.offsets[axis][lane] as usize).min(self.last[axis]);
        (0..D).map(|axis| along(axis) * self.index_steps[axis]).sum()
    }

    #[inline(always)]
    fn samples(&self, corner: [u32; D]) -> Lanes<usize> {
        let first = self.sample(corner, 0);
        let is_within = self.sample(corner, LANES - 1) == first + self.index_offsets[LANES - 1];
        if is_within {
            self.index_offsets.map(|offset| first + offset)
        } else {
            from_fn(|lane| self.sample(corner, lane))
        }
    }

    /// A sample's node along an axis.
    #[inline]
    pub fn along(&self, sample: usize, axis: usize) -> usize {
        sample / self.index_steps[axis] % (self.last[axis] + 1)
    }
}

/// The layout of a table, and the active lanes of each packet. The spare lanes of the last packet repeat its last
/// sample.
fn listed<const D: usize>(
    samples: &Samples,
    stride: usize,
    takes: impl Fn(usize) -> bool,
) -> (PacketLayout<D>, Vec<u16>) {
    let is_drawn = |sample: usize| stride == 1 || draw(0, sample as u64).is_multiple_of(stride.pow(D as u32) as u64);
    let kept = (0..samples.slots()).filter(|&sample| takes(sample) && is_drawn(sample));
    let mut all: Vec<([f64; D], usize)> = kept.map(|sample| (samples.scaled_position(sample), sample)).collect();
    arrange(&mut all, &|&(position, _)| position);
    let filled = all.chunks(LANES).map(|some| -> Lanes<_> { from_fn(|lane| some[lane.min(some.len() - 1)]) });
    let layout = PacketLayout::Listed {
        samples: filled.clone().map(|lanes| lanes.map(|(_, sample)| sample)).collect(),
        coordinates: filled.map(|lanes| from_fn(|axis| lanes.map(|(position, _)| position[axis]))).collect(),
    };
    (layout, all.chunks(LANES).map(|some| u16::MAX >> (LANES - some.len())).collect())
}
