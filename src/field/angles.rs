//! Values that are directions in degrees, and so are averaged as unit vectors.
//!
//! Whatever blends values works on *wide* rows: the channels as they are, and then the cosine and the sine of each
//! angle. The direction of the blended vector is the result. Where that equals the plain blend, as it does on a site,
//! the plain one is taken, so that a sample comes back bit for bit.

use rayon::prelude::*;

use super::period::TURN;
use super::{Channel, Description, Kind, Numbers, Samples};
use crate::Result;
use crate::error::{bad_input, bad_options};

/// Directions are rounded to this many parts of a degree, which makes the mean of 350° and 10° exactly 0°.
const PARTS_A_DEGREE: f64 = 1e10;

/// Angles that a file has packed into integers may pass an end of their range by up to this.
const OVERSHOOT: f64 = 0.01;

/// The rows in one parallel task.
const TASK: usize = 1 << 12;

/// The channels that are angles, each with the lower end of its range: 0 or −180.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Angles(Vec<(usize, f64)>);

/// `to − from` the shorter way round, from −180 to 180.
pub(crate) fn turn_between(from: f64, to: f64) -> f64 {
    (to - from) - TURN * ((to - from) / TURN).round()
}

/// The lower end of the range that holds some angles, if one does.
fn range_of(least: f64, most: f64) -> Option<f64> {
    [0.0, -180.0].into_iter().find(|low| least >= low - OVERSHOOT && most <= low + TURN + OVERSHOOT)
}

/// The direction of a vector, from `low` up to a turn more. `plain` stands in if it means the same.
fn direction(low: f64, plain: f64, [cosine, sine]: [f64; 2]) -> f64 {
    let found = (sine.atan2(cosine).to_degrees() * PARTS_A_DEGREE).round() / PARTS_A_DEGREE + 0.0;
    let is_same = turn_between(found, plain).abs() < 2.0 / PARTS_A_DEGREE
        && (low - OVERSHOOT..=low + TURN + OVERSHOOT).contains(&plain);
    match found {
        _ if is_same || !plain.is_finite() => plain,
        _ if found < low => ((found + TURN) * PARTS_A_DEGREE).round() / PARTS_A_DEGREE,
        _ => found,
    }
}

fn vector(degrees: f64) -> [f64; 2] {
    let (sine, cosine) = degrees.to_radians().sin_cos();
    [cosine, sine]
}

/// The mean direction of some angles. It is negative only if one of them is.
pub(super) fn mean_direction(angles: impl Iterator<Item = f64> + Clone) -> f64 {
    let (first, least) = (angles.clone().next().unwrap_or(0.0), angles.clone().fold(0.0, f64::min));
    let most = angles.clone().fold(0.0, f64::max);
    // A mean must not hide that no range holds them.
    let Some(low) = range_of(least, most) else { return if least < 0.0 { least } else { most } };
    let sum = angles.map(vector).fold([0.0; 2], |sum, unit| [sum[0] + unit[0], sum[1] + unit[1]]);
    direction(low, first, sum)
}

impl Angles {
    pub fn of(source: &Description) -> Self {
        let angles = source.channels.iter().enumerate().filter(|(_, channel)| channel.is_angle);
        Self(angles.map(|(index, channel)| (index, if channel.min < 0.0 { -180.0 } else { 0.0 })).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// What a wide row has more than a plain one.
    pub fn added(&self) -> usize {
        2 * self.0.len()
    }

    /// `to − from` in a channel.
    pub fn difference(&self, channel: usize, from: f64, to: f64) -> f64 {
        if self.0.iter().any(|&(own, _)| own == channel) { turn_between(from, to) } else { to - from }
    }

    /// Rows of so many channels as wide rows.
    pub fn widened(&self, values: &[f64], channels: usize) -> Vec<f64> {
        let mut wide = vec![0.0; values.len() / channels * (channels + self.added())];
        let rows = wide.par_chunks_exact_mut(channels + self.added()).zip(values.par_chunks_exact(channels));
        rows.with_min_len(TASK).for_each(|(wide, row)| {
            wide[..channels].copy_from_slice(row);
            for (pair, &(channel, _)) in wide[channels..].as_chunks_mut().0.iter_mut().zip(&self.0) {
                *pair = vector(row[channel]);
            }
        });
        wide
    }

    fn narrow_row(&self, wide: &[f64], row: &mut [f64]) {
        let (plain, vectors) = wide.split_at(row.len());
        row.copy_from_slice(plain);
        for (&pair, &(channel, low)) in vectors.as_chunks().0.iter().zip(&self.0) {
            row[channel] = direction(low, plain[channel], pair);
        }
    }

    fn narrow(&self, wide: &[f64], channels: usize, values: &mut [f64]) {
        let rows = wide.par_chunks_exact(channels + self.added()).zip(values.par_chunks_exact_mut(channels));
        rows.with_min_len(TASK).for_each(|(wide, row)| self.narrow_row(wide, row));
    }

    /// Blended wide rows as rows of so many channels.
    pub fn narrowed(&self, wide: Vec<f64>, channels: usize) -> Vec<f64> {
        if self.is_empty() {
            return wide;
        }
        let mut values = vec![0.0; wide.len() / (channels + self.added()) * channels];
        self.narrow(&wide, channels, &mut values);
        values
    }

    /// Fills rows of so many channels from the wide ones that `fill` gives.
    pub fn fill(&self, values: &mut [f64], channels: usize, fill: impl FnOnce(&mut [f64]) -> Result<()>) -> Result<()> {
        if self.is_empty() {
            return fill(values);
        }
        let mut wide = vec![0.0; values.len() / channels * (channels + self.added())];
        fill(&mut wide).map(|()| self.narrow(&wide, channels, values))
    }

    /// The weighted sum of a few rows, whose weights add up to 1.
    pub fn blend(&self, rows: &[(&[f64], f64)], blended: &mut [f64]) {
        for (channel, value) in blended.iter_mut().enumerate() {
            let first = rows[0].0[channel];
            *value = first + rows.iter().map(|(row, weight)| weight * (row[channel] - first)).sum::<f64>();
        }
        for &(channel, low) in &self.0 {
            let along = |part: usize| rows.iter().map(|(row, weight)| weight * vector(row[channel])[part]).sum();
            blended[channel] = direction(low, blended[channel], [along(0), along(1)]);
        }
    }

    /// The gradients of rows of so many channels, from those of the wide rows and their values. Angles get degrees.
    pub fn narrowed_gradients(&self, wide: &[f64], gradients: &[f64], channels: usize, axes: usize) -> Vec<f64> {
        let (width, mut narrow) = (channels + self.added(), Vec::new());
        for (values, slopes) in wide.chunks_exact(width).zip(gradients.chunks_exact(width * axes)) {
            let start = narrow.len();
            narrow.extend(&slopes[..channels * axes]);
            for (at, &(channel, _)) in (channels..).step_by(2).zip(&self.0) {
                let (cosine, sine) = (values[at], values[at + 1]);
                for axis in 0..axes {
                    let across = cosine * slopes[(at + 1) * axes + axis] - sine * slopes[at * axes + axis];
                    narrow[start + channel * axes + axis] = (across / (cosine * cosine + sine * sine)).to_degrees();
                }
            }
        }
        narrow
    }
}

impl Samples {
    /// Marks channels, by their indices, as directions in degrees: from 0 to 360, or from −180 to 180. Interpolators and
    /// hierarchies of these samples then average them around the circle, and take their errors so.
    ///
    /// Scattered samples are merged before this. [`read_points`](crate::read_points) merges them as angles.
    pub fn with_angles(mut self, channels: &[usize]) -> Result<Self> {
        let description = self.description_mut();
        if description.classes.is_some() && !channels.is_empty() {
            bad_options!("classes cannot be angles");
        }
        for &index in channels {
            let (kind, count) = (description.kind, description.channels.len());
            let Some(channel) = description.channels.get_mut(index) else {
                bad_options!("there is no channel {index} to be an angle; they are 0 to {}", count - 1);
            };
            let Channel { name, min, max, .. } = &*channel;
            if kind != Kind::Measurement {
                bad_options!("--angles is for measurements, but this is a picture; add --read-as values");
            }
            if channel.calibration.is_some() {
                bad_options!("'{name}' is stored with a scale, which --angles cannot take; write it in degrees first");
            }
            let Some(low) = range_of(*min, *max) else {
                bad_input!(
                    "'{name}' runs from {min} to {max}, but angles run from 0 to 360 or from -180 to 180; \
                     if a value means \"missing\" or \"flat\", name it with --nodata"
                );
            };
            (channel.is_angle, channel.min, channel.max) = (true, low, low + TURN);
        }
        Ok(self)
    }

    /// The same positions with a cosine and a sine in the place of each angle. Their range is a turn in radians, so a
    /// small error is the same share of it as that of the angle.
    pub(crate) fn as_vectors(&self) -> Self {
        let own = &self.description().channels;
        let mut values = Vec::with_capacity(self.slots() * 2 * own.len());
        for index in 0..self.slots() {
            for (channel, described) in own.iter().enumerate() {
                let value = self.value(index, channel);
                if described.is_angle { values.extend(vector(value)) } else { values.push(value) }
            }
        }
        let part = Channel::new("", -std::f64::consts::PI, std::f64::consts::PI);
        let parts = |channel: &Channel| if channel.is_angle { vec![part.clone(); 2] } else { vec![channel.clone()] };
        self.with_channels(own.iter().flat_map(parts).collect(), Numbers::F64(values))
    }
}
