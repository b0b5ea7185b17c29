//! Reads a `.vlod` file as its bytes arrive.
//!
//! Bytes collect in a buffer until they complete a chunk. A level of free sites is then decoded in two steps, its
//! positions and then its triangulation and values, so that the first step of the next level can run beside the second.
//! Dense levels go to the [`DenseReader`]. A level joins the hierarchy only when all of it has passed its checks, so
//! the levels before any damage stay usable.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::chunk::{self, MAGIC};
use super::dense_reader::DenseReader;
use super::header::{Header, MAX_LEVELS, read_header};
use super::level::{Added, Addition, Positions, Progression, VALUES_PER_BYTE};
use super::quantiser::Quantiser;
use super::stream::{Reader, Stream};
use super::{Failure, Flaw, errors, level_damage, version1};
use crate::error::bad_input;
use crate::field::{Errors, MAX_SITES};
use crate::hierarchy::{Hierarchy, Values};
use crate::{Error, Limits, Result};

/// Takes the bytes of a `.vlod` file in pieces of any size, and gives each level as it completes.
///
/// The number of sites is bounded by the length of the input, whatever sizes it claims. Their tetrahedra
/// are counted against the memory as they are made.
#[derive(Clone, Debug, Default)]
pub struct Decoder {
    /// The bytes of the chunk that is not yet complete.
    pub(super) pending: Vec<u8>,
    /// The levels so far. `None` until the header is complete.
    pub(super) progression: Option<Progression>,
    /// The bytes after the last level.
    pub(super) trailing: usize,
    limits: Limits,
    pub(super) dense: DenseReader,
}

/// The most bytes of a stream that are read ahead.
pub(super) const PIECE: usize = 1 << 26;

/// How much of a file is decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    Whole,
    /// Up to this level.
    Level(usize),
    /// Up to the first level with this many sites.
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command line asks for it"))]
    Sites(usize),
}

impl Extent {
    /// Whether the levels that are read cover this extent.
    pub(super) fn is_within(self, read: &Hierarchy) -> bool {
        match self {
            Self::Whole => false,
            Self::Level(level) => read.levels.len() > level,
            Self::Sites(count) => read.levels.last().is_some_and(|level| level.points >= count),
        }
    }
}

impl Decoder {
    /// A decoder at the start of a file.
    pub fn new() -> Self {
        Self::default()
    }

    /// The same, which refuses a level whose tetrahedra need more than [`Limits::memory`].
    pub fn within(limits: Limits) -> Self {
        Self { limits, ..Self::default() }
    }

    /// Takes the next bytes, and returns how many levels they completed. After an error, the levels
    /// before the damage are still to be had from [`Decoder::hierarchy`].
    pub fn feed(&mut self, bytes: &[u8]) -> Result<usize> {
        self.pending.extend(bytes);
        if self.progression.is_none() {
            let header = read_header(&self.pending)?;
            let start =
                |(header, length)| Progression::new(header, self.pending.drain(..length).collect(), self.limits);
            self.progression = header.map(start);
        }
        let Some(progression) = &mut self.progression else { return Ok(0) };
        let before = progression.hierarchy.levels.len();
        // Collect the chunks that are complete and sound. Damage after them is reported once they are decoded.
        let (mut chunks, mut rest, mut damage) = (Vec::new(), self.pending.as_slice(), Ok(()));
        for level in before..progression.header.levels {
            let found = progression.header.level_chunk(rest, level).map_err(level_damage(level));
            let Ok(Some((payload, length))) = found else {
                damage = found.map(drop);
                break;
            };
            chunks.push(Chunk { whole: &rest[..length], payload });
            rest = &rest[length..];
        }
        let bytes_before = progression.hierarchy.bytes.len();
        let read = read_levels(progression, &chunks);
        let (levels, bytes) = (progression.hierarchy.levels.len(), progression.hierarchy.bytes.len());
        self.pending.drain(..bytes - bytes_before);
        read.map_err(|failure| failure.into_error(level_damage(levels))).and(damage)?;
        let hierarchy = &mut progression.hierarchy;
        while (progression.header.levels..hierarchy.planned_levels).contains(&hierarchy.levels.len())
            && let Some(taken) = self.dense.read_level(&progression.header, hierarchy, &self.pending)?
        {
            self.pending.drain(..taken);
        }
        if hierarchy.levels.len() == hierarchy.planned_levels {
            self.trailing += std::mem::take(&mut self.pending).len();
        }
        Ok(hierarchy.levels.len() - before)
    }

    /// The levels that are complete, once there is one.
    pub fn hierarchy(&self) -> Option<&Hierarchy> {
        self.progression.as_ref().map(|read| &read.hierarchy).filter(|hierarchy| !hierarchy.levels.is_empty())
    }

    /// Ends the input. A file cut short gives its complete levels and a [warning](Hierarchy::warnings).
    pub fn finish(mut self) -> Result<Hierarchy> {
        self.feed(&[])?;
        let Some(Progression { mut hierarchy, .. }) = self.progression.filter(|read| !read.hierarchy.levels.is_empty())
        else {
            bad_input!("the file ends before level 0 is complete; get the rest of it");
        };
        hierarchy.warnings.extend(ending_warning(hierarchy.levels.len(), hierarchy.planned_levels, self.trailing));
        Ok(hierarchy)
    }

    /// Feeds it a stream, and reads no further than is wanted.
    pub(crate) fn read(mut self, mut reader: impl Read, extent: Extent) -> Result<Hierarchy> {
        let mut buffer = Vec::new();
        loop {
            // For a whole file, large reads bring several levels at once, which lets their steps overlap. The header is
            // read by itself, so that a file of another kind is refused early.
            let wanted = if extent == Extent::Whole && self.progression.is_some() { PIECE } else { self.missing() };
            buffer.clear();
            if reader.by_ref().take(wanted as u64).read_to_end(&mut buffer)? == 0 {
                return self.finish();
            }
            self.feed(&buffer)?;
            if let Some(hierarchy) = self.hierarchy().filter(|read| extent.is_within(read)) {
                return Ok(hierarchy.clone());
            }
        }
    }

    /// How many bytes can be read without passing the end of the next level.
    pub(super) fn missing(&self) -> usize {
        if let Some(rest @ 1..) = self.dense.awaited.checked_sub(self.pending.len() as u64) {
            return usize::try_from(rest).unwrap_or(usize::MAX);
        }
        let (start, version) = match &self.progression {
            Some(progression) => (0, Some(&progression.header.version)),
            None => (MAGIC.len() + 1, self.pending.get(MAGIC.len())),
        };
        let whole_length = if version == Some(&1) { version1::chunk::whole_length } else { chunk::whole_length };
        let length = self.pending.get(start..).and_then(whole_length);
        length.map_or(1, |length| (start + length).saturating_sub(self.pending.len()).max(1))
    }
}

impl Hierarchy {
    /// Decodes a `.vlod` file. One that is cut short gives its complete levels and a [warning](Hierarchy::warnings).
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::from_reader(bytes, None)
    }

    /// Decodes a `.vlod` file from a stream, to its end or only as far as `last_level`.
    pub fn from_reader(reader: impl Read, last_level: Option<usize>) -> Result<Self> {
        Decoder::new().read(reader, last_level.map_or(Extent::Whole, Extent::Level))
    }

    /// Reads and decodes a `.vlod` file, as [`Hierarchy::from_bytes`] does.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_to(path, usize::MAX)
    }

    /// The same only as far as a level, which takes a part of the time.
    pub fn load_to(path: impl AsRef<Path>, last_level: usize) -> Result<Self> {
        let (file, last_level) =
            (std::fs::File::open(&path).map_err(Error::from), Some(last_level).filter(|&it| it < MAX_LEVELS));
        file.and_then(|file| Self::from_reader(file, last_level)).map_err(|error| error.in_file(path.as_ref()))
    }
}

/// What to say of a file that ends after `complete` levels and `trailing` more bytes.
pub(super) fn ending_warning(complete: usize, planned: usize, trailing: usize) -> Option<String> {
    if complete < planned {
        return Some(format!("the file is cut short: {complete} of its {planned} levels are complete"));
    }
    (trailing > 0).then(|| format!("{trailing} trailing bytes after the last level were ignored"))
}

const TOO_MANY_SITES: Flaw = "it claims too many sites";

/// What a level says before its positions.
pub(super) struct LevelStart<'a> {
    pub errors: Errors,
    /// `None` in version 1, which stores it after the positions.
    pub values: Option<Values>,
    pub addition: Addition,
    pub stream: Reader<'a>,
}

/// Reads a level up to its positions, and refuses more sites than the file can hold. `before` is the number of sites in
/// the level before, and `end` the length of the file with this level.
pub(super) fn read_start<'a>(
    header: &Header,
    payload: &'a [u8],
    before: usize,
    end: usize,
) -> std::result::Result<LevelStart<'a>, Flaw> {
    let (errors, payload) = if header.version == 1 { version1::read_errors(payload) } else { errors::read(payload) }?;
    let mut stream = Reader::new(payload);
    let values = (header.version > 1).then(|| read_values(&mut stream));
    let addition = Addition::code(&mut stream, header, before, &[], false);
    let (points, source) = (before + addition.count, &header.description);
    let fits = points.saturating_mul(source.channels.len()) <= end.saturating_mul(VALUES_PER_BYTE);
    let start = LevelStart { errors, values, addition, stream };
    if fits && points <= MAX_SITES.min(source.samples) { Ok(start) } else { Err(TOO_MANY_SITES) }
}

pub(super) fn read_values(stream: &mut Reader) -> Values {
    if stream.flag(false) { Values::Fitted } else { Values::Original }
}

/// A level's chunk, with and without its frame.
struct Chunk<'a> {
    whole: &'a [u8],
    payload: &'a [u8],
}

/// A level whose positions are decoded, and whose stream stands before its values.
struct PositionedLevel<'a> {
    errors: Errors,
    values: Values,
    positions: Arc<Positions>,
    added: Added,
    stream: Reader<'a>,
}

/// Adds the levels up to the first that fails. Positions depend on earlier positions alone, so those of the next
/// level are decoded on another thread while this one is triangulated and gets its values.
fn read_levels(progression: &mut Progression, chunks: &[Chunk]) -> std::result::Result<(), Failure> {
    let Some(first) = chunks.first() else { return Ok(()) };
    let (header, mut end) = (progression.header.clone(), progression.hierarchy.bytes.len());
    let mut next = Some(begin_level(&header, &progression.geometry.positions, first, end));
    for (index, chunk) in chunks.iter().enumerate() {
        let Some(begun) = next.transpose()? else { break };
        end += chunk.whole.len();
        let positions = Arc::clone(&begun.positions);
        let result;
        (result, next) = rayon::join(
            || finish_level(progression, begun, chunk.whole),
            || chunks.get(index + 1).map(|chunk| begin_level(&header, &positions, chunk, end)),
        );
        result?;
    }
    Ok(())
}

/// The first step of a level: its positions. `start` is the length of the file before the chunk.
fn begin_level<'a>(
    header: &Header,
    before: &Positions,
    chunk: &Chunk<'a>,
    start: usize,
) -> std::result::Result<PositionedLevel<'a>, Flaw> {
    let LevelStart { errors, values, addition, mut stream } =
        read_start(header, chunk.payload, before.len(), start + chunk.whole.len())?;
    let mut positions = before.clone();
    let added = positions.code(&mut stream, header, &[], addition, false)?;
    let values = values.unwrap_or_else(|| read_values(&mut stream));
    Ok(PositionedLevel { errors, values, positions: Arc::new(positions), added, stream })
}

/// The second step: triangulates the level, decodes its values and adds it to the hierarchy.
fn finish_level(
    progression: &mut Progression,
    begun: PositionedLevel,
    chunk: &[u8],
) -> std::result::Result<(), Failure> {
    let (PositionedLevel { errors, values, positions, added, stream: mut reader }, header) =
        (begun, &progression.header);
    let (stream, points, channels) = (&mut reader, positions.len(), header.description.channels.len());
    let allowed = (progression.hierarchy.bytes.len() + chunk.len()).saturating_mul(VALUES_PER_BYTE);
    let check_size = |values: Values| {
        if progression.contents.coded_with(values, points * channels) <= allowed { Ok(()) } else { Err(TOO_MANY_SITES) }
    };
    // Original values are the fewest that a level can code, so this check can come before the costly triangulation.
    check_size(Values::Original)?;
    let geometry = progression.geometry.grown(header, positions, &added)?;
    let mut contents = progression.contents.clone();
    if values == Values::Fitted {
        check_size(Values::Fitted)?;
        contents.code_fitted(stream, header, &geometry, &Quantiser { exponents: vec![0; channels], taper: 0 }, |_| 0);
    } else {
        contents.code_originals(stream, header, &geometry, &[], None::<fn(_, _) -> _>)?;
    }
    let numbers = contents.numbers(header);
    if !numbers.iter().all(|number| number.abs() < 1e304) {
        return Err("a value is impossible".into());
    }
    progression.add_level(geometry, contents, numbers, errors, chunk);
    Ok(())
}
