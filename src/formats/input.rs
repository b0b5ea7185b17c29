//! An input before its format is known: a file or a stream, gunzipped if need be, whose first bytes can be inspected.
//!
//! A reader takes it either in order, or as something that can seek. For that a pipe or a gzipped file must be copied,
//! into memory or into a temporary file.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::Limits;
use super::bytes::Bytes;
use super::output::extension_of;
use crate::Result;
use crate::error::bad_input;

/// The first bytes, from which the format is detected.
const HEAD: u64 = 4096;

pub(crate) trait Seekable: BufRead + Seek + Send + Sync {}

impl<T: BufRead + Seek + Send + Sync> Seekable for T {}

pub(crate) struct Input<'a> {
    head: Vec<u8>,
    /// All bytes, the head included.
    bytes: Bytes<'a>,
    /// For finding its sidecars. `None` for a stream.
    pub path: Option<PathBuf>,
}

impl<'a> Input<'a> {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::new(Bytes::owned(std::io::stdin()))?.unzipped();
        }
        if path.is_dir() {
            bad_input!("this is a folder; name a file in it");
        }
        Ok(Self { path: Some(path.to_owned()), ..Self::new(Bytes::of_file(open(path)?)?)?.unzipped()? })
    }

    pub fn of_stream(stream: impl Read + 'a) -> Result<Self> {
        Self::new(Bytes::borrowed(stream))?.unzipped()
    }

    fn new(mut bytes: Bytes<'a>) -> Result<Self> {
        let mut head = Vec::new();
        bytes.by_ref().take(HEAD).read_to_end(&mut head)?;
        Ok(Self { bytes: bytes.unread(head.clone())?, head, path: None })
    }

    fn unzipped(self) -> Result<Self> {
        // gzip's signature has two bytes, which raw voxels may match by chance. The third is the code for deflate.
        if !self.head.starts_with(&[0x1f, 0x8b, 8]) {
            return Ok(self);
        }
        Self::new(self.bytes.gunzipped())
    }

    /// The first 4096 bytes, or all.
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// All bytes, from the first.
    pub fn into_stream(self) -> Bytes<'a> {
        self.bytes
    }

    /// For the formats that need random access. A stream is kept in memory.
    pub fn into_seekable(self, limits: &Limits) -> Result<Box<dyn Seekable>> {
        self.into_seekable_within(None, limits)
    }

    /// The same, but a stream of more than `most_bytes` is kept in a temporary file without a name.
    pub fn into_seekable_within(self, most_bytes: Option<usize>, limits: &Limits) -> Result<Box<dyn Seekable>> {
        let mut stream = match self.bytes.into_file()? {
            Ok((file, _)) => return Ok(Box::new(file)),
            Err(stream) => stream,
        };
        let mut bytes = Vec::new();
        loop {
            let more = bytes.len() / 2 + (1 << 16);
            if most_bytes.is_some_and(|most| bytes.len() + more > most) {
                return Ok(Box::new(spooled(Cursor::new(bytes).chain(stream))?));
            }
            limits.check_memory("holding the stream", (bytes.len() + more) as f64, "save it as a file")?;
            bytes.reserve_exact(more);
            if stream.by_ref().take(more as u64).read_to_end(&mut bytes)? < more {
                return Ok(Box::new(Cursor::new(bytes)));
            }
        }
    }
}

/// Copies a stream into a temporary file.
fn spooled(mut stream: impl BufRead) -> Result<BufReader<File>> {
    let failed = |error: std::io::Error| {
        let folder = std::env::temp_dir();
        let text = format!("the stream cannot be kept in {} ({error}); save it as a plain file", folder.display());
        std::io::Error::new(error.kind(), text)
    };
    let mut file = tempfile::tempfile().map_err(failed)?;
    while let piece @ [_, ..] = stream.fill_buf()? {
        let length = piece.len();
        file.write_all(piece).map_err(failed)?;
        stream.consume(length);
    }
    file.rewind()?;
    Ok(BufReader::with_capacity(1 << 16, file))
}

/// Opens a file, with a clearer error if it does not exist.
pub(crate) fn open(path: &Path) -> Result<File> {
    File::open(path).map_err(|error| match error.kind() {
        kind @ ErrorKind::NotFound => std::io::Error::new(kind, "there is no such file; check its name").into(),
        _ => error.into(),
    })
}

/// `a.asc` for `a.asc.gz`.
pub(super) fn unzipped_name(path: &Path) -> PathBuf {
    if extension_of(path) == "gz" { path.with_extension("") } else { path.to_owned() }
}
