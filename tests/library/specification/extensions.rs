//! docs/format-extensions.md: the framing, and the content of each tag.

use serde_json::{Value, json};

use super::container::Bytes;
use super::coverage::{either, one_of};
use super::header::{Header, NUMBER_TYPES};
use super::labels::{labels, numbers};
use super::mask::mask;

pub const TAGS: [i128; 22] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 18, 20, 22, 24, 26, 28];

const LATE_TAGS: [i128; 3] = [8, 24, 26];

pub struct Transform {
    pub origin: Vec<f64>,
    pub steps: Vec<f64>,
    pub is_point: bool,
}

pub enum Longitudes {
    Raster,
    Scattered { start: f64, is_global: bool },
}

/// In the order of the tags. What nothing here computes with is kept as JSON, which is null without its extension.
#[derive(Default)]
pub struct Extensions {
    pub scale: Option<Vec<f64>>,
    pub axis_names: Option<Vec<String>>,
    /// For each sample, whether it has a value.
    pub mask: Option<Vec<bool>>,
    pub transform: Option<Transform>,
    pub dense_levels: usize,
    pub are_free_errors_estimated: bool,
    pub voids: Option<usize>,
    pub reference_system: Value,
    pub has_late_extensions: bool,
    pub icc_profile: Option<Vec<u8>>,
    pub classes: Value,
    pub units: Option<Vec<String>>,
    pub longitudes: Option<Longitudes>,
    pub number_type: Option<&'static str>,
    pub angles: Option<Vec<bool>>,
    pub no_data: Option<f64>,
    pub uneven_axes: Option<Vec<Vec<f64>>>,
    pub calibrations: Option<Vec<Option<[f64; 2]>>>,
    pub own_shape: Value,
    pub band_names: Option<Vec<String>>,
    pub plane: Value,
    pub volume_fields: Value,
    pub labels: Value,
    pub upward_axes: i128,
}

/// Calls `read` with each tag and its content, all of which it must read.
fn each(mut bytes: Bytes, mut read: impl FnMut(i128, &mut Bytes)) {
    let mut previous = 0;
    while !bytes.0.is_empty() {
        let (tag, mut content) = (bytes.uint(), bytes.list());
        assert!(tag > std::mem::replace(&mut previous, tag), "the tags ascend");
        read(tag, &mut content);
        content.finish();
    }
}

impl Extensions {
    pub fn read(bytes: Bytes, header: &Header) -> Self {
        let mut all = Self::default();
        each(bytes, |tag, content| all.read_one(one_of("extension", tag, TAGS), content, header));
        all
    }

    pub fn read_late(&mut self, bytes: Bytes) {
        each(bytes, |tag, content| self.read_description(one_of("late extension", tag, LATE_TAGS), content));
    }

    fn read_one(&mut self, tag: i128, content: &mut Bytes, header: &Header) {
        let real = |bytes: &mut Bytes| bytes.real(header.version);
        match tag {
            1 => self.scale = Some(content.items(real)),
            2 => self.axis_names = Some(content.items(Bytes::string)),
            3 => self.mask = Some(mask(std::mem::take(&mut content.0), &header.last())),
            4 => {
                let is_point = either("transform is of points", content.bool());
                self.transform = Some(Transform { is_point, origin: content.items(real), steps: content.items(real) });
            }
            5 => {
                let first = content.uint();
                self.dense_levels = first as usize / 2;
                self.are_free_errors_estimated = either("free errors are estimates", first % 2 == 1);
                self.voids = either("voids are counted", !content.0.is_empty()).then(|| content.uint() as usize);
            }
            6 => self.reference_system = reference_system(content),
            7 => self.has_late_extensions = true,
            9 => self.classes = classes(content),
            10 => self.units = Some(content.items(Bytes::string)),
            11 if either("longitudes are a raster's", header.is_raster()) => self.longitudes = Some(Longitudes::Raster),
            11 => {
                let (start, is_global) = (real(content), either("scattered sites are global", content.bool()));
                self.longitudes = Some(Longitudes::Scattered { start, is_global });
            }
            12 => self.number_type = Some(NUMBER_TYPES[content.little(1) as usize]),
            13 => self.angles = Some(content.items(Bytes::bool)),
            14 => self.no_data = Some(real(content)),
            15 => self.uneven_axes = Some(within_deflate(content, |bytes| bytes.items(numbers))),
            16 => {
                let calibration = |bytes: &mut Bytes| {
                    either("channel is calibrated", bytes.bool()).then(|| [real(bytes), real(bytes)])
                };
                self.calibrations = Some(content.items(calibration));
            }
            18 => self.own_shape = content.items(|bytes| bytes.uint() as usize).into(),
            20 => self.band_names = Some(content.items(Bytes::string)),
            22 => {
                let (origin, steps) = (content.items(real), content.items(real));
                let system = either("plane has a reference system", content.bool()).then(|| reference_system(content));
                self.plane = json!({ "origin": origin, "steps": steps, "reference_system": system });
            }
            28 => self.upward_axes = content.little(1),
            _ => self.read_description(tag, content),
        }
    }

    /// The extensions that may come late.
    fn read_description(&mut self, tag: i128, content: &mut Bytes) {
        match tag {
            8 => self.icc_profile = Some(content.inflated()),
            24 => self.volume_fields = json!(content.items(|bytes| [bytes.string(), bytes.string()])),
            26 => self.labels = within_deflate(content, labels),
            _ => unreachable!("tag {tag}"),
        }
    }
}

/// Reads a record that fills a deflate stream.
fn within_deflate<T>(content: &mut Bytes, read: impl FnOnce(&mut Bytes) -> T) -> T {
    let unpacked = content.inflated();
    let mut bytes = Bytes(&unpacked);
    let record = read(&mut bytes);
    bytes.finish();
    record
}

fn reference_system(content: &mut Bytes) -> Value {
    let key = |bytes: &mut Bytes| {
        let key = bytes.uint() as u16;
        match one_of("form of a GeoTIFF key", bytes.uint(), 0..3) {
            0 => json!([key, bytes.uint() as u16]),
            1 => json!([key, bytes.items(|bytes| f64::from_bits(bytes.little(8) as u64))]),
            _ => json!([key, bytes.string()]),
        }
    };
    match one_of("kind of reference system", content.uint(), 0..3) {
        0 => json!({ "epsg": content.uint() as u16 }),
        1 => json!({ "wkt": content.string() }),
        _ => json!({ "keys": content.items(key) }),
    }
}

fn classes(content: &mut Bytes) -> Value {
    let labels = content.items(|bytes| bytes.int() as i64);
    assert!(labels.is_sorted_by(|a, b| a < b));
    either("classes list their labels", !labels.is_empty());
    let (mut palette, mut names) = (Vec::new(), Vec::new());
    if either("classes have a legend", !content.0.is_empty()) {
        (palette, names) =
            within_deflate(content, |bytes| (bytes.items(|bytes| bytes.take(4).to_vec()), bytes.items(Bytes::string)));
    }
    // A label without a name is one with an empty name.
    let names: Vec<(usize, String)> = names.into_iter().enumerate().filter(|(_, name)| !name.is_empty()).collect();
    json!({ "labels": labels, "palette": palette, "names": names })
}
