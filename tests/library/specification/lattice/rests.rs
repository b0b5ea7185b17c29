//! The section "Rests and means".

use std::collections::HashMap;

use super::super::coverage::either;
use super::super::stream::Stream;
use super::blocks::{Array, Block, Extent, Point, X, Y};
use super::series::Scale;

/// By their names and indices.
#[derive(Default)]
struct Counters(HashMap<(&'static str, [i128; 2]), [i128; 2]>);

impl Counters {
    fn counted(&mut self, stream: &mut Stream, name: &'static str, indices: [i128; 2]) -> bool {
        let counter = self.0.entry((name, indices)).or_insert([1, 1]);
        let total = counter[0] + counter[1];
        let bit = stream.bit(counter[1] * 65536 / total);
        counter[usize::from(bit)] += 2;
        if total > 30000 {
            *counter = counter.map(|count| (count + 1) / 2);
        }
        bit
    }
}

pub fn rests(stream: &mut Stream, tile: &Block, shape: Extent, scale: &Scale) -> Array {
    let (mut rests, mut counters) = (Array::zeros(shape), Counters::default());
    let (mut last_value, mut last_rest, mut was_repeat) = (0, 0, false);
    for p in shape.points().filter(|&p| !tile.is_void(p) && scale.rest_bits(tile.values[p]) > 0) {
        let (value, bits) = (tile.values[p], scale.rest_bits(tile.values[p]));
        if value == last_value && last_rest != 0 {
            was_repeat = either("rest repeats", counters.counted(stream, "repeats", [was_repeat.into(), 0]));
            if was_repeat {
                rests[p] = last_rest;
                continue;
            }
        }
        let context = if last_rest != 0 { 0 } else { 1 + i128::from(value == last_value) };
        if counters.counted(stream, "counters", [bits, context]) {
            rests[p] = stream.raw(bits);
        }
        (last_value, last_rest) = (value, rests[p]);
    }
    rests
}

pub fn means(stream: &mut Stream, tile: &Block, shape: Extent, step: i128, top: i128) -> Array {
    let (values, unit, mut counters) = (&tile.values, step.max(top / 16), Counters::default());
    let (mut means, mut corrections) = (values.clone(), Array::zeros(shape));
    for p in shape.points().filter(|&p| !tile.is_void(p)) {
        let within = |q: Point| if shape.contains(q) { q } else { p };
        let [left, up, right, down] = [p - X, p - Y, p + X, p + Y].map(within);
        let pull = (means[left] + means[up] + values[right] + values[down] - 4 * values[p]) / (2 * unit);
        let (near, busy) = (corrections[left] + corrections[up], corrections[left].abs() + corrections[up].abs());
        if !counters.counted(stream, "zeros", [busy.min(3), pull.abs().min(6)]) {
            continue;
        }
        let s = if counters.counted(stream, "signs", [near.signum(), pull.clamp(-2, 2)]) { -1 } else { 1 };
        let (expected, mut size) = ((s * pull).max(s * near) / 2, 1);
        while size <= 32 && counters.counted(stream, "larger", [size.min(15), (expected - size).clamp(-2, 2)]) {
            size += 1;
        }
        corrections[p] = s * size;
        means[p] = (values[p] + s * size * unit).clamp(0, top);
    }
    means
}
