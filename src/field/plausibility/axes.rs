//! Columns that were taken for coordinates, and may be something else.

use super::Finding;
use super::sentences::{Remedies, sentence};

/// How the columns of the coordinates were chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum AxisChoice {
    /// By the user, by their names, or by the format, so there is no doubt.
    #[default]
    Proved,
    /// The first columns of a table without names. That is the convention, so it is warned of only if one looks like a
    /// row number.
    Unnamed,
    /// The first columns, though their names are not those of coordinates.
    Guessed,
    /// The caller's own arrays.
    Arrays,
}

/// With fewer rows, a column may well run 1, 2, 3 by chance.
const FEWEST_ROWS: usize = 4;
/// The same for arrays, where small examples are often written with x = 0, 1, 2, ….
const FEWEST_ARRAY_ROWS: usize = 20;
/// The share of the steps that may be larger than 1, where numbered points have been deleted.
const MOST_JUMPS: f64 = 0.25;

pub(super) fn inspect(choice: AxisChoice, dimensions: usize, coordinates: &[f64]) -> Option<Finding> {
    let rows = coordinates.len() / dimensions;
    let fewest = match choice {
        AxisChoice::Proved => return None,
        AxisChoice::Arrays => FEWEST_ARRAY_ROWS,
        AxisChoice::Unnamed | AxisChoice::Guessed => FEWEST_ROWS,
    };
    let is_counter = |&axis: &usize| {
        let column = coordinates.iter().skip(axis).step_by(dimensions);
        let jumps = column.clone().zip(column.skip(1)).try_fold(0, |jumps, (last, next)| {
            (next > last && last.fract() == 0.0).then_some(jumps + usize::from(next - last > 1.0))
        });
        rows >= fewest && jumps.is_some_and(|jumps| jumps as f64 <= MOST_JUMPS * (rows - 1) as f64)
    };
    let counter = (0..dimensions).find(is_counter).map(|axis| Finding::Counter { axis, start: coordinates[axis] });
    counter.or((choice == AxisChoice::Guessed).then_some(Finding::GuessedAxes))
}

/// The one check that also applies to queries, which may lie anywhere.
pub(crate) fn axes_warning(choice: AxisChoice, axes: &[String], coordinates: &[f64]) -> Option<String> {
    inspect(choice, axes.len(), coordinates).map(|finding| sentence(&finding, axes, &[], Remedies::Options))
}
