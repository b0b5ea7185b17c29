//! The lattice levels of a file that is read. A tile is decoded when a region asks for it.
//!
//! Adding a level only parses its head. Roots share one stream in each level, so they are decoded in order and kept for
//! good. All other tiles have a stream each, and are kept in the [`Cache`].

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::cache::{Cache, Layer, Request, TileMaker};
use super::head::read_series;
use super::index::TileBytes;
use super::series::{Colour, Series, TileJob, TileSource};
use super::tile::{LEARNT_BYTES, Tile};
use super::tiling::Tiling;
use crate::codec::Flaw;
use crate::codec::records::decode;
use crate::codec::stream::Reader;
use crate::field::{Description, Region, points_of, premultiply, shared_rows, volume_of};
use crate::hierarchy::{ByteSource, NodeSource};
use crate::{Limits, Result};

/// The bytes of decoded tiles that are kept, unless the limits allow less. A slab of a 1024³ volume fits.
const CACHE_BYTES: usize = 640 << 20;

/// The nodes of the tiles that are decoded at once: work for many cores, in little memory.
const BATCH_NODES: usize = 1 << 23;

const STRAY_TILES: Flaw = "it has bytes for tiles, but no tiles";

/// One level: the lattices of a series from `coarsest` to `finest` halvings.
#[derive(Debug)]
struct LevelStreams {
    series: usize,
    coarsest: u32,
    finest: u32,
    /// The stream of the lattices that are one tile, and those tiles once they are decoded.
    root_stream: Vec<u8>,
    roots: OnceLock<Vec<Arc<Tile>>>,
    tiles: Option<TileBytes>,
}

/// The lattice levels so far. It gives the nodes of the last one.
#[derive(Clone, Debug)]
pub(in crate::codec) struct LatticeStore {
    tiling: Tiling,
    /// The full scale of a picture, and else 1.
    white: f64,
    limits: Limits,
    series: Vec<Arc<Series>>,
    levels: Vec<Arc<LevelStreams>>,
    cache: Arc<Cache>,
}

impl LatticeStore {
    pub fn new(shape: &[usize], description: &Description, limits: Limits) -> Self {
        let (tiling, white) = (Tiling::new(shape), description.kind.full_scale().unwrap_or(1.0));
        Self { tiling, white, limits, series: Vec::new(), levels: Vec::new(), cache: Arc::default() }
    }

    /// Adds a level. `head` is its payload after the summary, and its tiles lie at `span` of `source`.
    pub fn add_level(
        &mut self,
        description: &Description,
        (level, finest): (usize, u32),
        mut head: &[u8],
        source: Arc<dyn ByteSource>,
        span: Range<u64>,
    ) -> std::result::Result<(), Flaw> {
        // A level goes on with the next finer lattice. The first, and each after a complete series, starts at the
        // corners.
        let reached = self.levels.last().map(|level| level.finest);
        let coarsest = reached.and_then(|reached| reached.checked_sub(1)).unwrap_or(self.tiling.most_halvings());
        if finest > coarsest || (reached == Some(0) && finest > 0) {
            return Err("its spacing is impossible");
        }
        if reached.is_none_or(|reached| reached == 0) {
            match read_series(&mut head, description, self.series.last().map(Arc::as_ref))? {
                Some(series) => self.series.push(Arc::new(series)),
                None => return if span.is_empty() { Ok(()) } else { Err(STRAY_TILES) },
            }
        }
        let count = self.first_tile(coarsest, finest) + self.tiled(finest);
        if count == 0 && !span.is_empty() {
            return Err(STRAY_TILES);
        }
        let tiles = (count > 0).then(|| {
            let index_length = decode(&mut head).map_err(|_| "it cannot be parsed")?;
            TileBytes::new(source, span, index_length, count, level)
        });
        let (tiles, series) = (tiles.transpose()?, self.series.len() - 1);
        self.levels.push(Arc::new(LevelStreams {
            series,
            coarsest,
            finest,
            root_stream: head.to_vec(),
            roots: OnceLock::new(),
            tiles,
        }));
        Ok(())
    }

    /// Whether the last level shows means.
    pub fn has_means(&self) -> bool {
        self.levels.last().is_some_and(|level| self.series[level.series].stores_means(level.finest))
    }

    /// Checks every tile of the last level against its checksum.
    pub fn check_tiles(&self) -> Result<()> {
        let Some(level) = self.levels.last() else { return Ok(()) };
        level.tiles.iter().try_for_each(|tiles| tiles.check(|place| self.name(level, place)))
    }

    /// How many tiles of a lattice have a place in an index: all, unless it is a root.
    fn tiled(&self, halvings: u32) -> usize {
        Some(self.tiling.tile_count(halvings)).filter(|&count| count > 1).unwrap_or(0)
    }

    /// The place in a level's index of the first tile of a lattice.
    fn first_tile(&self, coarsest: u32, halvings: u32) -> usize {
        (halvings + 1..=coarsest).map(|coarser| self.tiled(coarser)).sum()
    }

    /// Describes a tile by its samples, for an error.
    fn name(&self, level: &LevelStreams, place: usize) -> String {
        let is_within = |&halvings: &u32| self.first_tile(level.coarsest, halvings) <= place;
        let halvings = (level.finest..=level.coarsest).find(is_within).unwrap_or(level.finest);
        let tile = self.tiling.tile(halvings, place - self.first_tile(level.coarsest, halvings));
        let (region, lattice) = (self.tiling.region(halvings, tile), self.tiling.lattice(halvings));
        let side = |(axis, name): (usize, &str)| {
            format!(
                "{name} {} to {}",
                lattice.sample(axis, region[axis].start),
                lattice.sample(axis, region[axis].end - 1)
            )
        };
        let sides = ["columns", "rows", "slices"].into_iter().enumerate().take(self.tiling.dimensions()).map(side);
        format!("tile {place}, of {},", sides.collect::<Vec<_>>().join(", "))
    }

    /// The numbers of the tiles that hold some nodes.
    fn tiles_in(&self, layer: Layer, region: &Region) -> Vec<usize> {
        points_of(self.tiling.tiles_of(region)).map(|tile| self.tiling.number(layer.halvings, tile)).collect()
    }

    /// The index of the level that holds a layer.
    fn level_of(&self, layer: Layer) -> usize {
        self.levels.partition_point(|level| (level.series, layer.halvings) < (layer.series, level.finest))
    }

    /// The root of a layer, if its level's roots are decoded.
    fn decoded_root(&self, layer: Layer) -> Option<Arc<Tile>> {
        let level = self.levels.get(self.level_of(layer))?;
        level.roots.get()?.get(level.coarsest.checked_sub(layer.halvings)? as usize).cloned()
    }

    /// Decodes a level's roots. Those of the levels that they depend on must be decoded already.
    fn decode_roots(&self, level: &LevelStreams) -> Vec<Arc<Tile>> {
        let (mut stream, mut tiles) = (Reader::new(&level.root_stream), Vec::<Arc<Tile>>::new());
        for halvings in (level.finest.max(self.tiling.root_halvings())..=level.coarsest).rev() {
            let coarser = tiles
                .last()
                .cloned()
                .or_else(|| self.decoded_root(Layer { series: level.series, halvings: halvings + 1 }));
            let earlier =
                self.corrects(level.series).then(|| self.decoded_root(Layer { series: level.series - 1, halvings }));
            let job = TileJob { halvings, tile: [0; 3], coarser: Vec::from_iter(coarser), earlier: earlier.flatten() };
            tiles.push(Arc::new(self.series[level.series].code(
                &mut stream,
                self.tiling,
                &job,
                &TileSource::default(),
            )));
        }
        tiles
    }

    /// Fails unless the memory holds the roots of all series, and the tiles that one node depends on.
    fn check_memory(&self, channels: usize) -> Result<()> {
        let root = self.tiling.lattice(self.tiling.root_halvings()).count();
        let roots = self.series.len() * (18 * root + (self.tiling.most_halvings() as usize + 1) * LEARNT_BYTES);
        let tiles = (self.tiling.root_halvings() as usize) << self.tiling.dimensions();
        let nodes = volume_of(&self.tiling.region(0, [0; 3]));
        let needed = channels as f64 * (roots as f64 + (5 * tiles + 20) as f64 * nodes as f64);
        self.limits.check_memory("decoding its lattices", needed, "take an earlier level")
    }
}

impl TileMaker for LatticeStore {
    fn corrects(&self, series: usize) -> bool {
        self.series[series].earlier.is_some()
    }

    fn root(&self, layer: Layer) -> Result<Arc<Tile>> {
        if let Some(tile) = self.decoded_root(layer) {
            return Ok(tile);
        }
        // Decode the roots of all levels since the last series that stands alone.
        let first = (0..=layer.series).rfind(|&series| !self.corrects(series)).unwrap_or(0);
        for level in self.levels[..=self.level_of(layer)].iter().filter(|level| level.series >= first) {
            level.roots.get_or_init(|| self.decode_roots(level));
        }
        Ok(self.decoded_root(layer).expect("the levels of a series have all its lattices up to the last"))
    }

    fn make(&self, layer: Layer, jobs: &[TileJob]) -> Result<Vec<Tile>> {
        let (level, series) = (&self.levels[self.level_of(layer)], &self.series[layer.series]);
        let first = self.first_tile(level.coarsest, layer.halvings);
        let places: Vec<usize> = jobs.iter().map(|job| first + self.tiling.number(layer.halvings, job.tile)).collect();
        let tiles = level.tiles.as_ref().expect("a level with a lattice of several tiles has an index");
        let streams = tiles.streams(&places, |place| self.name(level, place))?;
        let decode = |(job, bytes): (&TileJob, &Vec<u8>)| {
            series.code(&mut Reader::new(bytes), self.tiling, job, &TileSource::default())
        };
        Ok(jobs.par_iter().zip(&streams).with_max_len(1).map(decode).collect())
    }
}

impl NodeSource for LatticeStore {
    fn read(&self, region: &Region, is_straight: bool, numbers: &mut [f64]) -> Result<()> {
        let level = self.levels.last().expect("a store is read only once it has a level");
        let (layer, encoding) =
            (Layer { series: level.series, halvings: level.finest }, &self.series[level.series].encoding);
        let channels = encoding.scales.len();
        if level.roots.get().is_none() {
            self.check_memory(channels)?;
        }
        let all = self.tiles_in(layer, region);
        let capacity = self.limits.memory.map_or(CACHE_BYTES, |most| CACHE_BYTES.min(most / 3));
        // The cache needs only what a band across the whole lattice takes, with its coarser tiles, but gets at least
        // enough for a viewer's screen.
        let [columns, rows, _] = self.tiling.tiles(layer.halvings);
        let (across, tile_nodes) = (
            if self.tiling.dimensions() == 2 { columns } else { columns * rows },
            volume_of(&self.tiling.region(0, [0; 3])),
        );
        let capacity =
            capacity.min((across * tile_nodes).saturating_mul(12 * channels * self.series.len()).max(CACHE_BYTES / 4));
        for batch in all.chunks((BATCH_NODES.min(capacity / 16) / channels / tile_nodes).max(1)) {
            let request = Request { tiling: self.tiling, layer, numbers: batch, capacity, keeps_all: true };
            for tile in self.cache.tiles(self, &request)? {
                shared_rows(region, &tile.region, |to, from| {
                    encoding.numbers(&tile, from, self.white, &mut numbers[to.start * channels..to.end * channels]);
                });
            }
        }
        if encoding.colour == Colour::Straight && !is_straight {
            premultiply(numbers, channels, self.white);
        }
        Ok(())
    }

    fn bytes_for(&self, region: &Region) -> Result<Vec<Range<u64>>> {
        let level = self.levels.last().expect("a store is read only once it has a level");
        let (layer, mut ranges) = (Layer { series: level.series, halvings: level.finest }, Vec::new());
        for (layer, numbers) in self.cache.missing(self, self.tiling, layer, &self.tiles_in(layer, region))? {
            let level = &self.levels[self.level_of(layer)];
            let Some(tiles) = level.tiles.as_ref().filter(|tiles| tiles.are_in_file()) else { continue };
            let first = self.first_tile(level.coarsest, layer.halvings);
            let places: Vec<usize> = numbers.iter().map(|number| first + number).collect();
            ranges.extend(tiles.runs(&places)?.into_iter().map(|(_, bytes)| bytes));
        }
        Ok(ranges)
    }

    fn has_straight_colours(&self) -> bool {
        self.series.last().is_some_and(|series| series.encoding.colour == Colour::Straight)
    }
}
