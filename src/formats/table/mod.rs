//! Tables as people save them: delimited text, workbooks and GIS layers. docs/tables.md has the user's view.
//!
//! All three become rows of cells, which are read in two stages. The first rows, the *head*, settle a plan: where the
//! data starts, which columns are read, and how their numbers are written. Then every row of data, those of the head
//! included, goes through that plan, which no longer changes.
//!
//! ```text
//! head ─find the header→ TableLayout ─choose columns and notations, in a TableHead→ RowPlan
//! each row ─RowPlan::take→ PointBatch ─append in order→ PointCollector ─finish→ Points
//! ```
//!
//! Text is streamed, in blocks that are parsed on all cores. A workbook's sheet and GeoJSON are held in memory.
//!
//! # Modules
//!
//! - **Rows of cells.** `delimited` reads text: `delimiter` finds what separates its cells, and `split` cuts it up.
//!   `mesh` recognises files of meshes, to read only the vertices of OBJ and to refuse the others. `workbook` loads a
//!   `sheet`, and `layers` reads the GIS formats.
//! - **What a cell means.** `cell` parses numbers, `angle` degrees with minutes and seconds, `dates` dates, and
//!   `point_cell` a whole position in one cell.
//! - **The layout.** `layout` has the `Row`, and finds what each column holds. `header` finds the row of names, and
//!   `names` says what they mean.
//! - **Which columns are read.** `coordinates` chooses those of the axes, `columns` those of the values, and `decimal`
//!   the decimal mark of each. For each coordinate and value the result is a `number_source`: its column and its notation.
//! - **From a row to a point.** `plan` runs both stages; start there. `fast_path` parses the usual row of text without
//!   making cells, and `filter` applies the user's conditions.
//! - **The result.** `collector` gathers the points and counts the rows that are skipped. `kept` carries the other columns
//!   of queries to the output. `repeats` finds a column that tells apart the rows at one position, for a message.
//!
//! # Terms
//!
//! A table is read for samples or for *queries*, the positions to interpolate at; see [`Wanted`]. The *fields* are the
//! columns of the values. A *record* is the text of one row, which may span lines within quotes. A *remark* for the
//! user is a note or a warning. In this file and in `mesh`, a `head` of bytes is the start of the input, which tells
//! its format.
//!
//! # Invariants
//!
//! - Whatever the head leaves open is either announced in a remark, or an error that names the option to settle it.
//! - Rows of data that are skipped are counted, and the first of each kind is shown.
//! - Points keep the order of their rows, whatever the number of threads.

mod angle;
mod cell;
mod collector;
mod columns;
mod coordinates;
mod dates;
mod decimal;
mod delimited;
mod delimiter;
mod fast_path;
mod filter;
mod header;
mod kept;
mod layers;
mod layout;
mod mesh;
mod names;
mod number_source;
mod plan;
mod point_cell;
mod repeats;
mod sheet;
mod split;
mod workbook;

pub use cell::Decimal;
pub(super) use filter::{Filter, Matches};
pub(super) use kept::KeptColumns;
pub(super) use layers::is_layer;
pub(crate) use layers::read_polygons;

pub(super) use names::degree_axis;

use super::ReadOptions;
use super::input::{Input, Seekable};
use super::points::Points;
use super::text::Text;
use crate::Result;
use crate::error::bad_options;
use layers::GeometryKind;

/// What a table is read for.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    /// Coordinates and values; rows that lack any are skipped.
    Samples,
    /// Coordinates alone, by the names of these axes if the table has them. An empty one is NaN.
    Positions {
        axes: &'a [String],
        /// Whether the cells of all other columns are kept.
        keeps_columns: bool,
    },
}

impl Wanted<'_> {
    fn is_query(self) -> bool {
        matches!(self, Self::Positions { .. })
    }

    fn keeps_columns(self) -> bool {
        matches!(self, Self::Positions { keeps_columns: true, .. })
    }
}

/// A zip archive, as most workbooks are, or an old workbook.
pub(super) fn is_archive(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04") || head.starts_with(b"\xd0\xcf\x11\xe0")
}

/// A zipped layer, or a workbook.
pub(super) fn read_archive(mut file: Box<dyn Seekable>, wanted: Wanted, options: &ReadOptions) -> Result<Points> {
    match layers::open_zipped(&mut file, GeometryKind::Vertices, options)? {
        Some(layer) => layer.read(wanted, options),
        None if options.layer.is_some() => bad_options!("--layer is for GIS layers; a workbook takes --sheet"),
        None => workbook::read(file, wanted, options),
    }
}

pub(super) fn read_layer(input: Input, wanted: Wanted, options: &ReadOptions) -> Result<Points> {
    layers::open(input, GeometryKind::Vertices, options)?.read(wanted, options)
}

pub(super) fn read_text(text: Text, wanted: Wanted, options: &ReadOptions) -> Result<Points> {
    mesh::refuse(&text.head)?;
    let mut points = if layers::is_json(&text.head) {
        layers::open_geojson(text.all, &options.limits)?.read(wanted, options)?
    } else {
        delimited::read(text.all, wanted, options)?
    };
    points.notes.extend(text.notes);
    Ok(points)
}
