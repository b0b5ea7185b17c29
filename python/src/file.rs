//! The files that a hierarchy leaves its tiles in: those of the system, and Python's file objects.
//!
//! The library reads them on its worker threads, under a lock of its own. A file object needs the GIL there, so whoever
//! waits for such a read, or for that lock, must not hold the GIL: all work on a hierarchy goes through
//! [`call`](crate::call::call).

use std::fs::File;
use std::io::{Error, ErrorKind, Read, Result, Seek, SeekFrom};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::call::carrying;

/// Bytes without a position of their own.
pub trait ReadAt {
    /// Fills the start of the buffer, and tells how much of it.
    fn read_at(&self, buffer: &mut [u8], start: u64) -> Result<usize>;
}

/// Forked processes share the position of a file, so it must not be used.
impl ReadAt for File {
    fn read_at(&self, buffer: &mut [u8], start: u64) -> Result<usize> {
        #[cfg(unix)]
        return std::os::unix::fs::FileExt::read_at(self, buffer, start);
        #[cfg(windows)]
        return std::os::windows::fs::FileExt::seek_read(self, buffer, start);
    }
}

/// A Python function from a start and a count to at most that many `bytes`.
pub struct Fetch(pub Py<PyAny>);

impl ReadAt for Fetch {
    fn read_at(&self, buffer: &mut [u8], start: u64) -> Result<usize> {
        let fetch = |py: Python| {
            let (asked, found) = (buffer.len(), self.0.bind(py).call1((start, buffer.len()))?);
            let bytes: &[u8] = found.extract()?;
            let Some(filled) = buffer.get_mut(..bytes.len()) else {
                return Err(PyValueError::new_err(format!("the file gave {} bytes for {asked}", bytes.len())));
            };
            filled.copy_from_slice(bytes);
            Ok(bytes.len())
        };
        // Work that was abandoned may outlive the interpreter.
        Python::try_attach(fetch).ok_or_else(|| Error::other("Python has ended"))?.map_err(carrying)
    }
}

/// Reads and seeks. Only a read reaches the source.
pub struct Cursor<S> {
    source: S,
    length: u64,
    position: u64,
}

impl<S> Cursor<S> {
    pub fn new(source: S, length: u64) -> Self {
        Self { source, length, position: 0 }
    }
}

impl<S: ReadAt> Read for Cursor<S> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let count = self.source.read_at(buffer, self.position)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl<S> Seek for Cursor<S> {
    fn seek(&mut self, to: SeekFrom) -> Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
