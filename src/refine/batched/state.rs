//! The sites so far and the samples that they stand for: what the threads of an update share.
//!
//! A site has two numbers. Its *rank* is its place in the sequence, which puts the sites that matter most first.
//! Its number in the mesh follows space instead, which keeps neighbours close in memory.

use std::sync::Arc;

use super::pyramid::Pyramid;
use crate::Result;
use crate::interpolate::{Interpolant, Weigh};
use crate::refine::packed::Packed;
use crate::refine::residual::Criterion;
use crate::refine::{BuildOptions, Target};

/// A packet and one of its lanes.
pub(super) type Slot = (usize, usize);

/// What is kept of a site beside its position and its values.
#[derive(Clone, Copy)]
struct SiteRecord {
    rank: u32,
    /// Where its sample is packed. A coarser level's site may be missing from a thinned-out lattice.
    slot: Option<(u32, u8)>,
}

pub(super) struct BatchState<'a, const D: usize, M> {
    pub pyramid: Pyramid<'a, D>,
    /// The sample of each site, by rank.
    pub sites: Vec<usize>,
    pub mesh: M,
    /// Normalised, by the mesh's numbers.
    pub values: Vec<f32>,
    /// By the mesh's numbers.
    records: Vec<SiteRecord>,
    /// By packet: the lanes that are sites, or that cannot become one.
    pub taken: Vec<u16>,
    pub interpolant: Interpolant,
    pub criterion: Criterion,
    pub seed: u64,
    /// Whether to spend more time on the sites, as under a byte budget, where coding them takes long anyway.
    pub is_thorough: bool,
}

impl<'a, const D: usize, M: Weigh<D>> BatchState<'a, D, M> {
    pub fn new(packed: Arc<Packed<'a, D>>, sites: Vec<usize>, options: &BuildOptions) -> Result<Self> {
        let (mut taken, mut records, mut around) = (vec![0; packed.len()], Vec::new(), Vec::new());
        for (rank, &sample) in (0..).zip(&sites) {
            let slot = packed.find(sample, &mut around);
            slot.inspect(|&(packet, lane)| taken[packet] |= 1 << lane);
            records.push(SiteRecord { rank, slot: slot.map(|(packet, lane)| (packet as u32, lane as u8)) });
        }
        Ok(Self {
            mesh: packed.mesh_of(&sites)?,
            values: packed.values_of(&sites).collect(),
            sites,
            records,
            taken,
            interpolant: options.interpolant,
            criterion: Criterion::new(packed.samples.description(), options),
            seed: options.seed,
            is_thorough: options.targets.iter().any(|target| matches!(target, Target::Bytes(_))),
            pyramid: Pyramid::new(packed),
        })
    }

    pub fn packed(&self) -> &Packed<'a, D> {
        &self.pyramid.packed
    }

    pub fn rank_of(&self, site: usize) -> usize {
        self.records[site].rank as usize
    }

    /// The packet and the number of each site that is packed, sorted.
    pub fn places(&self) -> Vec<(u32, u32)> {
        let mut places: Vec<_> =
            (0..).zip(&self.records).filter_map(|(site, record)| Some((record.slot?.0, site))).collect();
        // They come in a few sorted runs, which this sort makes use of.
        places.sort();
        places
    }

    /// Adds a sample to the mesh, searching from the site `near`, and returns its number. `None` if the scale has
    /// put it on another site. It is in the sequence only once it is [ranked](Self::rank).
    pub fn insert(&mut self, (packet, lane): Slot, near: u32) -> Option<u32> {
        debug_assert_eq!(self.taken[packet] >> lane & 1, 0, "a sample becomes a site once");
        self.taken[packet] |= 1 << lane;
        let (packed, sample) = (&self.pyramid.packed, self.pyramid.packed.sample(packet, lane));
        let site = self.mesh.insert(packed.samples.scaled_position(sample), near)?;
        self.values.extend(packed.values_of(&[sample]));
        self.records.push(SiteRecord { rank: u32::MAX, slot: Some((packet as u32, lane as u8)) });
        Some(site)
    }

    /// Appends all sites that were inserted since the last call to the sequence, in the given order.
    pub fn rank(&mut self, sites: impl Iterator<Item = u32>) {
        for site in sites {
            let record = &mut self.records[site as usize];
            record.rank = self.sites.len() as u32;
            self.sites
                .extend(record.slot.map(|(packet, lane)| self.pyramid.packed.sample(packet as usize, lane.into())));
        }
        debug_assert_eq!(self.sites.len(), self.mesh.positions().len());
    }

    /// Takes out the sites that are marked, by the mesh's numbers. The others keep their order in the sequence,
    /// and get a new mesh that numbers them along the packets.
    pub fn remove(&mut self, is_removed: &[bool]) -> Result<()> {
        let mut is_kept = vec![true; self.sites.len()];
        for (record, _) in self.records.iter().zip(is_removed).filter(|&(_, &is_removed)| is_removed) {
            is_kept[record.rank as usize] = false;
            record.slot.inspect(|&(packet, lane)| self.taken[packet as usize] &= !(1 << lane));
        }
        let (mut kept, mut new_ranks) = (Vec::new(), Vec::new());
        for (&sample, &is_kept) in self.sites.iter().zip(&is_kept) {
            new_ranks.push(kept.len() as u32);
            kept.extend(is_kept.then_some(sample));
        }
        self.records.retain(|record| is_kept[record.rank as usize]);
        self.records.iter_mut().for_each(|record| record.rank = new_ranks[record.rank as usize]);
        self.records.sort_unstable_by_key(|record| (record.slot, record.rank));
        let samples: Vec<usize> = self.records.iter().map(|record| kept[record.rank as usize]).collect();
        self.mesh = self.packed().mesh_of(&samples)?;
        self.values = self.packed().values_of(&samples).collect();
        self.sites = kept;
        Ok(())
    }
}
