//! The polygons of a boundary: from a layer, from well-known text anywhere in a text, or from a table of vertices.

#[cfg(test)]
mod tests;

use std::io::Read;
use std::path::Path;

use super::shape::{RunRole, Shape};
use super::{GeometryKind, Layer, is_json, is_layer, open, open_geojson, open_zipped, wkt};
use crate::error::bad_input;
use crate::field::Crs;
use crate::formats::input::Input;
use crate::formats::points::Points;
use crate::formats::read::name_of;
use crate::formats::table::{Wanted, delimited, is_archive, workbook};
use crate::formats::text::Text;
use crate::formats::unsupported::refuse_unsupported;
use crate::formats::{Limits, ReadOptions};
use crate::{Error, Result};

type Ring = Vec<[f64; 2]>;

pub(crate) struct Polygons {
    /// Each polygon's rings, holes included, to be filled by the even-odd rule. A ring has three finite vertices or
    /// more, and does not repeat its first.
    pub polygons: Vec<Vec<Vec<[f64; 2]>>>,
    pub crs: Option<Crs>,
}

/// Reads at least one polygon. Closed lines stand for polygons in a file that has none.
pub(crate) fn read_polygons(path: &Path, limits: &Limits) -> Result<Polygons> {
    let options = ReadOptions { limits: *limits, ..ReadOptions::default() };
    Input::open(path).and_then(|input| read(input, &options)).map_err(|error| error.in_file(name_of(path)))
}

fn read(input: Input, options: &ReadOptions) -> Result<Polygons> {
    let (limits, axes) = (&options.limits, ["x", "y"].map(str::to_owned));
    let vertices = Wanted::Positions { axes: &axes, keeps_columns: false };
    if is_layer(input.head()) {
        return of_layer(open(input, GeometryKind::Polygons, options)?, limits);
    }
    if is_archive(input.head()) {
        let mut file = input.into_seekable(limits)?;
        return match open_zipped(&mut file, GeometryKind::Polygons, options)? {
            Some(layer) => of_layer(layer, limits),
            None => of_table(workbook::read(file, vertices, options), limits),
        };
    }
    refuse_unsupported(input.head(), input.path.as_deref())?;
    let mut text = Text::new(input, options)?;
    if is_json(&text.head) {
        return of_layer(open_geojson(text.all, limits)?, limits);
    }
    let mut all = Vec::new();
    while text.all.by_ref().take(1 << 22).read_to_end(&mut all)? > 0 {
        limits.check_memory("the boundary", 2.0 * all.len() as f64, "simplify it")?;
    }
    of_geometries(&all, limits)?.map_or_else(|| of_table(delimited::read(&all[..], vertices, options), limits), Ok)
}

fn of_layer(mut layer: Layer, limits: &Limits) -> Result<Polygons> {
    let mut found = RingCollector::default();
    layer.features.visit(&mut |number, shape, _| found.add(shape, ("feature", number), limits).map(|()| true))?;
    found.finish(layer.crs)
}

/// From each geometry in well-known text or hexadecimal binary, be it a cell of a table or all of the text. `None` if
/// there are only points, or none.
fn of_geometries(mut text: &[u8], limits: &Limits) -> Result<Option<Polygons>> {
    let (mut found, mut srid, mut count, mut has_shapes) = (RingCollector::default(), None, 0, false);
    while let Some(start) = text.iter().position(u8::is_ascii_alphanumeric) {
        text = &text[start..];
        let (word, rest) = text.split_at(text.iter().position(|it| !it.is_ascii_alphanumeric()).unwrap_or(text.len()));
        let shape = if wkt::starts_geometry(text) {
            let mut shape = Shape::default();
            if shape.add_wkt(&mut text).is_none() {
                bad_input!("geometry {} is not valid well-known text (WKT); correct it", count + 1);
            }
            Some(shape)
        } else {
            text = rest;
            Shape::of_hexadecimal(word)
        };
        if let Some(shape) = shape {
            (count, srid) = (count + 1, srid.or(shape.srid));
            has_shapes |= shape.runs().any(|run| run.0 != RunRole::Points);
            found.add(&shape, ("geometry", count), limits)?;
        }
    }
    has_shapes.then(|| found.finish(srid.and_then(|code| format!("EPSG:{code}").parse().ok()))).transpose()
}

/// One polygon. A ring ends where it comes back to its first vertex, or at a row without numbers.
fn of_table(table: Result<Points>, limits: &Limits) -> Result<Polygons> {
    let remedy = "a boundary in a table needs columns named x and y, or lon and lat";
    let table = table.map_err(|error| match error {
        Error::Input(ref text) if !error.options().is_empty() => {
            Error::Input(format!("{text} (that is for samples; {remedy})"))
        }
        error => error,
    })?;
    if let Some(doubt) = crate::field::axes_warning(table.axis_choice, &table.axes, &table.coordinates) {
        bad_input!("{}; {remedy}", doubt.split("; ").next().unwrap_or_default());
    }
    let (mut shape, mut start, mut is_open) = (Shape::default(), 0, false);
    for &[x, y] in table.coordinates.as_chunks().0 {
        let is_closing = shape.vertices.len() > start + 2 && shape.vertices[start][..2] == [x, y];
        if is_closing || x.is_nan() || y.is_nan() {
            shape.end_run(RunRole::of_ring(shape.runs.len()));
            start = shape.vertices.len();
        } else {
            shape.vertices.push([x, y, f64::NAN, f64::NAN]);
        }
        is_open = !is_closing;
    }
    shape.end_run(RunRole::of_ring(shape.runs.len()));
    // A skipped row may have separated two rings, which would now be joined.
    if let Some(skipped) = table.warnings.iter().find(|text| is_open && text.starts_with("skipped")) {
        bad_input!("{skipped}; end each ring with its first vertex, or remove that row");
    }
    let mut found = RingCollector::default();
    found.add(&shape, ("polygon", 1), limits)?;
    found.finish(table.crs)
}

/// Collects the rings of all shapes.
#[derive(Default)]
struct RingCollector {
    polygons: Vec<Vec<Ring>>,
    /// Those of each feature together.
    closed_lines: Vec<Vec<Ring>>,
    vertices: usize,
}

impl RingCollector {
    /// The noun and the number name the shape in errors.
    fn add(&mut self, shape: &Shape, (noun, number): (&str, usize), limits: &Limits) -> Result<()> {
        let before = self.vertices;
        self.vertices += shape.vertices.len();
        if self.vertices >> 16 != before >> 16 || self.vertices > limits.samples {
            limits.check_points(self.vertices, 4)?;
        }
        let (mut polygons, mut lines) = (Vec::<Vec<Ring>>::new(), Vec::new());
        for (role, run) in shape.runs() {
            let is_closed = run[0][..2] == run[run.len() - 1][..2];
            if role == RunRole::Points || (role == RunRole::Line && !is_closed) {
                continue;
            }
            if shape.is_curved {
                bad_input!(
                    "{noun} {number} has arcs or is a surface in space; \
                     `ogr2ogr -nlt MULTIPOLYGON flat.gpkg FILE` makes plain polygons"
                );
            }
            let ring: Ring = run[..run.len() - usize::from(is_closed)].iter().map(|it| [it[0], it[1]]).collect();
            if !ring.as_flattened().iter().all(|along| along.is_finite()) {
                bad_input!("{noun} {number} has a vertex that is not a number; correct it");
            }
            polygons.extend((role == RunRole::FirstRing || polygons.is_empty()).then(Vec::new));
            let rings = if role == RunRole::Line { Some(&mut lines) } else { polygons.last_mut() };
            rings.into_iter().zip(Some(ring).filter(|ring| ring.len() > 2)).for_each(|(rings, ring)| rings.push(ring));
        }
        self.polygons.extend(polygons.into_iter().filter(|rings| !rings.is_empty()));
        self.closed_lines.extend(Some(lines).filter(|rings| !rings.is_empty()));
        Ok(())
    }

    fn finish(self, crs: Option<Crs>) -> Result<Polygons> {
        let polygons = if self.polygons.is_empty() { self.closed_lines } else { self.polygons };
        if polygons.is_empty() {
            bad_input!("it holds no polygon and no closed line of three vertices or more");
        }
        Ok(Polygons { polygons, crs })
    }
}
