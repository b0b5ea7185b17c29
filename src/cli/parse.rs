//! Parsers for the values of flags, and what turns `--bounds` into numbers once the input is known.
//!
//! A parser's error is a plain string, which clap prints after the flag's name.

use std::path::Path;

use crate::error::bad_options;
use crate::field::{Crs, Description};
use crate::formats::date::{Date, along_axis};
use crate::refine::Target;

type Parsed<T> = Result<T, String>;

pub(super) fn number(text: &str) -> Parsed<f64> {
    text.trim()
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
        .ok_or_else(|| format!("'{text}' is not a number"))
}

/// A coordinate as it was typed. A date becomes a number only when the time unit of its axis is known.
#[derive(Clone, Copy)]
pub(super) enum Coordinate {
    Number(f64),
    /// Seconds since 1970, in UTC.
    Date(f64),
}

pub(super) fn coordinate(text: &str) -> Parsed<Coordinate> {
    match Date::parse(text) {
        Some(date) => date.seconds(None).map(Coordinate::Date).ok_or_else(|| format!("'{text}' {}", date.flaw())),
        None => number(text).map(Coordinate::Number),
    }
}

impl Coordinate {
    /// The coordinate in the unit of one of the source's axes.
    pub fn along(self, source: &Description, axis: usize) -> crate::Result<f64> {
        match self {
            Self::Number(number) => Ok(number),
            Self::Date(seconds) => along_axis(source, axis)?(seconds),
        }
    }
}

/// The coordinates of `--bounds` in the units of the source's axes, one corner after the other.
pub(super) fn along_axes(corners: &[Coordinate], source: &Description, in_pixels: bool) -> crate::Result<Vec<f64>> {
    if in_pixels && corners.iter().any(|it| matches!(it, Coordinate::Date(_))) {
        bad_options!("with --pixels, --bounds are columns and rows, not dates");
    }
    corners.iter().zip((0..source.dimensions()).cycle()).map(|(given, axis)| given.along(source, axis)).collect()
}

fn non_negative(text: &str) -> Parsed<f64> {
    number(text).and_then(|number| if number >= 0.0 { Ok(number) } else { Err("it must not be negative".to_owned()) })
}

pub(super) fn positive(text: &str) -> Parsed<f64> {
    number(text).and_then(|number| if number > 0.0 { Ok(number) } else { Err("it must be above 0".to_owned()) })
}

/// A whole number, with k, M or G for powers of a thousand.
pub(super) fn count(text: &str) -> Parsed<usize> {
    let suffixes = [('k', 1e3), ('K', 1e3), ('M', 1e6), ('G', 1e9)];
    let with_suffix = suffixes.into_iter().find_map(|(suffix, unit)| Some((text.trim().strip_suffix(suffix)?, unit)));
    let (digits, unit) = with_suffix.unwrap_or((text, 1.0));
    let count = non_negative(digits)? * unit;
    if (count - count.round()).abs() < 1e-6 {
        Ok(count.round() as usize)
    } else {
        Err(format!("'{text}' is not a whole number"))
    }
}

fn percentage(text: &str) -> Option<Parsed<f64>> {
    text.trim().strip_suffix('%').map(|digits| Ok(non_negative(digits)? / 100.0))
}

/// A ratio, written as `150%` or `1.5`.
pub(super) fn share(text: &str) -> Parsed<f64> {
    percentage(text).unwrap_or_else(|| non_negative(text))
}

pub(super) fn points(text: &str) -> Parsed<Target> {
    percentage(text).map_or_else(|| count(text).map(Target::Points), |share| share.map(Target::PointShare))
}

pub(super) fn error(text: &str) -> Parsed<Target> {
    percentage(text).map_or_else(|| non_negative(text).map(Target::Error), |share| share.map(Target::ErrorShare))
}

pub(super) fn bytes(text: &str) -> Parsed<Target> {
    count(text).map(Target::Bytes)
}

/// A size such as `800x600`: the nodes along each axis.
#[derive(Clone, Debug)]
pub(super) struct Shape(pub Vec<usize>);

pub(super) fn shape(text: &str) -> Parsed<Shape> {
    let sides: Option<Vec<usize>> =
        text.split(['x', 'X', '×']).map(|side| side.parse().ok().filter(|&side| side > 0)).collect();
    sides.filter(|sides| (2..=3).contains(&sides.len())).map(Shape).ok_or_else(|| "write it like 800x600".to_owned())
}

/// The numbers of `--bounds`, with 360° added to the last longitude if it lies west of the first: 170 to −170 becomes
/// 170 to 190.
pub(super) fn eastwards(bounds: &[f64], source: &crate::Description, in_pixels: bool) -> Vec<f64> {
    let (mut bounds, east) = (bounds.to_vec(), source.dimensions());
    if let Some(period) = source.period.filter(|_| bounds.len() == 2 * east && bounds[east] < bounds[0]) {
        bounds[east] += if source.transform.is_some() && !in_pixels { crate::field::TURN } else { period.length };
    }
    bounds
}

/// The numbers of `--bounds` as the lowest corner and the highest.
pub(super) fn corners(bounds: &[f64], dimensions: usize) -> crate::Result<(&[f64], &[f64])> {
    if bounds.len() != 2 * dimensions {
        let (needed, count) = (2 * dimensions, bounds.len());
        bad_options!("--bounds needs {needed} numbers, the smallest and then the largest coordinates, not {count}");
    }
    let (low, high) = bounds.split_at(dimensions);
    if low.iter().zip(high).any(|(low, high)| low > high) {
        bad_options!("--bounds takes the smallest coordinates first, then the largest: xmin,ymin,xmax,ymax");
    }
    Ok((low, high))
}

/// An EPSG code, well-known text, or the path of a file that holds either.
pub(super) fn crs(text: &str) -> crate::Result<Crs> {
    if Path::new(text).is_file() { std::fs::read_to_string(text)?.parse() } else { text.parse() }
}
