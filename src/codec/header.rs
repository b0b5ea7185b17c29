//! What a file says before its levels. It shares the first chunk with level 0, which saves a frame.
//!
//! [`packing`] turns its [`Fields`] into bytes and back, and here they are checked.

use super::chunk::{self, FORMAT_VERSION, MAGIC};
use super::numbering::Numbering;
use super::records::damaged;
use super::{Flaw, extensions, packing, version1};
use crate::error::bad_input;
use crate::field::{Channel, Description, Kind, NumberType, Samples, check_coordinates, check_scale};
use crate::interpolate::Interpolant;
use crate::{Error, Result};

/// Each level costs a decoder one triangulation, so their number bounds its time.
pub(crate) const MAX_LEVELS: usize = 1000;

/// The index of each is its number in the file, so new ones go at the end.
const INTERPOLANTS: &[Interpolant] = &[
    Interpolant::Sibson,
    Interpolant::Constant,
    Interpolant::Linear,
    Interpolant::Laplace,
    Interpolant::Order2,
    Interpolant::Order3,
    Interpolant::Order4,
    Interpolant::Order5,
    Interpolant::Sharp,
];

/// The index of each is its number in the file.
pub(super) const NUMBER_TYPES: [NumberType; 10] = {
    use NumberType::{Float32, Float64, Int8, Int16, Int32, Int64, Uint8, Uint16, Uint32, Uint64};
    [Uint8, Int8, Uint16, Int16, Uint32, Int32, Uint64, Int64, Float32, Float64]
};

/// A header as any version stores it, not yet checked.
pub(super) struct Fields<'a> {
    pub layout: SampleLayout,
    pub content: Content,
    pub number_type: Option<usize>,
    pub interpolant: usize,
    pub levels: usize,
    pub extensions: &'a [u8],
}

pub(super) enum SampleLayout {
    /// Two or three sides.
    Raster(Vec<usize>),
    /// The samples, and for each axis its numbering's code and its lowest and highest integer.
    Scattered(u64, Vec<(u8, i64, i64)>),
}

pub(super) enum Content {
    Picture8(usize),
    Picture16(usize),
    /// The name, the smallest and the largest value of each channel.
    Measurement(Vec<(String, f64, f64)>),
}

/// How the coordinates along one axis become *places*: integers from 0 to `last`.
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

/// What the header says of the [dense](super::dense) levels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Dense {
    pub levels: usize,
    /// Whether the errors of the free sites before them are estimates.
    pub has_estimated_sites: bool,
    /// The samples of a raster that have no value.
    pub voids: usize,
    /// Whether the first of them that is not level 0 starts with further extensions.
    pub has_late_extensions: bool,
}

/// A header whose fields have passed their checks.
#[derive(Clone, Debug)]
pub(super) struct Header {
    pub description: Description,
    pub interpolant: Interpolant,
    /// The number of levels of free sites.
    pub levels: usize,
    pub dense: Dense,
    pub axes: Vec<Axis>,
    /// The format version of the file.
    pub version: u8,
    /// In a file that is read, where level 0 starts in the first chunk's payload.
    pub length: usize,
}

impl Header {
    pub fn new(samples: &Samples, interpolant: Interpolant, levels: usize) -> Self {
        let description = samples.stands_for().unwrap_or(samples.description()).clone();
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
        Self { description, interpolant, levels, dense: Dense::default(), axes, version: FORMAT_VERSION, length: 0 }
    }

    /// For a file that has only dense levels, and so no use for axes.
    pub fn without_sites(description: &Description, interpolant: Interpolant) -> Self {
        let sides = description.shape.clone().unwrap_or_else(|| vec![2; description.dimensions()]);
        let (description, axes) = (description.clone(), sides.into_iter().map(Axis::of_raster).collect());
        Self { description, interpolant, levels: 0, dense: Dense::default(), axes, version: FORMAT_VERSION, length: 0 }
    }

    /// Takes the late extensions off the payload of a dense level, if it has them. Returns the description with them.
    pub fn read_late_extensions(&self, level: usize, payload: &mut &[u8]) -> FlawOr<Option<Description>> {
        let has_them = self.dense.has_late_extensions && level == self.levels.max(1);
        has_them
            .then(|| extensions::read_late(payload, &self.description).map_err(|_| "its extensions cannot be parsed"))
            .transpose()
    }

    /// The number of levels of both kinds: free sites and dense.
    pub fn planned_levels(&self) -> usize {
        self.levels.saturating_add(self.dense.levels)
    }

    /// The start of the payload of chunk 0. Level 0 follows it there, if the file has one.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let Description { shape, samples, kind, channels, number_type, .. } = &self.description;
        let range = |axis: &Axis| (axis.numbering.code(), axis.low, axis.low.wrapping_add_unsigned(axis.last));
        let layout = match shape {
            Some(shape) => SampleLayout::Raster(shape.clone()),
            None => SampleLayout::Scattered(*samples as u64, self.axes.iter().map(range).collect()),
        };
        let content = match kind {
            Kind::Picture8 => Content::Picture8(channels.len()),
            Kind::Picture16 => Content::Picture16(channels.len()),
            Kind::Measurement => {
                Content::Measurement(channels.iter().map(|c| (c.name.clone(), c.min, c.max)).collect())
            }
        };
        let Some(interpolant) = INTERPOLANTS.iter().position(|&known| known == self.interpolant) else {
            return Err(Error::Options(format!("a hierarchy cannot use the interpolant {}", self.interpolant)));
        };
        let number_type = NUMBER_TYPES.iter().position(|&known| Some(known) == *number_type);
        let mut extensions = Vec::new();
        extensions::write(&self.description, self.dense, &mut extensions)?;
        let fields = Fields { layout, content, number_type, interpolant, levels: self.levels, extensions: &extensions };
        let bytes = packing::write(&fields)?;
        // Whatever is written must be readable, also with absurdly long names.
        Self::from_bytes(&bytes).map_err(|_| Error::Input("the names and channels do not fit a header".into()))?;
        Ok(bytes)
    }

    fn from_bytes(payload: &[u8]) -> Result<Self> {
        let (fields, rest) = packing::read(payload)?;
        fields.check(FORMAT_VERSION, payload.len() - rest.len())
    }

    /// From the bytes after the version: the header, and how many of them come before the chunk of the first level.
    /// `None` if it is not complete.
    pub fn read(version: u8, bytes: &[u8]) -> Result<Option<(Self, usize)>> {
        if version == 1 {
            let Some((payload, length)) = version1::chunk::read(bytes, 0).map_err(damaged)? else { return Ok(None) };
            return Ok(Some((version1::header::read(payload)?, length)));
        }
        let Some((payload, length)) = chunk::read(bytes, 0).map_err(damaged)? else { return Ok(None) };
        let header = Self::from_bytes(payload)?;
        // Level 0 is in the same chunk, which is therefore read again, unless the file has no free sites.
        let before_levels = if header.levels == 0 { length } else { 0 };
        Ok(Some((header, before_levels)))
    }

    /// A level's payload and the whole length of its chunk, which `bytes` start with. `None` if it is not complete.
    pub fn level_chunk<'a>(&self, bytes: &'a [u8], level: usize) -> FlawOr<Option<(&'a [u8], usize)>> {
        match (self.version, level) {
            (1, _) => version1::chunk::read(bytes, level + 1),
            (_, 0) => Ok(chunk::read(bytes, 0)?.and_then(|(payload, end)| Some((payload.get(self.length..)?, end)))),
            _ => chunk::read(bytes, level + 1),
        }
    }
}

impl Fields<'_> {
    /// Refuses what is impossible, and applies the extensions. `length` is what the fields take of the chunk that they
    /// share with level 0.
    pub fn check(self, version: u8, length: usize) -> Result<Header> {
        check_addressable(&self.layout)?;
        let (shape, samples, axes) = read_layout(self.layout).map_err(damaged)?;
        let (kind, channels) = read_content(self.content).ok_or_else(|| damaged("its channels are impossible"))?;
        let Some(&interpolant) = INTERPOLANTS.get(self.interpolant) else {
            return Err(Error::Newer(format!("interpolant number {}", self.interpolant)));
        };
        let dimensions = axes.len();
        let mut description = Description::new(dimensions, shape, samples, kind, channels);
        description.number_type = self.number_type.and_then(|code| NUMBER_TYPES.get(code)).copied();
        let dense = extensions::read(version, self.extensions, &mut description)?;
        if dense.voids > 0 {
            let cells = description.shape.as_ref().map_or(0, |shape| shape.iter().product());
            description.samples =
                usize::checked_sub(cells, dense.voids).ok_or_else(|| damaged("its size is impossible"))?;
        }
        if check_coordinates(dimensions, &[]).is_err() {
            return Err(Error::Newer(format!("{dimensions} dimensions")));
        }
        if description.axes.len() != dimensions || check_scale(dimensions, &description.scale).is_err() {
            return Err(damaged("its axes are impossible"));
        }
        if !(1..=MAX_LEVELS).contains(&self.levels.saturating_add(dense.levels)) {
            return Err(damaged("its number of levels is impossible"));
        }
        Ok(Header { description, interpolant, levels: self.levels, dense, axes, version, length })
    }
}

/// The header and the length of the file before the chunk of its first level, or `None` if it is not complete.
pub(super) fn read_header(bytes: &[u8]) -> Result<Option<(Header, usize)>> {
    if !bytes.iter().zip(MAGIC).all(|(byte, magic)| byte == magic) {
        bad_input!("this is not a .vlod file; `vorolod build` or `compress` makes one");
    }
    let (version, rest) = match bytes.get(MAGIC.len()..) {
        None | Some([]) => return Ok(None),
        Some([0, ..]) => return Err(damaged("its version is 0")),
        Some([version, ..]) if *version > FORMAT_VERSION => {
            return Err(Error::Newer(format!("format version {version}")));
        }
        Some([version, rest @ ..]) => (*version, rest),
    };
    Ok(Header::read(version, rest)?.map(|(header, length)| (header, MAGIC.len() + 1 + length)))
}

/// A raster that is sound may still have more samples than a 32-bit program can count.
fn check_addressable(layout: &SampleLayout) -> Result<()> {
    let SampleLayout::Raster(shape) = layout else { return Ok(()) };
    let samples = shape.iter().try_fold(1_u64, |samples, &side| samples.checked_mul(side as u64));
    if samples.is_some_and(|samples| usize::try_from(samples).is_err()) {
        let sides = crate::limits::sides(shape);
        bad_input!("the file claims {sides} samples, and a 32-bit program opens at most {}", usize::MAX);
    }
    Ok(())
}

type FlawOr<T> = std::result::Result<T, Flaw>;

/// The shape, the number of samples and the axes.
type CheckedLayout = (Option<Vec<usize>>, usize, Vec<Axis>);

fn read_layout(layout: SampleLayout) -> FlawOr<CheckedLayout> {
    const IMPOSSIBLE: Flaw = "its size is impossible";
    let shape: Vec<usize> = match layout {
        SampleLayout::Raster(shape) => shape,
        SampleLayout::Scattered(samples, axes) => {
            let axis = |(code, low, high): (u8, i64, i64)| {
                let numbering = Numbering::from_code(code)?;
                if low < high { Ok(Axis { numbering, low, last: high.abs_diff(low) }) } else { Err(IMPOSSIBLE) }
            };
            let axes = axes.into_iter().map(axis).collect::<FlawOr<_>>()?;
            return Ok((None, samples.try_into().map_err(|_| IMPOSSIBLE)?, axes));
        }
    };
    let samples = shape.iter().try_fold(1_usize, |samples, &side| samples.checked_mul(side).filter(|_| side > 1));
    let samples = samples.ok_or(IMPOSSIBLE)?;
    let axes = shape.iter().copied().map(Axis::of_raster).collect();
    Ok((Some(shape), samples, axes))
}

fn read_content(content: Content) -> Option<(Kind, Vec<Channel>)> {
    let picture = |kind: Kind, count: usize| Some((kind, Channel::of_picture(count, kind.full_scale()?)?));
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
