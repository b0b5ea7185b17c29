//! What all readers of scattered points fill in, so that the options mean the same for each format.
//!
//! A reader appends rows to [`Points`], and calls [`Points::finish`]. That drops the rows without a position, folds
//! longitudes, merges duplicates and writes the summary. [`read_points`] does the like for arrays in memory.

use super::angles::angle_channels;
use super::longitudes::fold_longitudes;
use super::table::KeptColumns;
use super::{Limits, ReadAs, ReadOptions, Reading};
use crate::Result;
use crate::error::{verbatim, verbatim_list};
use crate::field::{AxisChoice, Channel, Classes, Crs, Duplicates, Provenance, Samples, marked_rows};

/// Degrees get a note where one of longitude is shorter than this share of one of latitude, beyond about 18°.
const NOTABLE_SHRINK: f64 = 0.95;

/// Beyond this latitude the stretch that the note proposes would be next to 0.
const POLAR_LATITUDE: f64 = 89.5;

/// Points as their file has them. `axes` and `fields` name the columns of `coordinates` and `values`, which go row by
/// row.
#[derive(Default)]
pub(super) struct Points {
    pub axes: Vec<String>,
    pub fields: Vec<String>,
    pub units: Vec<String>,
    pub coordinates: Vec<f64>,
    pub values: Vec<f64>,
    pub crs: Option<Crs>,
    /// Whether the first two axes are longitude and latitude.
    pub is_degrees: bool,
    pub axis_choice: AxisChoice,
    pub numbering: RowNumbering,
    /// The rows that keep their place, for the numbering's sake, but have a NaN among their values.
    pub blank_rows: usize,
    /// `NAME=VALUE` for a column that tells apart some rows at one position, for a message to suggest.
    pub suggested_filter: Option<String>,
    /// Of a table: whether each axis was written in dates.
    pub date_axes: Vec<bool>,
    pub kept: KeptColumns,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// The number of each row in its file, for messages, run-length encoded. Without any runs, the rows are "point 1",
/// "point 2" and so on.
#[derive(Default)]
pub(super) struct RowNumbering {
    /// Such as "line".
    pub noun: &'static str,
    pub runs: Vec<Run>,
}

/// Rows whose numbers count up, or are all the same, as those of the vertices of one feature are.
pub(super) struct Run {
    /// The index and the number of the first.
    start: usize,
    number: usize,
    is_constant: bool,
}

impl Run {
    #[inline]
    fn number_of(&self, index: usize) -> usize {
        self.number + if self.is_constant { 0 } else { index - self.start }
    }
}

impl RowNumbering {
    /// Rows must come in order, and none be left out.
    #[inline]
    pub fn add(&mut self, index: usize, number: usize) {
        match self.runs.last_mut() {
            Some(last) if last.number_of(index) == number => {}
            Some(last) if last.start + 1 == index && last.number == number => last.is_constant = true,
            _ => self.runs.push(Run { start: index, number, is_constant: false }),
        }
    }

    /// Appends rows that come after so many `rows`, and whose numbers count from after `lines`.
    pub fn append(&mut self, other: Self, rows: usize, lines: usize) {
        self.runs.extend(other.runs.iter().map(|run| Run {
            start: rows + run.start,
            number: lines + run.number,
            ..*run
        }));
    }

    fn name(&self, index: usize) -> String {
        match self.runs[..self.runs.partition_point(|run| run.start <= index)].last() {
            Some(run) => format!("{} {}", self.noun, run.number_of(index)),
            None => format!("point {}", index + 1),
        }
    }
}

impl Points {
    pub fn len(&self) -> usize {
        self.coordinates.len() / self.axes.len()
    }

    /// What they are counted as: a feature may have many.
    pub fn noun(&self) -> &'static str {
        if self.numbering.noun == "feature" { "point" } else { "row" }
    }

    /// Makes room for more points, within the limits.
    pub fn reserve(&mut self, more: usize, limits: &Limits) -> Result<()> {
        let (count, numbers) = (self.len().saturating_add(more), self.axes.len() + self.fields.len());
        if count > limits.samples || count.saturating_mul(self.axes.len()) > self.coordinates.capacity() {
            limits.check_points(count, numbers)?;
            // A quarter at a time, so that the estimate stays close to what is taken.
            let room = more.max(self.len() / 4);
            self.coordinates.reserve_exact(room * self.axes.len());
            self.values.reserve_exact(room * self.fields.len());
        }
        Ok(())
    }

    /// Sets the values to NaN in the rows whose position is the no-data marker.
    fn blank_marked_positions(&mut self, marker: f64) {
        let (rows, channels) = (marked_rows(self.axes.len(), &self.coordinates, marker), self.fields.len());
        for row in &rows {
            let values = &mut self.values[row * channels..][..channels];
            self.blank_rows += usize::from(values.iter().all(|value| value.is_finite()));
            values.fill(f64::NAN);
        }
        if let Some(&first) = rows.first() {
            let (count, first) = (counted(rows.len(), "row"), self.numbering.name(first));
            self.notes.push(format!("skipped {count} with a missing position; the first is {first}"));
        }
    }

    /// Applies the options and makes the samples. `rows` says what was read, as in "150 rows". The warnings of
    /// plausibility are left to the caller, since a scale may yet settle one.
    pub fn finish(mut self, rows: String, options: &ReadOptions) -> Result<Reading> {
        options.markers().for_each(|marker| self.blank_marked_positions(marker));
        let count = self.len() - self.blank_rows;
        let Self { axes, fields, units, mut coordinates, values, crs, is_degrees, mut notes, warnings, .. } = self;
        let is_degrees = crs.as_ref().map_or(is_degrees, Crs::is_geographic);
        if is_degrees {
            let rows = || coordinates.chunks_exact(axes.len()).zip(values.chunks_exact(fields.len()));
            let along =
                |axis: usize| rows().filter(|(_, values)| !values[0].is_nan()).map(move |(position, _)| position[axis]);
            let (south, north) = along(1).fold((f64::MAX, f64::MIN), |(low, high), y| (low.min(y), high.max(y)));
            notes.extend(degrees_note([south, north], axes.len(), options));
        }
        // The mean of two labels is no label.
        let has_classes = options.read_as == Some(ReadAs::Classes);
        let duplicates =
            if has_classes && options.duplicates == Duplicates::Mean { Duplicates::First } else { options.duplicates };
        let is_degrees = crs.as_ref().map_or(is_degrees, Crs::is_in_degrees);
        let period = fold_longitudes(
            (&mut coordinates, axes.len()),
            (&values, fields.len()),
            is_degrees,
            options.wrap,
            &mut notes,
        );
        let angles = angle_channels(&fields, false, options)?;
        let (suggested_filter, row_name) = (self.suggested_filter.as_deref(), &|index| self.numbering.name(index));
        let provenance = Provenance { axes: self.axis_choice, row_name, separator: suggested_filter, angles: &angles };
        let mut samples =
            Samples::scattered_from(&provenance, axes.len(), coordinates, fields.len(), values, duplicates)?
                .with_names(&axes, &fields)?
                .with_angles(&angles)?;
        if has_classes {
            samples = samples.with_classes(Classes::default())?;
        }
        let description = samples.description_mut();
        description.channels.iter_mut().zip(units).for_each(|(channel, unit)| channel.unit = unit);
        let mut summary =
            format!("read {rows}: coordinates {}; values {}", verbatim_list(&axes), verbatim_list(&fields));
        summary.extend(description.classes.as_ref().map(|classes| format!(", {}", classes.summary())));
        summary.extend(crs.as_ref().map(|crs| format!("; in {}", verbatim(&crs.to_string()))));
        (description.crs, description.period) = (crs, period);
        if description.samples < count {
            summary += &format!("; {} merged by {}", counted(count - description.samples, "duplicate"), duplicates);
            summary.extend(suggested_filter.map(|filter| format!(" (to keep one kind, add --where {filter})")));
        }
        notes.insert(0, summary);
        Ok(Reading { samples, notes, warnings })
    }
}

/// Scattered samples from arrays, as [`Samples::scattered`] takes them. Of the options it reads
/// [`duplicates`](ReadOptions::duplicates), [`wrap`](ReadOptions::wrap) and [`angles`](ReadOptions::angles), which
/// all bear on how samples are merged. The warnings of plausibility stay with [`Samples::warnings`].
pub fn read_points(
    dimensions: usize,
    mut coordinates: Vec<f64>,
    channels: usize,
    values: Vec<f64>,
    options: &ReadOptions,
) -> Result<Reading> {
    crate::field::check_coordinates(dimensions, &coordinates)?;
    let names: Vec<String> = (0..channels).map(|index| Channel::default_name(index, channels)).collect();
    let (angles, mut notes) = (angle_channels(&names, true, options)?, Vec::new());
    let period =
        fold_longitudes((&mut coordinates, dimensions), (&values, channels.max(1)), false, options.wrap, &mut notes);
    let provenance = Provenance { angles: &angles, ..Provenance::ARRAYS };
    let mut samples =
        Samples::scattered_from(&provenance, dimensions, coordinates, channels, values, options.duplicates)?;
    samples.description_mut().period = period;
    let samples = samples.with_angles(&angles)?;
    Ok(Reading { samples, notes, warnings: Vec::new() })
}

/// A note for data that lies so far from the equator that distances in degrees are visibly skewed.
pub(super) fn degrees_note(latitudes: [f64; 2], dimensions: usize, options: &ReadOptions) -> Option<String> {
    let middle = latitudes[0].midpoint(latitudes[1]);
    let (shrink, rest) = (middle.to_radians().cos(), ",1".repeat(dimensions - 1));
    (options.scale.is_empty() && !options.auto_scale && middle.abs() < POLAR_LATITUDE && shrink < NOTABLE_SHRINK).then(|| {
        format!(
            "degrees are treated as planar; at latitude {middle:.0} a degree of longitude is shorter, which --scale {shrink:.2}{rest} makes up for"
        )
    })
}

/// Like "1 row" and "2 rows".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
