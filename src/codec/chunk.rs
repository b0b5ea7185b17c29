//! The container: magic, version and chunks, each a length, a payload and a [`checksum`].
//!
//! A length is checked by itself, or a damaged one would pass for a file cut short. Its first two bytes have a
//! parity bit, so a reader can trust each before it looks for the next. A long one ends with a check byte.

use std::ops::Range;

use super::{Flaw, checksum};

pub(super) const MAGIC: &[u8; 4] = b"VLOD";

/// The newest version of the `.vlod` format that this library reads, and the one that it writes.
pub const FORMAT_VERSION: u8 = 2;

/// A first digit below this is the length itself, and from here on a second digit follows.
const TWO_DIGITS: usize = 96;

/// A first digit from here on announces a length of two to five plain bytes.
const LONG: usize = 124;

const _: () = assert!(TWO_DIGITS + 128 * (LONG - TWO_DIGITS) == checksum::SHORT);

/// A *digit* of a length: seven bits, and above them one that makes the number of ones odd.
fn with_parity(digit: usize) -> u8 {
    digit as u8 | u8::from(digit.count_ones().is_multiple_of(2)) << 7
}

fn length_bytes(length: usize) -> Vec<u8> {
    if length < TWO_DIGITS {
        vec![with_parity(length)]
    } else if length < checksum::SHORT {
        let rest = length - TWO_DIGITS;
        vec![with_parity(TWO_DIGITS + rest / 128), with_parity(rest % 128)]
    } else {
        let plain = &(length as u64).to_le_bytes()[..length.ilog2() as usize / 8 + 1];
        [&[with_parity(LONG + plain.len() - 2)], plain, &[checksum::crc32(0, plain) as u8]].concat()
    }
}

/// The length of a chunk with a payload of the given length.
pub(super) fn framed_length(payload: usize) -> usize {
    length_bytes(payload).len() + payload + checksum::length(payload)
}

/// Appends a chunk. The one with the header is number 0, and that of a later level k is number k + 1.
pub(super) fn write(file: &mut Vec<u8>, number: usize, payload: &[u8]) {
    file.extend(length_bytes(payload.len()));
    checksum::append(file, number, payload);
}

pub(super) const ABSURD_LENGTH: Flaw = "its length is absurd";
pub(super) const DAMAGED_LENGTH: Flaw = "its length fails its check";
pub(super) const DAMAGED_PAYLOAD: Flaw = "its checksum does not match";

/// Where the payload lies in the chunk that `bytes` start with, or `None` if its length is not complete.
pub(super) fn extent(bytes: &[u8]) -> Result<Option<Range<usize>>, Flaw> {
    let digit = |index: usize| match bytes.get(index) {
        Some(byte) if byte.count_ones().is_multiple_of(2) => Err(DAMAGED_LENGTH),
        byte => Ok(byte.map(|byte| usize::from(byte & 127))),
    };
    let (start, length) = match digit(0)? {
        None => return Ok(None),
        Some(first @ ..TWO_DIGITS) => (1, first),
        Some(first @ TWO_DIGITS..LONG) => {
            let Some(second) = digit(1)? else { return Ok(None) };
            (2, TWO_DIGITS + 128 * (first - TWO_DIGITS) + second)
        }
        Some(first) => {
            // After the digit come `first - LONG + 2` bytes of the length, and the check byte.
            let Some([plain @ .., check]) = bytes.get(1..first - LONG + 4) else { return Ok(None) };
            if checksum::crc32(0, plain) as u8 != *check {
                return Err(DAMAGED_LENGTH);
            }
            let length = plain.iter().rev().fold(0_i64, |length, &byte| length << 8 | i64::from(byte));
            (plain.len() + 2, isize::try_from(length).map_err(|_| ABSURD_LENGTH)?.cast_unsigned())
        }
    };
    Ok(Some(start..start + length))
}

/// The whole length of the chunk that `bytes` start with, once they tell it.
pub(super) fn whole_length(bytes: &[u8]) -> Option<usize> {
    extent(bytes).ok()?.map(|payload| payload.end + checksum::length(payload.len()))
}

/// The payload and the whole length of the chunk that `bytes` start with, or `None` if it is not complete.
pub(super) fn read(bytes: &[u8], number: usize) -> Result<Option<(&[u8], usize)>, Flaw> {
    let Some(payload) = extent(bytes)? else { return Ok(None) };
    let end = payload.end + checksum::length(payload.len());
    let Some(stored) = bytes.get(payload.end..end) else { return Ok(None) };
    let payload = &bytes[payload];
    if checksum::matches(number, payload, stored) { Ok(Some((payload, end))) } else { Err(DAMAGED_PAYLOAD) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flipped_bit_in_any_length_is_damage_and_a_cut_is_none() {
        for length in (0..4000).chain([65_535, 65_536, 1 << 24, (1 << 31) - 1]) {
            let bytes = length_bytes(length);
            assert_eq!(extent(&bytes), Ok(Some(bytes.len()..bytes.len() + length)));
            assert!((0..bytes.len()).all(|cut| extent(&bytes[..cut]) == Ok(None)));
            for bit in 0..8 * bytes.len() {
                let mut flipped = bytes.clone();
                flipped[bit / 8] ^= 1 << (bit % 8);
                assert_eq!(extent(&flipped), Err(DAMAGED_LENGTH), "{length}, {bit}");
            }
        }
    }
}
