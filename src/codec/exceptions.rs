//! Original values that their channel's numbering does not hold, such as the means of merged duplicates.
//!
//! Each is coded as its nearest integer like all others, and then once more in full. So a few of them do not turn a
//! whole column into the bits of doubles.

use std::ops::Range;

use super::Flaw;
use super::stream::Stream;

/// The index of a value among all original ones in the order of coding, and the value.
pub(super) type Exception = (usize, f64);

/// Codes the exceptions among a level's values, whose indices are `new`. A writer passes them as `given`.
pub(super) fn code(stream: &mut impl Stream, new: Range<usize>, given: &[Exception]) -> Result<Vec<Exception>, Flaw> {
    const IMPOSSIBLE: Flaw = "its exceptions are impossible";
    let count = if stream.flag(!given.is_empty()) { stream.count(given.len()) } else { 0 };
    if count > new.len() {
        return Err(IMPOSSIBLE);
    }
    let index_bits = usize::BITS - new.len().leading_zeros();
    let exception = |number: usize| {
        let (index, value) = given.get(number).copied().unwrap_or((new.start, 0.0));
        let index = stream.raw(index_bits, (index - new.start) as u64) as usize;
        let value = f64::from_bits(stream.raw(64, value.to_bits()));
        if index < new.len() { Ok((new.start + index, value)) } else { Err(IMPOSSIBLE) }
    };
    (0..count).map(exception).collect()
}
