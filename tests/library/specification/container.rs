//! The sections "Chunks" and "Header", and the errors of "Level".

use super::number;

#[derive(Clone, Copy)]
pub struct Bytes<'a>(pub &'a [u8]);

/// Bit by bit, with the reflected polynomial.
fn crc(polynomial: u32, ones: u32, start: u32, bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| crc >> 1 ^ if crc & 1 == 1 { polynomial } else { 0 };
    ones ^ bytes.iter().fold(start ^ ones, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift))
}

fn crc32(start: u32, bytes: &[u8]) -> u32 {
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

    pub fn little(&mut self, count: usize) -> i128 {
        self.take(count).iter().rev().fold(0, |n, &byte| n << 8 | i128::from(byte))
    }

    pub fn big(&mut self, count: usize) -> i128 {
        self.take(count).iter().fold(0, |n, &byte| n << 8 | i128::from(byte))
    }

    pub fn uint(&mut self) -> i128 {
        let first = self.little(1);
        if first < 251 { first } else { self.little(2 << (first - 251)) }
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
        match self.little(1) as u8 {
            32 => number(32, (self.little(8) as i64).into()),
            33 => number(33, (self.little(4) as i32).into()),
            34 => 1.0 / signed(self.base_128()) as f64,
            35 => f64::NAN,
            whole @ 64.. => f64::from(whole) - 128.0,
            decimal => number(decimal, signed(self.base_128())),
        }
    }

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
        let payload = ahead.take(length as usize);
        let whole = framed(version, number, payload);
        assert_eq!(self.take(whole.len()), whole);
        Self(payload)
    }

    pub fn errors(&mut self, version: u8) -> [f64; 3] {
        let single = |bits: i128| f64::from(f32::from_bits(bits as u32));
        let short = |c: i128, f: i128, e: i128| if c <= 0 { 0.0 } else { single((c << (23 - f)) + (e << 23)) };
        let (form, n) = (self.0[0] >> 6, self.big(4));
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

fn signed(n: i128) -> i128 {
    if n % 2 == 0 { n / 2 } else { -(n + 1) / 2 }
}

struct Bits<'a, 'b>(&'b mut Bytes<'a>, Vec<i128>);

impl Bits<'_, '_> {
    fn bits(&mut self, count: i128) -> i128 {
        (0..count).fold(0, |n, _| {
            if self.1.is_empty() {
                let byte = self.0.little(1);
                self.1.extend((0..8).map(|bit| byte >> bit & 1));
            }
            2 * n + self.1.pop().unwrap()
        })
    }

    fn small(&mut self) -> i128 {
        let zeros = (0..).find(|_| self.bits(1) == 1).unwrap();
        (1 << zeros) + self.bits(zeros) - 1
    }
}

/// Numbering, low and last.
type Axis = (u8, i128, i128);

pub struct Header {
    pub version: u8,
    pub axes: Vec<Axis>,
    pub is_raster: bool,
    /// Min and max.
    pub channels: Vec<[f64; 2]>,
    pub is_colour: bool,
    pub levels: u32,
    pub scale: Vec<f64>,
    /// Of scattered data.
    pub rows: usize,
    pub dense_levels: u32,
    pub has_late_extensions: bool,
}

/// The samples and the axes.
fn scattered(bytes: &mut Bytes) -> (usize, Vec<Axis>) {
    let (samples, count) = (bytes.uint(), bytes.uint());
    let axes = (0..count).map(|_| (bytes.little(1) as u8, bytes.int(), bytes.int()));
    (samples as usize, axes.map(|(code, low, high)| (code, low, high - low)).collect())
}

fn extension(mut extensions: Bytes, wanted: i128) -> Option<Bytes> {
    let all = std::iter::from_fn(|| (!extensions.0.is_empty()).then(|| (extensions.uint(), extensions.list())));
    all.filter(|&(tag, _)| tag == wanted).map(|(_, content)| content).next()
}

fn scale(version: u8, extensions: Bytes, dimensions: usize) -> Vec<f64> {
    let Some(mut content) = extension(extensions, 1) else { return vec![1.0; dimensions] };
    (0..content.uint()).map(|_| content.real(version)).collect()
}

/// Leaves the bytes of level 0.
pub fn header(bytes: &mut Bytes) -> Header {
    let mut bits = Bits(bytes, Vec::new());
    let (form, _interpolant, levels, has_extensions) = (bits.small(), bits.small(), bits.small() ^ 2, bits.bits(1));
    let (layout, content, mut rows, mut axes) = (form / 3, form % 3, 0, Vec::new());
    if layout < 2 {
        let usual = bits.bits(3);
        let width = if usual < 7 { usual + 7 } else { bits.bits(5) + 1 };
        axes = (0..layout + 2).map(|_| (0, 0, bits.bits(width))).collect();
    }
    let count = if content == 1 { bits.small() + 1 } else { bits.small() ^ 3 };
    let is_named = content == 1 && bits.bits(5) >= 16;
    if layout == 2 {
        (rows, axes) = scattered(bytes);
    }
    let channel = |_| match content {
        1 => (is_named.then(|| bytes.list()), [bytes.real(2), bytes.real(2)]).1,
        _ => [0.0, if content == 0 { 255.0 } else { 65535.0 }],
    };
    let (channels, is_colour) = ((0..count).map(channel).collect(), content != 1 && count >= 3);
    let extensions = if has_extensions == 1 { bytes.list() } else { Bytes(&[]) };
    let scale = scale(2, extensions, axes.len());
    let (levels, dense_levels) = (levels as u32, extension(extensions, 5).map_or(0, |mut it| it.uint() as u32 / 2));
    let has_late_extensions = extension(extensions, 7).is_some();
    Header {
        version: 2,
        axes,
        is_raster: layout < 2,
        channels,
        is_colour,
        levels,
        scale,
        rows,
        dense_levels,
        has_late_extensions,
    }
}

pub fn header_of_version_1(mut bytes: Bytes) -> Header {
    let layout = bytes.uint();
    let (rows, axes) = match layout {
        2 => scattered(&mut bytes),
        _ => (0, (0..layout + 2).map(|_| (0, 0, bytes.uint() - 1)).collect()),
    };
    let (content, count) = (bytes.uint(), bytes.uint());
    let channel = |_| match content {
        2 => (bytes.list(), [bytes.real(1), bytes.real(1)]).1,
        _ => [0.0, [255.0, 65535.0][content as usize]],
    };
    let (channels, is_colour) = ((0..count).map(channel).collect(), content < 2 && count >= 3);
    let (_interpolant, levels) = (bytes.little(1), bytes.uint() as u32);
    let scale = scale(1, bytes, axes.len());
    Header {
        version: 1,
        axes,
        is_raster: layout < 2,
        channels,
        is_colour,
        levels,
        scale,
        rows,
        dense_levels: 0,
        has_late_extensions: false,
    }
}
