//! Finds the delimiter of a table in text.
//!
//! A comma or a space may also stand inside a number, so the delimiter cannot be chosen apart from the way that
//! numbers are written. Each candidate is tried on the first rows, and the one wins under which the most digits
//! stand in intact numbers, in rows of one length below a header of that length. If two explain the text equally
//! well and give different numbers, as for `12 345,23 456,7`, nothing can decide, and reading stops.

use super::angle::Angle;
use super::cell::{Cell, Decimal};
use super::layout::{HEAD_ROWS, Row, commonest};
use super::names::axis_columns;
use super::point_cell::{PointCell, Style};
use super::split::{SPACE, head_rows};
use crate::Result;
use crate::error::{bad_input, verbatim};

/// If several read the same numbers, the last of them is taken.
const CANDIDATES: [u8; 5] = [SPACE, b'|', b',', b';', b'\t'];
/// The rows that are tried first. All of the head is, if these hold no numbers.
const FIRST_ROWS: usize = 100;
/// A header with as many cells as the rows outweighs the digits that a wrong split finds in texts.
const HEADER_WEIGHT: usize = 4;

/// `is_last` says whether the text reaches the end of the file, and `decimal` is the user's mark.
pub(super) fn find(text: &[u8], is_last: bool, decimal: Option<Decimal>) -> Result<u8> {
    // Excel's first line `sep=;` states it.
    if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter, b'\r' | b'\n', ..] = *text {
        return Ok(delimiter);
    }
    let try_all = |most: usize| {
        CANDIDATES.map(|delimiter| Trial::new(delimiter, head_rows(text, delimiter, is_last, most, true), decimal))
    };
    let mut trials = Vec::from(try_all(FIRST_ROWS));
    if trials.iter().all(|trial| trial.score == 0) {
        trials = try_all(HEAD_ROWS).into();
    }
    if trials[1..].iter().any(|trial| trial.makes_padding_of(&trials[0])) {
        trials.remove(0);
    }
    trials.sort_by_key(Trial::merit);
    let [.., second, best] = &trials[..] else { return Ok(b',') };
    let differing = best.rows.iter().zip(&second.rows).find(|(a, b)| !texts(a).eq(texts(b)));
    if let Some((one, other)) = differing.filter(|_| best.merit() == second.merit()) {
        let reading = |row: &Row, delimiter: u8| {
            let name = match delimiter {
                SPACE => "space".to_owned(),
                b'\t' => "tab".to_owned(),
                sign => format!("'{}'", char::from(sign)),
            };
            format!("as {} with --delimiter {name}", verbatim(&texts(row).take(6).collect::<Vec<_>>().join(" | ")))
        };
        let (line, one, other) = (one.line, reading(one, best.delimiter), reading(other, second.delimiter));
        bad_input!("line {line} can be read {one}, or {other}; add the one that is meant");
    }
    Ok(best.delimiter)
}

fn texts<'a>(row: &'a Row) -> impl Iterator<Item = std::borrow::Cow<'a, str>> {
    row.cells.iter().filter(|cell| !cell.is_empty()).map(Cell::text)
}

/// How well one delimiter explains the first rows.
struct Trial<'a> {
    delimiter: u8,
    /// The commonest length of the rows with numbers; if there are none, that of the first row.
    width: usize,
    /// The rows with numbers that have that length.
    rows: Vec<Row<'a>>,
    /// Their digits in cells that are explained, weighted.
    score: usize,
    /// Their cells that are no numbers.
    words: usize,
}

impl<'a> Trial<'a> {
    fn new(delimiter: u8, mut rows: Vec<Row<'a>>, decimal: Option<Decimal>) -> Self {
        let has_axes = rows.iter().find(|row| !row.is_comment).is_some_and(|row| {
            axis_columns(&row.cells.iter().map(|cell| cell.text().into_owned()).collect::<Vec<_>>()).is_some()
        });
        // A quote beside another delimiter shows that the spaces are those inside a quoted text.
        let is_torn =
            |cell: &Cell| delimiter == SPACE && [",\"", "\",", ";\"", "\";"].iter().any(|it| cell.text().contains(it));
        let score_of = |row: &Row| if row.cells.iter().any(is_torn) { 0 } else { score(row, decimal, has_axes) };
        if rows.iter().any(|row| !row.is_comment && score_of(row) > 0) {
            rows.retain(|row| !row.is_comment);
        }
        let scored: Vec<(usize, Row)> = rows.into_iter().map(|row| (score_of(&row), row)).collect();
        let lengths = scored.iter().filter(|(score, _)| *score > 0).map(|(_, row)| row.cells.len());
        let width = commonest(lengths).map_or(scored.first().map_or(0, |(_, row)| row.cells.len()), |(width, _)| width);
        let mut above = scored.iter().take_while(|(score, _)| *score == 0);
        let has_header = above.any(|(_, row)| row.cells.len() == width && has_names(row));
        let (scores, rows): (Vec<usize>, Vec<Row>) =
            scored.into_iter().filter(|(score, row)| *score > 0 && row.cells.len() == width).unzip();
        let words = rows.iter().flat_map(|row| &row.cells).filter(|cell| !cell.is_empty() && !cell.is_number()).count();
        let score = scores.iter().sum::<usize>() * if has_header { HEADER_WEIGHT } else { 1 };
        Self { delimiter, width, rows, score, words }
    }

    /// What trials are ranked by: the score, then the fewest words. Without any numbers, as in a header alone, the most
    /// cells.
    fn merit(&self) -> (usize, std::cmp::Reverse<usize>, usize) {
        (self.score, std::cmp::Reverse(self.words), if self.score == 0 { self.width } else { 0 })
    }

    /// Whether this delimiter splits the rows too, so that spaces only pad cells or stand within them. Splitting at
    /// spaces would find more digits, such as those of "Site 12".
    fn makes_padding_of(&self, spaced: &Self) -> bool {
        let has = |trial: &Self, test: &dyn Fn(&Cell, &str) -> bool| {
            trial.rows.iter().filter(|row| row.cells.iter().any(|cell| test(cell, &cell.text()))).count()
        };
        let is_as_regular = !self.rows.is_empty() && 10 * self.rows.len() >= 9 * spaced.rows.len();
        is_as_regular
            && if self.delimiter == b',' {
                let is_inner = |cell: &Cell, text: &str| text.find(',').is_some_and(|at| at > 0) && cell.is_number();
                let loose = has(spaced, &|_, text| text.starts_with(',') || text.ends_with(','));
                loose == spaced.rows.len() && has(spaced, &is_inner) == 0
            } else {
                // "10 200\t5" may be three numbers.
                self.width > 2 || has(self, &|cell, text| text.contains(' ') && cell.is_number()) == 0
            }
    }
}

/// Whether most cells could be names. A wrong delimiter leaves pieces of numbers, which make no header.
fn has_names(row: &Row) -> bool {
    let is_name = |text: &str| !text.starts_with(|letter: char| letter.is_ascii_digit() || "+-".contains(letter));
    2 * texts(row).filter(|text| is_name(text)).count() > texts(row).count()
}

/// The digits that are explained in a row, if it has two numbers. Those in a cell that only resembles a number
/// count half. `12 30 15` counts as an angle only under a header that names the axes.
fn score(row: &Row, decimal: Option<Decimal>, has_axes: bool) -> usize {
    let (mut numbers, mut score) = (0, 0);
    for cell in &row.cells {
        let is_point = |point: PointCell| point.style == Style::Geometry || row.cells.len() > 1;
        let (count, weight) = match decimal.map_or_else(|| cell.is_number(), |_| cell.number(decimal).is_some()) {
            _ if PointCell::of(cell).is_some_and(is_point) => (2, 2),
            true => (1, 2),
            false if Angle::of(cell).is_some_and(|angle| angle.is_marked || has_axes) => (1, 2),
            false if cell.is_like_number() => (1, 1),
            false => continue,
        };
        numbers += count;
        score += weight * cell.digits().max(1);
    }
    if numbers > 1 { score } else { 0 }
}
