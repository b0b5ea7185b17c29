//! Greedy insertion to the letter: one site, then an update of every sample's error and cell.
//!
//! This is the method of Schussman, Bertram, Hamann and Joy, "Hierarchical Data Representations Based on Planar
//! Voronoi Diagrams". It serves their rules, [`Refiner`](super::Refiner), and small inputs.
//!
//! - [`error_map`] knows each sample's nearest site and error, in a [`packet_state`] for each packet.
//! - [`cells`] sums those by Voronoi cell, from the changes that an update reports, and applies the rule.
//! - [`ranking`] keeps the cells in the rule's order.
//! - [`classes`] picks among a cell's wrong samples, whose errors are all alike.
//!
//! Between steps, the errors, the cells and their ranking are those of a fresh reconstruction from the present sites.

mod cells;
mod classes;
mod error_map;
mod packet_state;
mod ranking;

use std::sync::Arc;

use super::BuildOptions;
use super::goals::Aim;
use super::packed::Packed;
use crate::Result;
use crate::field::{Errors, Norm};
use crate::interpolate::Weigh;
use cells::Cells;
use error_map::ErrorMap;

/// Progress is reported after each of the first sites, which are slow, and then after every so many.
const FIRST_SITES: usize = 1024;
const SITES_BETWEEN_REPORTS: usize = 256;

pub(super) struct Stepwise<'a, const D: usize, M: Weigh<D>> {
    /// The sample of each site, in the order of insertion.
    pub sites: Vec<usize>,
    map: ErrorMap<'a, D, M>,
    cells: Cells,
    seed: u64,
    /// A buffer for the packets around a cell.
    around: Vec<u32>,
}

impl<'a, const D: usize, M: Weigh<D>> Stepwise<'a, D, M> {
    /// Starts from the given samples, which include the hull's corners.
    pub fn new(packed: Arc<Packed<'a, D>>, sites: Vec<usize>, options: &BuildOptions) -> Result<Self> {
        let mut stepwise = Self {
            map: ErrorMap::new(packed, &sites, options)?,
            sites,
            cells: Cells::new(options.rule(), options.threshold, options.seed),
            seed: options.seed,
            around: Vec::new(),
        };
        stepwise.update();
        Ok(stepwise)
    }

    /// Inserts one site. False if every sample is one already.
    pub fn step(&mut self) -> bool {
        while let Some(cell) = self.cells.candidate() {
            let Some(worst) = self.map.worst_in(cell, self.cells.reach_of(cell), self.seed, &mut self.around) else {
                self.cells.retire(cell);
                continue;
            };
            if self.cells.confirm(cell, worst.score, worst.reach)
                && let Some(sample) = self.map.insert(worst)
            {
                self.sites.push(sample);
                self.update();
                return true;
            }
        }
        false
    }

    /// See [`Greedy::reach`](super::greedy::Greedy::reach).
    pub fn reach(&mut self, aim: Aim, report: &mut dyn FnMut(usize) -> Result<()>) -> Result<()> {
        while !self.has_reached(aim) && self.step() {
            self.map.check_memory()?;
            if self.sites.len() < FIRST_SITES || self.sites.len().is_multiple_of(SITES_BETWEEN_REPORTS) {
                report(self.sites.len())?;
            }
        }
        Ok(())
    }

    /// The errors with original values. The largest takes a look at every packet.
    pub fn errors(&self) -> Errors {
        Errors { max: self.map.largest_error(), ..self.map.mean_errors() }
    }

    fn has_reached(&mut self, aim: Aim) -> bool {
        match aim {
            Aim::Sites(count) => self.sites.len() >= count,
            Aim::Error(Norm::Max, tolerance) => self.map.packets_over(tolerance as f32) == 0,
            Aim::Error(norm, tolerance) => self.map.mean_errors().get(norm) <= tolerance,
        }
    }

    fn update(&mut self) {
        let sites = self.sites.len();
        self.map.update(|changes| self.cells.apply(sites, changes));
        self.cells.rank_changed();
        debug_assert_eq!(self.cells.samples(), self.map.samples(), "each sample lies in one cell");
    }
}
