//! Leave-one-out cross-validation.
//!
//! Each task triangulates a copy of a run of sites and the rings around them, which holds all that their predictions
//! depend on. There it removes each site in turn, interpolates at its position, and inserts it again. The whole mesh is
//! only read, so tasks run in parallel.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::edit::{can_remove, is_on_hull, neighbours};
use super::smooth::make_terms;
use super::stencil::gradient;
use super::{Interpolant, Meshed, Outside, PointScratch, Query};
use crate::Result;
use crate::geometry::{HULL_TOLERANCE, LocalIds, difference, dot};
use crate::progress::Progress;

/// The sites that share one copy.
const TASK: usize = 1 << 12;

/// How well each site is predicted by all the others.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CrossValidation {
    /// Predicted minus true, in the order of [`Sites::values`](crate::Sites::values). NaN where the
    /// others give no value, as at the hull's corners under [`Outside::NoData`].
    pub residuals: Vec<f64>,
    /// A summary for each channel.
    pub scores: Vec<Score>,
}

/// A summary of residuals, in the data's units. Its figures are NaN if there is none.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The number of sites that have a residual.
    pub count: usize,
    /// The mean residual.
    pub bias: f64,
    /// The mean absolute residual.
    pub mae: f64,
    /// The root mean square.
    pub rmse: f64,
    /// The largest absolute residual.
    pub max: f64,
    /// The index of the site that has it.
    pub worst: Option<usize>,
}

impl CrossValidation {
    pub(super) fn of(residuals: Vec<f64>, channels: usize) -> Self {
        let scores = (0..channels).map(|channel| Score::of(residuals[channel..].iter().step_by(channels))).collect();
        Self { residuals, scores }
    }
}

impl Score {
    pub(crate) fn of<'a>(residuals: impl Iterator<Item = &'a f64> + Clone) -> Self {
        let known = residuals.copied().enumerate().filter(|(_, residual)| !residual.is_nan());
        let (count, worst) = (known.clone().count(), known.clone().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())));
        let max = worst.map_or(f64::NAN, |(_, residual)| residual.abs());
        // In units of the largest, no square overflows.
        let unit = max.max(f64::MIN_POSITIVE);
        let mean = |of: fn(f64) -> f64| known.clone().map(|(_, x)| of(x / unit)).sum::<f64>() / count as f64;
        let [bias, mae, rmse] = [mean(|x| x), mean(f64::abs), mean(|x| x * x).sqrt()].map(|x| x * unit);
        Self { count, bias, mae, rmse, max, worst: worst.map(|(index, _)| index) }
    }
}

impl<const D: usize, M: Query<D>> Meshed<D, M> {
    pub(super) fn residuals(&self, progress: &Progress) -> Result<Vec<f64>> {
        let (count, channels) = (self.sites.len(), self.sites.channels());
        let (mut by_number, done) = (vec![f64::NAN; count * channels], AtomicUsize::new(0));
        by_number.par_chunks_mut(TASK * channels).enumerate().try_for_each(|(task, residuals)| {
            let own = residuals.len() / channels;
            let numbers = self.surroundings((task * TASK) as u32..(task * TASK + own) as u32);
            let mut copy = M::new(numbers.iter().map(|&site| self.mesh.positions()[site as usize]).collect())?;
            let mut scratch = PointScratch::default();
            for (site, residuals) in (0..).zip(residuals.chunks_exact_mut(channels)) {
                // Among global sites the northernmost is the neighbour of its own copies, which would predict it.
                let index = |site: u32| self.indices[numbers[site as usize] as usize];
                let meets_itself = || neighbours(&copy, site).into_iter().any(|other| index(other) == index(site));
                if can_remove(&copy, site) && !(self.indices.len() > count && meets_itself()) {
                    self.leave_out(&mut copy, &numbers, site, &mut scratch, residuals);
                }
            }
            progress.report((done.fetch_add(own, Ordering::Relaxed) + own) as f64 / count as f64)
        })?;
        let mut residuals = vec![0.0; by_number.len()];
        for (found, &index) in by_number.chunks_exact(channels).zip(&self.indices) {
            residuals[index as usize * channels..][..channels].copy_from_slice(found);
        }
        Ok(residuals)
    }

    /// The sites, followed by the rings of neighbours around them. One ring fixes the weights, and two more fix that
    /// ring's gradients.
    fn surroundings(&self, sites: std::ops::Range<u32>) -> Vec<u32> {
        let (mut found, mut visited) = (LocalIds::default(), 0);
        for site in sites {
            found.intern(site);
        }
        for _ in 0..if self.interpolant().uses_gradients() { 3 } else { 1 } {
            let ring = visited..found.keys().len();
            visited = ring.end;
            for place in ring {
                self.mesh.for_each_neighbour(found.keys()[place], |other| _ = found.intern(other));
            }
        }
        found.keys().to_vec()
    }

    /// Writes the residuals of one site, unless the others give no value there. `numbers` are those of the copy's sites
    /// in the whole mesh.
    fn leave_out(
        &self,
        copy: &mut M,
        numbers: &[u32],
        site: u32,
        scratch: &mut PointScratch<D, M>,
        residuals: &mut [f64],
    ) {
        let (position, near, channels) = (copy.positions()[site as usize], neighbours(copy, site)[0], residuals.len());
        let may_be_outside = self.outside == Outside::NoData && is_on_hull(copy, site);
        copy.remove(site);
        if !(may_be_outside && is_outside(copy, position, near, scratch)
            || self.is_beyond_max_distance(copy, position, near))
        {
            let interpolant = self.interpolant();
            let weights = copy.weigh_point(interpolant.coordinates(), position, near, None, &mut scratch.weights);
            make_terms(interpolant, copy.positions(), weights, &mut scratch.terms);
            residuals.fill(0.0);
            let is_estimated = interpolant.uses_gradients() && !self.has_given_gradients;
            for term in &scratch.terms {
                // The stored gradients were estimated with the site that is left out, so they are estimated anew.
                let stencil = is_estimated.then(|| scratch.stencil.at(copy, term.site));
                for (channel, residual) in residuals.iter_mut().enumerate() {
                    let slot = |site: u32| numbers[site as usize] as usize * channels + channel;
                    let slopes = match stencil {
                        Some(stencil) => gradient(stencil, term.site, |other| self.values[slot(other)]),
                        None => self.gradients.get(slot(term.site)).copied().unwrap_or([0.0; D]),
                    };
                    *residual += term.weight * (self.values[slot(term.site)] - self.values[slot(site)])
                        + dot(term.gradient_weights, slopes);
                }
            }
        }
        // It gets its number back, as the site removed last.
        copy.insert(position, near);
    }
}

/// Whether a position is beyond the hull by more than rounding. Linear weights give the position back if it is inside,
/// and else the nearest point of the hull.
fn is_outside<const D: usize, M: Query<D>>(
    mesh: &M,
    position: [f64; D],
    near: u32,
    scratch: &mut PointScratch<D, M>,
) -> bool {
    let (mut gap, mut size) = ([0.0; D], 0.0_f64);
    for &(site, weight) in mesh.weigh_point(Interpolant::Linear, position, near, None, &mut scratch.weights) {
        let corner = mesh.positions()[site as usize];
        gap.iter_mut().zip(difference(corner, position)).for_each(|(gap, offset)| *gap += weight * offset);
        size = corner.iter().fold(size, |size, x| size.max(x.abs()));
    }
    gap.iter().any(|gap| gap.abs() > HULL_TOLERANCE * size)
}
