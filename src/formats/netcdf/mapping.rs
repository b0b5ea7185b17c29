//! The reference system of a variable: from its grid mapping, or from coordinates that are longitude and latitude.
//!
//! A grid mapping is a variable whose attributes hold well-known text, or else CF's parameters of a projection, from
//! which such text is put together here.

use super::dataset::{Dataset, Entry};
use super::roles::{AxisRole, metres};
use crate::error::verbatim;
use crate::field::{Attributes, Crs};

/// A parameter's name in well-known text, and the attributes that may hold it.
type Parameter = (&'static str, &'static [&'static str]);

const LATITUDE: &[&str] = &["latitude_of_projection_origin"];
const LONGITUDE: &[&str] =
    &["longitude_of_central_meridian", "straight_vertical_longitude_from_pole", "longitude_of_projection_origin"];
const ORIGIN: Parameter = ("latitude_of_origin", LATITUDE);
const MERIDIAN: Parameter = ("central_meridian", LONGITUDE);
const CENTRE: [Parameter; 2] = [("latitude_of_center", LATITUDE), ("longitude_of_center", LONGITUDE)];
const FACTOR: Parameter = ("scale_factor", &["scale_factor_at_central_meridian", "scale_factor_at_projection_origin"]);
const PARALLELS: [Parameter; 2] =
    [("standard_parallel_1", &["standard_parallel"]), ("standard_parallel_2", &["standard_parallel"])];

/// The name in well-known text, and the parameters that it needs.
fn projection(name: &str, has_parallel: bool) -> Option<(&'static str, &'static [Parameter])> {
    Some(match name {
        "albers_conical_equal_area" => ("Albers_Conic_Equal_Area", &[CENTRE[0], CENTRE[1], PARALLELS[0], PARALLELS[1]]),
        "azimuthal_equidistant" => ("Azimuthal_Equidistant", &CENTRE),
        "lambert_azimuthal_equal_area" => ("Lambert_Azimuthal_Equal_Area", &CENTRE),
        "lambert_conformal_conic" => ("Lambert_Conformal_Conic_2SP", &[ORIGIN, MERIDIAN, PARALLELS[0], PARALLELS[1]]),
        "lambert_cylindrical_equal_area" => ("Cylindrical_Equal_Area", &[PARALLELS[0], MERIDIAN]),
        "mercator" if has_parallel => ("Mercator_2SP", &[PARALLELS[0], MERIDIAN]),
        "mercator" => ("Mercator_1SP", &[MERIDIAN, FACTOR]),
        "orthographic" => ("Orthographic", &[ORIGIN, MERIDIAN]),
        "polar_stereographic" if has_parallel => ("Polar_Stereographic", &[(ORIGIN.0, PARALLELS[0].1), MERIDIAN]),
        "polar_stereographic" => ("Polar_Stereographic", &[ORIGIN, MERIDIAN, FACTOR]),
        "sinusoidal" => ("Sinusoidal", &[CENTRE[1]]),
        "stereographic" => ("Stereographic", &[ORIGIN, MERIDIAN, FACTOR]),
        "transverse_mercator" => ("Transverse_Mercator", &[ORIGIN, MERIDIAN, FACTOR]),
        _ => return None,
    })
}

/// `None` if the attributes name no figure of the Earth.
fn ellipsoid(mapping: &Attributes) -> Option<String> {
    let radius = mapping.number("semi_major_axis").or(mapping.number("earth_radius"))?;
    let of_minor = mapping.number("semi_minor_axis").filter(|&minor| minor < radius).map(|it| radius / (radius - it));
    let flattening = mapping.number("inverse_flattening").or(of_minor).unwrap_or(0.0);
    let meridian = mapping.number("longitude_of_prime_meridian").unwrap_or(0.0);
    let name = if meridian == 0.0 { "Greenwich" } else { "unknown" };
    Some(format!(
        r#"GEOGCS["longitude and latitude",DATUM["unknown",SPHEROID["unknown",{radius},{flattening}]],PRIMEM["{name}",{meridian}],UNIT["degree",0.0174532925199433]]"#
    ))
}

/// `unit` is that of the coordinates, in metres.
fn of_parameters(mapping: &Attributes, unit: Option<f64>) -> Option<Crs> {
    let name = mapping.text("grid_mapping_name");
    let earth = ellipsoid(mapping).or_else(|| wgs84()?.wkt().map(str::to_owned))?;
    if name == "latitude_longitude" {
        return Crs::from_wkt(&earth);
    }
    let (method, parameters) = projection(name, mapping.get("standard_parallel").is_some())?;
    let mut text = format!(r#"PROJCS["{name}",{earth},PROJECTION["{method}"]"#);
    for (parameter, attributes) in parameters {
        let numbers = attributes.iter().map(|name| mapping.numbers(name)).find(|all| !all.is_empty())?;
        let number = numbers[if parameter.ends_with('2') { numbers.len() - 1 } else { 0 }];
        text += &format!(r#",PARAMETER["{parameter}",{number}]"#);
    }
    for parameter in ["false_easting", "false_northing"] {
        text += &format!(r#",PARAMETER["{parameter}",{}]"#, mapping.number(parameter).unwrap_or(0.0));
    }
    let unit = unit?;
    let word = [(1.0, "metre"), (1000.0, "kilometre"), (0.3048, "foot")].iter().find(|it| it.0 == unit).map(|it| it.1);
    Crs::from_wkt(&format!(r#"{text},UNIT["{}",{unit}]]"#, word.unwrap_or("US survey foot")))
}

fn wgs84() -> Option<Crs> {
    "EPSG:4326".parse().ok()
}

/// `x` are the attributes of the first coordinate.
fn of_mapping(mapping: &Attributes, x: &Attributes) -> Option<Crs> {
    let unit = metres(x).or(x.text("units").is_empty().then_some(1.0));
    // Coordinates in kilometres often come with the text of a system in metres, and those of a satellite in radians.
    let has_unit = |crs: &Crs| match (crs.linear_unit(), metres(x)) {
        (Some(own), Some(stated)) => (own / stated - 1.0).abs() < 1e-4,
        (Some(_), None) => !x.text("units").starts_with("rad"),
        (None, _) => true,
    };
    let stated = ["crs_wkt", "spatial_ref", "epsg_code"].iter().find_map(|name| mapping.text(name).parse().ok());
    // The degrees of a rotated pole are no longitudes and latitudes.
    let is_rotated = mapping.text("grid_mapping_name") == "rotated_latitude_longitude";
    stated.filter(|crs| has_unit(crs) && !is_rotated).or_else(|| of_parameters(mapping, unit))
}

/// The grid mapping of a field whose first coordinate is `x`. rioxarray leaves it among the field's coordinates.
pub(super) fn find<'a>(dataset: &'a Dataset, field: &Entry, x: &str) -> Option<&'a Entry> {
    // The long form lists the coordinates after each mapping: "crs: x y wgs84: lat lon".
    let words: Vec<&str> = field.attributes.text("grid_mapping").split_whitespace().collect();
    let before = &words[..words.iter().position(|&word| word == x).unwrap_or(words.len())];
    let name = before.iter().rev().find_map(|word| word.strip_suffix(':')).or(words.first().copied());
    let is_mapping = |it: &&Entry| {
        ["crs_wkt", "spatial_ref", "grid_mapping_name"].iter().any(|name| it.attributes.get(name).is_some())
    };
    name.and_then(|name| dataset.find(field, name))
        .or_else(|| dataset.named_by(field, "coordinates").into_iter().find(is_mapping))
}

/// The system of a field over two coordinates. `latitudes` are the values of the second.
pub(super) fn reference_system(
    dataset: &Dataset,
    field: &Entry,
    [x, y]: [&Entry; 2],
    mut latitudes: impl Iterator<Item = f64>,
    warnings: &mut Vec<String>,
) -> Option<Crs> {
    let roles = [x, y].map(|it| AxisRole::of(&it.name, &it.attributes));
    if roles.map(AxisRole::axis) != [Some(0), Some(1)] {
        return None;
    }
    let mapping = find(dataset, field, &x.name);
    let stated = mapping.and_then(|mapping| of_mapping(&mapping.attributes, &x.attributes));
    // Some grids put the centres of their outer cells a little beyond the poles.
    if roles == [AxisRole::Longitude, AxisRole::Latitude] && latitudes.all(|it| it.abs() < 91.0 || it.is_nan()) {
        return stated.filter(Crs::is_geographic).or_else(wgs84);
    }
    if let (Some(mapping), None) = (mapping, &stated) {
        let cause = match mapping.attributes.text("grid_mapping_name") {
            "" => "its text cannot be read, or has another unit than the axes".to_owned(),
            kind => verbatim(&kind.escape_debug().to_string()).into_owned(),
        };
        warnings.push(format!(
            "its grid mapping '{}' ({cause}) gives no reference system for these coordinates; only a .nc output keeps it",
            mapping.name
        ));
    }
    stated
}
