//! `--effort best`: each level is grown past its goal from the level before, and then polished.
//!
//! Growing too many sites and removing the least useful undoes the early choices that later ones made
//! needless. [`polish`](super::polish) does the removing, and then moves and exchanges sites until its work is
//! spent. The result must beat the *baseline*, the same level of the fast build, or it is dropped.

use std::sync::Arc;

use super::budget::{BudgetSearch, Candidate};
use super::goals::{Aim, Goal};
use super::greedy::Greedy;
use super::job::{Job, SITES_SHARE};
use super::packed::Packed;
use super::polish::{Limit, Loss, Polished, Polisher, Rules};
use super::proposal::MeasuredLevel;
use super::tolerance::with_margin;
use crate::Result;
use crate::field::Norm;
use crate::hierarchy::Values;
use crate::interpolate::Weigh;

/// Where each site has several times this many samples, the search looks at only some of them.
pub(super) const SAMPLES_PER_SITE: f64 = 50.0;

/// How many more sites than the level adds are grown before it is thinned.
const SURPLUS: f64 = 0.7;

/// Polishing needs free nodes to move sites to, which the greedy sequences that lattices are compared by do not show.
/// So a lattice counts as this many decibels worse, times the share of its nodes that are sites.
const CROWDING: f64 = 22.0;

/// The share of a budget's polishing after which it anneals no more.
const COOLING_SHARE: f64 = 0.85;

/// Where the sites of a level within a budget may lie, and the samples that they are judged at.
pub(super) struct SiteLattice<'a, const D: usize> {
    pub stride: usize,
    pub packed: Arc<Packed<'a, D>>,
    /// About how many sites the level has.
    pub count: usize,
}

impl<'a, const D: usize> SiteLattice<'a, D> {
    pub fn new(all: &Arc<Packed<'a, D>>, stride: usize, count: usize) -> Self {
        // The samples' stride divides that of the sites, so that every node where a site may lie is among them.
        let widest = all.stride_for(count, SAMPLES_PER_SITE);
        let packed = all.thinned((1..=widest).rfind(|&divisor| stride.is_multiple_of(divisor)).unwrap_or(1));
        Self { stride, packed, count }
    }
}

/// The search for one level.
pub(super) struct LevelSearch<'a, const D: usize> {
    pub job: &'a Job<'a, D>,
    /// The sites of the level before.
    pub frozen: &'a [usize],
    /// The same level of the fast build.
    pub baseline: &'a MeasuredLevel,
    /// What polishing may take. See [`Polisher::work`].
    pub work: usize,
}

impl<'a, const D: usize> LevelSearch<'a, D> {
    /// The level, or `None` if it is worse than the baseline.
    pub fn level<M: Weigh<D>>(&self, goal: Goal) -> Result<Option<MeasuredLevel>> {
        let norm = if self.job.options.norm == Norm::Max { Norm::Max } else { Norm::L2 };
        let is_better = |level: &MeasuredLevel, norm: Norm| {
            level.measured.errors.get(norm) <= self.baseline.measured.errors.get(norm)
        };
        Ok(match goal {
            Goal::Points(count) => Some(self.with_points::<M>(count)?).filter(|level| is_better(level, norm)),
            Goal::Tolerance(tolerance) => {
                self.within_tolerance::<M>(tolerance)?.filter(|level| level.sites.len() <= self.baseline.sites.len())
            }
            Goal::Bytes(budget) => self.within_budget::<M>(budget)?.filter(|level| is_better(level, Norm::L2)),
        })
    }

    fn rules(&self, loss: Loss, bound: f32) -> Rules {
        Rules {
            interpolant: self.job.options.interpolant,
            loss,
            refits: self.job.values == Values::Fitted,
            bound,
            stride: 1,
        }
    }

    /// Grows a greedy sequence to the aim and then [`SURPLUS`] beyond it, and hands its sites to a polisher.
    fn overgrow<'p, M: Weigh<D>>(
        &self,
        packed: &'p Arc<Packed<'a, D>>,
        rules: Rules,
        aim: Aim,
    ) -> Result<Polisher<'p, D, M>> {
        let lattice =
            if rules.stride > packed.stride { self.job.packed.thinned(rules.stride) } else { Arc::clone(packed) };
        let mut greedy = Greedy::<D, M>::new(lattice, self.frozen.to_vec(), self.job.options)?;
        let report = |_| self.job.progress.report(0.0);
        greedy.reach(aim, report)?;
        let surplus = ((greedy.sites().len() - self.frozen.len()) as f64 * SURPLUS) as usize;
        greedy.reach(Aim::Sites(greedy.sites().len() + surplus), report)?;
        // The largest error does not fall with each site, and must end within the bound.
        greedy.reach(Aim::Error(Norm::Max, rules.bound.into()), report)?;
        let sites = greedy.sites().to_vec();
        drop(greedy);
        let mut polisher = Polisher::new(packed, sites, self.frozen.len(), rules, self.job.options.seed)?;
        polisher.progress = self.job.progress.part(0.05, 0.95);
        Ok(polisher)
    }

    /// The level of exactly `count` sites.
    fn with_points<M: Weigh<D>>(&self, count: usize) -> Result<MeasuredLevel> {
        if self.job.options.norm != Norm::Max {
            let packed = self.job.packed.thinned(self.job.packed.stride_for(count, SAMPLES_PER_SITE));
            let rules = self.rules(Loss::Squares, f32::INFINITY);
            let mut polisher = self.overgrow::<M>(&packed, rules, Aim::Sites(count))?;
            let sites = polisher.polish(Limit::Count(count), self.work)?.sites;
            drop(polisher);
            return self.job.store::<M>(&self.completed::<M>(sites, count)?);
        }
        let rules = self.rules(Loss::Peaks((self.baseline.measured.errors.max as f32).max(1e-6)), f32::INFINITY);
        let mut polisher = self.overgrow::<M>(&self.job.packed, rules, Aim::Sites(count))?;
        let Polished { sites, values } = polisher.polish(Limit::Count(count), self.work)?;
        let proposal = self.job.propose::<M>(&sites)?;
        let largest = proposal.measure(values.iter().copied()).bounded(Norm::Max);
        let fitted = if rules.refits { proposal.within_bound(values, 1.01 * largest)? } else { None };
        fitted.map_or_else(|| proposal.with_originals(), Ok)
    }

    /// The sites, with greedy ones added up to `count`. Thinned-out samples can have too few to reach it.
    fn completed<M: Weigh<D>>(&self, sites: Vec<usize>, count: usize) -> Result<Vec<usize>> {
        if sites.len() >= count {
            return Ok(sites);
        }
        let mut greedy = Greedy::<D, M>::new(Arc::clone(&self.job.packed), sites, self.job.options)?;
        greedy.reach(Aim::Sites(count), |_| Ok(()))?;
        Ok(greedy.sites().to_vec())
    }

    /// The level of the fewest sites within a tolerance, or `None` if its final measurement misses that.
    fn within_tolerance<M: Weigh<D>>(&self, tolerance: f64) -> Result<Option<MeasuredLevel>> {
        let (norm, is_fitted) = (self.job.options.norm, self.job.values == Values::Fitted);
        let Some(tolerance) = with_margin(self.job.packed.samples.description(), tolerance, norm) else {
            let all = self.completed::<M>(self.frozen.to_vec(), self.job.packed.count)?;
            return self.job.propose::<M>(&all)?.with_originals().map(Some);
        };
        // The polisher's running sums are rounded often, so it aims a little below the tolerance.
        let aim = (tolerance * if is_fitted { SITES_SHARE } else { 0.9999 } - 2e-7).max(0.0);
        let rules = match norm {
            Norm::Max => self.rules(Loss::Peaks(aim as f32), aim as f32),
            _ => self.rules(Loss::Squares, f32::INFINITY),
        };
        let mut polisher = self.overgrow::<M>(&self.job.packed, rules, Aim::Error(norm, aim))?;
        let Polished { sites, values } = polisher.polish(Limit::Error(norm, aim), self.work)?;
        drop(polisher);
        let proposal = self.job.propose::<M>(&sites)?;
        let fitted = match norm {
            _ if !is_fitted => None,
            Norm::Max => proposal.within_bound(values, tolerance)?,
            _ => proposal.within_tolerance(&proposal.fit(), norm, tolerance)?,
        };
        let level = fitted.map_or_else(|| proposal.with_originals(), Ok)?;
        Ok((level.measured.bounded(norm) <= tolerance).then_some(level))
    }

    fn within_budget<M: Weigh<D>>(&self, budget: usize) -> Result<Option<MeasuredLevel>> {
        let Some(lattice) = self.lattice::<M>(budget)? else { return Ok(None) };
        let (polisher, sites) = self.first_sites::<M>(&lattice)?;
        self.fill_budget(polisher, sites, budget)
    }

    /// The lattice that suits a budget, or `None` if no level fits.
    pub fn lattice<M: Weigh<D>>(&self, budget: usize) -> Result<Option<SiteLattice<'a, D>>> {
        let best = BudgetSearch::new(self.job, self.frozen, budget).best_candidate::<M>(CROWDING)?;
        Ok(best.map(|Candidate { stride, count, .. }| SiteLattice::new(&self.job.packed, stride, count)))
    }

    pub fn rules_on(&self, lattice: &SiteLattice<D>) -> Rules {
        Rules { stride: lattice.stride, ..self.rules(Loss::Squares, f32::INFINITY) }
    }

    /// Polishes the lattice's count of sites with the first two fifths of the work.
    pub fn first_sites<'p, M: Weigh<D>>(
        &self,
        lattice: &'p SiteLattice<'a, D>,
    ) -> Result<(Polisher<'p, D, M>, Vec<usize>)> {
        let mut polisher = self.overgrow::<M>(&lattice.packed, self.rules_on(lattice), Aim::Sites(lattice.count))?;
        polisher.cooling_work = (COOLING_SHARE * self.work as f64) as usize;
        let sites = polisher.polish(Limit::Count(lattice.count), self.work * 2 / 5)?.sites;
        Ok((polisher, sites))
    }

    /// Spends the rest of the work. Polished sites cost more bytes each than greedy ones, so the count is set again
    /// on the way.
    pub fn last_sites<M: Weigh<D>>(
        &self,
        polisher: &mut Polisher<D, M>,
        mut sites: Vec<usize>,
        budget: usize,
    ) -> Result<Vec<usize>> {
        let search = BudgetSearch::new(self.job, self.frozen, budget);
        for work in [self.work * 4 / 5, self.work] {
            sites = polisher.polish(Limit::Count(search.count_for::<M>(&sites)?), work)?.sites;
        }
        Ok(sites)
    }

    /// The level of the last sites, or of fewer if those do not fit.
    pub fn fill_budget<M: Weigh<D>>(
        &self,
        mut polisher: Polisher<D, M>,
        sites: Vec<usize>,
        budget: usize,
    ) -> Result<Option<MeasuredLevel>> {
        let search = BudgetSearch::new(self.job, self.frozen, budget);
        let mut sites = self.last_sites(&mut polisher, sites, budget)?;
        loop {
            let proposal = self.job.propose::<M>(&sites)?;
            let level = match self.job.values {
                Values::Original => Some(proposal.with_originals()?).filter(|level| level.encoded.bytes <= budget),
                Values::Fitted => {
                    proposal.within_budget(budget, None, None)?.map(|found| proposal.measured_level(found.encoded))
                }
            };
            if level.is_some() || sites.len() == self.frozen.len() {
                return Ok(level);
            }
            let fewer = search.count_for::<M>(&sites)?.min(sites.len() - 1);
            sites = polisher.polish(Limit::Count(fewer), 0)?.sites;
        }
    }
}
