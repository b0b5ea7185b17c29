//! Finds the header, the units and the columns in the first rows of a table.

use std::collections::{BTreeMap, HashSet};

use super::angle::Angle;
use super::cell::Cell;
use super::layers::starts_geometry;
use super::names::{axis_columns, bare, folded, is_unit};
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
    /// The cells are then those after the mark.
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

/// One for a number or an angle, and two for a whole point.
fn numbers_in(cell: &Cell) -> usize {
    if PointCell::of(cell).is_some() { 2 } else { usize::from(cell.is_like_number() || Angle::of(cell).is_some()) }
}

/// What tells one cell from the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// A delimiter. One too many or too few shifts the rest of a row.
    Delimited(u8),
    /// Runs of spaces, so that an empty cell leaves no trace.
    Spaced,
    /// A grid, in which no cell can shift.
    Sheet,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    Empty,
    Text,
    /// Numbers in a few rows.
    Sparse,
    Numbers,
    /// A whole position in each cell.
    Points,
}

pub(super) struct Layout {
    pub form: Form,
    /// One for each column; empty where it has none.
    pub names: Vec<String>,
    pub units: Vec<String>,
    pub contents: Vec<Content>,
    pub header_line: Option<usize>,
    /// The first line that may hold data.
    pub first_line: usize,
    /// The lines above the table that are no comments.
    pub ignored: usize,
}

impl Layout {
    pub fn find(rows: &[Row], form: Form, options: &ReadOptions) -> Result<Self> {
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
        let survey = Survey { form, width, contents: contents(&data), is_dated: !has_numbers, options };
        let header = match options.header {
            Some(0) => None,
            Some(line) => match rows.iter().position(|row| row.line == line) {
                None => bad_input!("--header names line {line}, which is empty or not among the first {HEAD_ROWS}"),
                found => found,
            },
            None => survey.header(&rows),
        };
        let (mut names, mut units) = (vec![String::new(); width], Vec::new());
        let first_line = if let Some(header) = header {
            names = survey.names(rows[header]);
            // R leaves the column of row names out of the header.
            let is_counted = data.iter().zip(1..).all(|(row, number)| row.cell(0).text() == number.to_string());
            let is_labelled = is_counted || survey.contents.first() == Some(&Content::Text);
            if names.len() + 1 == width && is_labelled && matches!(form, Form::Spaced | Form::Delimited(b'\t')) {
                names.insert(0, String::new());
            }
            let below = rows.get(header + 1).filter(|row| survey.is_units(row));
            units = below.map_or(units, |row| row.cells.iter().map(unit_of).collect());
            below.unwrap_or(&rows[header]).line + 1
        } else {
            // Some programs leave out the empty cells at the end of a row, so that most may lack a column that is asked for.
            let asked = options.coords.iter().chain(&options.fields).filter_map(|it| it.trim().parse::<usize>().ok());
            if asked.max().is_some_and(|last| last > width) {
                names.resize(survey.contents.len(), String::new());
            }
            match data.iter().find(|row| row.cells.len() >= survey.dense().last().map_or(0, |last| last + 1)) {
                Some(first) => first.line,
                None if rows.is_empty() => bad_input!("the file is empty"),
                None => bad_input!(
                    "no row holds two numbers; if this is a table, name what parts its columns with --delimiter"
                ),
            }
        };
        let top = header.map_or(first_line, |header| rows[header].line);
        let ignored = rows.iter().filter(|row| row.line < top && !row.is_comment).count();
        let mut contents = contents(&data.into_iter().filter(|row| row.line >= first_line).collect::<Vec<_>>());
        if form == Form::Sheet {
            names.resize(names.len().max(contents.len()), String::new());
        }
        contents.resize(names.len(), Content::Empty);
        units.resize(names.len(), String::new());
        Ok(Self { form, names, units, contents, header_line: header.map(|_| top), first_line, ignored })
    }

    /// For a format that states its columns.
    pub fn of_columns(names: Vec<String>, rows: &[Row]) -> Self {
        let (mut contents, units) = (contents(&rows.iter().collect::<Vec<_>>()), vec![String::new(); names.len()]);
        contents.resize(names.len(), Content::Empty);
        Self { form: Form::Sheet, names, units, contents, header_line: Some(0), first_line: 0, ignored: 0 }
    }

    /// The name, or the number.
    pub fn label(&self, column: usize) -> String {
        if self.names[column].is_empty() { format!("column {}", column + 1) } else { self.names[column].clone() }
    }
}

/// What the rows with numbers have in common.
struct Survey<'a> {
    form: Form,
    width: usize,
    contents: Vec<Content>,
    /// Whether they have a date in place of a second number.
    is_dated: bool,
    options: &'a ReadOptions,
}

impl Survey<'_> {
    fn dense(&self) -> impl Iterator<Item = usize> {
        (0..self.contents.len()).filter(|&column| matches!(self.contents[column], Content::Numbers | Content::Points))
    }

    fn words(&self, row: &Row) -> usize {
        self.dense().map(|column| row.cell(column)).filter(|cell| numbers_in(cell) == 0 && !cell.is_missing()).count()
    }

    fn is_clean(&self, row: &Row) -> bool {
        !row.is_comment && self.words(row) == 0 && has_two_numbers(self.dense().map(|column| row.cell(column)))
    }

    fn is_units(&self, row: &Row) -> bool {
        let has_numbers = self.dense().any(|column| numbers_in(row.cell(column)) > 0);
        !row.is_comment && self.words(row) > 0 && !has_numbers && !self.is_flawed_data(row)
    }

    /// Whether a row belongs to the data although a cell is garbled, in a table whose rows then have too few numbers to
    /// show that: one of geometries or of dates.
    fn is_flawed_data(&self, row: &Row) -> bool {
        let has_geometries = self.contents.contains(&Content::Points);
        let is_telling = |cell: &Cell| cell.bytes().is_some_and(starts_geometry) || cell.is_number();
        let is_date = |(cell, content): (&Cell, &Content)| *content == Content::Text && cell.date().is_some();
        let has_date = row.cells.iter().zip(&self.contents).any(is_date);
        let is_rest_sound = self.words(row) == 1 && self.dense().any(|column| is_telling(row.cell(column)));
        ((has_geometries || has_date) && is_rest_sound) || (self.is_dated && has_date)
    }

    fn names(&self, row: &Row) -> Vec<String> {
        let mut names: Vec<String> = Vec::new();
        for name in row.cells.iter().map(|cell| cell.text().split_whitespace().collect::<Vec<_>>().join(" ")) {
            match names.last_mut() {
                Some(last) if self.form == Form::Spaced && name.starts_with(['(', '[']) => *last += &format!(" {name}"),
                _ => names.push(name),
            }
        }
        names
    }

    /// The row above the data that best names its columns.
    fn header(&self, rows: &[&Row]) -> Option<usize> {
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
            let fits = match self.form {
                Form::Spaced => names.len() == self.width,
                _ => {
                    covered.iter().skip(usize::from(names[0].is_empty())).filter(|name| name.is_empty()).count() * 3
                        < covered.len()
                }
            };
            let is_above = index < first_clean + usize::from(is_numbered);
            let is_header = match (row.is_comment, self.form) {
                (true, Form::Spaced) => fits && has_axes,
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
