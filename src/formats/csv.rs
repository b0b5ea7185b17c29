//! Writes CSV. The other writers of text share its formatting of numbers, which runs on all cores.
//!
//! Numbers have the fewest digits that read back exactly. Text is escaped so that no spreadsheet takes it for a
//! formula.

use std::io::Write;
use std::path::Path;

use rayon::prelude::*;

use super::output::write_whole;
use super::{Bands, WriteResult};
use crate::Result;

/// The rows of a table that share one buffer of numbers.
pub(super) const GROUP: usize = 256;

/// The numbers that one thread formats at a time, and the tasks whose text is held before it is written.
const TASK_NUMBERS: usize = 1 << 14;
const TASKS: usize = 16;

/// Writes a header and `rows` rows. `row` appends the numbers of one, with NaN for an empty cell.
pub(crate) fn write(
    path: &Path,
    names: &[impl AsRef<str>],
    rows: usize,
    row: impl Fn(usize, &mut Vec<f64>) + Sync,
) -> Result<()> {
    write_whole(path, |file| {
        file.write_all(header(names).as_bytes())?;
        write_numbers(file, rows, names.len(), row)
    })
}

/// One row for each node: its coordinates, then its values.
pub(super) fn write_grid(mut file: impl Write, bands: &mut Bands) -> WriteResult {
    let (source, channels) = (bands.source, bands.source.channels.len());
    let names: Vec<&String> = source.axes.iter().chain(source.channels.iter().map(|channel| &channel.name)).collect();
    file.write_all(header(&names).as_bytes())?;
    let (whole, mut done) = (bands.lattice, 0);
    while let Some(band) = bands.next(false)? {
        write_numbers(&mut file, band.lattice().nodes(), names.len(), |node, numbers| {
            let mut rest = done + node;
            for (axis, side) in whole.shape().iter().enumerate() {
                numbers.push(whole.coordinate(axis, rest % side));
                rest /= side;
            }
            source.samples_to_map(numbers);
            numbers.extend(&band.values()[node * channels..][..channels]);
        })?;
        done += band.lattice().nodes();
    }
    Ok(())
}

/// The line of names.
pub(crate) fn header(names: &[impl AsRef<str>]) -> String {
    names.iter().map(|name| text_cell(name.as_ref())).collect::<Vec<_>>().join(",") + "\n"
}

/// A cell that a spreadsheet shows as it is, and never runs as a formula.
pub(crate) fn text_cell(text: &str) -> String {
    let text = harmless(text);
    let guard = if starts_formula(&text) { "'" } else { "" };
    if text.contains([',', ';', '"', '\t', '\n', '\r']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

fn starts_formula(text: &str) -> bool {
    text.trim_start().starts_with(['=', '+', '-', '@'])
}

/// The text with spaces for control characters other than tabs and line breaks. A spreadsheet that expects another
/// delimiter ignores the quotes, so a formula after a place where it would split gets an apostrophe.
pub(super) fn harmless(text: &str) -> String {
    let is_split = |letter: char| matches!(letter, ';' | '\t' | '\n' | '\r');
    let text = text.replace(|letter: char| letter.is_control() && !is_split(letter), " ");
    let guarded = |(index, piece): (usize, &str)| {
        // A quote is doubled, and such a spreadsheet takes the pair for an empty start of the cell.
        [if index > 0 && starts_formula(piece.trim_start_matches(['"', ' '])) { "'" } else { "" }, piece].concat()
    };
    text.split_inclusive(is_split).enumerate().map(guarded).collect()
}

fn write_numbers(
    file: impl Write,
    rows: usize,
    columns: usize,
    row: impl Fn(usize, &mut Vec<f64>) + Sync,
) -> Result<()> {
    write_rows(file, rows.div_ceil(GROUP), GROUP * columns, |group, text| {
        let mut numbers = Vec::with_capacity(columns);
        for index in group * GROUP..rows.min((group + 1) * GROUP) {
            numbers.clear();
            row(index, &mut numbers);
            for (column, &number) in numbers.iter().enumerate() {
                if number.is_finite() {
                    push_number(text, number, false);
                }
                text.push(if column + 1 == numbers.len() { b'\n' } else { b',' });
            }
        }
    })
}

/// Writes rows of about `numbers` numbers each, in order. `row` appends the text of one, and is called on all cores.
pub(super) fn write_rows(
    mut file: impl Write,
    rows: usize,
    numbers: usize,
    row: impl Fn(usize, &mut Vec<u8>) + Sync,
) -> Result<()> {
    let task = (TASK_NUMBERS / numbers).max(1);
    let starts: Vec<usize> = (0..rows).step_by(task).collect();
    for starts in starts.chunks(TASKS) {
        let spell = |&start: &usize| {
            let mut text = Vec::new();
            (start..rows.min(start + task)).for_each(|index| row(index, &mut text));
            text
        };
        starts.par_iter().map(spell).collect::<Vec<_>>().iter().try_for_each(|text| file.write_all(text))?;
    }
    Ok(())
}

/// Appends the shortest text that gives the number back, in double or in single precision.
pub(super) fn push_number(text: &mut Vec<u8>, number: f64, is_single: bool) {
    let mut buffer = zmij::Buffer::new();
    let digits = if is_single { buffer.format(number as f32) } else { buffer.format(number) };
    text.extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
}

/// [`push_number`] as a string, with "nan" as C spells it.
pub(super) fn spelled(number: f64) -> String {
    let mut text = Vec::new();
    push_number(&mut text, number, false);
    String::from_utf8_lossy(&text).to_lowercase()
}
