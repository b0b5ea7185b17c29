//! Columns of dates.
//!
//! A date that ends with its year has its day or its month first. A column proves which by a day above 12 among its
//! first rows. Without that proof, a date with two readings is an error.

use super::cell::Cell;
use super::columns::TableHead;
use super::number_source::{Notation, NumberSource};
use crate::formats::Remarks;
use crate::formats::date::{Date, Order, dated_column};

impl Cell<'_> {
    pub fn date(&self) -> Option<Date> {
        Date::parse(str::from_utf8(self.bytes()?).ok()?)
    }
}

impl TableHead<'_> {
    pub fn has_dates(&self, column: usize) -> bool {
        self.mostly(column, |cell| cell.date().is_some())
    }

    pub fn date_order(&self, column: usize) -> Option<Order> {
        self.cells(column).find_map(|cell| cell.date()?.proved_order())
    }

    /// The column of the queries for the samples' axis of this name, if that axis was read from dates. It is the column
    /// with the name that those dates had, or else the only one of dates.
    pub fn time_column(&self, axis: &str) -> Option<usize> {
        let mut dated = (0..self.layout.names.len()).filter(|&column| self.has_dates(column));
        self.named(dated_column(axis)?).first().copied().or_else(|| dated.next().filter(|_| dated.next().is_none()))
    }

    /// Says how the dates of a coordinate are read.
    pub fn remark_on_dates(&self, source: &NumberSource, remarks: &mut Remarks) {
        let (column, name) = (source.column, self.layout.label(source.column));
        let Notation::Date { order } = source.notation else {
            // Such numbers jump by 70 at the end of a month.
            let is_compact = |cell: &Cell| {
                let text = cell.text();
                let is_recent = text.len() == 8 && (text.starts_with("19") || text.starts_with("20"));
                is_recent && Date::parse(&format!("{text}T00")).is_some_and(|date| date.seconds(None).is_some())
            };
            if self.mostly(column, is_compact) && self.cells(column).all(|it| it.is_missing() || is_compact(it)) {
                let text = "is read as numbers; if they are dates, write them like 2021-12-31";
                remarks.warnings.push(format!("'{name}' {text}"));
            }
            return;
        };
        let order = order.map_or("", |order| [", with the day first,", ", with the month first,"][order as usize]);
        let lacks_zone = self.cells(column).filter_map(Cell::date).any(|date| date.lacks_zone);
        remarks.notes.push(format!(
            "the dates in '{name}'{order} are counted in seconds since 1970-01-01 00:00 UTC{}",
            if lacks_zone { "; a time without a zone is taken as UTC" } else { "" }
        ));
    }
}
