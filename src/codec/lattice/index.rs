//! The tiles of a level in a file: an index of their lengths, and then each with its checksum.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::codec::{Flaw, checksum};
use crate::hierarchy::ByteSource;
use crate::{Error, Result};

/// Tiles that lie less than this apart are read at once, with what is between them.
const LEAST_GAP: u64 = 1 << 12;

const DAMAGED_INDEX: Flaw = "its index of tiles fails its checks";

/// The index without its checksum: the length of each tile's stream, seven bits to a byte.
pub(super) fn write(lengths: impl Iterator<Item = usize>) -> Vec<u8> {
    let mut index = Vec::new();
    for mut length in lengths {
        while length >= 128 {
            index.push(length as u8 | 128);
            length >>= 7;
        }
        index.push(length as u8);
    }
    index
}

/// The tiles of one level, wherever their bytes are. The index is read and checked when the first tile is needed.
#[derive(Debug)]
pub(super) struct TileBytes {
    source: Arc<dyn ByteSource>,
    /// Where the index and the tiles lie in the source.
    span: Range<u64>,
    index_length: usize,
    count: usize,
    level: usize,
    /// Where each tile starts and how long its stream is, once the index is read.
    places: OnceLock<Vec<(u64, usize)>>,
}

impl TileBytes {
    pub fn new(
        source: Arc<dyn ByteSource>,
        span: Range<u64>,
        index_length: usize,
        count: usize,
        level: usize,
    ) -> std::result::Result<Self, Flaw> {
        // A tile takes a byte of the index and two of checksum, so their number is bounded by the file's length.
        let least = (index_length as u64).saturating_add(2).saturating_add((count as u64).saturating_mul(2));
        if index_length < count || least > span.end - span.start {
            return Err("it is too short for its tiles");
        }
        Ok(Self { source, span, index_length, count, level, places: OnceLock::new() })
    }

    /// Whether reading them reads from an open file.
    pub fn are_in_file(&self) -> bool {
        self.source.is_file()
    }

    fn damage(&self, reason: String) -> Error {
        Error::Damaged { level: Some(self.level), reason }
    }

    fn places(&self) -> Result<&[(u64, usize)]> {
        if let Some(places) = self.places.get() {
            return Ok(places);
        }
        let mut start = self.span.start + (self.index_length + checksum::length(self.index_length)) as u64;
        let bytes = self.source.read(self.span.start..start.min(self.span.end))?;
        let (index, stored) = bytes.split_at(self.index_length);
        let mut places = Vec::with_capacity(self.count);
        for digits in index.split_inclusive(|&byte| byte < 128) {
            if digits.len() > 4 || digits[digits.len() - 1] >= 128 || places.len() == self.count {
                return Err(self.damage(DAMAGED_INDEX.to_owned()));
            }
            let length = digits.iter().rev().fold(0, |length, &byte| length << 7 | usize::from(byte & 127));
            places.push((start, length));
            start += (length + checksum::length(length)) as u64;
        }
        if !checksum::matches(0, index, stored) || places.len() != self.count || start != self.span.end {
            return Err(self.damage(DAMAGED_INDEX.to_owned()));
        }
        Ok(self.places.get_or_init(|| places))
    }

    /// Groups tiles at ascending places of the index into runs that are read at once, each with its bytes.
    pub fn runs<'a>(&self, tiles: &'a [usize]) -> Result<Vec<(&'a [usize], Range<u64>)>> {
        let places = self.places()?;
        let end = |tile: usize| places.get(tile + 1).map_or(self.span.end, |&(start, _)| start);
        let runs = tiles.chunk_by(|&a, &b| places[b].0 - end(a) < LEAST_GAP);
        Ok(runs.map(|run| (run, places[run[0]].0..end(run[run.len() - 1]))).collect())
    }

    /// The streams of the tiles at some ascending places of the index. `name` words one that is damaged.
    pub fn streams(&self, tiles: &[usize], name: impl Fn(usize) -> String) -> Result<Vec<Vec<u8>>> {
        let (places, mut streams) = (self.places()?, Vec::with_capacity(tiles.len()));
        for (run, span) in self.runs(tiles)? {
            let (first, bytes) = (span.start, self.source.read(span)?);
            for &tile in run {
                let (start, length) = places[tile];
                let (stream, stored) =
                    bytes[(start - first) as usize..][..length + checksum::length(length)].split_at(length);
                if !checksum::matches(tile + 1, stream, stored) {
                    return Err(self.damage(format!("the checksum of {} does not match", name(tile))));
                }
                streams.push(stream.to_vec());
            }
        }
        Ok(streams)
    }

    /// Checks the index and every tile.
    pub fn check(&self, name: impl Fn(usize) -> String + Copy) -> Result<()> {
        (0..self.count)
            .step_by(256)
            .try_for_each(|first| self.streams(&Vec::from_iter(first..self.count.min(first + 256)), name).map(drop))
    }
}
