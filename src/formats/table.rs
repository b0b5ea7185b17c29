//! Tables of scattered points, separated by commas or by white space.

use std::io::Read;

use super::{ReadOptions, Reading};
use crate::error::bad_input;
use crate::field::Samples;
use crate::{Error, Result};

const AXIS_NAMES: [&[&str]; 2] =
    [&["x", "lon", "long", "longitude", "easting", "east"], &["y", "lat", "latitude", "northing", "north"]];

pub(super) fn read(mut file: impl Read, options: &ReadOptions) -> Result<Reading> {
    let mut text = String::new();
    file.read_to_string(&mut text)
        .map_err(|_| Error::Input("this is not a picture, a .npy array or a table in UTF-8".into()))?;
    let lines = (1..)
        .zip(text.trim_start_matches('\u{feff}').lines())
        .filter(|(_, line)| !line.trim().is_empty() && !line.starts_with('#'));
    let Some((_, first)) = lines.clone().next() else { bad_input!("the file is empty") };
    let split = |line: &str| -> Vec<String> {
        let clean = |cell: &str| cell.trim().trim_matches('"').to_owned();
        if first.contains(',') {
            line.split(',').map(clean).collect()
        } else {
            line.split_whitespace().map(clean).collect()
        }
    };
    let mut names = split(first);
    let has_header = names.iter().any(|name| name.parse::<f64>().is_err());
    if !has_header {
        names = (1..=names.len()).map(|number| format!("column {number}")).collect();
    }
    let rows: Vec<(usize, Vec<String>)> =
        lines.skip(usize::from(has_header)).map(|(number, line)| (number, split(line))).collect();
    if let Some((line, cells)) = rows.iter().find(|(_, cells)| cells.len() != names.len()) {
        bad_input!("line {line} has {} cells, but the table has {} columns", cells.len(), names.len());
    }
    let named =
        |wanted: &[&str]| names.iter().position(|name| wanted.iter().any(|wanted| name.eq_ignore_ascii_case(wanted)));
    let find = |wanted: &String| {
        let numbered =
            wanted.parse::<usize>().ok().filter(|number| (1..=names.len()).contains(number)).map(|number| number - 1);
        named(&[wanted]).or(numbered).ok_or_else(|| {
            Error::Input(format!("there is no column '{wanted}'; the columns are: {}", names.join(", ")))
        })
    };
    let mut coords: Vec<usize> = options.coords.iter().map(find).collect::<Result<_>>()?;
    if coords.is_empty() {
        coords = AXIS_NAMES.into_iter().map(named).collect::<Option<_>>().unwrap_or(vec![0, 1]);
    }
    let mut fields: Vec<usize> = options.fields.iter().map(find).collect::<Result<_>>()?;
    if fields.is_empty() {
        let is_numeric = |column: &usize| rows.iter().any(|(_, cells)| cells[*column].parse::<f64>().is_ok());
        let left: Vec<usize> = (0..names.len()).filter(|column| !coords.contains(column)).filter(is_numeric).collect();
        fields = ["r", "g", "b"].iter().map(|&name| named(&[name])).collect::<Option<_>>().unwrap_or(left.clone());
        if fields.is_empty() || (fields == left && left.len() > 1 && named(&["r"]).is_none()) {
            let left: Vec<&str> = left.iter().map(|&column| names[column].as_str()).collect();
            bad_input!("choose the value columns with --fields; the numeric ones are: {}", left.join(", "));
        }
    }
    let (mut coordinates, mut values, mut skipped) = (Vec::new(), Vec::new(), 0);
    for (line, cells) in &rows {
        let number = |&column: &usize| match cells[column].as_str() {
            "" | "NA" => Ok(f64::NAN),
            cell => cell
                .parse()
                .map_err(|_| Error::Input(format!("line {line}: '{cell}' in {} is not a number", names[column]))),
        };
        let row: Vec<f64> = coords.iter().chain(&fields).map(number).collect::<Result<_>>()?;
        if row.iter().any(|number| !number.is_finite())
            || row[coords.len()..].iter().any(|&value| Some(value) == options.nodata)
        {
            skipped += 1;
        } else {
            coordinates.extend(&row[..coords.len()]);
            values.extend(&row[coords.len()..]);
        }
    }
    let [axes, channels] =
        [&coords, &fields].map(|columns| columns.iter().map(|&column| names[column].as_str()).collect::<Vec<_>>());
    let samples = Samples::scattered(coords.len(), coordinates, fields.len(), values, options.duplicates)?
        .with_names(&axes, &channels)?;
    let merged = rows.len() - skipped - samples.description().samples;
    let note = format!(
        "read {} rows: coordinates {}; values {}; {merged} duplicates merged, {skipped} rows skipped",
        rows.len(),
        axes.join(", "),
        channels.join(", ")
    );
    Ok(Reading { samples, notes: vec![note] })
}
