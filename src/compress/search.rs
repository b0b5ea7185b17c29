//! A raster under a mean error or a number of bytes: the step of each lattice series, and how many of the first levels
//! are free sites instead.
//!
//! Free sites win where bytes are few. A lattice cannot build on them, since their weights differ in the last digits
//! between processors, so a file with both pays for both, and that is counted.
//!
//! [`choose`] makes up to three things, and keeps the better of the first and the last:
//!
//! 1. Lattices alone: for each aim, a search over the step of its series.
//! 2. Free sites for the first aims, as far as their bytes are few.
//! 3. Those sites up to their last level that beats the lattice, and new series for the remaining aims.

use super::CompressOptions;
use super::options::{Aims, STATED_ROUNDING};
use super::preview;
use crate::codec::lattice::{EncodedSeries, LatticeWriter};
use crate::codec::{DenseLevel, FileStart};
use crate::error::bad_input;
use crate::field::{Errors, Samples};
use crate::hierarchy::Hierarchy;
use crate::refine::{Effort, Search};
use crate::{Error, Progress, Result};

/// A step is searched as a whole number of these parts of the range.
pub(super) const STEP_UNITS: f64 = (1 << 28) as f64;

/// Free sites are tried up to this many bytes for each number, or twice that at the best effort. Beyond, they lose on
/// all but the roughest data.
const MOST_BYTES_A_NUMBER: f64 = 0.1;
/// They often win further on thumbnails, which are rough. So they are tried up to this many bytes for each number...
const MOST_BYTES_A_NUMBER_OF_THUMBNAILS: f64 = 0.25;
/// ...as long as that is no more than this, which takes a few seconds.
const MOST_BYTES_OF_THUMBNAILS: f64 = 16_000.0;
/// They are never tried beyond this many bytes, where they take minutes.
const MOST_BYTES_OF_SITES: usize = 150_000;

/// The most builds that look for the budgets which just meet the tolerances.
const BUDGET_ROUNDS: usize = 5;
/// Between those builds, a budget is multiplied by its level's error over the tolerance, to this power.
const BYTES_BY_ERROR: f64 = 2.0;

/// The most that a level takes which repeats an exact one.
const REPEAT_BYTES: usize = 20;

/// What is to be written beside the series that the writer keeps.
#[derive(Default)]
pub(super) struct ChosenLevels {
    /// So many first levels of a hierarchy of free sites.
    pub sites: Option<(Hierarchy, usize)>,
    /// The bytes that the budgets leave.
    pub spare: Option<usize>,
}

/// The length of the file and its errors, at the end of a level that was asked for.
type Outcome = (usize, Errors);

impl Aims {
    fn count(&self) -> usize {
        match self {
            Self::Largest(all) => all.len(),
            Self::Mean(_, all) => all.len(),
            Self::Bytes(all) => all.len(),
        }
    }

    /// The logarithm of what is to be least: the error under a budget, and else the bytes. Sums of these compare whole
    /// files, with each level counting by its ratio.
    fn cost(&self, (bytes, errors): &Outcome) -> f64 {
        if matches!(self, Self::Bytes(_)) { errors.l2.max(1e-30) } else { *bytes as f64 }.ln()
    }
}

/// Leaves the best series in the writer, and returns the free sites to go before them. Those are tried only if there
/// are `samples`.
pub(super) fn choose(
    writer: &mut LatticeWriter,
    samples: Option<&Samples>,
    options: &CompressOptions,
    aims: &Aims,
    progress: &Progress,
) -> Result<ChosenLevels> {
    let header = FileStart::Header(&writer.description).length()?;
    // A preview comes out of the first budget, so its bytes are set aside.
    let reserved = match aims {
        Aims::Bytes(budgets) if writer.can_have_preview() => {
            preview::allowance(options, &writer.description, budgets[0] as u64 * 97 / 100)?
        }
        _ => None,
    };
    let alone = add_series(writer, aims, 0, header + reserved.unwrap_or(0), &progress.part(0.0, 0.5))?;
    // The bytes that free sites would get: the budgets, or what the lattices took for each tolerance above 0.
    let budgets: Vec<usize> = match (aims, &alone) {
        (Aims::Bytes(budgets), _) => budgets.clone(),
        (Aims::Mean(_, shares), Some(alone)) => {
            alone.iter().zip(shares).filter(|(_, share)| **share > 0.0).map(|(it, _)| it.0).collect()
        }
        _ => Vec::new(),
    };
    let numbers = writer.description.samples
        * writer.description.channels.len()
        * (1 + usize::from(options.effort == Effort::Best));
    let of_thumbnails = (MOST_BYTES_A_NUMBER_OF_THUMBNAILS * numbers as f64).min(MOST_BYTES_OF_THUMBNAILS);
    let most = (MOST_BYTES_A_NUMBER * numbers as f64).max(of_thumbnails) as usize;
    let most = (most + 2 * header + 200).min(MOST_BYTES_OF_SITES);
    let budgets = &budgets[..if alone.is_some() { budgets.partition_point(|&budget| budget <= most) } else { 1 }];
    let sites = match samples
        .filter(|_| !budgets.is_empty())
        .map(|samples| free_sites(samples, options, aims, budgets, &progress.part(0.5, 0.9)))
    {
        // The samples may not span an area, or the hull may not fit.
        Some(Err(Error::Input(_))) if alone.is_some() => None,
        sites => sites.transpose()?.flatten(),
    };
    let lattices = ChosenLevels { sites: None, spare: matches!(aims, Aims::Bytes(_)).then(|| reserved.unwrap_or(0)) };
    let Some(sites) = sites else {
        return if alone.is_some() {
            Ok(lattices)
        } else {
            bad_input!("the header and the corners take more than the bytes; raise --bytes")
        };
    };
    let mut mixed: Vec<Outcome> = sites.levels()[1..].iter().map(|level| (level.bytes, level.errors)).collect();
    if let Some(alone) = &alone {
        let Some(last) = (0..mixed.len()).rfind(|&level| aims.cost(&mixed[level]) < aims.cost(&alone[level])) else {
            return Ok(lattices);
        };
        mixed.truncate(last + 1);
    }
    // A series depends on the bytes and the series before it, so those after the sites are searched anew.
    let (kept, levels) = (writer.replace_kept(Vec::new()), mixed.len() + 1);
    let start =
        FileStart::Sites { description: sites.description(), sites: &sites, levels, estimates: None }.length()?;
    let rest = add_series(writer, aims, mixed.len(), start, &progress.part(0.9, 1.0))?;
    let total = |outcomes: &[Outcome]| outcomes.iter().map(|outcome| aims.cost(outcome)).sum::<f64>();
    match (rest, alone) {
        (Some(rest), alone) if alone.as_ref().is_none_or(|alone| total(&mixed) + total(&rest) < total(alone)) => {}
        (_, Some(_)) => {
            writer.replace_kept(kept);
            return Ok(lattices);
        }
        // No lattice fits even the second budget.
        (_, None) => {
            writer.replace_kept(Vec::new());
            let (Aims::Bytes(budgets), Some(samples)) = (aims, samples) else {
                unreachable!("a tolerance is always met")
            };
            let sites = crate::build(samples, &options.for_build(budgets, progress.part(0.9, 1.0)))?;
            return Ok(ChosenLevels { sites: Some((sites, budgets.len() + 1)), spare: None });
        }
    }
    Ok(ChosenLevels { sites: Some((sites, levels)), spare: None })
}

/// Free sites for the first aims, within budgets that a lattice has met them with. `None` if they need more.
fn free_sites(
    samples: &Samples,
    options: &CompressOptions,
    aims: &Aims,
    budgets: &[usize],
    progress: &Progress,
) -> Result<Option<Hierarchy>> {
    let Aims::Mean(norm, shares) = aims else {
        return crate::build(samples, &options.for_build(budgets, progress.clone())).map(Some);
    };
    let (mut own, mut best) = (budgets.to_vec(), None::<Hierarchy>);
    for round in 0..BUDGET_ROUNDS {
        let [from, to] = [round, round + 1].map(|round| round as f64 / BUDGET_ROUNDS as f64);
        let sites = match crate::build(samples, &options.for_build(&own, progress.part(from, to))) {
            Err(Error::Input(_)) if round > 0 => break,
            built => built?,
        };
        let ratios: Vec<f64> = sites.levels()[1..]
            .iter()
            .zip(shares)
            .map(|(level, share)| level.errors.get(*norm) / share / (1.0 - 4.0 * STATED_ROUNDING))
            .collect();
        if round == 0 {
            // Only the first levels that beat the lattice go on.
            own.truncate(ratios.iter().take_while(|&&ratio| ratio <= 1.0).count());
        }
        let (is_met, is_close) = (ratios.iter().all(|&ratio| ratio <= 1.0), ratios.iter().all(|&ratio| ratio > 0.99));
        if is_met && best.as_ref().is_none_or(|best| sites.as_bytes().len() < best.as_bytes().len()) {
            best = Some(sites);
        }
        if own.is_empty() || (is_met && is_close) {
            break;
        }
        own.iter_mut().zip(ratios).for_each(|(budget, ratio)| {
            *budget = (*budget as f64 * ratio.max(0.5).powf(BYTES_BY_ERROR) * 1.01) as usize
        });
        own.sort_unstable();
    }
    Ok(best)
}

/// Has the writer keep a series for each aim from `first` on, after `start` bytes. `None` if a budget is too small.
fn add_series(
    writer: &mut LatticeWriter,
    aims: &Aims,
    first: usize,
    start: usize,
    progress: &Progress,
) -> Result<Option<Vec<Outcome>>> {
    let (mut outcomes, mut guess) = (Vec::<Outcome>::new(), 0.03);
    for index in first..aims.count() {
        let [from, to] = [index, index + 1].map(|index| (index - first) as f64 / (aims.count() - first) as f64);
        let before = outcomes.last().map_or(start, |outcome| outcome.0);
        if let Some(&(_, errors)) = outcomes.last().filter(|outcome| outcome.1.max == 0.0) {
            // No later level can be better, and one that repeats this must fit too.
            let fits = !matches!(aims, Aims::Bytes(budgets) if before + REPEAT_BYTES > budgets[index]);
            outcomes.push((before + REPEAT_BYTES * usize::from(fits && writer.repeat_if_exact()), errors));
            continue;
        }
        let search = SeriesSearch { writer, aims, index, before, progress: progress.part(from, to) };
        let Some((share, series)) = search.run(guess)? else { return Ok(None) };
        outcomes.push((search.length(&series)?, series.errors()));
        guess = share / 2.0;
        writer.keep(series);
    }
    Ok(Some(outcomes))
}

/// The search for the step of one series.
struct SeriesSearch<'a> {
    writer: &'a LatticeWriter<'a>,
    aims: &'a Aims,
    /// The number of its aim.
    index: usize,
    /// The length of the file before this series.
    before: usize,
    progress: Progress,
}

impl SeriesSearch<'_> {
    /// The length of the file with a series. Two bytes are for the header, whose count of levels may grow.
    fn length(&self, series: &EncodedSeries) -> Result<usize> {
        Ok(self.before
            + 2
            + self.writer.levels_of(series)?.iter().map(DenseLevel::length).sum::<Result<u64>>()? as usize)
    }

    /// The series that meets the aim best, and its step as a share of the range.
    fn run(&self, guess: f64) -> Result<Option<(f64, EncodedSeries)>> {
        // The slope is a first guess at the power of the step that the error, or the length, goes with.
        let (guess, finest, slope) = match self.aims {
            Aims::Mean(_, shares) => {
                (4.0 * shares[self.index], shares.iter().copied().rfind(|&share| share > 0.0), 0.7)
            }
            _ => (guess, None, -0.8),
        };
        let over_limit = |series: &EncodedSeries| match self.aims {
            Aims::Mean(norm, shares) => Ok(series.errors().get(*norm) / shares[self.index] / (1.0 - STATED_ROUNDING)),
            Aims::Bytes(budgets) => Ok::<_, Error>(self.length(series)? as f64 / budgets[self.index] as f64),
            Aims::Largest(_) => unreachable!("it needs no search"),
        };
        let (search, mut round) = (
            Search {
                range: 1..=8 * STEP_UNITS as usize,
                guess: (guess * STEP_UNITS) as usize,
                slope,
                precision: 0.008,
            },
            0,
        );
        let attempt = |step: usize| {
            // The number of trials is not known ahead, so each reports a share of what is left.
            let ([from, to], share) =
                ([round, round + 1].map(|round| 1.0 - 0.7_f64.powi(round)), step as f64 / STEP_UNITS);
            round += 1;
            // Later series share this one's scales, which must then be fine enough for their smaller steps.
            let later = if self.index + 1 < self.aims.count() { 16.0 } else { 1.0 };
            let series = self.writer.encode(
                self.writer.tapered(share, finest.unwrap_or(share / later)),
                &self.progress.part(from, to),
                &mut drop,
            )?;
            Ok((over_limit(&series)?, series))
        };
        let found = if guess > 0.0 { search.run(attempt)? } else { None };
        let found = found.map(|(step, series)| (step as f64 / STEP_UNITS, series));
        let is_budget = matches!(self.aims, Aims::Bytes(_));
        // Near the source's own precision, all of it may take fewer bytes.
        let is_near_exact = found.as_ref().map_or(!is_budget, |(_, series)| self.writer.is_nearly_exact(series));
        if is_near_exact {
            let zeros = vec![0.0; self.writer.description.channels.len()];
            let exact =
                self.writer.encode(self.writer.within(&[zeros]).remove(0), &self.progress.part(1.0, 1.0), &mut drop)?;
            let is_better = match &found {
                _ if is_budget => over_limit(&exact)? <= 1.0,
                Some((_, series)) => self.length(&exact)? < self.length(series)?,
                None => true,
            };
            if is_better {
                return Ok(Some((0.0, exact)));
            }
        }
        Ok(found)
    }
}
