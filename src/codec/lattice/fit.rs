//! The encoder's choices in a tile: the order of the passes, and the weights of each.
//!
//! Weights are fitted to a sample of the nodes, each divided by its expected miss, since bits follow the logarithm of
//! a residual. Nothing here is part of the format.

use std::borrow::Cow;
use std::ops::Range;

use super::arrays::{Outcome, Sweep};
use super::block::{Block, ChannelPlane, VOID};
use super::predictor::{Change, FRACTION, Interpolation, WEIGHT_BITS};
use super::regression::Observations;
use super::rounding::Rounding;
use crate::field::Triple;
use crate::simd::with_simd;

/// Fewer nodes than this never pay for weights.
const LEAST_NODES: usize = 48;
/// A larger sample than this fits them no better.
const MOST_SAMPLED: usize = 4000;

/// The share of a node's own miss in its expected one. More favours the nodes that are predicted well by chance.
const OWN_SHARE: f64 = 0.1;

/// Below this many bits in a pass, no weights for the misses pay.
const LEAST_BITS: f64 = 40.0;

/// One unit of a value, in the numbers that have a fraction.
const ONE: f64 = (1 << FRACTION) as f64;

/// The new nodes of a pass that its weights are fitted to.
pub(super) struct NodeSample {
    nodes: Vec<usize>,
    /// How many nodes each stands for.
    share: f64,
    /// The least expected miss: residuals far below a step cost next to nothing, whatever they are.
    floor: f64,
    /// The offset of the row before.
    up: usize,
}

impl NodeSample {
    /// `None` if there are too few nodes between two values.
    pub fn new(
        known: &Block,
        axis: usize,
        rows: &[Range<usize>],
        source: &Block,
        has_voids: bool,
        top: i32,
        step: i32,
    ) -> Option<Self> {
        let (along, width) = (known.frame.strides[axis], rows[0].len());
        let between_values = has_voids.then_some(source).map(|new| {
            let is_used = |&at: &usize| new.marks[at].max(known.marks[at]).max(known.marks[at + along]) < VOID;
            rows.iter().flat_map(Clone::clone).filter(is_used).collect::<Vec<_>>()
        });
        let count = between_values.as_ref().map_or(rows.len() * width, Vec::len);
        let size = count.min(MOST_SAMPLED);
        // A stride that is no whole number falls on all columns.
        let stride = (count as f64 / size as f64 - 0.0061).max(1.0);
        let node = |index: usize| {
            between_values.as_ref().map_or_else(|| rows[index / width].start + index % width, |all| all[index])
        };
        // Nodes at an end of the range, between two others there, are left out. Predictions are clamped, so many
        // weights get them right.
        let is_saturated = |at: usize| {
            [0, top].map(|end| [end; 3]).contains(&[source.values[at], known.values[at], known.values[at + along]])
        };
        let nodes =
            (0..size).map(|index| node((index as f64 * stride) as usize)).filter(|&at| !is_saturated(at)).collect();
        let floor = (0.3 * f64::from(step) + 0.6) * ONE;
        (count >= LEAST_NODES).then_some(Self {
            nodes,
            share: count as f64 / size as f64,
            floor,
            up: known.frame.strides[1],
        })
    }

    /// The least-squares problem of predicting `targets` from `columns`. Each row is divided by its expected miss,
    /// which comes from the `sizes` at and around its node, times `unit`.
    fn observations(&self, mut columns: Vec<Vec<f64>>, targets: Vec<f64>, sizes: &[i32], unit: f64) -> Observations {
        let expected = |&at: &usize| {
            let size = |at: usize| f64::from(sizes[at]).abs();
            let around = size(at - 1) + size(at + 1) + size(at - self.up) + size(at + self.up);
            unit * (OWN_SHARE * size(at) + (1.0 - OWN_SHARE) / 4.0 * around)
        };
        let mut factors: Vec<f64> = self.nodes.iter().map(expected).collect();
        factors.iter_mut().for_each(|size| *size = (*size * *size + self.floor * self.floor).sqrt().recip());
        columns.push(targets);
        for column in &mut columns {
            column.iter_mut().zip(&factors).for_each(|(number, factor)| *number *= factor);
        }
        Observations { columns, share: self.share }
    }

    /// An array's numbers at an offset from each node of the sample.
    fn column(&self, array: &[i32], offset: isize) -> Vec<f64> {
        self.nodes.iter().map(|at| array[at.wrapping_add_signed(offset)].into()).collect()
    }

    /// Better weights for the base. `misses` are those of the present ones, and `guides` the known nodes and the misses
    /// of the channels before.
    pub fn for_base(
        &self,
        known: &[i32],
        interpolation: &Interpolation,
        misses: &[i32],
        guides: &[[&[i32]; 2]],
    ) -> Option<Change> {
        let mut columns = vec![vec![0.0; self.nodes.len()]; interpolation.pairs.len()];
        // A pair's weight is taken from the nearest pair, so its column is the difference of the two.
        let mut add = |known: &[i32], factor: f64| {
            let nearest: Vec<i32> = self.nodes.iter().map(|&at| known[at] + known[at + interpolation.along]).collect();
            for (column, &[before, after]) in columns.iter_mut().zip(&interpolation.pairs) {
                for ((number, &at), nearest) in column.iter_mut().zip(&self.nodes).zip(&nearest) {
                    let pair = known[at.wrapping_add_signed(before)] + known[at.wrapping_add_signed(after)];
                    *number += factor * f64::from(pair - nearest);
                }
            }
        };
        add(known, ONE);
        let guides_columns = || guides.iter().map(|[_, misses]| self.column(misses, 0));
        let mut rest = Cow::Borrowed(misses);
        if !guides.is_empty() {
            // The weights serve the guides too, so they are fitted to what the guides leave of this channel.
            let factors = self.observations(guides_columns().collect(), self.column(misses, 0), misses, 1.0).solution();
            for ([known, misses], factor) in guides.iter().zip(factors) {
                add(known, -factor * ONE);
                for (rest, &miss) in rest.to_mut().iter_mut().zip(*misses) {
                    *rest = (f64::from(*rest) - factor * f64::from(miss)) as i32;
                }
            }
        }
        columns.extend(guides_columns());
        self.observations(columns, self.column(&rest, 0), &rest, 1.0).best_change(interpolation.pairs.len())
    }

    /// Better weights for the misses, from the outcome of the present ones and the misses before rounding.
    fn for_misses(&self, sweep: &Sweep, weights: &[i32], outcome: &Outcome, exact: &[i32]) -> Option<Change> {
        let columns: Vec<Vec<f64>> =
            sweep.terms.iter().map(|term| self.column(term.array.unwrap_or(&outcome.misses), term.offset)).collect();
        let mut targets = self.column(exact, 0);
        for (column, &weight) in columns.iter().zip(weights) {
            let weight = f64::from(weight) / f64::from(1 << WEIGHT_BITS);
            targets.iter_mut().zip(column).for_each(|(target, term)| *target -= weight * term);
        }
        self.observations(columns, targets, &outcome.sizes, f64::from(sweep.rounding.step) * ONE)
            .best_change(weights.len())
    }
}

/// About the bits of residuals, whose sizes in steps are the numbers times `factor`, rounded down after adding
/// `offset`. A residual that is not zero costs more where such are rare.
fn estimated_bits(numbers: &[i32], rows: &[Range<usize>], factor: f32, offset: f32) -> f64 {
    let (mut logarithms, mut others) = (0, 0);
    with_simd!(_simd => for row in rows {
        let (mut sum, mut count) = (0_u32, 0_u32);
        for &number in &numbers[row.clone()] {
            let size = ((number as f32).abs() * factor + offset).floor();
            // The bits of a float are nearly its logarithm.
            sum = sum.wrapping_add((1.0 + 1.5 * size).to_bits().wrapping_sub(1_f32.to_bits()) >> 15);
            count = count.wrapping_add((size > 0.0).into());
        }
        (logarithms, others) = (logarithms + u64::from(sum), others + count);
    });
    let rarity = ((rows.len() * rows[0].len()) as f64 / f64::from(others.max(1))).log2();
    // The logarithms were summed in 256ths of a bit.
    logarithms as f64 / 256.0 + f64::from(others) * (1.5 + 0.6 * rarity)
}

/// [`estimated_bits`] if these misses were the residuals.
pub(super) fn bits_of_misses(misses: &[i32], rows: &[Range<usize>], rounding: Rounding) -> f64 {
    let step = rounding.step as f32;
    estimated_bits(misses, rows, 1.0 / (step * ONE as f32), 1.0 - (rounding.dead_zone as f32 + 0.5) / step)
}

/// Whether the weights of the misses start again from zero, and how they change then. `exact` are the misses before
/// rounding, and `outcome` is left stale.
///
/// Least squares can mislead where most residuals are zero, since predictions then feed on each other with nothing to
/// correct them, and where values are clamped. So all weights are tried before they are taken.
pub(super) fn for_misses(
    sweep: &Sweep,
    sample: Option<&NodeSample>,
    inherited: &[i32],
    exact: &[i32],
    outcome: &mut Outcome,
) -> (bool, Option<Change>) {
    let without_weights = bits_of_misses(exact, sweep.rows, sweep.rounding);
    if without_weights < LEAST_BITS && sweep.earlier.is_none() {
        return (true, None);
    }
    let bits_with = |weights: &[i32], outcome: &mut Outcome| {
        sweep.round(weights, outcome);
        estimated_bits(&outcome.sizes, sweep.rows, 1.0, 0.0)
    };
    let (mut weights, mut bits) = (inherited.to_vec(), bits_with(inherited, outcome));
    let is_reset = without_weights < bits && weights.iter().any(|&weight| weight != 0);
    if is_reset {
        weights.fill(0);
        bits = bits_with(&weights, outcome);
    }
    let change = sample.and_then(|sample| sample.for_misses(sweep, &weights, outcome, exact));
    let pays = |change: &Change| {
        change.apply(&mut weights);
        bits_with(&weights, outcome) + change.price() < bits
    };
    (is_reset, change.filter(pays))
}

/// The order of a tile's passes. The roughest axis goes first, since each pass has twice the nodes of the one before.
/// The inherited order stays unless another is clearly better, as its weights are fitted already.
pub(super) fn order_of_passes(plane: &ChannelPlane, shape: Triple, step: i32, inherited: &[usize]) -> Vec<usize> {
    /// How many nodes are looked at, and how many bits a new order must promise.
    const LOOKS: usize = 1200;
    const LEAST_GAIN: f32 = 30.0;
    let (strides, count) = ([1, shape[0], shape[0] * shape[1]], plane.values.len());
    // Roughness is the logarithm of what a cubic through the nodes at ±1 and ±3 misses.
    let bits_a_node = |axis: usize| {
        let (stride, mut sum, mut nodes) = (strides[axis], 0.0, 1e-3);
        for at in (0..count).step_by((count / LOOKS) | 1) {
            if (3..shape[axis].saturating_sub(3)).contains(&(at / stride % shape[axis])) {
                let near = [at - 3 * stride, at - stride, at, at + stride, at + 3 * stride];
                if near.iter().all(|&at| plane.marks[at] < VOID) {
                    let [a, b, c, d] = [0, 1, 3, 4].map(|index| (plane.values[near[index]] - plane.values[at]) as f32);
                    let miss = (9.0 * (b + c) - a - d) / (4.0 * step as f32);
                    // The bits of a float are nearly its logarithm.
                    sum += ((1.0 + miss * miss).to_bits() - 1_f32.to_bits()) as f32 / (1 << 24) as f32;
                    nodes += 1.0;
                }
            }
        }
        sum / nodes
    };
    let bits: Vec<f32> = (0..inherited.len()).map(bits_a_node).collect();
    let cost = |order: &[usize]| -> f32 {
        order.iter().rev().zip(1..).map(|(&axis, halvings)| bits[axis] * (count >> halvings) as f32).sum()
    };
    let mut order = inherited.to_vec();
    order.sort_by(|&a, &b| bits[b].total_cmp(&bits[a]));
    if cost(&order) + LEAST_GAIN < 0.995 * cost(inherited) { order } else { inherited.to_vec() }
}
