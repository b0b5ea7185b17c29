//! A decoder written from docs/format*.md alone, in the plainest way, for small files.

mod advice;
pub mod container;
pub mod lattice;
mod neighbours;
mod positions;
mod rows;
mod stream;
mod values;

use container::{Bytes, Header, header, header_of_version_1};
use positions::{Place, order, positions};
use stream::{Model, Stream, advised, loosen, model};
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

/// The taper and the exponents.
fn steps(stream: &mut Stream, header: &Header) -> (i128, Vec<i128>) {
    let offset = |component: usize| if header.is_colour { [0, 5, -8, 13][component] } else { 0 };
    let even = |first: i128| (0..header.channels.len()).map(|component| first + offset(component)).collect();
    if header.version > 1 && stream.flag() {
        return (0, even(400 + 16 * stream.raw(3)));
    }
    let taper = stream.raw(3);
    if header.version > 1 && stream.flag() {
        return (taper, even(stream.raw(10)));
    }
    let mut exponents = vec![stream.raw(10)];
    while exponents.len() < header.channels.len() {
        exponents.push(if stream.flag() {
            exponents[exponents.len() - 1] - 16 + stream.raw(5)
        } else {
            stream.raw(10)
        });
    }
    (taper, exponents)
}

#[derive(Clone, Default)]
pub struct Level {
    pub errors: Vec<f64>,
    pub coordinates: Vec<f64>,
    pub values: Vec<f64>,
    places: Vec<Place>,
    scaled: Vec<Vec<f64>>,
    sequence: Vec<usize>,
    is_advised: bool,
}

/// The first levels, up to `most`.
pub fn decode(file: &[u8], most: usize) -> Vec<Level> {
    let mut file = Bytes(file);
    assert_eq!(file.take(4), b"VLOD");
    let version = file.take(1)[0];
    let mut first = file.chunk(version, 0);
    let header = if version == 1 { header_of_version_1(first) } else { header(&mut first) };
    let both = |plain: Model| [plain.clone(), advised(&plain)];
    let places_model =
        model([[-4, 4, 2, 0, 0, 1, 2, 0, 1, 0, 0]; 24].into_iter().flatten().chain([0, 0, 0, 0, 0, 0, 0, 0, 3, 0]));
    let mut places_models = both(places_model);
    let priors = [6, 5, 6, 2, 0, 4, 0, 4, 0, 0, 0, 6, 4, 0, 2, 0, 5, 0, 0, 0, 0, 0, 0, 0, 0];
    let [mut originals, mut fitted] =
        [(); 2].map(|()| Store(Vec::new(), both(model([priors; 9].into_iter().flatten()))));
    let (mut level, mut numberings) = (Level::default(), Vec::new());
    let mut exceptions = Vec::new();
    let next = |number: u32| {
        let mut payload = if version > 1 && number == 1 { first } else { file.chunk(version, number) };
        level.errors = payload.errors(version).to_vec();
        let mut stream = Stream::new(payload.0);
        let is_fitted = (version > 1).then(|| stream.flag());
        let (last, old) = (header.axes.iter().map(|axis| axis.2).collect::<Place>(), level.places.len());
        let cells = if version > 1 && number == 1 && header.is_raster && stream.flag() {
            let corner = |index: i128| (0..).zip(&last).map(|(axis, last)| (index >> axis & 1) * last).collect();
            (0..1 << last.len()).map(corner).collect()
        } else {
            let count = stream.count();
            level.is_advised = version > 1 && number > 1 && last.len() == 2 && stream.flag();
            let model = &mut places_models[usize::from(level.is_advised)];
            loosen(model);
            positions(&mut stream, (model, level.is_advised), &last, &level.places, count)
        };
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
        level.values = if is_fitted.unwrap_or_else(|| stream.flag()) {
            let (taper, exponents) = steps(&mut stream, &header);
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
            let first = originals.0.len() * header.channels.len();
            originals.extend(&mut stream, (0, &[]), &level, &header);
            let numbered = originals.0.iter().flatten().zip(numberings.iter().cycle());
            let mut values: Vec<f64> = numbered.map(|(&n, &code)| self::number(code, n)).collect();
            let (new, channels) = (values.len() - first, header.channels.len());
            for _ in 0..if version > 1 && stream.flag() { stream.count() } else { 0 } {
                let index = first + stream.raw((new.ilog2() + 1).into()) as usize;
                let value = f64::from_bits(stream.raw(64) as u64);
                exceptions.push((level.sequence[index / channels] * channels + index % channels, value));
            }
            exceptions.iter().for_each(|&(index, value)| values[index] = value);
            values
        };
        level.clone()
    };
    (1..=header.levels).take(most).map(next).collect()
}
