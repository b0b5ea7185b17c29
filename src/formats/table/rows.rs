//! Gathers the points of a table, and keeps count of the rows that are skipped.

use super::cell::Cell;
use super::filter::{Filter, Matches};
use super::kept::Kept;
use super::plan::Plan;
use super::source::{Notation, Source};
use crate::formats::ReadOptions;
use crate::formats::points::{Points, RowNumbering, counted};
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
    pub fn skippable(line: usize, flaw: &str) -> Self {
        Self { line, message: format!("{flaw}, or leave such rows out with --skip-bad-rows") }
    }

    pub fn after(self, lines: usize) -> Error {
        Error::Input(format!("line {}: {}", self.line + lines, self.message))
    }
}

/// A count of rows, and the first of them.
#[derive(Default)]
pub(super) struct Tally {
    count: usize,
    first: Option<(usize, String)>,
}

impl Tally {
    pub fn add(&mut self, line: usize, cells: &[Cell]) {
        self.count += 1;
        self.first.get_or_insert_with(|| (line, shown(cells)));
    }

    fn append(&mut self, other: Self, lines: usize) {
        self.count += other.count;
        self.first = self.first.take().into_iter().chain(other.first.map(|(line, text)| (line + lines, text))).min();
    }

    fn sentence(&self, verb: &str, what: &str) -> Option<String> {
        let ((line, text), first) = (self.first.as_ref()?, if self.count > 1 { "the first is " } else { "" });
        Some(format!("{verb} {} {what}; {first}line {line}: {text}", counted(self.count, "row")))
    }
}

pub(super) fn shown(cells: &[Cell]) -> String {
    excerpt(cells.iter().take(40).map(Cell::text).collect::<Vec<_>>().join(", ").as_bytes())
}

/// What a run of rows gave.
#[derive(Default)]
pub(super) struct Part {
    pub coordinates: Vec<f64>,
    pub values: Vec<f64>,
    count: usize,
    lines: RowNumbering,
    pub incomplete: Tally,
    pub unreadable: Tally,
    /// Queries that are kept though they lack a coordinate.
    pub unplaced: Tally,
    /// The rows that are skipped though they have some of their values.
    pub partial: Tally,
    /// The line and the text of each of the last rows, if they are labelled as sums or means.
    pub summaries: Vec<(usize, String)>,
    /// The rows whose geometry has polygons.
    pub polygons: Tally,
    pub matches: Matches,
    pub kept: Kept,
    /// See [`Points::separator`].
    pub separator: Option<String>,
}

impl Part {
    pub fn len(&self) -> usize {
        self.count
    }

    /// Counts the point that was pushed last.
    #[inline]
    pub fn count_row(&mut self, line: usize) {
        self.lines.add(self.count, line);
        self.count += 1;
    }
}

/// All the parts of a table.
pub(super) struct Table {
    pub points: Points,
    rest: Part,
    filter: Filter,
}

impl Table {
    pub fn new(plan: &Plan) -> Self {
        let (layout, (axes, fields)) = (&plan.layout, plan.sources.split_at(plan.dimensions));
        let label = |source: &Source| match source.notation {
            Notation::Component(index) => ["x", "y", "z"][index].to_owned(),
            _ => layout.label(source.column),
        };
        let mut points = Points {
            axes: plan.coordinates.names.clone(),
            fields: fields.iter().map(label).collect(),
            units: fields.iter().map(|source| layout.units[source.column].clone()).collect(),
            crs: plan.coordinates.crs.clone(),
            axis_choice: plan.coordinates.choice,
            numbering: RowNumbering { noun: "line", runs: Vec::new() },
            notes: plan.remarks.notes.clone(),
            warnings: [&plan.coordinates.warnings[..], &plan.remarks.warnings].concat(),
            separator: plan.repeats.found.clone(),
            date_axes: axes.iter().map(Source::is_date).collect(),
            kept: Kept { names: plan.kept.iter().map(label).collect(), ..Kept::default() },
            ..Points::default()
        };
        for source in axes.iter().filter(|source| matches!(source.notation, Notation::Split { .. })) {
            let parts: Vec<String> = source.columns().map(|column| layout.label(column)).collect();
            points.notes.push(format!("one angle is read from {}", parts.join(", ")));
        }
        let degree_axes = [axes[0].degree_axis(), axes[1].degree_axis()];
        points.is_degrees = degree_axes == [Some(0), Some(1)];
        if degree_axes == [Some(1), Some(0)] {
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
        Self { points, rest: Part::default(), filter: plan.filter.clone() }
    }

    /// Appends a part whose lines are counted after `lines` others.
    pub fn append(&mut self, part: Part, lines: usize, options: &ReadOptions) -> Result<()> {
        let (count, before) = (part.count, self.points.len());
        self.points.numbering.append(part.lines, before, lines);
        self.points.reserve(count, &options.limits)?;
        self.points.coordinates.extend(part.coordinates);
        self.points.values.extend(part.values);
        self.rest.incomplete.append(part.incomplete, lines);
        self.rest.unreadable.append(part.unreadable, lines);
        self.rest.unplaced.append(part.unplaced, lines);
        self.rest.partial.append(part.partial, lines);
        self.rest.polygons.append(part.polygons, lines);
        self.rest.matches.append(part.matches);
        self.points.separator = self.points.separator.take().or(part.separator);
        self.points.kept.bytes += part.kept.bytes;
        self.points.kept.rows.extend(part.kept.rows);
        options.limits.check_memory("keeping the columns", self.points.kept.bytes as f64, "use a part of the rows")?;
        if part.summaries.len() < count {
            self.rest.summaries.clear();
        }
        self.rest.summaries.extend(part.summaries.into_iter().map(|(line, text)| (line + lines, text)));
        Ok(())
    }

    pub fn finish(self) -> Result<Points> {
        let Self { mut points, rest, filter } = self;
        let Part { incomplete, unreadable, unplaced, partial, summaries, polygons, matches, .. } = rest;
        points.notes.extend(filter.finish(&matches, points.noun())?);
        if summaries.len() <= SUMMARIES && summaries.len() < points.len() {
            let kept = points.len() - summaries.len();
            points.coordinates.truncate(kept * points.axes.len());
            points.values.truncate(kept * points.fields.len());
            let skipped = Tally { count: summaries.len(), first: summaries.into_iter().next() };
            points.warnings.extend(skipped.sentence("skipped", "of sums or means at the end"));
        }
        let (incomplete, unreadable) = (
            incomplete.sentence("skipped", "with a missing value"),
            unreadable.sentence("skipped", "of something other than data"),
        );
        let polygons = polygons.sentence("skipped", "of polygons, which are no samples");
        if points.len() == 0 && !points.fields.is_empty() {
            let reason = polygons.or(unreadable).or(incomplete).unwrap_or("it ends after its header".to_owned());
            return Err(Error::Input(format!("the table has no row of data: {reason}")));
        }
        points.notes.extend(incomplete);
        points.warnings.extend(unreadable.into_iter().chain(polygons));
        points.warnings.extend(unplaced.sentence("there is no answer for", "without a whole position"));
        let partial = partial.sentence("skipped", "in all fields, for gaps in only some of them");
        points.warnings.extend(partial.map(|text| text + "; to use them, take one column at a time with --fields"));
        Ok(points)
    }
}
