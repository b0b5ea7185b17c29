//! A TIFF writer for the layouts that the tiff crate cannot write, straight from the specification.

use std::io::Write;

#[derive(Clone, Debug)]
pub struct TiffFile {
    pub size: [usize; 2],
    pub bands: usize,
    /// 1 unsigned, 2 signed, 3 float.
    pub format: u16,
    pub bits: usize,
    pub compression: u16,
    pub predictor: u16,
    /// Otherwise strips of 4 rows.
    pub is_tiled: bool,
    /// The side of a tile or the rows of a strip, in place of 16 or 4.
    pub chunk_side: Option<usize>,
    pub is_planar: bool,
    pub is_big_endian: bool,
    pub is_bigtiff: bool,
    /// The chunk that is left out.
    pub sparse: Option<usize>,
    /// They replace the usual ones of their number.
    pub tags: Vec<(u16, Tag)>,
}

#[derive(Clone, Debug)]
pub enum Tag {
    Shorts(Vec<u16>),
    Longs(Vec<u32>),
    Doubles(Vec<f64>),
    Text(&'static str),
}

impl TiffFile {
    pub fn new(size: [usize; 2], bands: usize, format: u16, bits: usize) -> Self {
        let (is_tiled, is_planar, is_big_endian, is_bigtiff) = (false, false, false, false);
        Self {
            size,
            bands,
            format,
            bits,
            compression: 1,
            predictor: 1,
            is_tiled,
            chunk_side: None,
            is_planar,
            is_big_endian,
            is_bigtiff,
            sparse: None,
            tags: Vec::new(),
        }
    }

    fn number(&self, bits: u64, size: usize) -> Vec<u8> {
        if self.is_big_endian { bits.to_be_bytes()[8 - size..].to_vec() } else { bits.to_le_bytes()[..size].to_vec() }
    }

    fn row(&self, values: &[f64], stride: usize) -> Vec<u8> {
        let to_bits = |&value: &f64| match (self.format, self.bits) {
            (3, 16) => half::f16::from_f64(value).to_bits().into(),
            (3, 32) => (value as f32).to_bits().into(),
            (3, _) => value.to_bits(),
            _ => (value as i64).cast_unsigned(),
        };
        let (numbers, size) = (values.iter().map(to_bits).collect::<Vec<u64>>(), self.bits / 8);
        let differences = |all: &[u64]| -> Vec<u64> {
            (0..all.len()).map(|at| all[at].wrapping_sub(if at < stride { 0 } else { all[at - stride] })).collect()
        };
        match self.predictor {
            _ if !self.bits.is_multiple_of(8) => {
                let bits: Vec<u8> =
                    numbers.iter().flat_map(|it| (0..self.bits).rev().map(move |bit| (it >> bit & 1) as u8)).collect();
                bits.chunks(8)
                    .map(|eight| eight.iter().fold(0, |byte, bit| byte << 1 | bit) << (8 - eight.len()))
                    .collect()
            }
            3 => {
                let planes: Vec<u64> =
                    (0..size).rev().flat_map(|byte| numbers.iter().map(move |it| it >> (8 * byte) & 255)).collect();
                differences(&planes).into_iter().map(|byte| byte as u8).collect()
            }
            2 => differences(&numbers).into_iter().flat_map(|it| self.number(it, size)).collect(),
            _ => numbers.into_iter().flat_map(|it| self.number(it, size)).collect(),
        }
    }

    fn packed(&self, bytes: Vec<u8>) -> Vec<u8> {
        match self.compression {
            5 => weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8).encode(&bytes).unwrap(),
            8 => {
                let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
                encoder.write_all(&bytes).and_then(|()| encoder.finish()).unwrap()
            }
            32773 => bytes
                .chunks(2)
                .flat_map(|it| {
                    if it.len() == 2 && it[0] == it[1] {
                        vec![255, it[0]]
                    } else {
                        [&[it.len() as u8 - 1], it].concat()
                    }
                })
                .collect(),
            50000 => zstd::encode_all(&bytes[..], 1).unwrap(),
            _ => bytes,
        }
    }

    /// `value` takes the column, the row and the band.
    pub fn bytes(&self, value: impl Fn(usize, usize, usize) -> f64) -> Vec<u8> {
        let ([width, height], word) = (self.size, if self.is_bigtiff { 8 } else { 4 });
        let side = self.chunk_side.unwrap_or(if self.is_tiled { 16 } else { 4 });
        let ([across, down], stride) =
            (if self.is_tiled { [side, side] } else { [width, side] }, if self.is_planar { 1 } else { self.bands });
        let (mut body, mut offsets, mut lengths) = (Vec::new(), Vec::new(), Vec::new());
        for (plane, top) in
            (0..self.bands / stride).flat_map(|plane| (0..height).step_by(down).map(move |top| (plane, top)))
        {
            for left in (0..width).step_by(across) {
                let row = |y: usize| {
                    let values: Vec<f64> =
                        (0..across * stride).map(|at| value(left + at / stride, y, plane + at % stride)).collect();
                    self.row(&values, stride)
                };
                let chunk =
                    self.packed((top..top + down).filter(|&y| self.is_tiled || y < height).flat_map(row).collect());
                lengths.push(if self.sparse == Some(offsets.len()) { 0 } else { chunk.len() as u32 });
                offsets.push((2 * word + body.len()) as u32);
                body.extend(chunk);
            }
        }
        let (short, each) =
            (|number: usize| Tag::Shorts(vec![number as u16]), |number: u16| Tag::Shorts(vec![number; self.bands]));
        let mut tags = std::collections::BTreeMap::from([
            (256, short(width)),
            (257, short(height)),
            (258, each(self.bits as u16)),
            (259, short(self.compression.into())),
            (262, short(1)),
            (277, short(self.bands)),
            (284, short(1 + usize::from(self.is_planar))),
            (317, short(self.predictor.into())),
            (339, each(self.format)),
        ]);
        match self.is_tiled {
            true => tags.extend([
                (322, short(side)),
                (323, short(side)),
                (324, Tag::Longs(offsets)),
                (325, Tag::Longs(lengths)),
            ]),
            false => tags.extend([(278, short(side)), (273, Tag::Longs(offsets)), (279, Tag::Longs(lengths))]),
        }
        tags.extend(self.tags.clone());
        let mut directory = self.number(tags.len() as u64, if self.is_bigtiff { 8 } else { 2 });
        for (tag, content) in tags {
            let (kind, size, numbers): (u64, usize, Vec<u64>) = match content {
                Tag::Shorts(all) => (3, 2, all.into_iter().map(u64::from).collect()),
                Tag::Longs(all) => (4, 4, all.into_iter().map(u64::from).collect()),
                Tag::Doubles(all) => (12, 8, all.into_iter().map(f64::to_bits).collect()),
                Tag::Text(text) => (2, 1, text.bytes().chain([0]).map(u64::from).collect()),
            };
            let mut bytes: Vec<u8> = numbers.iter().flat_map(|&it| self.number(it, size)).collect();
            if bytes.len() > word {
                let at = self.number((2 * word + body.len()) as u64, word);
                body.extend(std::mem::replace(&mut bytes, at));
            }
            bytes.resize(word, 0);
            directory.extend(
                [self.number(tag.into(), 2), self.number(kind, 2), self.number(numbers.len() as u64, word), bytes]
                    .concat(),
            );
        }
        let version =
            if self.is_bigtiff { [43, 8, 0].map(|it| self.number(it, 2)).concat() } else { self.number(42, 2) };
        let order = if self.is_big_endian { b"MM" } else { b"II" }.to_vec();
        [order, version, self.number((2 * word + body.len()) as u64, word), body, directory, vec![0; word]].concat()
    }
}
