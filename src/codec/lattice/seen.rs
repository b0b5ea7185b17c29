//! Which values have occurred in the same context, for a pass whose step is 1.
//!
//! Many pictures use few of all colours: those with a palette, and photos that were once stored as luma and chroma.
//! A linear prediction cannot know that. So each node has a *key*, a hash of its values in the guides, or in the first
//! channel of its two neighbours, and each key a set of the values that were seen with it, modulo 64.

use super::block::Block;
use super::logistic::log8;

const KEY_BITS: u32 = 14;

pub(super) struct Seen {
    /// The key of each new node, in the layout of the pass.
    keys: Vec<u16>,
    /// By key, one bit for each value modulo 64.
    sets: Vec<u64>,
}

/// A set, turned so that bit 0 is the prediction, bit 1 one more, and bit 63 one less. It is 0 if nothing is known.
#[derive(Clone, Copy, Default)]
pub(super) struct Nearby(u64);

fn key(values: impl IntoIterator<Item = i32>) -> u16 {
    let mix = |hash: u32, value: i32| (hash ^ value.cast_unsigned()).wrapping_mul(0x9e37_79b1).rotate_left(9);
    (values.into_iter().fold(0, mix).wrapping_mul(0x85eb_ca6b) >> (32 - KEY_BITS)) as u16
}

impl Seen {
    /// `guides` are the known and the new values of each guide. With guides, the known nodes fill the sets to start
    /// with.
    pub fn new(known: &Block, axis: usize, guides: &[[&[i32]; 2]]) -> Self {
        let (values, mut sets) = (&known.values, vec![0; 1 << KEY_BITS]);
        let keys = |kind: usize| match *guides {
            [guide] => guide[kind].iter().map(|&value| key([value])).collect(),
            [first, second, ..] => first[kind].iter().zip(second[kind]).map(|(&a, &b)| key([a, b])).collect(),
            [] => values
                .iter()
                .zip(&values[known.frame.strides[axis]..])
                .map(|(&a, &b)| key([a.min(b), a.max(b)]))
                .collect(),
        };
        if !guides.is_empty() {
            let keys: Vec<u16> = keys(0);
            for row in known.frame.rows(known.frame.inner) {
                keys[row.clone()]
                    .iter()
                    .zip(&values[row])
                    .for_each(|(&key, value)| sets[usize::from(key)] |= 1 << (value & 63));
            }
        }
        Self { keys: keys(1), sets }
    }

    /// The set of a node's key, relative to its prediction.
    #[inline(always)]
    pub fn around(&self, at: usize, prediction: i32) -> Nearby {
        Nearby(self.sets[usize::from(self.keys[at])].rotate_right(prediction.cast_unsigned() & 63))
    }

    #[inline(always)]
    pub fn add(&mut self, at: usize, value: i32) {
        self.sets[usize::from(self.keys[at])] |= 1 << (value & 63);
    }
}

impl Nearby {
    /// The input for "the residual is not zero".
    #[inline(always)]
    pub fn for_zero(self) -> i32 {
        let (is_seen, is_alone) = (i32::from(self.0 & 1 == 1), i32::from(self.0 & (2 | 1 << 63) == 0));
        32 * i32::from(self.0 != 0) - is_seen * (48 + 32 * is_alone)
    }

    /// The two inputs for "it is negative": on which side a value that was seen is nearer, and whether it is the next.
    #[inline(always)]
    pub fn for_sign(self, shift: u32) -> [i32; 2] {
        let most = 6 << shift;
        let (up, down) = ((self.0 >> 1).trailing_zeros().min(most), self.0.leading_zeros().min(most));
        [2 * (log8(up as i32 + 1) - log8(down as i32 + 1)), 16 * (i32::from(down == 0) - i32::from(up == 0))]
    }

    /// The input for "it is larger still" than the `width` sizes from `start` on.
    #[inline(always)]
    pub fn for_class(self, is_negative: bool, start: u32, width: u32) -> i32 {
        const REACH: u32 = 24;
        let mut ahead = if is_negative { self.0.reverse_bits() << 1 } else { self.0 } & ((1 << REACH) - 1);
        ahead = if start + width > REACH { 0 } else { ahead >> start };
        let (width, beyond) = (width.min(REACH), (4 * width.min(REACH)).min(REACH));
        let (is_within, is_beyond) = (ahead & ((1 << width) - 1) != 0, (ahead & ((1 << beyond) - 1)) >> width != 0);
        [[12 * i32::from(self.0 != 0), 40], [-40, -12]][usize::from(is_within)][usize::from(is_beyond)]
    }
}
