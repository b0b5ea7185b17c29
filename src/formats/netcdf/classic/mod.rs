//! The classic containers CDF-1, CDF-2 and CDF-5: a header, then each variable's numbers, big-endian and uncompressed.
//!
//! The variables along the unlimited dimension come last, and are interleaved one *record* at a time. The NetCDF
//! library reads zeros beyond the end of a file, so here every variable is checked against the length first.
//!
//! `parser` reads a header and `header` writes one. This file works out where each variable's numbers lie, and fetches
//! them.

pub(super) mod header;
mod parser;

use std::cell::RefCell;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::dataset::{Dataset, Entry, Store};
use crate::Result;
use crate::error::bad_input;
use crate::field::{NumberType, Variable};
use crate::formats::input::Seekable;
use crate::limits::Limits;
use parser::HeaderParser;

/// The tags before the three lists of a header.
const DIMENSIONS: u64 = 10;
const VARIABLES: u64 = 11;
const ATTRIBUTES: u64 = 12;

/// By their codes, from 1. `None` is text. Only CDF-5 has those after the sixth.
const TYPES: [Option<NumberType>; 11] = {
    use NumberType::{Float32, Float64, Int8, Int16, Int32, Int64, Uint8, Uint16, Uint32, Uint64};
    let (signed, floats) = ([Some(Int8), Some(Int16), Some(Int32), Some(Int64)], [Some(Float32), Some(Float64)]);
    [
        signed[0],
        None,
        signed[1],
        signed[2],
        floats[0],
        floats[1],
        Some(Uint8),
        Some(Uint16),
        Some(Uint32),
        signed[3],
        Some(Uint64),
    ]
};

/// The memory that a header may take once it is parsed, unless the limits allow less.
const MOST_HEADER: u64 = 1 << 28;

const DAMAGED_HEADER: &str = "the NetCDF header is damaged or cut short; get a new copy of the file";

/// Where a variable's numbers start, and the bytes from one entry to the next along each dimension.
struct Place {
    start: u64,
    strides: Vec<u64>,
}

struct Classic {
    file: RefCell<Box<dyn Seekable>>,
    places: Vec<Place>,
}

fn element_bytes(variable: &Variable) -> u64 {
    variable.number_type.map_or(1, NumberType::bytes) as u64
}

pub(super) fn open(mut file: Box<dyn Seekable>, limits: Limits) -> Result<Dataset> {
    let length = file.seek(SeekFrom::End(0))?;
    file.rewind()?;
    let room = limits.memory.map_or(MOST_HEADER, |most| MOST_HEADER.min(most as u64));
    let mut parser = HeaderParser { file, version: 0, left: length, room };
    parser.version = parser.bytes(4)?[3];
    let stated_records = parser.count()?;
    let dimensions = parser.list(DIMENSIONS, |parser| Ok((parser.name()?, parser.count()? as usize)))?;
    let attributes = parser.attributes()?;
    let variables = parser.list(VARIABLES, |parser| parser.variable(&dimensions))?;

    let has_records = |variable: &Variable| matches!(variable.dimensions[..], [(_, 0), ..]);
    // Of a whole variable, or of its part in one record.
    let contiguous_bytes = |variable: &Variable| {
        variable
            .dimensions
            .iter()
            .fold(element_bytes(variable), |bytes, (_, side)| bytes.saturating_mul(*side.max(&1) as u64))
    };
    let recorded: Vec<&(Variable, u64)> = variables.iter().filter(|(variable, _)| has_records(variable)).collect();
    // Within a record each variable is padded to four bytes, unless it is the only one.
    let record = match recorded[..] {
        [(only, _)] => contiguous_bytes(only),
        _ => {
            recorded.iter().fold(0_u64, |sum, (it, _)| sum.saturating_add(contiguous_bytes(it).saturating_add(3) & !3))
        }
    };
    // A writer to a pipe cannot come back to state the count.
    let is_unstated = stated_records == if parser.version == 5 { u64::MAX } else { u32::MAX.into() };
    let records = match recorded.first() {
        Some((_, start)) if is_unstated => length.saturating_sub(*start).div_ceil(record),
        _ => stated_records,
    };

    let (mut entries, mut places) = (Vec::new(), Vec::new());
    for (mut variable, start) in variables {
        let count = if has_records(&variable) { records } else { 1 };
        let end = start
            .saturating_add(record.saturating_mul(count.saturating_sub(1)))
            .saturating_add(contiguous_bytes(&variable));
        if count > 0 && start < length - parser.left {
            bad_input!("{DAMAGED_HEADER}");
        }
        if count > 0 && end > length {
            let name = variable.name.escape_debug();
            bad_input!(
                "the file is cut short: it has {length} bytes, and '{name}' ends at {end}; get a new copy of it"
            );
        }
        let mut strides = vec![element_bytes(&variable); variable.dimensions.len()];
        for at in (1..strides.len()).rev() {
            strides[at - 1] = strides[at].saturating_mul(variable.dimensions[at].1 as u64);
        }
        if has_records(&variable) {
            (strides[0], variable.dimensions[0].1) = (record, records as usize);
        }
        places.push(Place { start, strides });
        entries.push(Entry { variable, is_big_endian: true, ..Entry::default() });
    }
    let store = Classic { file: RefCell::new(parser.file), places };
    Ok(Dataset::new(entries, vec![(String::new(), attributes)], (store, length), limits))
}

impl Store for Classic {
    fn read(&self, entry: &Entry, ranges: &[Range<usize>]) -> Result<Vec<u8>> {
        if ranges.iter().any(Range::is_empty) {
            return Ok(Vec::new());
        }
        let (Place { start, strides }, file) = (&self.places[entry.index], &mut *self.file.borrow_mut());
        // The last dimensions are read in one piece, as far as their entries follow one another.
        let (mut outer, mut run) = (ranges.len(), element_bytes(entry));
        while outer > 0 && strides[outer - 1] == run {
            outer -= 1;
            run *= ranges[outer].len() as u64;
        }
        let first = start + ranges.iter().zip(strides).map(|(range, stride)| range.start as u64 * stride).sum::<u64>();
        let mut bytes = vec![0; run as usize * ranges[..outer].iter().map(Range::len).product::<usize>()];
        let mut position = file.stream_position()?;
        for (mut index, piece) in bytes.chunks_exact_mut(run as usize).enumerate() {
            let mut at = first;
            for (range, stride) in ranges[..outer].iter().zip(strides).rev() {
                at += (index % range.len()) as u64 * stride;
                index /= range.len();
            }
            // A short step stays within the buffer.
            file.seek_relative(at.wrapping_sub(position).cast_signed())?;
            file.read_exact(piece)?;
            position = at + run;
        }
        Ok(bytes)
    }
}
