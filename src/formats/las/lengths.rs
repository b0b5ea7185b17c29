//! Checks the lengths in a LAS or LAZ file against that of the file, before another crate trusts them.

use std::io::{Read, Seek, SeekFrom};

use las::Header;

use super::unreadable;
use crate::Result;
use crate::error::bad_input;
use crate::formats::input::Seekable;

/// The crates allocate whatever a length in the file asks for.
pub(super) fn checked_header(file: &mut Box<dyn Seekable>) -> Result<Header> {
    let mut probe = Probe { length: file.seek(SeekFrom::End(0))?, file };
    if probe.tables_fit().is_some() {
        probe.file.rewind()?;
        let header = Header::new(&mut *probe.file).map_err(unreadable)?;
        if probe.layers_fit(&header).is_some() {
            return Ok(header);
        }
    }
    bad_input!("the lidar file is damaged or cut short; get a new copy")
}

struct Probe<'a> {
    file: &'a mut Box<dyn Seekable>,
    length: u64,
}

impl Probe<'_> {
    fn number(&mut self, at: u64, size: usize) -> Option<u64> {
        let mut bytes = [0; 8];
        self.file.seek(SeekFrom::Start(at)).and_then(|_| self.file.read_exact(&mut bytes[..size])).ok()?;
        Some(u64::from_le_bytes(bytes))
    }

    /// The first extended record, and LAZ's table of chunks.
    fn tables_fit(&mut self) -> Option<()> {
        let (length, first_point) = (self.length, self.number(96, 4)?);
        if self.number(25, 1)? >= 4 && self.number(243, 4)? > 0 {
            let first_extended = self.number(235, 8)?;
            self.number(first_extended.checked_add(20)?, 8).filter(|&claimed| claimed <= length)?;
        }
        if self.number(104, 1)? >= 64 {
            let is_offset = |at: &u64| *at > first_point && at.cast_signed() > 0;
            let table = self.number(first_point, 8).filter(is_offset);
            if let Some(table) = table.or_else(|| self.number(length.checked_sub(8)?, 8).filter(is_offset)) {
                self.number(table + 4, 4).filter(|&chunks| chunks <= length)?;
            }
        }
        (first_point <= length).then_some(())
    }

    /// In LAZ 1.4 a chunk is its first point, its count, the lengths of its layers, and the layers.
    fn layers_fit(&mut self, header: &Header) -> Option<()> {
        let record = header.all_vlrs().find(|vlr| vlr.record_id == 22204);
        let Some(record) = record.filter(|_| header.point_format().is_compressed) else { return Some(()) };
        let short = |at: usize| Some(u64::from(u16::from_le_bytes(*record.data.get(at..)?.first_chunk()?)));
        let (chunk_size, mut point_size, mut layers) = (short(12)? | short(14)? << 16, 0, 0);
        for item in (34..).step_by(6).take(short(32)? as usize) {
            point_size += short(item + 2)?;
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
        let (mut at, mut left) = (self.number(96, 4)? + 8, header.number_of_points());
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
