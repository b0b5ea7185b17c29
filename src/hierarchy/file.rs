//! The bytes of a file that is open, and read only where they are needed.
//!
//! Tiles are decoded on many threads, and a reader has one position, so each read seeks and reads under a lock.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use crate::Result;
use crate::error::bad_input;

/// Bytes that several threads may read.
pub(crate) trait ByteSource: std::fmt::Debug + Send + Sync + std::panic::RefUnwindSafe {
    /// The caller has checked that the range lies within the source.
    fn read(&self, range: Range<u64>) -> Result<Vec<u8>>;

    /// Whether they are those of an open file, rather than a part of one that is held in memory.
    fn is_file(&self) -> bool {
        false
    }
}

impl ByteSource for Vec<u8> {
    fn read(&self, range: Range<u64>) -> Result<Vec<u8>> {
        Ok(self[range.start as usize..range.end as usize].to_vec())
    }
}

trait ReadAndSeek: Read + Seek + Send {}

impl<T: Read + Seek + Send> ReadAndSeek for T {}

pub(crate) struct OpenFile {
    reader: Mutex<Box<dyn ReadAndSeek>>,
    pub length: u64,
    bytes_read: AtomicU64,
    /// All its bytes, once [`Hierarchy::as_bytes`](super::Hierarchy::as_bytes) has asked for them.
    pub(super) whole: OnceLock<Vec<u8>>,
}

impl OpenFile {
    pub fn new(mut reader: impl Read + Seek + Send + 'static) -> Result<Self> {
        let length = reader.seek(SeekFrom::End(0))?;
        Ok(Self { reader: Mutex::new(Box::new(reader)), length, bytes_read: AtomicU64::new(0), whole: OnceLock::new() })
    }

    pub fn bytes_read(&self) -> u64 {
        self.bytes_read.load(Ordering::Relaxed)
    }
}

impl ByteSource for OpenFile {
    fn read(&self, range: Range<u64>) -> Result<Vec<u8>> {
        let (mut reader, length) =
            (self.reader.lock().unwrap_or_else(PoisonError::into_inner), range.end - range.start);
        let Ok(mut bytes) = bytemuck::try_zeroed_vec(usize::try_from(length).unwrap_or(usize::MAX)) else {
            bad_input!("{length} bytes of the file do not fit the memory");
        };
        reader.seek(SeekFrom::Start(range.start))?;
        match reader.read_exact(&mut bytes) {
            Err(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
                bad_input!("the file has become shorter since it was opened")
            }
            result => result?,
        }
        self.bytes_read.fetch_add(length, Ordering::Relaxed);
        Ok(bytes)
    }

    fn is_file(&self) -> bool {
        true
    }
}

impl std::fmt::Debug for OpenFile {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("OpenFile").field("length", &self.length).finish_non_exhaustive()
    }
}
