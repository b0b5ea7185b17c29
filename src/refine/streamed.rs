//! A build from a raster that is not in memory.
//!
//! The sites are chosen among samples that stand for the raster: the corners of its hull, and the nodes of a lattice
//! that is coarse enough to fit the memory. Each level is then measured on all samples, block by block. Where that
//! misses a tolerance, the build runs again with a tighter one. For a largest error and for classes, the worst samples
//! first join those that stand for the raster.

use std::collections::BTreeMap;
use std::path::Path;

use rayon::prelude::*;

use super::goals::{Goal, goals};
use super::tolerance::with_margin;
use super::{BuildOptions, Target, hull_of};
use crate::codec::lattice::{LatticeWriter, RasterSamples, Setting};
use crate::codec::{FileStart, RowsLevel};
use crate::error::bad_input;
use crate::field::{
    Description, ErrorSums, Errors, Lattice, Mask, Norm, Region, Samples, Sublattice, Triple, points_of,
};
use crate::hierarchy::{Hierarchy, Values};
use crate::{Decoder, Progress, RenderOptions, Result};

/// The samples that stand for the raster, for each site: if the memory allows, and at least.
const WANTED_SAMPLES_A_SITE: usize = 100;
const LEAST_SAMPLES_A_SITE: usize = 3;

/// The sites that a tolerance is expected to take.
const SITES_OF_A_TOLERANCE: usize = 50_000;
/// The memory that is used unless a limit is set.
const USUAL_MEMORY: usize = 1 << 30;

/// In bytes: a sample that stands for others, and a site in a plane.
const SAMPLE_BYTES: usize = 120;
const SITE_BYTES: usize = 700;

/// The most builds for a tolerance.
const ROUNDS: usize = 12;
/// After a build that misses a largest error, the next aims at this share of what that one aimed at.
const TIGHTENING: f64 = 0.93;

/// In a plane and in a volume: the side of the blocks that are measured at once.
const BLOCK_SIDES: [usize; 2] = [512, 64];
/// The same for the cells within a block, each of which offers its worst sample to the next build.
const CELL_SIDES: [usize; 2] = [8, 4];

/// The values at some samples, by their positions from the last axis to the first.
type Chosen = BTreeMap<Triple, Vec<f64>>;

struct Raster<'a> {
    source: RasterSamples<'a>,
    description: Description,
    /// Whether alpha is yet to multiply the source's colours.
    is_straight: bool,
}

/// Builds a hierarchy in bounded memory. `description` need not have the ranges of measured channels, or a mask.
pub(crate) fn build_streamed(
    source: RasterSamples,
    description: Description,
    is_straight: bool,
    folder: &Path,
    options: &BuildOptions,
) -> Result<Hierarchy> {
    let options = &options.for_field(&description)?;
    let setting = Setting { is_straight, is_exact: false, folder: Some(folder), limits: options.limits };
    let pyramid = LatticeWriter::new(source, description, setting, &options.progress.part(0.0, 0.1))?;
    let mut raster = Raster { source, description: pyramid.description.clone(), is_straight };
    let mut chosen = raster.find_outline()?;
    let (goals, warnings) = goals(options, &raster.description, chosen.len(), raster.description.samples)?;
    let most = raster.most_samples(&goals, options)?;
    let (lattice, means) = pyramid.overview(most)?;
    drop(pyramid);
    let is_fitted = options.values_for(&raster.description) == Values::Fitted && options.norm != Norm::Max;
    raster.add_nodes(lattice, is_fitted.then_some(means), &mut chosen)?;

    let mut factors = vec![1.0; goals.len()];
    for round in 0..ROUNDS {
        let rounds = if matches!(goals.first(), Some(Goal::Tolerance(_))) { 0.6_f64 } else { 0.0 };
        let [from, to] = [round, round + 1].map(|round| 1.0 - 0.9 * rounds.powi(round as i32));
        let target = |(goal, factor): (&Goal, &f64)| match *goal {
            Goal::Points(points) => Target::Points(points),
            Goal::Tolerance(share) => Target::ErrorShare(share * factor),
            Goal::Bytes(bytes) => Target::Bytes(bytes),
        };
        let (targets, progress) = (goals.iter().zip(&factors).map(target).collect(), options.progress.part(from, to));
        let sites = crate::build(
            &raster.stand_in(&chosen)?,
            &BuildOptions { targets, progress: progress.part(0.0, 0.3), ..options.clone() },
        )?;
        let (mut errors, mut is_met, count) = (Vec::new(), true, sites.levels().len() as f64);
        for level in 0..sites.levels().len() {
            let tolerance = level.checked_sub(1).and_then(|goal| {
                if let Goal::Tolerance(share) = goals[goal] {
                    with_margin(&raster.description, share, options.norm)
                } else {
                    None
                }
            });
            let progress = progress.part(0.3 + 0.7 * level as f64 / count, 0.3 + 0.7 * (level + 1) as f64 / count);
            // Any wrong sample of a class is among the worst.
            let bound = tolerance.filter(|_| options.norm == Norm::Max || raster.description.classes.is_some());
            let (own, worst) = raster.measure(&sites, level, bound, most, &progress)?;
            // Colours that are divided by their alpha may break a bound that the stated errors meet.
            let is_broken = options.norm == Norm::Max && !worst.is_empty();
            let ratio = tolerance.map(|tolerance| own.get(options.norm) / tolerance);
            if let Some(ratio) = ratio.filter(|&ratio| ratio > 1.0 || is_broken) {
                factors[level - 1] *= if options.norm == Norm::Max { TIGHTENING } else { ratio.powi(-2) * 0.98 };
                chosen.extend(worst);
                is_met = false;
            }
            errors.push(own);
        }
        if is_met {
            let (mut file, mut decoder) = (Vec::new(), Decoder::within(options.limits));
            let start = FileStart::Sites {
                description: sites.description(),
                sites: &sites,
                levels: errors.len(),
                estimates: Some(&errors),
            };
            start.write_file(&[] as &[RowsLevel], &mut file)?;
            decoder.feed(&file)?;
            return Ok(Hierarchy { warnings: [warnings, sites.warnings].concat(), ..decoder.finish()? });
        }
        if chosen.len() > 2 * most || sites.levels()[goals.len()].points * 2 > chosen.len() {
            break;
        }
    }
    bad_input!("the sites for this tolerance do not fit the memory; {REMEDY}")
}

/// The largest error of a pixel's colours once they are divided by their alpha, as `residual::StraightAlpha` takes it for
/// packets. It is 0 without alpha, and for a clear pixel.
fn straight_error(source: &Description, found: &[f64], truth: &[f64]) -> f64 {
    let alpha = truth.len() - 1;
    let Some(white) = source.kind.full_scale().filter(|_| alpha % 2 == 1 && truth[alpha] > 0.0) else { return 0.0 };
    let colour = |channel: usize| (found[channel] / found[alpha].clamp(0.5, white)).clamp(0.0, 1.0);
    (0..alpha).map(|channel| (colour(channel) - truth[channel] / truth[alpha]).abs()).fold(0.0, f64::max)
}

const REMEDY: &str = "`vorolod compress` keeps any tolerance at any size";

impl Raster<'_> {
    /// The numbers with colours multiplied by alpha, as a reader gives them.
    fn premultiplied(&self, mut numbers: Vec<f64>) -> Vec<f64> {
        if self.is_straight {
            self.description.premultiply(&mut numbers);
        }
        numbers
    }

    fn read(&self, halvings: u32, region: &Region) -> Result<Vec<f64>> {
        Ok(self.premultiplied(self.source.read(halvings, region)?))
    }

    /// Sets the mask, and returns the corners of the hull.
    fn find_outline(&mut self) -> Result<Chosen> {
        let ([width, height, depth], channels) = (self.source.shape, self.source.channels);
        let (mut ends, mut edges) = (Chosen::new(), Vec::<usize>::new());
        let has_voids = self.description.samples < width * height * depth;
        for [_, y, z] in points_of([0..1, 0..height, 0..depth])
            .filter(|&[_, y, z]| has_voids || (y % (height - 1) == 0 && z % depth.saturating_sub(1).max(1) == 0))
        {
            let row = self.read(0, &[0..width, y..y + 1, z..z + 1])?;
            let mut valid =
                row.chunks_exact(channels).enumerate().filter(|(_, sample)| sample.iter().all(|it| it.is_finite()));
            for index in valid.clone().map(|(x, _)| (z * height + y) * width + x).filter(|_| has_voids) {
                match edges.last_mut() {
                    Some(end) if *end == index => *end += 1,
                    _ => edges.extend([index, index + 1]),
                }
            }
            ends.extend(
                [valid.next(), valid.next_back()].into_iter().flatten().map(|(x, sample)| ([z, y, x], sample.to_vec())),
            );
        }
        self.description.mask =
            self.description.shape.as_ref().filter(|_| has_voids).map(|shape| Mask::new(shape, edges));
        let mut corners = hull_of(&self.stand_in(&ends)?)?;
        corners.sort_unstable();
        Ok(ends
            .into_iter()
            .enumerate()
            .filter(|(index, _)| corners.binary_search(index).is_ok())
            .map(|(_, end)| end)
            .collect())
    }

    /// How many samples may stand for the raster. Fails if the sites do not fit.
    fn most_samples(&self, goals: &[Goal], options: &BuildOptions) -> Result<usize> {
        let (channels, dimensions) = (self.source.channels, self.description.dimensions());
        let sites = match goals.last() {
            Some(&Goal::Points(points)) => points,
            Some(&Goal::Bytes(bytes)) => 2 * bytes / (2 + channels),
            Some(&Goal::Tolerance(share)) if with_margin(&self.description, share, options.norm).is_none() => {
                self.description.samples
            }
            _ => 0,
        };
        let (each_site, each_sample) =
            ((SITE_BYTES + 50 * channels) * (2 * dimensions - 3), SAMPLE_BYTES + 40 * channels);
        // A lattice may have only an eighth of the nodes that are allowed.
        let least = (sites * LEAST_SAMPLES_A_SITE) << dimensions;
        let needed = sites as f64 * each_site as f64 + least as f64 * each_sample as f64;
        options.limits.check_memory(
            format_args!("a level of {sites} sites"),
            needed,
            &format!("ask for fewer; {REMEDY}"),
        )?;
        let room = options.limits.memory.unwrap_or(USUAL_MEMORY).saturating_sub(sites * each_site) / each_sample;
        let wanted = WANTED_SAMPLES_A_SITE * if sites == 0 { SITES_OF_A_TOLERANCE } else { sites.max(1000) };
        Ok(wanted.min(if sites == 0 { room / 3 } else { room * 2 / 3 }).max(least))
    }

    /// Adds the nodes that have a value, with the means around them where those are given.
    fn add_nodes(&self, lattice: Sublattice, means: Option<Vec<f64>>, chosen: &mut Chosen) -> Result<()> {
        let (nodes, channels) = (self.read(lattice.halvings, &lattice.whole())?, self.source.channels);
        let means = means.map(|means| self.premultiplied(means));
        let is_finite = |sample: &&[f64]| sample.iter().all(|number| number.is_finite());
        for (index, (node, sample)) in points_of(lattice.whole())
            .zip(nodes.chunks_exact(channels))
            .enumerate()
            .filter(|(_, (_, it))| is_finite(it))
        {
            let mean = means.as_ref().map(|means| &means[index * channels..][..channels]).filter(is_finite);
            chosen.insert([2, 1, 0].map(|axis| lattice.sample(axis, node[axis])), mean.unwrap_or(sample).to_vec());
        }
        Ok(())
    }

    /// The chosen samples, as a table that stands for the raster.
    fn stand_in(&self, chosen: &Chosen) -> Result<Samples> {
        let position = |key: &Triple| {
            key.iter().rev().take(self.description.dimensions()).map(|&along| along as f64).collect::<Vec<_>>()
        };
        Samples::standing_for(
            &self.description,
            chosen.keys().flat_map(position).collect(),
            chosen.values().flatten().copied().collect(),
        )
    }

    /// The errors of a level at all samples, and some of those that are off by more than a share of the range.
    fn measure(
        &self,
        sites: &Hierarchy,
        level: usize,
        bound: Option<f64>,
        most: usize,
        progress: &Progress,
    ) -> Result<(Errors, Chosen)> {
        let (Description { channels, .. }, dimensions) = (&self.description, self.description.dimensions());
        let (field, whole) = (sites.prepare(level)?, sites.lattice()?);
        let (side, cell) = (BLOCK_SIDES[dimensions - 2], CELL_SIDES[dimensions - 2]);
        let block = |block: &Triple| {
            let region: Region =
                std::array::from_fn(|axis| block[axis] * side..self.source.shape[axis].min((block[axis] + 1) * side));
            let part = (0..dimensions).fold(whole.clone(), |part: Lattice, axis| part.part(axis, region[axis].clone()));
            let (found, samples) = (field.render(&part, &RenderOptions::default())?, self.read(0, &region)?);
            let (mut sums, mut worst) = (ErrorSums::default(), BTreeMap::<Triple, (f64, Triple, &[f64])>::new());
            for ((node, found), sample) in points_of(region)
                .zip(found.values().chunks_exact(channels.len()))
                .zip(samples.chunks_exact(channels.len()))
            {
                let mut largest = straight_error(&self.description, found, sample);
                for (channel, (&found, &truth)) in found.iter().zip(sample).enumerate() {
                    let share = self.description.error_of(channel, found, truth);
                    if share.is_finite() {
                        sums.add(share);
                        largest = largest.max(share);
                    }
                }
                if bound.is_some_and(|bound| largest > bound) {
                    let kept = worst.entry(node.map(|along| along / cell)).or_insert((largest, node, sample));
                    *kept = if largest > kept.0 { (largest, node, sample) } else { *kept };
                }
            }
            Ok((
                sums,
                worst.into_values().map(|(_, [x, y, z], sample)| ([z, y, x], sample.to_vec())).collect::<Vec<_>>(),
            ))
        };
        let blocks: Vec<Triple> = points_of(self.source.shape.map(|samples| 0..samples.div_ceil(side))).collect();
        let (mut sums, mut worst) = (ErrorSums::default(), Chosen::new());
        for (index, batch) in blocks.chunks(16).enumerate() {
            for (own, samples) in batch.par_iter().map(block).collect::<Result<Vec<_>>>()? {
                sums = sums.merge(own);
                worst.extend(samples.into_iter().take((2 * most).saturating_sub(worst.len())));
            }
            progress.report((16 * index) as f64 / blocks.len() as f64)?;
        }
        Ok((sums.errors(self.description.samples * channels.len()), worst))
    }
}
