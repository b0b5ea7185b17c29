//! docs/format.md: the field types, the chunks and the error figures.

use super::coverage::one_of;

/// What a numbering gives to an integer.
pub fn number(numbering: u8, n: i128) -> f64 {
    let decimal = || n as f64 / 10_i128.pow((numbering / 2).into()) as f64;
    match numbering {
        32 => f64::from_bits((n as i64 ^ if n < 0 { i64::MAX } else { 0 }) as u64),
        33 => f32::from_bits((n as i32 ^ if n < 0 { i32::MAX } else { 0 }) as u32).into(),
        _ if numbering % 2 == 1 => (decimal() as f32).into(),
        _ => decimal(),
    }
}

/// Notes the class of a numbering, and returns the numbering.
pub fn numbering(question: &'static str, code: i128) -> u8 {
    let classes = ["decimal double", "decimal single", "bits of a double", "bits of a single"];
    one_of(question, classes[(if code < 32 { code % 2 } else { code - 30 }) as usize], classes);
    code as u8
}

#[derive(Clone, Copy)]
pub struct Bytes<'a>(pub &'a [u8]);

/// Bit by bit, with the reflected polynomial.
fn crc(polynomial: u32, ones: u32, start: u32, bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| crc >> 1 ^ if crc & 1 == 1 { polynomial } else { 0 };
    ones ^ bytes.iter().fold(start ^ ones, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift))
}

pub fn crc32(start: u32, bytes: &[u8]) -> u32 {
    crc(0xedb8_8320, u32::MAX, start, bytes)
}

/// That of a payload in version 2.
pub fn checksum(number: u32, payload: &[u8]) -> Vec<u8> {
    if payload.len() >= 3680 {
        return crc32(number, payload).to_le_bytes().to_vec();
    }
    crc(0x8408, 0xffff, number & 0xffff, payload).to_le_bytes()[..2].to_vec()
}

/// A chunk with its length and checksum.
pub fn framed(version: u8, number: u32, payload: &[u8]) -> Vec<u8> {
    let n = payload.len();
    if version == 1 {
        let digits = n.max(1).ilog2() / 7 + 1;
        let length: Vec<u8> = (0..digits).map(|i| (n >> (7 * i) & 127) as u8 | u8::from(i + 1 < digits) << 7).collect();
        return [&[crc32(0, &length) as u8], &length[..], payload, &crc32(number, payload).to_le_bytes()].concat();
    }
    let digit = |d: usize| d as u8 + if d.count_ones().is_multiple_of(2) { 128 } else { 0 };
    if n >= 3680 {
        let plain = &n.to_le_bytes()[..n.ilog2() as usize / 8 + 1];
        return [&[digit(122 + plain.len())], plain, &[crc32(0, plain) as u8], payload, &checksum(number, payload)]
            .concat();
    }
    let length = if n < 96 { vec![digit(n)] } else { vec![digit(96 + (n - 96) / 128), digit((n - 96) % 128)] };
    [&length, payload, &checksum(number, payload)].concat()
}

impl<'a> Bytes<'a> {
    pub fn take(&mut self, count: usize) -> &'a [u8] {
        self.0.split_off(..count).unwrap()
    }

    /// Ends a record, all of whose bytes must have been read.
    #[track_caller]
    pub fn finish(self) {
        assert!(self.0.is_empty(), "{} bytes are not accounted for", self.0.len());
    }

    pub fn little(&mut self, count: usize) -> i128 {
        self.take(count).iter().rev().fold(0, |n, &byte| n << 8 | i128::from(byte))
    }

    pub fn big(&mut self, count: usize) -> i128 {
        self.take(count).iter().fold(0, |n, &byte| n << 8 | i128::from(byte))
    }

    pub fn uint(&mut self) -> i128 {
        let first = self.little(1);
        let more = one_of("further bytes of a uint", if first < 251 { 0 } else { 2 << (first - 251) }, [0, 2, 4, 8]);
        if more == 0 { first } else { self.little(more) }
    }

    pub fn bool(&mut self) -> bool {
        [false, true][self.little(1) as usize]
    }

    pub fn string(&mut self) -> String {
        String::from_utf8(self.list().0.to_vec()).unwrap()
    }

    /// A `[T]`.
    pub fn items<T>(&mut self, mut item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.uint()).map(|_| item(self)).collect()
    }

    /// Unpacks the remaining bytes, which must be one raw deflate stream.
    pub fn inflated(&mut self) -> Vec<u8> {
        let mut unpacked = Vec::new();
        std::io::copy(&mut flate2::bufread::DeflateDecoder::new(&mut self.0), &mut unpacked).unwrap();
        self.finish();
        unpacked
    }

    pub fn int(&mut self) -> i128 {
        signed(self.uint())
    }

    pub fn base_128(&mut self) -> i128 {
        let byte = self.little(1);
        if byte < 128 { byte } else { byte - 128 + 128 * self.base_128() }
    }

    pub fn real(&mut self, version: u8) -> f64 {
        if version == 1 {
            return f64::from_bits(self.little(8) as u64);
        }
        let first = self.little(1) as u8;
        one_of("form of a Real", if first < 32 { first % 2 } else { first.min(64) }, [0, 1, 32, 33, 34, 35, 64]);
        match first {
            32 => number(32, (self.little(8) as i64).into()),
            33 => number(33, (self.little(4) as i32).into()),
            34 => 1.0 / signed(self.base_128()) as f64,
            35 => f64::NAN,
            whole @ 64.. => f64::from(whole) - 128.0,
            decimal => number(decimal, signed(self.base_128())),
        }
    }

    /// A `[u8]`.
    pub fn list(&mut self) -> Self {
        let length = self.uint();
        Self(self.take(length as usize))
    }

    pub fn chunk(&mut self, version: u8, number: u32) -> Self {
        let mut ahead = *self;
        let length = match (version, ahead.little(1) % 128) {
            (1, _) => ahead.base_128(),
            (_, first @ ..96) => first,
            (_, first @ ..124) => 96 + 128 * (first - 96) + ahead.little(1) % 128,
            (_, first) => (ahead.little(first as usize - 122), ahead.take(1)).0,
        };
        one_of(
            "chunk lengths from",
            [0, 96, 3680][usize::from(length >= 96) + usize::from(length >= 3680)],
            [0, 96, 3680],
        );
        let payload = ahead.take(length as usize);
        let whole = framed(version, number, payload);
        assert_eq!(self.take(whole.len()), whole);
        Self(payload)
    }

    pub fn errors(&mut self, version: u8) -> [f64; 3] {
        let single = |bits: i128| f64::from(f32::from_bits(bits as u32));
        let short = |c: i128, f: i128, e: i128| if c <= 0 { 0.0 } else { single((c << (23 - f)) + (e << 23)) };
        let (form, n) = (self.0[0] >> 6, self.big(4));
        one_of("bytes of the error figures", [12, 6, 4, 4][usize::from(form)], [4, 6, 12]);
        match (version, form) {
            (1, 2..) => [short(n >> 16 & 0x7fff, 10, 100), short(n & 0xffff, 11, 100), short(self.big(2), 11, 100)],
            (1, _) | (_, 0) => [n, self.big(4), self.big(4)].map(single),
            (_, 1) => [short(n >> 15 & 0x7fff, 10, 100), short(n & 0x7fff, 10, 100), short(self.big(2), 11, 100)],
            _ => {
                let (c, a, b) = (n >> 17 & 0x3fff, n >> 9 & 255, n & 511);
                let l1 = c - 2 * a - 6 * (a - 160).max(0) - 200 * (a - 224).max(0);
                let max = c + 4 * b + 12 * (b - 384).max(0) + 200 * (b - 480).max(0);
                [l1, c, max].map(|c| short(c, 9, 97))
            }
        }
    }
}

pub fn signed(n: i128) -> i128 {
    if n % 2 == 0 { n / 2 } else { -(n + 1) / 2 }
}
