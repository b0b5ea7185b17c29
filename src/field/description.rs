//! What is known of a field apart from its values.

use std::sync::Arc;

use super::angles::turn_between;
use super::{Classes, Crs, Labels, Mask, NumberType, Period, Transform, check_scale};
use crate::Result;
use crate::error::bad_options;

/// What the values of a field mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Grey or RGB from 0 to 255. A second or fourth channel is alpha, and premultiplies the others.
    Picture8,
    /// The same from 0 to 65,535.
    Picture16,
    /// Numbers in the data's own units.
    Measurement,
}

impl Kind {
    /// The value of white, for pictures.
    pub fn full_scale(self) -> Option<f64> {
        match self {
            Self::Picture8 => Some(255.0),
            Self::Picture16 => Some(65535.0),
            Self::Measurement => None,
        }
    }
}

/// One of the values that each sample has.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Channel {
    /// The column's name, or a default.
    pub name: String,
    /// The smallest value; 0 in a picture.
    pub min: f64,
    /// The largest value; full scale in a picture.
    pub max: f64,
    /// The unit that the source names; empty if it names none.
    pub unit: String,
    /// A factor and an offset that the source gives for turning values into its unit. They are
    /// handed on to outputs, and applied only by [`WriteOptions::unscale`](crate::WriteOptions::unscale).
    pub calibration: Option<[f64; 2]>,
    /// Whether it is a direction in degrees, which is averaged around the circle. Its range is then a whole turn.
    pub is_angle: bool,
}

impl Channel {
    pub(crate) fn new(name: impl Into<String>, min: f64, max: f64) -> Self {
        Self { name: name.into(), min, max, unit: String::new(), calibration: None, is_angle: false }
    }

    /// What errors are divided by: `max - min`, or 1 for a constant channel.
    pub fn range(&self) -> f64 {
        if self.max > self.min { self.max - self.min } else { 1.0 }
    }

    /// Sets the calibration, unless it changes nothing or is not finite.
    pub(crate) fn calibrate(&mut self, factor: f64, offset: f64) {
        self.calibration =
            Some([factor, offset]).filter(|pair| *pair != [1.0, 0.0] && pair.iter().all(|it| it.is_finite()));
    }

    /// What a channel of measurements is called unless its source names it.
    pub(crate) fn default_name(index: usize, channels: usize) -> String {
        if channels == 1 { "value".to_owned() } else { format!("value{}", index + 1) }
    }

    /// Its name, or an empty one if that is only what the channel at this index gets by default.
    pub(crate) fn given_name(&self, index: usize) -> &str {
        if self.name == "value" || self.name == format!("value{}", index + 1) { "" } else { &self.name }
    }

    /// A stored number in the channel's unit.
    pub(crate) fn unscale(&self, stored: f64) -> f64 {
        self.calibration.map_or(stored, |[factor, offset]| stored * factor + offset)
    }

    /// The value as a share of the range.
    pub(crate) fn normalise(&self, value: f64) -> f64 {
        (value - self.min) / self.range()
    }

    /// The names that the channels of a picture have unless its file gives others; none if no picture has that many.
    pub(crate) fn colour_names(count: usize) -> &'static [&'static str] {
        match count {
            1 => &["grey"],
            2 => &["grey", "a"],
            3 => &["r", "g", "b"],
            4 => &["r", "g", "b", "a"],
            _ => &[],
        }
    }

    /// Channels of measurements, with their default names and a range that holds nothing yet.
    pub(crate) fn measured(count: usize) -> Vec<Self> {
        (0..count).map(|index| Self::new(Self::default_name(index, count), f64::INFINITY, f64::NEG_INFINITY)).collect()
    }

    /// The channels of a picture, or `None` if no picture has that many.
    pub(crate) fn of_picture(count: usize, full_scale: f64) -> Option<Vec<Self>> {
        let names = Self::colour_names(count);
        (!names.is_empty()).then(|| names.iter().map(|&name| Self::new(name, 0.0, full_scale)).collect())
    }
}

/// The layout and the channels of a field. A hierarchy keeps that of its source.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// The names of the coordinates, one for each dimension.
    pub axes: Vec<String>,
    /// The samples along each axis of a raster, x first; `None` for scattered data.
    pub shape: Option<Vec<usize>>,
    /// The number of valid samples.
    pub samples: usize,
    /// Picture or measurement.
    pub kind: Kind,
    /// The channels.
    pub channels: Vec<Channel>,
    /// Set if the one channel holds labels of classes, which are never blended.
    pub classes: Option<Arc<Classes>>,
    /// What each axis is multiplied by before distances are taken.
    pub scale: Vec<f64>,
    /// The samples that have a value, if some of a raster's have none.
    pub mask: Option<Mask>,
    /// Where a raster lies on the map. Its sites and lattices stay in columns and rows.
    pub transform: Option<Transform>,
    /// The reference system of the map, or of scattered coordinates.
    pub crs: Option<Crs>,
    /// How the first coordinate repeats, if it is a longitude.
    pub period: Option<Period>,
    /// The ICC colour profile of a picture.
    pub icc_profile: Option<Arc<[u8]>>,
    /// The type that the file of a measured raster held its numbers in.
    pub number_type: Option<NumberType>,
    /// The number, or NaN, that marked "no value" in that file.
    pub(crate) nodata: Option<Marker>,
    /// The shape in that file, if it had a single row or column, which was doubled to span an area.
    pub(crate) own_shape: Option<Vec<usize>>,
    /// Where a 2D field lies in space, if it is a plane of a volume: the transform of a volume whose slice 0 it is.
    pub(crate) plane_transform: Option<Transform>,
    /// The reference system of that space.
    pub(crate) plane_crs: Option<Crs>,
    /// What else the header of a volume said, by name. Only the readers and writers of volumes interpret it.
    pub(crate) volume_fields: Vec<(String, String)>,
    /// The names, attributes and coordinates of a NetCDF source.
    pub(crate) labels: Option<Arc<Labels>>,
    /// The axes of a raster that a picture shows from the bottom to the top, such as ascending latitudes.
    pub(crate) runs_up: [bool; 3],
}

/// A number that stands for "no value". Unlike a plain NaN, it equals itself.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Marker(pub f64);

impl PartialEq for Marker {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_bits() == other.0.to_bits()
    }
}

impl Description {
    pub(crate) fn new(
        dimensions: usize,
        shape: Option<Vec<usize>>,
        samples: usize,
        kind: Kind,
        channels: Vec<Channel>,
    ) -> Self {
        Self {
            axes: Self::default_axes(dimensions),
            shape,
            samples,
            kind,
            channels,
            classes: None,
            scale: vec![1.0; dimensions],
            mask: None,
            transform: None,
            crs: None,
            period: None,
            icc_profile: None,
            number_type: None,
            nodata: None,
            own_shape: None,
            plane_transform: None,
            plane_crs: None,
            volume_fields: Vec::new(),
            labels: None,
            runs_up: [false; 3],
        }
    }

    /// That of a raster before its numbers are known: no sample has a value, and measurements have no range.
    pub(crate) fn of_raster(shape: &[usize], channels: usize, kind: Kind) -> Self {
        let colours = kind.full_scale().and_then(|white| Channel::of_picture(channels, white));
        Self::new(shape.len(), Some(shape.to_vec()), 0, kind, colours.unwrap_or_else(|| Channel::measured(channels)))
    }

    pub(crate) fn set_scale(&mut self, scale: &[f64]) -> Result<()> {
        check_scale(self.dimensions(), scale)?;
        self.scale = scale.to_vec();
        Ok(())
    }

    /// Cells that are not square set the scale.
    pub(crate) fn set_transform(&mut self, transform: Transform) -> Result<()> {
        let spacing = transform.spacing();
        if self.shape.as_ref().map(Vec::len) != Some(spacing.len()) {
            bad_options!("a transform of {} axes needs a raster with as many", spacing.len());
        }
        // Files round the sides of square cells in their last digits.
        let ratio = |side: &f64| if (side / spacing[0] - 1.0).abs() < 1e-6 { 1.0 } else { side / spacing[0] };
        // With a short ratio the voxels' positions are exact, and their many ties are quick to settle.
        let short = |ratio: f64| if spacing.len() == 3 { f64::from(ratio as f32) } else { ratio };
        self.transform = Some(transform);
        self.set_scale(&spacing.iter().map(ratio).map(short).collect::<Vec<_>>())
    }

    pub(crate) fn has_angles(&self) -> bool {
        self.channels.iter().any(|channel| channel.is_angle)
    }

    /// Whether some channel holds stored numbers, which a scale and an offset turn into its unit.
    pub(crate) fn is_calibrated(&self) -> bool {
        self.channels.iter().any(|channel| channel.calibration.is_some())
    }

    /// Turns stored numbers into the channels' units, sample after sample.
    pub(crate) fn unscale(&self, values: &mut [f64]) {
        values
            .iter_mut()
            .zip(self.channels.iter().cycle())
            .for_each(|(value, channel)| *value = channel.unscale(*value));
    }

    /// The description of what [`Description::unscale`] gives.
    pub(crate) fn unscaled(&self) -> Self {
        if !self.is_calibrated() {
            return self.clone();
        }
        let unscaled = |channel: &Channel| {
            let [a, b] = [channel.min, channel.max].map(|end| channel.unscale(end));
            Channel { min: a.min(b), max: a.max(b), calibration: None, ..channel.clone() }
        };
        Self {
            kind: Kind::Measurement,
            channels: self.channels.iter().map(unscaled).collect(),
            // Single precision tells all numbers of 16 bits apart, so there the writer may choose it.
            number_type: self.number_type.filter(|stored| stored.bytes() > 2).map(|_| NumberType::Float64),
            // The marker was a stored number, and may lie amid the values now.
            nodata: None,
            icc_profile: None,
            ..self.clone()
        }
    }

    /// Turns the coordinates of sites and lattices into those of the map, where there is one.
    pub fn samples_to_map(&self, coordinates: &mut [f64]) {
        self.transform.iter().for_each(|transform| transform.to_map(coordinates));
    }

    /// The reverse of [`Description::samples_to_map`].
    pub fn map_to_samples(&self, coordinates: &mut [f64]) {
        self.transform.iter().for_each(|transform| transform.to_raster(coordinates));
    }

    /// Whether a picture whose rows follow one another along this axis has the first at the bottom, so that north is
    /// up. That holds for scattered data, and for ascending latitudes from NetCDF.
    pub fn is_bottom_up(&self, axis: usize) -> bool {
        self.shape.is_none() || self.runs_up.get(axis) == Some(&true)
    }

    /// The names of the axes that are unevenly spaced, for messages.
    pub(crate) fn uneven_axes(&self) -> Option<String> {
        let names: Vec<&str> = self.transform.as_ref()?.uneven_axes().map(|axis| self.axes[axis].as_str()).collect();
        (!names.is_empty()).then(|| names.join(" and "))
    }

    /// Multiplies a picture's colours by its alpha, pixel after pixel. The products are singles, as a reader's are.
    pub(crate) fn premultiply(&self, values: &mut [f64]) {
        premultiply(values, self.channels.len(), self.kind.full_scale().unwrap_or(1.0));
    }

    /// The error of a value in a channel: its distance from the true one as a share of the range, or 1 for a wrong class.
    /// It is not finite unless both are.
    pub(crate) fn error_of(&self, channel: usize, found: f64, truth: f64) -> f64 {
        let distance = (found - truth).abs();
        match self.classes {
            Some(_) if distance.is_finite() => distance.min(1.0),
            _ if self.channels[channel].is_angle => turn_between(truth, found).abs() / self.channels[channel].range(),
            _ => distance / self.channels[channel].range(),
        }
    }

    /// What one sample takes uncompressed: its numbers in their own type, and its position if it is scattered.
    pub(crate) fn bytes_a_sample(&self) -> usize {
        let each = match self.kind {
            Kind::Picture8 => 1,
            Kind::Picture16 => 2,
            Kind::Measurement => self.number_type.map_or(8, NumberType::bytes),
        };
        each * self.channels.len() + if self.shape.is_some() { 0 } else { 8 * self.dimensions() }
    }

    /// The number of coordinates of a position.
    pub fn dimensions(&self) -> usize {
        self.axes.len()
    }

    pub(crate) fn default_axes(dimensions: usize) -> Vec<String> {
        ["x", "y", "z"].iter().take(dimensions).map(|&name| name.to_owned()).collect()
    }
}

/// [`Description::premultiply`] for pixels of so many channels.
pub(crate) fn premultiply(values: &mut [f64], channels: usize, white: f64) {
    for (alpha, colours) in values.chunks_exact_mut(channels).filter_map(<[f64]>::split_last_mut) {
        colours.iter_mut().for_each(|colour| *colour = f64::from((*colour * *alpha / white) as f32));
    }
}
