//! A chunk is a check of its length, the length, the payload and a CRC-32.

use std::ops::Range;

use crate::codec::chunk::{ABSURD_LENGTH, DAMAGED_LENGTH, DAMAGED_PAYLOAD};
use crate::codec::{Flaw, checksum};

/// Seven bits to a byte, so a chunk is shorter than 32 GiB.
const MAX_LENGTH_BYTES: usize = 5;

/// Where the payload lies in the chunk that `bytes` start with, or `None` if its length is not complete.
fn extent(bytes: &[u8]) -> Result<Option<Range<usize>>, Flaw> {
    let Some((&check, rest)) = bytes.split_first() else { return Ok(None) };
    let Some(last) = rest.iter().take(MAX_LENGTH_BYTES).position(|&byte| byte < 128) else {
        return if rest.len() < MAX_LENGTH_BYTES { Ok(None) } else { Err(ABSURD_LENGTH) };
    };
    if checksum::crc32(0, &rest[..=last]) as u8 != check {
        return Err(DAMAGED_LENGTH);
    }
    let length = rest[..=last].iter().rev().fold(0_i64, |length, &byte| length << 7 | i64::from(byte & 127));
    let length = isize::try_from(length).map_err(|_| ABSURD_LENGTH)?.cast_unsigned();
    Ok(Some(last + 2..last + 2 + length))
}

/// The whole length of the chunk that `bytes` start with, once they tell it.
pub(in crate::codec) fn whole_length(bytes: &[u8]) -> Option<usize> {
    extent(bytes).ok()?.map(|payload| payload.end + 4)
}

/// The payload and the whole length of the chunk that `bytes` start with, or `None` if it is not complete.
pub(in crate::codec) fn read(bytes: &[u8], number: usize) -> Result<Option<(&[u8], usize)>, Flaw> {
    let Some(extent) = extent(bytes)?.filter(|extent| extent.end + 4 <= bytes.len()) else { return Ok(None) };
    let (payload, end) = (&bytes[extent.clone()], extent.end + 4);
    let matches = bytes[extent.end..end] == checksum::crc32(number, payload).to_le_bytes();
    if matches { Ok(Some((payload, end))) } else { Err(DAMAGED_PAYLOAD) }
}
