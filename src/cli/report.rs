//! The description and the table of levels that `info`, `build` and `compress` print, as text or as JSON.
//!
//! The JSON keys are promised, and listed in docs/command-line.md. The text is for people, and may change.

use serde_json::{Value, json};

use super::console::{Console, printable};
use crate::codec::Outline;
use crate::formats::netcdf::attributes_as_json;
use crate::{Channel, Classes, Crs, Description, Kind, Level, NumberType, Period, Result, Wrap};

pub(super) fn report(outline: &Outline, as_json: bool, console: &Console) -> Result<()> {
    console.result(if as_json { format!("{:#}", to_json(outline)) } else { to_table(outline) })
}

pub(super) fn to_json(outline: &Outline) -> Value {
    let source = &outline.description;
    let field = |Channel { name, min, max, unit, calibration, is_angle }: &Channel| {
        let [scale, offset] = [0, 1].map(|part| calibration.map(|pair| pair[part]));
        json!({"name": name, "min": min, "max": max, "unit": unit, "scale": scale, "offset": offset, "angle": is_angle})
    };
    let level = |Level { points, bytes, errors, values, spacing, is_estimated, .. }: &Level| {
        json!({
            "points": points, "bytes": bytes, "l1": errors.l1, "l2": errors.l2, "max": errors.max, "psnr": errors.psnr(),
            "values": values.name(), "spacing": spacing, "estimated": is_estimated,
        })
    };
    json!({
        "format_version": outline.version,
        "dimensions": source.dimensions(),
        "channels": source.channels.len(),
        "samples": source.samples,
        "size": source.shape,
        "axes": source.axes,
        "scale": source.scale,
        "kind": if source.kind == Kind::Measurement { "measurement" } else { "picture" },
        "crs": source.crs.as_ref().and_then(Crs::definition),
        "crs_name": source.crs.as_ref().map(ToString::to_string),
        "transform": source.transform.as_ref().map(|it| json!({"origin": it.origin(), "steps": it.steps(), "is_point": it.is_point()})),
        "uneven_coordinates": (0..source.dimensions()).map(|axis| source.transform.as_ref()?.coordinates(axis)).collect::<Vec<_>>(),
        "attributes": attributes_as_json(source, None),
        "field_attributes": (0..source.channels.len()).map(|at| attributes_as_json(source, Some(at))).collect::<Value>(),
        "wrap": source.period.map(wrap_of),
        "type": source.number_type.map(NumberType::name),
        "icc_profile_bytes": source.icc_profile.as_ref().map(|profile| profile.len()),
        "fields": source.channels.iter().map(field).collect::<Value>(),
        "classes": source.classes.as_ref().map(|classes| {
            let class = |&label: &i64| json!({"label": label, "name": classes.name(label), "colour": classes.colour(label)});
            classes.labels().iter().map(class).collect::<Value>()
        }),
        "interpolant": outline.interpolant.name(),
        "planned_levels": outline.planned_levels,
        "levels": outline.levels.iter().map(level).collect::<Value>(),
    })
}

pub(super) fn to_table(outline: &Outline) -> String {
    let source = &outline.description;
    let size = source.shape.as_ref().map(|shape| shape.iter().map(usize::to_string).collect::<Vec<_>>().join("×"));
    let what = match (source.kind, size) {
        (_, None) => format!("{} scattered samples", source.samples),
        (Kind::Picture8, Some(size)) => format!("{size} picture, 8 bits"),
        (Kind::Picture16, Some(size)) => format!("{size} picture, 16 bits"),
        (Kind::Measurement, Some(size)) if source.dimensions() == 3 => format!("{size} volume"),
        (Kind::Measurement, Some(size)) => format!("{size} raster"),
    };
    let channel = |Channel { name, min, max, unit, calibration, is_angle }: &Channel| {
        let range = format!("{name} from {} to {}", rounded(*min), rounded(*max));
        let text = match (source.kind, calibration.map(|pair| pair.map(rounded))) {
            _ if *is_angle => format!("{range}, an angle"),
            (_, Some([scale, offset])) if unit.is_empty() => {
                format!("{range} as stored (scale {scale}, offset {offset})")
            }
            (_, Some([scale, offset])) => format!("{range} as stored (scale {scale} and offset {offset} give {unit})"),
            (Kind::Measurement, None) => format!("{range} {unit}"),
            (_, None) => name.clone(),
        };
        printable(text.trim_end())
    };
    let channels: Vec<String> = source.channels.iter().map(channel).collect();
    let mut lines = vec![
        format!("{what}; {}; {} interpolant", channels.join(", "), outline.interpolant),
        "level     points       bytes        l1        l2       max      psnr  values".to_owned(),
    ];
    lines.splice(1..1, metadata_line(source).into_iter().chain(source.classes.as_deref().map(classes_line)));
    for (index, Level { points, bytes, errors, values, spacing, is_estimated, .. }) in outline.levels.iter().enumerate()
    {
        let [l1, l2, max] = [errors.l1, errors.l2, errors.max].map(|error| 100.0 * error);
        let psnr = errors.psnr().map_or("exact".to_owned(), |psnr| format!("{psnr:.2} dB"));
        let lattice = spacing.map_or(String::new(), |spacing| format!(", spacing {spacing}"));
        let estimated = if *is_estimated { ", errors estimated" } else { "" };
        lines.push(format!(
            "{index:5} {points:10} {bytes:11} {l1:8.3}% {l2:8.3}% {max:8.3}% {psnr:>9}  {values}{lattice}{estimated}"
        ));
    }
    lines.join("\n")
}

fn classes_line(classes: &Classes) -> String {
    const MOST_SHOWN: usize = 12;
    let labels = classes.labels();
    let mut titles: Vec<String> = labels.iter().take(MOST_SHOWN).map(|&label| classes.title(label)).collect();
    titles.extend((labels.len() > MOST_SHOWN).then(|| format!("and {} more", labels.len() - MOST_SHOWN)));
    let listed = if labels.is_empty() { "more than 256".to_owned() } else { titles.join(", ") };
    let palette = if classes.palette().is_empty() { "" } else { "; a palette" };
    printable(&format!("classes: {listed}{palette}; l1 is the share of wrong samples"))
}

/// A line on the georeferencing, the mask and the other metadata, if the file has any.
fn metadata_line(source: &Description) -> Option<String> {
    let listed = |numbers: &[f64], sign: &str| numbers.iter().map(|&it| rounded(it)).collect::<Vec<_>>().join(sign);
    let cells = source.shape.iter().flatten().product::<usize>();
    let parts = [
        source.crs.as_ref().map(|crs| printable(&format!("in {crs}"))),
        source
            .transform
            .as_ref()
            .map(|it| format!("origin {}; cells of {}", listed(it.origin(), ", "), listed(&it.spacing(), "×"))),
        source.uneven_axes().map(|names| printable(&format!("uneven along {names}, whose step is a mean"))),
        source.labels.as_ref().map(|_| printable(&format!("over {}, with attributes", source.axes.join(", ")))),
        source.period.map(|period| format!("{} longitudes", wrap_of(period))),
        (source.samples < cells).then(|| format!("{} of {cells} samples have a value", source.samples)),
        source.icc_profile.as_ref().map(|profile| format!("an ICC profile of {} bytes", profile.len())),
    ];
    parts.into_iter().flatten().reduce(|line, part| format!("{line}; {part}"))
}

fn wrap_of(period: Period) -> &'static str {
    if period.is_joined { Wrap::Global } else { Wrap::Regional }.name()
}

/// Rounded to seven significant digits.
fn rounded(number: f64) -> String {
    let number: f64 = format!("{number:.6e}").parse().unwrap_or(number);
    if number == 0.0 || (1e-4..1e12).contains(&number.abs()) { number.to_string() } else { format!("{number:e}") }
}
