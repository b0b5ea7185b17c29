//! A whole position in one cell, as databases and GIS export it.

use super::cell::Cell;
use super::layers::Shape;

/// How the position is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// Well-known text or binary, a GeoJSON geometry, or `c(x, y)` from R's sf: x comes first by their rules.
    Geometry,
    /// `[a, b]`, whose order nothing lays down.
    List,
    /// `(a, b)` or `a, b`: likewise.
    Pair,
}

pub(super) struct PointCell {
    /// As they are written. Those that are absent are NaN, as all are for `POINT EMPTY` and for a polygon. Of
    /// a line or a multipoint they are the first vertex.
    pub numbers: [f64; 3],
    pub style: Style,
    /// The EPSG code, in the extended forms of PostGIS.
    pub srid: Option<u32>,
}

impl PointCell {
    pub fn of(cell: &Cell) -> Option<Self> {
        let text = str::from_utf8(cell.bytes()?).ok()?;
        let inside = |open: &str, close: char| text.strip_prefix(open)?.strip_suffix(close);
        let listed = |list: &str, style: Style| Some(Self { numbers: numbers(list.split(','))?, style, srid: None });
        match text.bytes().next()? {
            b'c' if let Some(list) = inside("c(", ')') => listed(list, Style::Geometry),
            b'[' => listed(inside("[", ']')?, Style::List),
            b'(' => listed(inside("(", ')').filter(|it| it.contains([' ', '.']))?, Style::Pair),
            // Without points in both, the comma may be a decimal mark or group thousands.
            b'0'..=b'9' | b'-' | b'+' | b'.' if text.split(',').map(|part| part.contains('.')).eq([true, true]) => {
                listed(text, Style::Pair)
            }
            _ => geometry(cell).map(|shape| {
                let [x, y, z, _] = shape.points().next().copied().unwrap_or([f64::NAN; 4]);
                Self { numbers: [x, y, z], style: Style::Geometry, srid: shape.srid }
            }),
        }
    }
}

/// Two or three numbers.
fn numbers<'a>(mut texts: impl Iterator<Item = &'a str>) -> Option<[f64; 3]> {
    let mut next = || texts.next().map(|text| text.trim().parse::<f64>().ok());
    let found = [next()??, next()??, next().unwrap_or(Some(f64::NAN))?];
    next().is_none().then_some(found)
}

/// In well-known text, in hexadecimal binary as PostGIS prints it, or in GeoJSON.
pub(super) fn geometry(cell: &Cell) -> Option<Shape> {
    /// The digits of a point. Fewer may be an identifier.
    const SHORTEST_BINARY: usize = 42;
    match cell.bytes()? {
        text @ [b'{', ..] => Shape::of_geojson(text),
        text @ [b'0', ..] if text.len() >= SHORTEST_BINARY => Shape::of_hexadecimal(text),
        text @ [b'A'..=b'Z' | b'a'..=b'z', .., b')' | b'Y' | b'y'] => Shape::of_wkt(text),
        _ => None,
    }
}
