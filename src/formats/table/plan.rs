//! Turns a row into a point, or decides why it is none.

use super::Wanted;
use super::cell::Cell;
use super::columns::Head;
use super::coordinates::Coordinates;
use super::layout::{Content, Form, Layout, Row, has_two_numbers};
use super::names::is_summary;
use super::rows::{Fault, Part, shown};
use super::source::{Notation, Source};
use crate::Result;
use crate::formats::text::excerpt;
use crate::formats::{ReadOptions, Remarks};

/// Which cells of a row are read, and how.
pub(super) struct Plan<'a> {
    pub layout: Layout,
    /// The coordinates, then the values.
    pub sources: Vec<Source>,
    pub dimensions: usize,
    pub coordinates: Coordinates,
    /// On the decimal marks.
    pub remarks: Remarks,
    /// The cells that a row must have.
    shortest: usize,
    options: &'a ReadOptions,
}

impl<'a> Plan<'a> {
    pub fn new(head: &[Row], form: Form, wanted: Wanted, options: &'a ReadOptions) -> Result<Self> {
        let layout = Layout::find(head, form, options)?;
        let rows = head.iter().filter(|row| row.line >= layout.first_line && !row.is_comment).collect();
        let head = Head { layout: &layout, rows, options };
        let coordinates = head.coordinates(wanted)?;
        let (mut sources, dimensions) = (coordinates.sources.clone(), coordinates.sources.len());
        if matches!(wanted, Wanted::Samples) {
            sources.extend(head.fields(&sources)?);
        }
        let remarks = head.set_decimals(&mut sources)?;
        let last_dense = layout.contents.iter().rposition(|&content| content == Content::Numbers);
        let shortest = match form {
            Form::Sheet => 0,
            Form::Spaced if layout.contents.contains(&Content::Empty) => layout.names.len(),
            _ => last_dense.map_or(0, |last| last + 1),
        };
        Ok(Self { layout, sources, dimensions, coordinates, remarks, shortest, options })
    }

    #[inline]
    pub fn take(&self, line: usize, cells: &[Cell], part: &mut Part) -> std::result::Result<(), Fault> {
        let lengths = (part.coordinates.len(), part.values.len());
        let mut is_plain = cells.len() == self.layout.names.len() || self.is_aligned(cells);
        for (index, source) in self.sources.iter().enumerate() {
            let number = source.number(cells).unwrap_or(f64::NAN);
            let is_value = index >= self.dimensions;
            is_plain &= number.is_finite() && !(is_value && Some(number) == self.options.nodata);
            if is_value { &mut part.values } else { &mut part.coordinates }.push(number);
        }
        if !is_plain && !self.judge(line, cells, part)? {
            part.coordinates.truncate(lengths.0);
            part.values.truncate(lengths.1);
            return Ok(());
        }
        part.count_row(line);
        if cells.iter().find(|cell| !cell.is_empty()).and_then(Cell::bytes).is_some_and(is_summary) {
            part.summaries.push((line, shown(cells)));
        } else {
            part.summaries.clear();
        }
        Ok(())
    }

    /// Takes finite numbers in the order of the columns, unless a value is the no-data marker.
    #[inline]
    pub fn take_numbers(&self, line: usize, numbers: &[f64], part: &mut Part) -> bool {
        let (position, values) = numbers.split_at(self.dimensions);
        let has_values = self.options.nodata.is_none_or(|nodata| !values.contains(&nodata));
        if has_values {
            position.iter().for_each(|&along| part.coordinates.push(along));
            values.iter().for_each(|&value| part.values.push(value));
            part.count_row(line);
            part.summaries.clear();
        }
        has_values
    }

    /// A row that was commented out counts as skipped, in case its mark belongs to a name.
    pub fn take_comment(&self, line: usize, cells: &[Cell], part: &mut Part) {
        if self
            .sources
            .iter()
            .all(|source| source.number(cells).is_some() || cells.get(source.column).is_some_and(Cell::is_number))
        {
            part.unreadable.add(line, &[&[Cell::owned("(a comment)")], cells].concat());
        }
    }

    /// Whether the cells of a row that is too short or too long still stand in their columns.
    fn is_aligned(&self, cells: &[Cell]) -> bool {
        let Layout { form, contents, .. } = &self.layout;
        let Some(extra) = cells.get(contents.len()..) else { return cells.len() >= self.shortest };
        let is_remark = *form == Form::Spaced || contents.last() == Some(&Content::Numbers);
        let is_text_in_place = |(cell, content): (&Cell, &Content)| *content != Content::Text || !cell.is_number();
        *form == Form::Sheet
            || extra.iter().all(Cell::is_empty)
            || (is_remark
                && !extra.iter().any(Cell::is_like_number)
                && cells.iter().zip(contents).all(is_text_in_place))
    }

    /// Decides on a row that is not plain, and returns whether it is kept.
    #[cold]
    fn judge(&self, line: usize, cells: &[Cell], part: &mut Part) -> std::result::Result<bool, Fault> {
        if cells.iter().all(Cell::is_empty) {
            return Ok(false);
        }
        let chosen = || self.sources.iter().filter_map(|source| Some((source, cells.get(source.column)?)));
        let mut flawed = chosen().filter(|(source, cell)| source.number(cells).is_none() && !cell.is_missing());
        let (has_flaw, width) = (flawed.clone().next().is_some(), self.layout.names.len());
        // A title, a repeated header or a trailer.
        let is_prose = !has_two_numbers(chosen().map(|(_, cell)| cell)) && has_flaw;
        let is_long = cells.len() > width;
        let is_shifted = !self.is_aligned(cells) && (is_long || chosen().count() == self.sources.len());
        let message = if is_prose {
            None
        } else if is_shifted {
            let cause = if is_long { "a delimiter in a text or a number needs quotes" } else { "a cell is left out" };
            Some(format!(
                "it has {} cells, but the table has {width} columns ({cause}): {}; mend the line, name the header with --header",
                cells.len(),
                shown(cells)
            ))
        } else {
            flawed.find(|(_, cell)| cell.digits() > 0).map(|(source, _)| self.flaw(source, cells))
        };
        let is_query = self.sources.len() == self.dimensions;
        match message {
            Some(message) if !self.options.skip_bad_rows => {
                return Err(Fault { line, message: format!("{message}, or leave such rows out with --skip-bad-rows") });
            }
            // Each query gets its row of answers, even if that stays empty.
            None if is_query && chosen().any(|(_, cell)| !has_flaw || cell.is_number()) => {
                part.unplaced.add(line, cells);
                return Ok(true);
            }
            None if !is_query && !has_flaw && self.is_aligned(cells) => part.incomplete.add(line, cells),
            _ => part.unreadable.add(line, cells),
        }
        if self.has_some_values(cells) {
            part.partial.add(line, cells);
        }
        Ok(false)
    }

    /// Whether a row that is skipped has a position, and would count if fewer fields were read.
    fn has_some_values(&self, cells: &[Cell]) -> bool {
        let (position, values) = self.sources.split_at(self.dimensions);
        let number = |source: &Source| source.number(cells).filter(|number| number.is_finite());
        let has_value = |source: &Source| number(source).is_some_and(|value| Some(value) != self.options.nodata);
        position.iter().all(|source| number(source).is_some())
            && values.iter().any(has_value)
            && !values.iter().all(has_value)
    }

    /// Says what cannot be read, and what to do.
    fn flaw(&self, source: &Source, cells: &[Cell]) -> String {
        let texts: Vec<_> = source.columns().filter_map(|column| cells.get(column)).map(Cell::text).collect();
        let (text, name) = (excerpt(texts.join(" ").as_bytes()), self.layout.label(source.column));
        let (kind, remedy) = match source.notation {
            Notation::Component(_) => ("a point", "mend the cell"),
            _ if source.takes_plain_numbers() && cells[source.column].is_number() => {
                ("a number", "name the decimal mark with --decimal")
            }
            Notation::Number if text.contains('°') => ("a number", "write plain decimal degrees"),
            Notation::Number => ("a number", "mend the cell"),
            _ => (source.degree_axis().map_or("an angle", |axis| ["a longitude", "a latitude"][axis]), "mend the cell"),
        };
        format!("'{text}' in {name} cannot be read as {kind}; {remedy}")
    }
}
