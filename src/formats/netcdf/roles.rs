//! What a coordinate measures, by CF's attributes, or else by its name.

use crate::field::Attributes;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum AxisRole {
    Longitude,
    Latitude,
    /// Of a projection, or of a grid that is not on the Earth.
    X,
    Y,
    Other,
}

impl AxisRole {
    pub fn of(name: &str, attributes: &Attributes) -> Self {
        let units = attributes.text("units").to_ascii_lowercase();
        let direction = units.strip_prefix("degrees").or(units.strip_prefix("degree"));
        let may_be_degrees = units.is_empty() || units == "deg" || direction == Some("");
        match (attributes.text("standard_name"), direction.map(|it| it.trim_start_matches(['_', ' ']))) {
            // Those of a rotated pole may claim to be degrees east and north.
            ("grid_longitude" | "projection_x_coordinate" | "projection_x_angular_coordinate", _) => return Self::X,
            ("grid_latitude" | "projection_y_coordinate" | "projection_y_angular_coordinate", _) => return Self::Y,
            ("longitude", _) | (_, Some("east" | "e")) if !units.starts_with("rad") => return Self::Longitude,
            ("latitude", _) | (_, Some("north" | "n")) if !units.starts_with("rad") => return Self::Latitude,
            _ => {}
        }
        match (name.to_ascii_lowercase().as_str(), attributes.text("axis")) {
            ("lon" | "long" | "longitude" | "nav_lon", _) if may_be_degrees => Self::Longitude,
            ("lat" | "latitude" | "nav_lat", _) if may_be_degrees => Self::Latitude,
            (_, "X" | "x") | ("x" | "rlon" | "easting" | "lon" | "longitude", "") => Self::X,
            (_, "Y" | "y") | ("y" | "rlat" | "northing" | "lat" | "latitude", "") => Self::Y,
            _ => Self::Other,
        }
    }

    /// 0 if it runs across a map, and 1 if it runs up.
    pub fn axis(self) -> Option<usize> {
        match self {
            Self::Longitude | Self::X => Some(0),
            Self::Latitude | Self::Y => Some(1),
            Self::Other => None,
        }
    }
}

/// Whether a coordinate grows downwards, as depth and pressure do.
pub(super) fn grows_down(attributes: &Attributes) -> bool {
    let is_pressure = ["pa", "hpa", "kpa", "mb", "mbar", "millibar", "millibars", "bar", "dbar", "decibar"]
        .contains(&attributes.text("units").to_ascii_lowercase().as_str());
    attributes.text("positive").eq_ignore_ascii_case("down") || is_pressure
}

/// The size of a unit of length.
pub(super) fn metres(attributes: &Attributes) -> Option<f64> {
    match attributes.text("units").to_ascii_lowercase().trim_end_matches('s') {
        "m" | "meter" | "metre" => Some(1.0),
        "km" | "kilometer" | "kilometre" => Some(1000.0),
        "ft" | "foot" | "feet" => Some(0.3048),
        "us_survey_foot" | "us_survey_feet" => Some(1200.0 / 3937.0),
        _ => None,
    }
}
