//! Coordinate reference systems. They are carried from input to output, and never projected between.
//!
//! A system is kept as its file had it: an EPSG code, well-known text (WKT), or GeoTIFF's keys. No conversion between
//! those is without loss, so one is made only for the output that needs it, from the original:
//!
//! | module | job |
//! | --- | --- |
//! | `wkt` | the syntax of both versions of WKT, as a tree |
//! | `system` | what such a tree says: its horizontal and vertical parts, their codes and units; the EPSG registry |
//! | `wkt1` | version 1 from version 2, for a `.prj` |
//! | `keys` | GeoTIFF's keys from text, and text from keys |

mod keys;
mod system;
mod wkt;
mod wkt1;

use std::fmt;
use std::str::FromStr;

use crate::error::bad_options;
use crate::{Error, Result};
use keys::Keys;
use system::{System, registered};

/// The longest well-known text that is accepted. GeoTIFF gives the length of a text in 16 bits, and no real system
/// comes near this.
const MAX_TEXT: usize = 1 << 15;

/// A coordinate reference system. It labels coordinates, and is handed on to outputs; nothing is ever reprojected.
///
/// It is parsed from an EPSG code, from a horizontal and a vertical code such as `EPSG:32633+5773`, or from well-known
/// text (WKT) of either version.
///
/// ```
/// let crs: vorolod::Crs = "EPSG:4326".parse()?;
/// assert!(crs.epsg() == Some(4326) && crs.is_geographic());
/// # Ok::<(), vorolod::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Crs {
    pub(crate) definition: Definition,
    /// For [`Definition::GeoKeys`], the same as well-known text. It is kept so that [`Crs::wkt`] can lend it.
    text_of_keys: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Definition {
    Epsg(u16),
    Wkt(String),
    GeoKeys(Vec<(u16, KeyValue)>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum KeyValue {
    Short(u16),
    Doubles(Vec<f64>),
    Text(String),
}

impl Crs {
    pub(crate) fn new(definition: Definition) -> Self {
        let text_of_keys = match &definition {
            // Keys name their parts by EPSG codes, and WebAssembly has no table of those.
            Definition::GeoKeys(keys) if cfg!(not(target_arch = "wasm32")) => Keys(keys).to_wkt(),
            _ => None,
        };
        Self { definition, text_of_keys }
    }

    /// The EPSG code, if the definition names one. A definition that names a code but overrides its unit has none.
    pub fn epsg(&self) -> Option<u32> {
        match &self.definition {
            Definition::Epsg(code) => Some((*code).into()),
            // Without the registry, only keys that give no unit of their own are sure to mean their code.
            #[cfg(target_arch = "wasm32")]
            Definition::Wkt(_) => None,
            #[cfg(target_arch = "wasm32")]
            Definition::GeoKeys(keys) => Keys(keys).code_without_unit().map(u32::from),
            #[cfg(not(target_arch = "wasm32"))]
            Definition::Wkt(text) => System::parse(text)?.code(),
            #[cfg(not(target_arch = "wasm32"))]
            Definition::GeoKeys(keys) => Keys(keys).code().map(u32::from),
        }
    }

    /// The well-known text. `None` for a projection that a GeoTIFF defines parameter by parameter, and in WebAssembly
    /// for any system that was not given as text.
    pub fn wkt(&self) -> Option<&str> {
        match &self.definition {
            Definition::Epsg(code) => registered((*code).into()),
            Definition::Wkt(text) => Some(text),
            Definition::GeoKeys(_) => self.text_of_keys.as_deref(),
        }
    }

    /// `EPSG:N`, or else the well-known text: what other programs take, and `parse` reads back.
    pub fn definition(&self) -> Option<String> {
        self.epsg().map(|code| format!("EPSG:{code}")).or_else(|| self.wkt().map(str::to_owned))
    }

    /// Whether coordinates are longitude and latitude.
    pub fn is_geographic(&self) -> bool {
        let by_text = || self.system().is_some_and(|system| system.is_geographic());
        self.keys().and_then(Keys::is_geographic).unwrap_or_else(by_text)
    }

    /// Whether it is geographic or projected, and so on the Earth.
    pub(crate) fn is_of_map(&self) -> bool {
        self.is_geographic() || self.system().and_then(|it| it.horizontal).is_some_and(|it| it.is(system::PROJECTED))
    }

    /// The unit of a projected system's coordinates, in metres.
    pub(crate) fn linear_unit(&self) -> Option<f64> {
        self.system()?.horizontal.filter(|it| it.is(system::PROJECTED))?.unit_size()
    }

    /// Whether coordinates are longitude and latitude in degrees, and not in grads or radians.
    pub(crate) fn is_in_degrees(&self) -> bool {
        let unit = self.system().and_then(|system| system.horizontal?.unit_size());
        self.is_geographic() && unit.is_none_or(|radians| (radians.to_degrees() - 1.0).abs() < 1e-4)
    }

    /// Whether the horizontal parts have the same ellipsoid, unit and parameters. That recognises a Shapefile's `.prj`,
    /// which names no code, as its EPSG system.
    pub(crate) fn has_numbers_of(&self, other: &Self) -> bool {
        let [own, other] = [self, other].map(|crs| crs.system().map(|system| system.numbers()).unwrap_or_default());
        let agree = own.iter().zip(&other).all(|(&a, &b)| system::is_same_size(a, b));
        !own.is_empty() && own.len() == other.len() && agree
    }

    /// The EPSG code of the system without its heights.
    pub(crate) fn horizontal_code(&self) -> Option<u32> {
        self.system().and_then(|system| system.horizontal?.code()).or_else(|| self.epsg())
    }

    /// `None` unless the text looks like well-known text. It is not parsed here.
    pub(crate) fn from_wkt(text: &str) -> Option<Self> {
        let text = text.trim_matches(|letter: char| letter.is_whitespace() || matches!(letter, '\0' | '\u{feff}'));
        let keyword = text.split_once('[')?.0.trim_end();
        let is_wkt = (keyword.ends_with("CS") || keyword.ends_with("CRS")) && keyword.len() < 20 && text.ends_with(']');
        (is_wkt && text.len() < MAX_TEXT).then(|| Self::new(Definition::Wkt(text.to_owned())))
    }

    /// The text in version 1, which is all that GDAL and ArcGIS take from a `.prj`.
    pub(crate) fn wkt1(&self) -> Option<String> {
        let system = self.system()?;
        let is_as_given = system.is_wkt1() && !self.is_registered();
        if is_as_given { self.wkt().map(str::to_owned) } else { wkt1::of_system(&system) }
    }

    /// The keys of a GeoTIFF, and whether GDAL finds the whole system in them.
    pub(crate) fn geo_keys(&self) -> (Vec<(u16, KeyValue)>, bool) {
        match &self.definition {
            Definition::GeoKeys(keys) => (keys.clone(), true),
            _ => keys::of_wkt(self.wkt().unwrap_or_default()),
        }
    }

    /// The name of the unit of heights, if the system has a vertical part.
    pub(crate) fn vertical_unit(&self) -> Option<String> {
        let vertical = self.keys().map_or_else(|| self.system()?.vertical, Keys::vertical)?;
        Some(vertical.unit()?.name().to_owned())
    }

    fn keys(&self) -> Option<Keys<'_>> {
        if let Definition::GeoKeys(keys) = &self.definition { Some(Keys(keys)) } else { None }
    }

    fn system(&self) -> Option<System> {
        if self.is_registered() { System::of_code(self.epsg()?) } else { System::parse(self.wkt()?) }
    }

    /// Whether its text is the registry's.
    fn is_registered(&self) -> bool {
        !matches!(self.definition, Definition::Wkt(_)) && self.epsg().and_then(registered) == self.wkt()
    }
}

impl FromStr for Crs {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let unreadable = || Error::Options("write it like EPSG:32633, or give well-known text".to_owned());
        let upper = text.trim().to_ascii_uppercase();
        let number = |part: &str| part.strip_prefix("EPSG:").unwrap_or(part).parse::<u32>().ok();
        let known = |code: u32| match (u16::try_from(code), registered(code)) {
            (Ok(code), Some(_)) => Ok(Self::new(Definition::Epsg(code))),
            _ => bad_options!("EPSG:{code} is not known; check the code, or give the system's well-known text"),
        };
        match upper.split('+').map(number).collect::<Option<Vec<u32>>>().as_deref() {
            Some(&[code]) => known(code),
            Some(&[first, second]) => match (known(first)?.system(), known(second)?.system()) {
                (
                    Some(System { horizontal: Some(horizontal), vertical: None, .. }),
                    Some(System { horizontal: None, vertical: Some(vertical), .. }),
                ) => Self::from_wkt(&wkt1::compound(&horizontal, &vertical)).ok_or_else(unreadable),
                _ => bad_options!("EPSG:{first}+{second} must be a horizontal system, and then a vertical one"),
            },
            _ => Self::from_wkt(text).ok_or_else(unreadable),
        }
    }
}

/// The EPSG code, or else the name.
impl fmt::Display for Crs {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.wkt().and_then(|text| text.split('"').nth(1)).or_else(|| self.keys()?.citation());
        match self.epsg() {
            Some(code) => write!(formatter, "EPSG:{code}"),
            None => formatter.write_str(name.filter(|&name| name != "unknown").unwrap_or("a user-defined system")),
        }
    }
}
