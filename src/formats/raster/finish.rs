//! Turns a raster that a reader has filled in into samples, or into a stream of rows.

use super::{Raster, ReadAs};
use crate::Result;
use crate::error::{bad_input, bad_options, verbatim};
use crate::field::{Crs, Description, Kind, Marker, NumberType, Numbers, Samples};
use crate::formats::points::{counted, degrees_note};
use crate::formats::stream::RowStream;
use crate::formats::{Opened, ReadOptions, Reading, Remarks, sides};

/// The largest ICC profile that is kept.
const MOST_PROFILE_BYTES: usize = 8 << 20;

impl Raster {
    /// Applies the options and the no-data markers.
    pub fn finish(mut self, options: &ReadOptions) -> Result<Opened> {
        if !options.coords.is_empty() {
            bad_options!("--coords chooses columns of a table, but this is a raster");
        }
        self.choose_channels(options)?;
        self.blank_markers(options);
        if options.read_as == Some(ReadAs::Classes) {
            self.make_labels()?;
        } else if options.read_as.is_none() {
            self.suggest_classes();
        }
        if matches!(self.number_type, NumberType::Int64 | NumberType::Uint64) {
            self.try_step(|numbers| check_exact(numbers))?;
        }
        if self.is_streamed() && self.may_have_gaps {
            // A band without gaps would stay integers, but all bands of a stream must be of one variant.
            self.make_room_for_gaps(&options.limits)?;
            self.step(|numbers, _| numbers.widen());
        }
        let Some(pipeline) = self.pipeline.take() else { return self.into_reading(options).map(Opened::Whole) };
        let mut description = Description::of_raster(&self.shape, self.channels.len(), self.kind());
        if options.read_as == Some(ReadAs::Classes) {
            description.classes = Some(std::mem::take(&mut self.classes).into());
        }
        let has_gaps_in_integers = self.may_have_gaps && !self.number_type.is_float();
        let is_premultiplied = self.is_picture && self.is_premultiplied;
        let remarks = self.describe(&mut description, options)?;
        let mut stream = RowStream::new(pipeline, description, remarks, &options.limits)?;
        (stream.has_gaps_in_integers, stream.is_premultiplied) = (has_gaps_in_integers, is_premultiplied);
        Ok(Opened::Rows(stream))
    }

    fn kind(&self) -> Kind {
        match self.number_type {
            _ if !self.is_picture => Kind::Measurement,
            NumberType::Uint8 => Kind::Picture8,
            _ => Kind::Picture16,
        }
    }

    fn into_reading(mut self, options: &ReadOptions) -> Result<Reading> {
        self.warnings.extend(self.counts.warnings());
        let (channels, white) = (self.channels.len(), self.number_type.bounds()[1]);
        let is_straight = self.is_picture && channels.is_multiple_of(2) && !self.is_premultiplied;
        let (mut shape, mut numbers) =
            (self.shape.clone(), std::mem::replace(&mut self.numbers, Numbers::U8(Vec::new())));
        if let [width, height] = shape[..]
            && width.min(height) == 1
        {
            // Sites must span an area, so a single row or column is doubled.
            shape = vec![width.max(2), height.max(2)];
            let cell = |cell: usize| cell / width.max(2) % height * width + cell % width.max(2) % width;
            numbers =
                numbers.gathered(shape[0] * shape[1] * channels, |it| cell(it / channels) * channels + it % channels);
        }
        let straight = if is_straight { premultiply(&mut numbers, channels, white) } else { None };
        let mut samples = match shape[..] {
            [width, height] if self.is_picture => Samples::picture(width, height, channels, self.kind(), numbers)?,
            _ => Samples::raster(&shape, channels, numbers)?,
        };
        samples.set_straight(straight);
        if options.read_as == Some(ReadAs::Classes) {
            samples = samples.with_classes(std::mem::take(&mut self.classes))?;
        }
        let empty = (samples.slots() - samples.description().samples) / (samples.slots() / self.cells());
        let Remarks { mut notes, warnings } = self.describe(samples.description_mut(), options)?;
        note_empty(&mut notes, empty);
        Ok(Reading { samples, notes, warnings })
    }

    /// Adds all that does not depend on the numbers. The first note is the summary.
    fn describe(mut self, description: &mut Description, options: &ReadOptions) -> Result<Remarks> {
        let (own_shape, channels) = (self.shape, self.channels.len());
        if let Some(transform) = self.transform {
            description.set_transform(transform)?;
        }
        description.own_shape = Some(own_shape.clone()).filter(|own| Some(own) != description.shape.as_ref());
        (description.crs, description.volume_fields) = (self.crs, self.volume_fields);
        (description.plane_transform, description.plane_crs) = (self.plane_transform, self.plane_crs);
        if let Some([factor, offset]) = self.channels.iter().find_map(|channel| channel.calibration) {
            self.notes.push(format!(
                "its scale {factor} and offset {offset} go to a .tif output; errors and values are in stored numbers, unless an output has --unscale"
            ));
        }
        for (channel, own) in description.channels.iter_mut().zip(self.channels) {
            (channel.unit, channel.calibration) = (own.unit, own.calibration);
            channel.name = if own.name.is_empty() { std::mem::take(&mut channel.name) } else { own.name };
        }
        let mut summary = if self.is_picture {
            description.icc_profile = fitting_profile(self.icc_profile, channels, &mut self.warnings).map(Into::into);
            let model = ["grey", "grey and alpha", "RGB", "RGBA"][channels - 1];
            format!("read a picture of {} pixels, {model}, {} bits", sides(&own_shape), 8 * self.number_type.bytes())
        } else {
            (description.number_type, description.nodata) =
                (Some(self.number_type), self.nodata.or(options.markers().next()).map(Marker));
            format!(
                "read a {} of {} samples, {}, {}",
                if own_shape.len() == 3 { "volume" } else { "raster" },
                sides(&own_shape),
                self.number_type,
                description.classes.as_ref().map_or(counted(channels, "channel"), |classes| classes.summary())
            )
        };
        summary.extend(description.crs.as_ref().map(|crs| format!("; in {}", verbatim(&crs.to_string()))));
        self.notes.insert(0, summary);
        if let (Some(transform), Some(true), &[width, height]) =
            (&description.transform, description.crs.as_ref().map(Crs::is_geographic), &own_shape[..])
        {
            let mut corners = [0.0, 0.0, width as f64, height as f64];
            transform.to_map(&mut corners);
            self.notes.extend(degrees_note([corners[1], corners[3]], 2, options));
        }
        Ok(Remarks { notes: self.notes, warnings: self.warnings })
    }
}

/// Ends the summary, which is the first note, with the cells that have no value.
pub(in crate::formats) fn note_empty(notes: &mut [String], empty: usize) {
    notes[0].extend((empty > 0).then(|| format!("; {empty} without a value")));
}

/// Refuses 64-bit integers that a double cannot hold exactly.
fn check_exact(numbers: &Numbers) -> Result<()> {
    if (0..numbers.len()).any(|index| numbers.get(index).abs() >= 2.0_f64.powi(53)) {
        bad_input!("it holds integers beyond 2^53, which would be rounded; save it as float64 if that is fine");
    }
    Ok(())
}

/// Multiplies the colours by alpha. Returns the numbers as they were before, unless all pixels are opaque.
fn premultiply(numbers: &mut Numbers, channels: usize, white: f64) -> Option<Numbers> {
    let mut straight = None;
    for start in (0..numbers.len()).step_by(channels) {
        let alpha = numbers.get(start + channels - 1);
        if alpha < white {
            straight.get_or_insert_with(|| numbers.clone());
            numbers.widen();
            (start..start + channels - 1).for_each(|index| numbers.set(index, numbers.get(index) * alpha / white));
        }
    }
    straight
}

/// The profile, if it is for the colours that were read, and small enough to store.
fn fitting_profile(profile: Option<Vec<u8>>, channels: usize, warnings: &mut Vec<String>) -> Option<Vec<u8>> {
    let (profile, space) = (profile?, if channels < 3 { b"GRAY" } else { b"RGB " });
    if profile.get(16..20) == Some(space) && profile.len() <= MOST_PROFILE_BYTES {
        return Some(profile);
    }
    warnings.push("its ICC profile is lost, as it is not for the colours that are read; convert the picture to RGB first to keep them true".into());
    None
}
