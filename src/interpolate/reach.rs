//! Which sites, edges or simplices of a patch reach which packet.
//!
//! An item *reaches* a packet if it belongs to a simplex whose circumsphere may hold one of the packet's queries. The
//! search of a patch finds, for each item, a mask of packets. The sums need the transpose: for each packet, a list of
//! items.

use fearless_simd::{prelude::*, u8x64};

use super::Aligned;
use crate::simd::is_wide;

/// The items that are written at a time, even if fewer are left. The surplus is overwritten or cut off, which costs
/// less than a mispredicted end of the loop.
const RUN: usize = 12;

/// A matrix of bits, filled with a mask of packets for each item and read by packet. The masks lie
/// byte by byte, so that one SIMD comparison reads 64 items.
#[derive(Default)]
pub(super) struct Reach {
    /// For each 64 items, 8 rows: row k holds byte k of each item's mask.
    blocks: Vec<Aligned<[[u8; 64]; 8]>>,
    items: usize,
}

impl Reach {
    pub fn clear(&mut self) {
        self.blocks.clear();
        self.items = 0;
    }

    #[inline(always)]
    pub fn push(&mut self, packets: u64) {
        if self.items.is_multiple_of(64) {
            self.blocks.push(Aligned([[0; 64]; 8]));
        }
        for (row, byte) in self.blocks[self.items / 64].iter_mut().zip(packets.to_le_bytes()) {
            row[self.items % 64] = byte;
        }
        self.items += 1;
    }

    /// The items that reach a packet, in order.
    #[inline(always)]
    pub fn items<'a, S: Simd>(&self, simd: S, packet: usize, buffer: &'a mut Vec<u32>) -> &'a [u32] {
        // Room for the surplus of the last write.
        if buffer.len() < self.items + 16 {
            buffer.resize(self.items + 16, 0);
        }
        let (list, mut count) = (buffer.as_mut_slice(), 0);
        let bit = u8x64::splat(simd, 1 << (packet % 8));
        for (index, block) in self.blocks.iter().enumerate() {
            let reaches = (u8x64::load_array_ref(simd, &block[packet / 8 % 8]) & bit).simd_eq(bit);
            let mut rest = reaches.to_bitmask();
            let end = count + rest.count_ones() as usize;
            // AVX-512 packs the places of the set lanes in one instruction. Elsewhere the loop below takes them from
            // the bits.
            if is_wide(simd) {
                let places = u8x64::from_fn(simd, |place| place as u8).compress(reaches).to_array();
                for places in places.as_chunks::<16>().0 {
                    list[count..count + 16].copy_from_slice(&places.map(|place| index as u32 * 64 + u32::from(place)));
                    count += 16;
                    if count >= end {
                        break;
                    }
                }
                rest = 0;
            }
            while rest != 0 {
                for item in &mut list[count..count + RUN] {
                    *item = index as u32 * 64 + rest.trailing_zeros();
                    rest &= rest.wrapping_sub(1);
                }
                count += RUN;
            }
            count = end;
        }
        &list[..count]
    }
}
