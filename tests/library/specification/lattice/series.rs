//! The sections "Series" and "Scales".

use super::super::container::Bytes;
use super::super::coverage::{either, one_of};
use super::blocks::Point;
use super::length;
use super::tiles::Lattice;

pub const KINDS: std::ops::RangeInclusive<i128> = 0..=4;

#[derive(Clone)]
pub enum Scale {
    Decimal { digits: i128, precision: i128, factor: i128, low: i128, span: i128 },
    Linear { unit: f64, precision: i128, low: i128, span: i128 },
    Float { pivot: i128, kept: i128, zeros: i128, low: i128, top: i128 },
    Table(Vec<f64>),
    Packed { factor: f64, offset: f64, single: bool, low: i128, top: i128 },
}

fn shift(span: i128) -> i128 {
    (length(span) - 26).max(0)
}

fn round(x: f64, precision: i128) -> f64 {
    [x, (x as f32).into(), x.round_ties_even() + 0.0][precision as usize]
}

fn size(n: i128) -> i128 {
    if n >= 0 { n } else { -1 - n }
}

fn first(size: i128, pivot: i128, kept: i128) -> i128 {
    let digits = size << (52 - kept);
    let lift = (53 - length(digits)).clamp(0, pivot - 1);
    if size == 0 { 0 } else { (digits << lift) + ((pivot - 1 - lift) << 52) }
}

impl Scale {
    fn read(bytes: &mut Bytes) -> Self {
        match one_of("kind of scale", bytes.uint(), KINDS) {
            0 => Self::Decimal {
                digits: bytes.little(1),
                precision: one_of("precision of a decimal scale", bytes.uint(), 0..3),
                factor: bytes.uint(),
                low: bytes.int(),
                span: bytes.uint(),
            },
            1 => Self::Linear {
                unit: f64::from_bits((bytes.big(3) << 40) as u64),
                precision: one_of("precision of a linear scale", bytes.uint(), 0..3),
                low: bytes.int(),
                span: bytes.uint(),
            },
            2 => Self::Float {
                pivot: bytes.uint(),
                kept: bytes.little(1),
                zeros: bytes.little(1),
                low: bytes.int(),
                top: bytes.int(),
            },
            3 => Self::Table((0..bytes.uint()).map(|_| bytes.real(2)).collect()),
            _ => Self::Packed {
                factor: bytes.real(2),
                offset: bytes.real(2),
                single: either("packed scale is in singles", bytes.bool()),
                low: bytes.int(),
                top: bytes.int(),
            },
        }
    }

    pub fn top(&self) -> i128 {
        match *self {
            Self::Decimal { span, .. } | Self::Linear { span, .. } => span >> shift(span),
            Self::Float { top, .. } | Self::Packed { top, .. } => top,
            Self::Table(ref entries) => entries.len() as i128 - 1,
        }
    }

    pub fn has_rests(&self) -> bool {
        match *self {
            Self::Decimal { span, .. } => either("decimal scale has rests", shift(span) > 0),
            Self::Linear { span, .. } => either("linear scale has rests", shift(span) > 0),
            Self::Float { .. } => true,
            Self::Table(_) | Self::Packed { .. } => false,
        }
    }

    pub fn rest_bits(&self, n: i128) -> i128 {
        match *self {
            Self::Decimal { span, .. } | Self::Linear { span, .. } => shift(span),
            Self::Float { pivot, kept, zeros, low, .. } => {
                length((first(size(low + n) + 1, pivot, kept) - first(size(low + n), pivot, kept) - 1) >> zeros)
            }
            Self::Table(_) | Self::Packed { .. } => 0,
        }
    }

    fn number(&self, n: i128, rest: i128) -> f64 {
        let count = |span| (n << shift(span)) + rest;
        match *self {
            Self::Decimal { digits, precision, factor, low, span } => {
                round((low + count(span) * factor) as f64 / 10_i128.pow(digits as u32) as f64, precision)
            }
            Self::Linear { unit, precision, low, span } => round((low + count(span)) as f64 * unit, precision),
            Self::Float { pivot, kept, zeros, low, .. } => {
                let bits = first(size(low + n), pivot, kept) + (rest << zeros);
                f64::from_bits(bits as u64 | u64::from(low + n < 0) << 63)
            }
            Self::Table(ref entries) => entries[n as usize],
            Self::Packed { factor, offset, single: false, low, .. } => (low + n) as f64 * factor + offset,
            Self::Packed { factor, offset, low, .. } => ((low + n) as f32 * factor as f32 + offset as f32).into(),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Colour {
    Plain,
    Straight,
    Opponent,
}

#[derive(Clone)]
pub struct Series {
    pub colour: Colour,
    pub has_voids: bool,
    pub is_tapered: bool,
    pub has_means: bool,
    pub corrects: bool,
    pub scales: Vec<Scale>,
    /// Empty unless it corrects.
    pub tolerances: Vec<i128>,
    steps: Vec<i128>,
    /// Two bytes for each channel.
    tapers: Vec<i128>,
}

impl Series {
    pub fn read(bytes: &mut Bytes, channels: usize, before: Option<&Self>) -> Self {
        let first = bytes.little(1);
        let [has_voids, is_tapered, has_means, corrects] =
            [(4, "series has voids"), (8, "series is tapered"), (16, "series has means"), (32, "series corrects")]
                .map(|(bit, question)| either(question, first & bit != 0));
        let colour =
            [Colour::Plain, Colour::Straight, Colour::Opponent][one_of("colour of a series", first % 4, 0..3) as usize];
        let earlier = before.filter(|_| either("later series corrects", corrects));
        let channel = |channel: usize| {
            (earlier.map_or_else(|| Scale::read(bytes), |earlier| earlier.scales[channel].clone()), bytes.uint())
        };
        let (scales, steps) = (0..channels).map(channel).unzip();
        let tapers = (0..channels).map(|_| if is_tapered { bytes.big(2) } else { 0xffff }).collect();
        let (colour, has_voids) = earlier.map_or((colour, has_voids), |earlier| (earlier.colour, earlier.has_voids));
        let tolerances = earlier.map_or(Vec::new(), |earlier| {
            let is_unbounded = either("corrected series is tapered", earlier.is_tapered);
            either("corrected series has voids", earlier.has_voids);
            earlier.steps.iter().map(|step| if is_unbounded { 1 << 26 } else { step / 2 }).collect()
        });
        Self { colour, has_voids, is_tapered, has_means, corrects, scales, tolerances, steps, tapers }
    }

    pub fn step(&self, channel: usize, h: i128) -> i128 {
        let halves = (0..h.min(4)).map(|i| self.tapers[channel] >> (12 - 4 * i) & 15);
        halves.fold(self.steps[channel], |step, n| ((step * (n + 1)) >> 4).max(1))
    }

    /// Those of a node before the last step, which is for straight colours.
    pub(super) fn numbers(&self, lattice: &Lattice, p: Point, white: f64) -> Vec<f64> {
        let channels = self.scales.iter().zip(&lattice.channels);
        let mut numbers: Vec<f64> = channels.map(|(scale, it)| scale.number(it.means[p], it.rests[p])).collect();
        if self.colour == Colour::Opponent {
            let (t, h, s) = (0.5773502691896258, std::f64::consts::FRAC_1_SQRT_2, 0.408248290463863);
            let (y, u, v) = (numbers[0], numbers[1], numbers[2]);
            let colours = [y * t + u * h + v * -s, y * t + v * (2.0 * s), y * t + u * -h + v * -s];
            numbers[..3].copy_from_slice(&colours.map(|x| round(x.clamp(0.0, white), 2)));
        }
        for (number, channel) in numbers.iter_mut().zip(&lattice.channels) {
            if channel.nodes.is_void(p) {
                *number = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY][channel.nodes.marks[p] as usize - 253];
            }
        }
        numbers
    }

    pub(super) fn premultiplied(&self, mut numbers: Vec<f64>, white: f64) -> Vec<f64> {
        if let (Colour::Straight, [colours @ .., alpha]) = (self.colour, &mut numbers[..]) {
            colours.iter_mut().for_each(|number| *number = round(*number * *alpha / white, 1));
        }
        numbers
    }
}
