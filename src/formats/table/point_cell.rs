//! A whole position in one cell, as databases and GIS export it.

use super::cell::Cell;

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
    /// As they are written. Those that are absent are NaN, as all are for `POINT EMPTY`.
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
            b'P' | b'p' | b'S' | b's' => well_known_text(&text.to_ascii_uppercase()),
            b'{' => geojson(text),
            b'c' => listed(inside("c(", ')')?, Style::Geometry),
            b'[' => listed(inside("[", ']')?, Style::List),
            b'(' => listed(inside("(", ')').filter(|it| it.contains([' ', '.']))?, Style::Pair),
            // Without points in both, the comma may be a decimal mark or group thousands.
            _ if text.split(',').map(|part| part.contains('.')).eq([true, true]) => listed(text, Style::Pair),
            _ => well_known_binary(text),
        }
    }
}

/// Two or three numbers.
fn numbers<'a>(mut texts: impl Iterator<Item = &'a str>) -> Option<[f64; 3]> {
    let mut next = || texts.next().map(|text| text.trim().parse::<f64>().ok());
    let found = [next()??, next()??, next().unwrap_or(Some(f64::NAN))?];
    next().is_none().then_some(found)
}

fn well_known_text(text: &str) -> Option<PointCell> {
    let (srid, text) = match text.strip_prefix("SRID=").and_then(|rest| rest.split_once(';')) {
        Some((code, rest)) => (code.parse().ok(), rest),
        None => (None, text),
    };
    let tagged = text.strip_prefix("POINT")?.trim_start();
    let body = tagged.trim_start_matches(['Z', 'M', ' ']);
    let numbers = if body == "EMPTY" {
        [f64::NAN; 3]
    } else {
        // A measure, M, comes last and is no coordinate.
        let coordinates = if tagged.starts_with('M') { 2 } else { 3 };
        numbers(body.strip_prefix('(')?.strip_suffix(')')?.split_whitespace().take(coordinates))?
    };
    Some(PointCell { numbers, style: Style::Geometry, srid })
}

/// In hexadecimal and little-endian, as PostGIS prints it.
fn well_known_binary(text: &str) -> Option<PointCell> {
    const POINT: u32 = 1;
    const HAS_Z: u32 = 1 << 31;
    const HAS_SRID: u32 = 1 << 29;
    let (kind, rest) = text.strip_prefix("01")?.split_at_checked(8)?;
    let word = |digits: &str| u32::from_str_radix(digits, 16).ok().map(u32::swap_bytes);
    let kind = word(kind).filter(|kind| kind & !(HAS_Z | HAS_SRID) == POINT)?;
    let (srid, rest) = rest.split_at_checked(if kind & HAS_SRID == 0 { 0 } else { 8 })?;
    let mut numbers = [f64::NAN; 3];
    let count = if kind & HAS_Z == 0 { 2 } else { 3 };
    for (index, number) in numbers.iter_mut().enumerate().take(count) {
        *number = f64::from_bits(u64::from_str_radix(rest.get(16 * index..16 * (index + 1))?, 16).ok()?.swap_bytes());
    }
    (rest.len() == 16 * count).then(|| PointCell { numbers, style: Style::Geometry, srid: word(srid) })
}

fn geojson(text: &str) -> Option<PointCell> {
    let geometry = serde_json::from_str::<serde_json::Value>(text).ok().filter(|it| it["type"] == "Point")?;
    let along = |axis: usize| geometry["coordinates"][axis].as_f64();
    let numbers = [along(0)?, along(1)?, along(2).unwrap_or(f64::NAN)];
    Some(PointCell { numbers, style: Style::Geometry, srid: None })
}
