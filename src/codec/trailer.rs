//! A large level repeats at its end whether its values are fitted.
//!
//! That flag lies in the stream behind the positions, and it is all that a table of levels would have to decode
//! them for. A decoder never reads the trailer: it looks three bytes beyond its stream, and those are zeros.

use crate::hierarchy::Values;

/// Levels with fewer sites decode in a few milliseconds, and keep the bytes.
const LEAST_SITES: usize = 1 << 14;

const LENGTH: usize = 8;

/// That of the trailer of a level with this many sites.
pub(super) fn length(sites: usize) -> usize {
    if sites >= LEAST_SITES { LENGTH } else { 0 }
}

/// Appends it to a level's payload, if the level has one.
pub(super) fn write(payload: &mut Vec<u8>, sites: usize, values: Values) {
    if length(sites) > 0 {
        payload.extend([0, 0, 0, u8::from(values == Values::Fitted)]);
        // It tells a trailer from the end of a stream that has none.
        payload.extend(crc32fast::hash(payload).to_be_bytes());
    }
}

/// `None` if the payload has no trailer.
#[cfg(feature = "cli")]
pub(super) fn read(payload: &[u8]) -> Option<Values> {
    let (checked, check) = payload.split_last_chunk()?;
    let values = match checked.last_chunk()? {
        [0, 0, 0, 0] => Values::Original,
        [0, 0, 0, 1] => Values::Fitted,
        _ => return None,
    };
    (crc32fast::hash(checked).to_be_bytes() == *check).then_some(values)
}
