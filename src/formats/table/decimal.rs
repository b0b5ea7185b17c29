//! Finds the decimal mark of each column: a point or a comma.
//!
//! Most numbers prove their mark, as `1,5` and `1.234,5` do. Only one mark before exactly three digits, as in `1,250`,
//! is *ambiguous*: it may separate thousands. Such a cell follows the other cells of its column, or else those of the
//! table. If no cell proves anything, the convention for the delimiter is followed: decimal points between commas, and
//! decimal commas between semicolons. Where the column speaks against that, or the guess is too weak, it is an error.

use super::cell::{Cell, Decimal, plain};
use super::columns::TableHead;
use super::layout::Separation;
use super::number_source::{Notation, NumberSource};
use crate::Result;
use crate::error::{bad_input, verbatim};
use crate::formats::Remarks;

/// If so many numbers all have three decimals, their writer keeps trailing zeros, and would have written `12.000` for
/// 12.
const MANY: usize = 30;

/// In a column like `850`, `1,250`, a plain number from here up suggests that the mark separates thousands.
const HUNDREDS: f64 = 100.0;

/// What the cells of some columns say, for the point and for the comma.
#[derive(Clone, Copy, Default)]
struct Votes {
    /// The cells that can be read with this decimal mark alone.
    proofs: [usize; 2],
    /// Whether this sign stands in a cell that has two readings.
    is_ambiguous: [bool; 2],
}

fn is_ambiguous(cell: &Cell) -> bool {
    matches!(cell.readings(), [Some(a), Some(b)] if a < b || b < a)
}

/// The mark in an ambiguous cell. It may be a full-width one.
fn mark_of(cell: &Cell) -> Decimal {
    if cell.text().chars().any(|letter| plain(letter) == ',') { Decimal::Comma } else { Decimal::Point }
}

impl Votes {
    fn winner(self) -> Option<Decimal> {
        let [points, commas] = self.proofs;
        (points + commas > 0).then_some(if points >= commas { Decimal::Point } else { Decimal::Comma })
    }
}

impl TableHead<'_> {
    /// Gives each source its mark, and returns what the user should know of that.
    pub fn set_decimals(&self, sources: &mut [NumberSource]) -> Result<Remarks> {
        let (table, mut guesses) =
            (self.votes(&[self.numeric(&[]), self.filtered.clone()].concat()), Remarks::default());
        for source in sources.iter_mut().filter(|source| source.takes_plain_numbers()) {
            source.decimal = match self.options.decimal.or_else(|| self.proved_decimal(source.column)) {
                Some(known) => Some(known),
                None => self.unproved(source, table, &mut guesses)?,
            };
        }
        guesses.warnings.truncate(1);
        guesses.notes.truncate(usize::from(guesses.warnings.is_empty()));
        if sources.iter().any(|source| source.decimal == Some(Decimal::Comma)) {
            guesses.notes.push("numbers are read with a decimal comma".into());
        }
        Ok(guesses)
    }

    /// The mark that a column's own cells prove.
    pub fn proved_decimal(&self, column: usize) -> Option<Decimal> {
        self.votes(&[column]).winner()
    }

    fn votes(&self, columns: &[usize]) -> Votes {
        let mut votes = Votes::default();
        for cell in columns.iter().flat_map(|&column| self.cells(column)) {
            match cell.readings() {
                [Some(_), None] => votes.proofs[0] += 1,
                [None, Some(_)] => votes.proofs[1] += 1,
                _ => votes.is_ambiguous[usize::from(mark_of(cell) == Decimal::Comma)] |= is_ambiguous(cell),
            }
        }
        votes
    }

    /// The mark of a column whose own cells prove none.
    fn unproved(&self, source: &NumberSource, table: Votes, guesses: &mut Remarks) -> Result<Option<Decimal>> {
        let column = source.column;
        let Some(first) = self.rows.iter().find(|row| is_ambiguous(row.cell(column))) else {
            // Whole numbers so far. A later 1.250 has thousands if the table has nothing but decimal commas.
            return Ok(matches!(table.proofs, [0, commas] if commas > 0).then_some(Decimal::Comma));
        };
        let (text, as_decimal) = (first.cell(column).text(), mark_of(first.cell(column)));
        let ambiguous: Vec<&Cell> = self.cells(column).filter(|cell| is_ambiguous(cell)).collect();
        let subject = format!("line {}: '{text}' in {}", first.line, verbatim(&self.layout.label(column)));
        let refuse = || {
            bad_input!(
                "{subject} may have a decimal mark or a thousands separator; choose with --decimal point or --decimal comma"
            )
        };
        if ambiguous.iter().any(|cell| mark_of(cell) != as_decimal) {
            return table.winner().map_or_else(refuse, |mark| Ok(Some(mark)));
        }
        // No longitude or latitude reaches a thousand, though a column with such a name may hold metres.
        let is_degrees = matches!(source.notation, Notation::Angle { axis: Some(_) })
            && self.cells(column).filter_map(|cell| cell.number(Some(as_decimal))).all(|it| it.abs() <= 360.0);

        // A mark that groups thousands is missing from the numbers below a thousand. So is a decimal mark from
        // zero and from markers such as -99, and from whole numbers wherever trailing zeros are dropped.
        let is_short = |cell: &Cell| {
            let digits = cell.text().trim_start_matches(['-', '+', '−']).to_owned();
            let is_special = digits == "0" || (cell.text() != digits && digits.bytes().all(|digit| digit == b'9'));
            (1..=3).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit()) && !is_special
        };
        let largest = |test: &dyn Fn(&Cell) -> bool| {
            self.cells(column)
                .filter(|cell| test(cell))
                .filter_map(|cell| cell.number(Some(as_decimal)))
                .map(f64::abs)
                .reduce(f64::max)
        };
        let (short, with_mark) = (largest(&is_short), largest(&is_ambiguous));
        let has_short = short.is_some();
        let keeps_zeros = ambiguous.len() >= MANY || ambiguous.iter().any(|cell| cell.text().ends_with(['0', '０']));
        let looks_grouped = has_short && (keeps_zeros || (short >= Some(HUNDREDS) && short > with_mark));

        let (is_comma, is_semicolon) =
            [b',', b';'].map(|it| self.layout.separation == Separation::Delimited(it)).into();
        let remarks = match (table.winner(), as_decimal) {
            (Some(proved), _) if proved == as_decimal => return Ok(Some(proved)),
            (Some(Decimal::Point), _) if is_comma || looks_grouped => return Ok(Some(Decimal::Point)),
            (Some(Decimal::Comma), _) if has_short => return Ok(Some(Decimal::Comma)),
            _ if is_degrees && !has_short => return Ok(Some(as_decimal)),
            (Some(_), _) => return refuse(),
            // A column of 1.250 and one of 1,250 cannot both have decimals.
            (None, _) if table.is_ambiguous == [true; 2] => return refuse(),
            (None, Decimal::Point) if is_semicolon && has_short => return refuse(),
            (None, _) if looks_grouped && !is_comma => return refuse(),
            (None, Decimal::Comma) if !is_semicolon => return refuse(),
            // Where the delimiter is a comma, a point is the decimal mark.
            (None, _) if is_comma && !looks_grouped => return Ok(Some(as_decimal)),
            (None, _) if is_semicolon || has_short => &mut guesses.warnings,
            (None, _) => &mut guesses.notes,
        };
        let other = if as_decimal == Decimal::Point { Decimal::Comma } else { Decimal::Point };
        remarks.push(format!(
            "{subject} is taken to have decimals; --decimal {as_decimal} confirms that, and --decimal {other} reads it as a thousands separator"
        ));
        Ok(Some(as_decimal))
    }
}
