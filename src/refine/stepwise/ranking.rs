//! The cells by their priority.

use std::collections::BinaryHeap;

/// A tournament tree: an update takes logarithmic time and leaves nothing stale behind.
/// A key of 0 means "never".
#[derive(Debug)]
pub(super) struct Ranking(Vec<u64>);

impl Ranking {
    pub fn new() -> Self {
        Self(vec![0; 2])
    }

    /// Orders by a score from 0 up, and then by the low bits of `chance`.
    pub fn key(score: f64, chance: u64) -> u64 {
        u64::from((score.max(0.0) as f32).abs().to_bits()) << 32 | chance & 0xffff_ffff | 1
    }

    pub fn set(&mut self, cell: u32, key: u64) {
        while cell as usize >= self.0.len() / 2 {
            let leaves = self.0.split_off(self.0.len() / 2);
            self.0 = vec![0; 4 * leaves.len()];
            (0..).zip(leaves).for_each(|(cell, key)| self.set(cell, key));
        }
        let (mut node, mut key) = (self.0.len() / 2 + cell as usize, key);
        while node > 0 && self.0[node] != key {
            self.0[node] = key;
            key = if node > 1 { key.max(self.0[node ^ 1]) } else { key };
            node /= 2;
        }
    }

    /// The cell with the highest key, unless that is 0.
    pub fn first(&self) -> Option<u32> {
        let mut node = 1;
        while node < self.0.len() / 2 {
            node = 2 * node + usize::from(self.0[2 * node] != self.0[node]);
        }
        (self.0[1] != 0).then(|| (node - self.0.len() / 2) as u32)
    }

    /// The cells with a key above the bar, highest first.
    pub fn above(&self, bar: u64) -> impl Iterator<Item = u32> {
        let (leaves, mut pending) = (self.0.len() / 2, BinaryHeap::from([(self.0[1], 1)]));
        std::iter::from_fn(move || {
            let (key, mut node) = pending.pop().filter(|&(key, _)| key > bar)?;
            while node < leaves {
                node = 2 * node + usize::from(self.0[2 * node] != key);
                pending.push((self.0[node ^ 1], node ^ 1));
            }
            Some((node - leaves) as u32)
        })
    }
}
