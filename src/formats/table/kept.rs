//! The columns that pass from the queries to the table of their answers. Text stays as it is, such as `007`.

use std::sync::Arc;

use super::cell::{Cell, Decimal};
use super::columns::TableHead;
use super::layout::{Content, Separation};
use super::number_source::NumberSource;
use crate::formats::csv::{harmless, spelled, text_cell};

#[derive(Default)]
pub(in crate::formats) struct KeptColumns {
    pub names: Vec<String>,
    /// For each row its cells as CSV, each with a comma after it. The vertices of a line share them.
    pub rows: Vec<Arc<str>>,
    /// The index of each row with text that is invalid, or is changed to be harmless.
    pub altered: Vec<usize>,
    /// The memory of the texts.
    pub(super) bytes: usize,
}

impl TableHead<'_> {
    /// All columns beside the coordinates, with the decimal mark of those that prove one.
    pub fn other_columns(&self, coordinates: &[NumberSource]) -> Vec<NumberSource> {
        let (layout, taken) = (self.layout, coordinates.iter().flat_map(NumberSource::columns).collect::<Vec<_>>());
        let is_there = |column: usize| {
            let may_lack_name = layout.header_line.is_none() || layout.separation != Separation::Sheet;
            !layout.names[column].is_empty() || (may_lack_name && self.cells(column).any(|cell| !cell.is_empty()))
        };
        let source = |column: usize| {
            let is_numeric = matches!(layout.contents[column], Content::Numbers | Content::Sparse);
            NumberSource { decimal: self.proved_decimal(column).filter(|_| is_numeric), ..NumberSource::plain(column) }
        };
        (0..layout.names.len()).filter(|column| !taken.contains(column) && is_there(*column)).map(source).collect()
    }
}

impl KeptColumns {
    pub(super) fn push(&mut self, columns: &[NumberSource], cells: &[Cell]) {
        let (mut row, mut is_altered) = (String::new(), false);
        for source in columns {
            let cell = cells.get(source.column).unwrap_or(&Cell::EMPTY);
            let text = cell.text();
            is_altered |= text.contains(char::REPLACEMENT_CHARACTER) || harmless(&text) != text;
            // The answers have decimal points, and a sign before a number starts no formula.
            match cell.number(Some(Decimal::Comma)) {
                Some(number) if source.decimal == Some(Decimal::Comma) && number.is_finite() => row += &spelled(number),
                _ if text.parse::<f64>().is_ok_and(f64::is_finite) => row += &text,
                _ => row += &text_cell(&text),
            }
            row.push(',');
        }
        let shared = self.rows.last().filter(|last| ***last == row).cloned();
        self.bytes += size_of::<Arc<str>>() + if shared.is_some() { 0 } else { row.len() + 2 * size_of::<usize>() };
        self.altered.extend(is_altered.then_some(self.rows.len()));
        self.rows.push(shared.unwrap_or_else(|| row.into()));
    }

    pub(super) fn append(&mut self, later: Self) {
        self.bytes += later.bytes;
        self.altered.extend(later.altered.iter().map(|row| row + self.rows.len()));
        self.rows.extend(later.rows);
    }
}
