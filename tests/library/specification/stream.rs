//! docs/format.md: the arithmetic coder. docs/format-sites.md: the models of free sites.

use super::coverage::either;

pub struct Stream<'a> {
    low: u32,
    high: u32,
    window: u32,
    rest: &'a [u8],
}

/// Values and evidences.
pub type Model = Vec<[i128; 2]>;

pub fn model(priors: impl IntoIterator<Item = i128>) -> Model {
    priors.into_iter().map(|prior| [prior << 14, 6 << 16]).collect()
}

/// One of as many weights for advised levels, and the weight of the advice.
pub fn advised(plain: &Model) -> Model {
    plain.iter().map(|_| 0).chain([4]).map(|prior| [prior << 14, 30 << 16]).collect()
}

pub fn loosen(model: &mut Model) {
    model.iter_mut().for_each(|[_, evidence]| *evidence = (*evidence).min(30 << 16));
}

impl<'a> Stream<'a> {
    pub fn new(rest: &'a [u8]) -> Self {
        let mut stream = Self { low: 0, high: u32::MAX, window: 0, rest };
        (0..4).for_each(|_| stream.shift());
        stream
    }

    fn shift(&mut self) {
        self.window = self.window << 8 | u32::from(self.rest.split_off_first().copied().unwrap_or(0));
    }

    pub fn bit(&mut self, p: i128) -> bool {
        let middle = self.low + ((i128::from(self.high - self.low) * p) >> 16) as u32;
        let bit = self.window <= middle;
        (self.low, self.high) = if bit { (self.low, middle) } else { (middle + 1, self.high) };
        while self.low >> 24 == self.high >> 24 {
            (self.low, self.high) = (self.low << 8, self.high << 8 | 255);
            self.shift();
        }
        bit
    }

    pub fn raw(&mut self, bits: i128) -> i128 {
        (0..bits).fold(0, |n, _| 2 * n + i128::from(self.bit(32768)))
    }

    pub fn flag(&mut self) -> bool {
        self.raw(1) == 1
    }

    /// A flag that chooses between alternatives of the format.
    pub fn option(&mut self, question: &'static str) -> bool {
        either(question, self.flag())
    }

    /// Takes bytes off the end that are no part of the stream.
    pub fn drop_last(&mut self, count: usize) {
        self.rest = &self.rest[..self.rest.len() - count];
    }

    /// Checks that only zeros follow the one byte that ends a stream, and tells whether any of them is unread.
    #[track_caller]
    pub fn finish(self) -> bool {
        assert!(self.window << 8 == 0 && self.rest.iter().all(|&byte| byte == 0), "the stream is not used up");
        !self.rest.is_empty()
    }

    pub fn count(&mut self) -> i128 {
        let n = self.raw(5);
        if n == 0 { 0 } else { (1 << (n - 1)) + self.raw(n - 1) }
    }

    pub fn uniform(&mut self, size: i128) -> i128 {
        match size / 2 {
            0 => 0,
            lower if self.bit((lower << 16) / size) => self.uniform(lower),
            lower => lower + self.uniform(size - lower),
        }
    }

    pub fn modelled(&mut self, model: &mut Model, inputs: &[(usize, i128)], advice: Option<i128>) -> bool {
        let inputs = &[inputs, advice.map(|advice| (model.len() - 1, advice)).as_slice()].concat();
        let odds = inputs.iter().map(|&(weight, input)| model[weight][0] * input).sum::<i128>() >> 4;
        let size = odds.abs().min(12 << 16);
        let p = ((1 << 32) - 1) / (65536 + ((65536 - (size & 65535) / 2) >> (size >> 16)));
        let p = if odds < 0 { 65536 - p } else { p };
        let bit = self.bit(p);
        for &(weight, input) in inputs {
            let [value, evidence] = &mut model[weight];
            *evidence = (*evidence + ((((p * (65536 - p)) >> 16) * input * input) >> 8)).min(400 << 16);
            *value = (*value + (65536 * i128::from(bit) - p) * input * 64 / (*evidence >> 6)).clamp(-1 << 20, 1 << 20);
        }
        bit
    }
}
