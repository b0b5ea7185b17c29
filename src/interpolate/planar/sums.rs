//! Weights of one packet while they are being added up.

use std::ops::Div;

use fearless_simd::{f32x16, mask32x16, prelude::*};

use super::patch::Patch;
use crate::interpolate::{LANES, Lanes, Packet, Share, Weights, lanes_of};

/// A precision that a sum runs in.
pub(super) trait Real: Copy + Default + Div<Output = Self> {
    /// A query's cell that is smaller than this share of its edges' squared lengths is mostly rounding.
    const LEAST_AREA: f32;
    /// More than the roundings of a few steps.
    const DOUBT: f32;
    fn of(number: f64) -> Self;
}

impl Real for f32 {
    const LEAST_AREA: f32 = 0.02;
    const DOUBT: f32 = 1e-6;
    #[inline(always)]
    fn of(number: f64) -> Self {
        number as f32
    }
}

impl Real for f64 {
    const LEAST_AREA: f32 = 1e-8;
    const DOUBT: f32 = 1e-11;
    #[inline(always)]
    fn of(number: f64) -> Self {
        number
    }
}

/// A packet's positions in the patch's frame.
#[inline(always)]
pub(super) fn local_lanes<T: Real>(patch: &Patch, packet: &Packet<2>) -> [Lanes<T>; 2] {
    let mut local = [[T::default(); LANES]; 2];
    for (axis, row) in local.iter_mut().enumerate() {
        for (local, x) in row.iter_mut().zip(&packet.coordinates[axis]) {
            *local = T::of((x - patch.frame.origin[axis]) * patch.frame.factor);
        }
    }
    local
}

/// A row of sums for each site of a patch. All rows are zero between packets.
#[derive(Default)]
pub(super) struct Sums {
    pub rows: Vec<Lanes>,
    double_rows: Vec<Lanes<f64>>,
    used: Vec<u32>,
}

impl Sums {
    pub fn prepare(&mut self, sites: usize) {
        if self.rows.len() < sites {
            self.rows.resize(sites, [0.0; LANES]);
        }
    }

    /// Rows in double precision, for [`Sums::finish_double`].
    #[inline(always)]
    pub fn double_rows(&mut self) -> &mut [Lanes<f64>] {
        self.double_rows.resize(self.rows.len(), [0.0; LANES]);
        &mut self.double_rows
    }

    /// Makes the rows sum to 1 and moves them to `weights` as one packet. If the total of an active
    /// lane that lies on no site is not above its least, or not finite, it drops them and returns false.
    #[inline(always)]
    pub fn finish<S: Simd>(
        &mut self,
        simd: S,
        patch: &Patch,
        index: usize,
        packet: &Packet<2>,
        least_total: Lanes,
        weights: &mut Weights,
    ) -> bool {
        let zero = f32x16::splat(simd, 0.0);
        let used = patch.site_reach.items(simd, index, &mut self.used);
        let mut total = zero;
        for &site in used {
            total += f32x16::load_array_ref(simd, &self.rows[site as usize]);
        }
        let sound = (total.simd_gt(f32x16::load_array(simd, least_total)) & total.simd_lt(1e37)).to_bitmask() as u16;
        let unsound = packet.active & !sound;
        if unsound != 0 {
            if !settle_on_sites(&mut self.rows, patch, used, packet, unsound) {
                used.iter().for_each(|&site| self.rows[site as usize] = [0.0; LANES]);
                return false;
            }
            total = mask32x16::from_bitmask(simd, unsound.into()).select(f32x16::splat(simd, 1.0), total);
        }
        let active = mask32x16::from_bitmask(simd, packet.active.into());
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
            if let Some(site) = site_at(patch, used, packet, lane) {
                let site = patch.sites()[site as usize];
                weights.unfinished().iter_mut().for_each(|share| share.weights[lane] = f32::from(share.site == site));
            }
        }
        weights.finish_packet();
        true
    }

    /// The same for the rows in double precision, whose range may exceed that of single precision.
    #[inline(always)]
    pub fn finish_double<S: Simd>(
        &mut self,
        simd: S,
        patch: &Patch,
        index: usize,
        packet: &Packet<2>,
        least_total: Lanes<f64>,
        weights: &mut Weights,
    ) -> bool {
        let (used, mut factors) = (patch.site_reach.items(simd, index, &mut self.used), [0.0; LANES]);
        for &site in used {
            for (total, sum) in factors.iter_mut().zip(&self.double_rows[site as usize]) {
                *total += sum;
            }
        }
        for (total, least) in factors.iter_mut().zip(least_total) {
            *total = if *total > least { 1.0 / *total } else { 0.0 };
        }
        for &site in used {
            let sums = std::mem::take(&mut self.double_rows[site as usize]);
            for (lane, single) in self.rows[site as usize].iter_mut().enumerate() {
                *single = (sums[lane] * factors[lane]) as f32;
            }
        }
        self.finish(simd, patch, index, packet, [0.5; LANES], weights)
    }
}

#[inline(always)]
fn site_at(patch: &Patch, used: &[u32], packet: &Packet<2>, lane: usize) -> Option<u32> {
    used.iter().copied().find(|&site| patch.positions[site as usize] == packet.position(lane))
}

/// Gives each of the lanes wholly to the site that it lies on. False if one lies on none.
#[cold]
fn settle_on_sites(rows: &mut [Lanes], patch: &Patch, used: &[u32], packet: &Packet<2>, lanes: u16) -> bool {
    lanes_of(lanes).all(|lane| {
        let found = site_at(patch, used, packet, lane);
        used.iter().for_each(|&site| rows[site as usize][lane] = f32::from(Some(site) == found));
        found.is_some()
    })
}
