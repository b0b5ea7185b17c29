//! Tables as people save them. Text, workbooks and GIS layers all become rows of cells; the first rows
//! give the layout, the layout gives a plan, and the plan turns each row into a point.
//!
//! Whatever the first rows leave open is either announced in a remark or an error that names the option to settle
//! it: see `delimiter`, `decimal`, `dates` and `coordinates`.

mod angle;
mod cell;
mod columns;
mod coordinates;
mod dates;
mod decimal;
mod delimited;
mod delimiter;
mod filter;
mod kept;
mod layers;
mod layout;
mod mesh;
mod names;
mod plan;
mod point_cell;
mod quick;
mod repeats;
mod rows;
mod source;
mod split;
mod workbook;

pub use cell::Decimal;
pub(super) use filter::{Filter, Matches};
pub(super) use kept::Kept;
pub(super) use layers::is_layer;
pub(crate) use layers::read_polygons;

pub(super) use names::degree_axis;

use super::ReadOptions;
use super::input::{Input, Seekable};
use super::points::Points;
use super::text::Text;
use crate::Result;
use crate::error::bad_options;
use cell::Cell;
use layers::Sought;
use layout::{Form, HEAD_ROWS, Row};
use plan::Plan;
use rows::{Part, Table};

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
    match layers::open_zipped(&mut file, Sought::Vertices, options)? {
        Some(layer) => layer.read(wanted, options),
        None if options.layer.is_some() => bad_options!("--layer is for GIS layers; a workbook takes --sheet"),
        None => workbook::read(file, wanted, options),
    }
}

pub(super) fn read_layer(input: Input, wanted: Wanted, options: &ReadOptions) -> Result<Points> {
    layers::open(input, Sought::Vertices, options)?.read(wanted, options)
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

/// A table that is held whole.
#[derive(Default)]
struct Sheet {
    rows: Vec<Row<'static>>,
    bytes: usize,
}

impl Sheet {
    fn push(&mut self, row: Row<'static>, options: &ReadOptions) -> Result<()> {
        let texts: usize = row.cells.iter().filter_map(Cell::bytes).map(<[u8]>::len).sum();
        let bytes = self.bytes + 2 * size_of::<Row>() + row.cells.capacity() * size_of::<Cell>() + texts;
        if bytes >> 22 != self.bytes >> 22 {
            let what = format_args!("a table of more than {} rows", self.rows.len());
            options.limits.check_memory(what, 1.25 * bytes as f64, "save it as .csv, which needs far less")?;
        }
        self.bytes = bytes;
        self.rows.extend(Some(row).filter(|row| !row.cells.is_empty()));
        Ok(())
    }

    fn read(&self, wanted: Wanted, options: &ReadOptions) -> Result<Points> {
        let plan = Plan::new(&self.rows[..self.rows.len().min(HEAD_ROWS)], Form::Sheet, wanted, options)?;
        let (mut table, mut part) = (Table::new(&plan), Part::default());
        for row in self.rows.iter().filter(|row| row.line >= plan.layout.first_line) {
            plan.take(row.line, &row.cells, &mut part).map_err(|fault| fault.after(0))?;
        }
        table.append(part, 0, options)?;
        table.finish()
    }
}
