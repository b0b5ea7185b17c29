//! Spreadsheets: .xlsx, and the .xls, .xlsb and .ods that the same crate reads.

use std::io::{Cursor, Read, Seek};

use calamine::{DataRef, Reader, SheetVisible, Sheets};

use super::Wanted;
use super::cell::Cell;
use super::layout::Row;
use super::sheet::Sheet;
use crate::error::{bad_input, verbatim, verbatim_list};
use crate::formats::input::Seekable;
use crate::formats::points::Points;
use crate::formats::{ReadOptions, catch_decoder_panic};
use crate::{Error, Result};

/// The columns of a sheet in Excel. Cells beyond them are ignored.
const MOST_COLUMNS: usize = 1 << 14;

/// A sheet of up to so many rows that cannot be read is taken for notes, however short the table on another sheet is.
const MOST_NOTE_ROWS: usize = 20;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

/// Reads the sheet that is asked for, or else the only one that holds a table.
pub(super) fn read(mut file: Box<dyn Seekable>, wanted: Wanted, options: &ReadOptions) -> Result<Points> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    drop(file);
    let Ok(mut book) =
        catch_decoder_panic("the workbook", || Ok(calamine::open_workbook_auto_from_rs(Cursor::new(&bytes[..]))))?
    else {
        bad_input!(
            "this is an archive or a document that holds no workbook, shapefile, GeoPackage or SRTM tile, or one that \
             is damaged, cut short or locked; unpack it, or save it as .xlsx or .csv"
        );
    };
    let all = book.sheet_names();
    let names: Vec<String> = match &options.sheet {
        Some(sheet) => {
            let numbered = sheet.parse::<usize>().ok().and_then(|number| all.get(number.checked_sub(1)?));
            match all.iter().find(|name| name.to_lowercase() == sheet.to_lowercase()).or(numbered) {
                Some(name) => vec![name.clone()],
                None => bad_input!("there is no sheet '{sheet}'; the sheets are: {}", verbatim_list(&all)),
            }
        }
        None => book
            .sheets_metadata()
            .iter()
            .filter(|it| it.visible == SheetVisible::Visible)
            .map(|it| it.name.clone())
            .collect(),
    };
    // `failure` has the rows and the error of the longest sheet that cannot be read.
    let (mut tables, mut failure) = (Vec::new(), (0, Error::Input("the workbook has no sheet".into())));
    for name in &names {
        let sheet = catch_decoder_panic("the workbook", || load(&mut book, name, options))?;
        match sheet.read(wanted, options) {
            Ok(points) => tables.push((name.as_str(), points)),
            Err(error) if sheet.rows.len() >= failure.0 => {
                failure = (
                    sheet.rows.len(),
                    if let Error::Input(message) = error {
                        Error::Input(format!("sheet '{name}': {message}"))
                    } else {
                        error
                    },
                );
            }
            Err(_) => {}
        }
    }
    match tables.pop() {
        // A small side table must not stand in for a large one that has a flaw.
        Some((name, mut points)) if tables.is_empty() && failure.0 <= points.len().max(MOST_NOTE_ROWS) => {
            points.notes.extend((all.len() > 1).then(|| format!("the sheet is '{name}'; --sheet names another")));
            Ok(points)
        }
        Some((name, _)) if !tables.is_empty() => {
            let others: Vec<&str> = tables.iter().map(|table| table.0).collect();
            bad_input!(
                "several sheets hold a table; choose with --sheet from: {}, {}",
                verbatim_list(others),
                verbatim(name)
            )
        }
        _ => Err(failure.1),
    }
}

fn load(book: &mut Workbook, name: &str, options: &ReadOptions) -> Result<Sheet> {
    let unreadable = |error: &dyn std::fmt::Display| Error::Input(format!("sheet '{name}' cannot be read: {error}"));
    let mut sheet = Sheet::default();
    let mut row = Row { line: 0, cells: Vec::new(), is_comment: false };
    let mut put = |(line, column): (usize, usize), cell: Cell<'static>| -> Result<()> {
        if line + 1 != row.line {
            sheet.push(
                std::mem::replace(&mut row, Row { line: line + 1, cells: Vec::new(), is_comment: false }),
                options,
            )?;
        }
        if !cell.is_empty() && column < MOST_COLUMNS {
            row.cells.resize(row.cells.len().max(column + 1), Cell::EMPTY);
            row.cells[column] = cell;
        }
        Ok(())
    };
    if let Sheets::Xlsx(book) = book {
        // Cell by cell, since one stray cell far out would make a whole range huge.
        let mut cells = match book.worksheet_cells_reader(name) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(Sheet::default()),
            cells => cells.map_err(|error| unreadable(&error))?,
        };
        while let Some(cell) = cells.next_cell().map_err(|error| unreadable(&error))? {
            let (line, column) = cell.get_position();
            put((line as usize, column as usize), cell_of(DataRef::clone(cell.get_value()).into()))?;
        }
    } else {
        let range = book.worksheet_range(name).map_err(|error| unreadable(&error))?;
        let (top, left) = range.start().unwrap_or_default();
        for (line, column, data) in range.used_cells() {
            put((top as usize + line, left as usize + column), cell_of(data.clone()))?;
        }
    }
    sheet.push(row, options)?;
    Ok(sheet)
}

fn cell_of(data: calamine::Data) -> Cell<'static> {
    use calamine::Data::{DateTime, Error, Float, Int};
    match data {
        Int(number) => Cell::Number(number as f64),
        Float(number) => Cell::Number(number),
        // Spreadsheets turn a typed 1.5 into the first of May, and its serial number is no measurement.
        DateTime(date) => Cell::owned(&date_text(&date)),
        Error(_) => Cell::owned("#N/A"),
        other => Cell::owned(&other.to_string()),
    }
}

/// In ISO 8601. A duration, or a time without a day, is its hours, minutes and seconds.
fn date_text(date: &calamine::ExcelDateTime) -> String {
    const MILLISECONDS: f64 = 86_400_000.0;
    let clock = |all: u64| {
        let fraction = if all.is_multiple_of(1000) { String::new() } else { format!(".{:03}", all % 1000) };
        format!("{:02}:{:02}:{:02}{fraction}", all / 3_600_000, all / 60_000 % 60, all / 1000 % 60)
    };
    let days = date.as_f64();
    // Day 2,958,466 is the first of the year 10000.
    if date.is_duration() || !(1.0..2_958_466.0).contains(&days) {
        return format!("{}{}", if days < 0.0 { "-" } else { "" }, clock((days.abs() * MILLISECONDS).round() as u64));
    }
    let (year, month, day, hours, minutes, seconds, rest) = date.to_ymd_hms_milli();
    match ((u64::from(hours) * 60 + u64::from(minutes)) * 60 + u64::from(seconds)) * 1000 + u64::from(rest) {
        0 => format!("{year:04}-{month:02}-{day:02}"),
        time => format!("{year:04}-{month:02}-{day:02}T{}", clock(time)),
    }
}
