//! Second stage: each disc marks the two ends of its span in every row. Twin of `shaders/scatter.wgsl`.

use std::array::from_fn;

use super::nearest::Disc;
use super::plan::{Plan, Position, Tile};
use super::seeds::Seeds;

/// The weight of a disc beyond the trusted radius: more than all trusted discs at one node have.
pub(crate) const UNTRUSTED: i32 = 1 << 26;

/// For each node of a tile, how its weight and `W - 1` weighted channels differ from those of the
/// node before. Each row has one more place, for the spans that run to its end.
pub(super) struct Differences<const D: usize, const W: usize> {
    pub rows: Vec<[i64; W]>,
    shape: [usize; D],
    low: Position<D>,
    pitch: [i32; D],
    per_pitch: [f64; D],
    squared_trusted_radius: i64,
    first_channel: usize,
}

impl<const D: usize, const W: usize> Differences<D, W> {
    pub fn new(plan: &Plan<D>, tile: &Tile<D>, first_channel: usize) -> Self {
        Self {
            rows: vec![[0; W]; tile.nodes() + tile.nodes() / tile.shape[0]],
            shape: tile.shape,
            low: plan.bounds(tile)[0],
            pitch: plan.pitch,
            per_pitch: plan.pitch.map(|pitch| 1.0 / f64::from(pitch)),
            squared_trusted_radius: i64::from(plan.trusted_radius).pow(2),
            first_channel,
        }
    }

    #[inline(always)]
    pub fn scatter(&mut self, seeds: &Seeds<D>, disc: Disc<D>) {
        let values = &seeds.values(disc.seed as usize)[self.first_channel..][..W - 1];
        let weight = if disc.squared_radius > self.squared_trusted_radius { UNTRUSTED } else { disc.weight };
        let amounts = from_fn(|word| if word == 0 { weight } else { disc.weight * values[word - 1] }.into());
        let centre: [f64; D] = from_fn(|axis| f64::from(disc.centre[axis] - self.low[axis]));
        // The rim is outside. All squares are whole and below 2⁵³, so they are exact.
        let room = (disc.squared_radius - 1) as f64;
        if room < 0.0 {
            return;
        }
        if D == 2 {
            return self.scatter_layer(0, centre, room, amounts);
        }
        let [start, end] = self.span(D - 1, centre, room);
        for layer in start..end {
            let offset = layer as f64 * f64::from(self.pitch[D - 1]) - centre[D - 1];
            self.scatter_layer(layer * self.shape[1], centre, room - offset * offset, amounts);
        }
    }

    #[inline(always)]
    fn scatter_layer(&mut self, first_row: usize, centre: [f64; D], room: f64, amounts: [i64; W]) {
        let ([first, end], stride) = (self.span(1, centre, room), self.shape[0] + 1);
        let mut offset = f64::from(first as i32 * self.pitch[1]) - centre[1];
        for row in first_row + first..first_row + end {
            let [start, end] = self.span(0, centre, room - offset * offset);
            offset += f64::from(self.pitch[1]);
            let sums = &mut self.rows[row * stride + start];
            *sums = from_fn(|word| sums[word] + amounts[word]);
            let sums = &mut self.rows[row * stride + end];
            *sums = from_fn(|word| sums[word] - amounts[word]);
        }
    }

    /// Along an axis, the first node whose squared offset from the centre is at most `room`, and the one after the last.
    #[inline(always)]
    fn span(&self, axis: usize, centre: [f64; D], room: f64) -> [usize; 2] {
        // Half a unit keeps the ends away from the nodes, so that no rounding can carry them across.
        let half_width = floor(room.sqrt()) + 0.5;
        [-half_width, half_width].map(|offset| {
            let node = (centre[axis] + offset) * self.per_pitch[axis] + 0.5;
            (round(node).to_bits() as i32).max(0).min(self.shape[axis] as i32) as usize
        })
    }
}

/// Adding this leaves no bits for a fraction, and the whole part in the low bits. Unlike a cast or
/// `f64::floor`, it is one instruction on every processor.
const ROUNDER: f64 = (3_u64 << 51) as f64;

#[inline(always)]
fn round(number: f64) -> f64 {
    number + ROUNDER
}

/// For the root of a whole number up to 2⁴⁸, which is whole or at least 2⁻²⁵ below the next.
#[inline(always)]
fn floor(root: f64) -> f64 {
    round(root - (0.5 - 1.0 / (1 << 27) as f64)) - ROUNDER
}
