//! Reads the parts of a classic header. No count in it allocates more than the file and the limit on memory allow.

use std::io::Read;

use super::{ATTRIBUTES, DAMAGED_HEADER, TYPES};
use crate::Result;
use crate::error::bad_input;
use crate::field::{Attribute, Attributes, NumberType, Variable};
use crate::formats::input::Seekable;
use crate::formats::netcdf::dataset::{decoded, doubles, text};

/// What a name or a list takes in memory beside its bytes.
const OVERHEAD: u64 = 64;

/// The most dimensions of one variable, as in the NetCDF library.
const MOST_DIMENSIONS: u64 = 1024;

pub(super) struct HeaderParser {
    pub file: Box<dyn Seekable>,
    pub version: u8,
    /// The bytes that the file still has, and those that the parsed header may still take.
    pub left: u64,
    pub room: u64,
}

impl HeaderParser {
    /// Counts bytes of memory against what the header may take.
    fn spend(&mut self, bytes: u64) -> Result<()> {
        let Some(room) = self.room.checked_sub(bytes.saturating_add(OVERHEAD)) else {
            bad_input!("the NetCDF header is damaged, or too large for the memory that it may take");
        };
        self.room = room;
        Ok(())
    }

    /// The next bytes. Their padding to a multiple of four is skipped.
    pub fn bytes(&mut self, count: u64) -> Result<Vec<u8>> {
        let Some(left) = count.checked_next_multiple_of(4).and_then(|padded| self.left.checked_sub(padded)) else {
            bad_input!("{DAMAGED_HEADER}")
        };
        self.spend(count)?;
        let mut bytes = vec![0; (std::mem::replace(&mut self.left, left) - left) as usize];
        self.file.read_exact(&mut bytes)?;
        bytes.truncate(count as usize);
        Ok(bytes)
    }

    fn number(&mut self, is_long: bool) -> Result<u64> {
        Ok(self.bytes(if is_long { 8 } else { 4 })?.iter().fold(0, |high, &byte| high << 8 | u64::from(byte)))
    }

    pub fn count(&mut self) -> Result<u64> {
        self.number(self.version == 5)
    }

    pub fn name(&mut self) -> Result<String> {
        let length = self.count()?;
        self.bytes(length).map(|bytes| text(&bytes))
    }

    fn number_type(&mut self) -> Result<Option<NumberType>> {
        let known = &TYPES[..if self.version == 5 { TYPES.len() } else { 6 }];
        let Some(&found) = known.get((self.number(false)? as usize).wrapping_sub(1)) else {
            bad_input!("{DAMAGED_HEADER}")
        };
        Ok(found)
    }

    pub fn list<T>(&mut self, tag: u64, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let (own, count) = (self.number(false)?, self.count()?);
        if own != tag && (own, count) != (0, 0) {
            bad_input!("{DAMAGED_HEADER}");
        }
        (0..count).map(|_| item(self)).collect()
    }

    pub fn attributes(&mut self) -> Result<Attributes> {
        let attribute = |parser: &mut Self| {
            let (name, number_type, count) = (parser.name()?, parser.number_type()?, parser.count()?);
            let bytes = parser.bytes(count.saturating_mul(number_type.map_or(1, NumberType::bytes) as u64))?;
            let Some(number_type) = number_type else { return Ok((name, Attribute::Text(text(&bytes)))) };
            parser.spend(8 * count)?;
            Ok((name, Attribute::Numbers(number_type, doubles(decoded(&bytes, number_type, true)))))
        };
        self.list(ATTRIBUTES, attribute).map(Attributes)
    }

    /// A variable, and the offset of its numbers. The unlimited dimension has the length 0.
    pub fn variable(&mut self, known: &[(String, usize)]) -> Result<(Variable, u64)> {
        let (name, mut dimensions) = (self.name()?, Vec::new());
        for at in 0..self.count()? {
            let found = known.get(self.count()? as usize).filter(|(_, length)| *length > 0 || at == 0);
            let Some(dimension) = found.filter(|_| at < MOST_DIMENSIONS) else { bad_input!("{DAMAGED_HEADER}") };
            self.spend(dimension.0.len() as u64)?;
            dimensions.push(dimension.clone());
        }
        // The stated size is of no use, since it overflows for a large variable.
        let (attributes, number_type, _size) = (self.attributes()?, self.number_type()?, self.count()?);
        Ok((
            Variable { name, dimensions, number_type, attributes, ..Variable::default() },
            self.number(self.version > 1)?,
        ))
    }
}
