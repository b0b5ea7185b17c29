//! docs/format-sites.md: the parts of a level in their order, and what one level hands on to the next.

use super::Level;
use super::container::{Bytes, crc32, number, numbering};
use super::coverage::{either, one_of};
use super::header::Header;
use super::positions::{Place, order, positions};
use super::stream::{Model, Stream, advised, loosen, model};
use super::values::Store;

/// The sites so far, in the order of their numbers.
#[derive(Default)]
pub struct Sites {
    places: Vec<Place>,
    coordinates: Vec<f64>,
    pub scaled: Vec<Vec<f64>>,
    /// Their numbers in the order of coding.
    pub sequence: Vec<usize>,
    /// Whether the last level is advised.
    pub is_advised: bool,
}

pub struct FreeSites {
    sites: Sites,
    /// The plain model of the positions, and the advised one.
    models: [Model; 2],
    originals: Store,
    fitted: Store,
    numberings: Vec<u8>,
    /// Each has its index among the values of all sites.
    exceptions: Vec<(usize, f64)>,
}

impl FreeSites {
    pub fn new() -> Self {
        let both = |plain: Model| [plain.clone(), advised(&plain)];
        let stages = [[-4, 4, 2, 0, 0, 1, 2, 0, 1, 0, 0]; 24].into_iter().flatten();
        let models = both(model(stages.chain([0, 0, 0, 0, 0, 0, 0, 0, 3, 0])));
        let set = [6, 5, 6, 2, 0, 4, 0, 4, 0, 0, 0, 6, 4, 0, 2, 0, 5, 0, 0, 0, 0, 0, 0, 0, 0];
        let [originals, fitted] = [(); 2].map(|()| Store(Vec::new(), both(model([set; 9].into_iter().flatten()))));
        Self { sites: Sites::default(), models, originals, fitted, numberings: Vec::new(), exceptions: Vec::new() }
    }

    pub fn level(&mut self, whole: Bytes, header: &Header) -> Level {
        let mut payload = whole;
        let errors = payload.errors(header.version);
        let mut stream = Stream::new(payload.0);
        let first_flag = (header.version > 1).then(|| stream.flag());
        self.add_sites(&mut stream, header);
        let is_fitted = first_flag.unwrap_or_else(|| stream.flag());
        let kind = format!("{}D {}", header.axes.len(), if is_fitted { "fitted" } else { "original" });
        one_of("values of free sites", &kind[..], ["2D original", "2D fitted", "3D original", "3D fitted"]);
        let values =
            if is_fitted { self.fitted_values(&mut stream, header) } else { self.original_values(&mut stream, header) };
        if header.version == 1 && has_trailer(whole.0, is_fitted) {
            stream.drop_last(5);
        }
        either("level of free sites is padded", stream.finish());
        let (coordinates, is_estimated) = (self.sites.coordinates.clone(), header.extensions.are_free_errors_estimated);
        Level { errors, is_estimated, is_fitted, coordinates, values, ..Level::default() }
    }

    fn add_sites(&mut self, stream: &mut Stream, header: &Header) {
        let (sites, last) = (&mut self.sites, header.last());
        let (old, is_version_2) = (sites.places.len(), header.version > 1);
        let cells = if is_version_2 && old == 0 && header.is_raster() && stream.option("level 0 is the corners") {
            let corner = |index: i128| (0..).zip(&last).map(|(axis, last)| (index >> axis & 1) * last).collect();
            (0..1 << last.len()).map(corner).collect()
        } else {
            let count = stream.count();
            either("level adds sites", count > 0);
            sites.is_advised = is_version_2 && old > 0 && last.len() == 2 && stream.option("level is advised");
            let model = &mut self.models[usize::from(sites.is_advised)];
            loosen(model);
            positions(stream, (model, sites.is_advised), &last, &sites.places, count)
        };
        sites.sequence.resize(old + cells.len(), 0);
        for (index, cell) in order(stream, cells.len()).into_iter().enumerate() {
            let along = cells[cell].iter().zip(&header.axes);
            let position: Vec<f64> = along.map(|(place, axis)| number(axis.numbering, axis.low + place)).collect();
            sites.sequence[old + cell] = old + index;
            sites.scaled.push(position.iter().zip(header.scale()).map(|(x, scale)| x * scale).collect());
            sites.coordinates.extend(position);
            sites.places.push(cells[cell].clone());
        }
    }

    fn fitted_values(&mut self, stream: &mut Stream, header: &Header) -> Vec<f64> {
        let (taper, exponents) = steps(stream, header);
        either("steps taper", taper > 0);
        self.fitted.extend(stream, (taper, &exponents), &self.sites, header);
        let channels = |components: &Vec<i128>| match components[..] {
            [y, o, g, ref rest @ ..] if header.is_colour() => [&[y + o - g, y + 2 * g, y - o - g], rest].concat(),
            _ => components.clone(),
        };
        let integers = self.fitted.0.iter().flat_map(channels).zip(header.channels.iter().cycle());
        integers.map(|(n, channel)| channel.min + channel.range() * (n as f64 / 2_f64.powi(32))).collect()
    }

    fn original_values(&mut self, stream: &mut Stream, header: &Header) -> Vec<f64> {
        let channels = header.channels.len();
        self.numberings.resize_with(channels, || numbering("numbering of values", stream.raw(6)));
        let first = self.originals.0.len() * channels;
        self.originals.extend(stream, (0, &[]), &self.sites, header);
        let numbered = self.originals.0.iter().flatten().zip(self.numberings.iter().cycle());
        let mut values: Vec<f64> = numbered.map(|(&n, &code)| number(code, n)).collect();
        if header.version > 1 && stream.option("level has exceptions") {
            for _ in 0..stream.count() {
                let index = first + stream.raw(((values.len() - first).ilog2() + 1).into()) as usize;
                let value = f64::from_bits(stream.raw(64) as u64);
                self.exceptions.push((self.sites.sequence[index / channels] * channels + index % channels, value));
            }
        }
        self.exceptions.iter().for_each(|&(index, value)| values[index] = value);
        values
    }
}

/// Whether a payload of version 1 ends with a trailer. Its first three zeros may be a part of the stream.
fn has_trailer(payload: &[u8], is_fitted: bool) -> bool {
    let (before, checksum) = payload.split_at(payload.len() - 4);
    before.ends_with(&[0, 0, 0, is_fitted.into()]) && checksum == crc32(0, before).to_be_bytes()
}

/// The taper and the exponents.
fn steps(stream: &mut Stream, header: &Header) -> (i128, Vec<i128>) {
    let offset = |component: usize| if header.is_colour() { [0, 5, -8, 13][component] } else { 0 };
    let even = |first: i128| (0..header.channels.len()).map(|component| first + offset(component)).collect();
    if header.version > 1 && stream.option("steps have the shortest form") {
        return (0, even(400 + 16 * stream.raw(3)));
    }
    let taper = stream.raw(3);
    if header.version > 1 && stream.option("steps are even") {
        return (taper, even(stream.raw(10)));
    }
    let mut exponents = vec![stream.raw(10)];
    while exponents.len() < header.channels.len() {
        exponents.push(match stream.option("exponent is near the one before") {
            true => exponents[exponents.len() - 1] - 16 + stream.raw(5),
            false => stream.raw(10),
        });
    }
    (taper, exponents)
}
