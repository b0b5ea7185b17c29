//! The layout of a table, from its first rows: the names and units of its columns, what each holds, and where data
//! starts.
//!
//! A row counts as data if it has two numbers, since a point needs that many. If no row has, a date and a number will
//! do. `header` finds the names above those rows.

use std::collections::BTreeMap;

use super::angle::Angle;
use super::cell::Cell;
use super::header::HeaderSearch;
use super::point_cell::PointCell;
use crate::Result;
use crate::error::bad_input;
use crate::formats::ReadOptions;

/// The rows that a layout is found from.
pub(super) const HEAD_ROWS: usize = 2000;

#[derive(Clone, Debug)]
pub(super) struct Row<'a> {
    /// From 1.
    pub line: usize,
    pub cells: Vec<Cell<'a>>,
    /// If so, the cells are those after the comment's `#`, `%` or `//`. A header may be written that way.
    pub is_comment: bool,
}

impl Row<'_> {
    pub fn cell(&self, column: usize) -> &Cell<'_> {
        self.cells.get(column).unwrap_or(&Cell::EMPTY)
    }

    fn is_blank(&self) -> bool {
        self.cells.iter().all(Cell::is_empty)
    }

    /// Whether it has two numbers, in any notation.
    pub fn has_numbers(&self) -> bool {
        has_two_numbers(&self.cells)
    }
}

pub(super) fn has_two_numbers<'a>(cells: impl IntoIterator<Item = &'a Cell<'a>>) -> bool {
    let mut count = 0;
    cells.into_iter().any(|cell| {
        count += numbers_in(cell);
        count > 1
    })
}

/// The numbers in a cell: one for a number or an angle, and two for a whole point.
pub(super) fn numbers_in(cell: &Cell) -> usize {
    if PointCell::of(cell).is_some() { 2 } else { usize::from(cell.is_like_number() || Angle::of(cell).is_some()) }
}

/// What separates the cells of a row, which decides what a row of the wrong length means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Separation {
    /// A delimiter. One too many or too few shifts the rest of a row.
    Delimited(u8),
    /// Runs of spaces, so that an empty cell leaves no trace.
    Spaced,
    /// A grid, in which no cell can shift.
    Sheet,
}

/// What most cells of a column hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    Empty,
    Text,
    /// Numbers, in fewer than half of the rows.
    Sparse,
    Numbers,
    /// A whole position in each cell.
    Points,
}

pub(super) struct TableLayout {
    pub separation: Separation,
    /// One for each column; empty where it has none.
    pub names: Vec<String>,
    pub units: Vec<String>,
    pub contents: Vec<Content>,
    /// `None` without a header. It is 0 for a format that states its columns.
    pub header_line: Option<usize>,
    /// The first line that may hold data.
    pub first_line: usize,
    /// The lines above the table that are no comments.
    pub ignored: usize,
}

impl TableLayout {
    pub fn find(rows: &[Row], separation: Separation, options: &ReadOptions) -> Result<Self> {
        let rows: Vec<&Row> = rows.iter().filter(|row| !row.is_blank()).collect();
        // Queries of a time and a depth have one number. Elsewhere a date proves nothing, since titles have them too.
        let is_dated =
            |row: &Row| row.cells.iter().any(|it| it.date().is_some()) && row.cells.iter().any(Cell::is_number);
        let has_numbers = rows.iter().any(|row| !row.is_comment && row.has_numbers());
        let is_data = |row: &&&Row| {
            let is_numeric = if has_numbers { row.has_numbers() } else { is_dated(row) };
            !row.is_comment && row.line > options.header.unwrap_or(0) && is_numeric
        };
        let data: Vec<&Row> = rows.iter().filter(is_data).copied().collect();
        let width = commonest(data.iter().map(|row| row.cells.len())).map_or(0, |(width, _)| width);
        let search = HeaderSearch { separation, width, contents: contents(&data), is_dated: !has_numbers, options };
        let header = match options.header {
            Some(0) => None,
            Some(line) => match rows.iter().position(|row| row.line == line) {
                None => bad_input!("--header names line {line}, which is empty or not among the first {HEAD_ROWS}"),
                found => found,
            },
            None => search.header(&rows),
        };
        let (mut names, mut units) = (vec![String::new(); width], Vec::new());
        let first_line = if let Some(header) = header {
            names = search.names(rows[header]);
            // R leaves the column of row names out of the header.
            let is_counted = data.iter().zip(1..).all(|(row, number)| row.cell(0).text() == number.to_string());
            let is_labelled = is_counted || search.contents.first() == Some(&Content::Text);
            if names.len() + 1 == width
                && is_labelled
                && matches!(separation, Separation::Spaced | Separation::Delimited(b'\t'))
            {
                names.insert(0, String::new());
            }
            let below = rows.get(header + 1).filter(|row| search.is_units(row));
            units = below.map_or(units, |row| row.cells.iter().map(unit_of).collect());
            below.unwrap_or(&rows[header]).line + 1
        } else {
            // Some programs leave out the empty cells at the end of a row, so that most may lack a column that is asked
            // for.
            let asked = options.coords.iter().chain(&options.fields).filter_map(|it| it.trim().parse::<usize>().ok());
            if asked.max().is_some_and(|last| last > width) {
                names.resize(search.contents.len(), String::new());
            }
            match data.iter().find(|row| row.cells.len() >= search.dense().last().map_or(0, |last| last + 1)) {
                Some(first) => first.line,
                None if rows.is_empty() => bad_input!("the file is empty"),
                None => bad_input!(
                    "no row holds two numbers; if this is a table, name its column delimiter with --delimiter"
                ),
            }
        };
        let top = header.map_or(first_line, |header| rows[header].line);
        let ignored = rows.iter().filter(|row| row.line < top && !row.is_comment).count();
        let mut contents = contents(&data.into_iter().filter(|row| row.line >= first_line).collect::<Vec<_>>());
        if separation == Separation::Sheet {
            names.resize(names.len().max(contents.len()), String::new());
        }
        contents.resize(names.len(), Content::Empty);
        units.resize(names.len(), String::new());
        Ok(Self { separation, names, units, contents, header_line: header.map(|_| top), first_line, ignored })
    }

    /// For a format that states its columns.
    pub fn of_columns(names: Vec<String>, rows: &[Row]) -> Self {
        let (mut contents, units) = (contents(&rows.iter().collect::<Vec<_>>()), vec![String::new(); names.len()]);
        contents.resize(names.len(), Content::Empty);
        Self { separation: Separation::Sheet, names, units, contents, header_line: Some(0), first_line: 0, ignored: 0 }
    }

    /// What messages and channels call a column: its name, or else like "column 3".
    pub fn label(&self, column: usize) -> String {
        if self.names[column].is_empty() { format!("column {}", column + 1) } else { self.names[column].clone() }
    }
}

fn unit_of(cell: &Cell) -> String {
    if cell.is_missing() { String::new() } else { cell.text().trim_matches(['(', ')', '[', ']']).to_owned() }
}

fn contents(rows: &[&Row]) -> Vec<Content> {
    let mut counts = vec![[0; 3]; rows.iter().map(|row| row.cells.len()).max().unwrap_or(0)];
    for row in rows {
        for (cell, [numbers, points, words]) in row.cells.iter().zip(&mut counts) {
            if PointCell::of(cell).is_some() {
                *points += 1;
            } else if cell.is_like_number() {
                *numbers += 1;
            } else if !cell.is_missing() {
                *words += 1;
            }
        }
    }
    let content = |[numbers, points, words]: [usize; 3]| match numbers {
        _ if points > numbers + words => Content::Points,
        _ if points + words > numbers => Content::Text,
        0 => Content::Empty,
        _ if 2 * numbers < rows.len() => Content::Sparse,
        _ => Content::Numbers,
    };
    counts.into_iter().map(content).collect()
}

/// The commonest of the numbers, the largest if several are, and how often it occurs.
pub(super) fn commonest(numbers: impl Iterator<Item = usize>) -> Option<(usize, usize)> {
    let mut counts = BTreeMap::new();
    numbers.for_each(|number| *counts.entry(number).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(_, count)| count)
}
