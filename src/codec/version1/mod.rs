//! What version 1 of the format has in place of today's chunks, header and error figures. It is only read.

pub(super) mod chunk;
pub(super) mod header;
pub(super) mod trailer;

use super::Flaw;
use super::errors::{BRIEF_MAX, BRIEF_MEAN, TOO_SHORT, big_endian, of_singles};
use crate::field::Errors;

/// The errors at the start of a level's payload, and the bytes after them.
pub(super) fn read_errors(payload: &[u8]) -> Result<(Errors, &[u8]), Flaw> {
    let is_brief = *payload.first().ok_or(TOO_SHORT)? >= 128;
    let width = if is_brief { 2 } else { 4 };
    let (bytes, rest) = payload.split_at_checked(3 * width).ok_or(TOO_SHORT)?;
    let codes @ [l1, l2, max] = [0, 1, 2].map(|index| big_endian(&bytes[index * width..][..width]));
    let singles =
        if is_brief { [BRIEF_MEAN.bits(l1 & 0x7fff), BRIEF_MAX.bits(l2), BRIEF_MAX.bits(max)] } else { codes };
    Ok((of_singles(singles)?, rest))
}
