//! From a level's sites to its stored form: which values, and how finely.

use super::fit::{Fit, Overlaps};
use super::packed::Packed;
use super::pass::measure;
use super::quantise::Rounding;
use super::search::Search;
use crate::Result;
use crate::codec::{Draft, Encoded, Encoder, UNIT};
use crate::field::{Errors, Norm};
use crate::interpolate::{Interpolant, Weigh};

/// Where no budget says otherwise, rounding adds this share to the squared error: 0.004 dB.
const FINE: f64 = 0.001;

/// A step of the whole range, or on a 32-bit target the largest that can be counted, which is one less.
const WHOLE_RANGE: usize = if usize::BITS > 32 { UNIT as usize } else { usize::MAX };

/// A level as it would be stored.
#[derive(Clone)]
pub(super) struct Stored {
    pub sites: Vec<usize>,
    pub encoded: Encoded,
    pub errors: Errors,
    /// See [`LaneErrors::written`](super::pass::LaneErrors::written).
    written_max: f64,
}

impl Stored {
    /// The figure that a tolerance in this norm bounds.
    pub fn bounded_error(&self, norm: Norm) -> f64 {
        if norm == Norm::Max { self.written_max } else { self.errors.get(norm) }
    }
}

/// A set of sites as the next level of a file.
pub(super) struct Proposal<'a, const D: usize, M: Weigh<D>> {
    packed: &'a Packed<'a, D>,
    encoder: &'a Encoder<'a>,
    sites: &'a [usize],
    mesh: M,
}

impl<'a, const D: usize, M: Weigh<D>> Proposal<'a, D, M> {
    pub fn new(packed: &'a Packed<'a, D>, encoder: &'a Encoder<'a>, sites: &'a [usize]) -> Result<Self> {
        Ok(Self { packed, encoder, sites, mesh: packed.mesh_of(sites)? })
    }

    fn interpolant(&self) -> Interpolant {
        self.encoder.hierarchy().interpolant()
    }

    pub fn fit(&self) -> Fit {
        Fit::new(self.packed, &self.mesh, self.interpolant(), self.sites)
    }

    /// The errors of normalised values.
    pub fn errors_of(&self, values: impl Iterator<Item = f64>) -> Errors {
        self.measure(values).0
    }

    fn measure(&self, values: impl Iterator<Item = f64>) -> (Errors, f64) {
        measure(self.packed, &self.mesh, self.interpolant(), &values.map(|value| value as f32).collect::<Vec<f32>>())
    }

    /// Measures what a decoder will get.
    pub fn stored(&self, encoded: Encoded) -> Stored {
        let channels = self.packed.samples.description().channels.iter().cycle();
        let (errors, written_max) = self.measure(
            self.encoder.values(&encoded).into_iter().zip(channels).map(|(value, channel)| channel.normalise(value)),
        );
        Stored { sites: self.sites.to_vec(), encoded, errors, written_max }
    }

    /// Original values serve every prefix of the sites, so their order is worth its bits.
    pub fn with_originals(&self) -> Result<Stored> {
        Ok(self.stored(self.encoder.draft(self.sites, true)?.with_originals()?))
    }

    fn rounded<T>(&self, fit: &Fit, work: impl FnOnce(&Rounding) -> Result<T>) -> Result<T> {
        let draft: Draft = self.encoder.draft(self.sites, false)?;
        work(&Rounding::new(&draft, fit, self.packed.samples.description()))
    }

    /// Fitted values with next to no loss, or the original ones if those are as good.
    pub fn finely_fitted(&self) -> Result<Stored> {
        let fit = self.fit();
        if fit.squared * (1.0 + 4.0 * FINE) >= fit.squared_before || self.sites.len() == self.packed.count {
            return self.with_originals();
        }
        let encoded = self.rounded(&fit, |rounding| Ok(rounding.encode(rounding.step_costing(FINE)).0))?;
        drop(fit);
        Ok(self.stored(encoded))
    }

    /// Fitted values with a step of the given share of the range.
    pub fn coarsely_fitted(&self, share: f64) -> Result<Stored> {
        self.rounded(&self.fit(), |rounding| Ok(self.stored(rounding.encode((share * UNIT as f64) as usize).0)))
    }

    /// The fit's values, as coarse as the tolerance allows, if any step does.
    pub fn within_tolerance(&self, fit: &Fit, norm: Norm, tolerance: f64) -> Result<Option<Stored>> {
        self.rounded(fit, |rounding| {
            let (least, guess) =
                ((tolerance * UNIT as f64 / 1024.0) as usize + 1, (tolerance * UNIT as f64 / 2.0) as usize);
            let search = Search { range: least.min(WHOLE_RANGE)..=WHOLE_RANGE, guess, slope: 0.05, precision: 0.1 };
            let found = search.run(|step| {
                let stored = self.stored(rounding.encode(step).0);
                Ok((stored.bounded_error(norm) / tolerance, stored))
            })?;
            Ok(found.map(|(_, stored)| stored))
        })
    }

    /// The given values, each rounded by itself, as coarse as a bound on the largest error allows.
    pub fn within_bound(&self, values: Vec<f64>, bound: f64) -> Result<Option<Stored>> {
        let fit = Fit { values, overlaps: Overlaps::identity(self.sites.len()), squared: 0.0, squared_before: 0.0 };
        self.within_tolerance(&fit, Norm::Max, bound)
    }

    /// The length of the file if a bit spent on values gains as much as one spent on sites, which
    /// cost this many each.
    pub fn balanced_bytes(&self, bits: f64) -> Result<usize> {
        self.rounded(&self.fit(), |rounding| Ok(rounding.encode(rounding.balanced_step(bits)).0.bytes))
    }

    /// Fitted values as fine as the budget allows, if any step does.
    pub fn within_budget(&self, budget: usize, guess: Option<usize>) -> Result<Option<Budgeted>> {
        let (fit, before) = (self.fit(), self.encoder.hierarchy().as_bytes().len());
        self.rounded(&fit, |rounding| {
            let (finest, guess) =
                (rounding.step_costing(FINE / 10.0), guess.unwrap_or_else(|| rounding.step_costing(0.1)));
            let search = Search { range: finest..=WHOLE_RANGE.saturating_mul(4), guess, slope: -0.15, precision: 0.03 };
            let found = search.run(|step| {
                let (encoded, squared) = rounding.encode(step);
                Ok(((encoded.bytes - before) as f64 / (budget as f64 - before as f64).max(0.5), (encoded, squared)))
            })?;
            Ok(found.map(|(step, (encoded, squared))| Budgeted { encoded, squared, step }))
        })
    }
}

/// A level within its budget, not yet measured.
pub(super) struct Budgeted {
    pub encoded: Encoded,
    /// The sum of its squared errors, from the normal equations.
    pub squared: f64,
    pub step: usize,
}
