//! Greedy insertion in batches, judged on a pyramid of the samples, so that its work follows the sites.
//!
//! A *cluster* is a run of near samples, reduced to their count, centroid and mean. A *node* is a packet of 16
//! clusters, and a *cut* is a list of nodes that covers each sample once. In the *full* cut each sample is a cluster by
//! itself.
//!
//! Inserting one site at a time and updating every sample costs samples × log(sites). Here two things are saved.
//!
//! - **Samples.** The [`pyramid`] holds their means over ever larger clusters, and a [`cut`] through it gives each
//!   cell a few dozen clusters, however many samples it has. The cut is made anew as the sites grow. Means also keep
//!   noise from attracting sites, which at low densities gains more than a decibel.
//! - **Updates.** A batch refines many cells before [`cut_errors`] weighs the clusters again. [`insertion`] picks
//!   them, and passes over those that a neighbour's new site has served already.
//!
//! [`state`] holds the sites so far. A cell is refined at its cluster of the largest error; in 3D under `error-mass`,
//! at that of the largest estimated [`gain`] instead. [`placement`] turns the cluster into one of its samples. Near the
//! aim, [`pruning`] takes out the sites that have become needless, and the last batches replace them. This file is the
//! schedule: how large a batch is, and when to cut and to prune.
//!
//! Between batches:
//! - every site is a sample and holds that sample's value;
//! - the errors are those of the present sites at the cut's clusters. Only on the full cut are they the true ones, so
//!   the search for a tolerance always ends on that cut;
//! - the sites that were there when [`Batched::reach`] was called keep their places in the sequence.

mod cut;
mod cut_errors;
mod gain;
mod insertion;
mod placement;
mod pruning;
mod pyramid;
mod state;

use std::sync::Arc;

use super::goals::Aim;
use super::packed::Packed;
use super::{BuildOptions, Select};
use crate::Result;
use crate::field::Norm;
use crate::interpolate::Weigh;
use cut::{Cut, Resolution};
use cut_errors::CutErrors;
use pruning::Needless;
use state::BatchState;

/// How large batches are, as shares of the sites.
struct Pace {
    /// For each factor of e that the sites have yet to grow. Later sites make up for what a batch misjudges, so
    /// batches shrink towards the aim.
    per_e_fold: f64,
    least: f64,
    most: f64,
}

/// In space a site changes five times as many cells as in the plane, so those of one batch meet more.
const PLANAR_PACE: Pace = Pace { per_e_fold: 1.0, least: 0.1, most: 0.7 };
const SPATIAL_PACE: Pace = Pace { per_e_fold: 0.45, least: 0.04, most: 0.4 };

/// On the way to a largest error under `max-error`, a batch refines at most this share of the cells. It takes fewer
/// where few are nearly as bad as the worst.
const MOST_BY_LARGEST: f64 = 0.5;

/// A batch goes at most this part of the estimated way to an error.
const PART_OF_THE_WAY: f64 = 0.3;
/// But it may add this share of the sites, which is therefore the most that the last one overshoots by.
const LEAST_TO_ERROR: f64 = 0.001;

/// The sites grow by this factor from one cut to the next.
const CUT_GROWTH: f64 = 1.7;
/// No new cut is made once they have less than this factor left to grow.
const LAST_CUT_GROWTH: f64 = 1.15;

/// Before pruning, batches are paced as if for this many times the count, and stop within this share of it.
const PRUNED_HORIZON: f64 = 1.5;
const PRUNED_SHORTFALL: f64 = 0.03;

/// Pruning is not worth a new mesh unless the sites grow by this factor.
const LEAST_GROWTH_TO_PRUNE: f64 = 1.2;

/// A second and a third pruning gain about 0.15 and 0.08 dB. A count gets one for each so many samples that a site has,
/// which keeps their cost in proportion to that of the passes over all samples.
const SAMPLES_PER_PRUNING: usize = 64;
const MOST_PRUNINGS: usize = 3;

/// Sites are pruned once a mean error is within this factor of its tolerance.
const PRUNE_AT: f64 = 1.03;

/// Means hide peaks, so `max-error` sees every sample while the sites grow by this last factor.
const FULL_GROWTH: f64 = 2.7;

/// With fewer samples than this for each site, a mean error is followed on the full cut.
const LEAST_SAMPLES_TO_ESTIMATE: usize = 100;

/// The true error is first measured when that at the clusters is this many times the tolerance.
const FIRST_MEASUREMENT: f64 = 1.2;
/// Each later measurement waits until the ratio of the estimate to the tolerance is this power of what it was.
const GAP_LEFT: f64 = 0.25;
/// Within this factor of the tolerance, every sample is seen.
const NEAR_TOLERANCE: f64 = 1.015;

/// If the true error is over this many times that at the clusters, those miss what matters, as in a fine
/// chequerboard, and are not asked again.
const MOST_HIDDEN: f64 = 4.0;

type Report<'a> = &'a mut dyn FnMut(usize) -> Result<()>;

pub(super) struct Batched<'a, const D: usize, M: Weigh<D>> {
    state: BatchState<'a, D, M>,
    errors: CutErrors<D, M>,
    /// The number of sites that the cut was made for.
    cut_for: usize,
}

impl<'a, const D: usize, M: Weigh<D>> Batched<'a, D, M> {
    /// Starts from the given samples, which include the hull's corners.
    pub fn new(packed: Arc<Packed<'a, D>>, sites: Vec<usize>, options: &BuildOptions) -> Result<Self> {
        let state = BatchState::new(packed, sites, options)?;
        let errors = CutErrors::new(Cut::new(&state, Resolution::Adaptive), &state);
        Ok(Self { cut_for: state.sites.len(), state, errors })
    }

    /// The sample of each site: batch after batch, and within one the worst cell first.
    pub fn sites(&self) -> &[usize] {
        &self.state.sites
    }

    /// See [`Greedy::reach`](super::greedy::Greedy::reach).
    pub fn reach(&mut self, aim: Aim, report: Report) -> Result<()> {
        match aim {
            Aim::Sites(count) => self.reach_count(count, report),
            Aim::Error(_, tolerance) if tolerance == f64::INFINITY => Ok(()),
            Aim::Error(Norm::Max, tolerance) => self.reach_largest_error(tolerance, report),
            Aim::Error(norm, tolerance) => self.reach_mean_error(norm, tolerance, report),
        }
    }

    /// Grows nearly to the count and prunes, once or several times, and then grows to the count itself.
    fn reach_count(&mut self, count: usize, report: Report) -> Result<()> {
        let frozen = self.sites().len();
        if count as f64 > LEAST_GROWTH_TO_PRUNE * frozen as f64 && count < self.state.packed().count {
            let enough = ((1.0 - PRUNED_SHORTFALL) * count as f64) as usize;
            let affordable = self.state.packed().count / count / SAMPLES_PER_PRUNING;
            for _ in 0..affordable.clamp(1 + usize::from(self.state.is_thorough), MOST_PRUNINGS) {
                self.grow(enough, count, PRUNED_HORIZON, report)?;
                self.prune(frozen, Needless::Cheapest)?;
            }
        }
        self.grow(count, count, 1.0, report)
    }

    /// Inserts sites until there are `enough`, but no more than `count`, in batches paced for `horizon` times that.
    fn grow(&mut self, enough: usize, count: usize, horizon: f64, report: Report) -> Result<()> {
        while self.sites().len() < enough {
            let growth = count as f64 / self.sites().len() as f64;
            if self.state.criterion.rule == Select::MaxError && growth < FULL_GROWTH {
                self.see_all();
            } else if growth > LAST_CUT_GROWTH && self.is_cut_outgrown() {
                self.cut(Resolution::Adaptive);
            }
            let size = self.batch_size((horizon * growth).ln()).min(count - self.sites().len());
            if !self.batch(size, 0.0, report)? {
                break;
            }
        }
        Ok(())
    }

    /// First the clusters are brought within the tolerance, and then the samples.
    fn reach_largest_error(&mut self, tolerance: f64, report: Report) -> Result<()> {
        let frozen = self.sites().len();
        self.refine_largest(tolerance, report)?;
        if self.sites().len() as f64 > LEAST_GROWTH_TO_PRUNE * frozen as f64 {
            self.prune(frozen, Needless::Within(tolerance as f32))?;
        }
        self.see_all();
        self.refine_largest(tolerance, report)
    }

    fn refine_largest(&mut self, tolerance: f64, report: Report) -> Result<()> {
        while self.error(Norm::Max) > tolerance {
            let size = match self.state.criterion.rule {
                Select::MaxError => (MOST_BY_LARGEST * self.sites().len() as f64) as usize + 1,
                _ => self.batch_size_to_error((self.error(Norm::Max) / tolerance).ln()),
            };
            if !self.batch(size, tolerance as f32, report)? {
                break;
            }
            if !self.errors.is_full() && self.is_cut_outgrown() {
                self.cut(Resolution::Adaptive);
            }
        }
        Ok(())
    }

    /// The error at the clusters is below the true one by a factor that changes slowly. So a few passes over all
    /// samples measure that factor, and between them the sites follow the estimate.
    fn reach_mean_error(&mut self, norm: Norm, tolerance: f64, report: Report) -> Result<()> {
        let (frozen, mut is_pruned) = (self.sites().len(), false);
        let (mut factor, mut measure_at, mut may_estimate) = (1.0, FIRST_MEASUREMENT * tolerance, true);
        loop {
            if factor * self.error(norm) <= measure_at || !self.is_sparse() {
                self.see_all();
            }
            let mut error = self.error(norm);
            if !self.errors.is_full() {
                error *= factor;
            } else if error <= tolerance {
                return Ok(());
            } else if error > NEAR_TOLERANCE * tolerance && self.is_sparse() && may_estimate {
                self.cut(Resolution::Adaptive);
                (factor, measure_at) = (error / self.error(norm), tolerance * (error / tolerance).powf(GAP_LEFT));
                if factor > MOST_HIDDEN {
                    may_estimate = false;
                    self.see_all();
                }
            }
            let has_grown = self.sites().len() as f64 > LEAST_GROWTH_TO_PRUNE * frozen as f64;
            if !is_pruned && has_grown && error <= PRUNE_AT * tolerance {
                self.prune(frozen, Needless::Cheapest)?;
                is_pruned = true;
                continue;
            }
            // The error falls about with the root of the sites, and is 0 once every sample is one.
            let room = (self.state.packed().count / self.sites().len()).max(1) as f64;
            let e_folds = (2.0 * (error / tolerance).ln()).min(room.ln());
            if !self.batch(self.batch_size_to_error(e_folds), 0.0, report)? {
                return Ok(());
            }
            if !self.errors.is_full() && self.is_cut_outgrown() {
                self.cut(Resolution::Adaptive);
            }
        }
    }

    /// The error at the cut's clusters.
    fn error(&self, norm: Norm) -> f64 {
        let packed = self.state.packed();
        self.errors.errors(packed.count * packed.channels).get(norm)
    }

    /// Whether the sites are few enough for an adaptive cut to pay.
    fn is_sparse(&self) -> bool {
        self.state.packed().count > LEAST_SAMPLES_TO_ESTIMATE * self.sites().len()
    }

    /// `e_folds` is the logarithm of the factor by which the sites have yet to grow.
    fn batch_size(&self, e_folds: f64) -> usize {
        let pace = if D == 2 { PLANAR_PACE } else { SPATIAL_PACE };
        ((pace.per_e_fold * e_folds).clamp(pace.least, pace.most) * self.sites().len() as f64) as usize + 1
    }

    /// The same where that is only an estimate, and sites beyond the aim are wasted.
    fn batch_size_to_error(&self, e_folds: f64) -> usize {
        let share = (PART_OF_THE_WAY * e_folds).max(LEAST_TO_ERROR);
        self.batch_size(e_folds).min((share * self.sites().len() as f64) as usize + 1)
    }

    fn is_cut_outgrown(&self) -> bool {
        self.sites().len() as f64 > CUT_GROWTH * self.cut_for as f64
    }

    fn cut(&mut self, resolution: Resolution) {
        self.cut_for = self.sites().len();
        self.errors = CutErrors::new(Cut::new(&self.state, resolution), &self.state);
    }

    /// Changes to the full cut, whose errors are the true ones.
    fn see_all(&mut self) {
        if !self.errors.is_full() {
            self.cut(Resolution::Full);
        }
    }

    /// Takes out needless sites among those after the first `frozen`.
    fn prune(&mut self, frozen: usize, needless: Needless) -> Result<()> {
        let is_needless = needless.find(&self.state, &self.errors.cells(self.sites().len()), frozen);
        self.state.remove(&is_needless)?;
        self.cut(if self.errors.is_full() { Resolution::Full } else { Resolution::Adaptive });
        Ok(())
    }

    /// Refines from one cell up to `most`, and updates the errors. `max-error` leaves those within the tolerance.
    /// False if there is no sample left to insert.
    fn batch(&mut self, most: usize, tolerance: f32, report: Report) -> Result<bool> {
        let before = self.sites().len();
        let tried = insertion::insert_batch(&mut self.state, &self.errors, most, tolerance)?;
        report(self.sites().len())?;
        if self.sites().len() == before && !self.errors.is_full() {
            // The worst clusters are all sites already. Only single samples show which are left.
            self.cut(Resolution::Full);
            return Ok(true);
        }
        self.errors.update(&self.state, before as u32..self.sites().len() as u32);
        Ok(tried > 0)
    }
}
