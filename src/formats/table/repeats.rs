//! Finds a column that tells apart the rows at one position, such as a time or a level, so that a message can suggest a
//! filter.
//!
//! Rows are not kept, so the evidence is a pair among the first rows, or a later row at one of the very first
//! positions. Only a column with few different values is proposed: an identifier or another measurement differs in any
//! pair.

use std::collections::{HashMap, HashSet};

use super::cell::Cell;
use super::columns::TableHead;
use super::filter::{Filter, Matches};
use super::number_source::NumberSource;
use crate::error::shell_word;
use crate::formats::text::excerpt;

/// The positions that every row is compared with.
const WATCHED: usize = 4;

#[derive(Default)]
pub(super) struct DuplicateHint {
    /// Each with its name, those with the fewest different values first.
    candidates: Vec<(usize, String)>,
    /// Positions, and the cells of their rows.
    watched: Vec<(Vec<f64>, Vec<Cell<'static>>)>,
    /// `NAME=VALUE`, if the first rows settle it.
    pub found: Option<String>,
}

impl DuplicateHint {
    /// `sources` are the coordinates, of which there are `dimensions`, and the values.
    pub fn new(head: &TableHead, sources: &[NumberSource], dimensions: usize, filter: &Filter) -> Self {
        let taken: HashSet<usize> = sources.iter().flat_map(NumberSource::columns).chain(filter.columns()).collect();
        let mut ranked = Vec::new();
        for column in (0..head.layout.names.len()).filter(|column| !taken.contains(column)) {
            let count = head.cells(column).map(Cell::text).collect::<HashSet<_>>().len();
            let name = match &head.layout.names[column] {
                _ if head.layout.header_line.is_none() => (column + 1).to_string(),
                name => name.clone(),
            };
            ranked.extend((2 * count <= head.rows.len() && !name.is_empty()).then_some((count, column, name)));
        }
        ranked.sort();
        let mut repeats = Self { candidates: ranked.into_iter().map(|it| (it.1, it.2)).collect(), ..Self::default() };
        if repeats.candidates.is_empty() {
            return repeats;
        }
        let mut earlier = HashMap::new();
        for cells in head.rows.iter().map(|row| &row.cells[..]) {
            let position: Option<Vec<f64>> = sources[..dimensions].iter().map(|source| source.number(cells)).collect();
            let Some(position) = position else { continue };
            if filter.admits(cells, &mut Matches::default()) == Ok(true) {
                let first = *earlier.entry(position.iter().map(|it| it.to_bits()).collect::<Vec<_>>()).or_insert(cells);
                if let found @ Some(_) = repeats.separating(cells, first) {
                    return Self { found, ..Self::default() };
                }
            }
            if repeats.watched.len() < WATCHED {
                repeats.watched.push((position, cells.iter().map(Cell::detached).collect()));
            }
        }
        repeats
    }

    /// The cells of the first row at a position, if that is watched.
    #[inline]
    pub fn watching(&self, position: &[f64]) -> Option<&[Cell<'static>]> {
        self.watched.iter().find(|(own, _)| own[0] == position[0] && own == position).map(|(_, cells)| &cells[..])
    }

    /// A filter `NAME=VALUE` that keeps the `first` of two rows and not the other, quoted for a shell.
    pub fn separating(&self, cells: &[Cell], first: &[Cell]) -> Option<String> {
        let (column, name) = self.candidates.iter().find(|(column, _)| cells.get(*column) != first.get(*column))?;
        let text = format!("{}={}", excerpt(name.as_bytes()), excerpt(first.get(*column)?.text().as_bytes()));
        Some(shell_word(&text).into_owned())
    }
}
