//! From a level's sites to its stored form: which values, and how finely.
//!
//! A [`Proposal`] is a set of sites with its mesh. Each of its methods codes the level in one way, and a
//! [`MeasuredLevel`] has been measured on the values that a decoder gets. Nothing here changes the file.
//!
//! A site has two numbers here. The *builder's* is its place in the level's list of sites, and the mesh's follows
//! space. A *step* is the spacing that fitted values are rounded to, in integers of which [`UNIT`] make a channel's
//! range.

use super::fit::{Fit, Overlaps};
use super::packed::Packed;
use super::pass::{Measured, measure};
use super::quantise::Rounding;
use super::search::Search;
use crate::Result;
use crate::codec::{Draft, Encoded, Encoder, UNIT};
use crate::field::Norm;
use crate::geometry::spatial_order;
use crate::interpolate::{Interpolant, Weigh};

/// Where no budget says otherwise, rounding adds this share to the squared error: 0.004 dB.
const FINE: f64 = 0.001;

/// A step of the whole range, or on a 32-bit target the largest that can be counted, which is one less.
const WHOLE_RANGE: usize = if usize::BITS > 32 { UNIT as usize } else { usize::MAX };

/// The binary logarithms of the steps of a coarse level, from a sixteenth of the range to all of it.
const COARSE_STEPS: std::ops::RangeInclusive<i32> = 28..=32;

/// A level as it would be stored, with its errors.
#[derive(Clone)]
pub(super) struct MeasuredLevel {
    /// The sample of each site. They start with those of the level before.
    pub sites: Vec<usize>,
    pub encoded: Encoded,
    pub measured: Measured,
}

/// A set of sites as the next level of a file.
pub(super) struct Proposal<'a, const D: usize, M: Weigh<D>> {
    packed: &'a Packed<'a, D>,
    encoder: &'a Encoder<'a>,
    /// The sample of each site, by the builder's numbers.
    sites: &'a [usize],
    /// The mesh numbers the sites along a space-filling curve, which keeps neighbours close in memory. This is
    /// the builder's number of each.
    order: Vec<u32>,
    mesh: M,
}

impl<'a, const D: usize, M: Weigh<D>> Proposal<'a, D, M> {
    pub fn new(packed: &'a Packed<'a, D>, encoder: &'a Encoder<'a>, sites: &'a [usize]) -> Result<Self> {
        debug_assert!(sites.len() >= encoder.hierarchy().levels().last().map_or(0, |level| level.points));
        let order =
            spatial_order::<D>(&sites.iter().map(|&sample| packed.samples.scaled_position(sample)).collect::<Vec<_>>());
        Ok(Self { packed, encoder, sites, mesh: packed.mesh_of(&reordered(sites, &order))?, order })
    }

    fn interpolant(&self) -> Interpolant {
        self.encoder.hierarchy().interpolant()
    }

    /// The least-squares values, by the mesh's numbers.
    pub fn fit(&self) -> Fit {
        Fit::new(self.packed, &self.mesh, self.interpolant(), &reordered(self.sites, &self.order))
    }

    /// The same values by the builder's numbers.
    pub fn fitted_values(&self) -> Vec<f64> {
        let mut places: Vec<u32> = (0..self.order.len() as u32).collect();
        places.sort_unstable_by_key(|&place| self.order[place as usize]);
        reordered(&self.fit().values, &places)
    }

    /// The errors of normalised values, given by the builder's numbers.
    pub fn measure(&self, values: impl Iterator<Item = f64>) -> Measured {
        let values: Vec<f32> = values.map(|value| value as f32).collect();
        measure(self.packed, &self.mesh, self.interpolant(), &reordered(&values, &self.order))
    }

    /// The error of a fit before its values are rounded. The normal equations give the squares without a pass.
    pub fn error_of_fit(&self, fit: &Fit, norm: Norm) -> f64 {
        match norm {
            Norm::L2 => (fit.squared / (self.packed.count * self.packed.channels) as f64).sqrt(),
            _ => {
                let values: Vec<f32> = fit.values.iter().map(|&value| value as f32).collect();
                measure(self.packed, &self.mesh, self.interpolant(), &values).bounded(norm)
            }
        }
    }

    /// Measures what a decoder will get.
    pub fn measured_level(&self, encoded: Encoded) -> MeasuredLevel {
        let measured = self.measure(self.decoded(&encoded));
        MeasuredLevel { sites: self.sites.to_vec(), encoded, measured }
    }

    /// The normalised values that a decoder will get.
    fn decoded(&self, encoded: &Encoded) -> impl Iterator<Item = f64> {
        let (samples, channels) = (self.packed.samples, (0..self.packed.channels).cycle());
        self.encoder.values(encoded).into_iter().zip(channels).map(|(value, channel)| samples.normalise(channel, value))
    }

    /// The level with original values. Those serve every prefix of the sites, so their order is worth its bits.
    pub fn with_originals(&self) -> Result<MeasuredLevel> {
        // They are stored exactly, so the pass need not wait for the coder, which has one thread.
        let originals = || self.packed.values_of(self.sites).map(f64::from);
        let (encoded, measured) =
            rayon::join(|| self.encoder.draft(self.sites, true)?.with_originals(), || self.measure(originals()));
        let encoded = encoded?;
        debug_assert!(self.decoded(&encoded).map(|value| f64::from(value as f32)).eq(originals()));
        Ok(MeasuredLevel { sites: self.sites.to_vec(), encoded, measured })
    }

    fn rounded<T>(&self, fit: &Fit, work: impl FnOnce(&Rounding) -> Result<T>) -> Result<T> {
        let draft: Draft = self.encoder.draft(self.sites, false)?;
        work(&Rounding::new(&draft, fit, &self.order, self.packed.samples.description()))
    }

    /// Fitted values with next to no loss, or the original ones if those are as good.
    pub fn finely_fitted(&self) -> Result<MeasuredLevel> {
        let (draft, fit) = rayon::join(|| self.encoder.draft(self.sites, false), || self.fit());
        if fit.squared * (1.0 + 4.0 * FINE) >= fit.squared_before || self.sites.len() == self.packed.count {
            return self.with_originals();
        }
        let encoded = {
            let (draft, fit) = (draft?, fit);
            let rounding = Rounding::new(&draft, &fit, &self.order, self.packed.samples.description());
            rounding.encode(rounding.step_costing(FINE)).0
        };
        Ok(self.measured_level(encoded))
    }

    /// Fitted values with the finest of a few coarse steps that ends the file within `bytes`, or else the finest.
    pub fn coarsely_fitted(&self, bytes: usize) -> Result<MeasuredLevel> {
        self.rounded(&self.fit(), |rounding| {
            let fitting = COARSE_STEPS.map(|step| rounding.encode_round(step)).find(|level| level.bytes <= bytes);
            Ok(self.measured_level(fitting.unwrap_or_else(|| rounding.encode_round(*COARSE_STEPS.start()))))
        })
    }

    /// The fit's values, as coarse as the tolerance allows, if any step does.
    pub fn within_tolerance(&self, fit: &Fit, norm: Norm, tolerance: f64) -> Result<Option<MeasuredLevel>> {
        self.rounded(fit, |rounding| {
            let (least, guess) =
                ((tolerance * UNIT as f64 / 1024.0) as usize + 1, (tolerance * UNIT as f64 / 2.0) as usize);
            let search = Search { range: least.min(WHOLE_RANGE)..=WHOLE_RANGE, guess, slope: 0.05, precision: 0.1 };
            let found = search.run(|step| {
                let stored = self.measured_level(rounding.encode(step).0);
                Ok((stored.measured.bounded(norm) / tolerance, stored))
            })?;
            Ok(found.map(|(_, stored)| stored))
        })
    }

    /// The given values, each rounded by itself, as coarse as a bound on the largest error allows.
    pub fn within_bound(&self, values: Vec<f64>, bound: f64) -> Result<Option<MeasuredLevel>> {
        let values = reordered(&values, &self.order);
        let fit = Fit { values, overlaps: Overlaps::identity(self.sites.len()), squared: 0.0, squared_before: 0.0 };
        self.within_tolerance(&fit, Norm::Max, bound)
    }

    /// The length of the file if a bit spent on values gains as much as one spent on sites, which
    /// cost this many each.
    pub fn balanced_bytes(&self, bits: f64) -> Result<usize> {
        self.rounded(&self.fit(), |rounding| Ok(rounding.encode(rounding.balanced_step(bits)).0.bytes))
    }

    /// Fitted values as fine as the budget allows, if any step does. `guess` is one at that step. `later` are the
    /// normalised values that a later level is expected to give these sites, by the builder's numbers.
    pub fn within_budget(
        &self,
        budget: usize,
        guess: Option<usize>,
        later: Option<&[f64]>,
    ) -> Result<Option<Budgeted>> {
        let (mut fit, before) = (self.fit(), self.encoder.hierarchy().as_bytes().len());
        if let Some(later) = later {
            fit.anticipate(&reordered(&later[..fit.values.len()], &self.order));
        }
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

/// Rows of equal length, one for each site, in the given order.
fn reordered<T: Copy>(rows: &[T], order: &[u32]) -> Vec<T> {
    let width = rows.len() / order.len();
    order.iter().flat_map(|&site| &rows[site as usize * width..][..width]).copied().collect()
}

/// A level within its budget, not yet measured.
pub(super) struct Budgeted {
    pub encoded: Encoded,
    /// With fitted values, the sum of its squared errors, from the normal equations. With original ones it is their
    /// mean, so only levels with the same kind of values can be compared by it.
    pub squared: f64,
    pub step: usize,
}
