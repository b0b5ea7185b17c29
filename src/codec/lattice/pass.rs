//! One pass over one channel of a tile: the nodes midway between the known ones along an axis.
//!
//! A node's *base* is interpolated from the known nodes, and its *miss* is its value less that. The miss is predicted
//! from the misses of the new nodes before it, from those of the channels before, and from the earlier series. What is
//! left is the *residual*, which is rounded to whole steps. Later nodes see only the rounded values.
//!
//! The stream holds the voids, a change of the base's weights, one of the misses' weights, and the residuals.

use std::ops::Range;

use super::arrays::{Outcome, Sweep};
use super::block::{Block, VOID};
use super::fit::{self, NodeSample};
use super::predictor::{self, FRACTION, Interpolation, code_change};
use super::residual::ResidualModel;
use super::rounding::Rounding;
use super::seen::Seen;
use super::voids::VoidModel;
use crate::codec::stream::Stream;
use crate::field::Triple;

/// How many channels before it predict a channel.
pub(super) const GUIDES: usize = 2;
/// Every [`Pass::kind`] is below this.
const KINDS: usize = 3 * 8;

/// How one channel of a lattice is coded.
#[derive(Clone, Copy, Debug)]
pub(super) struct Coding {
    /// The largest value.
    pub top: i32,
    pub rounding: Rounding,
    /// How far the earlier series is from the source at most.
    pub earlier_tolerance: i32,
}

/// What a channel has learnt, and hands on to the tiles of the next finer lattice.
#[derive(Clone, Debug)]
pub(super) struct ChannelModels {
    pub residuals: ResidualModel,
    voids: VoidModel,
    /// By [`Pass::kind`], the weights of the base and those of the misses. They are empty until they are used.
    weights: Vec<[Vec<i32>; 2]>,
}

impl ChannelModels {
    pub fn new() -> Self {
        Self { residuals: ResidualModel::new(), voids: VoidModel::new(), weights: vec![Default::default(); KINDS] }
    }
}

/// A channel before this one, as its pass along the same axis has left it.
pub(super) struct Guide {
    pub known: Block,
    pub outcome: Outcome,
    pub top: i32,
}

pub(super) struct Pass<'a> {
    pub axis: usize,
    /// Eight times the axis, plus a bit for each axis that has had its pass.
    pub kind: usize,
    /// The new nodes along each axis.
    pub count: Triple,
    pub coding: Coding,
    pub has_voids: bool,
    /// The nearest first.
    pub guides: &'a [Guide],
    /// The new and the known nodes of the earlier series.
    pub earlier: Option<[Block; 2]>,
    /// The encoder's new nodes.
    pub source: Option<Block>,
}

/// The base of each new node, and the guides' misses from a base with this channel's weights. With the same weights,
/// the detail that the channels share is missed alike, and so can be predicted.
struct Bases {
    own: Vec<i32>,
    guides: Vec<Vec<i32>>,
}

impl Pass<'_> {
    /// Codes the new nodes, and returns them. The voids of `known` get values from their neighbours.
    pub fn code<T: Stream>(&self, stream: &mut T, known: &mut Block, learnt: &mut ChannelModels) -> Outcome {
        let (frame, nodes) = (known.frame, self.count.iter().product::<usize>());
        let mut outcome =
            Outcome { new: Block::zeroed(frame), misses: vec![0; frame.len()], sizes: vec![0; frame.len()] };
        if nodes == 0 {
            return outcome;
        }
        let rows = frame.rows(self.count);
        let voids = if self.has_voids {
            self.code_voids(stream, known, &rows, &mut learnt.voids, &mut outcome.new.marks)
        } else {
            0
        };
        // No value is left to code. Voids still get one, since later passes interpolate between them.
        if voids == nodes {
            let along = frame.strides[self.axis];
            for row in rows {
                let pairs = known.values[row.clone()].iter().zip(&known.values[row.start + along..]);
                outcome.new.values[row].iter_mut().zip(pairs).for_each(|(value, (a, b))| *value = (a + b) >> 1);
            }
            return outcome;
        }
        let has_voids =
            voids > 0 || (self.has_voids && known.marks.iter().fold(0, |most, &mark| mark.max(most)) >= VOID);
        if has_voids {
            known.extend_into_voids();
        }
        let step = self.coding.rounding.step;
        let sample = self
            .source
            .as_ref()
            .and_then(|source| NodeSample::new(known, self.axis, &rows, source, has_voids, self.coding.top, step));
        let [base_weights, miss_weights] = &mut learnt.weights[self.kind];
        let bases = self.code_base(stream, known, &rows, sample.as_ref(), base_weights);

        let hints = self.earlier.as_ref().map(|[new, old]| [misses_of(new, &bases.own, &rows), offsets_of(old, known)]);
        let terms = predictor::terms(&frame, self.axis, &bases.guides, hints.as_ref());
        miss_weights.resize(terms.len(), 0);
        let sweep = Sweep {
            known,
            axis: self.axis,
            rows: &rows,
            top: self.coding.top,
            rounding: self.coding.rounding,
            base: &bases.own,
            terms: &terms,
            sizes_before: self.guides.first().map(|guide| guide.outcome.sizes.as_slice()),
            earlier: self.earlier.as_ref().map(|[new, _]| (new.values.as_slice(), self.coding.earlier_tolerance)),
            source: self.source.as_ref().map_or(&[], |source| &source.values),
        };
        // The encoder tries weights for the misses. The stream says whether they start again from 0, and how they
        // change.
        let (is_reset, change) = match &self.source {
            Some(source) => fit::for_misses(
                &sweep,
                sample.as_ref(),
                miss_weights,
                &misses_of(source, &bases.own, &rows),
                &mut outcome,
            ),
            None => (false, None),
        };
        if miss_weights.iter().any(|&weight| weight != 0) && stream.flag(is_reset) {
            miss_weights.fill(0);
        }
        code_change(stream, miss_weights, change.as_ref());
        learnt.residuals.start_pass();
        let guides: Vec<[&[i32]; 2]> =
            self.guides.iter().map(|guide| [&guide.known.values[..], &guide.outcome.new.values]).collect();
        // Only with a step of 1 do decoded values repeat exactly.
        let seen = (step == 1).then(|| Seen::new(known, self.axis, &guides));
        sweep.code(stream, &mut learnt.residuals, seen, miss_weights, &mut outcome);
        outcome
    }

    /// Marks the new voids, and counts them. A series that corrects another has the same ones, so they are not coded.
    fn code_voids(
        &self,
        stream: &mut impl Stream,
        known: &Block,
        rows: &[Range<usize>],
        model: &mut VoidModel,
        marks: &mut [u8],
    ) -> usize {
        if let Some(given) = self.earlier.as_ref().map(|[new, _]| new).or(self.source.as_ref()) {
            marks.iter_mut().zip(&given.marks).for_each(|(mark, &given)| *mark = if given >= VOID { given } else { 0 });
        }
        if self.earlier.is_none() {
            let before = self.guides.first().map(|guide| guide.outcome.new.marks.as_slice());
            model.code(stream, known, self.axis, rows, before, marks);
        }
        marks.iter().filter(|&&mark| mark >= VOID).count()
    }

    /// Codes a change of the base's weights, which the encoder makes only if it pays, and returns the bases.
    fn code_base(
        &self,
        stream: &mut impl Stream,
        known: &Block,
        rows: &[Range<usize>],
        sample: Option<&NodeSample>,
        weights: &mut Vec<i32>,
    ) -> Bases {
        let interpolation = Interpolation::new(&known.frame, self.axis, rows[0].start..rows[rows.len() - 1].end);
        if weights.is_empty() {
            *weights = interpolation.cubic();
        }
        let bases = |weights: &[i32]| {
            let guide = |guide: &Guide| {
                misses_of(&guide.outcome.new, &interpolation.apply(&guide.known.values, weights, guide.top), rows)
            };
            Bases {
                own: interpolation.apply(&known.values, weights, self.coding.top),
                guides: self.guides.iter().map(guide).collect(),
            }
        };
        let Some((sample, source)) = sample.zip(self.source.as_ref()) else {
            code_change(stream, weights, None);
            return bases(weights);
        };
        let before = bases(weights);
        let guides: Vec<[&[i32]; 2]> =
            self.guides.iter().zip(&before.guides).map(|(guide, misses)| [&guide.known.values[..], misses]).collect();
        let misses = misses_of(source, &before.own, rows);
        let tried = sample.for_base(&known.values, &interpolation, &misses, &guides).and_then(|change| {
            let mut weights = weights.clone();
            change.apply(&mut weights);
            let (after, bits) =
                (bases(&weights), |misses: &[i32]| fit::bits_of_misses(misses, rows, self.coding.rounding));
            // With guides, the misses alone do not tell what is left to code.
            let pays =
                !guides.is_empty() || bits(&misses_of(source, &after.own, rows)) + change.price() < bits(&misses);
            pays.then_some((change, after))
        });
        code_change(stream, weights, tried.as_ref().map(|(change, _)| change));
        tried.map_or(before, |(_, after)| after)
    }
}

/// Each new node's value less its base, with a fraction. It is 0 in voids and in the margin.
fn misses_of(new: &Block, base: &[i32], rows: &[Range<usize>]) -> Vec<i32> {
    let mut misses = vec![0; base.len()];
    for row in rows {
        let nodes = new.values[row.clone()].iter().zip(&base[row.clone()]).zip(&new.marks[row.clone()]);
        for (miss, ((value, base), &mark)) in misses[row.clone()].iter_mut().zip(nodes) {
            *miss = if mark < VOID { (value << FRACTION).wrapping_sub(*base) } else { 0 };
        }
    }
    misses
}

/// How far the earlier series is from the known nodes within the tile, with a fraction.
fn offsets_of(earlier: &Block, known: &Block) -> Vec<i32> {
    let fine: Vec<i32> = known.values.iter().map(|value| value << FRACTION).collect();
    misses_of(earlier, &fine, &known.frame.rows(known.frame.inner))
}
