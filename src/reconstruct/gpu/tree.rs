//! The search tree of `shaders/nearest.wgsl`: a k-d tree, with a box around each node.
//!
//! It is a complete binary tree in one array, so it needs no pointers: node 1 is the root, node n has the children 2n
//! and 2n + 1, and each leaf holds the next [`BUCKET`] seeds.

use bytemuck::{Pod, Zeroable};

use crate::reconstruct::discrete::plan::Position;

/// The seeds in a leaf. Copies of the first seed make their number a multiple of it.
const BUCKET: usize = 4;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Seed {
    position: [i32; 3],
    /// Its index among the positions.
    pub rank: u32,
}

/// The lowest and the highest corner, each padded to four numbers.
type Bounds = [[f32; 4]; 2];

/// The box of a node without seeds, farther than any seed.
const EMPTY: Bounds = [[1e15; 4], [-1e15; 4]];

pub(super) struct Tree {
    pub seeds: Vec<Seed>,
    pub boxes: Vec<Bounds>,
}

impl Tree {
    /// There must be a position.
    pub fn new<const D: usize>(positions: &[Position<D>]) -> Self {
        let mut seeds: Vec<_> =
            positions.iter().zip(0..).map(|(&position, rank)| Seed { position: padded(position, 0), rank }).collect();
        seeds.resize(positions.len().next_multiple_of(BUCKET), seeds[0]);
        let leaves = (seeds.len() / BUCKET).next_power_of_two();
        partition(&mut seeds, leaves * BUCKET);
        let mut boxes = vec![EMPTY; 2 * leaves];
        for (bounds, bucket) in boxes[leaves..].iter_mut().zip(seeds.chunks(BUCKET)) {
            // A query is rounded to single precision too, so the sides move by more than a rounding.
            let widened = |x: i32, way: f32| x as f32 + way * 4.0 * f32::EPSILON * (x as f32).abs();
            let [low, high] = extremes(bucket);
            *bounds = [padded(low.map(|x| widened(x, -1.0)), 0.0), padded(high.map(|x| widened(x, 1.0)), 0.0)];
        }
        for node in (1..leaves).rev() {
            let ([low, high], [other_low, other_high]) = (boxes[2 * node], boxes[2 * node + 1]);
            boxes[node] = [
                std::array::from_fn(|axis| low[axis].min(other_low[axis])),
                std::array::from_fn(|axis| high[axis].max(other_high[axis])),
            ];
        }
        Self { seeds, boxes }
    }
}

/// Orders the seeds of a node that has room for `capacity`. Its left child is filled first, with the lowest along the
/// longest axis.
fn partition(seeds: &mut [Seed], capacity: usize) {
    let half = capacity / 2;
    if seeds.len() <= BUCKET {
        return;
    }
    if seeds.len() <= half {
        return partition(seeds, half);
    }
    let [low, high] = extremes(seeds);
    let axis = (0..3).max_by_key(|&axis| high[axis] - low[axis]).unwrap_or(0);
    seeds.select_nth_unstable_by_key(half, |seed| seed.position[axis]);
    let (left, right) = seeds.split_at_mut(half);
    if half >= 1 << 12 {
        rayon::join(|| partition(left, half), || partition(right, half));
    } else {
        partition(left, half);
        partition(right, half);
    }
}

fn extremes(seeds: &[Seed]) -> [[i32; 3]; 2] {
    seeds.iter().fold([[i32::MAX; 3], [i32::MIN; 3]], |[low, high], Seed { position, .. }| {
        [[0, 1, 2].map(|axis| low[axis].min(position[axis])), [0, 1, 2].map(|axis| high[axis].max(position[axis]))]
    })
}

/// The numbers, then `filler` up to the length of a shader's vector.
pub(super) fn padded<T: Copy, const D: usize, const N: usize>(numbers: [T; D], filler: T) -> [T; N] {
    std::array::from_fn(|axis| numbers.get(axis).copied().unwrap_or(filler))
}
