//! Where in a row one number of a point stands, and how it is written.

use super::angle::{Angle, hemisphere, sexagesimal};
use super::cell::{Cell, Decimal};
use super::point_cell::PointCell;
use crate::formats::date::Order;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct NumberSource {
    pub column: usize,
    pub decimal: Option<Decimal>,
    pub notation: Notation,
}

/// An `axis` is 0 for a longitude and 1 for a latitude. The letter of a hemisphere must agree with it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Notation {
    Number,
    /// A number or an [`Angle`].
    Angle {
        axis: Option<usize>,
    },
    /// Degrees, whose other parts have columns of their own.
    Split {
        axis: usize,
        minutes: Option<usize>,
        seconds: Option<usize>,
        hemisphere: Option<usize>,
    },
    /// One of the numbers of a [`PointCell`], from 0.
    Component(usize),
    /// A date, as Unix time.
    Date {
        order: Option<Order>,
    },
}

impl NumberSource {
    pub fn plain(column: usize) -> Self {
        Self { column, decimal: None, notation: Notation::Number }
    }

    pub fn component(column: usize, index: usize) -> Self {
        Self { notation: Notation::Component(index), ..Self::plain(column) }
    }

    /// Whether a plain number in its column is all there is to read.
    pub fn takes_plain_numbers(&self) -> bool {
        matches!(self.notation, Notation::Number | Notation::Angle { .. })
    }

    pub fn is_date(&self) -> bool {
        matches!(self.notation, Notation::Date { .. })
    }

    /// Whether it is a longitude, 0, or a latitude, 1.
    pub fn degree_axis(&self) -> Option<usize> {
        match self.notation {
            Notation::Angle { axis } => axis,
            Notation::Split { axis, .. } => Some(axis),
            Notation::Number | Notation::Component(_) | Notation::Date { .. } => None,
        }
    }

    /// All the columns that it reads.
    pub fn columns(&self) -> impl Iterator<Item = usize> + use<> {
        let others = match self.notation {
            Notation::Split { minutes, seconds, hemisphere, .. } => [minutes, seconds, hemisphere],
            _ => [None; 3],
        };
        [self.column].into_iter().chain(others.into_iter().flatten())
    }

    /// The number in a row. It is NaN if a part of it is missing.
    #[inline]
    pub fn number(&self, cells: &[Cell]) -> Option<f64> {
        let cell = cells.get(self.column)?;
        match self.notation {
            Notation::Number => cell.number(self.decimal),
            Notation::Angle { axis } => cell.number(self.decimal).or_else(|| {
                let agrees = |angle: &Angle| axis.zip(angle.axis).is_none_or(|(own, found)| own == found);
                Angle::of(cell).filter(agrees).map(|angle| angle.degrees)
            }),
            Notation::Split { axis, minutes, seconds, hemisphere } => {
                self.joined(cells, axis, [Some(self.column), minutes, seconds], hemisphere)
            }
            Notation::Component(index) => PointCell::of(cell).map(|point| point.numbers[index]),
            Notation::Date { order } => cell.date()?.seconds(order),
        }
    }

    fn joined(&self, cells: &[Cell], axis: usize, columns: [Option<usize>; 3], letter: Option<usize>) -> Option<f64> {
        if self.columns().any(|column| cells.get(column).is_none_or(Cell::is_missing)) {
            return Some(f64::NAN);
        }
        // No part reaches a thousand, so any mark is a decimal one.
        let part = |column: Option<usize>| match column.map(|column| &cells[column]) {
            Some(cell) => cell.number(Some(if cell.text().contains(',') { Decimal::Comma } else { Decimal::Point })),
            None => Some(0.0),
        };
        let parts = [part(columns[0])?, part(columns[1])?, part(columns[2])?];
        if parts.iter().any(|part| part.is_nan()) {
            return Some(f64::NAN);
        }
        // Below one degree the sign is on a zero, or on the minutes.
        let mut is_negative = parts.iter().any(|part| part.is_sign_negative());
        if let Some(column) = letter {
            let (_, sign) = hemisphere(&cells[column].text()).filter(|&(found, _)| found == axis)?;
            is_negative |= sign < 0.0;
        }
        sexagesimal(parts.map(f64::abs)).map(|size| if is_negative { -size } else { size })
    }
}
