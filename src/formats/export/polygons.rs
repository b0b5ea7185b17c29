//! Voronoi cells as GeoJSON and SVG.

use std::io::Write;

use super::cells::Cells;
use super::{Export, escaped};
use crate::Result;
use crate::field::Kind;
use crate::formats::csv::{push_number, write_rows};
use crate::geometry::difference;
use crate::geometry::planar::Point;

pub(super) fn write_geojson(mut file: impl Write, export: &Export) -> Result<()> {
    let cells = Cells::new(export)?;
    let count = cells.kept.len();
    let keys: Vec<String> =
        export.names().into_iter().map(|name| format!("{}:", serde_json::Value::from(name))).collect();
    write!(file, r#"{{"type":"FeatureCollection","#)?;
    // The member is from before RFC 7946, but GDAL and QGIS have no other way to learn of a projection.
    if let Some(crs) = export.source.crs.as_ref().filter(|crs| crs.epsg() != Some(4326)) {
        let name = crs.epsg().map(|code| format!("urn:ogc:def:crs:EPSG::{code}")).or(crs.wkt().map(str::to_owned));
        if let Some(name) = name.map(serde_json::Value::from) {
            write!(file, r#""crs":{{"type":"name","properties":{{"name":{name}}}}},"#)?;
        }
    }
    writeln!(file, r#""features":["#)?;
    write_rows(&mut file, count, 20, |row, text| {
        let (site, polygons) = (cells.kept[row].0, cells.polygons(&cells.kept[row]));
        text.extend(br#"{"type":"Feature","properties":{"#);
        let numbers = export.site_on_map(site).into_iter().chain(export.values(site).iter().copied());
        for (index, (key, number)) in keys.iter().zip(numbers.chain([export.level(site) as f64])).enumerate() {
            text.extend((index > 0).then_some(b',').into_iter().chain(key.bytes()));
            push_number(text, number, false);
        }
        let push_polygon = |text: &mut Vec<u8>, rings: &Vec<Vec<Point>>| {
            push_list(text, rings, |text, ring| {
                let mut ring: Vec<Point> = ring.iter().map(|&corner| export.on_map(corner)).collect();
                if export.is_mirrored() {
                    ring.reverse();
                }
                ring.extend(ring.first().copied());
                push_list(text, &ring, |text, point| push_list(text, point, |text, &at| push_number(text, at, false)));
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

/// A picture keeps its size in pixels; all else is 1024 on the longer side.
pub(super) fn write_svg(mut file: impl Write, export: &Export) -> Result<()> {
    let (cells, colours, source) = (Cells::new(export)?, export.colours()?, export.source);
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
