//! The *dense* levels, which follow the free sites: a raster's [`lattice`](super::lattice) levels, or those with all
//! [`rows`](super::rows) of a table. Here is what the two kinds share, and how they are added to a file.
//!
//! A dense level is a chunk that starts with a [`Summary`], and after it the bytes of its tiles, if it has any. So a
//! reader can list the levels, and go from one to the next, without reading a tile.

use std::io::Write;

use super::chunk::{self, FORMAT_VERSION, MAGIC};
use super::errors::{self, Precision};
use super::header::{Dense, Header, read_header};
use super::records::{decode, encode};
use super::{Flaw, extensions};
use crate::field::{Description, Errors, Sublattice};
use crate::hierarchy::{Hierarchy, Level, Values};
use crate::interpolate::Interpolant;
use crate::{Error, Result};

/// A level with a smaller mean error states its errors precisely: the brief figures cannot go much lower.
const LEAST_BRIEF_ERROR: f64 = 1e-6;

/// What the table of levels shows of a dense level.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Summary {
    /// The length of the tiles and their index, which follow the chunk.
    pub tile_bytes: u64,
    /// The spacing of its finest lattice is 2 to this power. It is 0 for rows.
    pub halvings: u32,
    pub values: Values,
    pub errors: Errors,
    /// Whether the errors come from some of the samples only.
    pub is_estimated: bool,
    /// Whether all differences are whole numbers, so that the stated largest one can be rounded down again.
    pub has_whole_errors: bool,
    /// The number of sites. `None` if they are all nodes or all rows.
    pub points: Option<usize>,
}

impl Summary {
    pub(super) fn to_bytes(self) -> Result<Vec<u8>> {
        let precision = match self.errors {
            _ if self.is_estimated || self.errors.max == 0.0 => Precision::Rough,
            Errors { l1, .. } if l1 < LEAST_BRIEF_ERROR => Precision::Precise,
            _ => Precision::Brief,
        };
        let first = self.tile_bytes << 2 | u64::from(self.has_whole_errors) << 1 | u64::from(self.points.is_some());
        let second =
            self.halvings as u8 | u8::from(self.is_estimated) << 6 | u8::from(self.values == Values::Fitted) << 7;
        let points = self.points.map_or(Ok(Vec::new()), |points| encode(&points))?;
        Ok([encode(&(first, second))?, errors::write(self.errors, precision), points].concat())
    }

    /// The summary that a payload starts with, and the bytes after it.
    pub(super) fn read(mut payload: &[u8]) -> std::result::Result<(Self, &[u8]), Flaw> {
        let (first, second): (u64, u8) = decode(&mut payload).map_err(|_| errors::TOO_SHORT)?;
        let (errors, mut rest) = errors::read(payload)?;
        let summary = Self {
            tile_bytes: first >> 2,
            halvings: u32::from(second & 63),
            values: if second >> 7 == 1 { Values::Fitted } else { Values::Original },
            errors,
            is_estimated: second >> 6 & 1 == 1,
            has_whole_errors: first & 2 != 0,
            points: (first & 1 == 1).then(|| decode(&mut rest)).transpose().map_err(|_| errors::TOO_SHORT)?,
        };
        if summary.halvings < usize::BITS.min(33) { Ok((summary, rest)) } else { Err("its spacing is impossible") }
    }

    /// The entry in the table of levels. `end` is the length of the file with this level.
    pub(super) fn level(&self, description: &Description, end: u64) -> std::result::Result<Level, Flaw> {
        let lattice = description.shape.as_ref().map(|shape| Sublattice::new(shape, self.halvings));
        let nodes = lattice.map_or(description.samples, |lattice| lattice.count());
        let (points, mut errors) = (self.points.unwrap_or(nodes), self.errors);
        if self.has_whole_errors {
            // The stated figure was rounded up. The true difference is a whole number, so it is at most the floor.
            let whole = description
                .channels
                .iter()
                .map(|channel| (errors.max * channel.range() * (1.0 + 1e-12)).floor() / channel.range());
            errors.max = whole.fold(0.0, f64::max);
        }
        let (spacing, bytes) = (lattice.map(|lattice| lattice.spacing()), usize::try_from(end).unwrap_or(usize::MAX));
        let level = Level {
            points,
            bytes,
            errors,
            values: self.values,
            spacing,
            is_estimated: self.is_estimated,
            has_means: false,
            fitted: Vec::new(),
        };
        if points <= nodes { Ok(level) } else { Err("it claims too many sites") }
    }
}

/// A dense level that is ready to be written. Each kind of dense level implements this.
pub(crate) trait DenseLevel {
    /// The bytes that it adds to a file: its chunk and its tiles.
    fn length(&self) -> Result<u64>;

    fn is_estimated(&self) -> bool;

    /// Writes it as level number `level`. Its payload starts with `first`, which is the late extensions or nothing.
    fn write(&self, level: usize, first: &[u8], file: &mut dyn Write) -> Result<()>;
}

/// What comes before the dense levels of a file.
#[derive(Clone, Copy)]
pub(crate) enum FileStart<'a> {
    /// Only the header of a field with this description.
    Header(&'a Description),
    /// The first so many levels of a hierarchy of free sites, under the header of `description`, which has their layout.
    /// `estimates` take the place of their errors.
    Sites { description: &'a Description, sites: &'a Hierarchy, levels: usize, estimates: Option<&'a [Errors]> },
}

impl FileStart<'_> {
    /// The file before `count` dense levels, how many levels it has, and the late extensions if `may_defer` allows any.
    fn bytes(self, count: usize, may_defer: bool) -> Result<(Vec<u8>, usize, Vec<u8>)> {
        let (mut header, mut payloads) = match self {
            Self::Header(description) => {
                (Header::without_sites(description, Interpolant::Sibson.for_field(description)?), Vec::new())
            }
            Self::Sites { description, sites, levels, estimates } => {
                let (header, payloads) = payloads(sites, levels, estimates)
                    .ok_or_else(|| Error::Input("a level cannot be stored".to_owned()))?;
                (Header { description: description.clone(), levels, ..header }, payloads)
            }
        };
        let Description { shape, samples, .. } = &header.description;
        let voids = shape.as_ref().map_or(0, |shape| shape.iter().product::<usize>() - samples);
        let late = if may_defer { extensions::take_late(&mut header.description)? } else { Vec::new() };
        header.dense = Dense {
            levels: count,
            has_estimated_sites: self.is_preview(),
            voids,
            has_late_extensions: !late.is_empty(),
        };
        payloads.resize(payloads.len().max(1), Vec::new());
        payloads[0].splice(..0, header.to_bytes()?);
        let mut bytes = [MAGIC.as_slice(), &[FORMAT_VERSION]].concat();
        for (level, payload) in payloads.iter().enumerate() {
            chunk::write(&mut bytes, level + usize::from(level > 0), payload);
        }
        Ok((bytes, header.levels, late))
    }

    /// Whether its free sites have estimated errors, as those of a preview do.
    fn is_preview(self) -> bool {
        matches!(self, Self::Sites { estimates: Some(_), .. })
    }

    /// The length of a file without its dense levels. It is taken for one such level; more add two bytes at most.
    pub fn length(self) -> Result<usize> {
        /// What late extensions may add to the frame of their chunk.
        const FRAME: usize = 8;
        let (start, _, late) = self.bytes(1, matches!(self, Self::Header(_)) || self.is_preview())?;
        Ok(start.len() + late.len() + FRAME * usize::from(!late.is_empty()))
    }

    /// The length of what must come before the first dense level, which leaves out the late extensions.
    pub fn least_length(self) -> Result<usize> {
        Ok(self.bytes(1, true)?.0.len())
    }

    /// Writes the whole file. Long extensions, such as a colour profile, move behind the first levels if those are only
    /// a first look: a preview, or a coarse lattice.
    pub fn write_file(self, levels: &[impl DenseLevel], file: &mut dyn Write) -> Result<()> {
        let starts_coarsely = matches!(self, Self::Header(_)) && levels.len() > 1 && levels[0].is_estimated();
        let (start, before, late) =
            self.bytes(levels.len(), starts_coarsely || (self.is_preview() && !levels.is_empty()))?;
        file.write_all(&start)?;
        let first = |number: usize| if number == before.max(1) { &late[..] } else { &[] };
        levels.iter().zip(before..).try_for_each(|(level, number)| level.write(number, first(number), file))
    }
}

/// Takes apart a hierarchy that was just built: its header, and the payloads of its first `levels`, with the
/// `estimates` in place of their error figures.
fn payloads(sites: &Hierarchy, levels: usize, estimates: Option<&[Errors]>) -> Option<(Header, Vec<Vec<u8>>)> {
    let (header, mut start) = read_header(&sites.bytes).ok()??;
    let payload = |level: usize| {
        let (payload, length) = header.level_chunk(&sites.bytes[start..], level).ok()??;
        start += length;
        let Some(estimates) = estimates else { return Some(payload.to_vec()) };
        let (_, stream) = errors::read(payload).ok()?;
        // The figures keep their length, since a decoder bounds the number of sites by the length of the file.
        let precisions = [Precision::Precise, Precision::Brief, Precision::Rough];
        let precision = precisions.into_iter().find(|it| it.length() + stream.len() == payload.len())?;
        Some([&errors::write(estimates[level], precision), stream].concat())
    };
    let payloads = (0..levels).map(payload).collect::<Option<_>>()?;
    Some((header, payloads))
}
