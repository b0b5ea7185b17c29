//! What is known of each sample, its cell and its error, as a structure of arrays for each packet.

use fearless_simd::{Select as _, f32x16, mask32x16, prelude::*, u32x16};

use crate::geometry::LocalIds;
use crate::interpolate::{LANES, Lanes, Packet};
use crate::refine::residual::LaneErrors;

/// The owner of a lane that is inactive, or not yet looked at.
pub(super) const NOBODY: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub(super) struct PacketState {
    /// The nearest site, and the squared distance to it as a share of the domain's.
    pub owners: Lanes<u32>,
    pub distances: Lanes,
    /// The error that the selection rule goes by.
    pub scores: Lanes,
    /// The sums over the packet's samples and channels, and the largest error among them.
    pub absolute_error: f32,
    pub squared_error: f32,
    pub max_error: f32,
    /// The lanes that are sites.
    pub taken: u16,
}

/// What an update does to one cell.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Change {
    pub cell: u32,
    /// What is added to the number of its samples, and to the sum of their scores.
    pub samples: i32,
    pub total: f64,
    /// The largest score, and the largest squared distance of a sample that it has gained.
    pub largest: f32,
    pub reach: f32,
}

/// The changes of some packets, summed cell by cell.
#[derive(Default)]
pub(super) struct Changes {
    cells: LocalIds,
    sums: Vec<Change>,
}

impl Changes {
    #[inline(always)]
    fn add(&mut self, change: Change) {
        let (index, is_new) = self.cells.intern(change.cell);
        crate::geometry::push_if(&mut self.sums, is_new, Change { cell: change.cell, ..Change::default() });
        let sum = &mut self.sums[index as usize];
        (sum.samples, sum.total) = (sum.samples + change.samples, sum.total + change.total);
        sum.largest = if change.largest > sum.largest { change.largest } else { sum.largest };
        sum.reach = if change.reach > sum.reach { change.reach } else { sum.reach };
    }

    pub fn take(&mut self) -> Vec<Change> {
        self.cells.clear();
        self.sums.drain(..).collect()
    }
}

/// A site that may take samples over.
#[derive(Clone, Copy)]
pub(super) struct Claim<const D: usize> {
    pub site: u32,
    pub position: [f64; D],
    /// One over the size of the domain, which keeps squared distances within single precision.
    pub unit: f64,
}

impl PacketState {
    pub const EMPTY: Self = Self {
        owners: [NOBODY; LANES],
        distances: [f32::INFINITY; LANES],
        scores: [0.0; LANES],
        absolute_error: 0.0,
        squared_error: 0.0,
        max_error: 0.0,
        taken: 0,
    };

    /// Hands the site the lanes that are nearer to it than to their owners.
    #[inline(always)]
    pub fn yield_to<S: Simd, const D: usize>(&mut self, simd: S, packet: &Packet<D>, claim: Claim<D>) {
        let mut distances = f32x16::splat(simd, 0.0);
        for (coordinates, centre) in packet.coordinates.iter().zip(claim.position) {
            let mut offsets = [0.0; LANES];
            offsets.iter_mut().zip(coordinates).for_each(|(offset, x)| *offset = ((x - centre) * claim.unit) as f32);
            let offsets = f32x16::load_array(simd, offsets);
            distances = offsets.mul_add(offsets, distances);
        }
        let old = f32x16::load_array_ref(simd, &self.distances);
        let mut lost = distances.simd_lt(old).to_bitmask() as u16 & packet.active;
        for lane in crate::interpolate::lanes_of(distances.simd_eq(0.0).to_bitmask() as u16 & packet.active) {
            if packet.position(lane) == claim.position {
                (self.taken, lost) = (self.taken | 1 << lane, lost | 1 << lane);
            }
        }
        let lost = mask32x16::from_bitmask(simd, lost.into());
        lost.select(distances, old).store_array(&mut self.distances);
        lost.select(u32x16::splat(simd, claim.site), u32x16::load_array_ref(simd, &self.owners))
            .store_array(&mut self.owners);
    }

    #[inline(always)]
    pub fn record<S: Simd>(&mut self, errors: &LaneErrors<S>, scores: f32x16<S>) {
        self.scores = scores.to_array();
        (self.absolute_error, self.squared_error) = (errors.absolute.reduce_sum(), errors.squared.reduce_sum());
        self.max_error = errors.max.reduce_max();
    }

    /// The largest score and the largest squared distance in some lanes; below 0 in none.
    #[inline(always)]
    pub fn largest_of<S: Simd>(&self, simd: S, lanes: u16) -> [f32; 2] {
        let (lanes, none) = (mask32x16::from_bitmask(simd, lanes.into()), f32x16::splat(simd, -2.0));
        [
            lanes.select(f32x16::load_array_ref(simd, &self.scores), none).reduce_max(),
            lanes.select(f32x16::load_array_ref(simd, &self.distances), none).reduce_max(),
        ]
    }

    /// Adds what has changed for each cell since the state was `before`. A cell's part of a packet
    /// is always summed in the same way, so what is taken out is exactly what was put in.
    #[inline(always)]
    pub fn changes_since<S: Simd>(&self, simd: S, before: &Self, active: u16, changes: &mut Changes) {
        let zero = f32x16::splat(simd, 0.0);
        let (old_owners, new_owners) =
            (u32x16::load_array_ref(simd, &before.owners), u32x16::load_array_ref(simd, &self.owners));
        let mut open = (u64::from(active) << LANES) | (old_owners.simd_ne(NOBODY).to_bitmask());
        while open != 0 {
            let lane = open.trailing_zeros() as usize;
            let cell = if lane < LANES { before.owners[lane] } else { self.owners[lane % LANES] };
            let (was, is) = (old_owners.simd_eq(cell), new_owners.simd_eq(cell));
            let scores = is.select(f32x16::load_array_ref(simd, &self.scores), zero);
            let old_total = was.select(f32x16::load_array_ref(simd, &before.scores), zero).reduce_sum();
            let (was, mine) = (was.to_bitmask(), is.to_bitmask());
            let reach = if mine & !was == 0 {
                0.0
            } else {
                is.select(f32x16::load_array_ref(simd, &self.distances), zero).reduce_max()
            };
            let samples = mine.count_ones() as i32 - was.count_ones() as i32;
            let total = f64::from(scores.reduce_sum()) - f64::from(old_total);
            changes.add(Change { cell, samples, total, largest: scores.reduce_max(), reach });
            open &= !(was | mine << LANES);
        }
    }
}
