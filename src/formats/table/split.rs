//! From text to records and cells. The csv crate knows neither runs of spaces, nor a space before a
//! quote, nor comments that hold one, and it cannot start in the middle of a file.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memchr3};

use super::cell::Cell;
use super::layout::Row;

/// The delimiter that stands for any run of spaces and tabs.
pub(super) const SPACE: u8 = b' ';

/// The complete records of a text, each with its first line, counted from 0.
pub(super) struct Records<'a> {
    pub rest: &'a [u8],
    /// The line where `rest` starts.
    pub line: usize,
    delimiter: u8,
    /// Whether the text reaches the end of the file.
    is_last: bool,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a [u8], delimiter: u8, is_last: bool) -> Self {
        Self { rest: text, line: 0, delimiter, is_last }
    }

    /// Where the next record ends, and the line breaks inside its quotes.
    #[inline]
    fn end(&self) -> Option<(usize, usize)> {
        let (text, mut from, mut breaks) = (self.rest, 0, 0);
        loop {
            let Some(found) = memchr3(b'\n', b'\r', b'"', &text[from..]).map(|offset| from + offset) else {
                return self.is_last.then_some((text.len(), breaks));
            };
            if text[found] != b'"' {
                return Some((found, breaks));
            }
            from = found + 1;
            if starts_cell(&text[..found], self.delimiter) && comment(text).is_none() {
                let length = quoted(&text[from..], self.delimiter)?.unwrap_or(0);
                let inside = &text[from..from + length];
                if memchr2(b'\n', b'\r', inside).is_some() {
                    let count = |wanted: u8| memchr::memchr_iter(wanted, inside).count();
                    breaks += count(b'\n').max(count(b'\r'));
                }
                from += length;
            }
        }
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = (usize, &'a [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (end, breaks) = self.end().filter(|_| !self.rest.is_empty())?;
        let (record, after) = self.rest.split_at(end);
        self.rest = match after {
            [b'\r'] if !self.is_last => return None,
            [b'\r', b'\n', rest @ ..] | [_, rest @ ..] => rest,
            [] => after,
        };
        let line = self.line;
        self.line += 1 + breaks;
        Some((line, record))
    }
}

pub(super) fn is_padding(byte: u8, delimiter: u8) -> bool {
    byte <= b' ' && (byte != delimiter || delimiter == SPACE)
}

fn starts_cell(before: &[u8], delimiter: u8) -> bool {
    let last = before.iter().rev().find(|&&byte| delimiter == SPACE || !is_padding(byte, delimiter));
    last.is_none_or(|&byte| byte == delimiter || is_padding(byte, delimiter))
}

/// For the text after an opening quote, the length up to and including the closing one. It is `Some(None)` if more of
/// the cell follows, which makes both quotes plain characters, and `None` if no quote closes.
fn quoted(text: &[u8], delimiter: u8) -> Option<Option<usize>> {
    let mut end = 0;
    loop {
        end += memchr(b'"', &text[end..])? + 1;
        if text.get(end) != Some(&b'"') {
            let next = text[end..].iter().find(|&&byte| delimiter == SPACE || byte != b' ');
            return Some(next.is_none_or(|&byte| byte == delimiter || byte <= b' ').then_some(end));
        }
        end += 1;
    }
}

/// What follows the `#`, `%` or `//`, if the record is a comment. A spreadsheet's errors, such as `#N/A`, are none.
#[inline]
pub(super) fn comment(record: &[u8]) -> Option<&[u8]> {
    match &record[record.iter().take_while(|&&byte| byte == b' ').count()..] {
        [b'#', rest @ ..]
            if ["N/A", "DIV/0!", "VALUE!", "REF!", "NUM!"].iter().any(|it| rest.starts_with(it.as_bytes())) =>
        {
            None
        }
        [b'#' | b'%', rest @ ..] | [b'/', b'/', rest @ ..] => Some(rest),
        _ => None,
    }
}

/// Replaces `cells` by those of a record.
#[inline]
pub(super) fn split<'a>(mut record: &'a [u8], delimiter: u8, cells: &mut Vec<Cell<'a>>) {
    cells.clear();
    loop {
        record = &record[record.iter().take_while(|&&byte| is_padding(byte, delimiter)).count()..];
        if delimiter == SPACE && matches!(record, [] | [b'#'] | [b'#', b' ', ..]) {
            return;
        }
        let closed =
            record.strip_prefix(b"\"").and_then(|rest| quoted(rest, delimiter)?).map_or(0, |length| length + 1);
        let length = match delimiter {
            SPACE => record[closed..].iter().position(|&byte| byte <= b' '),
            _ => memchr(delimiter, &record[closed..]),
        };
        let end = length.map_or(record.len(), |length| closed + length);
        cells.push(Cell::Text(if closed > 0 {
            unquoted(&record[1..closed - 1])
        } else {
            trimmed(&record[..end]).into()
        }));
        let Some(rest) = record.get(end + 1..) else { return };
        record = rest;
    }
}

#[inline]
fn trimmed(text: &[u8]) -> &[u8] {
    &text[..text.iter().rposition(|&byte| byte > b' ').map_or(0, |last| last + 1)]
}

fn unquoted(text: &[u8]) -> Cow<'_, [u8]> {
    let text = trimmed(text.trim_ascii_start());
    if text.contains(&b'"') {
        String::from_utf8_lossy(text).replace("\"\"", "\"").into_bytes().into()
    } else {
        text.into()
    }
}

/// The first records as rows: up to `most` that are no comments, and fewer if they are very wide.
pub(super) fn head_rows(text: &[u8], delimiter: u8, is_last: bool, most: usize, has_comments: bool) -> Vec<Row<'_>> {
    let (mut rows, mut plain, mut all_cells) = (Vec::new(), 0, 0);
    for (index, record) in Records::new(text, delimiter, is_last).filter(|(_, record)| !record.is_empty()) {
        let (commented, mut cells) = (comment(record).filter(|_| has_comments), Vec::new());
        split(commented.unwrap_or(record), delimiter, &mut cells);
        (plain, all_cells) = (plain + usize::from(commented.is_none()), all_cells + cells.len());
        rows.push(Row { line: index + 1, cells, is_comment: commented.is_some() });
        if plain == most || (all_cells > 100 * most && plain > 4) {
            break;
        }
    }
    rows
}
