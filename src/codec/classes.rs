//! The header's record of [`Classes`]. docs/format-extensions.md specifies it.

use super::extensions::{deflate, inflate};
use super::records::{damaged, decode, encode};
use crate::Result;
use crate::error::bad_input;
use crate::field::Classes;

/// The most colours, and the most names. A TIFF's palette has at most this many.
const MOST_ENTRIES: usize = 1 << 16;
/// The format lists the labels that occur only if there are at most this many.
const MOST_LABELS: usize = 256;

pub(super) fn write(Classes { labels, palette, names }: &Classes) -> Result<Vec<u8>> {
    let mut bytes = encode(labels)?;
    if !(palette.is_empty() && names.is_empty()) {
        // Most of a palette's entries are usually the same unused black.
        let legend = deflate(&encode(&(palette, names))?)?;
        if palette.len().max(names.len()) > MOST_ENTRIES || inflate(&legend).is_none() {
            bad_input!("the colours and names of more than {MOST_ENTRIES} classes, or of over 16 MB, cannot be stored");
        }
        bytes.extend(legend);
    }
    Ok(bytes)
}

pub(super) fn read(mut content: &[u8]) -> Result<Classes> {
    let impossible = || damaged("its classes are impossible");
    let labels: Vec<i64> = decode(&mut content)?;
    if labels.len() > MOST_LABELS || !labels.is_sorted_by(|a, b| a < b) {
        return Err(impossible());
    }
    let mut classes = Classes { labels, ..Classes::default() };
    if !content.is_empty() {
        let legend = inflate(content).ok_or_else(impossible)?;
        let mut rest = legend.as_slice();
        classes.palette = decode(&mut rest)?;
        // An empty name takes one byte here and 24 in memory, so they are counted first.
        if classes.palette.len().max(decode(&mut { rest })?) > MOST_ENTRIES {
            return Err(impossible());
        }
        classes.names = decode(&mut rest)?;
    }
    Ok(classes)
}
