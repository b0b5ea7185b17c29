//! Encodes one series, and cuts it into levels.
//!
//! The finest tiles are encoded in the order of their numbers, and a coarser tile when the first of them needs it.
//! Streams go to a scratch file. A tile that has left the cache and is needed again is decoded from there, so the
//! memory is that of the cache, and the bytes do not depend on its size.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::levels::LevelCut;
use super::measure::Measured;
use super::{EncodedSeries, LatticeWriter, Scratch};
use crate::codec::lattice::cache::{Layer, Request, TileMaker};
use crate::codec::lattice::series::{Series, TileJob, TileSource};
use crate::codec::lattice::tile::Tile;
use crate::codec::lattice::tiling::Tiling;
use crate::codec::stream::{Reader, Writer};
use crate::field::volume_of;
use crate::{Progress, Result};

/// The numbers in the finest tiles that are encoded at once, for each thread.
const BATCH_NUMBERS: usize = 1 << 21;

/// The first level of a plane and of a volume ends after at least this many bytes, since a level costs some ten. A
/// volume's ends earlier, because its next lattice may have eight times the bytes.
const FIRST_LEVEL_BYTES: [usize; 2] = [200, 110];
/// Each further level ends once the series has grown by this factor.
const LEVEL_GROWTH: f64 = 2.0;

impl LatticeWriter<'_> {
    /// Encodes a series as the one after those that are kept. After each batch of tiles, `has_bytes` hears a length that
    /// the series will at least have.
    pub fn encode(&self, series: Series, progress: &Progress, has_bytes: &mut dyn FnMut(u64)) -> Result<EncodedSeries> {
        let (tiling, index) = (self.tiling, self.kept.len());
        self.cache.forget(index);
        let (most, root) = (tiling.most_halvings(), tiling.root_halvings());
        let (mut cuts, mut roots, mut measured) =
            (Vec::new(), vec![None; most as usize + 2], vec![Measured::default(); most as usize + 1]);
        let (mut stream, mut cutter) = (Writer::new(), Cutter::new(tiling, index == 0));
        // First the roots, from coarse to fine. Those of one level share a stream.
        for halvings in (root..=most).rev() {
            let (tile, own) =
                self.encode_tile(&mut stream, &series, &self.root_job(&series, index, &roots, halvings))?;
            (roots[halvings as usize], measured[halvings as usize]) = (Some(Arc::new(tile)), own);
            if let Some(coarsest) = cutter.ends_at(halvings, stream.len()) {
                cuts.push(LevelCut {
                    coarsest,
                    finest: halvings,
                    root_stream: std::mem::replace(&mut stream, Writer::new()).finish(),
                });
            }
        }
        // Then the finest tiles, in batches. The cache has the coarser ones encoded as they are needed.
        let tiles = (0..root).map(|halvings| vec![OnceLock::new(); tiling.tile_count(halvings)]).collect();
        let open =
            OpenSeries { writer: self, series: &series, roots: &roots, scratch: Scratch::new(self.folder)?, tiles };
        let all: Vec<usize> = (0..tiling.tile_count(0)).collect();
        let numbers = (BATCH_NUMBERS * rayon::current_num_threads()).min(self.capacity / 20);
        for batch in all.chunks((numbers / self.source.channels / volume_of(&tiling.region(0, [0; 3]))).max(2)) {
            let (layer, capacity) = (Layer { series: index, halvings: 0 }, self.capacity);
            self.cache.tiles(&open, &Request { tiling, layer, numbers: batch, capacity, keeps_all: false })?;
            progress.report((batch[0] + batch.len()) as f64 / all.len() as f64)?;
            has_bytes(open.scratch.append(&[])?.end);
        }
        // Now the lengths of the tiled lattices are known, and they are cut into levels too.
        let OpenSeries { scratch, tiles, .. } = open;
        let (mut segments, mut bytes) = (vec![Vec::new(); most as usize + 1], stream.len());
        let mut root_stream = if cutter.coarsest >= root { stream.finish() } else { Vec::new() };
        for (halvings, tiles) in tiles.into_iter().enumerate().rev() {
            for (segment, own) in
                tiles.into_iter().map(|tile| tile.into_inner().expect("each tile is in the support of a finer one"))
            {
                bytes += (segment.end - segment.start) as usize;
                segments[halvings].push(segment);
                measured[halvings] = std::mem::take(&mut measured[halvings]).merge(&own);
            }
            if let Some(coarsest) = cutter.ends_at(halvings as u32, bytes) {
                cuts.push(LevelCut {
                    coarsest,
                    finest: halvings as u32,
                    root_stream: std::mem::take(&mut root_stream),
                });
                bytes = 0;
            }
        }
        Ok(EncodedSeries { series, cuts, scratch, roots, segments, measured, repeats: 0 })
    }

    /// Makes one level of the first `count` of the first series, or of all that it has.
    pub fn join_first_levels(&mut self, count: usize) -> Result<()> {
        let Some(first) = self.kept.first() else { return Ok(()) };
        let (count, mut stream) = (count.min(first.cuts.len()), Writer::new());
        let (coarsest, finest) = (first.cuts[0].coarsest, first.cuts[count - 1].finest);
        if count > 1 {
            // The same tiles come out again, but in one stream.
            for halvings in (finest.max(self.tiling.root_halvings())..=coarsest).rev() {
                self.encode_tile(&mut stream, &first.series, &self.root_job(&first.series, 0, &first.roots, halvings))?;
            }
            self.kept[0].cuts.splice(..count, [LevelCut { coarsest, finest, root_stream: stream.finish() }]);
        }
        Ok(())
    }

    fn root_job(&self, series: &Series, index: usize, roots: &[Option<Arc<Tile>>], halvings: u32) -> TileJob {
        let earlier = series.earlier.as_ref().and_then(|_| self.kept[index - 1].roots[halvings as usize].clone());
        TileJob { halvings, tile: [0; 3], coarser: Vec::from_iter(roots[halvings as usize + 1].clone()), earlier }
    }

    /// Encodes one tile and measures its errors.
    fn encode_tile(&self, stream: &mut Writer, series: &Series, job: &TileJob) -> Result<(Tile, Measured)> {
        let (halvings, encoding, channels) = (job.halvings, &series.encoding, self.source.channels);
        let region = self.tiling.region(halvings, job.tile);
        let numbers = self.source.read(halvings, &region)?;
        let mut source = encoding.source(&numbers, halvings == 0);
        if let Some(means) = self.means.as_ref().filter(|_| series.stores_means(halvings)) {
            source.means = encoding
                .source(&means.read(halvings, &region)?, false)
                .planes
                .into_iter()
                .map(|plane| plane.values)
                .collect();
        }
        let (tile, mut decoded) = (series.code(stream, self.tiling, job, &source), vec![0.0; numbers.len()]);
        encoding.numbers(
            &tile,
            0..numbers.len() / channels,
            self.description.kind.full_scale().unwrap_or(1.0),
            &mut decoded,
        );
        let measured = match halvings {
            0 => Measured::of(&numbers, &decoded, &self.ranges),
            _ => self.probes.measure(self.tiling.lattice(halvings), &region, &decoded, &self.description),
        };
        let is_valid = |sample: &&[f64]| sample.iter().all(|number| number.is_finite());
        let valid = if encoding.has_voids { numbers.chunks_exact(channels).filter(is_valid).count() } else { 0 };
        Ok((tile, Measured { valid, ..measured }))
    }
}

/// Decides after which lattices of a series a level ends. Only the first series has several.
struct Cutter {
    /// The coarsest lattice of the level that is open.
    coarsest: u32,
    /// Each lattice with fewer halvings than this ends a level, so that a view can take the one that suits it. Those
    /// are the finest root and the lattices of several tiles.
    own_levels_below: u32,
    /// The bytes of the levels that have ended.
    before: usize,
    /// The least length of the next level's end; `None` if the series is one level.
    least: Option<usize>,
}

impl Cutter {
    fn new(tiling: Tiling, has_several: bool) -> Self {
        Self {
            coarsest: tiling.most_halvings(),
            own_levels_below: tiling.root_halvings() + 1,
            before: 0,
            least: has_several.then(|| FIRST_LEVEL_BYTES[tiling.dimensions() - 2]),
        }
    }

    /// The coarsest lattice of the level that ends with this one, if one does. `bytes` are those of the open level.
    fn ends_at(&mut self, halvings: u32, bytes: usize) -> Option<u32> {
        let is_due = |least: usize| halvings < self.own_levels_below || self.before + bytes >= least;
        (halvings == 0 || self.least.is_some_and(is_due)).then(|| {
            self.before += bytes;
            self.least = self.least.map(|_| (self.before as f64 * LEVEL_GROWTH) as usize);
            std::mem::replace(&mut self.coarsest, halvings.saturating_sub(1))
        })
    }
}

/// A series whose tiles are being encoded.
struct OpenSeries<'a> {
    writer: &'a LatticeWriter<'a>,
    series: &'a Series,
    roots: &'a [Option<Arc<Tile>>],
    scratch: Scratch,
    /// By halvings and number.
    tiles: Vec<Vec<OnceLock<EncodedTile>>>,
}

/// Where the stream of a tile lies in the scratch, and its errors.
type EncodedTile = (Range<u64>, Measured);

impl TileMaker for OpenSeries<'_> {
    fn corrects(&self, series: usize) -> bool {
        self.writer.kept.get(series).map_or(self.series, |kept| &kept.series).earlier.is_some()
    }

    fn root(&self, layer: Layer) -> Result<Arc<Tile>> {
        let roots = self.writer.kept.get(layer.series).map_or(self.roots, |kept| &kept.roots);
        Ok(roots[layer.halvings as usize].clone().expect("roots are encoded first"))
    }

    fn make(&self, layer: Layer, jobs: &[TileJob]) -> Result<Vec<Tile>> {
        let (tiling, kept, halvings) =
            (self.writer.tiling, self.writer.kept.get(layer.series), layer.halvings as usize);
        let make = |job: &TileJob| {
            let number = tiling.number(layer.halvings, job.tile);
            let (series, scratch, segment) = match (kept, self.tiles[halvings][number].get()) {
                (Some(kept), _) => (&kept.series, &kept.scratch, &kept.segments[halvings][number]),
                (None, Some((segment, _))) => (self.series, &self.scratch, segment),
                (None, None) => {
                    let mut stream = Writer::new();
                    let (tile, measured) = self.writer.encode_tile(&mut stream, self.series, job)?;
                    let segment = self.scratch.append(&stream.finish())?;
                    self.tiles[halvings][number].get_or_init(|| (segment, measured));
                    return Ok(tile);
                }
            };
            let mut bytes = vec![0; (segment.end - segment.start) as usize];
            scratch.read(segment.start, &mut bytes)?;
            Ok(series.code(&mut Reader::new(&bytes), tiling, job, &TileSource::default()))
        };
        jobs.par_iter().with_max_len(1).map(make).collect()
    }
}
