//! What is known of a field apart from its values.

use std::sync::Arc;

use super::angles::angle_between;
use super::{Channel, Classes, Crs, Labels, Mask, NumberType, Period, Transform, check_scale};
use crate::Result;
use crate::error::bad_options;

/// What the values of a field mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// An 8-bit picture, from 0 to 255: grey, grey and alpha, RGB, or RGBA. With alpha, the colours are premultiplied.
    Picture8,
    /// The same from 0 to 65,535.
    Picture16,
    /// Numbers in the data's own units.
    Measurement,
}

impl Kind {
    /// The value of white: 255 or 65,535 for a picture, and `None` for measurements.
    pub fn full_scale(self) -> Option<f64> {
        match self {
            Self::Picture8 => Some(255.0),
            Self::Picture16 => Some(65535.0),
            Self::Measurement => None,
        }
    }
}

/// All that is known of a field apart from its values: its size, channels, mask and georeferencing.
///
/// [`Samples`](crate::Samples) have one, and a [`Hierarchy`](crate::Hierarchy) keeps that of its source.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// The names of the coordinates, one for each dimension.
    pub axes: Vec<String>,
    /// The samples along each axis of a raster, x first; `None` for scattered data.
    pub shape: Option<Vec<usize>>,
    /// The number of samples that have a value.
    pub samples: usize,
    /// Picture or measurement.
    pub kind: Kind,
    /// The values that each sample has. There is at least one.
    pub channels: Vec<Channel>,
    /// The legend, if the field is categorical. It then has one channel, whose labels are never blended.
    pub classes: Option<Arc<Classes>>,
    /// What each coordinate is multiplied by before distances are taken, as for voxels that are not cubes.
    pub scale: Vec<f64>,
    /// Which samples of a raster have a value. `None` if all do, and for scattered data.
    pub mask: Option<Mask>,
    /// Where a raster lies on the map. Its sites, lattices and queries stay in columns and rows;
    /// [`Description::samples_to_map`] converts them.
    pub transform: Option<Transform>,
    /// The reference system of the map coordinates, or of scattered positions.
    pub crs: Option<Crs>,
    /// How the first coordinate repeats, if it is a longitude.
    pub period: Option<Period>,
    /// The ICC colour profile of a picture.
    pub icc_profile: Option<Arc<[u8]>>,
    /// The type in which the source file stored a raster of measurements. Outputs take it by default.
    pub number_type: Option<NumberType>,
    /// The number, or NaN, that marked "no value" in that file.
    pub(crate) nodata: Option<Marker>,
    /// The shape in that file, if it had a single row or column. That was doubled on reading, since a triangulation
    /// needs an area.
    pub(crate) own_shape: Option<Vec<usize>>,
    /// If a 2D field is a slice of a volume, its place in 3D: the transform of a volume that has it as slice 0.
    pub(crate) plane_transform: Option<Transform>,
    /// The reference system of that space.
    pub(crate) plane_crs: Option<Crs>,
    /// What else the header of a volume said, by name. Only the readers and writers of volumes interpret it.
    pub(crate) volume_fields: Vec<(String, String)>,
    /// The names, attributes and coordinates of a NetCDF source.
    pub(crate) labels: Option<Arc<Labels>>,
    /// For each axis of a raster, whether a picture shows it from the bottom to the top, as it does ascending
    /// latitudes.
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

    /// The description of a raster whose numbers have not been read yet: no sample has a value, and measurements have
    /// no range.
    pub(crate) fn of_raster(shape: &[usize], channels: usize, kind: Kind) -> Self {
        let colours = kind.full_scale().and_then(|white| Channel::of_picture(channels, white));
        Self::new(shape.len(), Some(shape.to_vec()), 0, kind, colours.unwrap_or_else(|| Channel::measured(channels)))
    }

    pub(crate) fn set_scale(&mut self, scale: &[f64]) -> Result<()> {
        check_scale(self.dimensions(), scale)?;
        self.scale = scale.to_vec();
        Ok(())
    }

    /// Also sets the scale, to the cell's sides over its width, so that distances are those on the map.
    pub(crate) fn set_transform(&mut self, transform: Transform) -> Result<()> {
        let spacing = transform.spacing();
        if self.shape.as_ref().map(Vec::len) != Some(spacing.len()) {
            bad_options!("a transform of {} axes needs a raster with as many", spacing.len());
        }
        // Files round the sides of square cells in their last digits.
        let ratio = |side: &f64| if (side / spacing[0] - 1.0).abs() < 1e-6 { 1.0 } else { side / spacing[0] };
        // With ratios of single precision the scaled positions of voxels are exact. Their many cospherical ties are
        // then quick to decide.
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

    /// Converts positions, given as x, y, x, y, …, from a raster's columns and rows to map coordinates. Without a
    /// [`transform`](Description::transform) they stay as they are.
    pub fn samples_to_map(&self, coordinates: &mut [f64]) {
        self.transform.iter().for_each(|transform| transform.to_map(coordinates));
    }

    /// The reverse of [`Description::samples_to_map`].
    pub fn map_to_samples(&self, coordinates: &mut [f64]) {
        self.transform.iter().for_each(|transform| transform.to_raster(coordinates));
    }

    /// Whether a picture should show this axis from the bottom to the top, so that north is up. That holds for
    /// scattered data, and for ascending latitudes from NetCDF.
    pub fn is_bottom_up(&self, axis: usize) -> bool {
        self.shape.is_none() || self.runs_up.get(axis) == Some(&true)
    }

    /// The names of the axes that are unevenly spaced, for messages.
    pub(crate) fn uneven_axes(&self) -> Option<String> {
        let names: Vec<&str> = self.transform.as_ref()?.uneven_axes().map(|axis| self.axes[axis].as_str()).collect();
        (!names.is_empty()).then(|| names.join(" and "))
    }

    /// Multiplies a picture's colours by its alpha, which is the last channel. The products are rounded to single
    /// precision, as the readers round them.
    pub(crate) fn premultiply(&self, values: &mut [f64]) {
        premultiply(values, self.channels.len(), self.kind.full_scale().unwrap_or(1.0));
    }

    /// The error of a value in a channel: its distance from the true one as a share of the range, or 1 for a wrong class.
    /// It is not finite unless both are.
    pub(crate) fn error_of(&self, channel: usize, found: f64, truth: f64) -> f64 {
        let distance = (found - truth).abs();
        match self.classes {
            Some(_) if distance.is_finite() => distance.min(1.0),
            _ if self.channels[channel].is_angle => angle_between(truth, found).abs() / self.channels[channel].range(),
            _ => distance / self.channels[channel].range(),
        }
    }

    /// The bytes of one uncompressed sample: its values in their own type, and its position if it is scattered.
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

/// [`Description::premultiply`] without a description. `white` is the alpha of an opaque pixel.
pub(crate) fn premultiply(values: &mut [f64], channels: usize, white: f64) {
    for (alpha, colours) in values.chunks_exact_mut(channels).filter_map(<[f64]>::split_last_mut) {
        colours.iter_mut().for_each(|colour| *colour = f64::from((*colour * *alpha / white) as f32));
    }
}
