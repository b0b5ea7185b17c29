//! What a [sweep](super::sweep) reads, and what it fills. All arrays have the layout of the known nodes.

use std::ops::Range;

use super::block::Block;
use super::predictor::Term;
use super::rounding::Rounding;

/// What a sweep fills.
pub(super) struct Outcome {
    /// The marks of the voids are set before.
    pub new: Block,
    pub misses: Vec<i32>,
    /// The sizes of the residuals, in steps.
    pub sizes: Vec<i32>,
}

/// What it reads.
pub(super) struct Sweep<'a> {
    pub known: &'a Block,
    pub axis: usize,
    pub rows: &'a [Range<usize>],
    /// The largest value.
    pub top: i32,
    pub rounding: Rounding,
    pub base: &'a [i32],
    pub terms: &'a [Term<'a>],
    /// The residuals' sizes in the channel before.
    pub sizes_before: Option<&'a [i32]>,
    /// The new nodes as an earlier level has them, and how far those are from the source at most.
    pub earlier: Option<(&'a [i32], i32)>,
    /// The encoder's values.
    pub source: &'a [i32],
}
