//! Tables as people save them. Text, workbooks and GeoJSON all become rows of cells; the first rows
//! give the layout, the layout gives a plan, and the plan turns each row into a point.
//!
//! Whatever the first rows leave open is either announced in a remark or an error that names the option to settle
//! it: see `delimiter`, `decimal` and `coordinates`.

mod angle;
mod cell;
mod columns;
mod coordinates;
mod decimal;
mod delimited;
mod delimiter;
mod geojson;
mod layout;
mod mended;
mod mesh;
mod names;
mod plan;
mod point_cell;
mod quick;
mod rows;
mod source;
mod split;
mod workbook;

pub use cell::Decimal;

use super::ReadOptions;
use super::input::Input;
use super::points::Points;
use super::text::Text;
use crate::Result;
use cell::Cell;
use layout::{Form, HEAD_ROWS, Row};
use plan::Plan;
use rows::{Part, Table};

#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    /// Coordinates and values; rows that lack any are skipped.
    Samples,
    /// Coordinates alone, by the names of these axes if the table has them. An empty one is NaN.
    Positions(&'a [String]),
}

pub(super) fn is_workbook(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04") || head.starts_with(b"\xd0\xcf\x11\xe0")
}

pub(super) fn read_workbook(input: Input, wanted: Wanted, options: &ReadOptions) -> Result<Points> {
    workbook::read(input, wanted, options)
}

pub(super) fn read_text(text: Text, wanted: Wanted, options: &ReadOptions) -> Result<Points> {
    mesh::refuse(&text.head)?;
    let read = if geojson::is_json(&text.head) { geojson::read } else { delimited::read };
    let mut points = read(text.all, wanted, options)?;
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
