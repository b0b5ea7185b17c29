//! What the readers of pictures and measured rasters have in common.

mod classes;
mod markers;
mod steps;

use super::points::{counted, degrees_note};
use super::stream::RowStream;
use super::{Opened, ReadOptions, Reading, Remarks, sides, terrain_tiles};
use crate::Result;
use crate::choice::choice;
use crate::error::{bad_input, bad_options};
use crate::field::{Channel, Classes, Crs, Description, Kind, Marker, NumberType, Numbers, Samples, Transform};
pub(super) use markers::is_marker;
pub(super) use steps::{Counts, Pipeline, Source, is_streamed};

choice! {
    /// What the numbers of a raster mean, where its format does not say or says otherwise.
    ReadAs {
        /// Colours: 1 to 4 channels of 8 or 16 bits.
        Picture = "picture",
        /// Measurements, each channel with a range of its own.
        Values = "values",
        /// A volume, even if the last of an array's three axes is short enough to be channels.
        Volume = "volume",
        /// Heights in metres, as Mapbox packs them: (65,536·r + 256·g + b) / 10 − 10,000.
        TerrainRgb = "terrain-rgb",
        /// Heights in metres, as Mapzen packs them: 256·r + g + b / 256 − 32,768.
        Terrarium = "terrarium",
        /// The rows of a 2D array are scattered points: coordinates, then values.
        Points = "points",
        /// Labels that are never blended: one channel of whole numbers, a palette's indices, or a picture's colours.
        Classes = "classes",
    }
}

/// Whether the options take a picture's numbers as measurements, which must then stay as they are stored.
pub(super) fn wants_stored_numbers(options: &ReadOptions) -> bool {
    options.read_as.map_or(!options.fields.is_empty(), |read_as| matches!(read_as, ReadAs::Values | ReadAs::Classes))
}

/// A raster as its file has it.
pub(super) struct Raster {
    /// x first.
    pub shape: Vec<usize>,
    /// Their names, units and calibrations. An empty name gets the default.
    pub channels: Vec<Channel>,
    /// None if it is streamed. Readers that can stream change them only by [`steps`].
    pub numbers: Numbers,
    pub pipeline: Option<Pipeline>,
    pub counts: Counts,
    /// Whether some step may make NaN.
    pub may_have_gaps: bool,
    pub number_type: NumberType,
    pub is_picture: bool,
    /// Whether a picture's alpha has multiplied its colours already.
    pub is_premultiplied: bool,
    /// Whether the file holds indices, so that what is said of its one band does not hold for these channels.
    pub has_expanded_palette: bool,
    /// The colours and names that the file gives its numbers. They count only if it is read as classes.
    pub classes: Classes,
    /// The file's own marker.
    pub nodata: Option<f64>,
    pub transform: Option<Transform>,
    pub crs: Option<Crs>,
    pub icc_profile: Option<Vec<u8>>,
    /// These three are as in a [`Description`](crate::Description).
    pub plane_transform: Option<Transform>,
    pub plane_crs: Option<Crs>,
    pub volume_fields: Vec<(String, String)>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Raster {
    /// Measurements, with channels fastest, then x, then y.
    pub fn new(shape: &[usize], channels: usize, numbers: Numbers, number_type: NumberType) -> Self {
        Self {
            shape: shape.to_vec(),
            channels: vec![Channel::new("", 0.0, 0.0); channels],
            numbers,
            pipeline: None,
            counts: Counts::default(),
            may_have_gaps: false,
            number_type,
            is_picture: false,
            is_premultiplied: false,
            has_expanded_palette: false,
            classes: Classes::default(),
            nodata: None,
            transform: None,
            crs: None,
            icc_profile: None,
            plane_transform: None,
            plane_crs: None,
            volume_fields: Vec::new(),
            notes: Vec::new(),
            warnings: Vec::new(),
        }
    }

    fn cells(&self) -> usize {
        self.shape.iter().product()
    }

    /// Whether [`Raster::turn`] would move anything. A raster on a map stays, as in GDAL.
    pub fn is_turned_by(&self, orientation: usize) -> bool {
        (2..=8).contains(&orientation) && self.transform.is_none()
    }

    /// Brings the top left of a raster in memory to the top left, by the numbers of EXIF.
    pub fn turn(&mut self, orientation: usize) {
        if !self.is_turned_by(orientation) {
            return;
        }
        let (width, height, channels) = (self.shape[0], self.shape[1], self.channels.len());
        if orientation > 4 {
            self.shape.reverse();
        }
        let source = |cell: usize| {
            let (x, y) = if orientation > 4 { (cell / height, cell % height) } else { (cell % width, cell / width) };
            let x = if matches!(orientation, 2 | 3 | 7 | 8) { width - 1 - x } else { x };
            x + width * if matches!(orientation, 3 | 4 | 6 | 7) { height - 1 - y } else { y }
        };
        self.numbers =
            self.numbers.gathered(self.numbers.len(), |index| source(index / channels) * channels + index % channels);
    }

    /// Applies the options and the no-data markers.
    pub fn finish(mut self, options: &ReadOptions) -> Result<Opened> {
        if !options.coords.is_empty() {
            bad_options!("--coords chooses columns of a table, but this is a raster");
        }
        self.interpret(options)?;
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
            // So that all bands are of one variant.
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
        summary.extend(description.crs.as_ref().map(|crs| format!("; in {crs}")));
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

    fn interpret(&mut self, options: &ReadOptions) -> Result<()> {
        if let Some(packing @ (ReadAs::TerrainRgb | ReadAs::Terrarium)) = options.read_as {
            terrain_tiles::unpack(self, packing, &options.limits)?;
        }
        let colours = if self.is_picture { Channel::colour_names(self.channels.len()) } else { &[] };
        for (channel, &colour) in self.channels.iter_mut().zip(colours).filter(|(channel, _)| channel.name.is_empty()) {
            channel.name = colour.into();
        }
        if !options.fields.is_empty() {
            let names: Vec<String> = self.channels.iter().map(|channel| channel.name.clone()).collect();
            let find = |wanted: &String| {
                let numbered = wanted.parse::<usize>().ok().filter(|number| (1..=names.len()).contains(number));
                let named = names.iter().position(|name| name.eq_ignore_ascii_case(wanted));
                let coloured = colours.iter().position(|name| name.eq_ignore_ascii_case(wanted));
                match named.or(coloured).or(numbered.map(|it| it - 1)) {
                    Some(channel) => Ok(channel),
                    None if names[0].is_empty() => {
                        bad_input!("there is no band '{wanted}'; they are numbered 1 to {}", names.len())
                    }
                    None => bad_input!("there is no band '{wanted}'; the bands are: {}", names.join(", ")),
                }
            };
            let kept = options.fields.iter().map(find).collect::<Result<Vec<_>>>()?;
            self.make_room(kept.len(), Numbers::bytes_for(self.number_type, false), &options.limits)?;
            self.keep_channels(&kept);
            self.is_picture = false;
        }
        let can_be_picture = self.shape.len() == 2
            && self.channels.len() <= 4
            && matches!(self.number_type, NumberType::Uint8 | NumberType::Uint16);
        match options.read_as {
            Some(ReadAs::Picture) if !can_be_picture => {
                bad_input!(
                    "a picture has 1 to 4 channels of uint8 or uint16; this has {} of {}",
                    self.channels.len(),
                    self.number_type
                )
            }
            Some(ReadAs::Picture) => {
                // Colours that were chosen as bands are named by their new place.
                self.channels
                    .iter_mut()
                    .filter(|it| colours.contains(&it.name.as_str()))
                    .for_each(|it| it.name.clear());
                self.is_picture = true;
            }
            // A marker applies to a picture's colours, so those are numbered later.
            Some(ReadAs::Classes) => {}
            Some(_) => self.is_picture = false,
            None => {}
        }
        Ok(())
    }
}

/// Ends the summary, which is the first note, with the cells that have no value.
pub(super) fn note_empty(notes: &mut [String], empty: usize) {
    notes[0].extend((empty > 0).then(|| format!("; {empty} without a value")));
}

fn check_exact(numbers: &Numbers) -> Result<()> {
    if (0..numbers.len()).any(|index| numbers.get(index).abs() >= 2.0_f64.powi(53)) {
        bad_input!("it holds integers beyond 2^53, which would be rounded; save it as float64 if that is fine");
    }
    Ok(())
}

/// Returns the numbers as they were, unless all pixels are opaque.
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
    if profile.get(16..20) == Some(space) && profile.len() <= 8 << 20 {
        return Some(profile);
    }
    warnings.push("its ICC profile is lost, as it is not for the colours that are read; convert the picture to RGB first to keep them true".into());
    None
}
