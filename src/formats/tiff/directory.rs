//! The directories of a TIFF and their tags.

use std::collections::BTreeMap;
use std::io::{Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use crate::Result;
use crate::error::bad_input;
use crate::formats::input::Seekable;

/// The version in the header of a BigTIFF. That of a classic file is 42.
const BIG_TIFF: u64 = 43;

/// An open TIFF. Clones share the reader, and each read seeks first, so several threads can fetch chunks.
#[derive(Clone)]
pub(super) struct TiffFile {
    reader: Arc<Mutex<Box<dyn Seekable>>>,
    pub length: u64,
    pub is_big_endian: bool,
    /// The bytes of an offset: 4, or 8 in a BigTIFF.
    word: usize,
    /// Where the next directory starts, or 0.
    next: u64,
}

#[derive(Clone, Copy)]
struct TagEntry {
    kind: u64,
    count: u64,
    /// Where the values are.
    at: u64,
}

impl TagEntry {
    /// The bytes of one value, by TIFF's code for its type.
    fn size(self) -> u64 {
        match self.kind {
            3 | 8 => 2,
            4 | 9 | 11 | 13 => 4,
            5 | 10 | 12 | 16..=18 => 8,
            _ => 1,
        }
    }
}

pub(super) struct Directory(BTreeMap<u16, TagEntry>);

impl Directory {
    pub fn has(&self, tag: u16) -> bool {
        self.0.contains_key(&tag)
    }
}

impl TiffFile {
    pub fn new(mut reader: Box<dyn Seekable>) -> Result<Self> {
        let (length, reader) = (reader.seek(SeekFrom::End(0))?, Arc::new(Mutex::new(reader)));
        let mut file = Self { length, reader, is_big_endian: false, word: 4, next: 0 };
        let start = file.bytes_at(0, 4)?;
        file.is_big_endian = start[0] == b'M';
        file.word = if file.unsigned(&start[2..]) == BIG_TIFF { 8 } else { 4 };
        file.next = file.unsigned_at(file.word as u64, file.word)?;
        Ok(file)
    }

    /// Every length that the file claims passes this check before it sizes anything.
    pub fn check_within(&self, at: u64, length: u64) -> Result<()> {
        if at.checked_add(length).is_none_or(|end| end > self.length) {
            bad_input!("the TIFF is cut short or damaged: it refers to bytes beyond its end; get a new copy");
        }
        Ok(())
    }

    pub fn bytes_at(&mut self, at: u64, length: u64) -> Result<Vec<u8>> {
        self.check_within(at, length)?;
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(length as usize).map_err(std::io::Error::from)?;
        bytes.resize(length as usize, 0);
        self.read_at(at, &mut bytes)?;
        Ok(bytes)
    }

    pub fn read_at(&self, at: u64, bytes: &mut [u8]) -> std::io::Result<()> {
        let mut reader = self.reader.lock().unwrap_or_else(PoisonError::into_inner);
        reader.seek(SeekFrom::Start(at))?;
        reader.read_exact(bytes)
    }

    fn unsigned(&self, bytes: &[u8]) -> u64 {
        let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        if self.is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
    }

    fn unsigned_at(&mut self, at: u64, size: usize) -> Result<u64> {
        let bytes = self.bytes_at(at, size as u64)?;
        Ok(self.unsigned(&bytes))
    }

    pub fn next_directory(&mut self) -> Result<Option<Directory>> {
        let (start, word) = (std::mem::take(&mut self.next), self.word);
        if start == 0 {
            return Ok(None);
        }
        let (count_size, entry_size) = (if word == 8 { 8 } else { 2 }, 4 + 2 * word);
        let count = self.unsigned_at(start, count_size)?.min(u16::MAX.into());
        let first = start + count_size as u64;
        let bytes = self.bytes_at(first, count * entry_size as u64)?;
        let entry = |(bytes, at): (&[u8], u64)| {
            let inline = TagEntry { kind: self.unsigned(&bytes[2..4]), count: self.unsigned(&bytes[4..4 + word]), at };
            let fits = inline.count.saturating_mul(inline.size()) <= word as u64;
            let entry = if fits { inline } else { TagEntry { at: self.unsigned(&bytes[4 + word..]), ..inline } };
            (self.unsigned(&bytes[..2]) as u16, entry)
        };
        let entries =
            bytes.chunks_exact(entry_size).zip((first + 4 + word as u64..).step_by(entry_size)).map(entry).collect();
        self.next = self.unsigned_at(first + bytes.len() as u64, word).unwrap_or(0);
        Ok(Some(Directory(entries)))
    }

    /// The bytes of a tag; none if it is absent.
    pub fn bytes(&mut self, directory: &Directory, tag: u16) -> Result<Vec<u8>> {
        directory
            .0
            .get(&tag)
            .map_or(Ok(Vec::new()), |entry| self.bytes_at(entry.at, entry.count.saturating_mul(entry.size())))
    }

    pub fn text(&mut self, directory: &Directory, tag: u16) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.bytes(directory, tag)?).trim_matches(['\0', ' ', '\n']).to_owned())
    }

    pub fn integers(&mut self, directory: &Directory, tag: u16) -> Result<Vec<u64>> {
        let size = directory.0.get(&tag).map_or(1, |entry| entry.size());
        Ok(self.bytes(directory, tag)?.chunks_exact(size as usize).map(|bytes| self.unsigned(bytes)).collect())
    }

    pub fn integer(&mut self, directory: &Directory, tag: u16, default: usize) -> Result<usize> {
        let Some(&entry) = directory.0.get(&tag).filter(|entry| entry.count > 0) else { return Ok(default) };
        Ok(self.unsigned_at(entry.at, entry.size() as usize)?.try_into().unwrap_or(usize::MAX))
    }

    pub fn doubles(&mut self, directory: &Directory, tag: u16) -> Result<Vec<f64>> {
        let convert: fn(u64) -> f64 = match directory.0.get(&tag).map(|entry| entry.kind) {
            Some(12) => f64::from_bits,
            Some(11) => |bits| f32::from_bits(bits as u32).into(),
            Some(1 | 3 | 4) => |whole| whole as f64,
            _ => |_| f64::NAN,
        };
        Ok(self.integers(directory, tag)?.into_iter().map(convert).collect())
    }
}
