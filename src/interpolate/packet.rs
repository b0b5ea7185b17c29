//! Queries in packets of sixteen, the unit of all SIMD work, and their weights.
//!
//! A [`Packet`] is a structure of arrays, with one query in each SIMD *lane*. Its weights are one [`Share`] for each
//! site that counts in any lane, and [`Weights`] holds the shares of a whole group.

use std::ops::{Deref, DerefMut};

use fearless_simd::{f32x16, prelude::*};

use super::sums::Real;
use crate::geometry::{Ball, difference};

/// The points in a packet: 4 × 4 nodes of a grid, or near samples of a table.
pub(crate) const LANES: usize = 16;

/// The most packets that share one search for their triangles; one bit each in a `u64`.
pub(crate) const GROUP: usize = 64;

/// One number for each point of a packet.
pub(crate) type Lanes<T = f32> = [T; LANES];

/// Starts a cache line. A vector that straddles two cannot be loaded soon after it was stored.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Aligned<T>(pub T);

impl<T> Deref for Aligned<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

/// Lanes that sums are added to.
pub(crate) type Row<T = f32> = Aligned<Lanes<T>>;

/// Up to [`LANES`] queries that lie close together.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub(crate) struct Packet<const D: usize> {
    /// By axis. Inactive lanes hold any finite position.
    pub coordinates: [Lanes<f64>; D],
    /// A bit for each lane that is asked for.
    pub active: u16,
    /// Holds the active lanes.
    pub bounds: Ball<D>,
}

impl<const D: usize> Packet<D> {
    #[inline(always)]
    pub fn position(&self, lane: usize) -> [f64; D] {
        std::array::from_fn(|axis| self.coordinates[axis][lane])
    }
}

/// Local coordinates in which a group of packets fits the unit ball, so that `f32` spends its digits on the group
/// alone. The factor is a power of two, so that pixel positions stay exact.
#[derive(Clone, Copy)]
pub(crate) struct Frame<const D: usize> {
    pub origin: [f64; D],
    pub factor: f64,
}

impl<const D: usize> Default for Frame<D> {
    fn default() -> Self {
        Self { origin: [0.0; D], factor: 1.0 }
    }
}

impl<const D: usize> Frame<D> {
    /// The frame in which `length` measures at least 1/2 and less than 1.
    #[inline(always)]
    pub(super) fn new(origin: [f64; D], length: f64) -> Self {
        const EXPONENT_BITS: u64 = 0x7ff << 52;
        Self { origin, factor: 0.5 / f64::from_bits(length.to_bits() & EXPONENT_BITS) }
    }

    #[inline(always)]
    pub fn local(&self, position: [f64; D]) -> [f64; D] {
        difference(position, self.origin).map(|x| x * self.factor)
    }

    /// A packet's positions in the frame, by axis.
    #[inline(always)]
    pub(super) fn lanes<T: Real>(&self, packet: &Packet<D>) -> [Lanes<T>; D] {
        let mut local = [[T::default(); LANES]; D];
        for (axis, row) in local.iter_mut().enumerate() {
            for (local, x) in row.iter_mut().zip(&packet.coordinates[axis]) {
                *local = T::of((x - self.origin[axis]) * self.factor);
            }
        }
        local
    }
}

/// The indices of the set bits, lowest first.
#[inline(always)]
pub(crate) fn lanes_of(mask: impl Into<u64>) -> impl Iterator<Item = usize> + Clone {
    let mut rest: u64 = mask.into();
    std::iter::from_fn(move || {
        let lane = (rest != 0).then(|| rest.trailing_zeros() as usize);
        rest &= rest.wrapping_sub(1);
        lane
    })
}

/// The weight of one site at each point of a packet. It is 0 in inactive lanes, and exactly 1 in a
/// lane that lies on the site.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Share {
    pub weights: Lanes,
    pub site: u32,
}

/// The shares of a run of packets.
#[derive(Clone, Debug, Default)]
pub(crate) struct Weights {
    shares: Vec<Share>,
    /// Where the shares of each finished packet end.
    ends: Vec<usize>,
}

impl Weights {
    pub fn clear(&mut self) {
        self.shares.clear();
        self.ends.clear();
    }

    #[inline(always)]
    pub fn of_packet(&self, packet: usize) -> &[Share] {
        &self.shares[if packet == 0 { 0 } else { self.ends[packet - 1] }..self.ends[packet]]
    }

    /// Adds a share to the packet that is being filled.
    #[inline(always)]
    pub fn push(&mut self, share: Share) {
        self.shares.push(share);
    }

    /// The shares of the packet that is being filled.
    #[inline(always)]
    pub fn unfinished(&mut self) -> &mut [Share] {
        &mut self.shares[self.ends.last().copied().unwrap_or(0)..]
    }

    #[inline(always)]
    pub fn finish_packet(&mut self) {
        self.ends.push(self.shares.len());
    }

    /// Turns Sibson's weights into those of [`Interpolant::Sharp`](super::Interpolant::Sharp).
    #[inline(always)]
    pub fn sharpen<S: Simd>(&mut self, simd: S) {
        for (&start, &end) in [0].iter().chain(&self.ends).zip(&self.ends) {
            // An inactive lane has no weights, and keeps none.
            let mut total = f32x16::splat(simd, f32::MIN_POSITIVE);
            for share in &mut self.shares[start..end] {
                let weights = f32x16::load_array_ref(simd, &share.weights).max(0.0);
                let raised = weights * weights.sqrt();
                raised.store_array(&mut share.weights);
                total += raised;
            }
            for share in &mut self.shares[start..end] {
                (f32x16::load_array_ref(simd, &share.weights) / total).store_array(&mut share.weights);
            }
        }
    }

    /// A site that the last packet found, as the start of the next search.
    pub fn last_site(&self) -> Option<u32> {
        self.shares.last().map(|share| share.site)
    }
}
