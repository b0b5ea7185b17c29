//! What is known of a field apart from its values.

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
}

impl Channel {
    /// What errors are divided by: `max - min`, or 1 for a constant channel.
    pub fn range(&self) -> f64 {
        if self.max > self.min { self.max - self.min } else { 1.0 }
    }

    /// The value as a share of the range.
    pub(crate) fn normalise(&self, value: f64) -> f64 {
        (value - self.min) / self.range()
    }

    /// The channels of a picture, or `None` if no picture has that many.
    pub(crate) fn of_picture(count: usize, full_scale: f64) -> Option<Vec<Self>> {
        let names: &[&str] = match count {
            1 => &["grey"],
            2 => &["grey", "a"],
            3 => &["r", "g", "b"],
            4 => &["r", "g", "b", "a"],
            _ => return None,
        };
        Some(names.iter().map(|&name| Self { name: name.to_owned(), min: 0.0, max: full_scale }).collect())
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
    /// What each axis is multiplied by before distances are taken.
    pub scale: Vec<f64>,
}

impl Description {
    /// The number of coordinates of a position.
    pub fn dimensions(&self) -> usize {
        self.axes.len()
    }

    pub(crate) fn default_axes(dimensions: usize) -> Vec<String> {
        ["x", "y", "z"].iter().take(dimensions).map(|&name| name.to_owned()).collect()
    }
}
