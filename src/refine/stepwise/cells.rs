//! The selection rules: which Voronoi cell gets the next site.
//!
//! A cell's totals are never summed anew. Each update takes out of them exactly what an earlier one put in.
//! Its largest score cannot be kept so, and is an upper bound until the cell is searched.

use super::packet_state::Change;
use super::ranking::Ranking;
use crate::geometry::LocalIds;
use crate::random::draw;
use crate::refine::Select;

#[derive(Clone, Copy, Debug, Default)]
struct Cell {
    /// Its samples, the site's own among them, and the sum of their scores.
    samples: u32,
    total: f64,
    /// Upper bounds on their scores and on their squared distances, made tight when the cell is searched.
    largest: f32,
    reach: f32,
    /// None of its samples can become a site.
    is_spent: bool,
}

impl Cell {
    fn is_open(&self) -> bool {
        self.samples > 0 && !self.is_spent
    }
}

#[derive(Debug)]
pub(super) struct Cells {
    all: Vec<Cell>,
    ranking: Ranking,
    rule: Select,
    threshold: f64,
    seed: u64,
    /// The sums over all cells.
    total: f64,
    samples: usize,
    /// The cells that the threshold rule has yet to refine in this round, worst last.
    round: Vec<u32>,
    changed: LocalIds,
}

impl Cells {
    pub fn new(rule: Select, threshold: f64, seed: u64) -> Self {
        let (all, round) = (Vec::new(), Vec::new());
        Self {
            all,
            ranking: Ranking::new(),
            rule,
            threshold,
            seed,
            total: 0.0,
            samples: 0,
            round,
            changed: LocalIds::default(),
        }
    }

    /// `sites` is their number after the changes.
    pub fn apply(&mut self, sites: usize, changes: &[Change]) {
        self.all.resize(sites, Cell::default());
        for change in changes {
            let cell = &mut self.all[change.cell as usize];
            cell.samples = cell.samples.wrapping_add_signed(change.samples);
            cell.total += change.total;
            cell.largest = if change.largest > cell.largest { change.largest } else { cell.largest };
            cell.reach = if change.reach > cell.reach { change.reach } else { cell.reach };
            self.total += change.total;
            self.samples = self.samples.wrapping_add_signed(change.samples as isize);
            self.changed.intern(change.cell);
        }
    }

    /// Ranks the cells that have changed since the last call.
    pub fn rank_changed(&mut self) {
        for index in 0..self.changed.keys().len() {
            self.rank(self.changed.keys()[index]);
        }
        self.changed.clear();
    }

    fn rank(&mut self, site: u32) {
        let cell = self.all[site as usize];
        let score = match self.rule {
            Select::ErrorMass => cell.total,
            Select::WorstCell | Select::Threshold => cell.total / f64::from(cell.samples),
            Select::MaxError => cell.largest.into(),
        };
        let chance = draw(self.seed, u64::from(site) << 32 | u64::from(cell.samples));
        self.ranking.set(site, if cell.is_open() { Ranking::key(score, chance) } else { 0 });
    }

    /// The samples of all cells.
    pub fn samples(&self) -> usize {
        self.samples
    }

    /// A squared distance from the site that holds all samples of its cell.
    pub fn reach_of(&self, site: u32) -> f32 {
        self.all[site as usize].reach
    }

    /// The cell to search next; none if every sample is a site.
    pub fn candidate(&mut self) -> Option<u32> {
        if self.rule == Select::Threshold && self.round.is_empty() {
            self.round =
                self.ranking.above(Ranking::key(self.threshold * self.total / self.samples as f64, u64::MAX)).collect();
            self.round.reverse();
        }
        let mut waiting = std::iter::from_fn(|| self.round.pop());
        waiting.find(|&cell| self.all[cell as usize].is_open()).or_else(|| self.ranking.first())
    }

    /// Takes out a cell in which a search found no free sample.
    pub fn retire(&mut self, site: u32) {
        self.all[site as usize].is_spent = true;
        self.rank(site);
    }

    /// Takes what a search of the candidate found, and says whether it is still the one to refine.
    pub fn confirm(&mut self, site: u32, largest: f32, reach: f32) -> bool {
        let cell = &mut self.all[site as usize];
        (cell.largest, cell.reach) = (largest, reach);
        self.rank(site);
        self.rule != Select::MaxError || self.ranking.first() == Some(site)
    }
}
