//! A table that is held whole as rows of cells: a sheet of a workbook, or the first features of a layer.

use super::Wanted;
use super::cell::Cell;
use super::collector::{PointBatch, PointCollector};
use super::layout::{HEAD_ROWS, Row, Separation};
use super::plan::RowPlan;
use crate::Result;
use crate::formats::ReadOptions;
use crate::formats::points::Points;

/// Whether something that grows is due for a check of its memory. Asking the system takes time, so that is every 4 MiB.
pub(super) fn is_check_due(bytes_before: usize, bytes: usize) -> bool {
    const INTERVAL: usize = 4 << 20;
    bytes / INTERVAL != bytes_before / INTERVAL
}

#[derive(Default)]
pub(super) struct Sheet {
    pub rows: Vec<Row<'static>>,
    /// About the memory that the rows take.
    bytes: usize,
}

impl Sheet {
    pub fn push(&mut self, row: Row<'static>, options: &ReadOptions) -> Result<()> {
        let texts: usize = row.cells.iter().filter_map(Cell::bytes).map(<[u8]>::len).sum();
        let bytes = self.bytes + 2 * size_of::<Row>() + row.cells.capacity() * size_of::<Cell>() + texts;
        if is_check_due(self.bytes, bytes) {
            let what = format_args!("a table of more than {} rows", self.rows.len());
            options.limits.check_memory(what, 1.25 * bytes as f64, "save it as .csv, which needs far less")?;
        }
        self.bytes = bytes;
        self.rows.extend(Some(row).filter(|row| !row.cells.is_empty()));
        Ok(())
    }

    pub fn read(&self, wanted: Wanted, options: &ReadOptions) -> Result<Points> {
        let plan = RowPlan::new(&self.rows[..self.rows.len().min(HEAD_ROWS)], Separation::Sheet, wanted, options)?;
        let (mut table, mut part) = (PointCollector::new(&plan), PointBatch::default());
        for row in self.rows.iter().filter(|row| row.line >= plan.layout.first_line) {
            plan.take(row.line, &row.cells, &mut part).map_err(|fault| fault.after(0))?;
        }
        table.append(part, 0, options)?;
        table.finish()
    }
}
