//! Weights of one packet while they are being added up.
//!
//! Every SIMD sum works alike. It adds unnormalised weights into a row of 16 lanes for each site of the patch, and
//! states the least total that it can vouch for in each lane. [`Sums::finish`] then either normalises the rows into
//! [`Weights`], or drops them so that the caller tries more digits.

use std::ops::Div;

use fearless_simd::{f32x16, f64x8, mask32x16, prelude::*};

use super::reach::Reach;
use super::{LANES, Lanes, Packet, Row, Share, Weights, lanes_of};

/// A total must stay below this, so that its reciprocal is a normal `f32`. Infinity and NaN fail the same test.
const MAX_TOTAL: f32 = 1e37;

/// A lane with a weight above this may lie on a site, and is checked for that.
const NEARLY_ONE: f32 = 0.999;

/// A precision that a sum runs in.
pub(super) trait Real: Copy + Default + Div<Output = Self> {
    /// A query's cell that is smaller than this share of its edges' squared lengths is mostly rounding.
    const LEAST_AREA: f32;
    /// More than a few steps of arithmetic can round a number near 1 by.
    const ROUNDING_MARGIN: f32;
    fn of(number: f64) -> Self;
}

impl Real for f32 {
    const LEAST_AREA: f32 = 0.02;
    const ROUNDING_MARGIN: f32 = 1e-6;
    #[inline(always)]
    fn of(number: f64) -> Self {
        number as f32
    }
}

impl Real for f64 {
    const LEAST_AREA: f32 = 1e-8;
    const ROUNDING_MARGIN: f32 = 1e-11;
    #[inline(always)]
    fn of(number: f64) -> Self {
        number
    }
}

/// The sites around a group of packets. The patch numbers them from 0, and those numbers index all three.
pub(super) trait PatchSites<const D: usize> {
    /// Their numbers in the mesh.
    fn sites(&self) -> &[u32];
    fn positions(&self) -> &[[f64; D]];
    /// Which of them reach which packet.
    fn site_reach(&self) -> &Reach;
}

/// A row of sums for each site of a patch. All rows are zero between packets.
#[derive(Default)]
pub(super) struct Sums {
    pub rows: Vec<Row>,
    double_rows: Vec<Row<f64>>,
    /// A buffer for the sites that reach the packet.
    used: Vec<u32>,
}

impl Sums {
    pub fn prepare(&mut self, sites: usize) {
        if self.rows.len() < sites {
            self.rows.resize(sites, Row::default());
        }
    }

    /// Rows in double precision, for [`Sums::finish_double`].
    #[inline(always)]
    pub fn double_rows(&mut self) -> &mut [Row<f64>] {
        self.double_rows.resize(self.rows.len(), Row::default());
        &mut self.double_rows
    }

    /// Makes the rows sum to 1 and moves them to `weights` as one packet, whose place in the group is `index`.
    ///
    /// If the total of an active lane is not above its `least_total` or not finite, and the lane lies on no site, it
    /// drops the rows and returns false.
    ///
    /// WebAssembly has one set of instructions, so there all kernels can share one copy of it.
    #[cfg_attr(not(target_arch = "wasm32"), inline(always))]
    #[cfg_attr(target_arch = "wasm32", inline(never))]
    pub fn finish<S: Simd, const D: usize>(
        &mut self,
        simd: S,
        patch: &impl PatchSites<D>,
        index: usize,
        packet: &Packet<D>,
        least_total: Lanes,
        weights: &mut Weights,
    ) -> bool {
        let zero = f32x16::splat(simd, 0.0);
        let used = patch.site_reach().items(simd, index, &mut self.used);
        let mut total = zero;
        for &site in used {
            total += f32x16::load_array_ref(simd, &self.rows[site as usize]);
        }
        let sound =
            (total.simd_gt(f32x16::load_array(simd, least_total)) & total.simd_lt(MAX_TOTAL)).to_bitmask() as u16;
        let unsound = packet.active & !sound;
        if unsound != 0 {
            if !settle_on_sites(&mut self.rows, patch, used, packet, unsound) {
                used.iter().for_each(|&site| self.rows[site as usize] = Row::default());
                return false;
            }
            total = mask32x16::from_bitmask(simd, unsound.into()).select(f32x16::splat(simd, 1.0), total);
        }
        let active = mask32x16::from_bitmask(simd, packet.active.into());
        let factor = f32x16::splat(simd, 1.0) / total;
        let mut largest = zero;
        for &site in used {
            let row = std::mem::take(&mut self.rows[site as usize]).0;
            let share = active.select(f32x16::load_array(simd, row) * factor, zero);
            largest = largest.max(share);
            if share.simd_gt(zero).any_true() {
                weights.push(Share { weights: share.to_array(), site: patch.sites()[site as usize] });
            }
        }
        // A lane on a site gets exactly 1 and 0, so that it reproduces the site's value.
        for lane in lanes_of(largest.simd_gt(NEARLY_ONE).to_bitmask()) {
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
    pub fn finish_double<S: Simd, const D: usize>(
        &mut self,
        simd: S,
        patch: &impl PatchSites<D>,
        index: usize,
        packet: &Packet<D>,
        least_total: Lanes<f64>,
        weights: &mut Weights,
    ) -> bool {
        let (used, mut factors) = (patch.site_reach().items(simd, index, &mut self.used), [0.0; LANES]);
        for &site in used {
            for (total, sum) in factors.iter_mut().zip(&self.double_rows[site as usize].0) {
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
        // Each lane now sums to 1, or fails the test with 0 or NaN.
        self.finish(simd, patch, index, packet, [0.5; LANES], weights)
    }

    /// Gives each lane wholly to its nearest site. False if no site reaches the packet.
    #[inline(always)]
    pub fn take_nearest<S: Simd, const D: usize>(
        &mut self,
        simd: S,
        patch: &impl PatchSites<D>,
        index: usize,
        packet: &Packet<D>,
        weights: &mut Weights,
    ) -> bool {
        let candidates = patch.site_reach().items(simd, index, &mut self.used).len();
        let candidates = &mut self.used[..candidates];
        // The first in the order of the coordinates wins a tie, as in a point query.
        let position = |site: u32| patch.positions()[site as usize];
        candidates
            .sort_unstable_by(|&a, &b| position(a).partial_cmp(&position(b)).unwrap_or(std::cmp::Ordering::Equal));
        for start in [0, 8] {
            let (mut least, mut nearest) = (f64x8::splat(simd, f64::INFINITY), f64x8::splat(simd, 0.0));
            for &site in &*candidates {
                let mut distance = f64x8::splat(simd, 0.0);
                for (lanes, at) in packet.coordinates.iter().zip(position(site)) {
                    let offset = f64x8::from_slice(simd, &lanes[start..start + 8]) - at;
                    distance += offset * offset;
                }
                nearest = distance.simd_lt(least).select(f64x8::splat(simd, site.into()), nearest);
                least = least.min(distance);
            }
            if !candidates.is_empty() {
                for (lane, site) in (start..).zip(nearest.to_array()) {
                    self.rows[site as u32 as usize][lane] = 1.0;
                }
            }
        }
        self.finish(simd, patch, index, packet, [0.0; LANES], weights)
    }
}

#[inline(always)]
fn site_at<const D: usize>(patch: &impl PatchSites<D>, used: &[u32], packet: &Packet<D>, lane: usize) -> Option<u32> {
    used.iter().copied().find(|&site| patch.positions()[site as usize] == packet.position(lane))
}

/// Gives each of the lanes wholly to the site that it lies on. False if one lies on none.
#[cold]
fn settle_on_sites<const D: usize>(
    rows: &mut [Row],
    patch: &impl PatchSites<D>,
    used: &[u32],
    packet: &Packet<D>,
    lanes: u16,
) -> bool {
    lanes_of(lanes).all(|lane| {
        let found = site_at(patch, used, packet, lane);
        used.iter().for_each(|&site| rows[site as usize][lane] = f32::from(Some(site) == found));
        found.is_some()
    })
}
