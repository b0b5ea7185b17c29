//! Tables in delimited text, such as CSV.
//!
//! The first block of text gives the delimiter and the plan. The text is then cut into blocks of whole records, which
//! are parsed on all cores and appended in order. Line numbers count within a block until then.

use std::io::Read;

use rayon::prelude::*;

use super::collector::{LineError, PointBatch, PointCollector};
use super::fast_path::FastRowParser;
use super::layout::{HEAD_ROWS, Separation};
use super::plan::RowPlan;
use super::split::{Records, SPACE, comment, head_rows, split};
use super::{Wanted, delimiter, mesh};
use crate::Result;
use crate::error::bad_options;
use crate::formats::ReadOptions;
use crate::formats::points::Points;

/// The bytes of text that are read at a time, and parsed by one thread.
const BLOCK: usize = 1 << 20;

/// The line breaks that the head should have, even if its lines are so long that this takes several blocks.
const FEWEST_BREAKS: usize = 20;

pub(super) fn read(text: impl Read, wanted: Wanted, options: &ReadOptions) -> Result<Points> {
    let mut blocks = Blocks { text, pending: Vec::new(), is_last: false, longest: options.limits.line };
    blocks.fill_head()?;
    let (head, is_last) = (&blocks.pending, blocks.is_last);
    let is_obj = mesh::is_obj(head, is_last);
    let delimiter = match options.delimiter {
        Some(letter) if letter.is_ascii() && !letter.is_alphanumeric() && !"\"\r\n.+-".contains(letter) => letter as u8,
        Some(letter) => bad_options!("{letter:?} cannot be the column delimiter; use a character such as ';'"),
        None if is_obj => SPACE,
        None => delimiter::find(head, is_last, options.decimal)?,
    };
    let mut rows = head_rows(head, delimiter, is_last, HEAD_ROWS, true);
    // If only the apparent comments hold numbers, their `#` belongs to names like #17.
    let has_comments =
        rows.iter().any(|row| !row.is_comment && row.has_numbers()) || !rows.iter().any(|row| row.has_numbers());
    if !has_comments {
        rows = head_rows(head, delimiter, is_last, HEAD_ROWS, false);
    }
    if is_obj {
        rows.retain(|row| row.cell(0).bytes().is_some_and(mesh::is_obj_vertex) && !row.is_comment);
    }
    let plan = RowPlan::new(
        &rows,
        if delimiter == SPACE { Separation::Spaced } else { Separation::Delimited(delimiter) },
        wanted,
        options,
    );
    // A quote that never closes hides the rows after it, and is then the cause of whatever else is wrong.
    let mut records = Records::new(head, delimiter, is_last);
    if plan.is_err() && is_last && records.by_ref().count() < HEAD_ROWS && !records.rest.is_empty() {
        return Err(unclosed(records.line + 1).after(0));
    }
    let parser = BlockParser { plan: plan?, delimiter, has_comments, is_obj, longest: blocks.longest };
    let (mut table, mut lines) = (PointCollector::new(&parser.plan), 0);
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
    table.points.notes.extend(is_obj.then(|| "this is an OBJ mesh, of which the vertices are read".into()));
    table.finish()
}

/// Cuts a text into blocks that end between two records.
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
        let breaks = |text: &[u8]| memchr::memchr2_iter(b'\n', b'\r', text).take(FEWEST_BREAKS).count();
        while !self.is_last && breaks(&self.pending) < FEWEST_BREAKS && self.pending.len() <= self.longest {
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

fn too_long(line: usize, longest: usize) -> LineError {
    LineError { line, message: format!("it is longer than {longest} bytes; if this is a table, raise --max-line") }
}

fn unclosed(line: usize) -> LineError {
    LineError { line, message: "a quote opens and never closes; close or remove it".to_owned() }
}

struct BlockParser<'a> {
    plan: RowPlan<'a>,
    delimiter: u8,
    has_comments: bool,
    /// Whether all rows but the vertices of a mesh are passed over.
    is_obj: bool,
    longest: usize,
}

impl BlockParser<'_> {
    /// The points of a block, and its number of lines.
    fn parse(&self, block: &[u8], first_line: usize) -> std::result::Result<(PointBatch, usize), LineError> {
        let (mut records, mut part, mut cells) =
            (Records::new(block, self.delimiter, true), PointBatch::default(), Vec::new());
        let fast = FastRowParser::new(&self.plan.sources, self.plan.layout.names.len(), self.delimiter)
            .filter(|_| !self.is_obj && self.plan.needs_only_numbers());
        let mut numbers = vec![0.0; self.plan.sources.len()];
        loop {
            while let Some(fast) = fast.as_ref().filter(|_| records.line + 1 >= first_line)
                && let Some(rest) = fast.row(records.rest, &mut numbers)
                && records.rest.len() - rest.len() <= self.longest
                && self.plan.take_numbers(records.line + 1, &numbers, &mut part)
            {
                (records.rest, records.line) = (rest, records.line + 1);
            }
            let Some((line, record)) = records.next().map(|(index, record)| (index + 1, record)) else { break };
            if line < first_line || (self.is_obj && !mesh::is_obj_vertex(record)) {
                continue;
            }
            if record.len() > self.longest {
                return Err(too_long(line, self.longest));
            }
            let commented = comment(record).filter(|_| self.has_comments);
            split(commented.unwrap_or(record), self.delimiter, &mut cells);
            match commented {
                Some(_) => self.plan.take_comment(line, &cells, &mut part),
                None => self.plan.take(line, &cells, &mut part)?,
            }
        }
        if records.rest.is_empty() { Ok((part, records.line)) } else { Err(unclosed(records.line + 1)) }
    }
}
