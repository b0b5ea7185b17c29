//! Tables as people save them: delimited text, workbooks and GIS layers. docs/tables.md has the user's view.
//!
//! All three become rows of cells. The first rows, the *head*, settle how the table is read, and the rest is streamed:
//!
//! ```text
//! head → TableLayout → TableHead → RowPlan;   each row → RowPlan → PointBatch → PointCollector → Points
//! ```
//!
//! | step | modules |
//! | --- | --- |
//! | rows of cells | `delimited` with `delimiter`, `split` and `mesh` for text; `workbook` with `sheet`; `layers` |
//! | what a cell means | `cell` for numbers, `angle`, `dates`, `point_cell` |
//! | the header, and what each column holds | `layout`, `header`, `names` |
//! | which columns are read, and how | `coordinates`, `columns`, `decimal`; each choice is a `source` |
//! | from a row to a point | `plan`, with `fast_path` for the usual row and `filter` for the user's conditions |
//! | the result | `rows` collects it; `kept` passes columns on, and `repeats` finds a hint for duplicates |
//!
//! Whatever the head leaves open is either announced in a remark, or an error that names the option to settle it. Rows
//! of data that are skipped are counted, and the first of each kind is shown.

mod angle;
mod cell;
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
mod plan;
mod point_cell;
mod repeats;
mod rows;
mod sheet;
mod source;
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
