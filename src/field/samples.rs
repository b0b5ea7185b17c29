//! The source of a hierarchy: a raster or scattered points, validated once.
//!
//! A raster keeps every cell, with a value or without, and its positions follow from the index. Scattered samples keep
//! only the rows that have all their values, with duplicates merged. An index thus runs up to [`Samples::slots`], and
//! only in a raster can it name a sample that is not valid.

use std::sync::Arc;

use super::classes::distinct_labels;
use super::merge::merge;
use super::plausibility::{self, Finding, Provenance, Remedies, Rows};
use super::scan::{check_values, scan_values};
use super::{
    Channel, Classes, Crs, Description, Duplicates, Kind, Mask, Numbers, Sites, Transform, check_coordinates,
    equalising_scale, with_numbers,
};
use crate::Result;
use crate::error::{bad_input, bad_options};

/// The data that a hierarchy is built from: a picture, a 2D or 3D raster, or scattered points.
///
/// Make them with [`Samples::raster`], [`Samples::picture`] or [`Samples::scattered`], or [`read`](crate::read) them
/// from a file. The `with_` methods add names, georeferencing and the like. A sample with a NaN or an infinity in any
/// channel counts as having no value: it is never a site, and no error is measured there.
///
/// ```
/// use vorolod::{Duplicates, Numbers, Samples};
///
/// let raster = Samples::raster(&[3, 2], 1, Numbers::F32(vec![1.0, 2.0, 3.0, 4.0, f32::NAN, 6.0]))?;
/// assert_eq!(raster.description().samples, 5);
///
/// let positions = vec![0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 0.0, 1.0];
/// let points = Samples::scattered(2, positions, 1, vec![5.0, 6.0, 7.0, 9.0], Duplicates::Mean)?;
/// assert_eq!(points.to_sites().values(), [5.0, 6.0, 8.0]);
/// # Ok::<(), vorolod::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Samples {
    description: Description,
    /// Empty for a raster, whose positions are implicit.
    coordinates: Vec<f64>,
    values: Numbers,
    /// A picture's values with straight alpha, as its file had them, if `values` has been premultiplied since.
    straight: Option<Numbers>,
    /// The labels that occur, in ascending order, if the values are classes.
    labels: Vec<f64>,
    /// What the checks of plausibility found in scattered samples, before they were merged.
    findings: Vec<Finding>,
    /// See [`Samples::standing_for`].
    stands_for: Option<Box<Description>>,
}

impl Samples {
    /// Measurements on a 2D or 3D raster. `shape` is `[width, height]` or `[width, height, depth]`. In `values` the
    /// channels vary fastest, then x, then y, then z. The sample in column c and row r lies at x = c, y = r.
    ///
    /// # Errors
    /// If the values do not fill the shape, if no sample has a value, or if a value is beyond ±1e300.
    pub fn raster(shape: &[usize], channels: usize, values: Numbers) -> Result<Self> {
        check_coordinates(shape.len(), &[])?;
        let length = shape.iter().try_fold(channels, |length, &side| length.checked_mul(side));
        if channels == 0 || length != Some(values.len()) {
            bad_input!("{} values do not fill a raster of size {shape:?} with {channels} channels", values.len());
        }
        Self::measurements(shape.len(), Some(shape.to_vec()), Vec::new(), channels, values)
    }

    /// A picture, row by row from the top, with 1 to 4 interleaved channels: grey, grey and alpha, RGB, or RGBA. `kind`
    /// says whether white is 255 or 65,535. With alpha, the colours must be premultiplied.
    ///
    /// # Errors
    /// If `kind` is [`Kind::Measurement`], for any other number of channels, and as for [`Samples::raster`].
    pub fn picture(width: usize, height: usize, channels: usize, kind: Kind, values: Numbers) -> Result<Self> {
        let Some(described) = kind.full_scale().and_then(|white| Channel::of_picture(channels, white)) else {
            bad_options!("a picture has 8 or 16 bits and 1 to 4 channels, not {kind:?} with {channels}");
        };
        let mut samples = Self::raster(&[width, height], channels, values)?;
        samples.description.kind = kind;
        samples.description.channels = described;
        Ok(samples)
    }

    /// Measurements at scattered positions. For each sample in turn, `coordinates` has `dimensions` numbers (2 or 3)
    /// and `values` has `channels`. Samples without a value are dropped, and those at one position are merged as
    /// `duplicates` says.
    ///
    /// # Errors
    /// If the lengths do not agree, if no sample has a value, if a value is beyond ±1e300, or if a coordinate is
    /// neither 0 nor between 1e-45 and 1e45 in size; and for duplicates under [`Duplicates::Error`].
    pub fn scattered(
        dimensions: usize,
        coordinates: Vec<f64>,
        channels: usize,
        values: Vec<f64>,
        duplicates: Duplicates,
    ) -> Result<Self> {
        Self::scattered_from(&Provenance::ARRAYS, dimensions, coordinates, channels, values, duplicates)
    }

    /// [`Samples::scattered`] for readers, whose warnings name the rows as their file does.
    pub(crate) fn scattered_from(
        provenance: &Provenance,
        dimensions: usize,
        coordinates: Vec<f64>,
        channels: usize,
        values: Vec<f64>,
        duplicates: Duplicates,
    ) -> Result<Self> {
        check_coordinates(dimensions, &coordinates)?;
        let count = coordinates.len() / dimensions;
        if channels == 0 || count.checked_mul(channels) != Some(values.len()) {
            bad_input!("{} values do not make {channels} channels for {count} samples", values.len());
        }
        let is_valid: Vec<bool> = values.chunks_exact(channels).map(|row| row.iter().all(|x| x.is_finite())).collect();
        let rows =
            Rows { dimensions, coordinates: &coordinates, channels, values: &values, is_valid: &is_valid, provenance };
        let (mut findings, mut disagreements) = rows.inspect();
        let observe = |group: &[usize], values: &[f64]| disagreements.add(group, values);
        let rule = (duplicates, provenance.angles);
        let (coordinates, values) = merge(dimensions, coordinates, channels, values, is_valid, rule, observe)?;
        // A user who chose another rule than the default knows that duplicates differ.
        findings.extend(disagreements.finding(provenance).filter(|_| duplicates == Duplicates::Mean));
        Ok(Self { findings, ..Self::measurements(dimensions, None, coordinates, channels, Numbers::F64(values))? })
    }

    fn measurements(
        dimensions: usize,
        shape: Option<Vec<usize>>,
        coordinates: Vec<f64>,
        channels: usize,
        values: Numbers,
    ) -> Result<Self> {
        let mut described = Channel::measured(channels);
        let edges = with_numbers!(&values, values => scan_values(values, &mut described));
        let samples = edges.chunks_exact(2).map(|run| run[1] - run[0]).sum();
        check_values(samples, described.iter().map(|channel| [channel.min, channel.max]))?;
        let mask = shape.as_ref().filter(|_| samples * channels < values.len()).map(|shape| Mask::new(shape, edges));
        let description =
            Description { mask, ..Description::new(dimensions, shape, samples, Kind::Measurement, described) };
        Ok(Self {
            description,
            coordinates,
            values,
            straight: None,
            labels: Vec::new(),
            findings: Vec::new(),
            stands_for: None,
        })
    }

    /// Multiplies each axis by a factor before distances are taken, as for axes in different units. Positions and
    /// outputs stay in the data's coordinates.
    ///
    /// # Errors
    /// Unless there is one factor for each axis, between 1e-12 and 1e12.
    pub fn with_scale(mut self, scale: &[f64]) -> Result<Self> {
        self.description.set_scale(scale)?;
        self.findings.retain(|finding| !matches!(finding, Finding::UnequalAxes(_)));
        Ok(self)
    }

    /// [`Samples::with_scale`] such that all axes have the extent of the first, for axes in different units.
    pub fn with_auto_scale(self) -> Result<Self> {
        let dimensions = self.description.dimensions();
        let extent = |axis: usize| {
            let along = self.coordinates.iter().skip(axis).step_by(dimensions);
            let [low, high] = along.fold([f64::MAX, f64::MIN], |[low, high], &it| [low.min(it), high.max(it)]);
            self.description.shape.as_ref().map_or(high - low, |shape| (shape[axis] - 1) as f64)
        };
        let scale = equalising_scale(&(0..dimensions).map(extent).collect::<Vec<_>>());
        self.with_scale(&scale)
    }

    /// Takes the values as the labels of categories, which are never blended. A hierarchy of them has constant cells,
    /// and its [`Errors::l1`](crate::Errors::l1) is the share of wrong samples. Merge scattered labels by another rule
    /// than [`Duplicates::Mean`], since a mean of labels means nothing.
    ///
    /// # Errors
    /// Unless the samples are one channel of measurements, all whole numbers, with at most 2²⁴ different ones.
    pub fn with_classes(mut self, mut classes: Classes) -> Result<Self> {
        let Description { kind, channels, .. } = &self.description;
        if *kind != Kind::Measurement || channels.len() != 1 {
            bad_options!("classes are one channel of measurements; choose one with --fields");
        }
        self.labels = distinct_labels(&self.values)?;
        classes.set_labels(&self.labels);
        self.description.classes = Some(Arc::new(classes));
        Ok(self)
    }

    /// A value as the builder works with it: a share of its channel's range, or the rank of a label. Different labels
    /// are thus at least 1 apart.
    #[inline]
    pub(crate) fn normalise(&self, channel: usize, value: f64) -> f64 {
        match self.description.classes {
            None => self.description.channels[channel].normalise(value),
            Some(_) => self.labels.partition_point(|&label| label < value) as f64,
        }
    }

    /// Names the axes and the channels. The names are stored with a hierarchy, and label its outputs.
    ///
    /// # Errors
    /// For a picture, and unless each axis and each channel gets a name.
    pub fn with_names(mut self, axes: &[impl AsRef<str>], channels: &[impl AsRef<str>]) -> Result<Self> {
        let description = &mut self.description;
        if description.kind != Kind::Measurement {
            bad_options!("the axes and channels of a picture have fixed names");
        }
        if axes.len() != description.dimensions() || channels.len() != description.channels.len() {
            bad_options!(
                "{} axes and {} channels need a name each",
                description.dimensions(),
                description.channels.len()
            );
        }
        description.axes = axes.iter().map(|name| name.as_ref().to_owned()).collect();
        for (channel, name) in description.channels.iter_mut().zip(channels) {
            name.as_ref().clone_into(&mut channel.name);
        }
        Ok(self)
    }

    /// Georeferences a raster. This also sets the scale from the shape of a cell, so call [`Samples::with_scale`]
    /// afterwards to have another.
    ///
    /// # Errors
    /// Unless the samples are a raster with as many axes as the transform.
    pub fn with_transform(mut self, transform: Transform) -> Result<Self> {
        self.description.set_transform(transform)?;
        Ok(self)
    }

    /// Names the coordinate reference system, for outputs to be labelled with.
    #[must_use]
    pub fn with_crs(mut self, crs: Crs) -> Self {
        self.description.crs = Some(crs);
        self
    }

    /// A few samples that stand in for a larger field, so that sites can be chosen among them alone. They take the
    /// field's channel ranges, and a hierarchy of them gets its description. They must be finite, lie on samples of the
    /// field, and include the corners of its hull.
    pub(crate) fn standing_for(field: &Description, coordinates: Vec<f64>, values: Vec<f64>) -> Result<Self> {
        let mut samples =
            Self::measurements(field.dimensions(), None, coordinates, field.channels.len(), Numbers::F64(values))?;
        let own = &mut samples.description;
        (own.kind, own.channels, own.scale) = (field.kind, field.channels.clone(), field.scale.clone());
        (own.number_type, own.nodata) = (field.number_type, field.nodata);
        if let Some(classes) = &field.classes {
            samples = samples.with_classes(Classes::clone(classes))?;
        }
        Ok(Self { stands_for: Some(Box::new(field.clone())), ..samples })
    }

    pub(crate) fn stands_for(&self) -> Option<&Description> {
        self.stands_for.as_deref()
    }

    /// The positions of scattered samples. Empty for a raster.
    pub(crate) fn coordinates(&self) -> &[f64] {
        &self.coordinates
    }

    /// For readers, to add what their file says of the values.
    pub(crate) fn description_mut(&mut self) -> &mut Description {
        &mut self.description
    }

    /// For readers, to keep a picture's numbers from before its alpha multiplied them.
    pub(crate) fn set_straight(&mut self, straight: Option<Numbers>) {
        self.straight = straight;
    }

    /// All values, with channels fastest.
    pub(crate) fn numbers(&self) -> &Numbers {
        &self.values
    }

    /// [`Samples::numbers`] before a reader premultiplied them. `None` if the picture is opaque, or came premultiplied.
    pub(crate) fn straight(&self) -> Option<&Numbers> {
        self.straight.as_ref()
    }

    /// The size, the channels and the georeferencing.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// Sentences for the user on what is valid but may not be meant:
    ///
    /// - a value or a position far from all others, such as an undeclared no-data value
    /// - duplicates that were averaged though they differ much
    /// - rows that were left out because they lack some channels
    /// - a coordinate that looks like a row number
    /// - axes of very different extent that have no [scale](Samples::with_scale)
    ///
    /// Indices in them count from 0. For samples from a file, [`Reading::warnings`](crate::Reading::warnings) has these
    /// already.
    pub fn warnings(&self) -> Vec<String> {
        plausibility::warnings(self, Remedies::Arrays)
    }

    /// Drops the warning about duplicates that differ, for data in which they are normal.
    pub(crate) fn allow_disagreements(&mut self) {
        self.findings.retain(|finding| !matches!(finding, Finding::Disagreement { .. }));
    }

    pub(super) fn findings(&self) -> &[Finding] {
        &self.findings
    }

    pub(super) fn is_single_precision(&self) -> bool {
        matches!(self.values, Numbers::F32(_))
    }

    /// Every sample that has a value as a site, as for an [`Interpolator`](crate::Interpolator).
    pub fn to_sites(&self) -> Sites {
        self.sites((0..self.slots()).filter(|&index| self.is_valid(index)))
    }

    /// The samples with the given indices as sites.
    pub(crate) fn sites(&self, indices: impl Iterator<Item = usize>) -> Sites {
        let channels = self.description.channels.len();
        let (mut coordinates, mut values) = (Vec::new(), Vec::new());
        for index in indices {
            coordinates.extend((0..self.description.dimensions()).map(|axis| self.coordinate(index, axis)));
            values.extend((0..channels).map(|channel| self.value(index, channel)));
        }
        Sites::trusted(coordinates, channels, values, self.description.scale.clone()).of(&self.description)
    }

    /// Other measurements at the same positions, with a value at the same samples.
    pub(super) fn with_channels(&self, channels: Vec<Channel>, values: Numbers) -> Self {
        let (description, coordinates) =
            (Description { channels, ..self.description.clone() }, self.coordinates.clone());
        let (labels, findings) = (Vec::new(), Vec::new());
        Self { description, coordinates, values, straight: None, labels, findings, stands_for: None }
    }

    /// The number of indices: all cells of a raster, with a value or without.
    pub(crate) fn slots(&self) -> usize {
        self.values.len() / self.description.channels.len()
    }

    pub(crate) fn is_valid(&self, index: usize) -> bool {
        (0..self.description.channels.len()).all(|channel| self.value(index, channel).is_finite())
    }

    #[inline]
    pub(crate) fn value(&self, index: usize, channel: usize) -> f64 {
        self.values.get(index * self.description.channels.len() + channel)
    }

    #[inline]
    pub(crate) fn coordinate(&self, index: usize, axis: usize) -> f64 {
        match &self.description.shape {
            Some(shape) => (index / shape[..axis].iter().product::<usize>() % shape[axis]) as f64,
            None => self.coordinates[index * self.description.dimensions() + axis],
        }
    }

    /// The position in the space where distances are taken.
    pub(crate) fn scaled_position<const D: usize>(&self, index: usize) -> [f64; D] {
        std::array::from_fn(|axis| self.coordinate(index, axis) * self.description.scale[axis])
    }
}
