//! Reads a `.vlod` file as its bytes arrive.

use std::io::Read;
use std::path::Path;

use super::chunk::{self, FORMAT_VERSION, MAGIC};
use super::header::Header;
use super::level::{Progression, VALUES_PER_BYTE};
use super::quantiser::Quantiser;
use super::records::damaged;
use super::stream::{Reader, Stream};
use super::{Failure, Flaw, errors};
use crate::error::bad_input;
use crate::field::MAX_SITES;
use crate::hierarchy::{Hierarchy, Values};
use crate::{Error, Limits, Result};

/// Takes the bytes of a `.vlod` file in pieces of any size, and gives each level as it completes.
///
/// The number of sites is bounded by the length of the input, whatever sizes it claims. Their tetrahedra
/// are counted against the memory as they are made.
#[derive(Clone, Debug, Default)]
pub struct Decoder {
    /// The bytes of the chunk that is not yet complete.
    pending: Vec<u8>,
    progression: Option<Progression>,
    /// The bytes after the last level.
    trailing: usize,
    limits: Limits,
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
            self.progression = read_header(&self.pending, self.limits)?;
            self.pending.drain(..self.progression.as_ref().map_or(0, |read| read.hierarchy.bytes.len()));
        }
        let Some(progression) = &mut self.progression else { return Ok(0) };
        let before = progression.hierarchy.levels.len();
        for level in before..progression.header.levels {
            let damaged = |reason: Flaw| Error::Damaged { level: Some(level), reason: reason.to_owned() };
            let Some((payload, length)) = chunk::read(&self.pending, level + 1).map_err(damaged)? else {
                return Ok(level - before);
            };
            read_level(progression, payload, &self.pending[..length]).map_err(|failure| failure.into_error(damaged))?;
            self.pending.drain(..length);
        }
        self.trailing += std::mem::take(&mut self.pending).len();
        Ok(progression.header.levels - before)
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
        let (complete, planned) = (hierarchy.levels.len(), hierarchy.planned_levels);
        if complete < planned {
            hierarchy.warnings.push(format!("the file is cut short: {complete} of its {planned} levels are complete"));
        } else if self.trailing > 0 {
            hierarchy.warnings.push(format!("{} trailing bytes after the last level were ignored", self.trailing));
        }
        Ok(hierarchy)
    }

    /// Feeds it a stream, to its end or only as far as `last_level`.
    pub(crate) fn read(mut self, mut reader: impl Read, last_level: Option<usize>) -> Result<Hierarchy> {
        let mut buffer = vec![0; 1 << 16];
        loop {
            let wanted = if last_level.is_some() { self.missing().min(buffer.len()) } else { buffer.len() };
            match reader.read(&mut buffer[..wanted]) {
                Ok(0) => return self.finish(),
                Ok(length) => self.feed(&buffer[..length])?,
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(error.into()),
            };
            if let Some(hierarchy) = self.hierarchy().filter(|read| Some(read.levels.len() - 1) == last_level) {
                return Ok(hierarchy.clone());
            }
        }
    }

    /// How many bytes can be read without passing the end of the next chunk.
    fn missing(&self) -> usize {
        let start = if self.progression.is_some() { 0 } else { MAGIC.len() + 1 };
        let extent = self.pending.get(start..).and_then(|bytes| chunk::extent(bytes).ok()?);
        extent.map_or(1, |extent| (start + extent.end + 4).saturating_sub(self.pending.len()).max(1))
    }
}

impl Hierarchy {
    /// Decodes a `.vlod` file. One that is cut short gives its complete levels and a [warning](Hierarchy::warnings).
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::from_reader(bytes, None)
    }

    /// Decodes a `.vlod` file from a stream, to its end or only as far as `last_level`.
    pub fn from_reader(reader: impl Read, last_level: Option<usize>) -> Result<Self> {
        Decoder::new().read(reader, last_level)
    }

    /// Reads and decodes a `.vlod` file, as [`Hierarchy::from_bytes`] does.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let file = std::fs::File::open(&path).map_err(Error::from);
        file.and_then(|file| Self::from_reader(file, None)).map_err(|error| error.in_file(path.as_ref()))
    }
}

fn read_header(bytes: &[u8], limits: Limits) -> Result<Option<Progression>> {
    if !bytes.iter().zip(MAGIC).all(|(byte, magic)| byte == magic) {
        bad_input!("this is not a .vlod file; `vorolod build` makes one");
    }
    let rest = match bytes.get(MAGIC.len()..) {
        None | Some([]) => return Ok(None),
        Some([0, ..]) => return Err(damaged("its version is 0")),
        Some([version, ..]) if *version > FORMAT_VERSION => {
            return Err(Error::Newer(format!("format version {version}")));
        }
        Some([_, rest @ ..]) => rest,
    };
    let Some((payload, length)) = chunk::read(rest, 0).map_err(damaged)? else { return Ok(None) };
    Ok(Some(Progression::new(Header::from_bytes(payload)?, bytes[..MAGIC.len() + 1 + length].to_vec(), limits)))
}

fn read_level(progression: &mut Progression, payload: &[u8], chunk: &[u8]) -> std::result::Result<(), Failure> {
    let (errors, payload) = errors::read(payload)?;
    let (header, stream) = (&progression.header, &mut Reader::new(payload));
    let channels = header.description.channels.len();
    let count = stream.count(0);
    let points = progression.geometry.places.len() + count;
    let allowed = (progression.hierarchy.bytes.len() + chunk.len()).saturating_mul(VALUES_PER_BYTE);
    let check_size = |values: Values| {
        let fits = progression.contents.coded_with(values, points.saturating_mul(channels)) <= allowed;
        if fits && points <= MAX_SITES.min(header.description.samples) {
            Ok(())
        } else {
            Err("it claims too many sites")
        }
    };
    check_size(Values::Original)?;
    let geometry = progression.geometry.code(stream, header, &[], count, false)?;
    let mut contents = progression.contents.clone();
    if stream.flag(false) {
        check_size(Values::Fitted)?;
        contents.code_fitted(stream, header, &geometry, &Quantiser { exponents: vec![0; channels], taper: 0 }, |_| 0);
    } else {
        contents.code_originals(stream, header, &geometry, &[], |_| 0)?;
    }
    let numbers = contents.numbers(header);
    if !numbers.iter().all(|number| number.abs() < 1e304) {
        return Err("a value is impossible".into());
    }
    progression.add_level(geometry, contents, numbers, errors, chunk);
    Ok(())
}
