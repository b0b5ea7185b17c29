//! Turns a row into a point, or decides why it is none.
//!
//! A plan is made once from the head of a table, and never changes, so all threads share it. A row whose cells stand in
//! their columns and hold finite numbers is taken at once. Any other is classified:
//!
//! | row | outcome |
//! | --- | --- |
//! | blank | ignored |
//! | text with fewer than two numbers, as in a title, a repeated header or a trailer | skipped, with a warning |
//! | a word without digits in place of a number | skipped, with a warning |
//! | a missing value | skipped, with a note |
//! | a garbled number, or cells that have shifted | an error, or with `skip_bad_rows` skipped with a warning |
//!
//! A query that lacks a coordinate keeps its row, with a warning, so that the answers line up with the queries. Rows of
//! sums or means are taken like any other, and `rows` drops those that end the table.

use super::Wanted;
use super::cell::Cell;
use super::collector::{LineError, PointBatch, shown};
use super::columns::TableHead;
use super::coordinates::Coordinates;
use super::filter::Filter;
use super::layers::{Shape, starts_geometry};
use super::layout::{Content, Row, Separation, TableLayout, has_two_numbers};
use super::names::is_summary;
use super::number_source::{Notation, NumberSource};
use super::point_cell::geometry;
use super::repeats::DuplicateHint;
use crate::Result;
use crate::error::verbatim;
use crate::formats::text::excerpt;
use crate::formats::{ReadOptions, Remarks};

/// Which cells of a row are read, and how.
pub(super) struct RowPlan<'a> {
    pub layout: TableLayout,
    /// The coordinates, then the values.
    pub sources: Vec<NumberSource>,
    pub dimensions: usize,
    pub coordinates: Coordinates,
    /// On the decimal marks and the dates.
    pub remarks: Remarks,
    pub filter: Filter,
    pub repeats: DuplicateHint,
    /// The columns of queries that are copied to the table of their answers.
    pub kept: Vec<NumberSource>,
    /// The column of the geometries that give x and y.
    geometry: Option<usize>,
    /// The cells that a row must have.
    shortest: usize,
    options: &'a ReadOptions,
}

impl<'a> RowPlan<'a> {
    pub fn new(head: &[Row], separation: Separation, wanted: Wanted, options: &'a ReadOptions) -> Result<Self> {
        Self::with_layout(TableLayout::find(head, separation, options)?, head, wanted, options)
    }

    pub fn with_layout(layout: TableLayout, head: &[Row], wanted: Wanted, options: &'a ReadOptions) -> Result<Self> {
        let rows = head.iter().filter(|row| row.line >= layout.first_line && !row.is_comment).collect();
        let mut head = TableHead { layout: &layout, rows, filtered: Vec::new(), options };
        let filter = head.filter()?;
        head.filtered = filter.columns().collect();
        let coordinates = head.coordinates(wanted)?;
        let (mut sources, dimensions) = (coordinates.sources.clone(), coordinates.sources.len());
        if !wanted.is_query() {
            sources.extend(head.fields(&sources)?);
        }
        let mut remarks = head.set_decimals(&mut sources)?;
        sources[..dimensions].iter().for_each(|source| head.remark_on_dates(source, &mut remarks));
        let repeats = if wanted.is_query() {
            DuplicateHint::default()
        } else {
            DuplicateHint::new(&head, &sources, dimensions, &filter)
        };
        let kept = if wanted.keeps_columns() { head.other_columns(&sources) } else { Vec::new() };
        let geometry = sources.iter().find(|it| matches!(it.notation, Notation::Component(_))).map(|it| it.column);
        let last_dense = layout.contents.iter().rposition(|&content| content == Content::Numbers);
        let shortest = match layout.separation {
            Separation::Sheet => 0,
            Separation::Spaced if layout.contents.contains(&Content::Empty) => layout.names.len(),
            _ => last_dense.map_or(0, |last| last + 1),
        };
        Ok(Self {
            layout,
            sources,
            dimensions,
            coordinates,
            remarks,
            filter,
            repeats,
            kept,
            geometry,
            shortest,
            options,
        })
    }

    /// Whether the numbers of its sources are all that it needs of a row.
    pub fn needs_only_numbers(&self) -> bool {
        self.filter.is_empty() && self.kept.is_empty()
    }

    /// Adds the point of a row to the batch, or one for each vertex of its geometry, or counts the row as skipped.
    #[inline]
    pub fn take(&self, line: usize, cells: &[Cell], part: &mut PointBatch) -> std::result::Result<(), LineError> {
        // Cells that have shifted say nothing of the row, and are classified below.
        let is_aligned = cells.len() == self.layout.names.len() || self.is_aligned(cells);
        if !self.filter.is_empty() && is_aligned && !self.passes_filter(line, cells, part)? {
            return Ok(());
        }
        let is_point = |cell: &&Cell| cell.bytes().is_some_and(|text| text.starts_with(b"POINT"));
        match self.geometry.and_then(|it| Some((it, geometry(cells.get(it).filter(|cell| !is_point(cell))?)?))) {
            Some((column, shape)) if is_aligned && (shape.has_polygons() || shape.points().nth(1).is_some()) => {
                self.take_vertices(line, cells, column, &shape, part)
            }
            _ => self.take_point(line, cells, is_aligned, part),
        }
    }

    fn passes_filter(
        &self,
        line: usize,
        cells: &[Cell],
        part: &mut PointBatch,
    ) -> std::result::Result<bool, LineError> {
        match cells.iter().any(|cell| !cell.is_empty()).then(|| self.filter.admits(cells, &mut part.matches)) {
            None => Ok(false),
            Some(Ok(passes)) => Ok(passes),
            Some(Err(flaw)) if !self.options.skip_bad_rows => Err(LineError::skippable(line, &flaw)),
            Some(Err(_)) => {
                part.unreadable.add(line, cells);
                Ok(false)
            }
        }
    }

    /// Takes a row once for each vertex of the shape in a column, with that point in its place.
    #[cold]
    fn take_vertices(
        &self,
        line: usize,
        cells: &[Cell],
        column: usize,
        shape: &Shape,
        part: &mut PointBatch,
    ) -> std::result::Result<(), LineError> {
        if shape.has_polygons() {
            part.polygons.add(line, cells);
        }
        let mut cells: Vec<Cell> = cells.iter().map(Cell::borrowed).collect();
        shape.points().try_for_each(|[x, y, z, _]| {
            cells[column] = Cell::owned(&format!("[{x}, {y}, {z}]"));
            self.take_point(line, &cells, true, part)
        })
    }

    #[inline]
    fn take_point(
        &self,
        line: usize,
        cells: &[Cell],
        is_aligned: bool,
        part: &mut PointBatch,
    ) -> std::result::Result<(), LineError> {
        let (lengths, mut is_plain) = ((part.coordinates.len(), part.values.len()), is_aligned);
        for (index, source) in self.sources.iter().enumerate() {
            let number = source.number(cells).unwrap_or(f64::NAN);
            let is_value = index >= self.dimensions;
            is_plain &= number.is_finite() && !(is_value && self.options.is_nodata(number));
            if is_value { &mut part.values } else { &mut part.coordinates }.push(number);
        }
        if !is_plain && !self.classify_irregular(line, cells, part)? {
            part.coordinates.truncate(lengths.0);
            part.values.truncate(lengths.1);
            return Ok(());
        }
        part.count_row(line);
        if !self.kept.is_empty() {
            part.kept.push(&self.kept, cells);
        }
        if let Some(first) =
            self.repeats.watching(&part.coordinates[lengths.0..]).filter(|_| part.suggested_filter.is_none())
        {
            part.suggested_filter = self.repeats.separating(cells, first);
        }
        if cells.iter().find(|cell| !cell.is_empty()).and_then(Cell::bytes).is_some_and(is_summary) {
            part.summaries.push((line, shown(cells)));
        } else {
            part.summaries.clear();
        }
        Ok(())
    }

    /// The fast path: adds a point from finite numbers in the order of the sources. Returns false if the row needs
    /// [`Self::take`], since a value is a no-data marker or [`DuplicateHint`] watches the position.
    #[inline]
    pub fn take_numbers(&self, line: usize, numbers: &[f64], part: &mut PointBatch) -> bool {
        let (position, values) = numbers.split_at(self.dimensions);
        let is_taken =
            !values.iter().any(|&it| self.options.is_nodata(it)) && self.repeats.watching(position).is_none();
        if is_taken {
            position.iter().for_each(|&along| part.coordinates.push(along));
            values.iter().for_each(|&value| part.values.push(value));
            part.count_row(line);
            part.summaries.clear();
        }
        is_taken
    }

    /// [`Self::take_numbers`] for all vertices of a line in the plane, which share their values. It adds all or none.
    pub fn take_vertices_alike(&self, line: usize, shape: &Shape, values: &[f64], part: &mut PointBatch) -> bool {
        let is_plain =
            |&[x, y, ..]: &[f64; 4]| x.is_finite() && y.is_finite() && self.repeats.watching(&[x, y]).is_none();
        let is_taken =
            values.iter().all(|&it| it.is_finite() && !self.options.is_nodata(it)) && shape.points().all(is_plain);
        if is_taken {
            shape.points().for_each(|&[x, y, ..]| {
                part.coordinates.extend_from_slice(&[x, y]);
                values.iter().for_each(|&value| part.values.push(value));
                part.count_row(line);
            });
            part.summaries.clear();
        }
        is_taken
    }

    /// A comment that would be a valid row counts as skipped, in case its `#` belongs to a name.
    pub fn take_comment(&self, line: usize, cells: &[Cell], part: &mut PointBatch) {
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
        let TableLayout { separation, contents, .. } = &self.layout;
        let Some(extra) = cells.get(contents.len()..) else { return cells.len() >= self.shortest };
        let is_remark = *separation == Separation::Spaced || contents.last() == Some(&Content::Numbers);
        let is_text_in_place = |(cell, content): (&Cell, &Content)| *content != Content::Text || !cell.is_number();
        *separation == Separation::Sheet
            || extra.iter().all(Cell::is_empty)
            || (is_remark
                && !extra.iter().any(Cell::is_like_number)
                && cells.iter().zip(contents).all(is_text_in_place))
    }

    /// Decides on a row that is not plain, and returns whether it is kept.
    #[cold]
    fn classify_irregular(
        &self,
        line: usize,
        cells: &[Cell],
        part: &mut PointBatch,
    ) -> std::result::Result<bool, LineError> {
        if cells.iter().all(Cell::is_empty) {
            return Ok(false);
        }
        let chosen = || self.sources.iter().filter_map(|source| Some((source, cells.get(source.column)?)));
        let mut flawed = chosen().filter(|(source, cell)| source.number(cells).is_none() && !cell.is_missing());
        let (has_flaw, width) = (flawed.clone().next().is_some(), self.layout.names.len());
        // A title, a repeated header or a trailer.
        let is_position = |(source, cell): (&NumberSource, &Cell)| match source.notation {
            Notation::Date { .. } => cell.date().is_some(),
            Notation::Component(_) => cell.bytes().is_some_and(starts_geometry),
            _ => false,
        };
        let is_data = has_two_numbers(chosen().map(|(_, cell)| cell)) || chosen().any(is_position);
        let is_prose = !is_data && has_flaw;
        let is_long = cells.len() > width;
        let is_shifted = !self.is_aligned(cells) && (is_long || chosen().count() == self.sources.len());
        let message = if is_prose {
            None
        } else if is_shifted {
            let cause = if is_long { "a delimiter in a text or a number needs quotes" } else { "a cell is left out" };
            Some(format!(
                "it has {} cells, but the table has {width} columns ({cause}): {}; correct the line, name the header with --header",
                cells.len(),
                shown(cells)
            ))
        } else {
            flawed.find(|(_, cell)| cell.digits() > 0).map(|(source, _)| self.flaw(source, cells))
        };
        let is_query = self.sources.len() == self.dimensions;
        match message {
            Some(message) if !self.options.skip_bad_rows => return Err(LineError::skippable(line, &message)),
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
        let number = |source: &NumberSource| source.number(cells).filter(|number| number.is_finite());
        let has_value = |source: &NumberSource| number(source).is_some_and(|value| !self.options.is_nodata(value));
        position.iter().all(|source| number(source).is_some())
            && values.iter().any(has_value)
            && !values.iter().all(has_value)
    }

    /// Says what cannot be read, and what to do.
    fn flaw(&self, source: &NumberSource, cells: &[Cell]) -> String {
        let texts: Vec<_> = source.columns().filter_map(|column| cells.get(column)).map(Cell::text).collect();
        let (text, name) = (excerpt(texts.join(" ").as_bytes()), self.layout.label(source.column));
        let name = verbatim(&name);
        let (kind, remedy) = match source.notation {
            Notation::Component(_) => ("a point", "correct the cell"),
            Notation::Date { .. } => match cells[source.column].date() {
                Some(date) => return format!("'{text}' in {name} {}", date.flaw()),
                None => ("a date", "write dates like 2021-12-31"),
            },
            _ if source.takes_plain_numbers() && cells[source.column].is_number() => {
                ("a number", "name the decimal mark with --decimal")
            }
            Notation::Number if text.contains('°') => ("a number", "write plain decimal degrees"),
            Notation::Number => ("a number", "correct the cell"),
            _ => (
                source.degree_axis().map_or("an angle", |axis| ["a longitude", "a latitude"][axis]),
                "correct the cell",
            ),
        };
        format!("'{text}' in {name} cannot be read as {kind}; {remedy}")
    }
}
