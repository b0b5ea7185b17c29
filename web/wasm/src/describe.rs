//! What JavaScript is told as JSON, in the shapes of `web/src/types.ts`.

use vorolod::{Channel, Classes, Error, Hierarchy, Kind, Level, Palette, Result, Transform};

use crate::json::Json;

/// Enough colours for a legend's gradient.
const STOPS: u32 = 32;

pub fn hierarchy(hierarchy: &Hierarchy) -> Result<Json> {
    let (source, home) = (hierarchy.description(), hierarchy.lattice()?);
    let kind = match source.kind {
        Kind::Picture8 => "picture8",
        Kind::Picture16 => "picture16",
        _ => "measurement",
    };
    let grid = Json::object(&[
        ("size", Json::list(home.shape().iter().copied())),
        ("first", Json::numbers(home.first())),
        ("last", Json::numbers(home.last())),
    ]);
    let description = Json::object(&[
        ("kind", kind.into()),
        ("axes", Json::list(source.axes.iter().map(String::as_str))),
        ("shape", source.shape.as_ref().map(|shape| Json::list(shape.iter().copied())).into()),
        ("samples", source.samples.into()),
        ("channels", Json::list(source.channels.iter().map(channel))),
        ("classes", source.classes.as_deref().map(classes).into()),
        ("hasColours", source.has_colours().into()),
        ("scale", Json::numbers(&source.scale)),
        ("isBottomUp", Json::list((0..source.dimensions()).map(|axis| source.is_bottom_up(axis)))),
        ("transform", source.transform.as_ref().map(transform).into()),
        ("crs", source.crs.as_ref().and_then(|crs| crs.definition()).as_deref().into()),
        ("numberType", source.number_type.map(|number_type| number_type.name()).into()),
        ("interpolant", hierarchy.interpolant().name().into()),
        ("grid", grid),
    ]);
    Ok(Json::object(&[
        ("description", description),
        ("levels", Json::list(hierarchy.levels().iter().map(level))),
        ("plannedLevels", hierarchy.planned_levels().into()),
    ]))
}

fn channel(channel: &Channel) -> Json {
    Json::object(&[
        ("name", channel.name.as_str().into()),
        ("unit", channel.unit.as_str().into()),
        ("min", channel.min.into()),
        ("max", channel.max.into()),
        ("isAngle", channel.is_angle.into()),
        ("calibration", channel.calibration.map(Json::list).into()),
    ])
}

fn classes(classes: &Classes) -> Json {
    Json::list(classes.labels().iter().map(|&label| {
        let colour = Json::list(classes.colour(label).map(usize::from));
        Json::object(&[("label", (label as f64).into()), ("name", classes.name(label).into()), ("colour", colour)])
    }))
}

fn transform(transform: &Transform) -> Json {
    let axes = 0..transform.origin().len();
    Json::object(&[
        ("origin", Json::numbers(transform.origin())),
        ("steps", Json::numbers(transform.steps())),
        ("isPoint", transform.is_point().into()),
        ("coordinates", Json::list(axes.map(|axis| transform.coordinates(axis).map(Json::numbers)))),
    ])
}

fn level(level: &Level) -> Json {
    let errors = [("l1", level.errors.l1), ("l2", level.errors.l2), ("max", level.errors.max)];
    Json::object(&[
        ("points", level.points.into()),
        ("bytes", level.bytes.into()),
        ("errors", Json::object(&errors.map(|(name, error)| (name, error.into())))),
        ("isEstimated", level.is_estimated.into()),
        ("values", level.values.name().into()),
        ("spacing", level.spacing.into()),
        ("hasMeans", level.has_means.into()),
    ])
}

pub fn error(error: &Error) -> Json {
    let (kind, level) = match error {
        Error::Damaged { level, .. } => ("damaged", *level),
        Error::Newer(_) => ("newer", None),
        Error::Options(_) => ("options", None),
        _ => ("input", None),
    };
    Json::object(&[("kind", kind.into()), ("message", error.to_string().as_str().into()), ("level", level.into())])
}

/// In the order in which requests number them.
pub fn palettes() -> Json {
    let stops = |palette: Palette| {
        let colour = |stop: u32| palette.colour(f64::from(stop) / f64::from(STOPS));
        Json::list((0..=STOPS).map(|stop| Json::list(colour(stop).map(usize::from))))
    };
    Json::object(&Vec::from_iter(Palette::ALL.iter().map(|&palette| (palette.name(), stops(palette)))))
}
