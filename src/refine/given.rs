//! A hierarchy of sites that the caller has chosen.
//!
//! Each position is matched to its sample. From there on the levels are stored and measured as those of a build are, so
//! the invariants of a build hold: level 0 is the hull, and every stated error comes from a pass over all samples.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::job::Job;
use super::packed::Packed;
use super::seam::first_samples;
use super::{BuildOptions, Effort, Target, angles, check_memory, in_dimensions};
use crate::Result;
use crate::codec::{Encoder, MAX_LEVELS};
use crate::error::{bad_input, bad_options};
use crate::field::{Duplicates, Norm, Samples, Sites, check_coordinates};
use crate::hierarchy::Hierarchy;
use crate::interpolate::Weigh;
use crate::progress::Progress;

impl Hierarchy {
    /// A hierarchy of the samples at the given positions, in their order, with errors measured at all samples.
    ///
    /// Each position must be that of a sample with a value: for a raster, a whole column and row. Level 0 is the
    /// corners of the samples' hull, which are moved to the front, and added with a [warning](Hierarchy::warnings)
    /// where they are missing. Each of the ascending `counts` adds a level of those corners and so many of the first
    /// positions. The last level has all positions.
    ///
    /// Of the options it reads the interpolant, the values, the progress and the limits.
    pub fn from_positions(
        samples: &Samples,
        positions: &[f64],
        counts: &[usize],
        options: &BuildOptions,
    ) -> Result<Self> {
        hierarchy_of(samples, &samples_at(samples, positions)?, counts, options)
    }

    /// [`Hierarchy::from_positions`] where the sites are all that is known of the field. They are then its samples, so
    /// a level's errors are measured at the sites, and the last level has none. That says nothing of the field between
    /// them.
    pub fn from_sites(sites: &Sites, counts: &[usize], options: &BuildOptions) -> Result<Self> {
        let (coordinates, values, source) = (sites.coordinates().to_vec(), sites.values().to_vec(), sites.describe());
        // A position that repeats is reported below, with the indices of both sites.
        let samples = Samples::scattered(sites.dimensions(), coordinates, sites.channels(), values, Duplicates::First)?;
        let angles: Vec<usize> = (0..sites.channels()).filter(|&channel| source.channels[channel].is_angle).collect();
        let mut samples = samples.with_scale(sites.scale())?.with_angles(&angles)?;
        samples.description_mut().period = source.period;
        Self::from_positions(&samples, sites.coordinates(), counts, options)
    }
}

/// The index of the sample at each position. No two are the same.
fn samples_at(samples: &Samples, positions: &[f64]) -> Result<Vec<usize>> {
    let (source, dimensions) = (samples.description(), samples.description().dimensions());
    check_coordinates(dimensions, positions)?;
    if positions.is_empty() {
        bad_input!("no site is given");
    }
    // Adding zero makes −0 the same as 0.
    let key = |position: &[f64]| -> [u64; 3] {
        let mut padded = std::array::from_fn(|axis| position.get(axis).copied().unwrap_or(0.0));
        padded[0] = source.period.map_or(padded[0], |period| period.fold(padded[0]));
        padded.map(|along: f64| (along + 0.0).to_bits())
    };
    let mut site_at = HashMap::with_capacity(positions.len() / dimensions);
    for (site, position) in positions.chunks_exact(dimensions).enumerate() {
        if let Some(earlier) = site_at.insert(key(position), site) {
            bad_input!("sites {earlier} and {site} both lie at {position:?}; leave one out");
        }
    }
    let mut found = vec![None; site_at.len()];
    if let Some(shape) = &source.shape {
        for (position, &site) in &site_at {
            let further = |index: usize, (&bits, &side): (&u64, &usize)| {
                let along = f64::from_bits(bits);
                (along.fract() == 0.0 && (0.0..side as f64).contains(&along)).then(|| index * side + along as usize)
            };
            found[site] = position.iter().zip(shape).rev().try_fold(0, further).filter(|&at| samples.is_valid(at));
        }
    } else {
        for (sample, position) in samples.coordinates().chunks_exact(dimensions).enumerate() {
            site_at.get(&key(position)).into_iter().for_each(|&site| found[site] = Some(sample));
        }
    }
    if let Some(site) = found.iter().position(Option::is_none) {
        let position = &positions[site * dimensions..][..dimensions];
        let remedy =
            if source.shape.is_some() { "give whole columns and rows" } else { "copy the samples' coordinates" };
        bad_input!("site {site} lies at {position:?}, where no sample has a value; {remedy}, or leave it out");
    }
    Ok(found.into_iter().flatten().collect())
}

/// The hierarchy whose sites are the `given` samples, which all differ.
pub(super) fn hierarchy_of(
    samples: &Samples,
    given: &[usize],
    counts: &[usize],
    options: &BuildOptions,
) -> Result<Hierarchy> {
    if !counts.is_sorted_by(|a, b| a < b) || counts.last().is_some_and(|&last| last > given.len()) {
        bad_options!(
            "the counts of sites must ascend to at most the {} that are given, but are {counts:?}",
            given.len()
        );
    }
    if counts.len() + 2 > MAX_LEVELS {
        bad_options!("there are {} counts; a hierarchy has at most {MAX_LEVELS} levels", counts.len());
    }
    let source = samples.description();
    // A target of all samples would be estimated as a dense level, which this is not.
    let targets = vec![Target::Points(given.len().min(source.samples - 1))];
    let options = BuildOptions { targets, norm: Norm::L1, select: None, effort: Effort::Fast, ..options.clone() };
    let options = options.for_field(source)?;
    options.interpolant.check_for_levels(source.dimensions())?;
    angles::check_options(source, &options)?;
    check_memory(source, 0, &options)?;
    rayon::scope(|_| in_dimensions!(source.dimensions(), |D, M| encode::<D, M>(samples, given, counts, &options)))
}

fn encode<const D: usize, M: Weigh<D>>(
    samples: &Samples,
    given: &[usize],
    counts: &[usize],
    options: &BuildOptions,
) -> Result<Hierarchy> {
    let (source, mut sites) = (samples.description(), first_samples::<D, M>(samples, options.limits)?);
    let (corners, mut ends, mut taken) = (sites.iter().copied().collect::<HashSet<usize>>(), vec![sites.len()], 0);
    for count in counts.iter().copied().filter(|&count| count < given.len()).chain([given.len()]) {
        sites.extend(given[taken..count].iter().filter(|sample| !corners.contains(sample)));
        ends.push(sites.len());
        taken = count;
    }

    let mut encoder = Encoder::new(samples, options.interpolant, ends.len(), None, options.limits)?;
    let packed = (!source.has_angles()).then(|| Arc::new(Packed::<D>::new(samples, None, options.limits)));
    for (level, &end) in ends.iter().enumerate() {
        options.progress.report(level as f64 / ends.len() as f64)?;
        let Some(packed) = packed.clone() else {
            angles::add_level(samples, &sites[..end], options, &mut encoder)?;
            continue;
        };
        let job = Job {
            packed,
            encoder: &encoder,
            values: options.values_for(source),
            options,
            progress: Progress::default(),
        };
        let level = job.store::<M>(&sites[..end])?;
        drop(job);
        encoder.add_level(level.encoded, level.measured.errors)?;
    }
    options.progress.report(1.0)?;

    let mut hierarchy = encoder.into_hierarchy();
    if sites.len() > given.len() {
        let (added, all) = (sites.len() - given.len(), corners.len());
        let warning =
            format!("{added} of the {all} sites of level 0, which encloses all samples, were missing and are added");
        hierarchy.warnings.push(warning);
    }
    Ok(hierarchy)
}
