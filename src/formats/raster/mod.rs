//! What all readers of pictures, rasters and volumes fill in, so that the options mean the same for each format.
//!
//! | module | job |
//! | --- | --- |
//! | `steps` | changes to the numbers, written once for a raster in memory and for a stream |
//! | `channels` | which bands are read, and whether they are colours or measurements |
//! | `markers` | no-data markers become NaN |
//! | `classes` | numbers or colours become labels |
//! | `finish` | runs those three in this order, and makes the samples or the stream |
//!
//! A reader makes a [`Raster`] of the file's numbers, sets what its header and its sidecars say, and calls
//! [`Raster::finish`]. The numbers always lie with channels fastest, then x, then y, then z. They stay in the narrowest
//! variant of [`Numbers`] that holds them, until a step needs NaN or fractions and *widens* them to floats.

mod channels;
mod classes;
mod finish;
mod markers;
mod steps;

pub(super) use finish::note_empty;
pub(super) use markers::is_marker;
pub(super) use steps::{Pipeline, RowSource, StepCounts, is_streamed};

use super::ReadOptions;
use crate::choice::choice;
use crate::field::{Channel, Classes, Crs, NumberType, Numbers, Transform};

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
    /// Empty if it is streamed. Readers that can stream change them only by [`steps`].
    pub numbers: Numbers,
    /// Where the numbers come from if it is streamed.
    pub pipeline: Option<Pipeline>,
    pub counts: StepCounts,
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
    /// The file's own no-data marker.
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
    /// A raster of measurements in memory.
    pub fn new(shape: &[usize], channels: usize, numbers: Numbers, number_type: NumberType) -> Self {
        Self {
            shape: shape.to_vec(),
            channels: vec![Channel::new("", 0.0, 0.0); channels],
            numbers,
            pipeline: None,
            counts: StepCounts::default(),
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

    /// Whether [`Raster::turn`] would move anything. A georeferenced raster is never turned, as in GDAL.
    pub fn is_turned_by(&self, orientation: usize) -> bool {
        (2..=8).contains(&orientation) && self.transform.is_none()
    }

    /// Rotates or mirrors a raster in memory so that it is upright. `orientation` is the EXIF code, from 1 to 8.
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
}
