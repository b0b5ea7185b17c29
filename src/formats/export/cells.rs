//! Voronoi cells as GeoJSON and SVG.

use std::io::Write;
use std::ops::Range;

use super::nodes::cell;
use super::{Export, escaped};
use crate::Result;
use crate::field::Kind;
use crate::formats::csv::{push_number, write_rows};
use crate::geometry::planar::{HalfEdge, Point, Triangulation};
use crate::geometry::{Mesh, bounding_box, difference, dot, squared_distance};
use crate::hierarchy::NodeSites;

/// The cells, cut off at the outer edges of a raster or at the box around scattered sites.
struct Cells<'a> {
    frame: [Point; 2],
    shapes: Shapes<'a>,
}

enum Shapes<'a> {
    Polygons(Box<Polygons>),
    /// Those of a lattice level.
    Boxes(&'a Export<'a>, &'a NodeSites),
}

impl<'a> Cells<'a> {
    fn new(export: &'a Export) -> Result<Self> {
        let Some(nodes) = export.nodes else {
            let polygons = Polygons::new(export)?;
            return Ok(Self { frame: polygons.frame, shapes: Shapes::Polygons(Box::new(polygons)) });
        };
        let end = |node: fn(&Range<usize>) -> usize| {
            [0, 1].map(|axis| nodes.lattice.sample(axis, node(&nodes.region[axis])) as f64)
        };
        let frame = [cell(nodes, &end(|range| range.start))[0], cell(nodes, &end(|range| range.end - 1))[1]];
        Ok(Self { frame: frame.map(|corner| export.scaled(corner)), shapes: Shapes::Boxes(export, nodes) })
    }

    /// Counter-clockwise.
    fn corners(&self, site: usize) -> Vec<Point> {
        match &self.shapes {
            Shapes::Polygons(polygons) => polygons.corners(site),
            Shapes::Boxes(export, nodes) => {
                let [low, high] =
                    cell(nodes, &export.sites.coordinates()[2 * site..]).map(|corner| export.scaled(corner));
                vec![low, [high[0], low[1]], high, [low[0], high[1]]]
            }
        }
    }
}

/// The cells of free sites.
struct Polygons {
    mesh: Triangulation,
    frame: [Point; 2],
    /// Corners are rounded to this power of two, so that the cells around one share it exactly.
    grain: f64,
}

impl Polygons {
    fn new(export: &Export) -> Result<Self> {
        let (mesh, scale) = (export.mesh()?, &export.source.scale);
        let frame = match &export.source.shape {
            Some(shape) => {
                [[0, 1].map(|axis| -0.5 * scale[axis]), [0, 1].map(|axis| (shape[axis] as f64 - 0.5) * scale[axis])]
            }
            None => bounding_box(mesh.positions().iter().copied()),
        };
        let ends = |triangle: u32| (0..3).map(move |corner| HalfEdge::new(triangle, corner));
        let squares =
            mesh.inner_triangles().flat_map(ends).map(|edge| mesh.ends(edge)).map(|[a, b]| squared_distance(a, b));
        let (shortest, diagonal) =
            (squares.fold(f64::INFINITY, f64::min).sqrt(), squared_distance(frame[0], frame[1]).sqrt());
        let grain = (diagonal.log2() - 33.0).min(shortest.log2() - 10.0).floor().exp2();
        Ok(Self { mesh, frame, grain })
    }

    /// Counter-clockwise: the frame, less what is nearer to each neighbour.
    fn corners(&self, site: usize) -> Vec<Point> {
        let (centre, [low, high]) = (self.mesh.position(site as u32), self.frame);
        let mut corners = [low, [high[0], low[1]], high, [low[0], high[1]]].map(|it| difference(it, centre)).to_vec();
        self.mesh.for_each_neighbour(site as u32, |other| {
            let towards = difference(self.mesh.position(other), centre);
            let excess = |corner: Point| dot(corner, towards) - 0.5 * dot(towards, towards);
            let before = std::mem::take(&mut corners);
            for (&from, &to) in before.iter().zip(before.iter().cycle().skip(1)) {
                corners.extend((excess(from) <= 0.0).then_some(from));
                if (excess(from) <= 0.0) != (excess(to) <= 0.0) {
                    let share = excess(from) / (excess(from) - excess(to));
                    corners.push([0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis])));
                }
            }
        });
        let rounded = |corner: &Point, axis: usize| {
            let along = low[axis] + ((centre[axis] - low[axis] + corner[axis]) / self.grain).round() * self.grain;
            if along > high[axis] - self.grain { high[axis] } else { along.max(low[axis]) }
        };
        let mut corners: Vec<Point> = corners.iter().map(|corner| [0, 1].map(|axis| rounded(corner, axis))).collect();
        // Cocircular sites leave edges of no length.
        corners.dedup();
        if corners.len() > 1 && corners.first() == corners.last() {
            corners.pop();
        }
        corners
    }
}

pub(super) fn write_geojson(mut file: impl Write, export: &Export) -> Result<()> {
    let (cells, count) = (Cells::new(export)?, export.sites.len());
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
    write_rows(&mut file, count, 20, |site, text| {
        text.extend(br#"{"type":"Feature","properties":{"#);
        let numbers = export.site_on_map(site).into_iter().chain(export.values(site).iter().copied());
        for (index, (key, number)) in keys.iter().zip(numbers.chain([export.level(site) as f64])).enumerate() {
            text.extend((index > 0).then_some(b',').into_iter().chain(key.bytes()));
            push_number(text, number, false);
        }
        text.extend(br#"},"geometry":{"type":"Polygon","coordinates":[["#);
        let mut ring: Vec<Point> = cells.corners(site).into_iter().map(|corner| export.on_map(corner)).collect();
        if export.is_mirrored() {
            ring.reverse();
        }
        for (index, &[x, y]) in ring.iter().chain(ring.first()).enumerate() {
            text.extend(if index == 0 { "[" } else { ",[" }.bytes());
            push_number(text, x, false);
            text.push(b',');
            push_number(text, y, false);
            text.push(b']');
        }
        text.extend(if site + 1 < count { "]]}},\n" } else { "]]}}\n" }.bytes());
    })?;
    Ok(writeln!(file, "]}}")?)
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
    writeln!(file, "<title>{}: {} Voronoi cells</title>", escaped(&names.join(", ")), colours.len())?;
    // A thin stroke in the cell's own colour hides the seams that smoothing leaves between polygons.
    writeln!(file, r#"<g fill="currentColor" stroke="currentColor" stroke-width="0.6" stroke-linejoin="round">"#)?;
    write_rows(&mut file, colours.len(), 20, |site, text| {
        let [red, green, blue, alpha] = colours[site];
        text.extend(format!(r##"<polygon color="#{red:02x}{green:02x}{blue:02x}" "##).bytes());
        if alpha < 255 {
            text.extend(format!(r#"stroke="none" fill-opacity="{:.3}" "#, f64::from(alpha) / 255.0).bytes());
        }
        text.extend(b"points=\"");
        for [x, y] in cells.corners(site) {
            push_number(text, rounded(x - low[0]), false);
            text.push(b',');
            push_number(text, rounded(if source.is_bottom_up(1) { high[1] - y } else { y - low[1] }), false);
            text.push(b' ');
        }
        text.pop();
        text.extend(b"\"/>\n");
    })?;
    Ok(writeln!(file, "</g>\n</svg>")?)
}
