//! A large level repeats at its end whether its values are fitted.
//!
//! That flag lies in the stream behind the positions, and it is all that a table of levels would have to decode
//! them for.

use crate::codec::checksum;
use crate::hierarchy::Values;

/// `None` if the payload has no trailer.
pub(in crate::codec) fn read(payload: &[u8]) -> Option<Values> {
    let (checked, check) = payload.split_last_chunk()?;
    let values = match checked.last_chunk()? {
        [0, 0, 0, 0] => Values::Original,
        [0, 0, 0, 1] => Values::Fitted,
        _ => return None,
    };
    (checksum::crc32(0, checked).to_be_bytes() == *check).then_some(values)
}
