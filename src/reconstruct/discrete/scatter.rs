//! Second stage: each disc marks the two ends of its span in every row. Twin of `shaders/scatter.wgsl`.
//!
//! A disc adds its amounts at the first node of a span and subtracts them after the last, and the third stage's running
//! sum spreads them between. So a disc costs as much as it has rows, not nodes.

use std::array::from_fn;

use fearless_simd::{f64x4, prelude::*};

use super::nearest::Disc;
use super::plan::{Plan, Position, Tile};
use super::seeds::Seeds;
use crate::simd::with_simd;

/// The weight of a disc beyond the trusted radius: more than all trusted discs at one node have.
pub(crate) const UNTRUSTED: i32 = 1 << 26;

/// For each node of a tile, how its weight and `W - 1` weighted channels differ from those of the
/// node before. Each row has one more place, for the spans that run to its end.
pub(super) struct Differences<const D: usize, const W: usize> {
    rows: Vec<[i64; W]>,
    /// From row to row and from layer to layer.
    strides: [usize; 2],
    shape: [usize; D],
    low: Position<D>,
    pitch: [i32; D],
    per_pitch: [f64; D],
    squared_trusted_radius: i64,
    first_channel: usize,
}

impl<const D: usize, const W: usize> Differences<D, W> {
    pub fn new(plan: &Plan<D>, tile: &Tile<D>, first_channel: usize) -> Self {
        // Strides are padded to `rest` more than a multiple of `period`. With powers of two, all rows of a disc would
        // fall into a few sets of the cache.
        let padded = |length: usize, period: usize, rest: usize| {
            if length < period { length } else { length + (period + rest - length % period) % period }
        };
        let row = padded(tile.shape[0] + 1, 32, 20);
        let layer = padded(row * tile.shape[1], 256, 60);
        Self {
            rows: vec![[0; W]; layer * (tile.nodes() / (tile.shape[0] * tile.shape[1]))],
            strides: [row, layer],
            shape: tile.shape,
            low: plan.bounds(tile)[0],
            pitch: plan.pitch,
            per_pitch: plan.pitch.map(|pitch| 1.0 / f64::from(pitch)),
            squared_trusted_radius: i64::from(plan.trusted_radius).pow(2),
            first_channel,
        }
    }

    /// The rows in the order of the nodes, without their extra places.
    pub fn rows(&self) -> impl Iterator<Item = &[[i64; W]]> {
        let layers = self.rows.chunks_exact(self.strides[1]);
        layers
            .flat_map(|layer| layer.chunks_exact(self.strides[0]).take(self.shape[1]).map(|row| &row[..self.shape[0]]))
    }

    #[inline(always)]
    pub fn scatter(&mut self, seeds: &Seeds<D>, disc: Disc<D>) {
        let values = &seeds.values(disc.seed as usize)[self.first_channel..][..W - 1];
        let weight = if disc.squared_radius > self.squared_trusted_radius { UNTRUSTED } else { disc.weight };
        let amounts = from_fn(|word| if word == 0 { weight } else { disc.weight * values[word - 1] }.into());
        let centre: [f64; D] = from_fn(|axis| f64::from(disc.centre[axis] - self.low[axis]));
        // The greatest squared distance that is covered, since the rim is outside. All squares are whole and below 2⁵³,
        // so they are exact.
        let room = (disc.squared_radius - 1) as f64;
        if room < 0.0 {
            return;
        }
        if D == 2 {
            return self.scatter_disc(centre, room, amounts);
        }
        with_simd!(simd => self.scatter_ball(simd, centre, room, amounts));
    }

    /// A ball has so many rows that their square roots are most of the work. So it does what [`Self::span`] does for
    /// four rows at a time.
    #[inline(always)]
    fn scatter_ball<S: Simd>(&mut self, simd: S, centre: [f64; D], room: f64, amounts: [i64; W]) {
        let (pitch, stride, width) = (f64::from(self.pitch[1]), self.strides[0], self.shape[0] as f64);
        let steps = f64x4::load_array(simd, [0.0, 1.0, 2.0, 3.0]) * pitch;
        let [first_layer, end_layer] = self.span(D - 1, centre, room);
        for layer in first_layer..end_layer {
            let room = room - (f64::from(layer as i32 * self.pitch[D - 1]) - centre[D - 1]).powi(2);
            let [first, end] = self.span(1, centre, room);
            let mut offsets = steps + (f64::from(first as i32 * self.pitch[1]) - centre[1]);
            let mut row = layer * self.strides[1] + first * stride;
            for left in (1..=end - first).rev().step_by(4) {
                let half_widths = (f64x4::splat(simd, room) - offsets * offsets).sqrt().floor() + 0.5;
                let starts = ((-half_widths + centre[0]) * self.per_pitch[0] + 0.5).max(0.0).min(width) + ROUNDER;
                let ends = ((half_widths + centre[0]) * self.per_pitch[0] + 0.5).max(0.0).min(width) + ROUNDER;
                for (start, end) in starts.to_array().into_iter().zip(ends.to_array()).take(left) {
                    self.mark([start, end].map(|column| row + column.to_bits() as u32 as usize), amounts);
                    row += stride;
                }
                offsets += 4.0 * pitch;
            }
        }
    }

    #[inline(always)]
    fn mark(&mut self, [start, end]: [usize; 2], amounts: [i64; W]) {
        let sums = &mut self.rows[start];
        *sums = from_fn(|word| sums[word] + amounts[word]);
        let sums = &mut self.rows[end];
        *sums = from_fn(|word| sums[word] - amounts[word]);
    }

    #[inline(always)]
    fn scatter_disc(&mut self, centre: [f64; D], room: f64, amounts: [i64; W]) {
        let ([first, end], stride) = (self.span(1, centre, room), self.strides[0]);
        let mut offset = f64::from(first as i32 * self.pitch[1]) - centre[1];
        for row in first..end {
            let [start, end] = self.span(0, centre, room - offset * offset);
            offset += f64::from(self.pitch[1]);
            self.mark([row * stride + start, row * stride + end], amounts);
        }
    }

    /// Along an axis, the first node whose squared offset from the centre is at most `room`, and the one after the last.
    #[inline(always)]
    fn span(&self, axis: usize, centre: [f64; D], room: f64) -> [usize; 2] {
        // Half a unit keeps the ends away from the nodes, so that no rounding can carry them across.
        let half_width = floor(room.sqrt()) + 0.5;
        [-half_width, half_width].map(|offset| {
            let node = (centre[axis] + offset) * self.per_pitch[axis] + 0.5;
            (round_into_bits(node).to_bits() as i32).max(0).min(self.shape[axis] as i32) as usize
        })
    }
}

/// Adding this leaves no bits for a fraction, and the whole part in the low bits. Unlike a cast or
/// `f64::floor`, it is one instruction on every processor.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// The nearest whole number, in the low bits of the result.
#[inline(always)]
fn round_into_bits(number: f64) -> f64 {
    number + ROUNDER
}

/// Rounds down the square root of a whole number up to 2⁴⁸. Such a root is whole or at least 2⁻²⁵ below the next, so
/// subtracting just under 1/2 and rounding to the nearest is exact.
#[inline(always)]
fn floor(root: f64) -> f64 {
    round_into_bits(root - (0.5 - 1.0 / (1 << 27) as f64)) - ROUNDER
}
