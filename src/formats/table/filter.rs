//! Keeps the rows that have given values in given columns.
//!
//! A row must meet the condition on each column, and meets one by any of its values. A cell has a value if it is
//! written the same, or is the same number or the same instant. A value that no row has is an error.

use super::cell::{Cell, EXACT_INTEGERS};
use super::columns::TableHead;
use super::layout::Content;
use super::number_source::{Notation, NumberSource};
use crate::Result;
use crate::error::{bad_input, verbatim, verbatim_list};
use crate::formats::ReadOptions;
use crate::formats::date::Date;
use crate::formats::points::counted;
use crate::formats::text::excerpt;

/// The values of a column that an error lists.
const LISTED: usize = 30;

#[derive(Clone, Default)]
pub(in crate::formats) struct Filter {
    conditions: Vec<Condition>,
}

#[derive(Clone)]
struct Condition {
    name: String,
    source: NumberSource,
    /// Whether its column holds numbers.
    is_numeric: bool,
    /// Each as it is written, and as a number or in seconds.
    values: Vec<(String, Option<f64>)>,
}

/// What a filter has seen in a run of rows, for its note and its errors.
#[derive(Default)]
pub(in crate::formats) struct Matches {
    rows: usize,
    passed: usize,
    /// For each condition, which of its values were found, and the first different cells of its column.
    columns: Vec<(Vec<bool>, Vec<Cell<'static>>)>,
}

impl TableHead<'_> {
    pub(super) fn filter(&self) -> Result<Filter> {
        let mut filter = Filter::default();
        for (name, value) in &self.options.filters {
            let mut source = self.find(name)?;
            let is_numeric = matches!(self.layout.contents[source.column], Content::Numbers | Content::Sparse);
            if self.has_dates(source.column) {
                source.notation = Notation::Date { order: self.date_order(source.column) };
            } else if is_numeric {
                self.set_decimals(std::slice::from_mut(&mut source))?;
            }
            filter.add(self.layout.label(source.column), source, is_numeric, value);
        }
        Ok(filter)
    }
}

impl Filter {
    /// For readers that have numbers and no cells, such as those of LAS and NumPy. They give [`Filter::admits_numbers`]
    /// one number for each of [`Filter::names`], in that order. `spelled` gives the reader's own spelling of a name.
    pub fn of_numbers(options: &ReadOptions, spelled: impl Fn(&str) -> String) -> Self {
        let mut filter = Self::default();
        for (name, value) in &options.filters {
            let name = spelled(name);
            let column = filter.names().position(|own| own == name).unwrap_or(filter.conditions.len());
            filter.add(name, NumberSource::plain(column), true, value);
        }
        filter
    }

    fn add(&mut self, name: String, source: NumberSource, is_numeric: bool, value: &str) {
        let number = match source.notation {
            Notation::Date { order } => Date::parse(value).and_then(|date| date.seconds(order)),
            _ => Cell::owned(value).number(None).or_else(|| Cell::owned(value).number(source.decimal)),
        };
        let value = (value.trim().to_owned(), number);
        match self.conditions.iter_mut().find(|it| it.source == source) {
            Some(condition) => condition.values.push(value),
            None => self.conditions.push(Condition { name, source, is_numeric, values: vec![value] }),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.conditions.is_empty()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.conditions.iter().map(|condition| condition.name.as_str())
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = usize> {
        self.conditions.iter().map(|condition| condition.source.column)
    }

    pub fn admits_numbers(&self, numbers: impl Iterator<Item = f64>, matches: &mut Matches) -> bool {
        self.is_empty()
            || self.admits(&numbers.map(Cell::Number).collect::<smallvec::SmallVec<[_; 4]>>(), matches) == Ok(true)
    }

    /// Whether a row is kept. The error is for a cell that may well have the value, but cannot be read.
    pub(super) fn admits(&self, cells: &[Cell], matches: &mut Matches) -> std::result::Result<bool, String> {
        let missing = &self.conditions[matches.columns.len()..];
        matches.columns.extend(missing.iter().map(|it| (vec![false; it.values.len()], Vec::new())));
        let (mut passes, mut flaw) = (true, None);
        for (condition, (is_found, seen)) in self.conditions.iter().zip(&mut matches.columns) {
            let cell = cells.get(condition.source.column).unwrap_or(&Cell::EMPTY);
            let (number, mut is_met) = (condition.source.number(cells), false);
            for (value, is_found) in condition.values.iter().zip(is_found) {
                if has_value(cell, number, value) {
                    (is_met, *is_found) = (true, true);
                }
            }
            if seen.len() <= LISTED && !seen.contains(cell) {
                seen.push(cell.detached());
            }
            match if is_met || number.is_some() { None } else { condition.flaw(cell) } {
                None => passes &= is_met,
                found => flaw = found,
            }
        }
        matches.rows += 1;
        matches.passed += usize::from(passes && flaw.is_none());
        flaw.filter(|_| passes).map_or(Ok(passes), Err)
    }

    /// The note on what was kept, once all rows are read.
    pub fn finish(&self, matches: &Matches, noun: &str) -> Result<Option<String>> {
        for (Condition { name, values, .. }, (is_found, seen)) in self.conditions.iter().zip(&matches.columns) {
            if let Some(((value, _), _)) = values.iter().zip(is_found).find(|it| !it.1) {
                let shown =
                    |cell: &Cell| if cell.is_empty() { "(empty)".into() } else { excerpt(cell.text().as_bytes()) };
                let list: Vec<String> = seen.iter().take(LISTED).map(shown).collect();
                let more = if seen.len() > LISTED { ", …" } else { "" };
                bad_input!(
                    "no {noun} has '{value}' in {}; choose with --where from: {}{more}",
                    verbatim(name),
                    verbatim_list(list)
                );
            }
        }
        let spelled = |Condition { name, values, .. }: &Condition| {
            format!(
                "{} is {}",
                verbatim(name),
                values.iter().map(|it| verbatim(&it.0)).collect::<Vec<_>>().join(" or ")
            )
        };
        let all = self.conditions.iter().map(spelled).collect::<Vec<_>>().join(", and ");
        if matches.passed == 0 && matches.rows > 0 {
            bad_input!("there is no {noun} where {all}, though each value occurs; leave out a --where");
        }
        Ok((!self.is_empty())
            .then(|| format!("kept {} of {}, where {all}", matches.passed, counted(matches.rows, noun))))
    }
}

fn has_value(cell: &Cell, own: Option<f64>, (text, number): &(String, Option<f64>)) -> bool {
    match (cell, own.zip(*number)) {
        // A file may hold 0.1 in single precision.
        (Cell::Number(_), Some((own, number))) => {
            own == number || (own.fract() != 0.0 && own == f64::from(number as f32))
        }
        // Long identifiers that differ may round to one number.
        (_, Some((own, number))) if own == number && own.abs() < EXACT_INTEGERS => true,
        _ => cell.bytes() == Some(text.as_bytes()),
    }
}

impl Condition {
    /// For a cell that has no number.
    fn flaw(&self, cell: &Cell) -> Option<String> {
        let reason = match self.source.notation {
            _ if self.values.iter().all(|value| value.1.is_none()) => return None,
            Notation::Date { .. } => cell.date()?.flaw(),
            _ if self.is_numeric && cell.is_like_number() => "cannot be read as a number; correct the cell",
            _ => return None,
        };
        Some(format!("'{}' in {} {reason}", excerpt(cell.text().as_bytes()), verbatim(&self.name)))
    }
}

impl Matches {
    pub(super) fn append(&mut self, other: Self) {
        (self.rows, self.passed) = (self.rows + other.rows, self.passed + other.passed);
        if self.columns.is_empty() {
            self.columns = other.columns;
            return;
        }
        for ((is_found, seen), (was_found, others)) in self.columns.iter_mut().zip(other.columns) {
            is_found.iter_mut().zip(was_found).for_each(|(own, other)| *own |= other);
            let new: Vec<Cell> = others.into_iter().filter(|cell| !seen.contains(cell)).collect();
            seen.extend(new);
            seen.truncate(LISTED + 1);
        }
    }
}
