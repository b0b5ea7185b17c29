//! The table of positions at which `vorolod sample` evaluates a field, and the CSV of its answers.
//!
//! Unlike samples, queries are never skipped for an empty cell, nor merged: each gets one row of output, in order.

use std::io::Write;
use std::path::Path;

use super::csv::{GROUP, header, push_number, write_rows};
use super::date::{along_axis, dated_column, iso_8601};
use super::input::Input;
use super::output::write_whole;
use super::points::{Points, counted};
use super::read::name_of;
use super::table::{self, Wanted};
use super::text::Text;
use super::unsupported::refuse_unsupported;
use super::{ReadOptions, Remarks};
use crate::error::{OptionName, shell_word, verbatim, verbatim_list};
use crate::field::{self, Crs, Description};
use crate::{Error, Result};

/// A position for each row of a table and in its order, with NaN for an empty cell.
pub(crate) struct QueryTable {
    pub coordinates: Vec<f64>,
    pub remarks: Remarks,
    /// For each axis that was given in dates, those in Unix time.
    dates: Vec<Option<Vec<f64>>>,
    kept: table::KeptColumns,
}

impl QueryTable {
    /// Columns that are named like the axes of the `source` are taken first, unless the options choose others.
    pub fn read(path: &Path, source: &Description, keeps_columns: bool, options: &ReadOptions) -> Result<Self> {
        let wanted = Wanted::Positions { axes: &source.axes, keeps_columns };
        let read = |input: Input| {
            if table::is_archive(input.head()) {
                return table::read_archive(input.into_seekable(&options.limits)?, wanted, options);
            }
            if table::is_layer(input.head()) {
                return table::read_layer(input, wanted, options);
            }
            refuse_unsupported(input.head(), input.path.as_deref())?;
            table::read_text(Text::new(input, options)?, wanted, options)
        };
        Input::open(path).and_then(read).and_then(|points| Self::new(points, source)).map_err(|error| {
            if let Error::Input(text) = error { Error::Input(reworded(&text)) } else { error }.in_file(name_of(path))
        })
    }

    fn new(mut points: Points, source: &Description) -> Result<Self> {
        let (dimensions, mut dates) = (source.dimensions(), vec![None; source.dimensions()]);
        for (axis, (own, name)) in points.axes.iter().zip(&source.axes).enumerate() {
            let numbers = points.coordinates.iter_mut().skip(axis).step_by(dimensions);
            if points.date_axes[axis] {
                let along = along_axis(source, axis)?;
                dates[axis] = Some(numbers.map(|it| Ok(std::mem::replace(it, along(*it)?))).collect::<Result<_>>()?);
            } else if dated_column(name).is_some() && own != name && numbers.len() > 0 {
                // Spreadsheets have serial numbers of their own.
                points.warnings.push(format!("'{own}' holds no dates, and its numbers are taken as those of '{name}'"));
            }
        }
        points.warnings.extend(field::axes_warning(points.axis_choice, &points.axes, &points.coordinates));
        if let Some((own, theirs)) = points.crs.as_ref().zip(source.crs.as_ref()).filter(|it| differ(it.0, it.1)) {
            let [own, theirs] = [own, theirs].map(|crs| verbatim(&crs.to_string()).into_owned());
            points
                .warnings
                .push(format!("the queries are in {own}, but the samples in {theirs}; nothing is projected"));
        }
        if let Some(first) = points.kept.altered.first() {
            points.warnings.push(format!(
                "there is invalid text, a control character or a formula inside the kept columns of {}; the first is query {}. The output has \u{fffd}, a space or an added apostrophe there",
                counted(points.kept.altered.len(), "row"),
                first + 1
            ));
        }
        points.notes.iter_mut().chain(&mut points.warnings).for_each(|remark| *remark = reworded(remark));
        points
            .notes
            .insert(0, format!("read {}: coordinates {}", counted(points.len(), "row"), verbatim_list(&points.axes)));
        let remarks = Remarks { notes: points.notes, warnings: points.warnings };
        Ok(Self { coordinates: points.coordinates, remarks, dates, kept: points.kept })
    }

    /// Writes a row for each query: its coordinates, the columns that are kept, and the numbers that `answer` appends.
    /// `names` are those of the axes and of the answers.
    pub fn write(&self, path: &Path, names: &[String], answer: impl Fn(usize, &mut Vec<f64>) + Sync) -> Result<()> {
        let dimensions = self.dates.len();
        let (axes, answers) = names.split_at(dimensions);
        let plain = |(axis, dates): (&String, &Option<_>)| {
            dated_column(axis).filter(|_| dates.is_some()).unwrap_or(axis).to_owned()
        };
        let mut all: Vec<String> = axes.iter().zip(&self.dates).map(plain).collect();
        for name in &self.kept.names {
            let name = name.strip_prefix("properties.").unwrap_or(name);
            let is_taken = all[..dimensions].iter().chain(answers).any(|own| own.eq_ignore_ascii_case(name));
            all.push(if is_taken { format!("{name} (query)") } else { name.to_owned() });
        }
        all.extend_from_slice(answers);
        let push = |text: &mut Vec<u8>, number: f64| number.is_finite().then(|| push_number(text, number, false));
        let row = |row: usize, numbers: &mut Vec<f64>, text: &mut Vec<u8>| {
            for (&along, dates) in self.coordinates[row * dimensions..][..dimensions].iter().zip(&self.dates) {
                match dates {
                    Some(dates) => text.extend(iso_8601(dates[row]).unwrap_or_default().bytes()),
                    None => _ = push(text, along),
                }
                text.push(b',');
            }
            text.extend_from_slice(self.kept.rows.get(row).map_or(&[], |cells| cells.as_bytes()));
            numbers.clear();
            answer(row, numbers);
            for (column, &number) in numbers.iter().enumerate() {
                push(text, number);
                text.push(if column + 1 == numbers.len() { b'\n' } else { b',' });
            }
        };
        let rows = self.coordinates.len() / dimensions;
        write_whole(path, |file| {
            file.write_all(header(&all).as_bytes())?;
            write_rows(file, rows.div_ceil(GROUP), GROUP * all.len(), |group, text| {
                let mut numbers = Vec::new();
                (group * GROUP..rows.min((group + 1) * GROUP)).for_each(|index| row(index, &mut numbers, text));
            })
        })
    }
}

/// Whether two reference systems differ. A shapefile's has no EPSG code, and is compared by its parameters.
fn differ(a: &Crs, b: &Crs) -> bool {
    a != b && a.epsg().zip(b.epsg()).map_or_else(|| !a.has_numbers_of(b), |(a, b)| a != b)
}

/// The flags for reading are those of the samples. The queries have one of their own, for their columns.
fn reworded(text: &str) -> String {
    let mut caveat = "";
    let text = OptionName::reword(text, |option, value| {
        if option != OptionName::Coords {
            caveat = " (that is for samples; for queries, rewrite the file)";
            return None;
        }
        Some(value.map_or("--at-coords".to_owned(), |value| format!("--at-coords {}", shell_word(value))))
    });
    text + caveat
}
