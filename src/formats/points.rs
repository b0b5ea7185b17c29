//! What the readers of scattered points have in common.

use super::{Limits, ReadOptions, Reading};
use crate::Result;
use crate::field::{Crs, Samples};

#[derive(Default)]
pub(super) struct Points {
    pub axes: Vec<String>,
    pub fields: Vec<String>,
    pub units: Vec<String>,
    pub coordinates: Vec<f64>,
    pub values: Vec<f64>,
    pub crs: Option<Crs>,
    /// Whether the first two axes are longitude and latitude.
    pub is_degrees: bool,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Points {
    pub fn len(&self) -> usize {
        self.coordinates.len() / self.axes.len()
    }

    /// Makes room for more points, within the limits.
    pub fn reserve(&mut self, more: usize, limits: &Limits) -> Result<()> {
        let (count, numbers) = (self.len().saturating_add(more), self.axes.len() + self.fields.len());
        if count > limits.samples || count.saturating_mul(self.axes.len()) > self.coordinates.capacity() {
            limits.check_points(count, numbers)?;
            // A quarter at a time, so that the estimate stays close to what is taken.
            let room = more.max(self.len() / 4);
            self.coordinates.reserve_exact(room * self.axes.len());
            self.values.reserve_exact(room * self.fields.len());
        }
        Ok(())
    }

    /// `rows` says what was read, as in "150 rows".
    pub fn finish(self, rows: String, options: &ReadOptions) -> Result<Reading> {
        let count = self.len();
        let Self { axes, fields, units, coordinates, values, crs, is_degrees, mut notes, mut warnings } = self;
        let is_degrees = crs.as_ref().map_or(is_degrees, Crs::is_geographic);
        if is_degrees {
            let along = |axis: usize| coordinates.iter().skip(axis).step_by(axes.len()).copied();
            let [south, north] = [along(1).fold(f64::MAX, f64::min), along(1).fold(f64::MIN, f64::max)];
            notes.extend(degrees_note([south, north], axes.len(), options));
            if along(0).all(|x| x.abs() > 90.0) && along(0).any(|x| x < -150.0) && along(0).any(|x| x > 150.0) {
                warnings.push(
                    "the points lie on both sides of 180°, which is not joined; add 360 to the western longitudes"
                        .into(),
                );
            }
        }
        let mut samples = Samples::scattered(axes.len(), coordinates, fields.len(), values, options.duplicates)?
            .with_names(&axes, &fields)?;
        let description = samples.description_mut();
        description.channels.iter_mut().zip(units).for_each(|(channel, unit)| channel.unit = unit);
        let mut summary = format!("read {rows}: coordinates {}; values {}", axes.join(", "), fields.join(", "));
        summary.extend(crs.as_ref().map(|crs| format!("; in {crs}")));
        description.crs = crs;
        if description.samples < count {
            summary +=
                &format!("; {} merged by {}", counted(count - description.samples, "duplicate"), options.duplicates);
        }
        notes.insert(0, summary);
        Ok(Reading { samples, notes, warnings })
    }
}

/// A note for data that lies so far from the equator that distances in degrees are visibly skewed.
pub(super) fn degrees_note(latitudes: [f64; 2], dimensions: usize, options: &ReadOptions) -> Option<String> {
    let middle = latitudes[0].midpoint(latitudes[1]);
    let (shrink, rest) = (middle.to_radians().cos(), ",1".repeat(dimensions - 1));
    (options.scale.is_empty() && middle.abs() < 89.5 && shrink < 0.95).then(|| {
        format!(
            "degrees are treated as planar; at latitude {middle:.0} a degree of longitude is shorter, which --scale {shrink:.2}{rest} makes up for"
        )
    })
}

/// Like "1 row" and "2 rows".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
