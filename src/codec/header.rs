//! The first chunk.

use serde::{Deserialize, Serialize};

use super::numbering::Numbering;
use super::records::{damaged, decode, encode};
use super::{Flaw, extensions};
use crate::field::{Channel, Description, Kind, Samples, check_coordinates, check_scale};
use crate::interpolate::Interpolant;
use crate::{Error, Result};

/// Each level costs a decoder one triangulation, so their number bounds its time.
pub(crate) const MAX_LEVELS: usize = 1000;

/// By their numbers in the file.
const INTERPOLANTS: &[Interpolant] = &[
    Interpolant::Sibson,
    Interpolant::Constant,
    Interpolant::Linear,
    Interpolant::Laplace,
    Interpolant::Order2,
    Interpolant::Order3,
    Interpolant::Order4,
    Interpolant::Order5,
];

#[derive(Serialize, Deserialize)]
struct Record {
    layout: Layout,
    content: Content,
    interpolant: u8,
    levels: u32,
}

#[derive(Serialize, Deserialize)]
enum Layout {
    Plane([u32; 2]),
    Volume([u32; 3]),
    /// The samples, and for each axis its numbering's code and its lowest and highest integer.
    Scattered(u64, Vec<(u8, i64, i64)>),
}

#[derive(Serialize, Deserialize)]
enum Content {
    Picture8(u8),
    Picture16(u8),
    /// The name, the smallest and the largest value of each channel.
    Measurement(Vec<(String, f64, f64)>),
}

/// How the coordinates along one axis become integers from 0 to `last`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    numbering: Numbering,
    low: i64,
    pub last: u64,
}

impl Axis {
    fn of_raster(side: usize) -> Self {
        Self { numbering: Numbering::INTEGERS, low: 0, last: side as u64 - 1 }
    }

    pub fn integer(&self, coordinate: f64) -> u64 {
        self.numbering.integer(coordinate).abs_diff(self.low)
    }

    pub fn coordinate(&self, integer: u64) -> f64 {
        self.numbering.number(self.low.wrapping_add_unsigned(integer))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Header {
    pub description: Description,
    pub interpolant: Interpolant,
    pub levels: usize,
    pub axes: Vec<Axis>,
}

impl Header {
    pub fn new(samples: &Samples, interpolant: Interpolant, levels: usize) -> Self {
        let description = samples.description().clone();
        let scattered_axis = |axis: usize| {
            let numbering = Numbering::fitting(samples.slots(), |index| samples.coordinate(index, axis));
            let integers = (0..samples.slots()).map(|index| numbering.integer(samples.coordinate(index, axis)));
            let (low, high) = integers.fold((i64::MAX, i64::MIN), |(low, high), x| (low.min(x), high.max(x)));
            Axis { numbering, low, last: high.abs_diff(low) }
        };
        let axes = match &description.shape {
            Some(shape) => shape.iter().copied().map(Axis::of_raster).collect(),
            None => (0..description.dimensions()).map(scattered_axis).collect(),
        };
        Self { description, interpolant, levels, axes }
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let Description { shape, samples, kind, channels, .. } = &self.description;
        let range = |axis: &Axis| (axis.numbering.code(), axis.low, axis.low.wrapping_add_unsigned(axis.last));
        let layout = match shape.as_deref() {
            Some(&[width, height]) => Layout::Plane([width, height].map(|side| side as u32)),
            Some(&[width, height, depth]) => Layout::Volume([width, height, depth].map(|side| side as u32)),
            _ => Layout::Scattered(*samples as u64, self.axes.iter().map(range).collect()),
        };
        let content = match kind {
            Kind::Picture8 => Content::Picture8(channels.len() as u8),
            Kind::Picture16 => Content::Picture16(channels.len() as u8),
            Kind::Measurement => {
                Content::Measurement(channels.iter().map(|c| (c.name.clone(), c.min, c.max)).collect())
            }
        };
        let Some(interpolant) = INTERPOLANTS.iter().position(|&known| known == self.interpolant) else {
            return Err(Error::Options(format!("a hierarchy cannot use the interpolant {}", self.interpolant)));
        };
        let mut bytes =
            encode(&Record { layout, content, interpolant: interpolant as u8, levels: self.levels as u32 })?;
        extensions::write(&self.description, &mut bytes)?;
        // Whatever is written must be readable, also with absurdly long names.
        Self::from_bytes(&bytes).map_err(|_| Error::Input("the names and channels do not fit a header".into()))?;
        Ok(bytes)
    }

    pub fn from_bytes(mut bytes: &[u8]) -> Result<Self> {
        let record: Record = decode(&mut bytes)?;
        let (shape, samples, axes) = read_layout(record.layout).map_err(damaged)?;
        let (kind, channels) = read_content(record.content).ok_or_else(|| damaged("its channels are impossible"))?;
        let Some(&interpolant) = INTERPOLANTS.get(usize::from(record.interpolant)) else {
            return Err(Error::Newer(format!("interpolant number {}", record.interpolant)));
        };
        let dimensions = axes.len();
        let mut description = Description::new(dimensions, shape, samples, kind, channels);
        extensions::read(bytes, &mut description)?;
        if check_coordinates(dimensions, &[]).is_err() {
            return Err(Error::Newer(format!("{dimensions} dimensions")));
        }
        if description.axes.len() != dimensions || check_scale(dimensions, &description.scale).is_err() {
            return Err(damaged("its axes are impossible"));
        }
        if !(1..=MAX_LEVELS).contains(&(record.levels as usize)) {
            return Err(damaged("its number of levels is impossible"));
        }
        Ok(Self { description, interpolant, levels: record.levels as usize, axes })
    }
}

/// The shape, the number of samples and the axes.
type Extent = (Option<Vec<usize>>, usize, Vec<Axis>);

fn read_layout(layout: Layout) -> std::result::Result<Extent, Flaw> {
    const IMPOSSIBLE: Flaw = "its size is impossible";
    let shape: Vec<usize> = match layout {
        Layout::Plane(sides) => sides.map(|side| side as usize).to_vec(),
        Layout::Volume(sides) => sides.map(|side| side as usize).to_vec(),
        Layout::Scattered(samples, axes) => {
            let axis = |(code, low, high): (u8, i64, i64)| {
                let numbering = Numbering::from_code(code)?;
                if low < high { Ok(Axis { numbering, low, last: high.abs_diff(low) }) } else { Err(IMPOSSIBLE) }
            };
            let axes = axes.into_iter().map(axis).collect::<std::result::Result<_, _>>()?;
            return Ok((None, samples.try_into().map_err(|_| IMPOSSIBLE)?, axes));
        }
    };
    let samples = shape.iter().try_fold(1_usize, |samples, &side| samples.checked_mul(side).filter(|_| side > 1));
    let samples = samples.ok_or(IMPOSSIBLE)?;
    let axes = shape.iter().copied().map(Axis::of_raster).collect();
    Ok((Some(shape), samples, axes))
}

fn read_content(content: Content) -> Option<(Kind, Vec<Channel>)> {
    let picture = |kind: Kind, count: u8| Some((kind, Channel::of_picture(count.into(), kind.full_scale()?)?));
    match content {
        Content::Picture8(count) => picture(Kind::Picture8, count),
        Content::Picture16(count) => picture(Kind::Picture16, count),
        Content::Measurement(channels) => {
            let channel = |(name, min, max): (String, f64, f64)| {
                (-1e300 <= min && min <= max && max <= 1e300).then_some(Channel::new(name, min, max))
            };
            let channels: Vec<Channel> = channels.into_iter().map(channel).collect::<Option<_>>()?;
            (!channels.is_empty()).then_some((Kind::Measurement, channels))
        }
    }
}
