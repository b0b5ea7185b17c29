//! Encodes the lattice levels of a raster of any size in bounded memory.
//!
//! | step | modules |
//! | --- | --- |
//! | The samples | [`source`] reads any box of them, [`survey`] looks at all once, and [`means`] filters them |
//! | What to encode | [`plan`] makes series of tolerances, with the choices of [`scales`] |
//! | A series | [`encode`] makes its tiles, and [`measure`] takes their errors |
//! | The file | [`levels`] |
//!
//! A caller makes a [`LatticeWriter`], and asks it for series: [`LatticeWriter::within`] bounds the largest error, and
//! [`LatticeWriter::tapered`] aims at the least squared one. A series that is [encoded](LatticeWriter::encode) is a
//! trial until the caller [keeps](LatticeWriter::keep) it, so a search can encode the next series many times.
//! [`LatticeWriter::levels`] gives the kept ones as levels of a file.
//!
//! Given a folder, the streams and the means go to scratch files there, and decoded tiles are in a bounded cache.
//! The bytes that are written depend on neither, nor on the number of threads.

mod encode;
mod levels;
mod means;
mod measure;
mod plan;
mod scales;
mod source;
mod survey;

pub(crate) use source::{RasterSamples, Scratch, Spool, Storage};

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::cache::Cache;
use super::series::Series;
use super::tile::Tile;
use super::tiling::Tiling;
use crate::error::bad_input;
use crate::field::{Description, Errors, Kind, Sublattice, volume_of};
use crate::{Limits, Progress, Result};
use levels::LevelCut;
use means::Means;
use measure::{Measured, Probes};
use survey::{ChannelSurvey, Survey};

/// A raster with more samples than this stores means in its coarse lattices. A viewer can average a smaller one itself.
const MOST_SAMPLES_WITHOUT_MEANS: usize = 1 << 25;

/// The bytes of tiles that are kept, unless the limits allow less. The coarser tiles of a slab of 1024³ samples fit.
const CACHE_BYTES: usize = 240 << 20;

/// How a raster is to be read and where the work is kept.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    /// Whether a picture's colours are not multiplied by its alpha.
    pub is_straight: bool,
    /// Whether some level will be exact.
    pub is_exact: bool,
    /// For temporary files. Without one, all stays in memory.
    pub folder: Option<&'a Path>,
    pub limits: Limits,
}

pub(crate) struct LatticeWriter<'a> {
    source: RasterSamples<'a>,
    /// With the ranges and the number of samples that the survey found.
    pub description: Description,
    pub probes: Probes,
    is_straight: bool,
    folder: Option<&'a Path>,
    /// The bytes that the cache may hold.
    capacity: usize,
    tiling: Tiling,
    ranges: Vec<f64>,
    survey: Survey,
    means: Option<Means>,
    cache: Cache,
    /// The series that the file will have, in order.
    kept: Vec<EncodedSeries>,
}

/// A series with the streams and the errors of all its tiles.
pub(crate) struct EncodedSeries {
    series: Series,
    cuts: Vec<LevelCut>,
    scratch: Scratch,
    /// These three are by halvings. A lattice has either a root or segments of the scratch.
    roots: Vec<Option<Arc<Tile>>>,
    segments: Vec<Vec<Range<u64>>>,
    measured: Vec<Measured>,
    /// How many levels repeat its last one.
    repeats: usize,
}

impl EncodedSeries {
    /// The errors of its finest lattice, at every sample.
    pub fn errors(&self) -> Errors {
        self.measured[0].sums.errors(self.measured[0].count.max(1))
    }

    /// The largest difference in each channel, in its units.
    pub fn largest_differences(&self) -> &[f64] {
        &self.measured[0].largest
    }
}

impl<'a> LatticeWriter<'a> {
    /// Surveys the source, and sets in `description` the number of samples, the labels of classes, and the range of
    /// each channel of measurements that is no angle. A range that was given for such a channel is replaced.
    pub fn new(
        source: RasterSamples<'a>,
        mut description: Description,
        setting: Setting<'a>,
        progress: &Progress,
    ) -> Result<Self> {
        let (tiling, threads) = (Tiling::new(&source.shape), rayon::current_num_threads());
        let (samples, tile) = (tiling.lattice(0).count(), volume_of(&tiling.region(0, [0; 3])));
        // In bytes for each number of a tile: 5 in each tile that a finest one depends on, and 50 for each thread at
        // work.
        let tiles = 5 * ((tiling.root_halvings() as usize + 1) << tiling.dimensions());
        let needed = (tile * source.channels) as f64 * (tiles + 50 * threads.min(tiling.tile_count(0))) as f64;
        setting.limits.check_memory("compressing its tiles", needed, "use fewer channels or --threads")?;
        let capacity = setting.limits.memory.map_or(CACHE_BYTES, |most| CACHE_BYTES.min((most - needed as usize) / 2));

        let has_classes = description.classes.is_some();
        let has_means = samples > MOST_SAMPLES_WITHOUT_MEANS && !has_classes;
        let survey_progress = progress.part(0.0, if has_means { 0.5 } else { 1.0 });
        let packings: Vec<_> = description.labels.iter().flat_map(|it| &it.fields).map(|it| it.packing()).collect();
        let survey = Survey::of(&source, setting.is_exact || has_classes, &packings, &survey_progress)?;
        if let (Some(classes), Some(labels)) = (&mut description.classes, survey.channels[0].distinct_numbers()) {
            Arc::make_mut(classes).set_labels(&labels);
        }
        for (channel, own) in description.channels.iter_mut().zip(&survey.channels) {
            if own.min <= own.max && own.size() > 1e300 {
                bad_input!(
                    "values run from {:e} to {:e}; if one means \"missing\", name it with --nodata",
                    own.min,
                    own.max
                );
            }
            if description.kind == Kind::Measurement && !channel.is_angle {
                (channel.min, channel.max) = if own.min <= own.max { (own.min, own.max) } else { (0.0, 0.0) };
            }
        }
        description.samples = survey.valid;
        let Setting { is_straight, folder, .. } = setting;
        let means = has_means.then(|| Means::of(&source, &survey, folder, &progress.part(0.5, 1.0))).transpose()?;
        let ranges = description.channels.iter().map(|channel| channel.range()).collect();
        let (probes, cache, kept) = (Probes::of(&source)?, Cache::default(), Vec::new());
        Ok(Self {
            source,
            description,
            probes,
            is_straight,
            folder,
            capacity,
            tiling,
            ranges,
            survey,
            means,
            cache,
            kept,
        })
    }

    /// The finest lattice with at most this many nodes, and the means around those. Classes have no means, so they get
    /// the nodes' own.
    pub fn overview(&self, most_nodes: usize) -> Result<(Sublattice, Vec<f64>)> {
        let halvings =
            (0..self.tiling.most_halvings()).find(|&halvings| self.tiling.lattice(halvings).count() <= most_nodes);
        let lattice = self.tiling.lattice(halvings.unwrap_or(self.tiling.most_halvings()));
        if self.description.classes.is_some() {
            return Ok((lattice, self.source.read(lattice.halvings, &lattice.whole())?));
        }
        Ok((lattice, means::overview(&self.source, self.means.as_ref(), lattice)?))
    }

    /// Makes a series the one that the next is encoded after.
    pub fn keep(&mut self, series: EncodedSeries) {
        // The cache may hold the tiles of another trial.
        self.cache.forget(self.kept.len());
        self.kept.push(series);
    }

    /// Adds a level of a few bytes that is the last one again, if that is exact. Says whether it has.
    pub fn repeat_if_exact(&mut self) -> bool {
        self.kept.last_mut().filter(|last| last.series.is_exact(0)).map(|last| last.repeats += 1).is_some()
    }

    /// Sets the series that are kept, and returns those that were.
    pub fn replace_kept(&mut self, kept: Vec<EncodedSeries>) -> Vec<EncodedSeries> {
        self.cache = Cache::default();
        std::mem::replace(&mut self.kept, kept)
    }

    /// A preview's free sites need values at the corners, and have no mask for voids.
    pub fn can_have_preview(&self) -> bool {
        !self.has_voids()
    }

    /// Whether a series is within about the source's own precision, where keeping all of that may take fewer bytes.
    pub fn is_nearly_exact(&self, encoded: &EncodedSeries) -> bool {
        let is_near = |(survey, range): (&ChannelSurvey, &f64)| {
            encoded.errors().l2 * range <= survey.resolution().max(1e-6 * range)
        };
        self.survey.channels.iter().zip(&self.ranges).any(is_near)
    }
}
