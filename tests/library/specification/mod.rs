//! A decoder written from docs/format.md alone, in the plainest way, for small files.

mod neighbours;
mod positions;
mod stream;
mod values;

use positions::{Place, order, positions};
use stream::{Stream, loosen, model};
use values::Store;

fn log16(n: i128) -> i128 {
    if n == 0 { 0 } else { 16 * i128::from(n.ilog2()) + ((16 * n) >> n.ilog2()) - 16 }
}

fn number(numbering: u8, n: i128) -> f64 {
    let decimal = n as f64 / 10_f64.powi((numbering / 2).into());
    match numbering {
        32 => f64::from_bits((n as i64 ^ if n < 0 { i64::MAX } else { 0 }) as u64),
        33 => f32::from_bits((n as i32 ^ if n < 0 { i32::MAX } else { 0 }) as u32).into(),
        _ if numbering % 2 == 1 => (decimal as f32).into(),
        _ => decimal,
    }
}

struct Bytes<'a>(&'a [u8]);

impl<'a> Bytes<'a> {
    fn take(&mut self, count: usize) -> &'a [u8] {
        self.0.split_off(..count).unwrap()
    }

    fn little(&mut self, count: usize) -> i128 {
        self.take(count).iter().rev().fold(0, |n, &byte| n << 8 | i128::from(byte))
    }

    fn uint(&mut self) -> i128 {
        let first = self.little(1);
        if first < 251 { first } else { self.little(2 << (first - 251)) }
    }

    fn int(&mut self) -> i128 {
        let n = self.uint();
        if n % 2 == 0 { n / 2 } else { -(n + 1) / 2 }
    }

    fn double(&mut self) -> f64 {
        f64::from_bits(self.little(8) as u64)
    }

    fn list(&mut self) -> Self {
        let length = self.uint();
        Self(self.take(length as usize))
    }

    fn chunk(&mut self, number: u32) -> Self {
        let (check, digits) = (self.little(1), self.0.iter().position(|&byte| byte < 128).unwrap() + 1);
        let length = self.take(digits);
        assert_eq!(i128::from(crc32fast::hash(length) as u8), check);
        let payload = self.take(length.iter().rev().fold(0, |n, &byte| n << 7 | usize::from(byte & 127)));
        let mut crc = crc32fast::Hasher::new_with_initial(number);
        crc.update(payload);
        assert_eq!(i128::from(crc.finalize()), self.little(4));
        Self(payload)
    }
}

pub struct Header {
    /// Numbering, low and last.
    axes: Vec<(u8, i128, i128)>,
    /// Min and max.
    channels: Vec<[f64; 2]>,
    is_colour: bool,
    levels: u32,
    scale: Vec<f64>,
}

fn header(mut bytes: Bytes) -> Header {
    let axes: Vec<_> = match bytes.uint() {
        2 => {
            let (_samples, axes) = (bytes.uint(), bytes.uint());
            (0..axes)
                .map(|_| (bytes.little(1) as u8, bytes.int(), bytes.int()))
                .map(|(code, low, high)| (code, low, high - low))
                .collect()
        }
        kind => (0..kind + 2).map(|_| (0, 0, bytes.uint() - 1)).collect(),
    };
    let (content, count) = (bytes.uint(), bytes.uint());
    let channel = |_| match content {
        2 => (bytes.list(), [bytes.double(), bytes.double()]).1,
        _ => [0.0, [255.0, 65535.0][content as usize]],
    };
    let channels = (0..count).map(channel).collect();
    let (_interpolant, levels, mut scale) = (bytes.little(1), bytes.uint() as u32, vec![1.0; axes.len()]);
    while !bytes.0.is_empty() {
        if let (1, mut content) = (bytes.uint(), bytes.list()) {
            scale = (0..content.uint()).map(|_| content.double()).collect();
        }
    }
    Header { axes, channels, is_colour: content < 2 && count >= 3, levels, scale }
}

#[derive(Clone, Default)]
pub struct Level {
    pub errors: Vec<f64>,
    pub coordinates: Vec<f64>,
    pub values: Vec<f64>,
    places: Vec<Place>,
    scaled: Vec<Vec<f64>>,
    sequence: Vec<usize>,
}

/// The first levels, up to `most`.
pub fn decode(file: &[u8], most: usize) -> Vec<Level> {
    let mut file = Bytes(file);
    assert_eq!(file.take(5), b"VLOD\x01");
    let header = header(file.chunk(0));
    let mut places_model =
        model([[-4, 4, 2, 0, 0, 1, 2, 0, 1, 0, 0]; 24].into_iter().flatten().chain([0, 0, 0, 0, 0, 0, 0, 0, 3, 0]));
    let priors = [6, 5, 6, 2, 0, 4, 0, 4, 0, 0, 0, 6, 4, 0, 2, 0, 5, 0, 0, 0, 0, 0, 0, 0, 0];
    let [mut originals, mut fitted] = [(); 2].map(|()| Store(Vec::new(), model([priors; 9].into_iter().flatten())));
    let (mut level, mut numberings) = (Level::default(), Vec::new());
    let next = |number: u32| {
        let mut payload = file.chunk(number);
        let is_brief = payload.0[0] >= 128;
        let error = |index: usize| {
            let code = payload.take(if is_brief { 2 } else { 4 }).iter().fold(0, |n, &byte| n << 8 | u32::from(byte));
            let code = if is_brief && index == 0 { code << 1 & 0xffff } else { code };
            f64::from(f32::from_bits(if is_brief && code > 0 { (code + 204_800) << 12 } else { code }))
        };
        level.errors = (0..3).map(error).collect();
        let mut stream = Stream::new(payload.0);
        let (count, last, old) =
            (stream.count(), header.axes.iter().map(|axis| axis.2).collect::<Place>(), level.places.len());
        loosen(&mut places_model);
        let cells = positions(&mut stream, &mut places_model, &last, &level.places, count);
        let order = order(&mut stream, cells.len());
        level
            .sequence
            .extend((0..cells.len()).map(|cell| old + order.iter().position(|&other| other == cell).unwrap()));
        for place in order.iter().map(|&cell| &cells[cell]) {
            let position: Vec<f64> = place
                .iter()
                .zip(&header.axes)
                .map(|(place, &(code, low, _))| self::number(code, low + place))
                .collect();
            level.scaled.push(position.iter().zip(&header.scale).map(|(x, scale)| x * scale).collect());
            level.coordinates.extend(position);
            level.places.push(place.clone());
        }
        level.values = if stream.flag() {
            let (taper, mut exponents) = (stream.raw(3), vec![stream.raw(10)]);
            while exponents.len() < header.channels.len() {
                exponents.push(if stream.flag() {
                    exponents[exponents.len() - 1] - 16 + stream.raw(5)
                } else {
                    stream.raw(10)
                });
            }
            fitted.extend(&mut stream, (taper, &exponents), &level, &header);
            let channels = |components: &Vec<i128>| match components[..] {
                [y, o, g, ref rest @ ..] if header.is_colour => [&[y + o - g, y + 2 * g, y - o - g], rest].concat(),
                _ => components.clone(),
            };
            let value = |(n, &[min, max]): (i128, &[f64; 2])| {
                min + if max > min { max - min } else { 1.0 } * (n as f64 / 2_f64.powi(32))
            };
            fitted.0.iter().flat_map(channels).zip(header.channels.iter().cycle()).map(value).collect()
        } else {
            numberings.resize_with(header.channels.len(), || stream.raw(6) as u8);
            originals.extend(&mut stream, (0, &[]), &level, &header);
            originals
                .0
                .iter()
                .flatten()
                .zip(numberings.iter().cycle())
                .map(|(&n, &code)| self::number(code, n))
                .collect()
        };
        level.clone()
    };
    (1..=header.levels).take(most).map(next).collect()
}
