//! Making one level from a greedy sequence: how long a prefix of it the goal takes, and with which values.
//!
//! Byte budgets are in [`budget`](super::budget), and the search of `--effort best` in [`best`](super::best).

use std::sync::Arc;

use super::BuildOptions;
use super::goals::{Aim, Goal};
use super::greedy::Greedy;
use super::packed::Packed;
use super::polish::{Loss, Polisher, Rules};
use super::proposal::{MeasuredLevel, Proposal};
use super::search::Search;
use super::tolerance::with_margin;
use crate::Result;
use crate::codec::Encoder;
use crate::error::bad_input;
use crate::field::Norm;
use crate::hierarchy::Values;
use crate::interpolate::Weigh;
use crate::progress::Progress;

/// The share of a tolerance that the sites must reach. The rest is for rounding their values,
/// which saves far more bytes than the few extra sites cost.
pub(super) const SITES_SHARE: f64 = 0.98;

/// Under a budget, the bytes that the header and level 0 aim at. The next level corrects its values anyway.
const HULL_BYTES: usize = 20;

/// The share of a level's time that choosing its sites takes, for reports of progress.
const CHOOSING_SHARE: f64 = 0.8;

/// The sweeps over all sites that lower the peaks of the error. More gain next to nothing.
const MINIMAX_SWEEPS: usize = 5;

/// What making the next level of a file needs.
pub(super) struct Job<'a, const D: usize> {
    pub packed: Arc<Packed<'a, D>>,
    /// Holds the levels so far.
    pub encoder: &'a Encoder<'a>,
    pub values: Values,
    pub options: &'a BuildOptions,
    pub progress: Progress,
}

impl<'a, const D: usize> Job<'a, D> {
    /// The number of sites in the level before, which this one cannot go below.
    pub fn sites_before(&self) -> usize {
        self.encoder.hierarchy().levels().last().map_or(0, |level| level.points)
    }

    /// The same for the level that follows those of another encoder.
    pub fn after<'j>(&self, encoder: &'j Encoder<'j>, progress: Progress) -> Job<'j, D>
    where
        'a: 'j,
    {
        Job { packed: Arc::clone(&self.packed), encoder, values: self.values, options: self.options, progress }
    }

    /// These sites as the level, judged at all samples.
    pub fn propose<'p, M: Weigh<D>>(&'p self, sites: &'p [usize]) -> Result<Proposal<'p, D, M>> {
        self.propose_on(&self.packed, sites)
    }

    /// The same, judged at the given samples.
    pub fn propose_on<'p, M: Weigh<D>>(
        &'p self,
        packed: &'p Packed<'a, D>,
        sites: &'p [usize],
    ) -> Result<Proposal<'p, D, M>> {
        self.progress.report(0.0)?;
        Proposal::new(packed, self.encoder, sites)
    }

    /// The level of exactly these sites.
    pub fn store<M: Weigh<D>>(&self, sites: &[usize]) -> Result<MeasuredLevel> {
        match self.values {
            Values::Original => self.propose::<M>(sites)?.with_originals(),
            Values::Fitted => self.propose::<M>(sites)?.finely_fitted(),
        }
    }

    /// Level 0, which under a budget must leave as many bytes as it can.
    pub fn hull_level<M: Weigh<D>>(&self, hull: &[usize], next: Option<Goal>) -> Result<MeasuredLevel> {
        let Some(Goal::Bytes(budget)) = next else { return self.store::<M>(hull) };
        let level = match self.values {
            Values::Original => self.propose::<M>(hull)?.with_originals()?,
            Values::Fitted => self.propose::<M>(hull)?.coarsely_fitted(HULL_BYTES)?,
        };
        if level.encoded.bytes > budget {
            bad_input!(
                "{budget} bytes are too few: the header and level 0 take {}; raise --bytes",
                level.encoded.bytes
            );
        }
        Ok(level)
    }

    /// The first sites of the sequence, which grows as far as needed.
    pub fn prefix<'g, M: Weigh<D>>(&self, greedy: &'g mut Greedy<D, M>, count: usize) -> Result<&'g [usize]> {
        greedy.reach(Aim::Sites(count), |sites| self.report(sites, count))?;
        Ok(&greedy.sites()[..count.min(greedy.sites().len())])
    }

    /// The level of the first sites that are within a share of the range.
    ///
    /// Original values come first, since those meet any tolerance in the end. Fitted ones take their place if
    /// they need fewer sites or bytes.
    pub fn within<M: Weigh<D>>(&self, greedy: &mut Greedy<D, M>, tolerance: f64) -> Result<MeasuredLevel> {
        let Some(tolerance) = with_margin(self.packed.samples.description(), tolerance, self.options.norm) else {
            return self.propose::<M>(self.prefix(greedy, self.packed.count)?)?.with_originals();
        };
        let originals = self.originals_within(greedy, tolerance)?;
        let fitted = match (self.values, self.options.norm) {
            (Values::Original, _) => None,
            (_, Norm::Max) => self.minimax_within::<M>(&originals.sites, tolerance)?,
            _ => self.fewest_fitted::<M>(&originals.sites, tolerance)?,
        };
        let is_better = |fitted: &MeasuredLevel| {
            fitted.sites.len() < originals.sites.len() || fitted.encoded.bytes < originals.encoded.bytes
        };
        Ok(fitted.filter(is_better).unwrap_or(originals))
    }

    fn report(&self, sites: usize, most: usize) -> Result<()> {
        let growth = |count: usize| (count as f64 / self.sites_before().max(1) as f64).ln();
        self.progress.report(CHOOSING_SHARE * growth(sites) / growth(most))
    }

    fn originals_within<M: Weigh<D>>(&self, greedy: &mut Greedy<D, M>, tolerance: f64) -> Result<MeasuredLevel> {
        let (norm, mut aim) = (self.options.norm, tolerance);
        loop {
            greedy.reach(Aim::Error(norm, aim), |sites| self.report(sites, self.packed.count))?;
            let level = self.propose::<M>(greedy.sites())?.with_originals()?;
            // The sequence's sums and a fresh pass can differ in their last digits. Then it goes a little further.
            let (error, count) = (level.measured.bounded(norm), level.sites.len());
            if error <= tolerance || self.prefix(greedy, count + 1)?.len() == count {
                return Ok(level);
            }
            aim *= 1.0 - 1e-6;
        }
    }

    /// Values that lower the peaks, and so leave room for a coarse step.
    fn minimax_within<M: Weigh<D>>(&self, sites: &[usize], tolerance: f64) -> Result<Option<MeasuredLevel>> {
        let loss = Loss::Peaks(tolerance as f32);
        let interpolant = self.encoder.hierarchy().interpolant();
        let rules = Rules { interpolant, loss, refits: true, bound: tolerance as f32, stride: 1 };
        let mut polisher = Polisher::<D, M>::new(&self.packed, sites.to_vec(), sites.len(), rules, 0)?;
        polisher.relax(MINIMAX_SWEEPS);
        self.propose::<M>(sites)?.within_bound(polisher.polished().values, tolerance)
    }

    /// The shortest prefix of `sites` whose fitted values meet the tolerance.
    fn fewest_fitted<M: Weigh<D>>(&self, sites: &[usize], tolerance: f64) -> Result<Option<MeasuredLevel>> {
        let norm = self.options.norm;
        // Fitting gains about what half as many sites again would.
        let search = Search {
            range: self.sites_before()..=sites.len(),
            guess: sites.len() * 2 / 3,
            slope: -0.4,
            precision: 0.01,
        };
        let found = search.run(|count| {
            let proposal = self.propose::<M>(&sites[..count])?;
            let fit = proposal.fit();
            Ok((proposal.error_of_fit(&fit, norm) / (SITES_SHARE * tolerance), fit))
        })?;
        let Some((count, fit)) = found else { return Ok(None) };
        self.propose::<M>(&sites[..count])?.within_tolerance(&fit, norm, tolerance)
    }
}
