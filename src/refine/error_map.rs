//! The error and the cell of every sample, kept up to date as sites arrive. A new site changes the
//! reconstruction only inside the circumspheres of its simplices, so only the packets there are weighed again.

use std::sync::{Arc, Mutex, PoisonError};

use fearless_simd::{prelude::*, u32x16};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::ledger::{Change, Changes, Claim, NOBODY, Page};
use super::newcomers::Newcomers;
use super::packed::Packed;
use super::pass::{LaneErrors, Weigher};
use super::{BuildOptions, Select};
use crate::Result;
use crate::field::{ErrorSums, Errors};
use crate::geometry::Ball;
use crate::interpolate::{GROUP, Interpolant, Packet, Share, Weigh, lanes_of};
use crate::random::draw;
use crate::simd::with_simd;

pub(super) struct ErrorMap<'a, const D: usize, M: Weigh<D>> {
    scene: Scene<'a, D, M>,
    pages: Vec<Page>,
    tally: Tally,
}

/// A cell's free sample of the highest score.
#[derive(Clone, Copy)]
pub(super) struct Worst {
    pub cell: u32,
    pub packet: usize,
    pub lane: usize,
    pub score: f32,
    /// The largest squared distance in the cell.
    pub reach: f32,
}

/// What the threads of an update share.
struct Scene<'a, const D: usize, M: Weigh<D>> {
    packed: Arc<Packed<'a, D>>,
    mesh: M,
    values: Vec<f32>,
    /// The sites that the pages know of.
    known: u32,
    /// Empty while there is only one.
    newcomers: Newcomers,
    interpolant: Interpolant,
    rule: Select,
    bounds_written: bool,
    unit: f64,
    /// The tolerance that [`Tally::pages_over`] counts against.
    watched: f32,
    idle_workers: Mutex<Vec<Box<Worker<D, M>>>>,
}

struct Worker<const D: usize, M: Weigh<D>> {
    weigher: Weigher<D, M>,
    changes: Changes,
}

/// Sums over all pages, or what an update adds to them.
#[derive(Default)]
struct Tally {
    absolute: f64,
    squared: f64,
    pages_over: isize,
}

impl<'a, const D: usize, M: Weigh<D>> ErrorMap<'a, D, M> {
    /// It knows nothing until it is [updated](Self::update).
    pub fn new(packed: Arc<Packed<'a, D>>, sites: &[usize], options: &BuildOptions) -> Result<Self> {
        let mesh: M = packed.mesh_of(sites)?;
        Ok(Self {
            pages: vec![Page::EMPTY; packed.len()],
            tally: Tally::default(),
            scene: Scene {
                values: packed.values_of(sites).collect(),
                known: 0,
                newcomers: Newcomers::default(),
                interpolant: options.interpolant,
                rule: options.rule(),
                bounds_written: options.bounds_every_sample(),
                unit: 1.0 / Ball::around(mesh.positions().iter().copied()).radius,
                watched: f32::INFINITY,
                idle_workers: Mutex::default(),
                packed,
                mesh,
            },
        })
    }

    /// Makes a site of a sample and returns its index. `None` if the scale has put it on another.
    pub fn insert(&mut self, worst: Worst) -> Option<usize> {
        let Scene { packed, mesh, values, .. } = &mut self.scene;
        let sample = packed.sample(worst.packet, worst.lane);
        // Also where rounding hides the sample from the update.
        self.pages[worst.packet].taken |= 1 << worst.lane;
        mesh.insert(packed.samples.scaled_position(sample), worst.cell)?;
        values.extend(packed.values_of(&[sample]));
        Some(sample)
    }

    pub fn check_memory(&mut self) -> Result<()> {
        self.scene.mesh.check_memory()
    }

    pub fn samples(&self) -> usize {
        self.scene.packed.count
    }

    /// As of the last update, and without the largest.
    pub fn mean_errors(&self) -> Errors {
        let packed = &self.scene.packed;
        ErrorSums { absolute: self.tally.absolute, squared: self.tally.squared, max: 0.0 }
            .errors(packed.count * packed.channels)
    }

    /// As of the last update. It takes a look at every packet.
    pub fn largest_error(&self) -> f64 {
        self.pages.iter().map(|page| page.errors[2]).fold(0.0, f32::max).into()
    }

    /// How many packets held a larger error at the last update. Asking for the same one again is quick.
    pub fn packets_over(&mut self, tolerance: f32) -> usize {
        if self.scene.watched != tolerance {
            self.scene.watched = tolerance;
            self.tally.pages_over = self.pages.iter().filter(|page| page.errors[2] > tolerance).count().cast_signed();
        }
        self.tally.pages_over.cast_unsigned()
    }

    /// Searches a cell whose samples lie within a squared distance. `found` is a buffer.
    pub fn worst_in(&self, cell: u32, reach: f32, seed: u64, found: &mut Vec<u32>) -> Option<Worst> {
        let Scene { packed, mesh, unit, .. } = &self.scene;
        let radius = f64::from(reach + 1e-30).sqrt() * (1.0 + 1e-5) / unit;
        let around = Ball { centre: mesh.positions()[cell as usize], radius };
        packed.tree.find(found, |ball| ball.meets(&around));
        let (mut best, mut score, mut reach) = (None, -1.0, 0.0);
        let chance = |(packet, lane): (usize, usize)| draw(seed, packed.sample(packet, lane) as u64);
        with_simd!(simd => for &packet in &*found {
            let page = &self.pages[packet as usize];
            let free = u32x16::load_array_ref(simd, &page.owners).simd_eq(cell).to_bitmask() as u16 & !page.taken;
            let [largest, farthest] = page.largest_of(simd, free);
            reach = if farthest > reach { farthest } else { reach };
            if largest >= score {
                for spot in lanes_of(free).filter(|&lane| page.scores[lane] == largest).map(|lane| (packet as usize, lane)) {
                    if largest > score || Some(chance(spot)) > best.map(chance) {
                        (best, score) = (Some(spot), largest);
                    }
                }
            }
        });
        best.map(|(packet, lane)| Worst { cell, packet, lane, score, reach })
    }

    /// With the sites that have arrived since the last update.
    pub fn squared_error_now(&self, worst: Worst) -> f32 {
        let Scene { packed, mesh, values, .. } = &self.scene;
        self.scene.with_worker(|Worker { weigher, .. }| {
            weigher.weigh_lane(packed, mesh, worst.packet, worst.lane, worst.cell);
            let shares = weigher.weights.of_packet(0);
            with_simd!(simd => LaneErrors::of(simd, packed, worst.packet, shares, values).squared.to_array()[worst.lane])
        })
    }

    /// Takes in the new sites, tells what changes for the cells, and returns how many packets it weighed.
    pub fn update(&mut self, mut tell: impl FnMut(&[Change])) -> usize {
        let region = self.scene.find_region();
        let groups: Vec<&[u32]> = if region.len() <= GROUP || self.scene.known > 0 && self.scene.newcomers.is_empty() {
            // One compact region, in equal parts so that two threads finish together.
            region.chunks(region.len().div_ceil(region.len().div_ceil(GROUP).max(1)).max(1)).collect()
        } else {
            region.chunk_by(|a, b| *a as usize / GROUP == *b as usize / GROUP).collect()
        };
        let (mut tasks, mut rest, mut first) = (Vec::new(), self.pages.as_mut_slice(), 0);
        for group in groups {
            let end = group[group.len() - 1] as usize + 1;
            tasks.push((group, rest.split_off_mut(..end - first).unwrap_or_default(), first));
            first = end;
        }
        // In batches, or an update of a large picture would hold a list of changes as long as it.
        for batch in tasks.chunks_mut(2048) {
            let run = |(group, pages, first): &mut (&[u32], &mut [Page], usize)| {
                self.scene.with_worker(|worker| self.scene.update_group(worker, group, pages, *first))
            };
            for (part, changes) in batch.par_iter_mut().map(run).collect::<Vec<_>>() {
                self.tally.absolute += part.absolute;
                self.tally.squared += part.squared;
                self.tally.pages_over += part.pages_over;
                tell(&changes);
            }
        }
        self.scene.known = self.scene.mesh.positions().len() as u32;
        region.len()
    }
}

impl<const D: usize, M: Weigh<D>> Scene<'_, D, M> {
    fn with_worker<T>(&self, work: impl FnOnce(&mut Worker<D, M>) -> T) -> T {
        let idle = || self.idle_workers.lock().unwrap_or_else(PoisonError::into_inner);
        let new = || Box::new(Worker { weigher: Weigher::new(self.interpolant), changes: Changes::default() });
        let worker = idle().pop();
        let mut worker = worker.unwrap_or_else(new);
        let result = work(&mut worker);
        idle().push(worker);
        result
    }

    /// The packets that the new sites reach, in order. It also lists the newcomers.
    fn find_region(&mut self) -> Vec<u32> {
        self.newcomers.clear();
        if self.known == 0 {
            return (0..self.packed.len() as u32).collect();
        }
        let new = self.known..self.mesh.positions().len() as u32;
        let reached = |site: u32| {
            let (mut spheres, mut packets) = (Vec::with_capacity(32), Vec::with_capacity(256));
            self.mesh.support(site, &mut spheres);
            self.packed.tree.within(&spheres, &mut packets);
            packets
        };
        if new.len() == 1 {
            return reached(new.start);
        }
        let by_group = |site: u32| -> Vec<(u32, u64)> {
            let group_of = |packet: u32| packet / GROUP as u32;
            let with_bits =
                |run: &[u32]| (group_of(run[0]), run.iter().map(|&packet| 1 << (packet as usize % GROUP)).sum());
            reached(site).chunk_by(|&a, &b| group_of(a) == group_of(b)).map(with_bits).collect()
        };
        let mut parts: Vec<(u32, u64)> = new.clone().into_par_iter().flat_map_iter(by_group).collect();
        parts.par_sort_unstable();
        let mut region = Vec::new();
        for run in parts.chunk_by(|a, b| a.0 == b.0) {
            let bits = run.iter().fold(0_u64, |all, &(_, bits)| all | bits);
            region.extend(lanes_of(bits).map(|bit| run[0].0 * GROUP as u32 + bit as u32));
        }
        self.newcomers.list(&self.mesh, new);
        region
    }

    /// `pages` start with that of the packet `first`.
    fn update_group(
        &self,
        Worker { weigher, changes }: &mut Worker<D, M>,
        group: &[u32],
        pages: &mut [Page],
        first: usize,
    ) -> (Tally, Vec<Change>) {
        let near = pages[group[0] as usize - first].owners.into_iter().find(|&owner| owner != NOBODY);
        weigher.weigh(&self.packed, &self.mesh, group.iter().map(|&packet| packet as usize), near.unwrap_or(0));
        let mut tally = Tally::default();
        with_simd!(simd => for (index, (&number, packet)) in group.iter().zip(weigher.packets()).enumerate() {
            let (page, shares) = (&mut pages[number as usize - first], weigher.weights.of_packet(index));
            let before = page.clone();
            self.find_owners(simd, page, packet, shares);
            let mut errors = LaneErrors::of(simd, &self.packed, number as usize, shares, &self.values);
            if self.bounds_written {
                errors.max = errors.written(&self.packed, number as usize, shares, &self.values);
            }
            page.record(&errors, self.rule);
            page.changes_since(simd, &before, packet.active, changes);
            tally.absolute += f64::from(page.errors[0]) - f64::from(before.errors[0]);
            tally.squared += f64::from(page.errors[1]) - f64::from(before.errors[1]);
            tally.pages_over += isize::from(page.errors[2] > self.watched) - isize::from(before.errors[2] > self.watched);
        });
        (tally, changes.take())
    }

    #[inline(always)]
    fn find_owners<S: Simd>(&self, simd: S, page: &mut Page, packet: &Packet<D>, shares: &[Share]) {
        let claim = |site: u32| Claim { site, position: self.mesh.positions()[site as usize], unit: self.unit };
        if self.known > 0 && self.newcomers.is_empty() {
            return page.yield_to(simd, packet, claim(self.known));
        }
        for share in if self.known == 0 { shares } else { &[] } {
            page.yield_to(simd, packet, claim(share.site));
        }
        // A site that is nearer than all its neighbours is the nearest.
        let (mut unsettled, mut rivals) = (packet.active, SmallVec::<[u32; 32]>::new());
        while unsettled != 0 {
            let owner = page.owners[unsettled.trailing_zeros() as usize];
            if self.known == 0 {
                self.mesh.for_each_neighbour(owner, |other| rivals.push(other));
            } else {
                rivals.extend(self.newcomers.beside(owner));
            }
            for site in rivals.drain(..) {
                page.yield_to(simd, packet, claim(site));
            }
            unsettled &= !(u32x16::load_array_ref(simd, &page.owners).simd_eq(owner).to_bitmask() as u16);
        }
    }
}
