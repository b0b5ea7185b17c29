//! docs/format.md: the header of both versions.

use super::container::{Bytes, numbering};
use super::coverage::{either, one_of};
use super::extensions::Extensions;

pub const INTERPOLANTS: [&str; 9] =
    ["sibson", "constant", "linear", "laplace", "order2", "order3", "order4", "order5", "sharp"];

pub const NUMBER_TYPES: [&str; 10] =
    ["uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64", "float32", "float64"];

/// The packed bits, with those of the current byte that are not read yet.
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
        let mut zeros = 0;
        while self.bits(1) == 0 {
            zeros += 1;
        }
        (1 << zeros) + self.bits(zeros) - 1
    }
}

/// The coordinate of a place is the number of `low + place`. A raster's numbering and `low` are 0.
pub struct Axis {
    pub numbering: u8,
    pub low: i128,
    pub last: i128,
}

pub struct Channel {
    pub name: Option<String>,
    pub min: f64,
    pub max: f64,
}

impl Channel {
    pub fn range(&self) -> f64 {
        if self.max > self.min { self.max - self.min } else { 1.0 }
    }
}

#[derive(Default)]
pub struct Header {
    pub version: u8,
    pub axes: Vec<Axis>,
    /// The samples of scattered data; none in a raster.
    pub rows: Option<usize>,
    /// The value of white in a picture.
    pub white: Option<f64>,
    pub channels: Vec<Channel>,
    pub number_type: Option<&'static str>,
    pub interpolant: &'static str,
    pub free_levels: usize,
    pub extensions: Extensions,
}

impl Header {
    /// Leaves the bytes of level 0.
    pub fn read(version: u8, bytes: &mut Bytes) -> Self {
        let mut header = Self { version, ..Self::default() };
        let extensions = match version {
            1 => header.fields_of_version_1(bytes),
            2 => header.fields(bytes),
            _ => panic!("version {version}"),
        };
        header.extensions = Extensions::read(extensions, &header);
        header
    }

    pub fn levels(&self) -> usize {
        self.free_levels + self.extensions.dense_levels
    }

    pub fn is_raster(&self) -> bool {
        self.rows.is_none()
    }

    pub fn is_colour(&self) -> bool {
        self.white.is_some() && self.channels.len() >= 3
    }

    pub fn last(&self) -> Vec<i128> {
        self.axes.iter().map(|axis| axis.last).collect()
    }

    pub fn scale(&self) -> Vec<f64> {
        self.extensions.scale.clone().unwrap_or(vec![1.0; self.axes.len()])
    }

    fn scattered(&mut self, bytes: &mut Bytes) {
        self.rows = Some(bytes.uint() as usize);
        self.axes = bytes.items(|bytes| {
            let (numbering, low) = (numbering("numbering of an axis", bytes.little(1)), bytes.int());
            Axis { numbering, low, last: bytes.int() - low }
        });
    }

    fn picture(&mut self, white: f64, channels: i128) {
        self.white = Some(white);
        let channels = one_of("channels of a picture", channels, 1..=4);
        self.channels = (0..channels).map(|_| Channel { name: None, min: 0.0, max: white }).collect();
    }

    fn measurements(&mut self, bytes: &mut Bytes, channels: i128, is_named: bool) {
        let version = self.version;
        let channel =
            |_| Channel { name: is_named.then(|| bytes.string()), min: bytes.real(version), max: bytes.real(version) };
        self.channels = (0..channels).map(channel).collect();
    }

    /// Gives the bytes of the extensions.
    fn fields<'a>(&mut self, bytes: &mut Bytes<'a>) -> Bytes<'a> {
        let mut bits = Bits(bytes, Vec::new());
        let form = one_of("3·layout + content", bits.small(), 0..9);
        let (layout, content) = (form / 3, form % 3);
        self.interpolant = one_of("interpolant", INTERPOLANTS[bits.small() as usize], INTERPOLANTS);
        self.free_levels = (bits.small() ^ 2) as usize;
        let has_extensions = either("header has extensions", bits.bits(1) == 1);
        if layout < 2 {
            let usual = 7 + bits.bits(3);
            let width = if either("sides have 14 bits or more", usual == 14) { 1 + bits.bits(5) } else { usual };
            self.axes = (0..layout + 2).map(|_| Axis { numbering: 0, low: 0, last: bits.bits(width) }).collect();
        }
        let channels = if content == 1 { 1 + bits.small() } else { bits.small() ^ 3 };
        let is_named = content == 1 && either("channels are named", bits.bits(1) == 1);
        if content == 1 {
            let code = one_of("1 + number type", bits.bits(4), 0..=NUMBER_TYPES.len() as i128);
            self.number_type = (code > 0).then(|| NUMBER_TYPES[code as usize - 1]);
        }
        assert!(!bits.1.contains(&1), "the packed bits end with zeros");
        if layout == 2 {
            self.scattered(bytes);
        }
        match content {
            1 => self.measurements(bytes, channels, is_named),
            _ => self.picture(if content == 0 { 255.0 } else { 65535.0 }, channels),
        }
        if has_extensions { bytes.list() } else { Bytes(&[]) }
    }

    fn fields_of_version_1<'a>(&mut self, bytes: &mut Bytes<'a>) -> Bytes<'a> {
        match bytes.uint() {
            2 => self.scattered(bytes),
            layout => {
                self.axes = (0..layout + 2).map(|_| Axis { numbering: 0, low: 0, last: bytes.uint() - 1 }).collect()
            }
        }
        match (bytes.uint(), bytes.uint()) {
            (2, channels) => self.measurements(bytes, channels, true),
            (content, channels) => self.picture([255.0, 65535.0][content as usize], channels),
        }
        self.interpolant = INTERPOLANTS[bytes.little(1) as usize];
        self.free_levels = bytes.uint() as usize;
        Bytes(std::mem::take(&mut bytes.0))
    }
}
