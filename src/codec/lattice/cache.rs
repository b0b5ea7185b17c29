//! Tiles on demand: which others they need, in which order those are made, and which are kept.
//!
//! The decoder and the encoder differ only in how they make a tile from those that it depends on.
//!
//! A request first searches from the wanted tiles back to tiles that are at hand, and then makes the missing ones layer
//! by layer, from coarse to fine. It holds on to all of those itself, so the cache may drop any tile at any time.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::{Arc, Mutex, PoisonError};

use super::series::TileJob;
use super::tile::Tile;
use super::tiling::Tiling;
use crate::Result;
use crate::field::points_of;

/// All tiles of one lattice of one series.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Layer {
    pub series: usize,
    pub halvings: u32,
}

/// A layer and the number of a tile in it.
type Key = (Layer, usize);

/// Layers in an order in which they can be made, each with the ascending numbers of some tiles.
type Missing = Vec<(Layer, Vec<usize>)>;

/// What makes the tiles that a cache lacks.
pub(super) trait TileMaker {
    /// Whether a series corrects the one before.
    fn corrects(&self, series: usize) -> bool;

    /// The tile of a layer that has only one.
    fn root(&self, layer: Layer) -> Result<Arc<Tile>>;

    /// Tiles of a layer that has several. The jobs come in the order of their numbers.
    fn make(&self, layer: Layer, jobs: &[TileJob]) -> Result<Vec<Tile>>;
}

/// The tiles that were used last, up to a number of bytes.
#[derive(Debug, Default)]
pub(super) struct Cache(Mutex<Lru>);

/// The state of a least-recently-used cache. Its time counts the uses.
#[derive(Debug, Default)]
struct Lru {
    /// Each with the time of its last use.
    tiles: HashMap<Key, (Arc<Tile>, u64)>,
    by_use: BTreeMap<u64, Key>,
    time: u64,
    bytes: usize,
}

impl Lru {
    fn get(&mut self, key: Key) -> Option<Arc<Tile>> {
        let (tile, used) = self.tiles.get_mut(&key)?;
        self.time += 1;
        self.by_use.remove(&std::mem::replace(used, self.time));
        self.by_use.insert(self.time, key);
        Some(Arc::clone(tile))
    }

    fn insert(&mut self, key: Key, tile: &Arc<Tile>, capacity: usize) {
        if self.get(key).is_none() {
            (self.time, self.bytes) = (self.time + 1, self.bytes + tile.bytes());
            self.tiles.insert(key, (Arc::clone(tile), self.time));
            self.by_use.insert(self.time, key);
        }
        while self.bytes > capacity
            && let Some((_, oldest)) = self.by_use.pop_first()
        {
            self.bytes -= self.tiles.remove(&oldest).map_or(0, |(tile, _)| tile.bytes());
        }
    }
}

/// What is asked of a cache.
pub(super) struct Request<'a> {
    pub tiling: Tiling,
    pub layer: Layer,
    pub numbers: &'a [usize],
    /// The bytes that the cache may hold afterwards.
    pub capacity: usize,
    /// Whether these tiles are kept too, or only those that they depend on.
    pub keeps_all: bool,
}

impl Cache {
    /// The lock is never held while tiles are made: that waits for the thread pool, whose threads may come here.
    fn kept(&self) -> std::sync::MutexGuard<'_, Lru> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Drops the tiles of a series.
    pub fn forget(&self, series: usize) {
        let kept = &mut *self.kept();
        kept.tiles.retain(|(layer, _), _| layer.series != series);
        kept.by_use.retain(|_, (layer, _)| layer.series != series);
        kept.bytes = kept.tiles.values().map(|(tile, _)| tile.bytes()).sum();
    }

    /// The tiles that [`Cache::tiles`] would make, apart from those of layers that have only one.
    pub fn missing(&self, maker: &impl TileMaker, tiling: Tiling, layer: Layer, numbers: &[usize]) -> Result<Missing> {
        let root_halvings = tiling.root_halvings();
        let is_at_hand = |key: Key| Ok(key.0.halvings >= root_halvings || self.kept().get(key).is_some());
        search(maker, tiling, layer, numbers, is_at_hand)
    }

    /// The tiles, in the order of the request.
    pub fn tiles(&self, maker: &impl TileMaker, request: &Request) -> Result<Vec<Arc<Tile>>> {
        let Request { tiling, layer, numbers, capacity, keeps_all } = *request;
        let (root_halvings, mut at_hand) = (tiling.root_halvings(), HashMap::new());
        let missing = search(maker, tiling, layer, numbers, |key @ (layer, _)| {
            let found = if layer.halvings >= root_halvings { Some(maker.root(layer)?) } else { self.kept().get(key) };
            Ok(found.map(|tile| at_hand.insert(key, tile)).is_some())
        })?;
        for (present @ Layer { series, halvings }, own) in missing {
            // A series needs only the one before it, and a long chain of them must not pile up.
            at_hand.retain(|(other, _), _| other.series + 1 >= series);
            let job = |&number: &usize| {
                let (coarser, earlier) = needs(maker, tiling, (present, number));
                let find = |key: &Key| Arc::clone(&at_hand[key]);
                let (coarser, earlier) = (coarser.iter().map(find).collect(), earlier.as_ref().map(find));
                TileJob { halvings, tile: tiling.tile(halvings, number), coarser, earlier }
            };
            let made = maker.make(present, &own.iter().map(job).collect::<Vec<_>>())?;
            for (number, tile) in own.into_iter().zip(made.into_iter().map(Arc::new)) {
                if keeps_all || present != layer {
                    self.kept().insert((present, number), &tile, capacity);
                }
                at_hand.insert((present, number), tile);
            }
        }
        Ok(numbers.iter().map(|&number| Arc::clone(&at_hand[&(layer, number)])).collect())
    }
}

/// Goes from the wanted tiles back to those at hand.
fn search(
    maker: &impl TileMaker,
    tiling: Tiling,
    layer: Layer,
    numbers: &[usize],
    mut is_at_hand: impl FnMut(Key) -> Result<bool>,
) -> Result<Missing> {
    let (mut seen, mut missing) = (HashSet::new(), Vec::new());
    let mut open: Vec<Key> = numbers.iter().map(|&number| (layer, number)).collect();
    while let Some(key) = open.pop() {
        if seen.insert(key) && !is_at_hand(key)? {
            missing.push(key);
            let (coarser, earlier) = needs(maker, tiling, key);
            open.extend(coarser.into_iter().chain(earlier));
        }
    }
    missing.sort_unstable_by_key(|&(layer, number)| (layer.series, Reverse(layer.halvings), number));
    let layers = missing.chunk_by(|a, b| a.0 == b.0);
    Ok(layers.map(|keys| (keys[0].0, keys.iter().map(|&(_, number)| number).collect())).collect())
}

/// The coarser tiles that a tile is predicted from, and the one that it corrects.
fn needs(maker: &impl TileMaker, tiling: Tiling, (layer, number): Key) -> (Vec<Key>, Option<Key>) {
    let earlier = maker.corrects(layer.series).then(|| (Layer { series: layer.series - 1, ..layer }, number));
    (coarser_keys(tiling, layer, number), earlier)
}

/// The tiles of the next coarser lattice that a tile is predicted from, its parent first.
fn coarser_keys(tiling: Tiling, layer: Layer, number: usize) -> Vec<Key> {
    let (tile, coarser) = (tiling.tile(layer.halvings, number), Layer { halvings: layer.halvings + 1, ..layer });
    let parent = tiling.parent(layer.halvings, tile);
    let others = points_of(tiling.tiles_of(&tiling.support(layer.halvings, tile))).filter(|&other| other != parent);
    [parent].into_iter().chain(others).map(|tile| (coarser, tiling.number(coarser.halvings, tile))).collect()
}
