//! How rows are cut into blocks, and how the blocks' streams make a payload.

use std::ops::Range;

use crate::codec::Flaw;

/// Enough for the models' learning to cost under 1%, and few enough for a block's columns to stay in the cache.
pub(super) const MAX_BLOCK_ROWS: usize = 1 << 17;

/// Lets the length of a payload bound what a decoder allocates.
const MAX_VALUES_PER_BYTE: usize = 64;

/// The rows of each block but the last. Blocks are about equal, so that cores finish together.
pub(super) fn block_rows(count: usize) -> usize {
    count.div_ceil(count.div_ceil(MAX_BLOCK_ROWS).max(1)).max(1)
}

pub(super) fn blocks(count: usize) -> impl Iterator<Item = Range<usize>> {
    let rows = block_rows(count);
    (0..count).step_by(rows).map(move |start| start..count.min(start + rows))
}

/// Each stream but the last follows its length. The padding is zeros, which a reader sees after a stream anyway.
pub(super) fn join(streams: &[Vec<u8>], values: usize) -> Vec<u8> {
    let mut payload = Vec::new();
    for (index, stream) in streams.iter().enumerate() {
        if index + 1 < streams.len() {
            payload.extend((stream.len() as u64).to_le_bytes());
        }
        payload.extend(stream);
    }
    payload.resize(payload.len().max(values.div_ceil(MAX_VALUES_PER_BYTE)), 0);
    payload
}

/// A block's stream and its rows.
type Block<'a> = (&'a [u8], Range<usize>);

pub(super) fn split(
    mut payload: &[u8],
    dimensions: usize,
    channels: usize,
    count: usize,
) -> Result<Vec<Block<'_>>, Flaw> {
    if !(2..=3).contains(&dimensions) || channels == 0 {
        return Err("its rows have an impossible shape");
    }
    if count.checked_mul(channels).is_none_or(|values| values.div_ceil(MAX_VALUES_PER_BYTE) > payload.len()) {
        return Err("it is too short for its rows");
    }
    let mut next_stream = |is_last: bool| {
        if is_last {
            return Some(payload);
        }
        let (length, rest) = payload.split_first_chunk()?;
        let (stream, rest) = rest.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?)?;
        payload = rest;
        Some(stream)
    };
    blocks(count).map(|rows| Ok((next_stream(rows.end == count).ok_or("a block runs past its end")?, rows))).collect()
}
