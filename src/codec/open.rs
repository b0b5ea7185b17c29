//! Opens a file that can seek: its chunks are fed to a [`Decoder`], and its tiles are skipped.

use std::io::{Read, Seek};
use std::sync::Arc;

use super::decoder::{Decoder, Extent, PIECE};
use super::header::MAX_LEVELS;
use crate::hierarchy::{ByteSource, Hierarchy, OpenFile};
use crate::{Limits, Result};

/// Of an open file, this many bytes are read beyond those that are needed. Small chunks then take one read.
const READ_AHEAD: u64 = 512;

impl Decoder {
    /// Feeds it the chunks of a file as far as they are wanted, and leaves the tiles there.
    pub(crate) fn open(mut self, file: OpenFile, extent: Extent) -> Result<Hierarchy> {
        let file = Arc::new(file);
        self.dense.file = Some(Arc::clone(&file));
        // What was read last, and where it starts.
        let (mut ahead, mut ahead_start) = (Vec::new(), 0);
        loop {
            let (read, header) = self.progression.as_ref().map(|it| (&it.hierarchy, &it.header)).unzip();
            let position = read.map_or(0, |read| read.length) + self.pending.len() as u64;
            if read.is_some_and(|read| read.levels.len() == read.planned_levels) {
                self.trailing += (file.length - position) as usize;
                return self.finish();
            }
            // A level that is still awaited reaches beyond the end of the file.
            if position == file.length || self.dense.awaited > 0 {
                return self.finish();
            }
            // Without dense levels there are no tiles to skip, so the file can be read in large pieces.
            let takes_all = extent == Extent::Whole && header.is_some_and(|header| header.dense.levels == 0);
            let end = file
                .length
                .min(position.saturating_add(if takes_all { PIECE } else { self.missing().min(PIECE) } as u64));
            let ahead_end = ahead_start + ahead.len() as u64;
            if end > ahead_end {
                ahead.drain(..ahead.len().min((position - ahead_start) as usize));
                ahead.extend(file.read(position.max(ahead_end)..file.length.min(end + READ_AHEAD))?);
                ahead_start = position;
            }
            // What is fed beyond the last level is counted by the file's length.
            self.feed(&ahead[(position - ahead_start) as usize..(end - ahead_start) as usize])?;
            self.trailing = 0;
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
