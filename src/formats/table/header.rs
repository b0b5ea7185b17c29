//! Finds the header row of a table, below any titles and comments, and a row of units under it.
//!
//! The rows that hold numbers come first: they give the table's width, and its *dense* columns, which have a number in
//! most rows. A header is then a row above the data that names two axes, or has words over the dense columns.

use std::collections::HashSet;

use super::cell::Cell;
use super::layers::starts_geometry;
use super::layout::{Content, Row, Separation, has_two_numbers, numbers_in};
use super::names::{axis_columns, bare, folded, is_unit};
use crate::formats::ReadOptions;

/// What the rows with numbers have in common.
pub(super) struct HeaderSearch<'a> {
    pub separation: Separation,
    pub width: usize,
    pub contents: Vec<Content>,
    /// Whether they have a date in place of a second number.
    pub is_dated: bool,
    pub options: &'a ReadOptions,
}

impl HeaderSearch<'_> {
    /// The columns that hold a number or a point in most rows.
    pub fn dense(&self) -> impl Iterator<Item = usize> {
        (0..self.contents.len()).filter(|&column| matches!(self.contents[column], Content::Numbers | Content::Points))
    }

    /// How many dense columns hold text in this row.
    fn words(&self, row: &Row) -> usize {
        self.dense().map(|column| row.cell(column)).filter(|cell| numbers_in(cell) == 0 && !cell.is_missing()).count()
    }

    /// Whether a row is plainly data.
    fn is_clean(&self, row: &Row) -> bool {
        !row.is_comment && self.words(row) == 0 && has_two_numbers(self.dense().map(|column| row.cell(column)))
    }

    /// Whether the row under the header holds units.
    pub fn is_units(&self, row: &Row) -> bool {
        let has_numbers = self.dense().any(|column| numbers_in(row.cell(column)) > 0);
        !row.is_comment && self.words(row) > 0 && !has_numbers && !self.is_flawed_data(row)
    }

    /// Whether a row is data with one garbled cell. In a table of geometries or dates, such a row has too few numbers
    /// left to show that, and would pass for a header.
    fn is_flawed_data(&self, row: &Row) -> bool {
        let has_geometries = self.contents.contains(&Content::Points);
        let is_telling = |cell: &Cell| cell.bytes().is_some_and(starts_geometry) || cell.is_number();
        let is_date = |(cell, content): (&Cell, &Content)| *content == Content::Text && cell.date().is_some();
        let has_date = row.cells.iter().zip(&self.contents).any(is_date);
        let is_rest_sound = self.words(row) == 1 && self.dense().any(|column| is_telling(row.cell(column)));
        ((has_geometries || has_date) && is_rest_sound) || (self.is_dated && has_date)
    }

    /// The cells of a row as column names. Between spaces, a unit in brackets joins the name before it.
    pub fn names(&self, row: &Row) -> Vec<String> {
        let mut names: Vec<String> = Vec::new();
        for name in row.cells.iter().map(|cell| cell.text().split_whitespace().collect::<Vec<_>>().join(" ")) {
            match names.last_mut() {
                Some(last) if self.separation == Separation::Spaced && name.starts_with(['(', '[']) => {
                    *last += &format!(" {name}")
                }
                _ => names.push(name),
            }
        }
        names
    }

    /// The index of the row that best names the columns. It lies above the first three clean rows in succession.
    ///
    /// Candidates rank by naming the axes and fitting the data, then by being no comment, by naming the axes, by their
    /// number of different names, and last by being nearest to the data.
    pub fn header(&self, rows: &[&Row]) -> Option<usize> {
        let clean: Vec<bool> = rows.iter().map(|row| self.is_clean(row)).collect();
        let first_clean = clean.iter().position(|&is_clean| is_clean).unwrap_or(rows.len());
        let first_run = clean.windows(3).position(|three| three == [true; 3]).unwrap_or(rows.len());
        let merit = |index: usize| {
            let (row, names) = (rows[index], self.names(rows[index]));
            let is_named =
                |wanted: &String| names.iter().any(|name| [folded(name), bare(name)].contains(&folded(wanted)));
            let asked =
                self.options.coords.iter().filter(|wanted| wanted.parse::<usize>().is_err() && is_named(wanted));
            let has_axes = axis_columns(&names).is_some() || asked.count() > 1;
            let covered: Vec<&str> = self.dense().map(|column| names.get(column).map_or("", String::as_str)).collect();
            // pandas leaves its index without a name, and numbers the columns that have none.
            let is_numbered = names[0].is_empty() && names[1..].iter().zip(0..).all(|(name, n)| *name == n.to_string());
            let is_wordy = self.words(row) > 1 || (self.words(row) == 1 && !row.has_numbers()) || is_numbered;
            let fits = match self.separation {
                Separation::Spaced => names.len() == self.width,
                _ => {
                    covered.iter().skip(usize::from(names[0].is_empty())).filter(|name| name.is_empty()).count() * 3
                        < covered.len()
                }
            };
            let is_above = index < first_clean + usize::from(is_numbered);
            let is_header = match (row.is_comment, self.separation) {
                (true, Separation::Spaced) => fits && has_axes,
                (true, _) => fits && (has_axes || (is_wordy && index + 1 == first_clean && names.len() == self.width)),
                (false, _) => {
                    has_axes || (fits && is_wordy && is_above) || (self.width == 0 && index == 0 && names.len() > 1)
                }
            };
            let distinct =
                covered.iter().filter(|name| !name.is_empty() && !is_unit(name)).collect::<HashSet<_>>().len();
            (is_header && (has_axes || !self.is_flawed_data(row))).then_some((
                fits && has_axes,
                !row.is_comment,
                has_axes,
                distinct,
                index,
            ))
        };
        (0..rows.len().min(first_run + 1)).filter_map(merit).max().map(|(.., index)| index)
    }
}
