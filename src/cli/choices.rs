//! The flags that take one of an enum's names, and the line that `--help` prints for each name.
//!
//! The matches are exhaustive, so a new variant does not compile until it has its help.

use std::str::FromStr;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::{Effort, Interpolant, Method, Norm, Outside, ReadAs, Select, Values, Wrap};

/// An enum that `choice!` has declared.
pub(super) trait Choice: FromStr<Err = crate::Error> + Copy + Send + Sync + 'static {}

impl<T: FromStr<Err = crate::Error> + Copy + Send + Sync + 'static> Choice for T {}

fn one_of<T: Choice>(values: Vec<PossibleValue>) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(values).try_map(|text| text.parse::<T>())
}

/// For names that need no explanation.
pub(super) fn plain<T: Choice>(all: &'static [T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T> {
    one_of(all.iter().map(|&choice| PossibleValue::new(name(choice))).collect())
}

pub(super) fn explained<T: Choice>(
    all: &'static [T],
    name: fn(T) -> &'static str,
    help: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    one_of(all.iter().map(|&choice| PossibleValue::new(name(choice)).help(help(choice))).collect())
}

pub(super) fn norm() -> impl TypedValueParser<Value = Norm> {
    explained(Norm::ALL, Norm::name, |norm| match norm {
        Norm::L1 => "Mean absolute error (MAE)",
        Norm::L2 => "Root mean square error (RMSE)",
        Norm::Max => "Maximum error: the tolerance holds at every sample",
    })
}

fn interpolant_help(interpolant: Interpolant) -> &'static str {
    match interpolant {
        Interpolant::Sibson => "Natural neighbour: smooth between the points, and within their values",
        Interpolant::Constant => "Nearest neighbour: one value for each Voronoi cell",
        Interpolant::Linear => "Linear on Delaunay triangles (a TIN) or tetrahedra",
        Interpolant::Laplace => "Laplace, or non-Sibsonian, natural neighbour",
        Interpolant::Order2 => "Hiyoshi and Sugihara's natural neighbour: C2 between the points",
        Interpolant::Order3 => "The same, C3",
        Interpolant::Order4 => "The same, C4",
        Interpolant::Order5 => "The same, C5",
        Interpolant::SibsonC1 => "Natural neighbour that is smooth at the points too; may overshoot",
        Interpolant::Farin => "Farin's C1 natural neighbour, for smooth fields; may overshoot",
        Interpolant::Sharp => "Natural neighbour with steeper edges, for pictures under --bytes",
    }
}

pub(super) fn interpolant() -> impl TypedValueParser<Value = Interpolant> {
    explained(Interpolant::ALL, Interpolant::name, interpolant_help)
}

/// The interpolants that a hierarchy can have. The others are accepted but not listed, so that the library can say why
/// they do not suit.
pub(super) fn level_interpolant() -> impl TypedValueParser<Value = Interpolant> {
    let value = |&it: &Interpolant| PossibleValue::new(it.name()).help(interpolant_help(it)).hide(it.uses_gradients());
    one_of(Interpolant::ALL.iter().map(value).collect())
}

pub(super) fn select() -> impl TypedValueParser<Value = Select> {
    explained(Select::ALL, Select::name, |rule| match rule {
        Select::ErrorMass => "The cell with the largest sum of squared errors",
        Select::WorstCell => "The cell with the largest mean error",
        Select::Threshold => "Every cell whose mean error is above --threshold, in rounds",
        Select::MaxError => "The cell with the largest single error",
    })
}

pub(super) fn values() -> impl TypedValueParser<Value = Values> {
    explained(Values::ALL, Values::name, |values| match values {
        Values::Original => "The input's own values, unchanged",
        Values::Fitted => "Values fitted to all samples, which lower the error",
    })
}

pub(super) fn effort() -> impl TypedValueParser<Value = Effort> {
    explained(Effort::ALL, Effort::name, |effort| match effort {
        Effort::Fast => "Insert sites greedily",
        Effort::Best => "Also move and exchange them: a lower error, in 10 to 50 times the time",
    })
}

pub(super) fn method() -> impl TypedValueParser<Value = Method> {
    explained(Method::ALL, Method::name, |method| match method {
        Method::Exact => "Evaluate the interpolant at each node",
        Method::Discrete => "Discrete Sibson: an approximation that suits a GPU",
        Method::DiscretePlain => "Discrete Sibson as Park et al. published it; less accurate",
    })
}

pub(super) fn outside() -> impl TypedValueParser<Value = Outside> {
    explained(Outside::ALL, Outside::name, |outside| match outside {
        Outside::NoData => "No value",
        Outside::Extend => "Extrapolate with the value at the nearest point of the hull",
    })
}

pub(super) fn wrap() -> impl TypedValueParser<Value = Wrap> {
    explained(Wrap::ALL, Wrap::name, |wrap| match wrap {
        Wrap::Auto => "If the names of the coordinates or the CRS say so",
        Wrap::On => "x is a longitude",
        Wrap::Off => "x is a plain number",
        Wrap::Global => "x is a longitude, and the points are joined round the globe",
        Wrap::Regional => "x is a longitude, and the points end at their widest gap",
    })
}

pub(super) fn read_as() -> impl TypedValueParser<Value = ReadAs> {
    explained(ReadAs::ALL, ReadAs::name, |kind| match kind {
        ReadAs::Picture => "Colours: 1 to 4 channels of 8 or 16 bits",
        ReadAs::Values => "Measurements, such as the heights in a 16-bit PNG",
        ReadAs::Volume => "A 3D array is a volume, even if its last axis could be channels",
        ReadAs::TerrainRgb => "Heights in Mapbox's Terrain-RGB encoding",
        ReadAs::Terrarium => "Heights in Mapzen's Terrarium encoding",
        ReadAs::Points => "Each row of a 2D array is a point: coordinates, then values",
        ReadAs::Classes => "Categories that are never blended, such as land cover",
    })
}
