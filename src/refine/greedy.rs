//! Greedy insertion. A new site changes the reconstruction only inside the circumspheres of its
//! simplices, so only the packets there are looked at again.

use std::sync::{Arc, Mutex, PoisonError};

use fearless_simd::{prelude::*, u32x16};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::cells::Cells;
use super::ledger::{Change, Claim, NOBODY, Page};
use super::packed::Packed;
use super::pass::{LaneErrors, Weigher};
use super::{BuildOptions, Select};
use crate::Result;
use crate::error::bad_options;
use crate::field::{ErrorSums, Errors, Norm};
use crate::geometry::{Ball, Sphere};
use crate::interpolate::{GROUP, Interpolant, Weigh, lanes_of};
use crate::random::draw;
use crate::simd::with_simd;

pub(super) struct Greedy<'a, const D: usize, M: Weigh<D>> {
    /// The sample of each site, in the order of insertion.
    pub sites: Vec<usize>,
    /// The packets weighed so far: a measure of time that is the same on every machine.
    pub work: usize,
    scene: Scene<'a, D, M>,
    pages: Vec<Page>,
    cells: Cells,
    tally: Tally,
    seed: u64,
    region: Vec<u32>,
    spheres: Vec<Sphere<D>>,
}

/// What the threads of an update share.
struct Scene<'a, const D: usize, M: Weigh<D>> {
    packed: Arc<Packed<'a, D>>,
    mesh: M,
    values: Vec<f32>,
    interpolant: Interpolant,
    rule: Select,
    unit: f64,
    /// The tolerance that [`Tally::pages_over`] counts against.
    watched: f32,
    idle_weighers: Mutex<Vec<Box<Weigher<D, M>>>>,
}

/// Sums over all pages, or what an update adds to them.
#[derive(Default)]
struct Tally {
    absolute: f64,
    squared: f64,
    pages_over: isize,
    changes: Vec<Change>,
}

impl<'a, const D: usize, M: Weigh<D>> Greedy<'a, D, M> {
    /// Starts from the given samples, which include the hull's corners.
    pub fn new(packed: Arc<Packed<'a, D>>, sites: Vec<usize>, options: &BuildOptions) -> Result<Self> {
        if !(options.threshold > 0.0 && options.threshold.is_finite()) {
            bad_options!("the threshold must be a number above 0, not {}", options.threshold);
        }
        let mesh: M = packed.mesh_of(&sites)?;
        let unit = 1.0 / Ball::around(mesh.positions().iter().copied()).radius;
        let (values, rule) = (packed.values_of(&sites).collect(), options.rule());
        let mut greedy = Self {
            sites,
            work: 0,
            pages: vec![Page::EMPTY; packed.len()],
            cells: Cells::new(rule, options.threshold, options.seed),
            tally: Tally::default(),
            seed: options.seed,
            region: (0..packed.len() as u32).collect(),
            spheres: Vec::new(),
            scene: Scene {
                packed,
                mesh,
                values,
                interpolant: options.interpolant,
                rule,
                unit,
                watched: f32::INFINITY,
                idle_weighers: Mutex::default(),
            },
        };
        greedy.update(None);
        Ok(greedy)
    }

    /// Inserts one site. False if every sample is one already.
    pub fn step(&mut self) -> bool {
        let (site, sample) = loop {
            let Some(cell) = self.cells.candidate() else { return false };
            let Some((packet, lane, largest, reach)) = self.search(cell) else {
                self.cells.retire(cell);
                continue;
            };
            if self.cells.confirm(cell, largest, reach) {
                let sample = self.scene.packed.sample(packet, lane);
                // Also where rounding hides the sample from the update, or the scale has put it on another.
                self.pages[packet].taken |= 1 << lane;
                if let Some(site) = self.scene.mesh.insert(self.scene.packed.samples.scaled_position(sample), cell) {
                    break (site, sample);
                }
            }
        };
        let scene = &mut self.scene;
        self.sites.push(sample);
        scene.values.extend(scene.packed.values_of(&[sample]));
        self.spheres.clear();
        scene.mesh.support(site, &mut self.spheres);
        scene.packed.tree.within(&self.spheres, &mut self.region);
        self.update(Some(site));
        true
    }

    /// The errors with original values. The largest takes a look at every packet.
    pub fn errors(&self) -> Errors {
        Errors { max: self.pages.iter().map(|page| page.errors[2]).fold(0.0, f32::max).into(), ..self.mean_errors() }
    }

    pub fn mean_errors(&self) -> Errors {
        let packed = &self.scene.packed;
        ErrorSums { absolute: self.tally.absolute, squared: self.tally.squared, max: 0.0 }
            .errors(packed.count * packed.channels)
    }

    /// Whether the error is within the tolerance. Asking for the same one again is quick.
    pub fn meets(&mut self, norm: Norm, tolerance: f64) -> bool {
        if norm != Norm::Max {
            return self.mean_errors().get(norm) <= tolerance;
        }
        if self.scene.watched != tolerance as f32 {
            self.scene.watched = tolerance as f32;
            self.tally.pages_over =
                self.pages.iter().filter(|page| page.errors[2] > self.scene.watched).count().cast_signed();
        }
        self.tally.pages_over == 0
    }

    /// The cell's free sample of the highest score as a packet and a lane, that score, and the cell's reach.
    fn search(&mut self, cell: u32) -> Option<(usize, usize, f32, f32)> {
        let Scene { packed, mesh, unit, .. } = &self.scene;
        let radius = f64::from(self.cells.all[cell as usize].reach + 1e-30).sqrt() * (1.0 + 1e-5) / unit;
        let around = Ball { centre: mesh.positions()[cell as usize], radius };
        packed.tree.find(&mut self.region, |ball| ball.meets(&around));
        let (mut best, mut largest, mut reach) = (None, -1.0, 0.0);
        let chance = |(packet, lane): (usize, usize)| draw(self.seed, packed.sample(packet, lane) as u64);
        with_simd!(simd => for &packet in &self.region {
            let page = &self.pages[packet as usize];
            let free = u32x16::load_array_ref(simd, &page.owners).simd_eq(cell).to_bitmask() as u16 & !page.taken;
            for lane in lanes_of(free) {
                reach = if page.distances[lane] > reach { page.distances[lane] } else { reach };
                let (spot, score) = ((packet as usize, lane), page.scores[lane]);
                if score > largest || (score == largest && Some(chance(spot)) > best.map(chance)) {
                    (best, largest) = (Some(spot), score);
                }
            }
        });
        best.map(|(packet, lane)| (packet, lane, largest, reach))
    }

    /// Brings the pages of the region up to date with a new site, or with all sites.
    fn update(&mut self, new: Option<u32>) {
        self.work += self.region.len();
        // Equal groups, so that two threads finish together.
        let group_size = self.region.len().div_ceil(self.region.len().div_ceil(GROUP).max(1)).max(1);
        if self.region.len() <= GROUP {
            self.scene.update_group(&self.region, &mut self.pages, 0, new, &mut self.tally);
        } else {
            let (mut tasks, mut rest, mut first) = (Vec::new(), self.pages.as_mut_slice(), 0);
            for group in self.region.chunks(group_size) {
                let end = group[group.len() - 1] as usize + 1;
                tasks.push((group, rest.split_off_mut(..end - first).unwrap_or_default(), first));
                first = end;
            }
            // In batches, or the first updates of a large picture would hold a list as long as it.
            for batch in tasks.chunks_mut(256) {
                let run = |(group, pages, first): &mut (&[u32], &mut [Page], usize)| {
                    let mut tally = Tally::default();
                    self.scene.update_group(group, pages, *first, new, &mut tally);
                    tally
                };
                for part in batch.par_iter_mut().map(run).collect::<Vec<Tally>>() {
                    self.tally.absolute += part.absolute;
                    self.tally.squared += part.squared;
                    self.tally.pages_over += part.pages_over;
                    self.tally.changes.extend(part.changes);
                }
                self.cells.apply(self.sites.len(), &self.tally.changes);
                self.tally.changes.clear();
            }
        }
        self.cells.apply(self.sites.len(), &self.tally.changes);
        self.tally.changes.clear();
    }
}

impl<const D: usize, M: Weigh<D>> Scene<'_, D, M> {
    /// `pages` start with that of the packet `first`.
    fn update_group(&self, group: &[u32], pages: &mut [Page], first: usize, new: Option<u32>, tally: &mut Tally) {
        let idle = || self.idle_weighers.lock().unwrap_or_else(PoisonError::into_inner);
        let mut weigher = idle().pop().unwrap_or_else(|| Box::new(Weigher::new(self.interpolant)));
        weigher.weigh(&self.packed, &self.mesh, group.iter().map(|&packet| packet as usize), new.unwrap_or(0));
        let claim = |site: u32| Claim { site, position: self.mesh.positions()[site as usize], unit: self.unit };
        with_simd!(simd => for (index, (&number, packet)) in group.iter().zip(weigher.packets()).enumerate() {
            let (page, shares) = (&mut pages[number as usize - first], weigher.weights.of_packet(index));
            let before = page.clone();
            match new {
                Some(site) => page.yield_to(simd, packet, claim(site)),
                // A sample's nearest site is one that it has a weight from, or a neighbour of one.
                None if D == 2 => for share in shares {
                    page.yield_to(simd, packet, claim(share.site));
                    self.mesh.for_each_neighbour(share.site, |other| page.yield_to(simd, packet, claim(other)));
                },
                // In space those are hundreds, so only the neighbours of the owners are tried.
                None => {
                    let mut rivals: SmallVec<[u32; 64]> = shares.iter().map(|share| share.site).collect();
                    let mut asked = SmallVec::<[u32; 16]>::new();
                    loop {
                        for site in rivals.drain(..) {
                            page.yield_to(simd, packet, claim(site));
                        }
                        let mut owners = lanes_of(packet.active).map(|lane| page.owners[lane]);
                        let Some(owner) = owners.find(|owner| *owner != NOBODY && !asked.contains(owner)) else { break };
                        asked.push(owner);
                        self.mesh.for_each_neighbour(owner, |other| rivals.push(other));
                    }
                }
            }
            page.record(&LaneErrors::of(simd, &self.packed, number as usize, shares, &self.values), self.rule);
            page.changes_since(simd, &before, packet.active, &mut tally.changes);
            tally.absolute += f64::from(page.errors[0]) - f64::from(before.errors[0]);
            tally.squared += f64::from(page.errors[1]) - f64::from(before.errors[1]);
            tally.pages_over += isize::from(page.errors[2] > self.watched) - isize::from(before.errors[2] > self.watched);
        });
        idle().push(weigher);
    }
}
