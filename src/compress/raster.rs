//! A picture, a raster or a volume: its lattice levels, and what comes before them.
//!
//! 1. The [`LatticeWriter`] surveys the samples.
//! 2. It encodes a series for each aim. A largest error gives the step directly; other aims take a [`search`], which
//!    may put free sites in place of the first series.
//! 3. Without such sites, a [`preview`] is built if the file is long enough to pay for it. That takes mostly one core, so
//!    under a largest error it starts beside the first series, as soon as its size is certain.
//! 4. The coarse lattice levels that the sites before them make useless are joined to a finer one.

use std::io::Write;
use std::path::Path;

use super::CompressOptions;
use super::options::Aims;
use super::preview::{self, Points, Preview, SAMPLES_A_BYTE};
use super::search::{self, ChosenLevels};
use crate::Result;
use crate::codec::lattice::{LatticeWriter, RasterSamples, Setting};
use crate::codec::{DenseLevel, FileStart, fit_labels};
use crate::error::bad_input;
use crate::field::{Description, Samples, Triple, points_of};
use crate::refine::Target;

/// The share of the time that the survey takes, for reports of progress.
const SURVEY_SHARE: f64 = 0.06;

/// A raster to compress, in memory or not.
pub(crate) struct Input<'a> {
    pub source: RasterSamples<'a>,
    /// Without a mask. The ranges of measured channels need not be known.
    pub description: Description,
    /// Whether a picture's colours are not multiplied by its alpha.
    pub is_straight: bool,
    /// If they are in memory, free sites are tried too.
    pub samples: Option<&'a Samples>,
    /// For temporary files. Without one, all stays in memory.
    pub folder: Option<&'a Path>,
}

/// Writes the file, and returns the warnings.
pub(crate) fn compress_raster(input: Input, options: &CompressOptions, file: &mut dyn Write) -> Result<Vec<String>> {
    let Input { source, mut description, is_straight, samples, folder } = input;
    let shortened = fit_labels(&mut description, options.first_budget());
    // Bad options are refused before the work, although shares need the ranges that it finds.
    Aims::of(options, &description)?;
    let is_zero = |target: &Target| matches!(*target, Target::Error(size) | Target::ErrorShare(size) if size == 0.0);
    let is_exact = options.targets.is_empty() || options.targets.iter().any(is_zero);
    let setting = Setting { is_straight, is_exact, folder, limits: options.limits };
    let mut writer = LatticeWriter::new(source, description, setting, &options.progress.part(0.0, SURVEY_SHARE))?;
    let progress = options.progress.part(SURVEY_SHARE, 1.0);
    let mut early_preview = None;
    let choice = match Aims::of(options, &writer.description)? {
        Aims::Largest(tolerances) => {
            for (index, (series, allowed)) in writer.within(&tolerances).into_iter().zip(&tolerances).enumerate() {
                if writer.repeat_if_exact() {
                    continue;
                }
                let [from, to] = [index, index + 1].map(|index| index as f64 / tolerances.len() as f64);
                let encoded = rayon::in_place_scope(|scope| {
                    let (writer, mut slot) = (&writer, Some(&mut early_preview).filter(|_| index == 0));
                    writer.encode(series, &progress.part(from, to), &mut |length| {
                        if let Some(bytes) = certain_allowance(writer, options, length)
                            && let Some(slot) = slot.take()
                        {
                            scope.spawn(move |_| *slot = Some(preview_of(writer, is_straight, options, bytes)));
                        }
                    })
                })?;
                // The steps are meant to ensure this. It is checked all the same, so that no file breaks its promise.
                if let Some((found, allowed)) =
                    encoded.largest_differences().iter().zip(allowed).find(|(found, allowed)| found > allowed)
                {
                    bad_input!(
                        "an error of {found:e} is left where {allowed:e} is allowed; compress it without a tolerance"
                    );
                }
                writer.keep(encoded);
            }
            ChosenLevels::default()
        }
        aims => search::choose(&mut writer, samples.filter(|_| options.has_free_sites), options, &aims, &progress)?,
    };
    let description = writer.description.clone();
    if let Some((sites, levels)) = &choice.sites {
        // Free sites may lie on any sample, so only the lattice of all samples holds them.
        writer.join_first_levels(usize::MAX)?;
        let start = FileStart::Sites { description: sites.description(), sites, levels: *levels, estimates: None };
        start.write_file(&writer.levels()?, file)?;
        return Ok(sites.warnings().to_vec());
    }
    if description.has_angles() {
        // Coarse lattices hold plain means, and their errors are estimated by plain blends.
        writer.join_first_levels(usize::MAX)?;
    }
    // Whoever stops at the first level that was asked for pays for the preview too.
    let levels = writer.levels()?;
    let asked = levels.iter().position(|level| level.summary.halvings == 0).map_or(0, |last| last + 1);
    let length = levels[..asked].iter().map(DenseLevel::length).sum::<Result<u64>>()?;
    let allowance =
        preview::allowance(options, &description, length)?.map(|bytes| bytes.min(choice.spare.unwrap_or(bytes)));
    let preview = match allowance.filter(|_| writer.can_have_preview()) {
        Some(bytes) => early_preview.unwrap_or_else(|| preview_of(&writer, is_straight, options, bytes))?,
        None => None,
    };
    if let Some((preview, halvings)) = &preview {
        // The first lattice levels are joined up to the first that is better than the preview and holds its sites.
        let is_better = |own: u32, l2: f64| own == 0 || (own <= *halvings && l2 < preview.errors().l2);
        let first = levels.iter().position(|level| is_better(level.summary.halvings, level.summary.errors.l2));
        writer.join_first_levels(first.map_or(1, |first| first + 1))?;
    }
    let start = preview.as_ref().map_or(FileStart::Header(&description), |(preview, _)| preview.start(&description));
    start.write_file(&writer.levels()?, file)?;
    progress.report(1.0).map(|()| shortened.into_iter().collect())
}

/// The bytes of the preview of a file that has at least this length, if no greater length would change them.
fn certain_allowance(writer: &LatticeWriter, options: &CompressOptions, length: u64) -> Option<usize> {
    let [now, most] = [length, u64::MAX].map(|length| preview::allowance(options, &writer.description, length).ok()?);
    now.filter(|_| now == most && writer.can_have_preview())
}

/// A preview within `bytes`, and the halvings of the lattice that its sites lie on.
fn preview_of(
    writer: &LatticeWriter,
    is_straight: bool,
    options: &CompressOptions,
    bytes: usize,
) -> Result<Option<(Preview, u32)>> {
    let (description, (lattice, means)) = (&writer.description, writer.overview(SAMPLES_A_BYTE * bytes)?);
    let points = |samples: &mut dyn Iterator<Item = Triple>, mut values: Vec<f64>| {
        if is_straight {
            description.premultiply(&mut values);
        }
        let coordinates =
            samples.flat_map(|sample| sample.into_iter().take(description.dimensions())).map(|along| along as f64);
        Points { coordinates: coordinates.collect(), values }
    };
    let proxy = points(
        &mut points_of(lattice.whole()).map(|node| [0, 1, 2].map(|axis| lattice.sample(axis, node[axis]))),
        means,
    );
    let probes = points(&mut writer.probes.positions.iter().copied(), writer.probes.numbers.clone());
    Ok(Preview::new(options, description, proxy, &probes, bytes)?.map(|preview| (preview, lattice.halvings)))
}
