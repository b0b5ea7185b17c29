//! The packed fields at the start of the header, highest bit first.

use super::Flaw;

#[derive(Default)]
pub(super) struct BitWriter {
    /// What is written so far, padded with zeros to a whole byte.
    pub bytes: Vec<u8>,
    /// The number of bits written.
    count: usize,
}

impl BitWriter {
    pub fn bits(&mut self, count: u32, number: u32) {
        for bit in (0..count).rev() {
            self.bytes.resize(self.count / 8 + 1, 0);
            self.bytes[self.count / 8] |= ((number >> bit & 1) as u8) << (7 - self.count % 8);
            self.count += 1;
        }
    }

    /// In the exponential Golomb code: one bit for 0, three for 1 and 2, five up to 6.
    pub fn small(&mut self, number: usize) {
        let zeros = (number + 1).ilog2();
        self.bits(zeros, 0);
        self.bits(zeros + 1, number as u32 + 1);
    }
}

pub(super) struct BitReader<'a> {
    bytes: &'a [u8],
    /// The number of bits read.
    count: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, count: 0 }
    }

    pub fn bits(&mut self, count: u32) -> Result<u32, Flaw> {
        (0..count).try_fold(0, |number, _| {
            let bit = self.bytes.get(self.count / 8).ok_or("it is too short")? >> (7 - self.count % 8) & 1;
            self.count += 1;
            Ok(number << 1 | u32::from(bit))
        })
    }

    pub fn small(&mut self) -> Result<usize, Flaw> {
        for zeros in 0..32 {
            if self.bits(1)? == 1 {
                return Ok(((1 << zeros | self.bits(zeros)?) - 1) as usize);
            }
        }
        Err("it cannot be parsed")
    }

    /// The bytes after the last one that was read from.
    pub fn rest(self) -> &'a [u8] {
        &self.bytes[self.count.div_ceil(8)..]
    }
}
