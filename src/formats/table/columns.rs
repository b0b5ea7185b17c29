//! Chooses the columns of coordinates and values, and their decimal marks.

use super::Wanted;
use super::cell::Decimal;
use super::layout::{Content, Form, Layout, Row};
use super::names::{axis_columns, axis_of, bare, folded};
use crate::Result;
use crate::error::{bad_input, bad_options};
use crate::formats::ReadOptions;
use crate::formats::text::excerpt;

impl Layout {
    pub fn coordinates(&self, wanted: Wanted, options: &ReadOptions) -> Result<Vec<usize>> {
        let dimensions = match wanted {
            Wanted::Samples => options.coords.len().clamp(2, 3),
            Wanted::Positions(axes) => axes.len(),
        };
        if !options.coords.is_empty() {
            let columns = self.find_all(&options.coords)?;
            if columns.len() != dimensions || (1..dimensions).any(|axis| columns[..axis].contains(&columns[axis])) {
                bad_options!("the coordinates need {dimensions} different columns, not {}", options.coords.join(","));
            }
            return Ok(columns);
        }
        if let Wanted::Positions(axes) = wanted
            && let Some(columns) = axes.iter().map(|axis| self.named(axis).first().copied()).collect()
        {
            return Ok(columns);
        }
        let mut columns = match axis_columns(&self.names) {
            Some([xs, ys]) if xs.len() + ys.len() == 2 => vec![xs[0], ys[0]],
            Some(_) => {
                bad_input!("several columns could be coordinates; choose with --coords from: {}", self.list_all())
            }
            None => Vec::new(),
        };
        let (is_named, is_bare) = (!columns.is_empty(), self.contents.iter().all(|&it| it == Content::Empty));
        columns.extend(self.named("z").first().filter(|_| is_named));
        let others = if is_bare { (0..self.names.len()).collect() } else { self.numeric(&columns) };
        columns.extend(others);
        columns.truncate(dimensions);
        // Were only "lat" known, the first two columns might be the wrong ones or the wrong way round.
        let is_misplaced = |column: usize| {
            axis_of(&self.names[column]).is_some_and(|(rank, axis)| rank < 6 && columns.get(axis) != Some(&column))
        };
        if columns.len() < dimensions || (!is_named && (0..self.names.len()).any(is_misplaced)) {
            bad_input!("it is not clear which columns are coordinates; choose with --coords from: {}", self.list_all());
        }
        Ok(columns)
    }

    pub fn fields(&self, coordinates: &[usize], options: &ReadOptions) -> Result<Vec<usize>> {
        if !options.fields.is_empty() {
            options.limits.check_channels(options.fields.len())?;
            return self.find_all(&options.fields);
        }
        let left = self.numeric(coordinates);
        for colours in [["r", "g", "b"], ["red", "green", "blue"]] {
            let column = |name: &&str| self.named(name).into_iter().find(|column| left.contains(column));
            if let Some(columns) = colours.iter().map(column).collect() {
                return Ok(columns);
            }
        }
        let is_unused = |column: &usize| !coordinates.contains(column) && !self.names[*column].is_empty();
        let empty: Vec<usize> =
            (0..self.names.len()).filter(is_unused).filter(|&column| self.contents[column] == Content::Empty).collect();
        match (left.len(), empty.len()) {
            (1, _) => Ok(left),
            (0, 1) => Ok(empty),
            (0, _) if self.contents.iter().all(|&content| content == Content::Empty) => {
                bad_input!("the table has no row of data: none below its header holds two numbers")
            }
            (0, _) => bad_input!(
                "no column of numbers is left beside the coordinates {}; choose with --coords and --fields from: {}",
                self.list(coordinates),
                self.list_all()
            ),
            _ => bad_input!(
                "several columns hold numbers beside the coordinates {}; choose with --fields from: {}",
                self.list(coordinates),
                self.list(&left)
            ),
        }
    }

    /// The columns of numbers that are not taken. Under a header, one without a name is an index or a remark.
    fn numeric(&self, taken: &[usize]) -> Vec<usize> {
        let is_numeric = |column: &usize| matches!(self.contents[*column], Content::Numbers | Content::Sparse);
        let is_meant = |column: &usize| self.header_line.is_none() || !self.names[*column].is_empty();
        (0..self.names.len()).filter(|column| !taken.contains(column)).filter(is_numeric).filter(is_meant).collect()
    }

    /// The columns that match best: as written, in any case, without a unit, or by what their brackets hold.
    fn named(&self, wanted: &str) -> Vec<usize> {
        let (lower, bracketed) = (folded(wanted), format!("({})", folded(wanted)));
        let tests: [&dyn Fn(&str) -> bool; 4] =
            [&|name| name == wanted, &|name| folded(name) == lower, &|name| bare(name) == lower, &|name| {
                matches!(&*lower, "x" | "y" | "z") && folded(name).ends_with(&bracketed)
            }];
        let matching =
            |test: &dyn Fn(&str) -> bool| (0..self.names.len()).filter(|&it| test(&self.names[it])).collect();
        tests.into_iter().map(matching).find(|columns: &Vec<usize>| !columns.is_empty()).unwrap_or_default()
    }

    fn find_all(&self, wanted: &[String]) -> Result<Vec<usize>> {
        let find = |wanted: &String| match (&self.named(wanted)[..], wanted.trim().parse::<usize>()) {
            (&[column], _) => Ok(column),
            (_, Ok(number)) if (1..=self.names.len()).contains(&number) => Ok(number - 1),
            ([], _) => bad_input!("there is no column '{wanted}'; the columns are: {}", self.list_all()),
            (&[first, second, ..], _) => {
                bad_input!("columns {} and {} are both named '{wanted}'; choose by number", first + 1, second + 1)
            }
        };
        wanted.iter().map(find).collect()
    }

    pub fn list(&self, columns: &[usize]) -> String {
        let labels = columns.iter().take(60).map(|&column| excerpt(self.label(column).as_bytes()));
        labels.chain((columns.len() > 60).then(|| "…".to_owned())).collect::<Vec<_>>().join(", ")
    }

    fn list_all(&self) -> String {
        let is_shown = |&column: &usize| self.header_line.is_none() || !self.names[column].is_empty();
        self.list(&(0..self.names.len()).filter(is_shown).collect::<Vec<_>>())
    }

    /// The mark that the column's own cells prove, or else the whole table's.
    pub fn decimal(&self, column: usize, rows: &[Row], options: &ReadOptions) -> Result<Option<Decimal>> {
        let rows = || rows.iter().filter(|row| row.line >= self.first_line && !row.is_comment);
        let proven = |columns: &[usize]| {
            let mut votes = [0, 0];
            for readings in rows().flat_map(|row| columns.iter().map(|&column| row.cell(column).readings())) {
                votes[0] += usize::from(matches!(readings, [Some(_), None]));
                votes[1] += usize::from(matches!(readings, [None, Some(_)]));
            }
            (votes != [0, 0]).then_some(if votes[0] >= votes[1] { Decimal::Point } else { Decimal::Comma })
        };
        if let Some(known) = options.decimal.or_else(|| proven(&[column])) {
            return Ok(Some(known));
        }
        let is_doubtful = |row: &&Row| matches!(row.cell(column).readings(), [Some(a), Some(b)] if a < b || b < a);
        let Some(doubtful) = rows().find(is_doubtful) else { return Ok(None) };
        let (text, is_semicolon) = (doubtful.cell(column).text(), self.form == Form::Delimited(b';'));
        // Points that group thousands are missing from the numbers below a thousand.
        let is_short = |row: &Row| {
            row.cell(column).bytes().is_some_and(|it| it.len() <= 3 && it.first().is_some_and(u8::is_ascii_digit))
        };
        let has_point = text.contains('.');
        match proven(&self.numeric(&[])) {
            Some(Decimal::Point) if has_point || self.form == Form::Delimited(b',') => Ok(Some(Decimal::Point)),
            Some(Decimal::Comma) if !has_point => Ok(Some(Decimal::Comma)),
            Some(Decimal::Comma) if rows().any(is_short) => Ok(Some(Decimal::Comma)),
            None if has_point && !(is_semicolon && rows().any(is_short)) => Ok(Some(Decimal::Point)),
            None if !has_point && is_semicolon => Ok(Some(Decimal::Comma)),
            _ => bad_input!(
                "line {}: '{text}' in {} may have decimals or thousands; settle it with --decimal point or --decimal comma",
                doubtful.line,
                self.label(column)
            ),
        }
    }
}
