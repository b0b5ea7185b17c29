//! The parts of a file that the caller has fetched for one call, as the library's reader.

use std::io::{ErrorKind, Read, Result, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The length that the library is told. A server need not state the real one, so JavaScript finds the end of the file
/// itself. Positions up to this are exact as doubles.
const LENGTH: u64 = 1 << 53;

/// Clones share the parts.
#[derive(Clone, Default)]
pub struct Staged {
    shared: Arc<Mutex<Shared>>,
    position: u64,
}

#[derive(Default)]
struct Shared {
    /// Each with its start.
    parts: Vec<(u64, Vec<u8>)>,
    /// The last read that no part could serve.
    refused: Option<Range<u64>>,
}

impl Shared {
    fn find(&self, range: &Range<u64>) -> Option<&[u8]> {
        self.parts.iter().find_map(|(start, bytes)| {
            let within = |at: u64| usize::try_from(at.checked_sub(*start)?).ok();
            bytes.get(within(range.start)?..within(range.end)?)
        })
    }
}

impl Staged {
    fn shared(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn add(&self, start: u64, bytes: Vec<u8>) {
        self.shared().parts.push((start, bytes));
    }

    pub fn holds(&self, range: &Range<u64>) -> bool {
        self.shared().find(range).is_some()
    }

    /// Drops the parts. Returns the range of the last read that they could not serve, if there was one.
    pub fn clear(&self) -> Option<Range<u64>> {
        std::mem::take(&mut *self.shared()).refused
    }
}

impl Read for Staged {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let range = self.position..self.position + buffer.len() as u64;
        self.position = range.end;
        let mut shared = self.shared();
        let Some(bytes) = shared.find(&range) else {
            shared.refused = Some(range);
            return Err(ErrorKind::WouldBlock.into());
        };
        buffer.copy_from_slice(bytes);
        Ok(buffer.len())
    }
}

impl Seek for Staged {
    fn seek(&mut self, to: SeekFrom) -> Result<u64> {
        self.position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::End(offset) => LENGTH.saturating_add_signed(offset),
            SeekFrom::Current(offset) => self.position.saturating_add_signed(offset),
        };
        Ok(self.position)
    }
}
