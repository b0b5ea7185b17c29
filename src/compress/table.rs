//! Scattered samples: levels that keep every row at its exact position, and what comes before them.
//!
//! A largest error is the codec's tolerance itself. For a mean error or a budget, that tolerance is searched. All
//! positions are stored exactly, which sets a least length, so a small budget gets free sites instead.

use std::io::Write;

use super::CompressOptions;
use super::options::{Aims, STATED_ROUNDING};
use super::preview::{self, Points, Preview, SAMPLES_A_BYTE};
use super::search::STEP_UNITS;
use crate::codec::{DenseLevel, EncodedRows, FileStart, RowsLevel, RowsWriter};
use crate::field::Samples;
use crate::refine::{Search, hull_of};
use crate::{Error, Progress, Result};

/// The rows that a preview's errors are estimated at.
const PROBES: usize = 4096;

/// Fewer bytes for each row than this never hold all positions.
const LEAST_BYTES_A_ROW: f64 = 0.05;

/// Writes the file, and returns the warnings.
pub(super) fn compress_table(
    samples: &Samples,
    options: &CompressOptions,
    file: &mut dyn Write,
) -> Result<Vec<String>> {
    let (description, aims) = (samples.description(), Aims::of(options, samples.description())?);
    let (hull, mut writer, mut levels) = (hull_of(samples)?, RowsWriter::new(samples, options.limits)?, Vec::new());
    let progress = |index: usize, count: usize| {
        options.progress.part(index as f64 / count as f64, (index + 1) as f64 / count as f64)
    };
    match &aims {
        Aims::Largest(tolerances) => {
            for (index, allowed) in tolerances.iter().enumerate() {
                let allowed: Vec<f64> = allowed.iter().map(|allowed| allowed * (1.0 - STATED_ROUNDING)).collect();
                levels.push(writer.keep(writer.encode(&allowed, &progress(index, tolerances.len()))?));
            }
        }
        Aims::Mean(norm, shares) => {
            for (index, &share) in shares.iter().enumerate() {
                let over_limit =
                    |level: &RowsLevel| Ok(level.summary.errors.get(*norm) / share / (1.0 - STATED_ROUNDING));
                let found = search(&writer, samples, (2.0 * share, 1.0), &progress(index, shares.len()), over_limit)?;
                let exact =
                    || writer.encode(&vec![0.0; description.channels.len()], &progress(index + 1, shares.len()));
                levels.push(writer.keep(found.map_or_else(exact, Ok)?));
            }
        }
        Aims::Bytes(budgets) => return within_budgets(samples, &writer, options, budgets, file),
    }
    let length = levels[0].length()?;
    // Evenly spaced rows, with the given ones.
    let thinned = |count: usize, corners: &[usize]| {
        let mut rows: Vec<usize> =
            (0..samples.slots()).step_by(samples.slots().div_ceil(count)).chain(corners.iter().copied()).collect();
        rows.sort_unstable();
        rows.dedup();
        let sites = samples.sites(rows.into_iter());
        Points { coordinates: sites.coordinates().to_vec(), values: sites.values().to_vec() }
    };
    let preview = preview::allowance(options, description, length)?
        .map(|bytes| {
            Preview::new(options, description, thinned(SAMPLES_A_BYTE * bytes, &hull), &thinned(PROBES, &[]), bytes)
        })
        .transpose()?
        .flatten();
    let start = preview.as_ref().map_or(FileStart::Header(description), |preview| preview.start(description));
    start.write_file(&levels, file).map(|()| Vec::new())
}

/// The level whose tolerance, as a share of each range, just meets a limit. `over_limit` is at most 1 for a level that
/// does. `None` if none does, or if the guess is 0.
fn search(
    writer: &RowsWriter,
    samples: &Samples,
    (guess, slope): (f64, f64),
    progress: &Progress,
    over_limit: impl Fn(&RowsLevel) -> Result<f64>,
) -> Result<Option<EncodedRows>> {
    if guess == 0.0 {
        return Ok(None);
    }
    let search =
        Search { range: 1..=STEP_UNITS as usize, guess: (guess * STEP_UNITS) as usize, slope, precision: 0.03 };
    let found = search.run(|step| {
        let allowed: Vec<f64> =
            samples.description().channels.iter().map(|it| it.range() * step as f64 / STEP_UNITS).collect();
        let encoded = writer.encode(&allowed, progress)?;
        Ok((over_limit(&encoded.level)?, encoded))
    })?;
    Ok(found.map(|(_, encoded)| encoded))
}

/// Writes a level of free sites for each budget. The last one holds all rows instead, if those fit with less error.
fn within_budgets(
    samples: &Samples,
    writer: &RowsWriter,
    options: &CompressOptions,
    budgets: &[usize],
    file: &mut dyn Write,
) -> Result<Vec<String>> {
    let (&last, earlier) = budgets.split_last().expect("there is a budget");
    let description = &mut samples.description().clone();
    let shortened = crate::codec::fit_labels(description, options.first_budget());
    let build = |budgets: &[usize], to: f64| {
        crate::build(samples, &options.for_build(budgets, options.progress.part(to - 0.3, to)))
    };
    let before = (!earlier.is_empty()).then(|| build(earlier, 0.3)).transpose()?;
    let start = before.as_ref().map_or(FileStart::Header(description), |sites| FileStart::Sites {
        description: sites.description(),
        sites,
        levels: sites.levels().len(),
        estimates: None,
    });
    let (length, progress) = (start.length()? as f64, options.progress.part(0.3, 0.7));
    let over_limit = |level: &RowsLevel| Ok::<_, Error>((length + level.length()? as f64) / last as f64);
    let mut rows = None;
    if last as f64 >= LEAST_BYTES_A_ROW * description.samples as f64 {
        let exact = writer.encode(&vec![0.0; description.channels.len()], &progress)?;
        rows = if over_limit(&exact.level)? <= 1.0 {
            Some(exact)
        } else {
            search(writer, samples, (0.01, -0.1), &progress, over_limit)?
        };
    }
    let rows = rows.map(|rows| rows.level);
    if rows.as_ref().is_none_or(|rows| rows.summary.errors.max > 0.0) {
        let sites = build(budgets, 1.0)?;
        if rows.as_ref().is_none_or(|rows| sites.levels()[budgets.len()].errors.l2 < rows.summary.errors.l2) {
            let kept = sites.levels()[budgets.len()].points;
            let warning = format!("{last} bytes hold {kept} of the {} points", description.samples);
            return sites.write_to(file).map(|()| [sites.warnings(), &[warning]].concat());
        }
    }
    start
        .write_file(rows.as_slice(), file)
        .map(|()| before.as_ref().map_or(shortened.into_iter().collect(), |sites| sites.warnings().to_vec()))
}
