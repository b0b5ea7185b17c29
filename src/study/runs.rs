//! Runs the methods of a plan on one input, several at a time.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use super::thumbnails::Easel;
use super::{Choice, Findings, Method, Plan, Row, Run, baseline, lattices};
use crate::error::{bad_input, bad_options};
use crate::field::Samples;
use crate::hierarchy::{Hierarchy, Values};
use crate::interpolate::{Interpolant, Weigh};
use crate::progress::Progress;
use crate::random::draw;
use crate::refine::{BuildOptions, Builder, Target, in_dimensions};
use crate::{Error, Result};

/// The default ladder has this many counts. It ends at a twentieth of the samples, within these bounds.
const RUNGS: i32 = 10;
const TOP: [usize; 2] = [2000, 200_000];

pub(crate) fn study(samples: &Samples, plan: &Plan, progress: &Progress) -> Result<Findings> {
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
    let mut findings = in_dimensions!(samples.description().dimensions(), |D, M| {
        Laboratory::<D, M>::new(samples, plan)?.run(&progress.part(0.0, share))
    })?;
    if plan.compresses {
        findings.compressed = lattices::rows(samples, plan, &findings.runs, &progress.part(share, 1.0))?;
    }
    Ok(findings)
}

struct Laboratory<'a, const D: usize, M> {
    samples: &'a Samples,
    plan: &'a Plan,
    targets: Vec<Target>,
    seen: Builder<'a, D, M>,
    unseen: Option<Builder<'a, D, M>>,
}

/// Whether a sample is one that the builds see.
fn sees(plan: &Plan) -> impl Fn(usize) -> bool + Send + Sync + use<> {
    let (seed, bar) = (!plan.options.seed, (plan.holdout.unwrap_or(0.0) * u64::MAX as f64) as u64);
    move |sample| bar == 0 || draw(seed, sample as u64) >= bar
}

impl<'a, const D: usize, M: Weigh<D>> Laboratory<'a, D, M> {
    fn new(samples: &'a Samples, plan: &'a Plan) -> Result<Self> {
        let (seen, unseen) = match plan.holdout {
            None => (Builder::new(samples, plan.options.limits)?, None),
            Some(_) => {
                Builder::split(samples, plan.options.limits, sees(plan)).map(|[seen, unseen]| (seen, Some(unseen)))?
            }
        };
        if unseen.as_ref().is_some_and(|unseen| unseen.count() == 0) {
            bad_input!("of the {} samples none is held out; raise --holdout", seen.count());
        }
        let mut targets = plan.options.targets.clone();
        if targets.is_empty() {
            let top = (seen.count() / 20).clamp(TOP[0], TOP[1]).min(seen.count() / 2).max(seen.hull.len()) as f64;
            let bottom = (top / 400.0).max(4.0 * seen.hull.len() as f64).min(top / 4.0).max(seen.hull.len() as f64);
            let rung = |index: i32| bottom * (top / bottom).powf(f64::from(index) / f64::from(RUNGS - 1));
            targets.extend((0..RUNGS).map(|index| Target::Points(rung(index).round() as usize)));
            targets.dedup();
        }
        Ok(Self { samples, plan, targets, seen, unseen })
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
                    choice: Choice::Rule(rule),
                    values,
                }));
            }
        }
        methods
    }

    fn run(&self, progress: &Progress) -> Result<Findings> {
        let (methods, easel) = (self.methods(), Easel::new(self.samples, &self.seen.hull)?);
        let built =
            in_parallel(&methods, &progress.part(0.0, 0.8), |&method, progress| self.build(method, &easel, progress))?;
        let (mut runs, mut warnings) = (Vec::new(), Vec::new());
        for (index, (run, more)) in built.iter().enumerate() {
            warnings.extend(more.iter().filter(|&warning| !warnings.contains(warning)).cloned().collect::<Vec<_>>());
            let is_alike =
                |other: &Method| (other.interpolant, other.values) == (run.method.interpolant, run.method.values);
            if !methods[..index].iter().any(is_alike) {
                runs.extend(
                    [Choice::Regular, Choice::Random].map(|choice| (Method { choice, ..run.method }, &run.rows)),
                );
            }
        }
        let baselines = in_parallel(&runs, &progress.part(0.8, 1.0), |&(method, rows), progress| {
            self.baseline(method, rows.iter().map(|row| row.points), progress)
        })?;
        Ok(Findings {
            description: self.samples.description().clone(),
            held_out: self.unseen.as_ref().map(Builder::count),
            runs: built.into_iter().map(|(run, _)| run).chain(baselines).collect(),
            compressed: Vec::new(),
            warnings,
        })
    }

    fn options(&self, interpolant: Interpolant, values: Values, progress: Progress) -> BuildOptions {
        let targets = self.targets.clone();
        BuildOptions { targets, interpolant, values: Some(values), progress, ..self.plan.options.clone() }
    }

    fn build(&self, method: Method, easel: &Easel, progress: Progress) -> Result<(Run, Vec<String>)> {
        let mut options = self.options(method.interpolant, method.values, progress);
        options.select = if let Choice::Rule(rule) = method.choice { Some(rule) } else { None };
        let (start, mut times) = (Instant::now(), Vec::new());
        let hierarchy = self.seen.build(&options, &mut |_| times.push(start.elapsed().as_secs_f64()))?;
        // Levels of all samples come together.
        times.resize(times.len().max(hierarchy.levels().len()), start.elapsed().as_secs_f64());
        let rows = (1..times.len()).map(|level| self.row(&hierarchy, level, times[level])).collect::<Result<_>>()?;
        Ok((Run { method, rows, thumbnails: easel.thumbnails(&hierarchy)? }, hierarchy.warnings))
    }

    /// Each count is a file of its own, since regular sites are not nested.
    fn baseline(
        &self,
        method: Method,
        counts: impl ExactSizeIterator<Item = usize>,
        progress: Progress,
    ) -> Result<Run> {
        let (options, total) = (self.options(method.interpolant, method.values, Progress::default()), counts.len());
        let (sees, counts): (_, Vec<usize>) = (sees(self.plan), counts.collect());
        let pool = baseline::Pool::new(self.samples, &self.seen.hull, &sees, options.seed, &counts);
        let row = |(index, &count): (usize, &usize)| {
            progress.report(index as f64 / total as f64)?;
            let start = Instant::now();
            let sites = if method.choice == Choice::Regular { pool.regular::<D>(count) } else { pool.random(count) };
            let hierarchy = self.seen.with_sites(&options, &sites)?;
            self.row(&hierarchy, 1, start.elapsed().as_secs_f64())
        };
        Ok(Run { method, rows: counts.iter().enumerate().map(row).collect::<Result<_>>()?, thumbnails: Vec::new() })
    }

    fn row(&self, hierarchy: &Hierarchy, index: usize, seconds: f64) -> Result<Row> {
        let level = &hierarchy.levels()[index];
        let errors = self.unseen.as_ref().map_or(Ok(level.errors), |unseen| unseen.errors_of(hierarchy, index))?;
        Ok(Row { points: level.points, bytes: level.bytes, errors, seconds })
    }
}

/// Shares out the threads among the tasks. Each task has a pool of its own, so that its time holds
/// no work of another.
fn in_parallel<T: Sync, R: Send>(
    tasks: &[T],
    progress: &Progress,
    run: impl Fn(&T, Progress) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let workers = rayon::current_num_threads().min(tasks.len()).max(1);
    let (threads, next) = (rayon::current_num_threads() / workers, AtomicUsize::new(0));
    let shares = Arc::new(Mutex::new(vec![0.0; tasks.len()]));
    let progress_of = |index: usize| {
        let (shares, whole) = (Arc::clone(&shares), progress.clone());
        Progress::new(move |done| {
            let mut shares = shares.lock().unwrap_or_else(PoisonError::into_inner);
            shares[index] = done;
            whole.hears(shares.iter().sum::<f64>() / shares.len() as f64)
        })
    };
    let work = || -> Result<Vec<(usize, R)>> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| Error::Options(format!("{threads} threads cannot be started: {error}")))?;
        let claimed =
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&index| index < tasks.len());
        claimed.map(|index| Ok((index, pool.install(|| run(&tasks[index], progress_of(index)))?))).collect()
    };
    let parts: Result<Vec<Vec<(usize, R)>>> = std::thread::scope(|scope| {
        let handles: Vec<_> = (0..workers).map(|_| scope.spawn(work)).collect();
        handles
            .into_iter()
            .map(|handle| handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    let mut results: Vec<(usize, R)> = parts?.into_iter().flatten().collect();
    results.sort_by_key(|&(index, _)| index);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}
