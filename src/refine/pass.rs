//! Weights for runs of packed samples, and the errors of a whole level.

use std::ops::Range;

use fearless_simd::{Select as _, f32x16, prelude::*};
use rayon::prelude::*;

use super::packed::Packed;
use super::tolerance::MARGIN_OF_MAX;
use crate::field::{ErrorSums, Errors};
use crate::geometry::Ball;
use crate::interpolate::{GROUP, Interpolant, Packet, Share, Weigh, Weights};
use crate::simd::with_simd;

/// The packets of one task in a pass over all. It is fixed, so that no sum depends on the threads.
const BLOCK: usize = 16 * GROUP;

/// Buffers for one thread.
pub(super) struct Weigher<const D: usize, M: Weigh<D>> {
    interpolant: Interpolant,
    packets: Vec<Packet<D>>,
    scratch: M::Scratch,
    pub weights: Weights,
}

impl<const D: usize, M: Weigh<D>> Weigher<D, M> {
    pub fn new(interpolant: Interpolant) -> Self {
        Self { interpolant, packets: Vec::new(), scratch: M::Scratch::default(), weights: Weights::default() }
    }

    /// Weighs up to [`GROUP`] packets that lie near the site `near`.
    pub fn weigh(&mut self, packed: &Packed<D>, mesh: &M, group: impl Iterator<Item = usize>, near: u32) {
        self.packets.clear();
        with_simd!(_simd => for packet in group {
            self.packets.push(packed.packet(packet));
        });
        mesh.weigh_packets(self.interpolant, &self.packets, near, &mut self.scratch, &mut self.weights);
    }

    /// Weighs one sample, as the only active lane of its packet.
    pub fn weigh_lane(&mut self, packed: &Packed<D>, mesh: &M, packet: usize, lane: usize, near: u32) {
        let whole = packed.packet(packet);
        // Such a packet is not worth a patch, and goes point by point.
        let one = Packet { active: 1 << lane, bounds: Ball { centre: whole.position(lane), radius: 0.0 }, ..whole };
        mesh.weigh_packets(self.interpolant, &[one], near, &mut self.scratch, &mut self.weights);
    }

    /// The packets that were weighed last.
    pub fn packets(&self) -> &[Packet<D>] {
        &self.packets
    }

    /// Weighs a block group by group, and hands over the packets of each with their weights.
    pub fn weigh_block(
        &mut self,
        packed: &Packed<D>,
        mesh: &M,
        block: Range<usize>,
        mut visit: impl FnMut(Range<usize>, &Self),
    ) {
        let mut near = 0;
        for start in block.clone().step_by(GROUP) {
            let group = start..block.end.min(start + GROUP);
            self.weigh(packed, mesh, group.clone(), near);
            near = self.weights.last_site().unwrap_or(near);
            visit(group, self);
        }
    }
}

/// All packets, in tasks.
pub(super) fn blocks(packets: usize) -> Vec<Range<usize>> {
    (0..packets).step_by(BLOCK).map(|start| start..packets.min(start + BLOCK)).collect()
}

/// A packet's errors lane by lane, over its channels.
pub(super) struct LaneErrors<S: Simd> {
    pub absolute: f32x16<S>,
    pub squared: f32x16<S>,
    pub max: f32x16<S>,
}

impl<S: Simd> LaneErrors<S> {
    #[inline(always)]
    pub fn of<const D: usize>(simd: S, packed: &Packed<D>, packet: usize, shares: &[Share], values: &[f32]) -> Self {
        let zero = f32x16::splat(simd, 0.0);
        let mut errors = Self { absolute: zero, squared: zero, max: zero };
        for channel in 0..packed.channels {
            let size = packed.residual(simd, packet, channel, shares, values).abs();
            errors = Self {
                absolute: errors.absolute + size,
                squared: size.mul_add(size, errors.squared),
                max: errors.max.max(size),
            };
        }
        errors
    }

    /// The largest error in the file that `render` writes. A picture with alpha is interpolated with its
    /// colours multiplied by that, and written with them divided again, which magnifies their errors.
    #[inline(always)]
    pub fn written<const D: usize>(
        &self,
        packed: &Packed<D>,
        packet: usize,
        shares: &[Share],
        values: &[f32],
    ) -> f32x16<S> {
        let (simd, alpha) = (self.max.simd, packed.channels - 1);
        let Some(least_alpha) = packed.least_alpha else { return self.max };
        let zero = f32x16::splat(simd, 0.0);
        let (mut found_alpha, mut heaviest) = (zero, zero);
        for share in shares {
            let weights = f32x16::load_array_ref(simd, &share.weights);
            found_alpha = weights.mul_add(values[share.site as usize * packed.channels + alpha], found_alpha);
            heaviest = heaviest.max(weights);
        }
        let (true_alpha, found_alpha) = (packed.target(simd, packet, alpha), found_alpha.max(least_alpha).min(1.0));
        // On a site the weights are exact.
        let margin = heaviest.simd_lt(1.0).select(f32x16::splat(simd, MARGIN_OF_MAX as f32) / found_alpha, zero);
        let mut largest = self.max;
        for channel in 0..alpha {
            let mut found = zero;
            for share in shares {
                let value = values[share.site as usize * packed.channels + channel];
                found = f32x16::load_array_ref(simd, &share.weights).mul_add(value, found);
            }
            let error = (found / found_alpha).max(0.0).min(1.0) - packed.target(simd, packet, channel) / true_alpha;
            // A clear pixel has no colour, and an inactive lane has no alpha.
            largest = largest.max(true_alpha.simd_gt(0.0).select(error.abs() + margin, zero));
        }
        largest
    }

    #[inline(always)]
    pub fn sums(&self) -> ErrorSums {
        ErrorSums {
            absolute: self.absolute.reduce_sum().into(),
            squared: self.squared.reduce_sum().into(),
            max: self.max.reduce_max().into(),
        }
    }
}

/// The errors of the sites' normalised `values` at all samples, and the largest [written](LaneErrors::written) one.
pub(super) fn measure<const D: usize, M: Weigh<D>>(
    packed: &Packed<D>,
    mesh: &M,
    interpolant: Interpolant,
    values: &[f32],
) -> (Errors, f64) {
    let of_block = |weigher: &mut Weigher<D, M>, block: Range<usize>| {
        let (mut sums, mut written) = (ErrorSums::default(), 0.0_f32);
        weigher.weigh_block(packed, mesh, block, |group, weigher| {
            with_simd!(simd => for (index, packet) in group.enumerate() {
                let shares = weigher.weights.of_packet(index);
                let errors = LaneErrors::of(simd, packed, packet, shares, values);
                sums = sums.merge(errors.sums());
                written = written.max(errors.written(packed, packet, shares, values).reduce_max());
            });
        });
        (sums, written)
    };
    let parts: Vec<(ErrorSums, f32)> =
        blocks(packed.len()).into_par_iter().map_init(|| Weigher::new(interpolant), of_block).collect();
    let sums = parts.iter().fold(ErrorSums::default(), |all, part| all.merge(part.0));
    (sums.errors(packed.count * packed.channels), parts.iter().fold(0.0, |most, part| part.1.max(most)).into())
}
