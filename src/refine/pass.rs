//! Passes over the samples: their weights, group by group, and the errors of a whole level.
//!
//! A pass is cut into blocks of a fixed size, whose sums are added in their order. So its result does not
//! depend on the number of threads.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use fearless_simd::prelude::*;
use rayon::prelude::*;

use super::packed::Packed;
use super::residual::{LaneErrors, StraightAlpha};
use crate::field::{ErrorSums, Errors, Norm};
use crate::geometry::Ball;
use crate::interpolate::{GROUP, Interpolant, Packet, Weigh, Weights};
use crate::simd::with_simd;

/// The packets of one task in a pass.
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

    /// The same for packets that are at hand.
    pub fn weigh_packets(&mut self, mesh: &M, packets: &[Packet<D>], near: u32) {
        mesh.weigh_packets(self.interpolant, packets, near, &mut self.scratch, &mut self.weights);
    }

    /// Weighs one lane, as the only active one of its packet.
    pub fn weigh_lane(&mut self, mesh: &M, whole: &Packet<D>, lane: usize, near: u32) {
        // Such a packet is not worth a patch, and goes point by point.
        let one = Packet { active: 1 << lane, bounds: Ball { centre: whole.position(lane), radius: 0.0 }, ..*whole };
        self.weigh_packets(mesh, &[one], near);
    }

    /// The packets of the last call to [`Weigher::weigh`].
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

/// The errors of a level at all samples.
#[derive(Clone, Copy, Debug)]
pub(super) struct Measured {
    pub errors: Errors,
    /// The largest in the file that `render` writes. See [`StraightAlpha`].
    written_max: f64,
}

impl Measured {
    /// The figure that a tolerance in this norm bounds.
    pub fn bounded(&self, norm: Norm) -> f64 {
        if norm == Norm::Max { self.written_max } else { self.errors.get(norm) }
    }
}

/// One pass over all samples, with the sites' normalised `values`.
pub(super) fn measure<const D: usize, M: Weigh<D>>(
    packed: &Packed<D>,
    mesh: &M,
    interpolant: Interpolant,
    values: &[f32],
) -> Measured {
    debug_assert_eq!(values.len(), mesh.positions().len() * packed.channels);
    let straight_alpha = StraightAlpha::of(packed.samples.description());
    let of_block = |weigher: &mut Weigher<D, M>, block: Range<usize>| {
        let (mut sums, mut straight_max) = (ErrorSums::default(), 0.0_f32);
        weigher.weigh_block(packed, mesh, block, |group, weigher| {
            with_simd!(simd => for (index, packet) in group.enumerate() {
                let (wanted, shares) = (packed.packet_values(packet), weigher.weights.of_packet(index));
                sums = sums.merge(LaneErrors::of(simd, wanted, shares, values).sums());
                if let Some(alpha) = straight_alpha {
                    straight_max = straight_max.max(alpha.errors(simd, wanted, shares, values).reduce_max());
                }
            });
        });
        (sums, straight_max)
    };
    let parts: Vec<(ErrorSums, f32)> =
        blocks(packed.len()).into_par_iter().map_init(|| Weigher::new(interpolant), of_block).collect();
    let sums = parts.iter().fold(ErrorSums::default(), |all, part| all.merge(part.0));
    let written_max = parts.iter().fold(sums.max, |most, part| most.max(part.1.into()));
    Measured { errors: sums.errors(packed.count * packed.channels), written_max }
}

/// Buffers that outlive a parallel step, for steps too short to make their own. No result may depend on
/// which of them a task gets.
pub(super) struct Pool<T>(Mutex<Vec<Box<T>>>);

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Pool<T> {
    /// Lends `work` an idle one, or else a new one.
    pub fn with<R>(&self, new: impl FnOnce() -> T, work: impl FnOnce(&mut T) -> R) -> R {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let item = idle().pop();
        let mut item = item.unwrap_or_else(|| Box::new(new()));
        let result = work(&mut item);
        idle().push(item);
        result
    }
}
