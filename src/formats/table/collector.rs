//! Gathers the points of a table, and keeps count of the rows that are skipped.

use super::cell::Cell;
use super::filter::{Filter, Matches};
use super::kept::KeptColumns;
use super::number_source::{Notation, NumberSource};
use super::plan::RowPlan;
use crate::error::{verbatim, verbatim_list};
use crate::formats::ReadOptions;
use crate::formats::points::{Points, RowNumbering, counted};
use crate::formats::text::excerpt;
use crate::{Error, Result};

/// The most rows of sums and means that are looked for at the end of a table.
const SUMMARIES: usize = 12;

/// What is wrong with a line. Blocks are parsed in parallel, so `line` counts from the start of its block.
pub(super) struct LineError {
    pub line: usize,
    pub message: String,
}

impl LineError {
    pub fn skippable(line: usize, flaw: &str) -> Self {
        Self { line, message: format!("{flaw}, or leave such rows out with --skip-bad-rows") }
    }

    /// The error, once it is known how many lines come before the block.
    pub fn after(self, lines: usize) -> Error {
        Error::Input(format!("line {}: {}", self.line + lines, self.message))
    }
}

/// A count of rows, and the first of them.
#[derive(Default)]
pub(super) struct RowTally {
    count: usize,
    first: Option<(usize, String)>,
}

impl RowTally {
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

/// A row, short enough for a message.
pub(super) fn shown(cells: &[Cell]) -> String {
    verbatim(&excerpt(cells.iter().take(40).map(Cell::text).collect::<Vec<_>>().join(", ").as_bytes())).into_owned()
}

/// The points from a run of rows, and the counts of the rows that were skipped.
#[derive(Default)]
pub(super) struct PointBatch {
    pub coordinates: Vec<f64>,
    pub values: Vec<f64>,
    count: usize,
    lines: RowNumbering,
    pub incomplete: RowTally,
    pub unreadable: RowTally,
    /// Queries that are kept though they lack a coordinate.
    pub unplaced: RowTally,
    /// The rows that are skipped though they have some of their values.
    pub partial: RowTally,
    /// The line and the text of each of the last rows, if they are labelled as sums or means.
    pub summaries: Vec<(usize, String)>,
    /// The rows whose geometry has polygons.
    pub polygons: RowTally,
    pub matches: Matches,
    pub kept: KeptColumns,
    /// See [`Points::suggested_filter`].
    pub suggested_filter: Option<String>,
}

impl PointBatch {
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

/// Joins the batches of a table in order, and words what was skipped.
pub(super) struct PointCollector {
    pub points: Points,
    /// The counts of all batches so far. Its points are moved to `points`.
    tallies: PointBatch,
    filter: Filter,
}

impl PointCollector {
    pub fn new(plan: &RowPlan) -> Self {
        let (layout, (axes, fields)) = (&plan.layout, plan.sources.split_at(plan.dimensions));
        let label = |source: &NumberSource| match source.notation {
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
            suggested_filter: plan.repeats.found.clone(),
            date_axes: axes.iter().map(NumberSource::is_date).collect(),
            kept: KeptColumns { names: plan.kept.iter().map(label).collect(), ..KeptColumns::default() },
            ..Points::default()
        };
        for source in axes.iter().filter(|source| matches!(source.notation, Notation::Split { .. })) {
            let parts: Vec<String> = source.columns().map(|column| layout.label(column)).collect();
            points.notes.push(format!("one angle is read from {}", verbatim_list(parts)));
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
        Self { points, tallies: PointBatch::default(), filter: plan.filter.clone() }
    }

    /// Appends a batch whose lines are counted after `lines` others.
    pub fn append(&mut self, batch: PointBatch, lines: usize, options: &ReadOptions) -> Result<()> {
        let (count, before) = (batch.count, self.points.len());
        self.points.numbering.append(batch.lines, before, lines);
        self.points.reserve(count, &options.limits)?;
        self.points.coordinates.extend(batch.coordinates);
        self.points.values.extend(batch.values);
        self.tallies.incomplete.append(batch.incomplete, lines);
        self.tallies.unreadable.append(batch.unreadable, lines);
        self.tallies.unplaced.append(batch.unplaced, lines);
        self.tallies.partial.append(batch.partial, lines);
        self.tallies.polygons.append(batch.polygons, lines);
        self.tallies.matches.append(batch.matches);
        self.points.suggested_filter = self.points.suggested_filter.take().or(batch.suggested_filter);
        self.points.kept.append(batch.kept);
        options.limits.check_memory("keeping the columns", self.points.kept.bytes as f64, "use a part of the rows")?;
        if batch.summaries.len() < count {
            self.tallies.summaries.clear();
        }
        self.tallies.summaries.extend(batch.summaries.into_iter().map(|(line, text)| (line + lines, text)));
        Ok(())
    }

    pub fn finish(self) -> Result<Points> {
        let Self { mut points, tallies, filter } = self;
        let PointBatch { incomplete, unreadable, unplaced, partial, summaries, polygons, matches, .. } = tallies;
        points.notes.extend(filter.finish(&matches, points.noun())?);
        // Queries have no values to sum, and each gets its answer, whatever it is called.
        if !points.fields.is_empty() && summaries.len() <= SUMMARIES && summaries.len() < points.len() {
            let kept = points.len() - summaries.len();
            points.coordinates.truncate(kept * points.axes.len());
            points.values.truncate(kept * points.fields.len());
            let skipped = RowTally { count: summaries.len(), first: summaries.into_iter().next() };
            points.warnings.extend(skipped.sentence("skipped", "of sums or means at the end"));
        }
        let (incomplete, unreadable) = (
            incomplete.sentence("skipped", "with a missing value"),
            unreadable.sentence("skipped", "of something other than data"),
        );
        let polygons = polygons.sentence("skipped", "of polygons, which are not samples");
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
