//! Samples that are ready for any number of builds, and the course of one build.
//!
//! A fast build takes its levels from one greedy sequence, except that each byte budget has its own. A best build first
//! makes the fast one as its baseline, and then searches each level anew, from coarse to fine. If the goals are several
//! counts and the norm is not the largest error, it ends by moving sites to suit all levels together. Several byte
//! budgets with fitted values are first tried from fine to coarse, in [`nested`](super::nested).

use std::marker::PhantomData;
use std::sync::Arc;

use super::all_samples::{self, MOST_INSERTED};
use super::best::{LevelSearch, SAMPLES_PER_SITE};
use super::budget::BudgetSearch;
use super::goals::{Goal, goals};
use super::greedy::Greedy;
use super::job::Job;
use super::nested::{MOST_BUDGETS, NestedSearch};
use super::packed::Packed;
use super::polish::{Loss, Rules, WeightedLevel, move_together};
use super::proposal::MeasuredLevel;
use super::seam::first_samples;
use super::tolerance::with_margin;
use super::{BuildOptions, Effort, angles};
use crate::codec::Encoder;
#[cfg(feature = "cli")]
use crate::field::Errors;
use crate::field::{Norm, Samples};
use crate::hierarchy::{Hierarchy, Values};
use crate::interpolate::{LANES, Weigh};
use crate::progress::Progress;
use crate::{Limits, Result};

/// The work of polishing a build: this many passes over the samples for each factor of e in the number of its
/// sites, and this much for each site. Twice as much gains one or two tenths of a decibel.
const PASSES_PER_E_FOLD: f64 = 19.0;
const WORK_PER_SITE: f64 = 70.0;

/// Few sites gain most from more work and take little time, so up to this many get this much more each.
const FEW_SITES: usize = 300;
const WORK_PER_FEW_SITE: f64 = 1000.0;

/// Under [`Norm::Max`] polishing gets this many times the work, since the count for a tolerance is not known ahead and
/// takes several rounds to find. A goal that is a count gets the same.
const OPEN_COUNT_FACTOR: f64 = 2.1;
/// A budget's count is not known ahead either, and its search also anneals, so it gets more again.
const BUDGET_FACTOR: f64 = 3.8;

/// Polishing for a count or a budget looks at thinned-out samples. Beyond this many for each site, more add no work.
const MOST_SAMPLES_PER_SITE: usize = 400;

/// The share of a build's time that its levels of all samples take, for reports of progress.
const DENSE_SHARE: f64 = 0.5;

/// The share of a best build's time that its fast one takes, for reports of progress.
const FAST_SHARE: f64 = 0.04;

/// The share of polishing that is spread evenly over the levels. Of the rest each level gets half as much as the
/// next, which has more to gain from it.
const EVEN_SHARE: f64 = 0.3;

/// When levels are polished together, one is skipped if it has over this share of the next one's sites.
const NEARLY_THE_NEXT: f64 = 0.8;

/// The share of polishing that goes to moves which are judged at all levels.
const TOGETHER_SHARE: f64 = 0.25;

/// Packed samples and their level 0. `M` is the mesh of their dimension.
pub(crate) struct Builder<'a, const D: usize, M> {
    /// The samples of level 0: the corners of the convex hull, and any along a seam.
    pub hull: Vec<usize>,
    packed: Arc<Packed<'a, D>>,
    mesh: PhantomData<M>,
}

impl<'a, const D: usize, M: Weigh<D>> Builder<'a, D, M> {
    pub fn new(samples: &'a Samples, limits: Limits) -> Result<Self> {
        let hull = first_samples::<D, M>(samples, limits)?;
        Ok(Self { hull, packed: Arc::new(Packed::new(samples, None, limits)), mesh: PhantomData })
    }

    /// Makes the levels of free sites, and then appends a dense level for each goal that needs every sample.
    pub fn build(&self, options: &BuildOptions, on_level: &mut dyn FnMut(&Hierarchy)) -> Result<Hierarchy> {
        let samples = self.packed.samples;
        let options = &options.for_field(samples.description())?;
        options.interpolant.check_for_levels(D)?;
        let (mut goals, mut warnings) = goals(options, samples.description(), self.hull.len(), self.packed.count)?;
        let (levels, count) = (goals.len() + 1, self.packed.count);
        let keeps_all = |goal: &Goal| match *goal {
            Goal::Points(points) => points == count,
            Goal::Tolerance(tolerance) => with_margin(samples.description(), tolerance, options.norm).is_none(),
            Goal::Bytes(_) => false,
        };
        // A study may build on a part of the samples, and those of a preview stand for others.
        let may_be_dense =
            count > MOST_INSERTED && count == samples.description().samples && samples.stands_for().is_none();
        goals.retain(|goal| !(may_be_dense && keeps_all(goal)));
        let (dense, whole) = (levels - 1 - goals.len(), options.progress.clone());
        let sites_share = if dense == 0 { 1.0 } else { 1.0 - DENSE_SHARE };
        let options = &BuildOptions { progress: whole.part(0.0, sites_share), ..options.clone() };
        let budget = if let Some(&Goal::Bytes(budget)) = goals.first() { Some(budget) } else { None };
        let mut encoder = Encoder::new(samples, options.interpolant, levels, budget, options.limits)?;
        if encoder.hierarchy().description().icc_profile != samples.description().icc_profile {
            warnings.push("the ICC profile is left out, as it would take over 5% of the first byte budget".to_owned());
        }
        if encoder.hierarchy().description().volume_fields != samples.description().volume_fields {
            warnings.push(
                "the header's other fields are left out, as they would take over 5% of the first byte budget"
                    .to_owned(),
            );
        }
        warnings.extend(crate::codec::fit_labels(&mut samples.description().clone(), budget));
        if samples.description().has_angles() {
            angles::add_levels::<D, M>(samples, &self.hull, &goals, options, &mut encoder, on_level)?;
        } else {
            self.add_levels(&mut encoder, options, &goals, on_level)?;
        }
        let mut hierarchy = encoder.into_hierarchy();
        if dense > 0 {
            hierarchy = all_samples::append(&hierarchy, dense, samples, options, &whole.part(sites_share, 1.0))?;
            on_level(&hierarchy);
        }
        Ok(Hierarchy { warnings, ..hierarchy })
    }

    /// Adds level 0 and a level for each goal, at the effort that is asked.
    fn add_levels(
        &self,
        encoder: &mut Encoder,
        options: &BuildOptions,
        goals: &[Goal],
        on_level: &mut dyn FnMut(&Hierarchy),
    ) -> Result<()> {
        let hull =
            self.job(encoder, options, Progress::default()).hull_level::<M>(&self.hull, goals.first().copied())?;
        encoder.add_level(hull.encoded, hull.measured.errors)?;
        on_level(encoder.hierarchy());
        if options.effort == Effort::Fast {
            return self.add_fast_levels(encoder, options, goals, 1.0, |_, encoder| on_level(encoder.hierarchy()));
        }
        let mut baselines = Vec::new();
        let keep = |level: &MeasuredLevel, _: &Encoder| baselines.push(level.clone());
        self.add_fast_levels(&mut encoder.clone(), options, goals, FAST_SHARE, keep)?;
        self.add_best_levels(encoder, options, goals, &baselines, on_level)
    }

    fn job<'j>(&'j self, encoder: &'j Encoder, options: &'j BuildOptions, progress: Progress) -> Job<'j, D> {
        let values = options.values_for(self.packed.samples.description());
        Job { packed: Arc::clone(&self.packed), encoder, values, options, progress }
    }

    /// Adds a level for each goal, from greedy sites. `share_of_time` is the part of the progress that it spans.
    fn add_fast_levels(
        &self,
        encoder: &mut Encoder,
        options: &BuildOptions,
        goals: &[Goal],
        share_of_time: f64,
        mut on_level: impl FnMut(&MeasuredLevel, &Encoder),
    ) -> Result<()> {
        let (mut sequence, mut sites) = (None::<Greedy<D, M>>, self.hull.clone());
        for (index, &goal) in goals.iter().enumerate() {
            let [from, to] = [index, index + 1].map(|index| share_of_time * index as f64 / goals.len() as f64);
            let job = self.job(encoder, options, options.progress.part(from, to));
            let start = || Greedy::new(Arc::clone(&self.packed), self.hull.clone(), options);
            let mut greedy = || sequence.take().map_or_else(start, Ok);
            let (level, greedy) = match goal {
                Goal::Points(count) => {
                    let mut greedy = greedy()?;
                    let sites = job.prefix(&mut greedy, count)?.to_vec();
                    // The last level of a large input needs the memory.
                    let greedy = (index + 1 < goals.len()).then_some(greedy);
                    (job.store::<M>(&sites)?, greedy)
                }
                Goal::Tolerance(tolerance) => {
                    let mut greedy = greedy()?;
                    (job.within(&mut greedy, tolerance)?, Some(greedy))
                }
                // Each budget has a lattice, and so a sequence, of its own.
                Goal::Bytes(budget) => {
                    let is_corrected = matches!(goals.get(index + 1), Some(Goal::Bytes(_)));
                    (BudgetSearch::new(&job, &sites, budget).level::<M>(is_corrected)?, None)
                }
            };
            debug_assert!(level.sites.starts_with(&sites), "a level holds the sites of the one before");
            sequence = greedy;
            job.progress.report(1.0)?;
            encoder.add_level(level.encoded.clone(), level.measured.errors)?;
            on_level(&level, encoder);
            sites = level.sites;
        }
        Ok(())
    }

    /// What polishing may take for all levels, of which the last has this many sites. See `Polisher::work`.
    fn polishing_work(&self, goal: Goal, options: &BuildOptions, sites: usize) -> f64 {
        let sees_all = matches!(goal, Goal::Tolerance(_)) || options.norm == Norm::Max;
        let samples = if sees_all { self.packed.count } else { self.packed.count.min(MOST_SAMPLES_PER_SITE * sites) };
        let passes = PASSES_PER_E_FOLD * (sites as f64).ln();
        let factor = match (goal, options.norm) {
            (Goal::Bytes(_), _) => BUDGET_FACTOR,
            (_, Norm::Max) => OPEN_COUNT_FACTOR,
            _ => 1.0,
        };
        let of_sites = WORK_PER_SITE * sites as f64 + WORK_PER_FEW_SITE * sites.min(FEW_SITES) as f64;
        factor * (passes * samples as f64 / LANES as f64 + of_sites)
    }

    /// Searches each level in turn, on top of the one before. Where one turns out worse than its baseline, all levels
    /// up to it become those of the fast build, since a baseline holds the sites of the baselines before it.
    fn add_best_levels(
        &self,
        encoder: &mut Encoder,
        options: &BuildOptions,
        goals: &[Goal],
        baselines: &[MeasuredLevel],
        on_level: &mut dyn FnMut(&Hierarchy),
    ) -> Result<()> {
        // `fallback` is the file with the first `adopted` baselines.
        let (mut fallback, mut adopted, mut frozen) = (encoder.clone(), 0, self.hull.clone());
        let is_counted = goals.len() > 1 && matches!(goals[0], Goal::Points(_)) && options.norm != Norm::Max;
        let (start, alone) = (encoder.clone(), if is_counted { 1.0 - TOGETHER_SHARE } else { 1.0 });
        let last = goals.last().zip(baselines.last());
        let work = last.map_or(0.0, |(&goal, level)| self.polishing_work(goal, options, level.sites.len()));
        let whole = options.progress.part(FAST_SHARE, alone);
        for (index, (&goal, baseline)) in goals.iter().zip(baselines).enumerate() {
            let share_before = |index: usize| {
                (1.0 - EVEN_SHARE) * 0.5_f64.powi((goals.len() - index) as i32)
                    + EVEN_SHARE * index as f64 / goals.len() as f64
            };
            let [from, to] =
                [index, index + 1].map(|index| (share_before(index) - share_before(0)) / (1.0 - share_before(0)));
            // A nested search fails if any level falls behind its baseline, which the first is the likeliest to do. So
            // after a failure that level is made alone, and the search is tried once more on the others.
            if index < 2 {
                let job = self.job(encoder, options, whole.part(from, 1.0));
                if let Some(levels) = Self::nested_levels(&job, &frozen, &goals[index..], &baselines[index..], work)? {
                    for level in levels {
                        encoder.add_level(level.encoded, level.measured.errors)?;
                        on_level(encoder.hierarchy());
                    }
                    return options.progress.report(1.0);
                }
            }
            let job = self.job(encoder, options, whole.part(from, to));
            let search =
                LevelSearch { job: &job, frozen: &frozen, baseline, work: (work * alone * (to - from)) as usize };
            let found = search.level::<M>(goal)?;
            job.progress.report(1.0)?;
            frozen.clone_from(&found.as_ref().unwrap_or(baseline).sites);
            if let Some(level) = found {
                encoder.add_level(level.encoded, level.measured.errors)?;
            } else {
                baselines[adopted..=index]
                    .iter()
                    .try_for_each(|level| fallback.add_level(level.encoded.clone(), level.measured.errors))?;
                (*encoder, adopted) = (fallback.clone(), index + 1);
            }
            on_level(encoder.hierarchy());
        }
        if is_counted {
            let (budget, progress) = ((work * TOGETHER_SHARE) as usize, options.progress.part(alone, 1.0));
            if let Some(better) = self.polished_together(start, options, &frozen, baselines, budget, &progress)? {
                *encoder = better;
                on_level(encoder.hierarchy());
            }
        }
        options.progress.report(1.0)
    }

    /// The levels of several budgets, searched together. `None` for other goals, or if a level is worse than its
    /// baseline.
    fn nested_levels(
        job: &Job<D>,
        frozen: &[usize],
        goals: &[Goal],
        baselines: &[MeasuredLevel],
        work: f64,
    ) -> Result<Option<Vec<MeasuredLevel>>> {
        let budget = |goal: &Goal| if let Goal::Bytes(budget) = *goal { Some(budget) } else { None };
        let budgets: Vec<usize> = goals.iter().map_while(budget).collect();
        if budgets.len() < goals.len() || !(2..=MOST_BUDGETS).contains(&budgets.len()) || job.values != Values::Fitted {
            return Ok(None);
        }
        NestedSearch { job, frozen, budgets: &budgets, baselines, work }.levels::<M>()
    }

    /// The levels of the baselines' counts once more, after their sites have moved to suit them all.
    /// `None` if one is then worse than its baseline.
    fn polished_together<'e>(
        &self,
        mut encoder: Encoder<'e>,
        options: &BuildOptions,
        sites: &[usize],
        baselines: &[MeasuredLevel],
        budget: usize,
        progress: &Progress,
    ) -> Result<Option<Encoder<'e>>> {
        let mut counts: Vec<usize> = baselines.iter().rev().map(|level| level.sites.len()).collect();
        counts.dedup_by(|coarser, finer| *coarser as f64 > NEARLY_THE_NEXT * *finer as f64);
        counts.reverse();
        let weighted = |count: usize| {
            let packed = self.packed.thinned(self.packed.stride_for(count, SAMPLES_PER_SITE));
            WeightedLevel { packed, count, weight: 1.0, stride: None }
        };
        let levels: Vec<WeightedLevel<D>> = counts.into_iter().map(weighted).collect();
        let refits = options.values_for(self.packed.samples.description()) == Values::Fitted;
        let rules =
            Rules { interpolant: options.interpolant, loss: Loss::Squares, refits, bound: f32::INFINITY, stride: 1 };
        let sites = move_together::<D, M>(&levels, (sites, self.hull.len()), rules, (options.seed, budget), progress)?;
        for baseline in baselines {
            let level = self.job(&encoder, options, Progress::default()).store::<M>(&sites[..baseline.sites.len()])?;
            if level.measured.errors.l2 > baseline.measured.errors.l2 {
                return Ok(None);
            }
            encoder.add_level(level.encoded, level.measured.errors)?;
        }
        Ok(Some(encoder))
    }
}

/// What a study needs beside.
#[cfg(feature = "cli")]
impl<'a, const D: usize, M: Weigh<D>> Builder<'a, D, M> {
    /// The samples that pass the test, with the corners of the hull, and the others.
    pub fn split(
        samples: &'a Samples,
        limits: Limits,
        test: impl Fn(usize) -> bool + Send + Sync + 'static,
    ) -> Result<[Self; 2]> {
        let hull = first_samples::<D, M>(samples, limits)?;
        let mut corners = hull.clone();
        corners.sort_unstable();
        let passes = Arc::new(move |sample: usize| test(sample) || corners.binary_search(&sample).is_ok());
        Ok([true, false].map(|side| {
            let passes = Arc::clone(&passes);
            let packed = Arc::new(Packed::new(samples, Some(Arc::new(move |sample| passes(sample) == side)), limits));
            Self { hull: hull.clone(), packed, mesh: PhantomData }
        }))
    }

    /// The number of samples.
    pub fn count(&self) -> usize {
        self.packed.count
    }

    /// A hierarchy of the hull and one level of the given samples, which start with the hull's.
    pub fn with_sites(&self, options: &BuildOptions, sites: &[usize]) -> Result<Hierarchy> {
        let mut encoder = Encoder::new(self.packed.samples, options.interpolant, 2, None, options.limits)?;
        let hull = encoder.draft(&self.hull, false)?.with_originals()?;
        // Nobody reads the errors of this level 0, so they are not worth a pass.
        encoder.add_level(hull, Errors::default())?;
        let level = self.job(&encoder, options, Progress::default()).store::<M>(sites)?;
        encoder.add_level(level.encoded, level.measured.errors)?;
        Ok(encoder.into_hierarchy())
    }

    /// The errors of any level at these samples.
    pub fn errors_of(&self, hierarchy: &Hierarchy, level: usize) -> Result<Errors> {
        let (sites, samples) = (hierarchy.sites(level)?, self.packed.samples);
        let channels = (0..self.packed.channels).cycle();
        let scaled = |position: &[f64]| std::array::from_fn(|axis| position[axis] * sites.scale()[axis]);
        let mesh = M::new(sites.coordinates().chunks_exact(D).map(scaled).collect())?;
        let values: Vec<f32> =
            sites.values().iter().zip(channels).map(|(&x, channel)| samples.normalise(channel, x) as f32).collect();
        Ok(super::pass::measure(&self.packed, &mesh, hierarchy.interpolant(), &values).errors)
    }
}
