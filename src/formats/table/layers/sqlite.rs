//! The rows of the tables in an SQLite file, as <https://www.sqlite.org/fileformat2.html> lays them out.
//!
//! A table is a B-tree of pages, whose leaves hold the rows in the order of their keys. The end of a long row lies in
//! a chain of overflow pages. A scan enters no page twice, so its work is bounded by the length of any file.

use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use crate::error::{bad_input, verbatim};
use crate::formats::Limits;
use crate::formats::input::Seekable;
use crate::{Error, Result};

pub(super) const MAGIC: &[u8] = b"SQLite format 3\0";
/// The root of the table that describes all others.
pub(super) const SCHEMA_PAGE: u32 = 1;
/// SQLite's own limit.
pub(super) const MOST_COLUMNS: usize = 2000;

const HEADER: usize = 100;
/// The first byte of a page in a table's B-tree.
const INTERIOR: u8 = 5;
const LEAF: u8 = 13;

#[derive(Clone, Copy)]
pub(super) enum SqlValue<'a> {
    Null,
    Integer(i64),
    Real(f64),
    Text(&'a [u8]),
    Blob(&'a [u8]),
}

pub(super) fn damaged(reason: &str) -> Error {
    Error::Input(format!("the GeoPackage is damaged: {reason}; get a new copy"))
}

/// Refuses a file that is not whole without the journal beside it.
pub(super) fn check_journals(path: &Path) -> Result<()> {
    for (suffix, magic) in [("-wal", [0x37, 0x7f, 0x06]), ("-journal", [0xd9, 0xd5, 0x05])] {
        let (mut name, mut start) = (path.as_os_str().to_owned(), [0; 64]);
        name.push(suffix);
        let is_read = Path::new(&name).is_file()
            && std::fs::File::open(&name).and_then(|mut file| file.read_exact(&mut start)).is_ok();
        if is_read && start.starts_with(&magic) {
            bad_input!(
                "some of its changes may be only in {}; close the program that has it open, or copy it with \
                 `ogr2ogr copy.gpkg FILE`",
                verbatim(&name.to_string_lossy())
            );
        }
    }
    Ok(())
}

pub(super) struct Database {
    file: Box<dyn Seekable>,
    /// The file's position. A relative seek keeps its buffer.
    at: u64,
    page_size: usize,
    /// The bytes of a page that are not reserved for extensions.
    usable: usize,
    /// For each page, whether the scan has entered it.
    is_entered: Vec<bool>,
    limits: Limits,
}

impl Database {
    pub fn new(mut file: Box<dyn Seekable>, limits: &Limits) -> Result<Self> {
        let (length, mut header) = (file.seek(SeekFrom::End(0))?, [0; HEADER]);
        file.rewind()?;
        let is_whole = file.read_exact(&mut header).is_ok() && header.starts_with(MAGIC);
        let page_size = match number(&header[16..18]) {
            1 => 1 << 16,
            size => size as usize,
        };
        let usable = page_size.saturating_sub(header[20].into());
        if !is_whole || !page_size.is_power_of_two() || usable < 480 {
            return Err(damaged("it has an incomplete header"));
        }
        // Old writers did not keep the count of pages up, which shows in two counters that differ.
        let stated = if header[24..28] == header[92..96] { number(&header[28..32]) * page_size as u64 } else { 0 };
        if length < stated {
            bad_input!("the GeoPackage is cut short: it has {length} of {stated} bytes; get the rest of it");
        }
        if number(&header[56..60]) > 1 {
            bad_input!(
                "the GeoPackage has its texts in UTF-16, which is not read; copy it with `ogr2ogr copy.gpkg FILE`"
            );
        }
        let is_entered = vec![false; (length / page_size as u64) as usize];
        Ok(Self { file, at: HEADER as u64, page_size, usable, is_entered, limits: *limits })
    }

    /// Hands the key and the values of each row of a table to `each`, until that returns false.
    pub fn scan(&mut self, root: u32, mut each: impl FnMut(i64, &[SqlValue]) -> Result<bool>) -> Result<()> {
        self.is_entered.fill(false);
        let (mut pending, mut page, mut long_row) = (vec![root], Vec::new(), Vec::new());
        while let Some(index) = pending.pop() {
            self.enter(index, &mut page)?;
            let flawed = || damaged(&format!("page {index} cannot be read"));
            let header = &page[if index == SCHEMA_PAGE { HEADER } else { 0 }..];
            let (kind, count) = (header[0], number(&header[3..5]) as usize);
            let pointers = header[if kind == INTERIOR { 12 } else { 8 }..].get(..2 * count).ok_or_else(flawed)?;
            let cells = pointers.chunks_exact(2).map(|at| page.get(number(at) as usize..).unwrap_or_default());
            if kind == INTERIOR {
                for cell in [&header[8..]].into_iter().chain(cells.rev()) {
                    pending.push(number(cell.get(..4).ok_or_else(flawed)?) as u32);
                }
                if pending.len() > self.is_entered.len() {
                    return Err(flawed());
                }
                continue;
            }
            // Rows that overlap could claim many times the bytes of their page.
            let mut room = if kind == LEAF { self.usable } else { return Err(flawed()) };
            for mut cell in cells {
                let (length, key) = varint(&mut cell).zip(varint(&mut cell)).ok_or_else(flawed)?;
                let local = self.local_length(length);
                room = room.checked_sub(local).ok_or_else(flawed)?;
                let mut row = cell.split_off(..local).ok_or_else(flawed)?;
                if (local as u64) < length {
                    self.gather(row, cell.get(..4).ok_or_else(flawed)?, length, &mut long_row)?;
                    row = &long_row;
                }
                if !each(key.cast_signed(), &values(row).ok_or_else(flawed)?)? {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Reads the usable bytes of a page. Pages count from 1.
    fn enter(&mut self, index: u32, page: &mut Vec<u8>) -> Result<()> {
        match self.is_entered.get_mut((index as usize).wrapping_sub(1)) {
            Some(is_entered @ false) => *is_entered = true,
            Some(true) => return Err(damaged(&format!("page {index} is used twice"))),
            None => return Err(damaged(&format!("page {index} is missing"))),
        }
        let start = u64::from(index - 1) * self.page_size as u64;
        self.file.seek_relative(start.cast_signed() - self.at.cast_signed())?;
        self.at = start + self.usable as u64;
        page.resize(self.usable, 0);
        Ok(self.file.read_exact(page)?)
    }

    /// How many bytes of a row lie in its leaf, by the formula of SQLite's specification.
    fn local_length(&self, length: u64) -> usize {
        let usable = self.usable as u64;
        let (most, least) = (usable - 35, (usable - 12) * 32 / 255 - 23);
        if length <= most {
            return length as usize;
        }
        let filling = least + (length - least) % (usable - 4);
        (if filling <= most { filling } else { least }) as usize
    }

    /// Puts a row of a `length` together from its `start` and the overflow pages, of which `link` names the first.
    fn gather(&mut self, start: &[u8], link: &[u8], length: u64, row: &mut Vec<u8>) -> Result<()> {
        if length > self.is_entered.len() as u64 * self.usable as u64 {
            return Err(damaged("a row is longer than the file"));
        }
        if length as usize > row.capacity() {
            // A vertex has at least 16 bytes in the file, and 32 in a shape.
            self.limits.check_memory("a feature", 3.0 * length as f64, "split it")?;
        }
        let (mut next, mut page) = (number(link), Vec::new());
        start.clone_into(row);
        while let left @ 1.. = length as usize - row.len() {
            self.enter(next as u32, &mut page)?;
            next = number(&page[..4]);
            row.extend_from_slice(&page[4..][..left.min(self.usable - 4)]);
        }
        Ok(())
    }
}

/// Big-endian.
fn number(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// Up to eight bytes give seven bits each, and a ninth all of its own.
fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for _ in 0..8 {
        let byte = *bytes.split_off_first()?;
        number = number << 7 | u64::from(byte & 0x7f);
        if byte < 0x80 {
            return Some(number);
        }
    }
    Some(number << 8 | u64::from(*bytes.split_off_first()?))
}

/// A row is the length of its header, a code for the type and the size of each value, and the values.
fn values(row: &[u8]) -> Option<Vec<SqlValue<'_>>> {
    let mut rest = row;
    let (header, mut body) = row.split_at_checked(usize::try_from(varint(&mut rest)?).ok()?)?;
    let mut codes = header.get(row.len() - rest.len()..).filter(|codes| codes.len() <= 9 * MOST_COLUMNS)?;
    let mut values = Vec::with_capacity(codes.len());
    while !codes.is_empty() {
        values.push(match usize::try_from(varint(&mut codes)?).ok()? {
            0 => SqlValue::Null,
            code @ 1..=6 => {
                let size = [1, 2, 3, 4, 6, 8][code - 1];
                let unused = 64 - 8 * size;
                SqlValue::Integer((number(body.split_off(..size)?) << unused).cast_signed() >> unused)
            }
            7 => SqlValue::Real(f64::from_bits(number(body.split_off(..8)?))),
            code @ (8 | 9) => SqlValue::Integer(code as i64 - 8),
            10 | 11 => return None,
            code if code % 2 == 0 => SqlValue::Blob(body.split_off(..(code - 12) / 2)?),
            code => SqlValue::Text(body.split_off(..(code - 13) / 2)?),
        });
    }
    body.is_empty().then_some(values)
}
