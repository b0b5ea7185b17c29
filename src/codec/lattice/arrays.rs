//! What a [sweep](super::sweep) reads, and what it fills. All arrays have the layout of the known nodes.

use std::ops::Range;

use super::block::Block;
use super::predictor::Term;
use super::rounding::Rounding;

/// What a sweep fills.
pub(super) struct Outcome {
    /// The new nodes. The marks of their voids are set before the sweep.
    pub new: Block,
    /// Each value less its base, with a fraction.
    pub misses: Vec<i32>,
    /// The sizes of the residuals, in steps.
    pub sizes: Vec<i32>,
}

/// What a sweep reads.
pub(super) struct Sweep<'a> {
    pub known: &'a Block,
    pub axis: usize,
    /// The indices of the new nodes, row by row.
    pub rows: &'a [Range<usize>],
    /// The largest value.
    pub top: i32,
    pub rounding: Rounding,
    /// For each new node, the interpolation of the known ones, with a fraction.
    pub base: &'a [i32],
    /// What its miss is predicted from.
    pub terms: &'a [Term<'a>],
    /// The residuals' sizes in the channel before.
    pub sizes_before: Option<&'a [i32]>,
    /// The new nodes as the earlier series has them, and how far those are from the source at most.
    pub earlier: Option<(&'a [i32], i32)>,
    /// The values to encode. It is empty in a decoder.
    pub source: &'a [i32],
}
