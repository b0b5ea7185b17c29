//! Levels as prefixes of one greedy sequence: how long a prefix each goal takes.

use super::goals::{Goal, with_margin};
use super::greedy::Greedy;
use super::packed::Packed;
use super::polish::{Loss, Polisher, Rules};
use super::search::Search;
use super::store::{Budgeted, Proposal, Stored};
use crate::codec::Encoder;
use crate::error::bad_input;
use crate::field::{Errors, Norm};
use crate::hierarchy::Values;
use crate::interpolate::Weigh;
use crate::progress::Progress;
use crate::{Error, Result};

/// The share of a tolerance that the sites must reach. The rest is for rounding their values,
/// which saves far more bytes than the few extra sites cost.
pub(super) const SITES_SHARE: f64 = 0.98;

/// What making the next level of a file needs.
pub(super) struct Job<'a, const D: usize> {
    pub packed: &'a Packed<'a, D>,
    pub encoder: &'a Encoder<'a>,
    pub values: Values,
    pub norm: Norm,
    pub progress: Progress,
    pub is_last: bool,
}

impl<'a, const D: usize> Job<'a, D> {
    /// The sites of the level before.
    pub fn least(&self) -> usize {
        self.encoder.hierarchy().levels().last().map_or(0, |level| level.points)
    }

    pub fn propose<M: Weigh<D>>(&self, sites: &'a [usize]) -> Result<Proposal<'a, D, M>> {
        Proposal::new(self.packed, self.encoder, sites)
    }

    /// The level of exactly these sites.
    pub fn store<M: Weigh<D>>(&self, sites: &[usize]) -> Result<Stored> {
        match self.values {
            Values::Original => self.propose::<M>(sites)?.with_originals(),
            Values::Fitted => self.propose::<M>(sites)?.finely_fitted(),
        }
    }

    /// Level 0, which under a budget must leave as many bytes as it can.
    pub fn hull_level<M: Weigh<D>>(&self, hull: &[usize], next: Option<Goal>) -> Result<Stored> {
        let Some(Goal::Bytes(budget)) = next else { return self.store::<M>(hull) };
        let level = match self.values {
            Values::Original => self.propose::<M>(hull)?.with_originals()?,
            Values::Fitted => self.propose::<M>(hull)?.coarsely_fitted(1.0 / 16.0)?,
        };
        if level.encoded.bytes > budget {
            bad_input!(
                "{budget} bytes are too few: the header and level 0 take {}; raise --bytes",
                level.encoded.bytes
            );
        }
        Ok(level)
    }

    pub fn level<M: Weigh<D>>(&self, greedy: &mut Greedy<D, M>, goal: Goal) -> Result<Stored> {
        match goal {
            Goal::Points(count) => self.store::<M>(self.prefix(greedy, count)?),
            Goal::Tolerance(tolerance) => match with_margin(tolerance, self.norm) {
                Some(tolerance) => self.within_tolerance(greedy, tolerance),
                None => self.propose::<M>(self.prefix(greedy, self.packed.count)?)?.with_originals(),
            },
            Goal::Bytes(budget) => {
                let found = match self.values {
                    Values::Original => self.originals_within_budget(greedy, budget)?,
                    Values::Fitted => self.fitted_within_budget(greedy, budget)?,
                };
                found.ok_or_else(|| self.budget_too_small(budget))
            }
        }
    }

    pub fn budget_too_small(&self, budget: usize) -> Error {
        let (level, before) = (self.encoder.hierarchy().levels().len(), self.encoder.hierarchy().as_bytes().len());
        Error::Input(format!(
            "{budget} bytes leave no room for level {level}, which starts at byte {before}; raise --bytes"
        ))
    }

    /// The first sites of the sequence, which grows as far as needed.
    fn prefix<'g, M: Weigh<D>>(&self, greedy: &'g mut Greedy<D, M>, count: usize) -> Result<&'g [usize]> {
        let start = self.least().max(1) as f64;
        while greedy.sites.len() < count && greedy.step() {
            self.report(greedy.sites.len(), || (greedy.sites.len() as f64 / start).ln() / (count as f64 / start).ln())?;
        }
        Ok(&greedy.sites[..count.min(greedy.sites.len())])
    }

    fn report(&self, sites: usize, done: impl FnOnce() -> f64) -> Result<()> {
        if sites < 1024 || sites.is_multiple_of(256) { self.progress.report(0.8 * done()) } else { Ok(()) }
    }

    fn within_tolerance<M: Weigh<D>>(&self, greedy: &mut Greedy<D, M>, tolerance: f64) -> Result<Stored> {
        let (start, least) = (self.least() as f64, self.least().max(greedy.sites.len()));
        let mut aim = tolerance;
        let originals = loop {
            while !greedy.meets(self.norm, aim) && greedy.step() {
                let sites = greedy.sites.len();
                self.report(sites, || (sites as f64 / start).ln() / (self.packed.count as f64 / start).ln())?;
            }
            let stored = self.propose::<M>(self.prefix(greedy, least.max(greedy.sites.len()))?)?.with_originals()?;
            // The running sums and a fresh pass can differ in their last digits.
            if stored.errors.get(self.norm) <= tolerance || !greedy.step() {
                break stored;
            }
            aim *= 1.0 - 1e-6;
        };
        if self.values == Values::Original {
            return Ok(originals);
        }
        let fitted = match self.norm {
            Norm::Max => self.minimax_within::<M>(&originals.sites, tolerance)?,
            _ => self.fewest_fitted::<M>(&originals.sites, tolerance)?,
        };
        let is_better = |fitted: &Stored| {
            fitted.sites.len() < originals.sites.len() || fitted.encoded.bytes < originals.encoded.bytes
        };
        Ok(fitted.filter(is_better).unwrap_or(originals))
    }

    /// Values that lower the peaks, and so leave room for a coarse step.
    fn minimax_within<M: Weigh<D>>(&self, sites: &[usize], tolerance: f64) -> Result<Option<Stored>> {
        let loss = Loss::Peaks(tolerance as f32);
        let interpolant = self.encoder.hierarchy().interpolant();
        let rules = Rules { interpolant, loss, refits: true, bound: tolerance as f32, stride: 1 };
        let mut polisher = Polisher::<D, M>::new(self.packed, sites.to_vec(), sites.len(), rules, 0)?;
        polisher.relax(5);
        self.propose::<M>(sites)?.within_bound(polisher.polished().values, tolerance)
    }

    /// The shortest prefix of `sites` whose fitted values meet the tolerance.
    fn fewest_fitted<M: Weigh<D>>(&self, sites: &[usize], tolerance: f64) -> Result<Option<Stored>> {
        let search =
            Search { range: self.least()..=sites.len(), guess: sites.len() * 2 / 3, slope: -0.4, precision: 0.01 };
        let found = search.run(|count| {
            self.progress.report(0.8)?;
            let proposal = self.propose::<M>(&sites[..count])?;
            let fit = proposal.fit();
            let errors: Errors = proposal.errors_of(fit.values.iter().copied());
            Ok((errors.get(self.norm) / (SITES_SHARE * tolerance), fit))
        })?;
        let Some((count, fit)) = found else { return Ok(None) };
        self.propose::<M>(&sites[..count])?.within_tolerance(&fit, self.norm, tolerance)
    }

    /// The length of the file with these sites, and values as fine as suits such a budget.
    pub fn usual_bytes<M: Weigh<D>>(&self, sites: &[usize], budget: usize) -> Result<usize> {
        match self.values {
            Values::Original => Ok(self.encoder.draft(sites, false)?.with_originals()?.bytes),
            Values::Fitted => self.propose::<M>(sites)?.balanced_bytes(
                if self.is_last { 8.0 } else { 8.0 / super::polish::tune("EARLIER", 2.0) } * budget as f64
                    / sites.len() as f64,
            ),
        }
    }

    /// How many sites the budget might hold at the given bits each.
    fn affordable(&self, budget: usize, bits: f64) -> usize {
        let room = budget.saturating_sub(self.encoder.hierarchy().as_bytes().len());
        ((room as f64 * 8.0 / bits) as usize).saturating_add(self.least()).min(self.packed.count)
    }

    fn originals_within_budget<M: Weigh<D>>(&self, greedy: &mut Greedy<D, M>, budget: usize) -> Result<Option<Stored>> {
        let guess = self.affordable(budget, 16.0 + 8.0 * self.packed.channels as f64);
        let search = Search { range: self.least()..=self.packed.count, guess, slope: 0.9, precision: 0.001 };
        let found = search.run(|count| {
            let encoded = self.encoder.draft(self.prefix(greedy, count)?, false)?.with_originals()?;
            Ok((encoded.bytes as f64 / budget as f64, encoded))
        })?;
        found.map(|(count, encoded)| Ok(self.propose::<M>(self.prefix(greedy, count)?)?.stored(encoded))).transpose()
    }

    /// Trades sites against the steps of their values: climbs along the site count to the least error.
    fn fitted_within_budget<M: Weigh<D>>(&self, greedy: &mut Greedy<D, M>, budget: usize) -> Result<Option<Stored>> {
        let (least, value_bits) = (self.least(), 2.5 + 1.5 * self.packed.channels as f64);
        let probe = self.prefix(greedy, self.affordable(budget, 20.0 + value_bits))?;
        let position_bits = self.encoder.draft(probe, false)?.bits() as f64 / (probe.len() - least).max(1) as f64;
        let mut count = self.affordable(budget, position_bits + value_bits);
        let mut attempt = |count: usize, step: Option<usize>| -> Result<Option<Budgeted>> {
            self.progress.report(0.8)?;
            self.propose::<M>(self.prefix(greedy, count)?)?.within_budget(budget, step)
        };
        let mut best = loop {
            match attempt(count, None)? {
                Some(found) => break found,
                None if count == least => return Ok(None),
                None => count = least + (count - least) * 2 / 3,
            }
        };
        let mut tried = vec![count];
        for factor in [1.12, 1.0 / 1.12, 1.05, 1.0 / 1.05] {
            loop {
                let added = (count - least) as f64;
                let next = (least
                    + if factor > 1.0 { (added * factor) as usize + 1 } else { (added * factor) as usize })
                .min(self.packed.count);
                if tried.iter().any(|&other| next.abs_diff(other) as f64 <= 0.02 * added) {
                    break;
                }
                tried.push(next);
                let guess = (best.step as f64 * f64::powi(factor, 6)) as usize;
                let Some(better) = attempt(next, Some(guess))?.filter(|found| found.squared < best.squared) else {
                    break;
                };
                (best, count) = (better, next);
            }
        }
        // Sites serve the later levels too, whereas values are corrected there.
        let more =
            (count + ((count - least) as f64 * super::polish::tune("MORE", 0.08)) as usize).min(self.packed.count);
        if let Some(found) = if self.is_last { None } else { attempt(more, Some(best.step * 3 / 2))? } {
            (best, count) = (found, more);
        }
        let proposal = self.propose::<M>(self.prefix(greedy, count)?)?;
        if count == self.packed.count {
            let lossless = proposal.with_originals()?;
            if lossless.encoded.bytes <= budget {
                return Ok(Some(lossless));
            }
        }
        Ok(Some(proposal.stored(best.encoded)))
    }
}
