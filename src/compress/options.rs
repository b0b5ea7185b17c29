//! What to compress to.

use crate::error::bad_options;
use crate::field::{Channel, Description, Kind, Norm};
use crate::refine::{BuildOptions, Effort, Target};
use crate::{Limits, Progress, Result};

/// A file has at most a thousand levels, and the first target may add a preview and some thirty coarse lattices.
const MOST_TARGETS: usize = 900;

/// A stated error is rounded by at most this share, and must stay within the tolerance.
pub(super) const STATED_ROUNDING: f64 = 6e-4;

/// How to compress. The default is without any loss.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompressOptions {
    /// Each ends a level. They are all errors or all bytes, in any order. An error of 0 is bit for bit.
    pub targets: Vec<Target>,
    /// The norm of error targets; by default [`Norm::Max`], which holds at every sample in the source's own type.
    pub norm: Norm,
    /// How hard it looks for free sites. Lattice levels are the same either way.
    pub effort: Effort,
    /// Whether free sites may take 3% of the bytes, so that the first kilobyte shows something. They do by default.
    pub has_preview: bool,
    /// Hears how far the work has come.
    pub progress: Progress,
    /// [`Limits::memory`] bounds the work beside the samples themselves.
    pub limits: Limits,
    /// Whether levels that were asked for may be free sites. A study draws those by themselves.
    pub(crate) has_free_sites: bool,
}

impl Default for CompressOptions {
    fn default() -> Self {
        let (progress, limits) = (Progress::default(), Limits::default());
        Self {
            targets: Vec::new(),
            norm: Norm::Max,
            effort: Effort::default(),
            has_preview: true,
            progress,
            limits,
            has_free_sites: true,
        }
    }
}

impl CompressOptions {
    /// The smallest byte budget, if there are any.
    pub(super) fn first_budget(&self) -> Option<usize> {
        self.targets.iter().filter_map(|it| if let Target::Bytes(bytes) = *it { Some(bytes) } else { None }).min()
    }

    /// The options that build free sites within these budgets.
    pub(super) fn for_build(&self, budgets: &[usize], progress: Progress) -> BuildOptions {
        let targets = budgets.iter().copied().map(Target::Bytes).collect();
        BuildOptions { targets, effort: self.effort, progress, limits: self.limits, ..BuildOptions::default() }
    }
}

/// The targets, from the coarsest to the finest.
#[derive(Clone, Debug)]
pub(super) enum Aims {
    /// For each level, a tolerance for each channel in its units.
    Largest(Vec<Vec<f64>>),
    /// For each level, a mean error as a share of the range.
    Mean(Norm, Vec<f64>),
    /// For each level, the length of the file up to its end.
    Bytes(Vec<usize>),
}

impl Aims {
    /// Checks and sorts the targets. Without any, the aim is one exact level.
    pub fn of(options: &CompressOptions, description: &Description) -> Result<Self> {
        let (channels, mut budgets, mut tolerances) = (&description.channels, Vec::new(), Vec::<Vec<f64>>::new());
        for &target in &options.targets {
            match target {
                Target::Error(0.0) | Target::ErrorShare(0.0) => tolerances.push(vec![0.0; channels.len()]),
                _ if description.classes.is_some() => bad_options!(
                    "classes are compressed without loss, so give no target; `build` takes a share of wrong samples or a number of bytes"
                ),
                Target::Error(size) | Target::ErrorShare(size) if !(size >= 0.0 && size.is_finite()) => {
                    bad_options!("a target must be a number from 0 up, not {size}")
                }
                Target::Error(error) => tolerances.push(vec![error; channels.len()]),
                Target::ErrorShare(share) => tolerances.push(channels.iter().map(|it| share * it.range()).collect()),
                Target::Bytes(bytes) => budgets.push(bytes),
                _ => bad_options!("a number of points is a target of build; compress takes errors or bytes"),
            }
        }
        if options.targets.len() > MOST_TARGETS {
            bad_options!("there are {} targets; compress takes at most {MOST_TARGETS}", options.targets.len());
        }
        let is_mean = options.norm != Norm::Max && tolerances.iter().flatten().any(|&allowed| allowed > 0.0);
        if description.has_angles() && (is_mean || !budgets.is_empty()) {
            bad_options!("compress keeps angles within a largest error; `vorolod build` takes --bytes and other norms");
        }
        if !budgets.is_empty() {
            if !tolerances.is_empty() {
                bad_options!("the targets mix errors and bytes; choose one kind");
            }
            budgets.sort_unstable();
            budgets.dedup();
            return Ok(Self::Bytes(budgets));
        }
        // A constant channel is stored exactly, so it counts only if there is no other.
        let share = |allowed: &Vec<f64>| {
            let varying = allowed.iter().zip(channels).filter(|(_, it): &(_, &Channel)| it.max > it.min);
            varying.map(|(allowed, channel)| allowed / channel.range()).reduce(f64::min).unwrap_or(allowed[0])
        };
        tolerances.sort_by(|a, b| share(b).total_cmp(&share(a)));
        if options.norm != Norm::Max && tolerances.first().is_some_and(|coarsest| share(coarsest) > 0.0) {
            return Ok(Self::Mean(options.norm, tolerances.iter().map(share).collect()));
        }
        if tolerances.is_empty() {
            tolerances.push(vec![0.0; channels.len()]);
        }
        // Alpha stays exact. Then the bound holds for a colour both before and after alpha multiplies it.
        let has_alpha = description.kind != Kind::Measurement && channels.len().is_multiple_of(2);
        let mut strictest = vec![f64::INFINITY; channels.len()];
        strictest[channels.len() - 1] = if has_alpha { 0.0 } else { f64::INFINITY };
        // No channel may get worse from one level to the next.
        for allowed in &mut tolerances {
            strictest.iter_mut().zip(&*allowed).for_each(|(strictest, &allowed)| *strictest = strictest.min(allowed));
            allowed.clone_from(&strictest);
        }
        Ok(Self::Largest(tolerances))
    }

    /// Whether some level promises something of every sample.
    pub fn has_bound(&self) -> bool {
        matches!(self, Self::Largest(_)) || matches!(self, Self::Mean(_, shares) if shares.contains(&0.0))
    }
}
