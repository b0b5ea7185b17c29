//! A file or a stream, with gzip undone and its first bytes on show.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, ErrorKind, Read, Seek};
use std::path::{Path, PathBuf};

use super::Limits;
use super::output::extension_of;
use crate::Result;
use crate::error::bad_input;

const HEAD: u64 = 4096;

pub(crate) trait Seekable: BufRead + Seek + Send + Sync {}

impl<T: BufRead + Seek + Send + Sync> Seekable for T {}

pub(crate) struct Input<'a> {
    head: Vec<u8>,
    rest: Rest<'a>,
    /// For the files that lie beside it.
    pub path: Option<PathBuf>,
}

enum Rest<'a> {
    File(File),
    Stream(Box<dyn Read + 'a>),
}

impl<'a> Input<'a> {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::of_stream(std::io::stdin());
        }
        if path.is_dir() {
            bad_input!("this is a folder; name a file in it");
        }
        let file = open(path)?;
        let rest = if file.metadata()?.is_file() { Rest::File(file) } else { Rest::Stream(Box::new(file)) };
        Ok(Self { path: Some(path.to_owned()), ..Self::new(rest)?.unzipped()? })
    }

    pub fn of_stream(stream: impl Read + 'a) -> Result<Self> {
        Self::new(Rest::Stream(Box::new(stream)))?.unzipped()
    }

    fn new(mut rest: Rest<'a>) -> Result<Self> {
        let mut head = Vec::new();
        match &mut rest {
            Rest::File(file) => file.take(HEAD).read_to_end(&mut head)?,
            Rest::Stream(stream) => stream.take(HEAD).read_to_end(&mut head)?,
        };
        Ok(Self { head, rest, path: None })
    }

    fn unzipped(self) -> Result<Self> {
        // With the byte that names deflate, since bare voxels may well start with the first two.
        if !self.head.starts_with(&[0x1f, 0x8b, 8]) {
            return Ok(self);
        }
        Self::new(Rest::Stream(Box::new(gunzipped(self.into_stream()))))
    }

    /// The first 4096 bytes, or all.
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// All bytes, from the first.
    pub fn into_stream(self) -> Box<dyn Read + 'a> {
        match self.rest {
            Rest::File(file) => Box::new(Cursor::new(self.head).chain(file)),
            Rest::Stream(stream) => Box::new(Cursor::new(self.head).chain(stream)),
        }
    }

    /// For the formats that jump about. A stream is kept in memory.
    pub fn into_seekable(self, limits: &Limits) -> Result<Box<dyn Seekable>> {
        match self.rest {
            Rest::File(mut file) => {
                file.rewind()?;
                Ok(Box::new(BufReader::with_capacity(1 << 16, file)))
            }
            Rest::Stream(mut stream) => {
                let mut bytes = self.head;
                loop {
                    let more = bytes.len() / 2 + (1 << 16);
                    limits.check_memory("holding the stream", (bytes.len() + more) as f64, "save it as a file")?;
                    bytes.reserve_exact(more);
                    if stream.by_ref().take(more as u64).read_to_end(&mut bytes)? < more {
                        return Ok(Box::new(Cursor::new(bytes)));
                    }
                }
            }
        }
    }
}

/// With a remedy in the commonest error.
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

pub(super) fn gunzipped(stream: impl Read) -> impl Read {
    Gzip(flate2::read::MultiGzDecoder::new(stream))
}

/// Says in its errors that they are about gzip.
struct Gzip<R>(R);

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.raw_os_error() {
            Some(_) => error,
            None => std::io::Error::other(format!("the gzip stream is damaged or cut short ({error}); get a new copy")),
        })
    }
}
