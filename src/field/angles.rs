//! Values that are directions in degrees, such as wind directions, and need a circular mean.
//!
//! The mean of 350° and 10° is 0°, not 180°. So each angle is interpolated as a unit vector. The interpolants know
//! nothing of that: they are given *wide* rows, which hold the channels as they are and then the cosine and the sine of
//! each angle. *Narrowing* a blended row replaces each angle by the direction of its blended vector. Where that
//! direction equals the plain blend, as it does on a site, the plain one is kept, so that a sample comes back bit for
//! bit.

use rayon::prelude::*;

use super::period::TURN;
use super::{Channel, Description, Kind, Numbers, Samples};
use crate::Result;
use crate::error::{bad_input, bad_options};

/// Directions are rounded to multiples of 1e-10°, which makes the mean of 350° and 10° exactly 0°.
const STEPS_PER_DEGREE: f64 = 1e10;

/// Angles that a file has packed into integers may pass an end of their range by up to this many degrees.
const OVERSHOOT: f64 = 0.01;

/// The rows in one parallel task.
const ROWS_PER_TASK: usize = 1 << 12;

/// The channels that are angles, each with the lower end of its range: 0 or −180.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Angles(Vec<(usize, f64)>);

/// `to − from` the shorter way round, from −180 to 180.
pub(crate) fn angle_between(from: f64, to: f64) -> f64 {
    (to - from) - TURN * ((to - from) / TURN).round()
}

/// 0 or −180: the start of the range of 360° that holds angles from `least` to `most`, if either does.
fn range_start(least: f64, most: f64) -> Option<f64> {
    [0.0, -180.0].into_iter().find(|low| least >= low - OVERSHOOT && most <= low + TURN + OVERSHOOT)
}

/// The direction of a vector, from `low` to `low` + 360. Returns `plain` itself if that is the same direction, or is
/// not finite.
fn direction(low: f64, plain: f64, [cosine, sine]: [f64; 2]) -> f64 {
    let found = (sine.atan2(cosine).to_degrees() * STEPS_PER_DEGREE).round() / STEPS_PER_DEGREE + 0.0;
    let is_same = angle_between(found, plain).abs() < 2.0 / STEPS_PER_DEGREE
        && (low - OVERSHOOT..=low + TURN + OVERSHOOT).contains(&plain);
    match found {
        _ if is_same || !plain.is_finite() => plain,
        _ if found < low => ((found + TURN) * STEPS_PER_DEGREE).round() / STEPS_PER_DEGREE,
        _ => found,
    }
}

fn unit_vector(degrees: f64) -> [f64; 2] {
    let (sine, cosine) = degrees.to_radians().sin_cos();
    [cosine, sine]
}

/// The mean direction of some angles. It is negative only if one of them is.
pub(super) fn mean_direction(angles: impl Iterator<Item = f64> + Clone) -> f64 {
    let (first, least) = (angles.clone().next().unwrap_or(0.0), angles.clone().fold(0.0, f64::min));
    let most = angles.clone().fold(0.0, f64::max);
    // If neither range holds them all, return an extreme one, so that `with_angles` still refuses the channel.
    let Some(low) = range_start(least, most) else { return if least < 0.0 { least } else { most } };
    let sum = angles.map(unit_vector).fold([0.0; 2], |sum, unit| [sum[0] + unit[0], sum[1] + unit[1]]);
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

    /// The index of each angle, with the lower end of its range.
    pub fn channels(&self) -> &[(usize, f64)] {
        &self.0
    }

    /// How many more numbers a wide row has than a plain one.
    pub fn added(&self) -> usize {
        2 * self.0.len()
    }

    /// `to − from` in a channel: the shorter way round if it is an angle.
    pub fn difference(&self, channel: usize, from: f64, to: f64) -> f64 {
        if self.0.iter().any(|&(own, _)| own == channel) { angle_between(from, to) } else { to - from }
    }

    /// Turns rows of `channels` values into wide rows.
    pub fn widened(&self, values: &[f64], channels: usize) -> Vec<f64> {
        let mut wide = vec![0.0; values.len() / channels * (channels + self.added())];
        let rows = wide.par_chunks_exact_mut(channels + self.added()).zip(values.par_chunks_exact(channels));
        rows.with_min_len(ROWS_PER_TASK).for_each(|(wide, row)| {
            wide[..channels].copy_from_slice(row);
            for (pair, &(channel, _)) in wide[channels..].as_chunks_mut().0.iter_mut().zip(&self.0) {
                *pair = unit_vector(row[channel]);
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
        rows.with_min_len(ROWS_PER_TASK).for_each(|(wide, row)| self.narrow_row(wide, row));
    }

    /// Turns blended wide rows back into rows of `channels` values.
    pub fn narrowed(&self, wide: Vec<f64>, channels: usize) -> Vec<f64> {
        if self.is_empty() {
            return wide;
        }
        let mut values = vec![0.0; wide.len() / (channels + self.added()) * channels];
        self.narrow(&wide, channels, &mut values);
        values
    }

    /// Lets `fill` compute wide rows, and narrows them into `values`. Without angles it writes to `values` directly.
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
            let along = |part: usize| rows.iter().map(|(row, weight)| weight * unit_vector(row[channel])[part]).sum();
            blended[channel] = direction(low, blended[channel], [along(0), along(1)]);
        }
    }

    /// The gradients of the narrowed rows, from the wide rows and their gradients. An angle's is the derivative of
    /// atan2(sine, cosine), in degrees.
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
    /// Marks the channels with these indices as directions in degrees. Interpolators and hierarchies of these samples
    /// then take circular means, and measure errors the shorter way round.
    ///
    /// Scattered samples at one position have already been merged as plain numbers. Use
    /// [`read_points`](crate::read_points) to have them merged as angles.
    ///
    /// # Errors
    /// If a channel does not exist, has a scale and an offset, or lies neither within 0 to 360 nor within −180 to 180;
    /// and for pictures and classes.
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
            let Some(low) = range_start(*min, *max) else {
                bad_input!(
                    "'{name}' runs from {min} to {max}, but angles run from 0 to 360 or from -180 to 180; \
                     if a value means \"missing\" or \"flat\", name it with --nodata"
                );
            };
            (channel.is_angle, channel.min, channel.max) = (true, low, low + TURN);
        }
        Ok(self)
    }

    /// The same samples with a cosine and a sine in place of each angle. These get the range 2π, so that a small error
    /// is the same share of the range as it is for the angle.
    pub(crate) fn as_vectors(&self) -> Self {
        let own = &self.description().channels;
        let mut values = Vec::with_capacity(self.slots() * 2 * own.len());
        for index in 0..self.slots() {
            for (channel, described) in own.iter().enumerate() {
                let value = self.value(index, channel);
                if described.is_angle { values.extend(unit_vector(value)) } else { values.push(value) }
            }
        }
        let part = Channel::new("", -std::f64::consts::PI, std::f64::consts::PI);
        let parts = |channel: &Channel| if channel.is_angle { vec![part.clone(); 2] } else { vec![channel.clone()] };
        self.with_channels(own.iter().flat_map(parts).collect(), Numbers::F64(values))
    }
}
