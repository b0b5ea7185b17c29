//! Zip archives, in which shapefiles and SRTM tiles are handed around. Files are unpacked into memory, within the
//! limits, and never onto the disk.

use std::io::Read;

use zip::ZipArchive;

use super::input::Seekable;
use super::text::excerpt;
use super::{Limits, catch_decoder_panic};
use crate::error::verbatim;
use crate::{Error, Result};

pub(super) struct Archive<'a> {
    zip: ZipArchive<&'a mut Box<dyn Seekable>>,
    /// Of the files, in the order of the archive.
    names: Vec<String>,
    /// The bytes that were unpacked so far.
    unpacked: f64,
    limits: Limits,
}

impl<'a> Archive<'a> {
    /// `None` if the file is not a complete zip archive.
    pub fn open(file: &'a mut Box<dyn Seekable>, limits: &Limits) -> Option<Self> {
        let zip = catch_decoder_panic("the archive", || Ok(ZipArchive::new(file).ok())).ok()??;
        let names = zip.file_names().map(|name| name.map_or(String::new(), |name| name.into_owned())).collect();
        Some(Self { zip, names, unpacked: 0.0, limits: *limits })
    }

    /// The files with an ending, which is given in lower case. The resource forks that macOS adds are left out.
    pub fn names_ending(&self, ending: &str) -> Vec<String> {
        // More layers than this are of no use, and each is looked into.
        const MOST: usize = 1000;
        let is_wanted = |name: &&String| name.to_ascii_lowercase().ends_with(ending) && !stem(name).starts_with("._");
        self.names.iter().filter(is_wanted).take(MOST).cloned().collect()
    }

    /// The name of a file as the archive spells it, in any letter case.
    pub fn find(&self, name: &str) -> Option<String> {
        let exact = self.names.iter().find(|own| *own == name);
        exact.or_else(|| self.names.iter().find(|own| own.eq_ignore_ascii_case(name))).cloned()
    }

    /// The length that a file claims to unpack to.
    pub fn length(&mut self, name: &str) -> Result<u64> {
        Ok(self.file(name)?.size())
    }

    /// The first bytes of a file, or all that it has.
    pub fn start(&mut self, name: &str, most: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.file(name)?.take(most as u64).read_to_end(&mut bytes).map_err(|error| unreadable(name, &error))?;
        Ok(bytes)
    }

    /// A whole file. If it does not start with `magic`, only its first bytes are returned: its reader will refuse it
    /// anyway.
    pub fn unpack(&mut self, name: &str, magic: &[u8]) -> Result<Vec<u8>> {
        let (start, length) = (self.start(name, magic.len())?, self.length(name)?);
        if start != magic {
            return Ok(start);
        }
        self.unpacked += length as f64;
        let what = format!("unpacking {}", verbatim(&excerpt(name.as_bytes())));
        self.limits.check_memory(what, self.unpacked, "unpack the archive first")?;
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(length as usize + 1).map_err(std::io::Error::from)?;
        // Asking for one byte more reaches the end, where the zip crate verifies the checksum.
        match self.file(name)?.take(length + 1).read_to_end(&mut bytes) {
            Ok(found) if found as u64 == length => Ok(bytes),
            Ok(_) => Err(unreadable(name, &"it does not have its stated length")),
            Err(error) => Err(unreadable(name, &error)),
        }
    }

    fn file(&mut self, name: &str) -> Result<zip::read::ZipFile<'_, &'a mut Box<dyn Seekable>>> {
        let index = self.names.iter().position(|own| own == name).unwrap_or(usize::MAX);
        self.zip.by_index(index).map_err(|error| unreadable(name, &error))
    }
}

fn unreadable(name: &str, reason: &dyn std::fmt::Display) -> Error {
    let name = verbatim(&excerpt(name.as_bytes())).into_owned();
    Error::Input(format!("{name} cannot be unpacked ({reason}); unpack the archive first, or get a new copy"))
}

/// `b` for `a/b.shp`.
pub(super) fn stem(name: &str) -> &str {
    let name = name.rsplit(['/', '\\']).next().unwrap_or_default();
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}
