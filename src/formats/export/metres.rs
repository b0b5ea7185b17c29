//! Data in degrees as metres east and north of its middle, so that a mesh has one unit on all axes.
//!
//! This is the equirectangular projection that is true at the middle, on the WGS 84 ellipsoid. It keeps a raster's
//! rectangle, and is an affine map, so it takes the place of the source's transform.

use crate::Result;
use crate::error::bad_options;
use crate::field::{Boundary, Channel, Crs, Description, Transform};
use crate::formats::Remarks;
use crate::geometry::bounding_box;

const EQUATORIAL_RADIUS: f64 = 6_378_137.0;
const SQUARED_ECCENTRICITY: f64 = 6.694_379_990_14e-3;

/// A greater error of east–west lengths is warned of.
const MOST_DISTORTION: f64 = 0.02;

/// Whether x and y on its map are longitude and latitude.
pub(super) fn is_in_degrees(source: &Description) -> bool {
    let is_on_map = source.shape.is_none() || source.transform.is_some();
    is_on_map && (source.period.is_some() || source.crs.as_ref().is_some_and(Crs::is_in_degrees))
}

/// The metres in a degree of longitude and in one of latitude.
fn degree_at(latitude: f64) -> [f64; 2] {
    let (sine, cosine) = latitude.to_radians().sin_cos();
    let bulge = 1.0 - SQUARED_ECCENTRICITY * sine * sine;
    let normal = (EQUATORIAL_RADIUS / bulge.sqrt()).to_radians();
    [normal * cosine, normal * (1.0 - SQUARED_ECCENTRICITY) / bulge]
}

fn metres_in(unit: &str) -> Option<f64> {
    match unit.trim().to_lowercase().replace(['_', '-'], " ").as_str() {
        "" | "m" | "metre" | "metres" | "meter" | "meters" => Some(1.0),
        "ft" | "foot" | "feet" => Some(0.3048),
        "us survey foot" | "us survey feet" | "foot us" | "ftus" | "us ft" => Some(1200.0 / 3937.0),
        "km" | "kilometre" | "kilometres" | "kilometer" | "kilometers" => Some(1000.0),
        "dm" => Some(0.1),
        "cm" => Some(0.01),
        "mm" => Some(0.001),
        _ => None,
    }
}

/// Changes the map of the source to metres. Their origin is the middle of the sites' box, or of its part within the
/// boundary. Both are in site coordinates.
pub(super) fn change_map(
    source: &mut Description,
    [mut low, mut high]: [Vec<f64>; 2],
    boundary: Option<&Boundary>,
) -> Result<Remarks> {
    if !is_in_degrees(source) {
        bad_options!("--metres is for data in degrees; if this is, name its system with --crs EPSG:4326");
    }
    if let Some(boundary) = boundary {
        let boxes = boundary.polygons().iter().map(|rings| bounding_box(rings.iter().flatten().copied()));
        let meets =
            |[first, last]: &[[f64; 2]; 2]| (0..2).all(|axis| first[axis] <= high[axis] && last[axis] >= low[axis]);
        let [first, last] = bounding_box(boxes.filter(meets).flatten());
        for axis in (0..2).filter(|&axis| first[axis] <= last[axis]) {
            (low[axis], high[axis]) = (low[axis].max(first[axis]), high[axis].min(last[axis]));
        }
    }
    source.samples_to_map(&mut low);
    source.samples_to_map(&mut high);
    let middle = [0, 1].map(|axis| low[axis].midpoint(high[axis]));
    let (dimensions, degree, mut remarks) = (source.dimensions(), degree_at(middle[1]), Remarks::default());
    let own = source.transform.clone().unwrap_or_else(|| Transform::identity(dimensions));
    (source.transform, source.crs) = (Some(own.rescaled(middle, degree)), None);
    let [longitude, latitude] = middle.map(|degrees| (degrees * 1e9).round() / 1e9);
    remarks.notes.push(format!(
        "x and y are metres east and north of {longitude}, {latitude}: a degree is {:.2} m and {:.2} m",
        degree[0], degree[1]
    ));
    let distortion =
        [low[1], high[1]].map(|end| (degree_at(end)[0] / degree[0] - 1.0).abs()).into_iter().fold(0.0, f64::max);
    if distortion > MOST_DISTORTION {
        let percent = 100.0 * distortion;
        remarks.warnings.push(format!("so far from the middle, east–west lengths are up to {percent:.0}% off"));
    }
    Ok(remarks)
}

/// What turns heights into metres, by their own unit or else by that of the reference system. It is 1, with a warning,
/// if that is not known.
pub(super) fn height_factor(heights: &Channel, system_unit: Option<&str>, remarks: &mut Remarks) -> f64 {
    let unit = if heights.unit.is_empty() { system_unit.unwrap_or_default() } else { &heights.unit };
    let factor = metres_in(unit).filter(|_| heights.calibration.is_none());
    match factor {
        Some(1.0) => {}
        Some(_) => remarks.notes.push(format!("the heights are turned from {unit} into metres")),
        None => remarks.warnings.push(format!("the heights are '{}' as it is stored, not metres", heights.name)),
    }
    factor.unwrap_or(1.0)
}
