//! Between GeoTIFF's keys and well-known text.
//!
//! Keys name a horizontal and a vertical system by their EPSG codes, and may replace the unit of each. A system
//! without a code goes into a citation as text, as ArcGIS and GDAL do it. A projection that keys spell out
//! parameter by parameter is not translated: it passes from GeoTIFF to GeoTIFF as it is.

use super::KeyValue;
use super::system::{self, IDENTIFIER, System, is_recent, is_same_size, registered};
use super::wkt::{Item, Node, quoted};
use super::wkt1;

const MODEL: u16 = 1024;
const CITATION: u16 = 1026;
const GEODETIC: u16 = 2048;
const PROJECTED: u16 = 3072;
const PROJECTED_CITATION: u16 = 3073;
const LINEAR_UNIT: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const VERTICAL: u16 = 4096;
const VERTICAL_CITATION: u16 = 4097;
const VERTICAL_DATUM: u16 = 4098;
const VERTICAL_UNIT: u16 = 4099;

const PROJECTED_MODEL: u16 = 1;
const GEOGRAPHIC_MODEL: u16 = 2;
const GEOCENTRIC_MODEL: u16 = 3;
const USER_DEFINED: u16 = 32767;
const EPSG_CODES: std::ops::Range<u16> = 1024..USER_DEFINED;

/// Version 1.0 of GeoTIFF named a vertical system by the code of its datum.
const OLD_VERTICAL_DATUMS: std::ops::Range<u16> = 5100..5200;

const TEXT_IN_CITATION: &str = "ESRI PE String = ";

/// GDAL reads a citation into a buffer of 2,400 bytes, which also holds the prefix and the ends of the text.
const MAX_CITED_TEXT: usize = 2400 - TEXT_IN_CITATION.len() - 2;

/// EPSG's code, the name, and the size in metres.
const UNITS: [(u16, &str, f64); 8] = [
    (9001, "metre", 1.0),
    (9002, "foot", 0.3048),
    (9003, "US survey foot", 1200.0 / 3937.0),
    (9005, "Clarke's foot", 0.304_797_265_4),
    (9014, "fathom", 1.8288),
    (9030, "nautical mile", 1852.0),
    (9036, "kilometre", 1000.0),
    (9096, "yard", 0.9144),
];

/// GeoTIFF's keys, each a number and a value.
#[derive(Clone, Copy)]
pub(super) struct Keys<'a>(pub &'a [(u16, KeyValue)]);

impl<'a> Keys<'a> {
    /// The EPSG code of the horizontal system, unless a key overrides its unit.
    pub fn code(self) -> Option<u16> {
        let code = self.named_code()?;
        let is_kept = |node: Node| self.replaced_unit(&node, LINEAR_UNIT).is_none();
        self.named_system().is_none_or(is_kept).then_some(code)
    }

    /// [`Keys::code`] without the registry. It is certain only if the keys name no linear unit, or the metre for a UTM
    /// zone of WGS 84.
    #[cfg(target_arch = "wasm32")]
    pub fn code_without_unit(self) -> Option<u16> {
        const METRE: u16 = 9001;
        let (code, unit) = (self.named_code()?, self.short(LINEAR_UNIT));
        let is_utm = matches!(code, 32_601..=32_660 | 32_701..=32_760);
        (unit.is_none() || (is_utm && unit == Some(METRE))).then_some(code)
    }

    /// `None` if the keys do not say, so that only the well-known text can tell.
    pub fn is_geographic(self) -> Option<bool> {
        match self.short(MODEL) {
            Some(model @ PROJECTED_MODEL..=GEOCENTRIC_MODEL) => Some(model == GEOGRAPHIC_MODEL),
            _ if self.short(PROJECTED).is_some() => Some(false),
            _ => self.short(GEODETIC).map(|_| true),
        }
    }

    pub fn citation(self) -> Option<&'a str> {
        self.text(CITATION)
    }

    pub fn to_wkt(self) -> Option<String> {
        let (text, horizontal) = match self.named_system() {
            Some(node) => match self.replaced_unit(&node, LINEAR_UNIT) {
                Some(unit) => {
                    in_unit(&wkt1::of_horizontal(&node)?, unit?).map(|node| (node.to_string(), Some(node)))?
                }
                None => (registered(self.named_code()?.into())?.to_owned(), Some(node)),
            },
            None => {
                let text = self.text(PROJECTED_CITATION)?.strip_prefix(TEXT_IN_CITATION)?;
                (text.to_owned(), System::parse(text).filter(|it| it.vertical.is_none()).and_then(|it| it.horizontal))
            }
        };
        Some(
            horizontal
                .zip(self.vertical())
                .map_or(text, |(horizontal, vertical)| wkt1::compound(&horizontal, &vertical)),
        )
    }

    pub fn vertical(self) -> Option<Node> {
        let code = self.short(VERTICAL)?;
        if let Some(System { horizontal: None, vertical: Some(node), .. }) = System::of_code(code.into()) {
            return match self.replaced_unit(&node, VERTICAL_UNIT) {
                Some(unit) => in_unit(&wkt1::of_vertical(&node)?, unit?),
                None => Some(node),
            };
        }
        let old = Some(code).filter(|code| OLD_VERTICAL_DATUMS.contains(code));
        let datum = self.short(VERTICAL_DATUM).filter(|code| EPSG_CODES.contains(code)).or(old);
        let name = quoted(self.text(VERTICAL_CITATION).or(datum.map(|_| "unknown"))?);
        let (datum, unit) = (wkt1::authority(datum.map(u32::from)), self.unit(VERTICAL_UNIT)?);
        Node::parse(&format!("VERT_CS[{name},VERT_DATUM[{name},2005{datum}],{unit},AXIS[\"Up\",UP]]"))
    }

    fn named_code(self) -> Option<u16> {
        let is_geodetic = self.is_geographic() == Some(true) || self.short(MODEL) == Some(GEOCENTRIC_MODEL);
        self.short(if is_geodetic { GEODETIC } else { PROJECTED }).filter(|code| EPSG_CODES.contains(code))
    }

    fn named_system(self) -> Option<Node> {
        System::of_code(self.named_code()?.into())?.horizontal
    }

    /// The unit that `key` gives a system in place of its own. `None` if it keeps its own, and `Some(None)` if the new
    /// one is not known.
    fn replaced_unit(self, node: &Node, key: u16) -> Option<Option<Node>> {
        let code = self.short(key).filter(|&code| code != 0 && (key == VERTICAL_UNIT || node.is(system::PROJECTED)))?;
        let is_own = match self.unit(key) {
            Some(unit) => is_same_size(unit.number(1)?, node.unit_size()?),
            None => code == USER_DEFINED || node.unit()?.identifier() == Some(code.into()),
        };
        (!is_own).then(|| self.unit(key))
    }

    fn unit(self, key: u16) -> Option<Node> {
        let (name, size, code) = match (self.short(key)?, self.get(LINEAR_UNIT_SIZE)) {
            (USER_DEFINED, Some(KeyValue::Doubles(size))) if key == LINEAR_UNIT => {
                ("unknown", size.first().copied().filter(|&size| size > 0.0)?, None)
            }
            (code, _) => UNITS.iter().find(|unit| unit.0 == code).map(|unit| (unit.1, unit.2, Some(code.into())))?,
        };
        Node::parse(&format!("UNIT[{},{size}{}]", quoted(name), wkt1::authority(code)))
    }

    fn get(self, wanted: u16) -> Option<&'a KeyValue> {
        self.0.iter().find(|(key, _)| *key == wanted).map(|(_, value)| value)
    }

    fn short(self, key: u16) -> Option<u16> {
        if let KeyValue::Short(short) = self.get(key)? { Some(*short) } else { None }
    }

    fn text(self, key: u16) -> Option<&'a str> {
        if let KeyValue::Text(text) = self.get(key)? { Some(text) } else { None }
    }
}

/// A system in version 1 with another unit of length. Its origin stays where it is, and it loses its code.
fn in_unit(text: &str, unit: Node) -> Option<Node> {
    let mut node = Node::parse(text)?;
    let (factor, name) = (node.unit_size()? / unit.number(1)?, format!("{} ({})", node.name(), unit.name()));
    *node.items.first_mut()? = Item::Text(name);
    node.items.retain(|item| !matches!(item, Item::Node(child) if child.is(IDENTIFIER) || child.is(&["EXTENSION"])));
    for item in &mut node.items {
        let Item::Node(child) = item else { continue };
        let is_length = ["easting", "northing"].iter().any(|word| child.name().to_lowercase().contains(word));
        if child.is(&["UNIT"]) {
            *child = unit.clone();
        } else if child.is(&["PARAMETER"]) && is_length {
            child.items[1] = Item::Word((child.number(1)? * factor).to_string());
        }
    }
    // Version 1 defines Web Mercator by a PROJ string with a unit of its own, which cannot be changed here.
    (!text.contains("+nadgrids=@null")).then_some(node)
}

/// The keys for a text, and whether GDAL finds the whole system in them.
pub(super) fn of_wkt(text: &str) -> (Vec<(u16, KeyValue)>, bool) {
    let system = System::parse(text);
    let (horizontal, vertical) =
        system.as_ref().map_or((None, None), |it| (it.horizontal.as_ref(), it.vertical.as_ref()));
    let (mut keys, is_vertical_whole) = vertical.map_or((Vec::new(), true), vertical_keys);
    let model = horizontal.and_then(|node| match node {
        _ if node.is(system::PROJECTED) => Some((PROJECTED_MODEL, PROJECTED, key_code(node.code())?)),
        _ if node.is_geographic() => Some((GEOGRAPHIC_MODEL, GEODETIC, key_code(node.code())?)),
        _ if node.is_geocentric() => Some((GEOCENTRIC_MODEL, GEODETIC, key_code(node.code())?)),
        _ => None,
    });
    if let Some((model, key, code)) = model {
        keys.extend([(MODEL, KeyValue::Short(model)), (key, KeyValue::Short(code))]);
        let name = system.as_ref().filter(|_| vertical.is_some()).map(|it| it.whole.name());
        keys.extend(name.map(|name| (CITATION, KeyValue::Text(name.to_owned()))));
        // GDAL takes a geographic system with ellipsoidal heights for its twin without them.
        let axes = horizontal.map_or(0, |node| node.children().filter(|child| child.is(&["AXIS"])).count());
        return (keys, is_vertical_whole && !is_recent(code) && (model != GEOGRAPHIC_MODEL || axes < 3));
    }
    let without_remarks = || {
        let mut node = Node::parse(text).filter(|node| node.keyword.ends_with("CRS"))?;
        node.prune(&["USAGE", "SCOPE", "AREA", "BBOX", "REMARK"]);
        Some(node.to_string())
    };
    let spellings = [Some(text.to_owned()), without_remarks(), system.as_ref().and_then(wkt1::of_system)];
    let cited = spellings.into_iter().flatten().find(|text| text.len() <= MAX_CITED_TEXT);
    keys.push((MODEL, KeyValue::Short(USER_DEFINED)));
    keys.extend(cited.as_ref().map(|text| (PROJECTED_CITATION, KeyValue::Text(format!("{TEXT_IN_CITATION}{text}")))));
    (keys, cited.is_some())
}

fn vertical_keys(node: &Node) -> (Vec<(u16, KeyValue)>, bool) {
    if let Some(code) = key_code(node.code()) {
        return (vec![(VERTICAL, KeyValue::Short(code))], !is_recent(code));
    }
    let datum = key_code(node.datum().and_then(Node::identifier));
    let unit = node.unit_size().and_then(|size| UNITS.iter().find(|unit| is_same_size(unit.2, size))).map(|it| it.0);
    let is_upwards = node.child(&["AXIS"]).and_then(|axis| axis.word(1)).is_none_or(|it| it.eq_ignore_ascii_case("up"));
    let keys = vec![
        (VERTICAL, KeyValue::Short(USER_DEFINED)),
        (VERTICAL_CITATION, KeyValue::Text(node.name().to_owned())),
        (VERTICAL_DATUM, KeyValue::Short(datum.unwrap_or(USER_DEFINED))),
        (VERTICAL_UNIT, KeyValue::Short(unit.unwrap_or(USER_DEFINED))),
    ];
    (keys, datum.is_some() && unit.is_some() && is_upwards)
}

fn key_code(code: Option<u32>) -> Option<u16> {
    u16::try_from(code?).ok().filter(|code| EPSG_CODES.contains(code))
}
