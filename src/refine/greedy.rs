//! Greedy insertion: the worst sample of the worst cells, again and again.
//!
//! Far from its aim, the rule `error-mass` refines many cells between two updates of the errors. Later
//! sites make up for what such a round misjudges, so the rounds shrink to single sites as the aim draws near.

use std::sync::Arc;

use rayon::prelude::*;

use super::cells::Cells;
use super::error_map::{ErrorMap, Worst};
use super::packed::Packed;
use super::{BuildOptions, Select};
use crate::Result;
use crate::error::bad_options;
use crate::field::{Errors, Norm};
use crate::interpolate::Weigh;

/// The share of the cells that a round refines, for each factor of e between the sites and the aim, and for
/// each dimension: in space a site changes more cells, so there is more to save.
const PACE: f64 = 0.1;

/// A round passes over a sample if its other sites have left less than this share of the squared error there.
const LEAST_LEFT: f32 = 0.5;

/// Fewer samples than this take too little time for rounds to be worth their hundredths of a decibel.
const LEAST_SAMPLES: usize = 1 << 14;

/// Where a sequence of sites is to end.
#[derive(Clone, Copy)]
pub(super) enum Aim {
    Sites(usize),
    Error(Norm, f64),
}

pub(super) struct Greedy<'a, const D: usize, M: Weigh<D>> {
    /// The sample of each site, in the order of insertion.
    pub sites: Vec<usize>,
    /// The packets weighed so far: a measure of time that is the same on every machine.
    pub work: usize,
    map: ErrorMap<'a, D, M>,
    cells: Cells,
    pace: f64,
    seed: u64,
}

impl<'a, const D: usize, M: Weigh<D>> Greedy<'a, D, M> {
    /// Starts from the given samples, which include the hull's corners.
    pub fn new(packed: Arc<Packed<'a, D>>, sites: Vec<usize>, options: &BuildOptions) -> Result<Self> {
        if !(options.threshold > 0.0 && options.threshold.is_finite()) {
            bad_options!("the threshold must be a number above 0, not {}", options.threshold);
        }
        let mut greedy = Self {
            pace: if options.rule() == Select::ErrorMass && packed.count >= LEAST_SAMPLES {
                PACE * D as f64
            } else {
                0.0
            },
            map: ErrorMap::new(packed, &sites, options)?,
            sites,
            work: 0,
            cells: Cells::new(options.rule(), options.threshold, options.seed),
            seed: options.seed,
        };
        greedy.update();
        Ok(greedy)
    }

    /// Inserts one site. False if every sample is one already.
    pub fn step(&mut self) -> bool {
        self.round(1)
    }

    /// Inserts sites until the aim is met or no sample is left. `report` hears their number now and then.
    pub fn reach(&mut self, aim: Aim, mut report: impl FnMut(usize) -> Result<()>) -> Result<()> {
        let mut reported = 0;
        while let Some(way) = self.way_to(aim) {
            let sites = self.sites.len();
            if sites < 1024 || sites >= reported + 256 {
                report(sites)?;
                reported = sites;
            }
            if !self.round((self.pace * way * sites as f64) as usize) {
                break;
            }
            self.map.check_memory()?;
        }
        Ok(())
    }

    /// The errors with original values. The largest takes a look at every packet.
    pub fn errors(&self) -> Errors {
        Errors { max: self.map.largest_error(), ..self.map.mean_errors() }
    }

    /// The logarithm of the factor by which the sites have yet to grow, or `None` if the aim is met.
    fn way_to(&mut self, aim: Aim) -> Option<f64> {
        match aim {
            Aim::Sites(count) => (self.sites.len() < count).then(|| (count as f64 / self.sites.len() as f64).ln()),
            // The largest error falls in steps that nothing foretells.
            Aim::Error(Norm::Max, tolerance) => (self.map.packets_over(tolerance as f32) > 0).then_some(0.0),
            Aim::Error(norm, tolerance) => {
                // The error falls about with the root of the sites, and is 0 once every sample is one.
                let (error, room) = (self.map.mean_errors().get(norm), self.map.samples() / self.sites.len());
                (error > tolerance).then(|| (2.0 * (error / tolerance.max(0.0)).ln()).min((room.max(1) as f64).ln()))
            }
        }
    }

    /// Inserts from one site up to `most`, and updates the errors. False if every sample is a site already.
    fn round(&mut self, most: usize) -> bool {
        let before = self.sites.len();
        while self.sites.len() == before {
            let cells = self.cells.candidates(most);
            if cells.is_empty() {
                return false;
            }
            let search = |found: &mut Vec<u32>, &cell: &u32| {
                self.map.worst_in(cell, self.cells.all[cell as usize].reach, self.seed, found)
            };
            let found: Vec<Option<Worst>> = cells.par_iter().with_min_len(8).map_init(Vec::new, search).collect();
            for (cell, worst) in cells.into_iter().zip(found) {
                let Some(worst) = worst else {
                    self.cells.retire(cell);
                    continue;
                };
                if self.cells.confirm(cell, worst.score, worst.reach)
                    && (self.sites.len() == before || self.map.squared_error_now(worst) >= LEAST_LEFT * worst.score)
                {
                    self.sites.extend(self.map.insert(worst));
                }
            }
        }
        self.update();
        true
    }

    fn update(&mut self) {
        let sites = self.sites.len();
        self.work += self.map.update(|changes| self.cells.apply(sites, changes));
        self.cells.rank_changed();
    }
}
