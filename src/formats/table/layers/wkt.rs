//! Geometries in well-known text (WKT), in any letter case, and with the `SRID=` of PostGIS.

use super::shape::{MOST_DEPTH, RunRole, Shape};
use crate::formats::table::cell::plain;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Point,
    Line,
    Arcs,
    Polygon,
    /// The kind is that of the members that have no keyword.
    Collection(&'static Kind),
}

const KEYWORDS: [(&str, Kind); 15] = [
    ("POINT", Kind::Point),
    ("LINESTRING", Kind::Line),
    ("CIRCULARSTRING", Kind::Arcs),
    ("POLYGON", Kind::Polygon),
    ("CURVEPOLYGON", Kind::Polygon),
    ("TRIANGLE", Kind::Polygon),
    ("MULTIPOINT", Kind::Collection(&Kind::Point)),
    ("MULTILINESTRING", Kind::Collection(&Kind::Line)),
    ("COMPOUNDCURVE", Kind::Collection(&Kind::Line)),
    ("MULTICURVE", Kind::Collection(&Kind::Line)),
    ("MULTIPOLYGON", Kind::Collection(&Kind::Polygon)),
    ("MULTISURFACE", Kind::Collection(&Kind::Polygon)),
    ("POLYHEDRALSURFACE", Kind::Collection(&Kind::Polygon)),
    ("TIN", Kind::Collection(&Kind::Polygon)),
    ("GEOMETRYCOLLECTION", Kind::Collection(&Kind::Point)),
];

impl Shape {
    /// From a text that holds one geometry and nothing else.
    pub fn of_wkt(text: &[u8]) -> Option<Self> {
        // Text that was copied from a page may have spaces and signs of other kinds.
        let ascii = (!text.is_ascii()).then(|| String::from_utf8_lossy(text).chars().map(plain).collect::<String>());
        let (mut shape, mut text) = (Self::default(), ascii.as_ref().map_or(text, |it| it.as_bytes()));
        shape.add_wkt(&mut text)?;
        text.trim_ascii().is_empty().then_some(shape)
    }

    /// Appends the geometry that the text starts with, and passes over it. `None` if there is none, or a damaged one.
    pub(super) fn add_wkt(&mut self, text: &mut &[u8]) -> Option<()> {
        let mut parser = WktParser { text, is_measured: false };
        if parser.skip("SRID=") {
            self.srid = Some(parser.number()? as u32);
            parser.skip(";").then_some(())?;
        }
        let kind = parser.keyword()?;
        parser.body(kind, self, 0)?;
        *text = parser.text;
        Some(())
    }
}

/// Whether the text starts as a geometry does, however it goes on.
pub(in crate::formats::table) fn starts_geometry(text: &[u8]) -> bool {
    let mut parser = WktParser { text, is_measured: false };
    let is_open = parser.keyword().is_some() && parser.skip("(");
    if is_open {
        parser.skip("(") || parser.number().is_some() || parser.keyword().is_some()
    } else {
        parser.skip("SRID=")
    }
}

struct WktParser<'a> {
    text: &'a [u8],
    /// Whether a third number is a measure, and no height.
    is_measured: bool,
}

impl WktParser<'_> {
    /// Passes over a word or a sign, if it comes next.
    fn skip(&mut self, word: &str) -> bool {
        self.text = self.text.trim_ascii_start();
        let is_next = self.text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()));
        self.text = &self.text[if is_next { word.len() } else { 0 }..];
        is_next
    }

    fn keyword(&mut self) -> Option<Kind> {
        let &(_, kind) = KEYWORDS.iter().find(|(word, _)| self.skip(word))?;
        let (has_z, has_m) = (self.skip("Z"), self.skip("M"));
        self.is_measured = has_m && !has_z;
        Some(kind)
    }

    fn number(&mut self) -> Option<f64> {
        let text = self.text.trim_ascii_start();
        let (number, length) = fast_float2::parse_partial(text).ok()?;
        // Else 1.2.3 would be two numbers.
        text.get(length).is_none_or(|next| next.is_ascii_whitespace() || b",);".contains(next)).then_some(())?;
        self.text = &text[length..];
        Some(number)
    }

    fn vertex(&mut self, shape: &mut Shape) -> Option<()> {
        let [x, y] = [self.number()?, self.number()?];
        let [third, fourth] = [(); 2].map(|()| self.number().unwrap_or(f64::NAN));
        shape.vertices.push(if self.is_measured { [x, y, f64::NAN, third] } else { [x, y, third, fourth] });
        Some(())
    }

    fn body(&mut self, kind: Kind, shape: &mut Shape, depth: usize) -> Option<()> {
        if self.skip("EMPTY") {
            return Some(());
        }
        (depth < MOST_DEPTH && self.skip("(")).then_some(())?;
        for index in 0.. {
            let first_run = shape.runs.len();
            match kind {
                Kind::Point | Kind::Line | Kind::Arcs => self.vertex(shape)?,
                Kind::Polygon => {
                    let ring = self.keyword().unwrap_or(Kind::Line);
                    self.body(ring, shape, depth + 1)?;
                    shape.join_runs(first_run, RunRole::of_ring(index));
                }
                // The members of a multipoint may stand without brackets.
                Kind::Collection(Kind::Point) if self.vertex(shape).is_some() => shape.end_run(RunRole::Points),
                Kind::Collection(&usual) => {
                    let member = self.keyword().unwrap_or(usual);
                    self.body(member, shape, depth + 1)?;
                }
            }
            if kind == Kind::Point || !self.skip(",") {
                break;
            }
        }
        shape.is_curved |= kind == Kind::Arcs;
        shape.end_run(if kind == Kind::Point { RunRole::Points } else { RunRole::Line });
        self.skip(")").then_some(())
    }
}
