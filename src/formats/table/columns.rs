//! Finds the columns of a table by their names, and chooses those of the values.

use super::cell::Cell;
use super::layout::{Content, Row, TableLayout};
use super::names::{bare, folded, is_identifier};
use super::number_source::NumberSource;
use super::point_cell::PointCell;
use crate::Result;
use crate::error::{bad_input, verbatim_list};
use crate::formats::ReadOptions;
use crate::formats::text::excerpt;

/// The cells of a column from which its notation is detected.
const SAMPLED_CELLS: usize = 50;
/// The most pieces that commas are expected to cut one name into.
const NAME_PIECES: usize = 8;
/// The most columns that a message lists.
const MOST_LISTED: usize = 60;

/// The layout and the first rows of a table, while its plan is made. The methods that choose from them are spread over
/// this file, `coordinates`, `dates`, `decimal`, `filter` and `kept`.
pub(super) struct TableHead<'a> {
    pub layout: &'a TableLayout,
    /// The first rows of data.
    pub rows: Vec<&'a Row<'a>>,
    /// The columns that choose the rows, and so are no candidates for anything else.
    pub filtered: Vec<usize>,
    pub options: &'a ReadOptions,
}

impl TableHead<'_> {
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &Cell<'_>> {
        self.rows.iter().map(move |row| row.cell(column))
    }

    /// Whether most of a column's first cells pass a test, apart from those that are missing.
    pub fn mostly(&self, column: usize, test: impl Fn(&Cell) -> bool) -> bool {
        let cells = self.cells(column).filter(|cell| !cell.is_missing()).take(SAMPLED_CELLS);
        cells.map(|cell| if test(cell) { 1 } else { -1 }).sum::<i32>() > 0
    }

    /// The value columns: those that are asked for, or else the default beside the coordinates, which are `sources`.
    pub fn fields(&self, sources: &[NumberSource]) -> Result<Vec<NumberSource>> {
        if !self.options.fields.is_empty() {
            let fields = self.find_all(&self.options.fields)?;
            self.options.limits.check_channels(fields.len())?;
            return Ok(fields);
        }
        let mut coordinates: Vec<usize> = sources.iter().flat_map(NumberSource::columns).collect();
        coordinates.dedup();
        let has_height = |cell: &Cell| PointCell::of(cell).is_some_and(|point| !point.numbers[2].is_nan());
        if let ([column], 2) = (&coordinates[..], sources.len())
            && self.numeric(sources).iter().all(|&column| is_identifier(&self.layout.names[column]))
            && self.mostly(*column, has_height)
        {
            return Ok(vec![NumberSource::component(*column, 2)]);
        }
        Ok(self.default_fields(self.numeric(sources), &coordinates)?.into_iter().map(NumberSource::plain).collect())
    }

    /// Chooses among the columns of numbers that are `left` beside the coordinates.
    fn default_fields(&self, left: Vec<usize>, coordinates: &[usize]) -> Result<Vec<usize>> {
        for colours in [["r", "g", "b"], ["red", "green", "blue"]] {
            let column = |name: &&str| self.named(name).into_iter().find(|column| left.contains(column));
            if let Some(columns) = colours.iter().map(column).collect() {
                return Ok(columns);
            }
        }
        let is_unused = |column: &usize| !coordinates.contains(column) && !self.layout.names[*column].is_empty();
        let empty: Vec<usize> = (0..self.layout.names.len())
            .filter(is_unused)
            .filter(|&column| self.layout.contents[column] == Content::Empty)
            .collect();
        let measured: Vec<usize> = left.iter().copied().filter(|&it| !is_identifier(&self.layout.names[it])).collect();
        match (left.len(), empty.len()) {
            _ if measured.len() == 1 => Ok(measured),
            (1, _) => Ok(left),
            (0, 1) => Ok(empty),
            (0, _) if self.layout.contents.iter().all(|&content| content == Content::Empty) => {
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

    /// The columns of numbers that are not taken. If there is a header, those without a name are left out, as row
    /// numbers or remarks.
    pub fn numeric(&self, taken: &[NumberSource]) -> Vec<usize> {
        let taken: Vec<usize> = taken.iter().flat_map(NumberSource::columns).chain(self.filtered.clone()).collect();
        let is_numeric = |column: &usize| matches!(self.layout.contents[*column], Content::Numbers | Content::Sparse);
        let is_meant = |column: &usize| self.layout.header_line.is_none() || !self.layout.names[*column].is_empty();
        (0..self.layout.names.len())
            .filter(|column| !taken.contains(column))
            .filter(is_numeric)
            .filter(is_meant)
            .collect()
    }

    /// The columns that match best: as written, in any case, without a unit, or by what their brackets hold.
    pub fn named(&self, wanted: &str) -> Vec<usize> {
        let (lower, bracketed) = (folded(wanted), format!("({})", folded(wanted)));
        let tests: [&dyn Fn(&str) -> bool; 4] = [
            &|name| name == wanted,
            &|name| folded(name) == lower,
            &|name| bare(name) == lower || folded(name).split(',').next() == Some(&lower),
            &|name| matches!(&*lower, "x" | "y" | "z") && folded(name).ends_with(&bracketed),
        ];
        let matching = |test: &dyn Fn(&str) -> bool| {
            (0..self.layout.names.len()).filter(|&it| test(&self.layout.names[it])).collect()
        };
        tests.into_iter().map(matching).find(|columns: &Vec<usize>| !columns.is_empty()).unwrap_or_default()
    }

    /// The columns that the user lists. The command line cuts its lists at every comma, so items that together
    /// are the name of a column are put together again.
    pub fn find_all(&self, mut wanted: &[String]) -> Result<Vec<NumberSource>> {
        let squeezed = |name: &str| folded(name).replace(", ", ",");
        let names: Vec<String> = self.layout.names.iter().map(|name| squeezed(name)).collect();
        let column_of = |items: &[String]| {
            let joined = squeezed(&items.join(","));
            names.iter().position(|name| *name == joined)
        };
        let mut sources = Vec::new();
        while let Some(first) = wanted.first() {
            let are_names = |count: usize| wanted[..count].chunks(1).all(|item| column_of(item).is_some());
            let mut counts = (2..=wanted.len().min(NAME_PIECES)).rev();
            let joined =
                counts.find_map(|count| Some((column_of(&wanted[..count]).filter(|_| !are_names(count))?, count)));
            sources.push(joined.map_or_else(|| self.find(first), |(column, _)| Ok(NumberSource::plain(column)))?);
            wanted = &wanted[joined.map_or(1, |(_, count)| count)..];
        }
        Ok(sources)
    }

    /// A column by its name or number, or as `COLUMN:2` one of the numbers in a column of whole points.
    pub fn find(&self, wanted: &str) -> Result<NumberSource> {
        match (&self.named(wanted)[..], wanted.trim().parse::<usize>()) {
            (&[column], _) => Ok(NumberSource::plain(column)),
            (_, Ok(number)) if (1..=self.layout.names.len()).contains(&number) => Ok(NumberSource::plain(number - 1)),
            (&[first, second, ..], _) => {
                bad_input!("columns {} and {} are both named '{wanted}'; choose by number", first + 1, second + 1)
            }
            ([], _) => {
                if let Some((name, number)) = wanted.rsplit_once(':').filter(|(name, _)| !name.contains(':'))
                    && let (Ok(NumberSource { column, .. }), Ok(number @ 1..=3)) =
                        (self.find(name), number.parse::<usize>())
                    && self.layout.contents[column] == Content::Points
                {
                    return Ok(NumberSource::component(column, number - 1));
                }
                bad_input!("there is no column '{wanted}'; the columns are: {}", self.list_all())
            }
        }
    }

    pub fn list(&self, columns: &[usize]) -> String {
        let labels = columns.iter().take(MOST_LISTED).map(|&column| excerpt(self.layout.label(column).as_bytes()));
        verbatim_list(labels.chain((columns.len() > MOST_LISTED).then(|| "…".to_owned())))
    }

    pub fn list_all(&self) -> String {
        let is_shown = |&column: &usize| self.layout.header_line.is_none() || !self.layout.names[column].is_empty();
        self.list(&(0..self.layout.names.len()).filter(is_shown).collect::<Vec<_>>())
    }
}
