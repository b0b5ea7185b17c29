//! One axis of a grid: where its samples lie, and how far apart they count as.

use super::dataset::{Dataset, Entry};
use super::roles::{AxisRole, grows_down, metres};
use crate::Result;
use crate::error::bad_input;
use crate::field::{Attributes, MOST_LABEL_NUMBERS, NumberType, Transform};

/// Coordinates that are within this share of a step of even spacing were merely rounded, and count as evenly spaced.
const ROUNDED: f64 = 1e-3;

/// In single precision the last digit may be more than that, up to this share.
const ROUNDED_SINGLE: f64 = 0.05;

/// Steps in one unit that differ by more than this factor are taken for layers, as of an ocean, and are not compared.
const MOST_ASPECT: f64 = 10.0;

/// The same for the two axes of a map, whose steps are compared unless they are absurd.
const MOST_MAP_ASPECT: f64 = 1e6;

pub(super) struct Axis {
    pub name: String,
    pub length: usize,
    pub role: AxisRole,
    /// Those of its coordinate variable.
    attributes: Attributes,
    /// Strictly ascending or descending. `None` if positions along it are indices.
    pub coordinates: Option<Vec<f64>>,
    is_single: bool,
}

fn is_ordered(all: &[f64]) -> bool {
    all.iter().all(|it| it.abs() < 1e49) && (all.is_sorted_by(|a, b| a < b) || all.is_sorted_by(|a, b| a > b))
}

impl Axis {
    pub fn of(
        dataset: &Dataset,
        field: &Entry,
        (name, length): (String, usize),
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let entry = dataset.coordinate(field, &name);
        let attributes = entry.map(|it| it.attributes.clone()).unwrap_or_default();
        let (role, numeric) = (AxisRole::of(&name, &attributes), entry.filter(|it| it.number_type.is_some()));
        let mut coordinates = numeric.map(|entry| dataset.values(entry, &entry.ranges(&[]))).transpose()?;
        if let Some(all) = coordinates.as_mut().filter(|all| role == AxisRole::Longitude && !is_ordered(all)) {
            // A region across 180° or Greenwich may jump by a full turn there.
            (1..all.len()).for_each(|at| all[at] += 360.0 * ((all[at - 1] - all[at]) / 360.0).round());
        }
        if coordinates.take_if(|all| !is_ordered(all)).is_some() {
            warnings.push(format!(
                "the coordinates of '{name}' have gaps or do not run one way, so positions along it are indices; a .nc output keeps them"
            ));
        }
        let number_type = numeric.and_then(|it| it.number_type);
        let is_long = matches!(number_type, Some(NumberType::Int64 | NumberType::Uint64));
        if is_long && coordinates.iter().flatten().any(|it| it.abs() > 2.0_f64.powi(53)) {
            warnings.push(format!("the coordinates of '{name}' are integers beyond 2^53, and may be rounded"));
        }
        Ok(Self { name, length, role, attributes, coordinates, is_single: number_type == Some(NumberType::Float32) })
    }

    fn first(&self) -> f64 {
        self.coordinates.as_ref().map_or(0.0, |all| all[0])
    }

    /// The mean distance from one sample to the next, with its sign.
    pub fn step(&self) -> f64 {
        self.coordinates.as_ref().map_or(1.0, |all| (all[all.len() - 1] - all[0]) / (all.len() - 1) as f64)
    }

    /// Its coordinates, unless they are evenly spaced.
    pub fn uneven(&self) -> Option<&[f64]> {
        let (all, step) = (self.coordinates.as_deref()?, self.step());
        let last_digit = all[0].abs().max(all[all.len() - 1].abs()) * f64::from(f32::EPSILON) / step.abs();
        let allowed = step.abs() * if self.is_single { last_digit.clamp(ROUNDED, ROUNDED_SINGLE) } else { ROUNDED };
        all.iter().enumerate().any(|(at, own)| (all[0] + at as f64 * step - own).abs() > allowed).then_some(all)
    }

    /// Whether a picture should have its first sample at the bottom.
    pub fn runs_up(&self) -> bool {
        self.coordinates.is_some() && (self.step() > 0.0) != grows_down(&self.attributes)
    }

    /// Its step over that of the first axis, or `None` if the two do not compare.
    pub fn aspect(&self, first: &Self) -> Option<f64> {
        let are_of_map = (first.role.axis(), self.role.axis()) == (Some(0), Some(1));
        let units = match [self, first].map(|axis| metres(&axis.attributes)) {
            [Some(own), Some(other)] => own / other,
            _ if are_of_map || self.attributes.text("units") == first.attributes.text("units") => 1.0,
            _ => return None,
        };
        let (aspect, most) =
            ((units * self.step() / first.step()).abs(), if are_of_map { MOST_MAP_ASPECT } else { MOST_ASPECT });
        (self.coordinates.is_some() == first.coordinates.is_some() && (1.0 / most..=most).contains(&aspect))
            .then_some(aspect)
    }
}

/// `None` if no axis has coordinates.
pub(super) fn transform(axes: &[Axis]) -> Result<Option<Transform>> {
    if axes.iter().all(|axis| axis.coordinates.is_none()) {
        return Ok(None);
    }
    if axes.iter().filter_map(Axis::uneven).map(<[f64]>::len).sum::<usize>() > MOST_LABEL_NUMBERS {
        bad_input!(
            "its uneven axes have over {MOST_LABEL_NUMBERS} coordinates; --read-as points reads it as scattered points"
        );
    }
    let (origin, mut steps): (Vec<f64>, _) = (axes.iter().map(Axis::first).collect(), vec![0.0; axes.len().pow(2)]);
    steps.iter_mut().step_by(axes.len() + 1).zip(axes).for_each(|(step, axis)| *step = axis.step());
    let mut listed = axes.iter().enumerate().filter_map(|(at, axis)| Some((at, axis.uneven()?)));
    listed
        .try_fold(Transform::new(&origin, &steps, true)?, |it, (at, all)| it.with_coordinates(at, all.into()))
        .map(Some)
}
