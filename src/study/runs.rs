//! Runs the methods of a plan on one input, several at a time.

use std::time::Instant;

use super::parallel::in_parallel;
use super::thumbnails::ThumbnailRenderer;
use super::{Method, Plan, Results, Row, Run, SiteChoice, baseline, compressed};
use crate::Result;
use crate::error::{bad_input, bad_options};
use crate::field::Samples;
use crate::hierarchy::{Hierarchy, Values};
use crate::interpolate::{Interpolant, Weigh};
use crate::progress::Progress;
use crate::random::draw;
use crate::refine::{BuildOptions, Builder, Target, in_dimensions};

/// Without targets, a study takes this many counts of sites, evenly spaced on a logarithmic axis.
const DEFAULT_COUNTS: i32 = 10;

/// The largest of them is 5% of the samples, within these bounds, and never more than half of the samples.
const LARGEST_COUNT: [usize; 2] = [2000, 200_000];

pub(crate) fn study(samples: &Samples, plan: &Plan, progress: &Progress) -> Result<Results> {
    let field = samples.description();
    if field.classes.is_some() {
        let blends =
            plan.interpolants.iter().any(|&it| it != Interpolant::Constant) || plan.values.contains(&Values::Fitted);
        if blends || plan.compresses {
            bad_options!(
                "classes take constant cells and original values, and no tolerance of `compress`; leave those options out"
            );
        }
    }
    if field.has_angles() {
        bad_options!("a study takes no angles; `build` and `cross-validate` give their errors");
    }
    crate::refine::check_memory(samples.description(), 0, &plan.options)?;
    let share = if plan.compresses { 0.7 } else { 1.0 };
    let mut results = in_dimensions!(samples.description().dimensions(), |D, M| {
        Experiment::<D, M>::new(samples, plan)?.run(&progress.part(0.0, share))
    })?;
    if plan.compresses {
        results.compressed = compressed::rows(samples, plan, &results.runs, &progress.part(share, 1.0))?;
    }
    Ok(results)
}

/// One input, prepared once for all its builds.
struct Experiment<'a, const D: usize, M> {
    samples: &'a Samples,
    plan: &'a Plan,
    targets: Vec<Target>,
    /// On the samples that the builds are given.
    training: Builder<'a, D, M>,
    /// On the others, if some are held out. It only measures errors.
    holdout: Option<Builder<'a, D, M>>,
}

/// Whether the builds are given a sample. The seed is inverted, so that this is independent of the random baseline.
fn is_training(plan: &Plan) -> impl Fn(usize) -> bool + Send + Sync + use<> {
    let (seed, threshold) = (!plan.options.seed, (plan.holdout.unwrap_or(0.0) * u64::MAX as f64) as u64);
    move |sample| threshold == 0 || draw(seed, sample as u64) >= threshold
}

impl<'a, const D: usize, M: Weigh<D>> Experiment<'a, D, M> {
    fn new(samples: &'a Samples, plan: &'a Plan) -> Result<Self> {
        let (training, holdout) = match plan.holdout {
            None => (Builder::new(samples, plan.options.limits)?, None),
            Some(_) => Builder::split(samples, plan.options.limits, is_training(plan))
                .map(|[training, holdout]| (training, Some(holdout)))?,
        };
        if holdout.as_ref().is_some_and(|holdout| holdout.count() == 0) {
            bad_input!("of the {} samples none is held out; raise --holdout", training.count());
        }
        let mut targets = plan.options.targets.clone();
        if targets.is_empty() {
            let top = (training.count() / 20)
                .clamp(LARGEST_COUNT[0], LARGEST_COUNT[1])
                .min(training.count() / 2)
                .max(training.hull.len()) as f64;
            let bottom =
                (top / 400.0).max(4.0 * training.hull.len() as f64).min(top / 4.0).max(training.hull.len() as f64);
            let count = |index: i32| bottom * (top / bottom).powf(f64::from(index) / f64::from(DEFAULT_COUNTS - 1));
            targets.extend((0..DEFAULT_COUNTS).map(|index| Target::Points(count(index).round() as usize)));
            targets.dedup();
        }
        Ok(Self { samples, plan, targets, training, holdout })
    }

    fn methods(&self) -> Vec<Method> {
        fn or<T: Copy + PartialEq>(list: &[T], default: T) -> Vec<T> {
            let once = list.iter().enumerate().filter(|&(index, item)| !list[..index].contains(item));
            if list.is_empty() { vec![default] } else { once.map(|(_, &item)| item).collect() }
        }
        let (plan, mut methods) = (self.plan, Vec::new());
        let default = Interpolant::default().for_field(self.samples.description()).unwrap_or_default();
        for interpolant in or(&plan.interpolants, default) {
            for values in or(&plan.values, plan.options.values_for(self.samples.description())) {
                let rules = or(&plan.rules, plan.options.rule());
                methods.extend(rules.into_iter().map(|rule| Method {
                    interpolant,
                    choice: SiteChoice::Rule(rule),
                    values,
                }));
            }
        }
        methods
    }

    fn run(&self, progress: &Progress) -> Result<Results> {
        let (methods, thumbnails) = (self.methods(), ThumbnailRenderer::new(self.samples, &self.training.hull)?);
        let built = in_parallel(&methods, &progress.part(0.0, 0.8), |&method, progress| {
            self.build(method, &thumbnails, progress)
        })?;
        let (mut runs, mut warnings) = (Vec::new(), Vec::new());
        for (index, (run, more)) in built.iter().enumerate() {
            warnings.extend(more.iter().filter(|&warning| !warnings.contains(warning)).cloned().collect::<Vec<_>>());
            let is_alike =
                |other: &Method| (other.interpolant, other.values) == (run.method.interpolant, run.method.values);
            if !methods[..index].iter().any(is_alike) {
                runs.extend(
                    [SiteChoice::Regular, SiteChoice::Random]
                        .map(|choice| (Method { choice, ..run.method }, &run.rows)),
                );
            }
        }
        let baselines = in_parallel(&runs, &progress.part(0.8, 1.0), |&(method, rows), progress| {
            self.baseline(method, rows.iter().map(|row| row.points), progress)
        })?;
        Ok(Results {
            description: self.samples.description().clone(),
            held_out: self.holdout.as_ref().map(Builder::count),
            runs: built.into_iter().map(|(run, _)| run).chain(baselines).collect(),
            compressed: Vec::new(),
            warnings,
        })
    }

    fn options(&self, interpolant: Interpolant, values: Values, progress: Progress) -> BuildOptions {
        let targets = self.targets.clone();
        BuildOptions { targets, interpolant, values: Some(values), progress, ..self.plan.options.clone() }
    }

    fn build(&self, method: Method, thumbnails: &ThumbnailRenderer, progress: Progress) -> Result<(Run, Vec<String>)> {
        let mut options = self.options(method.interpolant, method.values, progress);
        options.select = if let SiteChoice::Rule(rule) = method.choice { Some(rule) } else { None };
        let (start, mut times) = (Instant::now(), Vec::new());
        let hierarchy = self.training.build(&options, &mut |_| times.push(start.elapsed().as_secs_f64()))?;
        // Levels that keep every sample are not reported one by one, and get the time of the whole build.
        times.resize(times.len().max(hierarchy.levels().len()), start.elapsed().as_secs_f64());
        let rows = (1..times.len()).map(|level| self.row(&hierarchy, level, times[level])).collect::<Result<_>>()?;
        Ok((Run { method, rows, thumbnails: thumbnails.thumbnails(&hierarchy)? }, hierarchy.warnings))
    }

    /// Each count is a file of its own, since regular sites are not nested.
    fn baseline(
        &self,
        method: Method,
        counts: impl ExactSizeIterator<Item = usize>,
        progress: Progress,
    ) -> Result<Run> {
        let (options, total) = (self.options(method.interpolant, method.values, Progress::default()), counts.len());
        let (is_training, counts): (_, Vec<usize>) = (is_training(self.plan), counts.collect());
        let candidates =
            baseline::Candidates::new(self.samples, &self.training.hull, &is_training, options.seed, &counts);
        let row = |(index, &count): (usize, &usize)| {
            progress.report(index as f64 / total as f64)?;
            let start = Instant::now();
            let sites = if method.choice == SiteChoice::Regular {
                candidates.regular::<D>(count)
            } else {
                candidates.random(count)
            };
            let hierarchy = self.training.with_sites(&options, &sites)?;
            self.row(&hierarchy, 1, start.elapsed().as_secs_f64())
        };
        Ok(Run { method, rows: counts.iter().enumerate().map(row).collect::<Result<_>>()?, thumbnails: Vec::new() })
    }

    fn row(&self, hierarchy: &Hierarchy, index: usize, seconds: f64) -> Result<Row> {
        let level = &hierarchy.levels()[index];
        let errors = self.holdout.as_ref().map_or(Ok(level.errors), |holdout| holdout.errors_of(hierarchy, index))?;
        Ok(Row { points: level.points, bytes: level.bytes, errors, seconds })
    }
}
