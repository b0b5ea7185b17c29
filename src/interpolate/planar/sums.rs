//! Weights of one packet while they are being added up.

use fearless_simd::{f32x16, mask32x16, prelude::*};

use super::patch::Patch;
use crate::interpolate::{LANES, Lanes, Packet, Share, Weights, lanes_of};

/// A row of sums for each site of a patch. All rows are zero between packets.
#[derive(Default)]
pub(super) struct Sums {
    pub rows: Vec<Lanes>,
    used: Vec<u32>,
}

impl Sums {
    pub fn prepare(&mut self, sites: usize) {
        if self.rows.len() < sites {
            self.rows.resize(sites, [0.0; LANES]);
        }
    }

    /// Makes the rows sum to 1 and moves them to `weights` as one packet. If the total of an active
    /// lane is not above `least_total`, or not finite, it drops them and returns false.
    #[inline(always)]
    pub fn finish<S: Simd>(
        &mut self,
        simd: S,
        patch: &Patch,
        index: usize,
        packet: &Packet<2>,
        least_total: f32,
        weights: &mut Weights,
    ) -> bool {
        let zero = f32x16::splat(simd, 0.0);
        let used = patch.site_reach.items(simd, index, &mut self.used);
        let mut total = zero;
        for &site in used {
            total += f32x16::load_array_ref(simd, &self.rows[site as usize]);
        }
        let sound = (total.simd_gt(least_total) & total.simd_lt(1e37)).to_bitmask() as u16;
        let is_sound = sound & packet.active == packet.active;
        let active = mask32x16::from_bitmask(simd, if is_sound { packet.active.into() } else { 0 });
        let factor = f32x16::splat(simd, 1.0) / total;
        let mut largest = zero;
        for &site in used {
            let row = std::mem::replace(&mut self.rows[site as usize], [0.0; LANES]);
            let share = active.select(f32x16::load_array(simd, row) * factor, zero);
            largest = largest.max(share);
            if share.simd_gt(zero).any_true() {
                weights.push(Share { weights: share.to_array(), site: patch.sites()[site as usize] });
            }
        }
        for lane in lanes_of(largest.simd_gt(0.999).to_bitmask()) {
            if let Some(&site) = used.iter().find(|&&site| patch.positions[site as usize] == packet.position(lane)) {
                let site = patch.sites()[site as usize];
                weights.unfinished().iter_mut().for_each(|share| share.weights[lane] = f32::from(share.site == site));
            }
        }
        if is_sound {
            weights.finish_packet();
        }
        is_sound
    }
}
