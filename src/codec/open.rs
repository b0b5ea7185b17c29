//! Opens a file that can seek: its chunks are fed to a [`Decoder`], and its tiles are skipped.

use std::io::{Read, Seek};
use std::ops::Range;
use std::sync::Arc;

use super::decoder::{Decoder, Extent, PIECE};
use super::header::MAX_LEVELS;
use crate::hierarchy::{ByteSource, Hierarchy, OpenFile};
use crate::{Limits, Result};

/// Of an open file, this many bytes are read beyond those that are needed. Small chunks then take one read.
const READ_AHEAD: u64 = 512;

impl Decoder {
    /// Makes a new decoder leave the tiles of lattice levels in `file`, as [`Hierarchy::open`] does. It is fed the rest
    /// of that file as it arrives, each time from where [`Decoder::wanted`] starts.
    ///
    /// Feeding never reads from `file`, and [`PreparedLevel::bytes_for`](crate::PreparedLevel::bytes_for) tells what a
    /// grid will read. So a caller that must not block can fetch those bytes first.
    pub fn with_tiles_in(mut self, file: impl Read + Seek + Send + 'static) -> Result<Self> {
        self.dense.file = Some(Arc::new(OpenFile::new(file)?));
        Ok(self)
    }

    /// The bytes of the file that it must be fed next, at least. It is empty after the last level, and where the file
    /// of [`Decoder::with_tiles_in`] is too short for the next.
    pub fn wanted(&self) -> Range<u64> {
        let read = self.progression.as_ref().map(|progression| &progression.hierarchy);
        let position = read.map_or(0, |read| read.length) + self.pending.len() as u64;
        let end = position.saturating_add(self.missing() as u64);
        position..match &self.dense.file {
            _ if read.is_some_and(|read| read.levels.len() == read.planned_levels) => position,
            Some(_) if self.dense.awaited > 0 => position,
            Some(file) => end.min(file.length),
            None => end,
        }
    }

    /// Feeds it the chunks of a file as far as they are wanted, and leaves the tiles there.
    pub(crate) fn open(mut self, file: OpenFile, extent: Extent) -> Result<Hierarchy> {
        let file = Arc::new(file);
        self.dense.file = Some(Arc::clone(&file));
        // What was read last, and where it starts.
        let (mut ahead, mut ahead_start) = (Vec::new(), 0);
        loop {
            let (wanted, header) = (self.wanted(), self.progression.as_ref().map(|read| &read.header));
            let position = wanted.start;
            if wanted.is_empty() {
                // It counts only after the last level, where it replaces the count of what was fed.
                self.trailing = (file.length - position) as usize;
                return self.finish();
            }
            // Without dense levels there are no tiles to skip, so the file can be read in large pieces.
            let takes_all = extent == Extent::Whole && header.is_some_and(|header| header.dense.levels == 0);
            let end = if takes_all { file.length } else { wanted.end }.min(position + PIECE as u64);
            let ahead_end = ahead_start + ahead.len() as u64;
            if end > ahead_end {
                ahead.drain(..ahead.len().min((position - ahead_start) as usize));
                ahead.extend(file.read(position.max(ahead_end)..file.length.min(end + READ_AHEAD))?);
                ahead_start = position;
            }
            self.feed(&ahead[(position - ahead_start) as usize..(end - ahead_start) as usize])?;
            if let Some(hierarchy) = self.hierarchy().filter(|read| extent.is_within(read)) {
                return Ok(hierarchy.clone());
            }
        }
    }
}

impl Hierarchy {
    /// Opens a `.vlod` file and reads its table of levels, but leaves the tiles of its lattice levels where they are. A
    /// region then reads only those that it needs, and a damaged one is an error only for the regions that do. Free
    /// sites are decoded at once. [`Limits::memory`] bounds the cache of tiles, which is 160 to 640 MB without it.
    pub fn open(reader: impl Read + Seek + Send + 'static, limits: Limits) -> Result<Self> {
        Self::open_to(reader, usize::MAX, limits)
    }

    /// The same only as far as a level.
    pub fn open_to(reader: impl Read + Seek + Send + 'static, last_level: usize, limits: Limits) -> Result<Self> {
        let extent = if last_level < MAX_LEVELS { Extent::Level(last_level) } else { Extent::Whole };
        Decoder::within(limits).open(OpenFile::new(reader)?, extent)
    }
}
