//! A binary arithmetic coder. It is written out here because the format is defined by it, and
//! because a thumbnail cannot spare the whole words that general coders end on.
//!
//! The coder keeps an interval of 32-bit numbers. Each bit splits it by its probability, and keeps the lower part if it
//! is set. Once both ends agree in their top byte, that byte is settled and shifted out, so there are no carries. A
//! reader follows the same interval, and sees on which side of each split the file's next four bytes lie.

/// Probabilities are shares of this.
pub(super) const CERTAIN: u32 = 1 << 16;

/// One description of the format serves both ways: a writer takes the given bit and returns it, a
/// reader ignores it and returns what it finds.
pub(super) trait Stream {
    /// Whether models adapt to what passes.
    const LEARNS: bool = true;

    /// Whether the given bits are used. If not, a caller can skip the work of finding them.
    const WRITES: bool = true;

    /// Codes a bit that is set with the given probability, which is neither 0 nor certain.
    fn bit(&mut self, probability: u32, bit: bool) -> bool;

    /// Codes the lowest bits of a number as they are, highest first.
    fn raw(&mut self, bits: u32, number: u64) -> u64 {
        (0..bits).rev().fold(0, |read, bit| read << 1 | u64::from(self.bit(CERTAIN / 2, number >> bit & 1 == 1)))
    }

    /// Codes a bit that is as likely set as not.
    fn flag(&mut self, flag: bool) -> bool {
        self.bit(CERTAIN / 2, flag)
    }

    /// Codes a number below 2³¹ as its length in 5 bits, and the bits after its first.
    fn count(&mut self, count: usize) -> usize {
        match self.raw(5, (usize::BITS - count.leading_zeros()).into()) as u32 {
            0 => 0,
            length => 1 << (length - 1) | self.raw(length - 1, count as u64) as usize,
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Interval {
    low: u32,
    high: u32,
}

impl Interval {
    const WHOLE: Self = Self { low: 0, high: u32::MAX };

    #[inline(always)]
    fn middle(self, probability: u32) -> u32 {
        self.low + ((u64::from(self.high - self.low) * u64::from(probability)) >> 16) as u32
    }

    /// Keeps the bit's side of the middle, and hands each byte that is now settled to `settle`.
    #[inline(always)]
    fn narrow(&mut self, middle: u32, bit: bool, mut settle: impl FnMut(u8)) {
        // A well-coded bit is hard to predict, so this does not branch on it.
        (self.low, self.high) =
            std::hint::select_unpredictable(bit, (self.low, middle), (middle.wrapping_add(1), self.high));
        while (self.low ^ self.high) >> 24 == 0 {
            settle((self.low >> 24) as u8);
            (self.low, self.high) = (self.low << 8, self.high << 8 | 255);
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Writer {
    interval: Interval,
    bytes: Vec<u8>,
}

impl Writer {
    pub fn new() -> Self {
        Self { interval: Interval::WHOLE, bytes: Vec::new() }
    }

    /// Turns a first flag that was written as false into true. That flag chose a half of the interval, and all
    /// that followed would have been the same in the other half.
    pub fn set_first_flag(&mut self) {
        match self.bytes.first_mut() {
            Some(first) => *first &= 127,
            None => self.interval = Interval { low: self.interval.low << 1 >> 1, high: self.interval.high << 1 >> 1 },
        }
    }

    /// The length that [`Writer::finish`] gives.
    pub fn len(&self) -> usize {
        self.bytes.len() + 1
    }

    /// One more byte is enough, since a reader sees zeros after it.
    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.push((self.interval.high >> 24) as u8);
        self.bytes
    }
}

impl Stream for Writer {
    #[inline(always)]
    fn bit(&mut self, probability: u32, bit: bool) -> bool {
        self.interval.narrow(self.interval.middle(probability), bit, |byte| self.bytes.push(byte));
        bit
    }
}

pub(super) struct Reader<'a> {
    interval: Interval,
    window: u32,
    rest: std::slice::Iter<'a, u8>,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut rest = bytes.iter();
        let window = u32::from_be_bytes([0; 4].map(|_| rest.next().copied().unwrap_or(0)));
        Self { interval: Interval::WHOLE, window, rest }
    }
}

impl Stream for Reader<'_> {
    const WRITES: bool = false;

    #[inline(always)]
    fn bit(&mut self, probability: u32, _: bool) -> bool {
        let middle = self.interval.middle(probability);
        let bit = self.window <= middle;
        self.interval
            .narrow(middle, bit, |_| self.window = self.window << 8 | u32::from(*self.rest.next().unwrap_or(&0)));
        bit
    }
}

/// Multiplies up the probability of what passes, so that an encoder can compare its choices.
pub(super) struct Likelihood(pub f64);

impl Stream for Likelihood {
    const LEARNS: bool = false;

    #[inline(always)]
    fn bit(&mut self, probability: u32, bit: bool) -> bool {
        self.0 *= f64::from(if bit { probability } else { CERTAIN - probability }) / f64::from(CERTAIN);
        bit
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_come_back_at_the_cost_of_their_information() {
        let mut rng = fastrand::Rng::with_seed(1);
        for length in [0, 1, 7, 100, 50_000] {
            let probabilities = (0..length).map(|_| rng.u32(1..CERTAIN)).collect::<Vec<_>>();
            let bits: Vec<(u32, bool)> = probabilities.into_iter().map(|p| (p, rng.u32(..CERTAIN) < p)).collect();
            let (mut writer, mut information) = (Writer::new(), 0.0);
            for &(probability, bit) in &bits {
                let mut likelihood = Likelihood(1.0);
                likelihood.bit(probability, writer.bit(probability, bit));
                information -= likelihood.0.log2() / 8.0;
            }
            let bytes = writer.finish();
            assert!((bytes.len() as f64) < information * 1.001 + 2.0);
            let mut reader = Reader::new(&bytes);
            assert!(bits.iter().all(|&(probability, bit)| reader.bit(probability, false) == bit));
        }
    }
}
