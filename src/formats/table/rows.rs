//! Turns rows into points, and keeps count of those that it skips.

use super::Wanted;
use super::cell::{Cell, Decimal};
use super::layout::{Content, Form, Layout, Row};
use super::names::{is_degrees, is_summary};
use crate::formats::ReadOptions;
use crate::formats::points::{Points, counted};
use crate::formats::text::excerpt;
use crate::{Error, Result};

/// The most rows of sums and means that are looked for at the end of a table.
const SUMMARIES: usize = 12;

/// What is wrong with a line. Blocks are read side by side, so its number is known only afterwards.
pub(super) struct Fault {
    pub line: usize,
    pub message: String,
}

impl Fault {
    pub fn after(self, lines: usize) -> Error {
        Error::Input(format!("line {}: {}", self.line + lines, self.message))
    }
}

#[derive(Default)]
struct Skipped {
    count: usize,
    first: Option<(usize, String)>,
}

impl Skipped {
    fn add(&mut self, line: usize, cells: &[Cell]) {
        self.count += 1;
        self.first.get_or_insert_with(|| (line, shown(cells)));
    }

    fn append(&mut self, other: Self, lines: usize) {
        self.count += other.count;
        self.first = self.first.take().into_iter().chain(other.first.map(|(line, text)| (line + lines, text))).min();
    }

    fn sentence(&self, what: &str) -> Option<String> {
        let ((line, text), first) = (self.first.as_ref()?, if self.count > 1 { "the first is " } else { "" });
        Some(format!("skipped {} {what}; {first}line {line}: {text}", counted(self.count, "row")))
    }
}

fn shown(cells: &[Cell]) -> String {
    excerpt(cells.iter().take(40).map(Cell::text).collect::<Vec<_>>().join(", ").as_bytes())
}

/// What a run of rows gave.
#[derive(Default)]
pub(super) struct Part {
    coordinates: Vec<f64>,
    values: Vec<f64>,
    incomplete: Skipped,
    unreadable: Skipped,
    /// The line and the text of each of the last rows, if they are labelled as sums or means.
    summaries: Vec<(usize, String)>,
}

/// Which cells of a row are read, and how.
pub(super) struct Plan<'a> {
    pub layout: Layout,
    /// The coordinates, then the values.
    pub columns: Vec<(usize, Option<Decimal>)>,
    dimensions: usize,
    /// The cells that a row must have.
    shortest: usize,
    options: &'a ReadOptions,
}

impl<'a> Plan<'a> {
    pub fn new(head: &[Row], form: Form, wanted: Wanted, options: &'a ReadOptions) -> Result<Self> {
        let layout = Layout::find(head, form, options)?;
        let mut columns = layout.coordinates(wanted, options)?;
        let dimensions = columns.len();
        if matches!(wanted, Wanted::Samples) {
            columns.extend(layout.fields(&columns, options)?);
        }
        let last_dense = layout.contents.iter().rposition(|&content| content == Content::Numbers);
        let shortest = match form {
            Form::Sheet => 0,
            Form::Spaced if layout.contents.contains(&Content::Empty) => layout.names.len(),
            _ => last_dense.map_or(0, |last| last + 1),
        };
        let with_mark = |column: usize| Ok((column, layout.decimal(column, head, options)?));
        let columns = columns.into_iter().map(with_mark).collect::<Result<_>>()?;
        Ok(Self { layout, columns, dimensions, shortest, options })
    }

    #[inline]
    pub fn take(&self, line: usize, cells: &[Cell], part: &mut Part) -> std::result::Result<(), Fault> {
        let lengths = (part.coordinates.len(), part.values.len());
        let mut is_plain = cells.len() == self.layout.names.len() || self.is_aligned(cells);
        for (index, &(column, decimal)) in self.columns.iter().enumerate() {
            let number = cells.get(column).and_then(|cell| cell.number(decimal)).unwrap_or(f64::NAN);
            let is_value = index >= self.dimensions;
            is_plain &= number.is_finite() && !(is_value && Some(number) == self.options.nodata);
            if is_value { &mut part.values } else { &mut part.coordinates }.push(number);
        }
        if !is_plain && !self.judge(line, cells, part)? {
            part.coordinates.truncate(lengths.0);
            part.values.truncate(lengths.1);
        } else if cells.iter().find(|cell| !cell.is_empty()).and_then(Cell::bytes).is_some_and(is_summary) {
            part.summaries.push((line, shown(cells)));
        } else {
            part.summaries.clear();
        }
        Ok(())
    }

    /// Takes finite numbers in the order of the columns, unless a value is the no-data marker.
    #[inline]
    pub fn take_numbers(&self, numbers: &[f64], part: &mut Part) -> bool {
        let (position, values) = numbers.split_at(self.dimensions);
        let has_values = self.options.nodata.is_none_or(|nodata| !values.contains(&nodata));
        if has_values {
            position.iter().for_each(|&along| part.coordinates.push(along));
            values.iter().for_each(|&value| part.values.push(value));
            part.summaries.clear();
        }
        has_values
    }

    /// A row that was commented out counts as skipped, in case its mark belongs to a name.
    pub fn take_comment(&self, line: usize, cells: &[Cell], part: &mut Part) {
        if self.columns.iter().all(|&(column, _)| cells.get(column).is_some_and(Cell::is_number)) {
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
        let chosen =
            || self.columns.iter().filter_map(|&(column, decimal)| Some((column, cells.get(column)?, decimal)));
        let mut flawed = chosen().filter(|(_, cell, decimal)| cell.number(*decimal).is_none() && !cell.is_missing());
        let (has_flaw, width) = (flawed.clone().next().is_some(), self.layout.names.len());
        // A title, a repeated header or a trailer.
        let is_prose = chosen().filter(|(_, cell, _)| cell.is_like_number()).count() < 2 && has_flaw;
        let is_long = cells.len() > width;
        let is_shifted = !self.is_aligned(cells) && (is_long || chosen().count() == self.columns.len());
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
            flawed.find(|(_, cell, _)| cell.has_digit()).map(|(column, cell, _)| {
                let (text, name) = (excerpt(cell.text().as_bytes()), self.layout.label(column));
                let remedy = match text.contains('°') {
                    _ if cell.is_number() => "name the decimal mark with --decimal",
                    true => "write plain decimal degrees",
                    false => "mend the cell",
                };
                format!("'{text}' in {name} cannot be read as a number; {remedy}")
            })
        };
        let is_query = self.columns.len() == self.dimensions;
        match message {
            Some(message) if !self.options.skip_bad_rows => {
                return Err(Fault { line, message: format!("{message}, or leave such rows out with --skip-bad-rows") });
            }
            None if is_query && (!has_flaw || chosen().any(|(_, cell, _)| cell.is_number())) => return Ok(true),
            None if !has_flaw && self.is_aligned(cells) => part.incomplete.add(line, cells),
            _ => part.unreadable.add(line, cells),
        }
        Ok(false)
    }
}

/// All the parts of a table.
pub(super) struct Table {
    pub points: Points,
    rest: Part,
}

impl Table {
    pub fn new(plan: &Plan) -> Self {
        let (layout, (axes, fields)) = (&plan.layout, plan.columns.split_at(plan.dimensions));
        let labels =
            |columns: &[(usize, _)]| columns.iter().map(|&(column, _)| layout.label(column)).collect::<Vec<_>>();
        let units = fields.iter().map(|&(column, _)| layout.units[column].clone()).collect();
        let mut points = Points { axes: labels(axes), fields: labels(fields), units, ..Points::default() };
        points.is_degrees = is_degrees(&points.axes[0], 0) && is_degrees(&points.axes[1], 1);
        if is_degrees(&points.axes[0], 1) && is_degrees(&points.axes[1], 0) {
            points
                .warnings
                .push("latitude is taken as x, which mirrors the map; name longitude first to avoid it".into());
        }
        if layout.ignored > 0 {
            let (lines, top) = (counted(layout.ignored, "line"), layout.header_line.unwrap_or(layout.first_line));
            points.notes.push(format!(
                "the table starts at line {top}, below {lines} of other text; --header names another start"
            ));
        }
        if plan.columns.iter().any(|&(_, decimal)| decimal == Some(Decimal::Comma)) {
            points.notes.push("numbers are read with a decimal comma".into());
        }
        Self { points, rest: Part::default() }
    }

    /// Appends a part whose lines are counted after `lines` others.
    pub fn append(&mut self, part: Part, lines: usize, options: &ReadOptions) -> Result<()> {
        let count = part.coordinates.len() / self.points.axes.len();
        self.points.reserve(count, &options.limits)?;
        self.points.coordinates.extend(part.coordinates);
        self.points.values.extend(part.values);
        self.rest.incomplete.append(part.incomplete, lines);
        self.rest.unreadable.append(part.unreadable, lines);
        if part.summaries.len() < count {
            self.rest.summaries.clear();
        }
        self.rest.summaries.extend(part.summaries.into_iter().map(|(line, text)| (line + lines, text)));
        Ok(())
    }

    pub fn finish(self) -> Result<Points> {
        let Self { mut points, rest: Part { incomplete, unreadable, summaries, .. } } = self;
        if summaries.len() <= SUMMARIES && summaries.len() < points.len() {
            let kept = points.len() - summaries.len();
            points.coordinates.truncate(kept * points.axes.len());
            points.values.truncate(kept * points.fields.len());
            let skipped = Skipped { count: summaries.len(), first: summaries.into_iter().next() };
            points.warnings.extend(skipped.sentence("of sums or means at the end"));
        }
        let (incomplete, unreadable) =
            (incomplete.sentence("with a missing value"), unreadable.sentence("of something other than data"));
        if points.len() == 0 && !points.fields.is_empty() {
            let reason = unreadable.or(incomplete).unwrap_or("it ends after its header".to_owned());
            return Err(Error::Input(format!("the table has no row of data: {reason}")));
        }
        points.notes.extend(incomplete);
        points.warnings.extend(unreadable);
        Ok(points)
    }
}
