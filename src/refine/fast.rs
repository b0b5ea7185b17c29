//! Levels as prefixes of one greedy sequence: how long a prefix each goal takes.

use std::cell::Cell;
use std::sync::Arc;

use super::BuildOptions;
use super::goals::Goal;
use super::greedy::{Aim, Greedy};
use super::packed::Packed;
use super::polish::{Loss, Polisher, Rules};
use super::search::Search;
use super::store::{Proposal, Stored};
use super::tolerance::with_margin;
use crate::Result;
use crate::codec::Encoder;
use crate::error::bad_input;
use crate::field::{Errors, Norm};
use crate::hierarchy::Values;
use crate::interpolate::Weigh;
use crate::progress::Progress;

/// The share of a tolerance that the sites must reach. The rest is for rounding their values,
/// which saves far more bytes than the few extra sites cost.
pub(super) const SITES_SHARE: f64 = 0.98;

/// What making the next level of a file needs.
pub(super) struct Job<'a, const D: usize> {
    pub packed: Arc<Packed<'a, D>>,
    pub encoder: &'a Encoder<'a>,
    pub values: Values,
    pub options: &'a BuildOptions,
    pub progress: Progress,
    /// Beside that of the sequence that is handed in, in the unit of [`Greedy::work`].
    pub work: Cell<usize>,
}

impl<'a, const D: usize> Job<'a, D> {
    /// The sites of the level before.
    pub fn least(&self) -> usize {
        self.encoder.hierarchy().levels().last().map_or(0, |level| level.points)
    }

    pub fn propose<'p, M: Weigh<D>>(&'p self, sites: &'p [usize]) -> Result<Proposal<'p, D, M>> {
        self.progress.report(0.0)?;
        self.work.set(self.work.get() + 3 * self.packed.len() + 10 * sites.len());
        Proposal::new(&self.packed, self.encoder, sites)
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

    /// The first sites that are within a share of the range.
    pub fn within<M: Weigh<D>>(&self, greedy: &mut Greedy<D, M>, tolerance: f64) -> Result<Stored> {
        match with_margin(tolerance, self.options.norm) {
            Some(tolerance) => self.within_tolerance(greedy, tolerance),
            None => self.propose::<M>(self.prefix(greedy, self.packed.count)?)?.with_originals(),
        }
    }

    /// The first sites of the sequence, which grows as far as needed.
    pub fn prefix<'g, M: Weigh<D>>(&self, greedy: &'g mut Greedy<D, M>, count: usize) -> Result<&'g [usize]> {
        greedy.reach(Aim::Sites(count), |sites| self.report(sites, count))?;
        Ok(&greedy.sites[..count.min(greedy.sites.len())])
    }

    fn report(&self, sites: usize, most: usize) -> Result<()> {
        let way = |count: usize| (count as f64 / self.least().max(1) as f64).ln();
        self.progress.report(0.8 * way(sites) / way(most))
    }

    fn within_tolerance<M: Weigh<D>>(&self, greedy: &mut Greedy<D, M>, tolerance: f64) -> Result<Stored> {
        let least = self.least().max(greedy.sites.len());
        let mut aim = tolerance;
        let originals = loop {
            greedy.reach(Aim::Error(self.options.norm, aim), |sites| self.report(sites, self.packed.count))?;
            let stored = self.propose::<M>(self.prefix(greedy, least.max(greedy.sites.len()))?)?.with_originals()?;
            // The running sums and a fresh pass can differ in their last digits.
            if stored.bounded_error(self.options.norm) <= tolerance || !greedy.step() {
                break stored;
            }
            aim *= 1.0 - 1e-6;
        };
        if self.values == Values::Original {
            return Ok(originals);
        }
        let fitted = match self.options.norm {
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
        let mut polisher = Polisher::<D, M>::new(&self.packed, sites.to_vec(), sites.len(), rules, 0)?;
        polisher.relax(5);
        self.propose::<M>(sites)?.within_bound(polisher.polished().values, tolerance)
    }

    /// The shortest prefix of `sites` whose fitted values meet the tolerance.
    fn fewest_fitted<M: Weigh<D>>(&self, sites: &[usize], tolerance: f64) -> Result<Option<Stored>> {
        let search =
            Search { range: self.least()..=sites.len(), guess: sites.len() * 2 / 3, slope: -0.4, precision: 0.01 };
        let found = search.run(|count| {
            let proposal = self.propose::<M>(&sites[..count])?;
            let fit = proposal.fit();
            let errors: Errors = proposal.errors_of(fit.values.iter().copied());
            Ok((errors.get(self.options.norm) / (SITES_SHARE * tolerance), fit))
        })?;
        let Some((count, fit)) = found else { return Ok(None) };
        self.propose::<M>(&sites[..count])?.within_tolerance(&fit, self.options.norm, tolerance)
    }
}
