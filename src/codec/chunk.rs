//! The container: magic, version and checksummed chunks.

use std::ops::Range;

use super::Flaw;

pub(super) const MAGIC: &[u8; 4] = b"VLOD";

/// The newest version of the `.vlod` format that this library reads, and the one that it writes.
pub const FORMAT_VERSION: u8 = 1;

/// Seven bits to a byte, so a chunk is shorter than 32 GiB.
const MAX_LENGTH_BYTES: usize = 5;

fn length_bytes(mut length: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while length >= 128 {
        bytes.push(length as u8 | 128);
        length >>= 7;
    }
    bytes.push(length as u8);
    bytes
}

/// Starting from the chunk's number, the checksum also notices chunks that are lost or swapped.
fn checksum(number: usize, payload: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new_with_initial(number as u32);
    hasher.update(payload);
    hasher.finalize().to_le_bytes()
}

/// The length of a chunk with a payload of the given length.
pub(super) fn framed_length(payload: usize) -> usize {
    1 + length_bytes(payload).len() + payload + 4
}

/// Appends a chunk. The header is number 0 and level k number k + 1.
pub(super) fn write(file: &mut Vec<u8>, number: usize, payload: &[u8]) {
    let length = length_bytes(payload.len());
    // Without a check of its own, a damaged length would pass for a file cut short.
    file.push(crc32fast::hash(&length) as u8);
    file.extend(length);
    file.extend(payload);
    file.extend(checksum(number, payload));
}

/// Where the payload lies in the chunk that `bytes` start with, or `None` if its length is not complete.
pub(super) fn extent(bytes: &[u8]) -> Result<Option<Range<usize>>, Flaw> {
    const ABSURD: Flaw = "its length is absurd";
    let Some((&check, rest)) = bytes.split_first() else { return Ok(None) };
    let Some(last) = rest.iter().take(MAX_LENGTH_BYTES).position(|&byte| byte < 128) else {
        return if rest.len() < MAX_LENGTH_BYTES { Ok(None) } else { Err(ABSURD) };
    };
    if crc32fast::hash(&rest[..=last]) as u8 != check {
        return Err("its length fails its check");
    }
    let length = rest[..=last].iter().rev().fold(0_i64, |length, &byte| length << 7 | i64::from(byte & 127));
    let length = isize::try_from(length).map_err(|_| ABSURD)?.cast_unsigned();
    Ok(Some(last + 2..last + 2 + length))
}

/// The payload and the whole length of the chunk that `bytes` start with, or `None` if it is not complete.
pub(super) fn read(bytes: &[u8], number: usize) -> Result<Option<(&[u8], usize)>, Flaw> {
    let Some(extent) = extent(bytes)?.filter(|extent| extent.end + 4 <= bytes.len()) else { return Ok(None) };
    let (payload, end) = (&bytes[extent.clone()], extent.end + 4);
    if bytes[extent.end..end] == checksum(number, payload) {
        Ok(Some((payload, end)))
    } else {
        Err("its checksum does not match")
    }
}
