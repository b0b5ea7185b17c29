//! Samples that are ready for any number of builds, and the course of one build.

use std::marker::PhantomData;
use std::sync::Arc;

use super::best::{Quest, SAMPLES_OF_A_SITE};
use super::fast::Job;
use super::goals::{Goal, goals};
use super::greedy::Greedy;
use super::packed::{Packed, hull_samples};
use super::polish::{Loss, Rules, move_together};
use super::store::Stored;
use super::{BuildOptions, Effort};
use crate::codec::Encoder;
#[cfg(feature = "cli")]
use crate::field::Errors;
use crate::field::{Norm, Samples};
use crate::hierarchy::{Hierarchy, Values};
use crate::interpolate::Weigh;
use crate::progress::Progress;
use crate::{Limits, Result};

/// The work of polishing, in that of the fast build. Its unit takes about twice as long, and growing
/// and storing come on top.
const BEST_WORK: usize = 6;

/// The share of a best build's time that its fast one takes.
const FAST_SHARE: f64 = 0.06;

/// The share of polishing that goes to moves which are judged at all levels.
const TOGETHER_SHARE: f64 = 0.25;

pub(crate) struct Source<'a, const D: usize, M> {
    /// The samples at the corners of the convex hull.
    pub hull: Vec<usize>,
    packed: Arc<Packed<'a, D>>,
    mesh: PhantomData<M>,
}

impl<'a, const D: usize, M: Weigh<D>> Source<'a, D, M> {
    pub fn new(samples: &'a Samples, limits: Limits) -> Result<Self> {
        let hull = hull_samples::<D, M>(samples)?;
        Ok(Self { hull, packed: Arc::new(Packed::new(samples, None, limits)), mesh: PhantomData })
    }

    pub fn build(&self, options: &BuildOptions, on_level: &mut dyn FnMut(&Hierarchy)) -> Result<Hierarchy> {
        options.interpolant.check_for_levels(D)?;
        let samples = self.packed.samples;
        let (goals, mut warnings) = goals(options, samples.description(), self.hull.len(), self.packed.count)?;
        let budget = if let Some(&Goal::Bytes(budget)) = goals.first() { Some(budget) } else { None };
        let mut encoder = Encoder::new(samples, options.interpolant, goals.len() + 1, budget, options.limits)?;
        if encoder.hierarchy().description().icc_profile != samples.description().icc_profile {
            warnings.push("the ICC profile is left out, as it would take over 5% of the first byte budget".to_owned());
        }
        let hull =
            self.job(&encoder, options, Progress::default()).hull_level::<M>(&self.hull, goals.first().copied())?;
        encoder.add_level(hull.encoded, hull.errors)?;
        on_level(encoder.hierarchy());
        if options.effort == Effort::Fast {
            self.add_fast_levels(&mut encoder, options, &goals, 1.0, |_, encoder| on_level(encoder.hierarchy()))?;
        } else {
            let mut rivals = Vec::new();
            let keep = |level: &Stored, _: &Encoder| rivals.push(level.clone());
            let work = self.add_fast_levels(&mut encoder.clone(), options, &goals, FAST_SHARE, keep)?;
            self.add_best_levels(&mut encoder, options, &goals, &rivals, work, on_level)?;
        }
        Ok(Hierarchy { warnings, ..encoder.into_hierarchy() })
    }

    fn job<'j>(&'j self, encoder: &'j Encoder, options: &'j BuildOptions, progress: Progress) -> Job<'j, D> {
        let values = options.values_for(self.packed.samples.description());
        Job { packed: Arc::clone(&self.packed), encoder, values, options, progress, work: 0.into() }
    }

    /// Returns the work that it took.
    fn add_fast_levels(
        &self,
        encoder: &mut Encoder,
        options: &BuildOptions,
        goals: &[Goal],
        share_of_time: f64,
        mut on_level: impl FnMut(&Stored, &Encoder),
    ) -> Result<usize> {
        let (mut sequence, mut sites, mut work) = (None::<Greedy<D, M>>, self.hull.clone(), 0);
        for (index, &goal) in goals.iter().enumerate() {
            let [from, to] = [index, index + 1].map(|index| share_of_time * index as f64 / goals.len() as f64);
            let job = self.job(encoder, options, options.progress.part(from, to));
            let start = || Greedy::new(Arc::clone(&self.packed), self.hull.clone(), options);
            let mut greedy = || sequence.take().map_or_else(start, Ok);
            let (level, greedy) = match goal {
                Goal::Points(count) => {
                    let mut greedy = greedy()?;
                    let sites = job.prefix(&mut greedy, count)?.to_vec();
                    work += std::mem::take(&mut greedy.work);
                    // The last level of a large input needs the memory.
                    let greedy = (index + 1 < goals.len()).then_some(greedy);
                    (job.store::<M>(&sites)?, greedy)
                }
                Goal::Tolerance(tolerance) => {
                    let mut greedy = greedy()?;
                    let level = job.within(&mut greedy, tolerance)?;
                    work += std::mem::take(&mut greedy.work);
                    (level, Some(greedy))
                }
                Goal::Bytes(budget) => (job.within_budget::<M>(&sites, budget)?, None),
            };
            sequence = greedy;
            job.progress.report(1.0)?;
            work += job.work.get();
            encoder.add_level(level.encoded.clone(), level.errors)?;
            on_level(&level, encoder);
            sites = level.sites;
        }
        Ok(work)
    }

    /// Where a level turns out worse than that of the fast build, all levels up to it become those.
    fn add_best_levels(
        &self,
        encoder: &mut Encoder,
        options: &BuildOptions,
        goals: &[Goal],
        rivals: &[Stored],
        fast_work: usize,
        on_level: &mut dyn FnMut(&Hierarchy),
    ) -> Result<()> {
        let (mut fallback, mut adopted, mut frozen) = (encoder.clone(), 0, self.hull.clone());
        let is_counted = goals.len() > 1 && matches!(goals[0], Goal::Points(_)) && options.norm != Norm::Max;
        let (start, alone) = (encoder.clone(), if is_counted { 1.0 - TOGETHER_SHARE } else { 1.0 });
        let work = (BEST_WORK * fast_work) as f64;
        let whole = options.progress.part(FAST_SHARE, alone);
        for (index, (&goal, rival)) in goals.iter().zip(rivals).enumerate() {
            // Each level gets half the work of the next, which has more to gain from it, but none next to nothing.
            let share_before = |index: usize| {
                0.7 * 0.5_f64.powi((goals.len() - index) as i32) + 0.3 * index as f64 / goals.len() as f64
            };
            let [from, to] =
                [index, index + 1].map(|index| (share_before(index) - share_before(0)) / (1.0 - share_before(0)));
            let (job, budget) =
                (self.job(encoder, options, whole.part(from, to)), (work * alone * (to - from)) as usize);
            let quest = Quest { job: &job, frozen: &frozen, rival, budget };
            let found = quest.level::<M>(goal)?;
            job.progress.report(1.0)?;
            frozen.clone_from(&found.as_ref().unwrap_or(rival).sites);
            if let Some(level) = found {
                encoder.add_level(level.encoded, level.errors)?;
            } else {
                rivals[adopted..=index]
                    .iter()
                    .try_for_each(|level| fallback.add_level(level.encoded.clone(), level.errors))?;
                (*encoder, adopted) = (fallback.clone(), index + 1);
            }
            on_level(encoder.hierarchy());
        }
        if is_counted {
            let (budget, progress) = ((work * TOGETHER_SHARE) as usize, options.progress.part(alone, 1.0));
            if let Some(better) = self.reconciled(start, options, &frozen, rivals, budget, &progress)? {
                *encoder = better;
                on_level(encoder.hierarchy());
            }
        }
        options.progress.report(1.0)
    }

    /// The levels of the rivals' counts once more, after their sites have moved to suit them all.
    /// `None` if one is then worse than its rival.
    fn reconciled<'e>(
        &self,
        mut encoder: Encoder<'e>,
        options: &BuildOptions,
        sites: &[usize],
        rivals: &[Stored],
        budget: usize,
        progress: &Progress,
    ) -> Result<Option<Encoder<'e>>> {
        // A level speaks for those that are little coarser.
        let mut counts: Vec<usize> = rivals.iter().rev().map(|level| level.sites.len()).collect();
        counts.dedup_by(|coarser, finer| 5 * *coarser > 4 * *finer);
        counts.reverse();
        let thinned = |&count: &usize| self.packed.thinned(self.packed.stride_for(count, SAMPLES_OF_A_SITE));
        let packs: Vec<Arc<Packed<D>>> = counts.iter().map(thinned).collect();
        let levels: Vec<(&Packed<D>, usize)> = packs.iter().map(Arc::as_ref).zip(counts).collect();
        let refits = options.values_for(self.packed.samples.description()) == Values::Fitted;
        let rules =
            Rules { interpolant: options.interpolant, loss: Loss::Squares, refits, bound: f32::INFINITY, stride: 1 };
        let sites = move_together::<D, M>(&levels, (sites, self.hull.len()), rules, (options.seed, budget), progress)?;
        for rival in rivals {
            let level = self.job(&encoder, options, Progress::default()).store::<M>(&sites[..rival.sites.len()])?;
            if level.errors.l2 > rival.errors.l2 {
                return Ok(None);
            }
            encoder.add_level(level.encoded, level.errors)?;
        }
        Ok(Some(encoder))
    }
}

/// What a study needs beside.
#[cfg(feature = "cli")]
impl<'a, const D: usize, M: Weigh<D>> Source<'a, D, M> {
    /// The samples that pass the test, with the corners of the hull, and the others.
    pub fn split(
        samples: &'a Samples,
        limits: Limits,
        test: impl Fn(usize) -> bool + Send + Sync + 'static,
    ) -> Result<[Self; 2]> {
        let hull = hull_samples::<D, M>(samples)?;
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
        encoder.add_level(level.encoded, level.errors)?;
        Ok(encoder.into_hierarchy())
    }

    /// The errors of any level at these samples.
    pub fn errors_of(&self, hierarchy: &Hierarchy, level: usize) -> Result<Errors> {
        let (sites, channels) = (hierarchy.sites(level)?, hierarchy.description().channels.iter().cycle());
        let scaled = |position: &[f64]| std::array::from_fn(|axis| position[axis] * sites.scale()[axis]);
        let mesh = M::new(sites.coordinates().chunks_exact(D).map(scaled).collect())?;
        let values: Vec<f32> =
            sites.values().iter().zip(channels).map(|(&x, channel)| channel.normalise(x) as f32).collect();
        Ok(super::pass::measure(&self.packed, &mesh, hierarchy.interpolant(), &values).0)
    }
}
