//! Several byte budgets under `--effort best`, from the finest level down.
//!
//! Polished from coarse to fine, the last level is stuck with sites that were placed for coarser ones. So here it
//! is polished first and alone, and thinning it ranks its sites. Each coarser budget takes as many of the best as it
//! can pay for. Then all sites move to suit the levels together, and those of the last level are polished once more.
//!
//! The last level is the one that stays on a screen, so it counts most. The others give up some of their lead over
//! the fast build, but must keep level with it.

use std::collections::HashSet;
use std::sync::Arc;

use super::best::{LevelSearch, SiteLattice};
use super::budget::BudgetSearch;
use super::job::Job;
use super::polish::{Polisher, Rules, WeightedLevel, move_together};
use super::proposal::MeasuredLevel;
use crate::Result;
use crate::codec::Encoder;
use crate::interpolate::Weigh;
use crate::progress::Progress;

/// Each budget holds a level in memory while the sites move, so more than this many are searched one by one.
pub(super) const MOST_BUDGETS: usize = 8;

/// The work of the three searches, as shares of that of a single level.
const ALONE_WORK: f64 = 0.65;
const TOGETHER_WORK: f64 = 0.4;
const LAST_WORK: f64 = 0.15;

/// The share of each coarser budget that is of no use to the last level: it tells which sites come first, and gives
/// them values that are corrected later.
const OVERHEAD: f64 = 0.28;

/// A coarser level takes this many times the sites that suit it alone, since the last one has more use for sites
/// than for finer values.
const MORE_SITES: f64 = 1.05;

/// The number of sites that fits a budget is found in this many rounds.
const COUNT_ROUNDS: usize = 3;

/// How much the coarser levels get their way. Each has a *ratio*: the last budget over its own.
struct Compromise {
    /// The weight of the error at a ratio of 2, where that of the last level is 1. It grows with the ratio, since fewer
    /// sites disturb the last level less.
    weight: f64,
    /// Up to this ratio, and somewhat beyond since strides are rounded, a level shares the lattice of the last. At
    /// larger ratios its sites keep to a coarser one, where they cost fewer bits.
    shared_ratio: f64,
}

/// The second is tried if the first leaves a level worse than its baseline.
const COMPROMISES: [Compromise; 2] =
    [Compromise { weight: 0.1, shared_ratio: 4.0 }, Compromise { weight: 0.3, shared_ratio: 1.6 }];

/// The powers of the ratio by which a level's weight grows, and its lattice has fewer nodes.
const WEIGHT_POWER: f64 = 1.3;
const NODES_POWER: f64 = 1.2;

pub(super) struct NestedSearch<'a, const D: usize> {
    /// That of the first of these levels, with fitted values.
    pub job: &'a Job<'a, D>,
    /// The sites of the level before.
    pub frozen: &'a [usize],
    /// Two or more.
    pub budgets: &'a [usize],
    /// The levels of the fast build.
    pub baselines: &'a [MeasuredLevel],
    /// What polishing a single level would take. See [`Polisher::work`].
    pub work: f64,
}

/// Sites in the order of the levels, of which the first `count` belong to the levels so far.
struct Sequence {
    sites: Vec<usize>,
    count: usize,
}

impl<'a, const D: usize> NestedSearch<'a, D> {
    /// A level for each budget, or `None` if one is worse than its baseline.
    pub fn levels<M: Weigh<D>>(&self) -> Result<Option<Vec<MeasuredLevel>>> {
        let job = self.job.after(self.job.encoder, self.job.progress.part(0.0, 0.55));
        let (search, last) = (self.search_of_last(&job, self.frozen, ALONE_WORK), self.budgets.len() - 1);
        let coarser: f64 = (0..last).map(|level| self.ratio(level).recip()).sum();
        let own_bytes = (self.budgets[last] as f64 / (1.0 + OVERHEAD * coarser)) as usize;
        let Some(lattice) = search.lattice::<M>(own_bytes)? else { return Ok(None) };
        let (mut polisher, sites) = search.first_sites::<M>(&lattice)?;
        let sites = search.last_sites(&mut polisher, sites, own_bytes)?;
        drop(polisher);
        let (rules, least) = (search.rules_on(&lattice), (sites.len() as f64 / (2.0 * self.ratio(0))) as usize);
        let mut polisher =
            Polisher::<D, M>::new(&lattice.packed, sites, self.frozen.len(), rules, self.job.options.seed)?;
        polisher.progress = job.progress.clone();
        let ranked = polisher.ranked(self.frozen.len() + least)?;
        for compromise in &COMPROMISES {
            if let Some(levels) = self.levels_of::<M>(&ranked, &lattice, rules, compromise)? {
                return Ok(Some(levels));
            }
        }
        Ok(None)
    }

    /// The last budget over that of a level.
    fn ratio(&self, level: usize) -> f64 {
        self.budgets[self.budgets.len() - 1] as f64 / self.budgets[level] as f64
    }

    fn search_of_last<'s>(&'s self, job: &'s Job<'s, D>, frozen: &'s [usize], work: f64) -> LevelSearch<'s, D> {
        LevelSearch {
            job,
            frozen,
            baseline: &self.baselines[self.budgets.len() - 1],
            work: (work * self.work) as usize,
        }
    }

    /// The levels under one compromise, from the sites in the order of their worth. `None` if one does not fit, or is
    /// worse than its baseline.
    fn levels_of<M: Weigh<D>>(
        &self,
        ranked: &[usize],
        lattice: &SiteLattice<D>,
        rules: Rules,
        compromise: &Compromise,
    ) -> Result<Option<Vec<MeasuredLevel>>> {
        let (seed, last) = (self.job.options.seed, self.budgets.len() - 1);
        let Some((Sequence { sites, count }, mut weighted_levels)) =
            self.share_out::<M>(ranked, lattice.stride, compromise)?
        else {
            return Ok(None);
        };
        weighted_levels.push(WeightedLevel {
            packed: Arc::clone(&lattice.packed),
            count: sites.len(),
            weight: 1.0,
            stride: None,
        });
        let (work, progress) = ((TOGETHER_WORK * self.work) as usize, self.job.progress.part(0.55, 0.85));
        let sites =
            move_together::<D, M>(&weighted_levels, (&sites, self.frozen.len()), rules, (seed, work), &progress)?;
        let keeps_up =
            |index: usize, level: &MeasuredLevel| level.measured.errors.l2 <= self.baselines[index].measured.errors.l2;
        let (mut encoder, mut levels) = (self.job.encoder.clone(), Vec::new());
        let last_values = self.job.after(&encoder, self.cancel_only()).propose::<M>(&sites)?.fitted_values();
        for (index, weighted) in weighted_levels[..last].iter().enumerate() {
            let level = self.coded::<M>(&encoder, &sites[..weighted.count], index, Some(&last_values))?;
            let Some(level) = level.filter(|level| keeps_up(index, level)) else { return Ok(None) };
            encoder.add_level(level.encoded.clone(), level.measured.errors)?;
            levels.push(level);
        }
        let job = self.job.after(&encoder, self.job.progress.part(0.85, 1.0));
        let mut polisher = Polisher::<D, M>::new(&lattice.packed, sites.clone(), count, rules, seed)?;
        polisher.progress = job.progress.clone();
        let search = self.search_of_last(&job, &sites[..count], LAST_WORK);
        levels.extend(
            search.fill_budget(polisher, sites.clone(), self.budgets[last])?.filter(|level| keeps_up(last, level)),
        );
        Ok((levels.len() > last).then_some(levels))
    }

    /// Gives each level but the last the next of the ranked sites that it can pay for. `finest` is the stride of the
    /// last.
    fn share_out<M: Weigh<D>>(
        &self,
        ranked: &[usize],
        finest: usize,
        compromise: &Compromise,
    ) -> Result<Option<(Sequence, Vec<WeightedLevel<'a, D>>)>> {
        let (mut encoder, mut weighted_levels) = (self.job.encoder.clone(), Vec::new());
        let mut sequence = Sequence { sites: ranked.to_vec(), count: self.frozen.len() };
        for index in 0..self.budgets.len() - 1 {
            let ratio = self.ratio(index);
            let stride =
                finest * (ratio / compromise.shared_ratio).powf(NODES_POWER / D as f64).round().max(1.0) as usize;
            let guess = ((ranked.len() as f64 / ratio) as usize).max(sequence.count + 1);
            sequence = self.filled::<M>(&encoder, &sequence, (guess, stride), self.budgets[index])?;
            let Sequence { ref sites, count } = sequence;
            let Some(level) = self.coded::<M>(&encoder, &sites[..count], index, None)? else { return Ok(None) };
            encoder.add_level(level.encoded, level.measured.errors)?;
            let (packed, weight) = (
                SiteLattice::new(&self.job.packed, stride, count).packed,
                compromise.weight * (ratio / 2.0).powf(WEIGHT_POWER),
            );
            weighted_levels.push(WeightedLevel { packed, count, weight: weight.min(1.0), stride: Some(stride) });
        }
        Ok(Some((sequence, weighted_levels)))
    }

    /// The sequence with one more level, which fills the budget.
    fn filled<M: Weigh<D>>(
        &self,
        encoder: &Encoder,
        before: &Sequence,
        (guess, stride): (usize, usize),
        budget: usize,
    ) -> Result<Sequence> {
        let job = self.job.after(encoder, self.cancel_only());
        let search = BudgetSearch::new(&job, &before.sites[..before.count], budget);
        (0..COUNT_ROUNDS).try_fold(self.snapped(before, guess, stride), |Sequence { sites, count }, _| {
            Ok(self.snapped(before, (MORE_SITES * search.count_for::<M>(&sites[..count])? as f64) as usize, stride))
        })
    }

    /// The sequence with one more level of up to `count` sites, whose new ones are moved to a lattice. A site that
    /// finds its node taken waits for a later level, unless its own sample is taken too.
    fn snapped(&self, before: &Sequence, count: usize, stride: usize) -> Sequence {
        let (mut sites, mut waiting) = (before.sites[..before.count].to_vec(), Vec::new());
        let mut taken: HashSet<usize> = sites.iter().copied().collect();
        for &sample in &before.sites[before.count..] {
            let node = self.job.packed.nearest_on_lattice(sample, stride).filter(|_| sites.len() < count);
            match node.filter(|&node| taken.insert(node)) {
                Some(node) => sites.push(node),
                None => waiting.push(sample),
            }
        }
        let count = sites.len();
        sites.extend(waiting.into_iter().filter(|sample| !taken.contains(sample)));
        Sequence { sites, count }
    }

    /// These sites as the encoder's next level, if they fit the budget of this index. `later` are the values of
    /// the last level.
    fn coded<M: Weigh<D>>(
        &self,
        encoder: &Encoder,
        sites: &[usize],
        index: usize,
        later: Option<&[f64]>,
    ) -> Result<Option<MeasuredLevel>> {
        let job = self.job.after(encoder, self.cancel_only());
        let proposal = job.propose::<M>(sites)?;
        Ok(proposal
            .within_budget(self.budgets[index], None, later)?
            .map(|found| proposal.measured_level(found.encoded)))
    }

    /// For steps that can be cancelled, but are too short to report.
    fn cancel_only(&self) -> Progress {
        self.job.progress.part(0.55, 0.55)
    }
}
