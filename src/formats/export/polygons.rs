//! Voronoi cells as GeoJSON and SVG.

use std::io::Write;

use super::cells::Cells;
use super::{Diagram, escaped};
use crate::Result;
use crate::field::Kind;
use crate::formats::csv::{push_number, write_rows};
use crate::geometry::difference;
use crate::geometry::planar::Point;

pub(super) fn write_geojson(mut file: impl Write, diagram: &Diagram) -> Result<()> {
    let cells = Cells::new(diagram)?;
    let count = cells.kept.len();
    let keys: Vec<String> =
        diagram.column_names().into_iter().map(|name| format!("{}:", serde_json::Value::from(name))).collect();
    write!(file, r#"{{"type":"FeatureCollection","#)?;
    // The member is from before RFC 7946, but GDAL and QGIS have no other way to learn of a projection.
    if let Some(crs) = diagram.source.crs.as_ref().filter(|crs| crs.epsg() != Some(4326)) {
        let name = crs.epsg().map(|code| format!("urn:ogc:def:crs:EPSG::{code}")).or(crs.wkt().map(str::to_owned));
        if let Some(name) = name.map(serde_json::Value::from) {
            write!(file, r#""crs":{{"type":"name","properties":{{"name":{name}}}}},"#)?;
        }
    }
    writeln!(file, r#""features":["#)?;
    write_rows(&mut file, count, 20, |row, text| {
        let (mut numbers, polygons) = (Vec::new(), cells.on_map(&cells.kept[row]));
        diagram.push_columns(cells.kept[row].0, &mut numbers);
        text.extend(br#"{"type":"Feature","properties":{"#);
        for (index, (key, number)) in keys.iter().zip(numbers).enumerate() {
            text.extend((index > 0).then_some(b',').into_iter().chain(key.bytes()));
            push_number(text, number, false);
        }
        let push_polygon = |text: &mut Vec<u8>, rings: &Vec<Vec<Point>>| {
            push_list(text, rings, |text, ring| {
                let closed: Vec<Point> = ring.iter().chain(ring.first()).copied().collect();
                push_list(text, &closed, |text, point| {
                    push_list(text, point, |text, &at| push_number(text, at, false))
                });
            });
        };
        if let [rings] = &polygons[..] {
            text.extend(br#"},"geometry":{"type":"Polygon","coordinates":"#);
            push_polygon(text, rings);
        } else {
            text.extend(br#"},"geometry":{"type":"MultiPolygon","coordinates":"#);
            push_list(text, &polygons, push_polygon);
        }
        text.extend(if row + 1 < count { "}},\n" } else { "}}\n" }.bytes());
    })?;
    Ok(writeln!(file, "]}}")?)
}

fn push_list<T>(text: &mut Vec<u8>, items: &[T], push: impl Fn(&mut Vec<u8>, &T)) {
    text.push(b'[');
    for (index, item) in items.iter().enumerate() {
        text.extend((index > 0).then_some(b','));
        push(text, item);
    }
    text.push(b']');
}

/// The drawing of a picture keeps its size in pixels. Any other is 1024 on its longer side.
pub(super) fn write_svg(mut file: impl Write, diagram: &Diagram) -> Result<()> {
    let (cells, colours, source) = (Cells::new(diagram)?, diagram.colours_of(&diagram.sites)?, &diagram.source);
    let ([low, high], sides) = (cells.frame, difference(cells.frame[1], cells.frame[0]));
    let zoom = if source.kind == Kind::Measurement { 1024.0 / sides[0].max(sides[1]) } else { 1.0 };
    let rounded = |length: f64| (length * zoom * 1000.0).round() / 1000.0 + 0.0;
    let [width, height] = sides.map(|side| rounded(side).max(0.001));
    writeln!(
        file,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">"#
    )?;
    let names: Vec<&str> = source.channels.iter().map(|channel| channel.name.as_str()).collect();
    writeln!(file, "<title>{}: {} Voronoi cells</title>", escaped(&names.join(", ")), cells.kept.len())?;
    // A thin stroke in the cell's own colour hides the seams that smoothing leaves between polygons.
    writeln!(file, r#"<g fill="currentColor" stroke="currentColor" stroke-width="0.6" stroke-linejoin="round">"#)?;
    write_rows(&mut file, cells.kept.len(), 20, |row, text| {
        let ([red, green, blue, alpha], rings) =
            (colours[cells.kept[row].0], cells.polygons(&cells.kept[row]).concat());
        let [element, attribute] = if rings.len() == 1 { ["polygon", "points"] } else { ["path", "d"] };
        text.extend(format!(r##"<{element} color="#{red:02x}{green:02x}{blue:02x}" "##).bytes());
        if alpha < 255 {
            text.extend(format!(r#"stroke="none" fill-opacity="{:.3}" "#, f64::from(alpha) / 255.0).bytes());
        }
        text.extend(attribute.bytes().chain(*b"=\""));
        for ring in &rings {
            text.extend((rings.len() > 1).then_some(b'M'));
            for [x, y] in ring {
                push_number(text, rounded(x - low[0]), false);
                text.push(b',');
                push_number(text, rounded(if source.is_bottom_up(1) { high[1] - y } else { y - low[1] }), false);
                text.push(b' ');
            }
            text.extend(if rings.len() > 1 { "Z " } else { "" }.bytes());
        }
        text.pop();
        text.extend(b"\"/>\n");
    })?;
    Ok(writeln!(file, "</g>\n</svg>")?)
}
