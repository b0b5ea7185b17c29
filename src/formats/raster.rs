//! What the readers of pictures and measured rasters have in common.

use std::path::Path;

use super::input::sidecar;
use super::points::{counted, degrees_note};
use super::{ReadOptions, Reading, sides};
use crate::Result;
use crate::choice::choice;
use crate::error::{bad_input, bad_options};
use crate::field::{Channel, Crs, Kind, Marker, NumberType, Numbers, Samples, Transform};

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
    }
}

/// A raster as its file has it.
pub(crate) struct Raster {
    /// x first.
    pub shape: Vec<usize>,
    /// Their names, units and calibrations. An empty name gets the default.
    pub channels: Vec<Channel>,
    pub numbers: Numbers,
    pub number_type: NumberType,
    pub is_picture: bool,
    /// Whether a picture's alpha has multiplied its colours already.
    pub is_premultiplied: bool,
    /// The file's own marker.
    pub nodata: Option<f64>,
    pub transform: Option<Transform>,
    pub crs: Option<Crs>,
    pub icc_profile: Option<Vec<u8>>,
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
            number_type,
            is_picture: false,
            is_premultiplied: false,
            nodata: None,
            transform: None,
            crs: None,
            icc_profile: None,
            notes: Vec::new(),
            warnings: Vec::new(),
        }
    }

    fn cells(&self) -> usize {
        self.shape.iter().product()
    }

    /// Takes the value from each cell that fails the test, which gets the index of its first number.
    pub fn keep_where(&mut self, is_valid: impl Fn(&Numbers, usize) -> bool) {
        for start in (0..self.numbers.len()).step_by(self.channels.len()) {
            if !is_valid(&self.numbers, start) {
                self.numbers.widen();
                (start..start + self.channels.len()).for_each(|index| self.numbers.set(index, f64::NAN));
            }
        }
    }

    pub fn keep_channels(&mut self, kept: &[usize]) {
        let (before, after) = (self.channels.len(), kept.len());
        self.numbers =
            self.numbers.gathered(self.cells() * after, |index| index / after * before + kept[index % after]);
        self.channels = kept.iter().map(|&channel| self.channels[channel].clone()).collect();
    }

    /// Takes what is still missing of the georeferencing from a world file and a .prj beside the input.
    pub fn add_sidecars(&mut self, path: Option<&Path>, world_files: &[&str]) {
        if let Some(text) = sidecar(path, world_files).filter(|_| self.transform.is_none()) {
            let numbers: Vec<f64> = text.split_whitespace().map_while(|it| it.replace(',', ".").parse().ok()).collect();
            if let [a, d, b, e, x, y] = numbers[..] {
                self.transform = Transform::new(&[x - (a + b) / 2.0, y - (d + e) / 2.0], &[a, d, b, e], false).ok();
            }
            self.warnings
                .extend(self.transform.is_none().then(|| "its world file cannot be read, and is ignored".into()));
        }
        if let Some(text) = sidecar(path, &["prj"]).filter(|_| self.crs.is_none() && self.transform.is_some()) {
            self.crs = Crs::from_wkt(&text);
            self.warnings
                .extend(self.crs.is_none().then(|| "its .prj holds no well-known text, and is ignored".into()));
        }
    }

    /// Applies the options and the no-data markers.
    pub fn finish(mut self, options: &ReadOptions) -> Result<Reading> {
        if !options.coords.is_empty() {
            bad_options!("--coords chooses columns of a table, but this is a raster");
        }
        self.interpret(options)?;
        self.blank_markers(options);
        let (channels, white) = (self.channels.len(), self.number_type.bounds()[1]);
        if self.is_picture && channels.is_multiple_of(2) && !self.is_premultiplied {
            premultiply(&mut self.numbers, channels, white);
        }
        let is_long = matches!(self.number_type, NumberType::Int64 | NumberType::Uint64);
        if is_long && (0..self.numbers.len()).any(|index| self.numbers.get(index).abs() >= 2.0_f64.powi(53)) {
            bad_input!("it holds integers beyond 2^53, which would be rounded; save it as float64 if that is fine");
        }
        let (cells, own_shape) = (self.cells(), self.shape.clone());
        if let [width, height] = self.shape[..]
            && width.min(height) == 1
        {
            // Sites must span an area, so a single row or column is doubled.
            self.shape = vec![width.max(2), height.max(2)];
            let cell = |cell: usize| cell / width.max(2) % height * width + cell % width.max(2) % width;
            self.numbers =
                self.numbers.gathered(self.cells() * channels, |it| cell(it / channels) * channels + it % channels);
        }
        let mut samples = match self.shape[..] {
            [width, height] if self.is_picture => {
                let kind = if white > 255.0 { Kind::Picture16 } else { Kind::Picture8 };
                Samples::picture(width, height, channels, kind, self.numbers)?
            }
            _ => Samples::raster(&self.shape, channels, self.numbers)?,
        };
        if let Some(transform) = self.transform {
            samples = samples.with_transform(transform)?;
        }
        let empty = (samples.slots() - samples.description().samples) / (samples.slots() / cells);
        let description = samples.description_mut();
        description.own_shape = Some(own_shape.clone()).filter(|own| *own != self.shape);
        description.crs = self.crs;
        let mut summary = if self.is_picture {
            description.icc_profile = fitting_profile(self.icc_profile, channels, &mut self.warnings).map(Into::into);
            let model = ["grey", "grey and alpha", "RGB", "RGBA"][channels - 1];
            format!("read a picture of {} pixels, {model}, {} bits", sides(&own_shape), 8 * self.number_type.bytes())
        } else {
            (description.number_type, description.nodata) =
                (Some(self.number_type), self.nodata.or(options.nodata).map(Marker));
            for (channel, own) in description.channels.iter_mut().zip(self.channels) {
                (channel.unit, channel.calibration) = (own.unit, own.calibration);
                channel.name = if own.name.is_empty() { std::mem::take(&mut channel.name) } else { own.name };
            }
            format!(
                "read a {} of {} samples, {}, {}",
                if self.shape.len() == 3 { "volume" } else { "raster" },
                sides(&own_shape),
                self.number_type,
                counted(channels, "channel")
            )
        };
        summary.extend(description.crs.as_ref().map(|crs| format!("; in {crs}")));
        summary.extend((empty > 0).then(|| format!("; {empty} without a value")));
        self.notes.insert(0, summary);
        if let (Some(transform), Some(true), &[width, height]) =
            (&description.transform, description.crs.as_ref().map(Crs::is_geographic), &own_shape[..])
        {
            let mut corners = [0.0, 0.0, width as f64, height as f64];
            transform.to_map(&mut corners);
            self.notes.extend(degrees_note([corners[1], corners[3]], 2, options));
        }
        Ok(Reading { samples, notes: self.notes, warnings: self.warnings })
    }

    fn interpret(&mut self, options: &ReadOptions) -> Result<()> {
        let count = self.channels.len();
        if let Some(colours) = Channel::of_picture(count, 0.0).filter(|_| self.is_picture) {
            self.channels = colours;
        }
        if let Some(packing @ (ReadAs::TerrainRgb | ReadAs::Terrarium)) = options.read_as {
            if self.number_type != NumberType::Uint8 || !(3..=4).contains(&count) {
                bad_input!(
                    "--read-as {packing} needs an RGB picture of 8 bits; this has {} of {}",
                    counted(count, "channel"),
                    self.number_type
                );
            }
            options.limits.check_raster(&self.shape, 1, 8)?;
            let height = |start: usize| {
                let packed = (start..start + 3).fold(0.0, |packed, index| 256.0 * packed + self.numbers.get(index));
                match packing {
                    _ if count == 4 && self.numbers.get(start + 3) == 0.0 => f64::NAN,
                    ReadAs::TerrainRgb => (packed - 100_000.0) / 10.0,
                    _ => packed / 256.0 - 32768.0,
                }
            };
            self.numbers = Numbers::F64((0..self.numbers.len()).step_by(count).map(height).collect());
            self.channels = vec![Channel { unit: "m".into(), ..Channel::new("height", 0.0, 0.0) }];
            (self.number_type, self.is_picture, self.nodata) = (NumberType::Float32, false, None);
        }
        if !options.fields.is_empty() {
            let names: Vec<String> = self.channels.iter().map(|channel| channel.name.clone()).collect();
            let find = |wanted: &String| {
                let numbered = wanted.parse::<usize>().ok().filter(|number| (1..=names.len()).contains(number));
                match names.iter().position(|name| name.eq_ignore_ascii_case(wanted)).or(numbered.map(|it| it - 1)) {
                    Some(channel) => Ok(channel),
                    None if names[0].is_empty() => {
                        bad_input!("there is no band '{wanted}'; they are numbered 1 to {}", names.len())
                    }
                    None => bad_input!("there is no band '{wanted}'; the bands are: {}", names.join(", ")),
                }
            };
            let kept = options.fields.iter().map(find).collect::<Result<Vec<_>>>()?;
            options.limits.check_raster(&self.shape, kept.len(), Numbers::bytes_for(self.number_type, false))?;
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
            Some(read_as) => self.is_picture = read_as == ReadAs::Picture,
            None => {}
        }
        Ok(())
    }

    /// A measurement has no value if any channel holds a marker, and a pixel if all its colours do.
    fn blank_markers(&mut self, options: &ReadOptions) {
        let (count, is_picture) = (self.channels.len(), self.is_picture);
        // Markers are often written with fewer digits than their type has.
        let is_single = self.number_type == NumberType::Float32;
        let rounded =
            |value: f64| if is_single { f64::from(value.clamp(-3.402_823_5e38, 3.402_823_5e38) as f32) } else { value };
        let [own, asked] =
            [self.nodata, options.nodata].map(|marker| marker.filter(|it| it.is_finite()).map_or(f64::NAN, rounded));
        let is_gap = |value: f64| !value.is_finite() || rounded(value) == own || rounded(value) == asked;
        let colours = count - usize::from(is_picture && count.is_multiple_of(2));
        let gaps =
            |numbers: &Numbers, start: usize| (start..start + colours).filter(|&it| is_gap(numbers.get(it))).count();
        if count > 1 && !is_picture {
            let starts = (0..self.numbers.len()).step_by(count);
            let partial = starts.filter(|&start| (1..count).contains(&gaps(&self.numbers, start))).count();
            let partial = Some(partial).filter(|&cells| cells > 0).map(|cells| counted(cells, "sample"));
            self.warnings.extend(
                partial.map(|cells| {
                    format!("{cells} lack some bands, and so count as empty in all; --fields chooses bands")
                }),
            );
        }
        match &mut self.numbers {
            _ if own.is_nan() && asked.is_nan() => {}
            Numbers::F32(numbers) if count == 1 && is_single => {
                let markers = [own as f32, asked as f32];
                numbers
                    .iter_mut()
                    .for_each(|number| *number = if markers.contains(number) { f32::NAN } else { *number });
            }
            _ => self.keep_where(|numbers, start| gaps(numbers, start) < if is_picture { colours } else { 1 }),
        }
    }
}

fn premultiply(numbers: &mut Numbers, channels: usize, white: f64) {
    for start in (0..numbers.len()).step_by(channels) {
        let alpha = numbers.get(start + channels - 1);
        if alpha < white {
            numbers.widen();
            (start..start + channels - 1).for_each(|index| numbers.set(index, numbers.get(index) * alpha / white));
        }
    }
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
