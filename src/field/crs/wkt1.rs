//! Version 1 of well-known text from version 2, in the dialect of GDAL.
//!
//! A part with an EPSG code is taken from the registry where that has version 1. Any other is translated. Version 2
//! gives each number a unit of its own, while version 1 has lengths in the unit of the projected system, angles in
//! that of the geographic one, and the ellipsoid in metres.

use std::f64::consts::PI;

use super::system::{PROJECTED, System, is_same_size};
use super::wkt::{Node, quoted};

const DEGREE: f64 = PI / 180.0;

const ORIGIN: [&str; 2] = ["latitude_of_origin", "central_meridian"];
const CENTRE: [&str; 2] = ["latitude_of_center", "longitude_of_center"];

/// For each projection method: EPSG's name, WKT 1's name, and WKT 1's names for the latitude and the longitude of its
/// origin. Other methods keep EPSG's names, which PROJ knows.
const METHODS: [(&str, &str, [&str; 2]); 20] = [
    ("Transverse Mercator", "Transverse_Mercator", ORIGIN),
    ("Transverse Mercator (South Orientated)", "Transverse_Mercator_South_Orientated", ORIGIN),
    ("Lambert Conic Conformal (1SP)", "Lambert_Conformal_Conic_1SP", ORIGIN),
    ("Lambert Conic Conformal (2SP)", "Lambert_Conformal_Conic_2SP", ORIGIN),
    ("Albers Equal Area", "Albers_Conic_Equal_Area", CENTRE),
    ("Cassini-Soldner", "Cassini_Soldner", ORIGIN),
    ("Polar Stereographic (variant A)", "Polar_Stereographic", ORIGIN),
    ("Polar Stereographic (variant B)", "Polar_Stereographic", ORIGIN),
    ("Oblique Stereographic", "Oblique_Stereographic", ORIGIN),
    ("Hotine Oblique Mercator (variant A)", "Hotine_Oblique_Mercator", CENTRE),
    ("Hotine Oblique Mercator (variant B)", "Hotine_Oblique_Mercator_Azimuth_Center", CENTRE),
    ("Lambert Azimuthal Equal Area", "Lambert_Azimuthal_Equal_Area", CENTRE),
    ("Mercator (variant A)", "Mercator_1SP", ORIGIN),
    ("Mercator (variant B)", "Mercator_2SP", ORIGIN),
    ("Azimuthal Equidistant", "Azimuthal_Equidistant", CENTRE),
    ("Modified Azimuthal Equidistant", "Azimuthal_Equidistant", CENTRE),
    ("American Polyconic", "Polyconic", ORIGIN),
    ("Equidistant Cylindrical", "Equirectangular", ORIGIN),
    ("Lambert Cylindrical Equal Area", "Cylindrical_Equal_Area", ORIGIN),
    ("Orthographic", "Orthographic", ORIGIN),
];

/// The system in WKT 1, or `None` if that cannot express it.
pub(super) fn of_system(system: &System) -> Option<String> {
    let horizontal = system.horizontal.as_ref()?;
    // A transformation is all that ties a datum without a code to the earth.
    if system.is_bound && horizontal.code().is_none() {
        return None;
    }
    let Some(vertical) = &system.vertical else { return of_horizontal(horizontal) };
    let (name, [horizontal, vertical]) =
        (quoted(system.whole.name()), [of_horizontal(horizontal)?, of_vertical(vertical)?]);
    Some(format!("COMPD_CS[{name},{horizontal},{vertical}{}]", authority(system.code())))
}

/// Joins a horizontal and a vertical system: in WKT 1 if both can be expressed in it, and else in WKT 2.
pub(super) fn compound(horizontal: &Node, vertical: &Node) -> String {
    let name = quoted(&format!("{} + {}", horizontal.name(), vertical.name()));
    match of_horizontal(horizontal).zip(of_vertical(vertical)) {
        Some((horizontal, vertical)) => format!("COMPD_CS[{name},{horizontal},{vertical}]"),
        None => format!("COMPOUNDCRS[{name},{horizontal},{vertical}]"),
    }
}

pub(super) fn of_horizontal(node: &Node) -> Option<String> {
    if node.is(&["PROJCS", "GEOGCS", "LOCAL_CS"]) {
        return Some(node.to_string());
    }
    let listed = node.code().and_then(System::of_code).map(|system| system.whole);
    if let Some(listed) = listed.filter(|listed| listed.is(&["PROJCS", "GEOGCS"])) {
        return Some(listed.to_string());
    }
    match node.keyword.as_str() {
        "ENGCRS" | "ENGINEERINGCRS" => Some(format!("LOCAL_CS[{},{}]", quoted(node.name()), unit(node)?)),
        // A derived system, such as one with a rotated pole, is geographic too.
        _ if node.child(&["DERIVINGCONVERSION"]).is_some() => None,
        _ if node.is(PROJECTED) => of_projected(node),
        _ if node.is_geographic() || node.keyword.starts_with("BASEGEO") => of_geographic(node),
        _ => None,
    }
}

pub(super) fn of_vertical(node: &Node) -> Option<String> {
    /// The type of datum that all heights above a geoid have.
    const GEOID_DERIVED: u16 = 2005;
    if node.is(&["VERT_CS"]) {
        return Some(node.to_string());
    }
    let (name, datum) = (quoted(node.name()), node.datum()?);
    let datum = format!("VERT_DATUM[{},{GEOID_DERIVED}{}]", datum_name(datum), authority(datum.identifier()));
    Some(format!("VERT_CS[{name},{datum},{}{}{}]", unit(node)?, axes(node), authority(node.code())))
}

fn of_geographic(node: &Node) -> Option<String> {
    let datum = node.datum()?;
    let ellipsoid = datum.child(&["ELLIPSOID", "SPHEROID"])?;
    let (radius, flattening) = (converted(ellipsoid, 1.0)?, ellipsoid.number(2)?);
    let spheroid =
        format!("SPHEROID[{},{radius},{flattening}{}]", quoted(ellipsoid.name()), authority(ellipsoid.identifier()));
    let datum = format!("DATUM[{},{spheroid}{}]", datum_name(datum), authority(datum.identifier()));
    let meridian = match node.child(&["PRIMEM", "PRIMEMERIDIAN"]) {
        Some(meridian) => format!("PRIMEM[{},{}]", quoted(meridian.name()), converted(meridian, DEGREE)?),
        None => "PRIMEM[\"Greenwich\",0]".to_owned(),
    };
    let unit = unit(node).unwrap_or_else(|| "UNIT[\"degree\",0.0174532925199433]".to_owned());
    Some(format!("GEOGCS[{},{datum},{meridian},{unit}{}]", quoted(node.name()), authority(node.code())))
}

fn of_projected(node: &Node) -> Option<String> {
    let base = of_horizontal(node.child(&["BASEGEOGCRS", "BASEGEODCRS"])?)?;
    let (conversion, length, angle) =
        (node.child(&["CONVERSION"])?, node.unit_size()?, Node::parse(&base)?.unit_size()?);
    let method = conversion.child(&["METHOD", "PROJECTION"])?.name();
    let known = METHODS.iter().find(|(name, ..)| name.eq_ignore_ascii_case(method));
    let mut projection = format!("PROJECTION[{}]", quoted(&known.map_or(method, |it| it.1).replace(' ', "_")));
    for parameter in conversion.children().filter(|child| child.is(&["PARAMETER"])) {
        let value = match parameter.unit().map(|unit| unit.keyword.as_str()) {
            Some("LENGTHUNIT") => converted(parameter, length),
            Some("ANGLEUNIT") => converted(parameter, angle),
            Some("SCALEUNIT") => converted(parameter, 1.0),
            None => parameter.number(1),
            Some(_) => None,
        }?;
        let name = known.map_or(Some(parameter.name()), |&(.., origin)| parameter_name(parameter.name(), origin))?;
        projection += &format!(",PARAMETER[{},{value}]", quoted(name));
    }
    Some(format!(
        "PROJCS[{},{base},{projection},{}{}{}]",
        quoted(node.name()),
        unit(node)?,
        axes(node),
        authority(node.code())
    ))
}

/// WKT 1's name for a parameter, found by the words in EPSG's name, such as "Latitude of false origin".
fn parameter_name(name: &str, [latitude, longitude]: [&'static str; 2]) -> Option<&'static str> {
    let names = [
        ("1st standard parallel", "standard_parallel_1"),
        ("2nd standard parallel", "standard_parallel_2"),
        ("scale factor", "scale_factor"),
        ("easting", "false_easting"),
        ("northing", "false_northing"),
        ("azimuth", "azimuth"),
        ("rectified", "rectified_grid_angle"),
        ("latitude", latitude),
        ("longitude", longitude),
    ];
    let name = name.to_lowercase();
    names.into_iter().find(|(words, _)| name.contains(words)).map(|(_, name)| name)
}

/// A node's value, converted to a unit of this size. It keeps its digits if it is in that unit already.
fn converted(node: &Node, size: f64) -> Option<f64> {
    let Some(own) = node.unit_size().filter(|&own| !is_same_size(own, size)) else { return node.number(1) };
    // Rounding to the 15 digits that sizes are given with makes 1000 of 999.9999999999999.
    format!("{:.14e}", node.number(1)? * own / size).parse().ok()
}

fn datum_name(datum: &Node) -> String {
    quoted(datum.name().trim_end_matches(" ensemble"))
}

fn unit(node: &Node) -> Option<String> {
    let unit = node.unit()?;
    Some(format!("UNIT[{},{}{}]", quoted(unit.name()), node.unit_size()?, authority(unit.identifier())))
}

/// Version 2 names an axis like "northing (N)" or "(N)". Near a pole the name alone tells the axes apart.
fn axes(node: &Node) -> String {
    let axis = |axis: &Node| {
        let (own, direction) = (axis.name().to_lowercase(), axis.word(1).unwrap_or("other").to_uppercase());
        let name = match direction.as_str() {
            _ if own.starts_with("easting") || own == "(e)" => "Easting",
            _ if own.starts_with("northing") || own == "(n)" => "Northing",
            "UP" => "Gravity-related height",
            _ => axis.name().split(" (").next().unwrap_or_default(),
        };
        format!(",AXIS[{},{direction}]", quoted(name))
    };
    node.children().filter(|child| child.is(&["AXIS"])).take(2).map(axis).collect()
}

/// `,AUTHORITY["EPSG","code"]`, or nothing without a code.
pub(super) fn authority(code: Option<u32>) -> String {
    code.map(|code| format!(",AUTHORITY[\"EPSG\",\"{code}\"]")).unwrap_or_default()
}
