//! `--effort best`: each level is grown past its goal from the level before, and then polished.

use std::sync::Arc;

use super::budget::Layout;
use super::fast::{Job, SITES_SHARE};
use super::goals::Goal;
use super::greedy::{Aim, Greedy};
use super::packed::Packed;
use super::polish::{Limit, Loss, Polished, Polisher, Rules};
use super::store::Stored;
use super::tolerance::with_margin;
use crate::Result;
use crate::field::Norm;
use crate::hierarchy::Values;
use crate::interpolate::Weigh;

/// Where each site has several times this many samples, the search looks at only some of them.
pub(super) const SAMPLES_OF_A_SITE: f64 = 50.0;

/// How many more sites than the level adds are grown before it is thinned.
const SURPLUS: f64 = 0.7;

/// The decibels that polishing fails to gain on a lattice whose nodes are all taken.
const CROWDING: f64 = 10.0;

/// The search for one level.
pub(super) struct Quest<'a, const D: usize> {
    pub job: &'a Job<'a, D>,
    /// The sites of the level before.
    pub frozen: &'a [usize],
    /// The same level of the fast build.
    pub rival: &'a Stored,
    /// In the unit of [`Greedy::work`].
    pub budget: usize,
}

impl<'a, const D: usize> Quest<'a, D> {
    /// The level, or `None` if it is worse than the rival.
    pub fn level<M: Weigh<D>>(&self, goal: Goal) -> Result<Option<Stored>> {
        let norm = if self.job.options.norm == Norm::Max { Norm::Max } else { Norm::L2 };
        let is_better = |level: &Stored, norm: Norm| level.errors.get(norm) <= self.rival.errors.get(norm);
        Ok(match goal {
            Goal::Points(count) => Some(self.with_points::<M>(count)?).filter(|level| is_better(level, norm)),
            Goal::Tolerance(tolerance) => {
                self.within_tolerance::<M>(tolerance)?.filter(|level| level.sites.len() <= self.rival.sites.len())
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

    /// Goes on from where the greedy sequence is at the goal to well past it.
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
        let surplus = ((greedy.sites.len() - self.frozen.len()) as f64 * SURPLUS) as usize;
        greedy.reach(Aim::Sites(greedy.sites.len() + surplus), report)?;
        // The largest error does not fall with each site, and must end within the bound.
        greedy.reach(Aim::Error(Norm::Max, rules.bound.into()), report)?;
        let sites = std::mem::take(&mut greedy.sites);
        drop(greedy);
        let mut polisher = Polisher::new(packed, sites, self.frozen.len(), rules, self.job.options.seed)?;
        polisher.progress = self.job.progress.part(0.05, 0.95);
        Ok(polisher)
    }

    fn with_points<M: Weigh<D>>(&self, count: usize) -> Result<Stored> {
        if self.job.options.norm != Norm::Max {
            let packed = self.job.packed.thinned(self.job.packed.stride_for(count, SAMPLES_OF_A_SITE));
            let rules = self.rules(Loss::Squares, f32::INFINITY);
            let mut polisher = self.overgrow::<M>(&packed, rules, Aim::Sites(count))?;
            let sites = polisher.polish(Limit::Count(count), self.budget)?.sites;
            drop(polisher);
            return self.job.store::<M>(&self.completed::<M>(sites, count)?);
        }
        let rules = self.rules(Loss::Peaks((self.rival.errors.max as f32).max(1e-6)), f32::INFINITY);
        let mut polisher = self.overgrow::<M>(&self.job.packed, rules, Aim::Sites(count))?;
        let Polished { sites, values } = polisher.polish(Limit::Count(count), self.budget)?;
        let proposal = self.job.propose::<M>(&sites)?;
        let largest = proposal.errors_of(values.iter().copied()).max;
        let fitted = if rules.refits { proposal.within_bound(values, 1.01 * largest)? } else { None };
        fitted.map_or_else(|| proposal.with_originals(), Ok)
    }

    /// A thinned-out set can have too few samples left.
    fn completed<M: Weigh<D>>(&self, sites: Vec<usize>, count: usize) -> Result<Vec<usize>> {
        if sites.len() >= count {
            return Ok(sites);
        }
        let mut greedy = Greedy::<D, M>::new(Arc::clone(&self.job.packed), sites, self.job.options)?;
        greedy.reach(Aim::Sites(count), |_| Ok(()))?;
        Ok(greedy.sites)
    }

    fn within_tolerance<M: Weigh<D>>(&self, tolerance: f64) -> Result<Option<Stored>> {
        let (norm, is_fitted) = (self.job.options.norm, self.job.values == Values::Fitted);
        let Some(tolerance) = with_margin(tolerance, norm) else {
            let all = self.completed::<M>(self.frozen.to_vec(), self.job.packed.count)?;
            return self.job.propose::<M>(&all)?.with_originals().map(Some);
        };
        // The running sums are rounded often.
        let aim = tolerance * if is_fitted { SITES_SHARE } else { 0.9999 } - 2e-7;
        let rules = match norm {
            Norm::Max => self.rules(Loss::Peaks(aim as f32), aim as f32),
            _ => self.rules(Loss::Squares, f32::INFINITY),
        };
        let mut polisher = self.overgrow::<M>(&self.job.packed, rules, Aim::Error(norm, aim))?;
        let Polished { sites, values } = polisher.polish(Limit::Error(norm, aim), self.budget)?;
        drop(polisher);
        let proposal = self.job.propose::<M>(&sites)?;
        let fitted = match norm {
            _ if !is_fitted => None,
            Norm::Max => proposal.within_bound(values, tolerance)?,
            _ => proposal.within_tolerance(&proposal.fit(), norm, tolerance)?,
        };
        let level = fitted.map_or_else(|| proposal.with_originals(), Ok)?;
        Ok((level.bounded_error(norm) <= tolerance).then_some(level))
    }

    fn within_budget<M: Weigh<D>>(&self, budget: usize) -> Result<Option<Stored>> {
        let Some(Layout { stride, count, .. }) = self.job.best_layout::<M>(self.frozen, budget, CROWDING)? else {
            return Ok(None);
        };
        let widest = self.job.packed.stride_for(count, SAMPLES_OF_A_SITE);
        let packed = self.job.packed.thinned((1..=widest).rfind(|divisor| stride % divisor == 0).unwrap_or(1));
        let rules = Rules { stride, ..self.rules(Loss::Squares, f32::INFINITY) };
        let mut polisher = self.overgrow::<M>(&packed, rules, Aim::Sites(count))?;
        let mut sites = polisher.polish(Limit::Count(count), self.budget * 2 / 5)?.sites;
        // Polished sites cost more bytes each than greedy ones, so the count is set again on the way.
        for work in [self.budget * 4 / 5, self.budget] {
            sites = polisher.polish(Limit::Count(self.job.count_for::<M>(&sites, budget)?), work)?.sites;
        }
        loop {
            let proposal = self.job.propose::<M>(&sites)?;
            let level = match self.job.values {
                Values::Original => Some(proposal.with_originals()?).filter(|level| level.encoded.bytes <= budget),
                Values::Fitted => proposal.within_budget(budget, None)?.map(|found| proposal.stored(found.encoded)),
            };
            if level.is_some() || sites.len() == self.frozen.len() {
                return Ok(level);
            }
            let fewer = self.job.count_for::<M>(&sites, budget)?.min(sites.len() - 1);
            sites = polisher.polish(Limit::Count(fewer), 0)?.sites;
        }
    }
}
