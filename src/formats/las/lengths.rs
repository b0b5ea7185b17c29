//! Checks the lengths in a LAS or LAZ file against that of the file, before another crate trusts them.

use std::io::{Read, Seek, SeekFrom};

use las::Header;

use super::unreadable;
use crate::Result;
use crate::error::bad_input;
use crate::formats::input::Seekable;

/// The offsets of fields in the public header block of LAS 1.4.
const MINOR_VERSION: u64 = 25;
const OFFSET_TO_POINTS: u64 = 96;
const POINT_FORMAT: u64 = 104;
const FIRST_EXTENDED_RECORD: u64 = 235;
const EXTENDED_RECORDS: u64 = 243;

/// The record in which LAZ describes its chunks, and the items that make up a point.
const LASZIP_RECORD: u16 = 22204;

/// Reads the header. The las and laz crates allocate whatever a length in the file asks for, so those are checked.
pub(super) fn checked_header(file: &mut Box<dyn Seekable>) -> Result<Header> {
    let mut check = LengthCheck { length: file.seek(SeekFrom::End(0))?, file };
    if check.tables_fit().is_some() {
        check.file.rewind()?;
        let header = Header::new(&mut *check.file).map_err(unreadable)?;
        if check.layers_fit(&header).is_some() {
            return Ok(header);
        }
    }
    bad_input!("the lidar file is damaged or cut short; get a new copy")
}

struct LengthCheck<'a> {
    file: &'a mut Box<dyn Seekable>,
    length: u64,
}

impl LengthCheck<'_> {
    /// A little-endian number of `size` bytes; `None` beyond the end of the file.
    fn number(&mut self, at: u64, size: usize) -> Option<u64> {
        let mut bytes = [0; 8];
        self.file.seek(SeekFrom::Start(at)).and_then(|_| self.file.read_exact(&mut bytes[..size])).ok()?;
        Some(u64::from_le_bytes(bytes))
    }

    /// `Some` if the first extended record and LAZ's table of chunks claim no more than the file has.
    fn tables_fit(&mut self) -> Option<()> {
        let (length, first_point) = (self.length, self.number(OFFSET_TO_POINTS, 4)?);
        if self.number(MINOR_VERSION, 1)? >= 4 && self.number(EXTENDED_RECORDS, 4)? > 0 {
            let first_extended = self.number(FIRST_EXTENDED_RECORD, 8)?;
            self.number(first_extended.checked_add(20)?, 8).filter(|&claimed| claimed <= length)?;
        }
        // LAZ sets one of the two top bits. The offset of its table is before the points, or else ends the file.
        if self.number(POINT_FORMAT, 1)? >= 64 {
            let is_offset = |at: &u64| *at > first_point && at.cast_signed() > 0;
            let table = self.number(first_point, 8).filter(is_offset);
            if let Some(table) = table.or_else(|| self.number(length.checked_sub(8)?, 8).filter(is_offset)) {
                self.number(table + 4, 4).filter(|&chunks| chunks <= length)?;
            }
        }
        (first_point <= length).then_some(())
    }

    /// `Some` if all chunks end within the file. In LAZ 1.4 a chunk is its first point, its count, the lengths of its
    /// layers, and the layers.
    fn layers_fit(&mut self, header: &Header) -> Option<()> {
        let record = header.all_vlrs().find(|vlr| vlr.record_id == LASZIP_RECORD);
        let Some(record) = record.filter(|_| header.point_format().is_compressed) else { return Some(()) };
        let short = |at: usize| Some(u64::from(u16::from_le_bytes(*record.data.get(at..)?.first_chunk()?)));
        let (chunk_size, mut point_size, mut layers) = (short(12)? | short(14)? << 16, 0, 0);
        for item in (34..).step_by(6).take(short(32)? as usize) {
            point_size += short(item + 2)?;
            // By the type of the item: the core of a point, RGB or a wave packet, RGB with NIR, and extra bytes.
            layers += match short(item)? {
                10 => 9,
                11 | 13 => 1,
                12 => 2,
                14 => short(item + 2)?,
                _ => 0,
            };
        }
        if point_size != u64::from(header.point_format().len()) {
            return None;
        }
        let (mut at, mut left) = (self.number(OFFSET_TO_POINTS, 4)? + 8, header.number_of_points());
        while layers > 0 && left > 0 {
            let count = if chunk_size == u64::from(u32::MAX) { self.number(at + point_size, 4)? } else { chunk_size };
            let lengths = at + point_size + 4;
            at = (0..layers)
                .try_fold(lengths + 4 * layers, |end, layer| Some(end + self.number(lengths + 4 * layer, 4)?))?;
            left = Some(left.saturating_sub(count)).filter(|_| at <= self.length)?;
        }
        Some(())
    }
}
