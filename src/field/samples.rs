//! The source of a hierarchy: a raster or scattered points, validated once.

use std::sync::Arc;

use super::classes::distinct_labels;
use super::merge::merge;
use super::plausibility::{self, Finding, Provenance, Remedies, Rows};
use super::sites::equalising_scale;
use super::{Channel, Classes, Crs, Description, Duplicates, Kind, Mask, Sites, Transform, check_coordinates};
use crate::Result;
use crate::error::{bad_input, bad_options};

/// Values in the type that they came in, so that a large picture stays small.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Numbers {
    /// 8-bit integers.
    U8(Vec<u8>),
    /// 16-bit integers.
    U16(Vec<u16>),
    /// Single precision.
    F32(Vec<f32>),
    /// Double precision.
    F64(Vec<f64>),
}

/// Evaluates an expression with the vector of whichever variant some [`Numbers`] are, so that its loops are
/// compiled for each type.
macro_rules! with_numbers {
    ($numbers:expr, $vector:ident => $body:expr) => {
        match $numbers {
            $crate::field::Numbers::U8($vector) => $body,
            $crate::field::Numbers::U16($vector) => $body,
            $crate::field::Numbers::F32($vector) => $body,
            $crate::field::Numbers::F64($vector) => $body,
        }
    };
}
pub(crate) use with_numbers;

impl Numbers {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::U8(numbers) => numbers.len(),
            Self::U16(numbers) => numbers.len(),
            Self::F32(numbers) => numbers.len(),
            Self::F64(numbers) => numbers.len(),
        }
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> f64 {
        match self {
            Self::U8(numbers) => numbers[index].into(),
            Self::U16(numbers) => numbers[index].into(),
            Self::F32(numbers) => numbers[index].into(),
            Self::F64(numbers) => numbers[index],
        }
    }
}

/// A field given at many positions. A sample with a NaN or an infinity in any channel has no
/// value, and takes no part in anything.
#[derive(Clone, Debug)]
pub struct Samples {
    description: Description,
    /// Empty for a raster, whose positions are implicit.
    coordinates: Vec<f64>,
    values: Numbers,
    /// A picture's numbers as its file had them, if alpha has multiplied them since.
    straight: Option<Numbers>,
    /// The labels that occur, in ascending order, if the values are classes.
    labels: Vec<f64>,
    /// What the checks of plausibility found in scattered samples, before they were merged.
    findings: Vec<Finding>,
    /// See [`Samples::standing_for`].
    stands_for: Option<Box<Description>>,
}

impl Samples {
    /// Measurements on a raster of the given shape, x first. Values run with channels fastest,
    /// then x, then y.
    pub fn raster(shape: &[usize], channels: usize, values: Numbers) -> Result<Self> {
        check_coordinates(shape.len(), &[])?;
        let length = shape.iter().try_fold(channels, |length, &side| length.checked_mul(side));
        if channels == 0 || length != Some(values.len()) {
            bad_input!("{} values do not fill a raster of size {shape:?} with {channels} channels", values.len());
        }
        Self::measurements(shape.len(), Some(shape.to_vec()), Vec::new(), channels, values)
    }

    /// A picture of 1 to 4 channels. `kind` gives the full scale; see [`Kind::Picture8`] for alpha.
    pub fn picture(width: usize, height: usize, channels: usize, kind: Kind, values: Numbers) -> Result<Self> {
        let Some(described) = kind.full_scale().and_then(|white| Channel::of_picture(channels, white)) else {
            bad_options!("a picture has 8 or 16 bits and 1 to 4 channels, not {kind:?} with {channels}");
        };
        let mut samples = Self::raster(&[width, height], channels, values)?;
        samples.description.kind = kind;
        samples.description.channels = described;
        Ok(samples)
    }

    /// Measurements at scattered positions: `dimensions` coordinates and `channels` values each,
    /// sample after sample.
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
        // Any other rule than the default was chosen for rows that differ.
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
        let edges = with_numbers!(&values, values => survey(values, &mut described));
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

    /// Stretches the axes before distances are taken. Outputs stay in the data's coordinates.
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

    /// Takes the values as labels of classes, which must be one channel of whole numbers. Hierarchies of them have constant
    /// cells, and [`Errors::l1`](crate::Errors::l1) is the share of wrong samples. Make scattered classes with another rule
    /// than [`Duplicates::Mean`], since a mean of labels is none.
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

    /// Names the axes and the channels of measurements.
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

    /// Places a raster on the map. Cells that are not square set the scale, so call
    /// [`Samples::with_scale`] afterwards to have another.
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

    /// A few finite samples in the place of a larger field, whose ranges they take and whose description a hierarchy of
    /// them gets. They lie on samples of that field, and include the corners of its hull.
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

    /// Those of scattered samples.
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

    /// [`Samples::numbers`] before a reader multiplied the colours by alpha. None if the picture is opaque, or came
    /// multiplied.
    pub(crate) fn straight(&self) -> Option<&Numbers> {
        self.straight.as_ref()
    }

    /// The layout and the channels.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// Sentences on what is valid but may not be meant: a value or a position far from all others, rows that were
    /// averaged though they differ much, rows left out for a gap in one channel, a coordinate that counts the rows,
    /// and axes of very different extent that have no [scale](Samples::with_scale). Indices count from 0.
    ///
    /// For samples from a file, [`Reading::warnings`](crate::Reading::warnings) has these already.
    pub fn warnings(&self) -> Vec<String> {
        plausibility::warnings(self, Remedies::Arrays)
    }

    /// For data in which different values at one position are in the nature of the measurement.
    pub(crate) fn allow_disagreements(&mut self) {
        self.findings.retain(|finding| !matches!(finding, Finding::Disagreement { .. }));
    }

    pub(super) fn findings(&self) -> &[Finding] {
        &self.findings
    }

    pub(super) fn is_single_precision(&self) -> bool {
        matches!(self.values, Numbers::F32(_))
    }

    /// Every valid sample as a site.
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

    /// One more than the largest index of a sample, valid or not.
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

/// Refuses a field that has no valid sample, or a channel whose range cannot be computed with.
pub(super) fn check_values(valid: usize, mut ranges: impl Iterator<Item = [f64; 2]>) -> Result<()> {
    if valid == 0 {
        bad_input!("there is no sample with a value");
    }
    if let Some([min, max]) = ranges.find(|[min, max]| min.abs().max(max.abs()) > 1e300) {
        bad_input!("values run from {min:e} to {max:e}; if one means \"missing\", name it with --nodata");
    }
    Ok(())
}

/// Widens the channels' ranges, and returns where the runs of valid samples start and end.
fn survey<T: Copy + Into<f64>>(values: &[T], channels: &mut [Channel]) -> Vec<usize> {
    const BLOCK: usize = 32;
    let mut edges = Vec::new();
    for (block, start) in values.chunks(BLOCK * channels.len()).zip((0..).step_by(BLOCK)) {
        // Most blocks change nothing, which a loop without a branch finds out several numbers at a time.
        if let [Channel { min, max, .. }] = *channels {
            let is_same = match edges.len() % 2 {
                1 => block.iter().fold(true, |all, &it| all & (min <= it.into()) & (it.into() <= max)),
                _ => block.iter().fold(true, |all, &it| all & it.into().is_nan()),
            };
            if is_same {
                continue;
            }
        }
        for (sample, index) in block.chunks_exact(channels.len()).zip(start..) {
            let is_valid = sample.iter().all(|&value| value.into().is_finite());
            if is_valid != (edges.len() % 2 == 1) {
                edges.push(index);
            }
            if is_valid {
                for (channel, value) in channels.iter_mut().zip(sample.iter().map(|&value| value.into())) {
                    channel.min = if value < channel.min { value } else { channel.min };
                    channel.max = if value > channel.max { value } else { channel.max };
                }
            }
        }
    }
    edges.extend((edges.len() % 2 == 1).then_some(values.len() / channels.len()));
    edges
}
