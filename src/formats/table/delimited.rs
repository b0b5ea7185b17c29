//! Tables in text. They are cut into blocks of whole records, which are parsed on all cores.

use std::io::Read;

use rayon::prelude::*;

use super::Wanted;
use super::cell::Cell;
use super::layout::{Form, HEAD_ROWS, Row, commonest};
use super::quick::Quick;
use super::rows::{Fault, Part, Plan, Table};
use super::split::{Records, SPACE, comment, split};
use crate::Result;
use crate::error::bad_options;
use crate::formats::ReadOptions;
use crate::formats::points::Points;

const BLOCK: usize = 1 << 20;

pub(super) fn read(text: impl Read, wanted: Wanted, options: &ReadOptions) -> Result<Points> {
    let mut blocks = Blocks { text, pending: Vec::new(), is_last: false, longest: options.limits.line };
    blocks.fill_head()?;
    let (head, is_last) = (&blocks.pending, blocks.is_last);
    let delimiter = match options.delimiter {
        Some(letter) if letter.is_ascii() && !letter.is_alphanumeric() && !"\"\r\n.+-".contains(letter) => letter as u8,
        Some(letter) => bad_options!("{letter:?} cannot part columns; use a sign such as ';'"),
        None => find_delimiter(head, is_last),
    };
    let mut rows = head_rows(head, delimiter, is_last, HEAD_ROWS, true);
    // If nothing else holds numbers, the marks belong to names like #17.
    let has_comments =
        rows.iter().any(|row| !row.is_comment && numerals(row) > 0) || !rows.iter().any(|row| numerals(row) > 0);
    if !has_comments {
        rows = head_rows(head, delimiter, is_last, HEAD_ROWS, false);
    }
    let plan =
        Plan::new(&rows, if delimiter == SPACE { Form::Spaced } else { Form::Delimited(delimiter) }, wanted, options);
    // A quote that never closes hides the rows after it, and is then the cause of whatever else is wrong.
    let mut records = Records::new(head, delimiter, is_last);
    if plan.is_err() && is_last && records.by_ref().count() < HEAD_ROWS && !records.rest.is_empty() {
        return Err(unclosed(records.line + 1).after(0));
    }
    let parser = Parser { plan: plan?, delimiter, has_comments, longest: blocks.longest };
    let (mut table, mut lines) = (Table::new(&parser.plan), 0);
    while !(blocks.is_last && blocks.pending.is_empty()) {
        let mut batch = Vec::new();
        while batch.len() < 2 * rayon::current_num_threads().min(16) && !(blocks.is_last && blocks.pending.is_empty()) {
            batch.push(blocks.next(delimiter)?);
        }
        let first_line = |index: usize| if lines + index == 0 { parser.plan.layout.first_line } else { 0 };
        let parts: Vec<_> =
            batch.par_iter().enumerate().map(|(index, block)| parser.parse(block, first_line(index))).collect();
        for part in parts {
            let (part, length) = part.map_err(|fault| fault.after(lines))?;
            table.append(part, lines, options)?;
            lines += length;
        }
    }
    table.finish()
}

struct Blocks<R> {
    text: R,
    pending: Vec<u8>,
    is_last: bool,
    longest: usize,
}

impl<R: Read> Blocks<R> {
    fn read_more(&mut self) -> Result<()> {
        let more = self.pending.len().max(BLOCK);
        self.pending.try_reserve_exact(more).map_err(std::io::Error::from)?;
        self.is_last = self.text.by_ref().take(more as u64).read_to_end(&mut self.pending)? < more;
        Ok(())
    }

    /// Reads enough lines to find the layout from.
    fn fill_head(&mut self) -> Result<()> {
        let breaks = |text: &[u8]| memchr::memchr2_iter(b'\n', b'\r', text).take(20).count();
        while !self.is_last && breaks(&self.pending) < 20 && self.pending.len() <= self.longest {
            self.read_more()?;
        }
        let mut lines = self.pending.split(|byte| matches!(byte, b'\n' | b'\r'));
        if let Some(long) = lines.find(|line| line.len() > self.longest) {
            let before = &self.pending[..long.as_ptr().addr() - self.pending.as_ptr().addr()];
            return Err(too_long(Records::new(before, 0, true).count() + 1, self.longest).after(0));
        }
        Ok(())
    }

    /// The next whole records. One that is too long ends the input, and the parser reports it.
    fn next(&mut self, delimiter: u8) -> Result<Vec<u8>> {
        let mut end = 0;
        while end == 0 && !self.is_last {
            self.read_more()?;
            let text = &self.pending;
            end = if memchr::memchr(b'"', text).is_some() {
                let mut records = Records::new(text, delimiter, false);
                records.by_ref().for_each(drop);
                text.len() - records.rest.len()
            } else {
                memchr::memrchr2(b'\n', b'\r', text.strip_suffix(b"\r").unwrap_or(text)).map_or(0, |last| last + 1)
            };
            self.is_last |= end == 0 && text.len() > self.longest;
        }
        let rest = self.pending.split_off(if self.is_last { self.pending.len() } else { end });
        Ok(std::mem::replace(&mut self.pending, rest))
    }
}

fn too_long(line: usize, longest: usize) -> Fault {
    Fault { line, message: format!("it is longer than {longest} bytes; if this is a table, raise --max-line") }
}

fn unclosed(line: usize) -> Fault {
    Fault { line, message: "a quote opens and never closes; close or remove it".to_owned() }
}

struct Parser<'a> {
    plan: Plan<'a>,
    delimiter: u8,
    has_comments: bool,
    longest: usize,
}

impl Parser<'_> {
    /// The points of a block, and its number of lines.
    fn parse(&self, block: &[u8], first_line: usize) -> std::result::Result<(Part, usize), Fault> {
        let (mut records, mut part, mut cells) =
            (Records::new(block, self.delimiter, true), Part::default(), Vec::new());
        let quick = Quick::new(&self.plan.columns, self.plan.layout.names.len(), self.delimiter);
        let mut numbers = vec![0.0; self.plan.columns.len()];
        loop {
            while let Some(quick) = quick.as_ref().filter(|_| records.line + 1 >= first_line)
                && let Some(rest) = quick.row(records.rest, &mut numbers)
                && records.rest.len() - rest.len() <= self.longest
                && self.plan.take_numbers(&numbers, &mut part)
            {
                (records.rest, records.line) = (rest, records.line + 1);
            }
            let Some((line, record)) = records.next().map(|(index, record)| (index + 1, record)) else { break };
            if line < first_line {
                continue;
            }
            if record.len() > self.longest {
                return Err(too_long(line, self.longest));
            }
            let remark = comment(record).filter(|_| self.has_comments);
            split(remark.unwrap_or(record), self.delimiter, &mut cells);
            match remark {
                Some(_) => self.plan.take_comment(line, &cells, &mut part),
                None => self.plan.take(line, &cells, &mut part)?,
            }
        }
        if records.rest.is_empty() { Ok((part, records.line)) } else { Err(unclosed(records.line + 1)) }
    }
}

/// The first records, up to `most` beside the comments.
fn head_rows(text: &[u8], delimiter: u8, is_last: bool, most: usize, has_comments: bool) -> Vec<Row<'_>> {
    let (mut rows, mut plain, mut all_cells) = (Vec::new(), 0, 0);
    for (index, record) in Records::new(text, delimiter, is_last).filter(|(_, record)| !record.is_empty()) {
        let (remark, mut cells) = (comment(record).filter(|_| has_comments), Vec::new());
        split(remark.unwrap_or(record), delimiter, &mut cells);
        (plain, all_cells) = (plain + usize::from(remark.is_none()), all_cells + cells.len());
        rows.push(Row { line: index + 1, cells, is_comment: remark.is_some() });
        if plain == most || (all_cells > 100 * most && plain > 4) {
            break;
        }
    }
    rows
}

/// The bytes that a row's numbers take, if it has two or more.
fn numerals(row: &Row) -> usize {
    // With commas for delimiters, "1,5 200,5" would pass for numbers too.
    let is_numeral = |cell: &&Cell| cell.is_like_number() && !(cell.is_number() && cell.text().contains(' '));
    let lengths = row.cells.iter().filter(is_numeral).map(|cell| cell.bytes().map_or(0, <[u8]>::len));
    let (count, bytes) = lengths.fold((0, 0), |(count, bytes), length| (count + 1, bytes + length));
    if count > 1 { bytes } else { 0 }
}

/// The delimiter under which most of the text is numbers, in rows of one length below a header of that length.
fn find_delimiter(text: &[u8], is_last: bool) -> u8 {
    if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter, b'\r' | b'\n', ..] = *text {
        return delimiter;
    }
    let judge = |delimiter: u8, most: usize| {
        let rows = head_rows(text, delimiter, is_last, most, true);
        let is_plain = rows.iter().any(|row| !row.is_comment && numerals(row) > 0);
        let counted =
            rows.iter().filter(|row| !(row.is_comment && is_plain)).map(|row| (row.cells.len(), numerals(row)));
        let counted: Vec<(usize, usize)> = counted.collect();
        let Some((width, count)) = commonest(counted.iter().filter(|row| row.1 > 0).map(|row| row.0)) else {
            return (0, 0, counted.first().map_or(0, |row| row.0));
        };
        let bytes: usize = counted.iter().filter(|row| row.0 == width).map(|row| row.1).sum();
        let has_header = counted.iter().take_while(|row| row.1 == 0).any(|row| row.0 == width);
        (bytes * if has_header { 4 } else { 1 }, count, 0)
    };
    let candidates = [SPACE, b'|', b',', b';', b'\t'];
    let mut merits = candidates.map(|delimiter| judge(delimiter, 100));
    if merits.iter().all(|merit| merit.0 == 0) {
        merits = candidates.map(|delimiter| judge(delimiter, HEAD_ROWS));
    }
    // Tabs are spaces too, but keep their empty cells and the spaces in their texts.
    if merits[4].1 > 0 && 10 * merits[4].1 >= 9 * merits[0].1 {
        merits[0] = (0, 0, 0);
    }
    candidates.into_iter().zip(merits).max_by_key(|&(_, (bytes, _, cells))| (bytes, cells)).map_or(b',', |best| best.0)
}
