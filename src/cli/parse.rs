//! The values of flags. An error here is shown by clap, with the flag's name.

use std::str::FromStr;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::error::bad_options;
use crate::field::Description;
use crate::formats::date::{Date, along_axis};
use crate::interpolate::Interpolant;
use crate::refine::Target;

type Parsed<T> = Result<T, String>;

/// One of a library enum's names, which `--help` then lists.
pub(super) fn choice<T>(all: &'static [T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = crate::Error> + Copy + Send + Sync + 'static,
{
    PossibleValuesParser::new(all.iter().map(|&choice| name(choice))).try_map(|text| text.parse::<T>())
}

/// An interpolant that a hierarchy can have. The others are not listed, and get the library's explanation.
pub(super) fn level_interpolant() -> impl TypedValueParser<Value = Interpolant> {
    let value = |interpolant: &Interpolant| PossibleValue::new(interpolant.name()).hide(interpolant.uses_gradients());
    PossibleValuesParser::new(Interpolant::ALL.iter().map(value)).try_map(|text| text.parse::<Interpolant>())
}

pub(super) fn number(text: &str) -> Parsed<f64> {
    text.trim()
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
        .ok_or_else(|| format!("'{text}' is not a number"))
}

/// A place along an axis, as it was given.
#[derive(Clone, Copy)]
pub(super) enum Coordinate {
    Number(f64),
    /// In Unix time.
    Date(f64),
}

pub(super) fn coordinate(text: &str) -> Parsed<Coordinate> {
    match Date::parse(text) {
        Some(date) => date.seconds(None).map(Coordinate::Date).ok_or_else(|| format!("'{text}' {}", date.flaw())),
        None => number(text).map(Coordinate::Number),
    }
}

impl Coordinate {
    pub fn along(self, source: &Description, axis: usize) -> crate::Result<f64> {
        match self {
            Self::Number(number) => Ok(number),
            Self::Date(seconds) => along_axis(source, axis)?(seconds),
        }
    }
}

/// The numbers of corners, one after the other.
pub(super) fn along_axes(corners: &[Coordinate], source: &Description, in_pixels: bool) -> crate::Result<Vec<f64>> {
    if in_pixels && corners.iter().any(|it| matches!(it, Coordinate::Date(_))) {
        bad_options!("with --pixels, --bounds are columns and rows, not dates");
    }
    corners.iter().zip((0..source.dimensions()).cycle()).map(|(given, axis)| given.along(source, axis)).collect()
}

fn size(text: &str) -> Parsed<f64> {
    number(text).and_then(|size| if size >= 0.0 { Ok(size) } else { Err("it must not be negative".to_owned()) })
}

pub(super) fn positive(text: &str) -> Parsed<f64> {
    number(text).and_then(|number| if number > 0.0 { Ok(number) } else { Err("it must be above 0".to_owned()) })
}

/// A whole number, with k, M or G for powers of a thousand.
pub(super) fn count(text: &str) -> Parsed<usize> {
    let suffixes = [('k', 1e3), ('K', 1e3), ('M', 1e6), ('G', 1e9)];
    let with_suffix = suffixes.into_iter().find_map(|(suffix, unit)| Some((text.trim().strip_suffix(suffix)?, unit)));
    let (digits, unit) = with_suffix.unwrap_or((text, 1.0));
    let count = size(digits)? * unit;
    if (count - count.round()).abs() < 1e-6 {
        Ok(count.round() as usize)
    } else {
        Err(format!("'{text}' is not a whole number"))
    }
}

fn percentage(text: &str) -> Option<Parsed<f64>> {
    text.trim().strip_suffix('%').map(|digits| Ok(size(digits)? / 100.0))
}

/// `150%` or `1.5`.
pub(super) fn share(text: &str) -> Parsed<f64> {
    percentage(text).unwrap_or_else(|| size(text))
}

pub(super) fn points(text: &str) -> Parsed<Target> {
    percentage(text).map_or_else(|| count(text).map(Target::Points), |share| share.map(Target::PointShare))
}

pub(super) fn error(text: &str) -> Parsed<Target> {
    percentage(text).map_or_else(|| size(text).map(Target::Error), |share| share.map(Target::ErrorShare))
}

pub(super) fn bytes(text: &str) -> Parsed<Target> {
    count(text).map(Target::Bytes)
}

/// The nodes along each axis.
#[derive(Clone, Debug)]
pub(super) struct Shape(pub Vec<usize>);

pub(super) fn shape(text: &str) -> Parsed<Shape> {
    let sides: Option<Vec<usize>> =
        text.split(['x', 'X', '×']).map(|side| side.parse().ok().filter(|&side| side > 0)).collect();
    sides.filter(|sides| (2..=3).contains(&sides.len())).map(Shape).ok_or_else(|| "write it like 800x600".to_owned())
}

/// The numbers of `--bounds`, with a last longitude that lies west of the first taken a turn on.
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
